//! `--threads`, `--timeout` and `--max-memory`.

use std::num::NonZeroUsize;
use std::time::Duration;

use opasyn::Budget;

use crate::exit::Failure;
use crate::{monitor, resources};

/// More threads than this are a slip of the hand, and starting them would stall the machine.
const MAX_THREADS: usize = 1 << 14;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Work on this many threads [default: the cores granted to this process]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    pub threads: Option<NonZeroUsize>,

    /// Give up after this long, such as 90s, 15m or 2h [default: never]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    pub timeout: Option<Duration>,

    /// Give up above this much memory, such as 512M or 4G [default: 90% of what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes)]
    pub max_memory: Option<u64>,
}

impl Limits {
    /// Starts the clock, the global thread pool and the monitor. A command calls this once, first.
    /// With `json`, a stop is also reported as an object on stdout.
    pub fn start(&self, json: bool) -> Result<Budget, Failure> {
        let threads = self.threads.map_or_else(resources::cpus, NonZeroUsize::get);
        let cannot_start = |error: &dyn std::error::Error| {
            let cause = format!("cannot start {threads} threads: {error}");
            Failure::input(cause, "ask for fewer with --threads")
        };
        let budget = Budget::new(self.timeout, self.max_memory.or_else(resources::usable_memory));
        monitor::start(&budget, json).map_err(|error| cannot_start(&error))?;
        // As a member of the pool, this thread never sleeps while another wakes to take its work.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
        pool.build_global().map_err(|error| cannot_start(&error))?;
        Ok(budget)
    }
}

/// A number of threads.
pub fn parse_threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = text.parse().ok().filter(|threads: &NonZeroUsize| threads.get() <= MAX_THREADS);
    threads.ok_or_else(|| format!("expected a whole number from 1 to {MAX_THREADS}"))
}

/// A bare number counts seconds.
pub fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let duration = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    duration.ok_or("expected a time such as 500ms, 90s, 15m or 1h30m")
}

/// K, M, G and T are powers of 1024, as in Slurm. A bare number counts bytes.
pub fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text);
    bytes.map_err(|_| "expected a size such as 512M or 4G")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_and_sizes_take_units() {
        assert_eq!(parse_duration("1h30m"), Ok(Duration::from_secs(5400)));
        assert_eq!(parse_duration("0.5"), Ok(Duration::from_millis(500)));
        assert_eq!(parse_duration("1.5s"), Ok(Duration::from_millis(1500)));
        assert_eq!(parse_bytes("4G"), Ok(4 << 30));
        assert_eq!(parse_bytes("1.5MiB"), Ok(3 << 19));
        for bad in ["", "-1", "nan", "inf", "soon", "1e99"] {
            assert!(parse_duration(bad).is_err() && parse_bytes(bad).is_err(), "{bad}");
        }
    }
}
