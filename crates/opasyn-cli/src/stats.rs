//! `--stats`: where the time went, and how much of it could not be shared between threads.
//!
//! If `T` threads were busy for `busy` seconds in all during `wall` seconds, the stretch went as if
//! `(T·wall − busy) / (T − 1)` seconds had run on one thread and the rest on all. That is its
//! *serial* time, which so includes waiting at the end of an uneven round. The solver times its
//! workers; the other phases use the processor time of the process.

use std::time::{Duration, Instant};

use opasyn::Statistics;
use serde::Serialize;

use crate::usage;

#[derive(Serialize)]
struct Row {
    name: &'static str,
    seconds: f64,
    busy_seconds: f64,
    /// Unknown on one thread.
    serial_seconds: Option<f64>,
    rounds: Option<u64>,
    mean_width: Option<f64>,
    widest: Option<u64>,
}

/// The phases of a command so far.
pub struct Stopwatch {
    started: Instant,
    /// The wall and processor time at the end of the last phase.
    last: (Duration, Duration),
    rows: Vec<Row>,
}

#[derive(Serialize)]
pub struct Stats {
    phases: Vec<Row>,
    serial_share: Option<f64>,
    micro_states_explored: u64,
    macro_states_explored: u64,
    lock_waits: u64,
    peak_memory_bytes: Option<u64>,
}

impl Stopwatch {
    pub fn start() -> Self {
        let last = (Duration::ZERO, usage::cpu_time().unwrap_or_default());
        Self { started: Instant::now(), last, rows: Vec::new() }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Ends the phase called `name`.
    pub fn lap(&mut self, name: &'static str) {
        let (wall, busy) = self.split();
        self.rows.push(Row::new(name, wall, busy));
    }

    /// Ends a call of `synthesize`, and lists its parts.
    pub fn lap_synthesis(&mut self, statistics: &Statistics) {
        let (wall, busy) = self.split();
        let (mut timed, mut timed_busy) = (Duration::ZERO, Duration::ZERO);
        for phase in &statistics.phases {
            let mut row = Row::new(phase.name, phase.time, phase.busy);
            if phase.rounds > 0 {
                (row.rounds, row.widest) = (Some(phase.rounds), Some(phase.widest));
                row.mean_width = Some(phase.items as f64 / phase.rounds as f64);
            }
            self.rows.push(row);
            (timed, timed_busy) = (timed + phase.time, timed_busy + phase.busy);
        }
        // Between rounds, and tagging and freeing, on one thread.
        let rest = wall.saturating_sub(timed + statistics.supervisor_time);
        self.rows.push(Row::new("other", rest, rest));
        if !statistics.supervisor_time.is_zero() {
            let busy = busy.saturating_sub(timed_busy + rest);
            self.rows.push(Row::new("supervisor", statistics.supervisor_time, busy));
        }
    }

    pub fn finish(self, statistics: &Statistics) -> Stats {
        let serial: Option<f64> = self.rows.iter().map(|row| row.serial_seconds).sum();
        let total: f64 = self.rows.iter().map(|row| row.seconds).sum();
        Stats {
            phases: self.rows,
            serial_share: serial.map(|serial| serial / total),
            micro_states_explored: statistics.micro_states_explored,
            macro_states_explored: statistics.macro_states_explored,
            lock_waits: statistics.lock_waits,
            peak_memory_bytes: usage::peak_memory(),
        }
    }

    fn split(&mut self) -> (Duration, Duration) {
        let now = (self.started.elapsed(), usage::cpu_time().unwrap_or_default());
        let (wall, busy) = std::mem::replace(&mut self.last, now);
        (now.0 - wall, now.1.saturating_sub(busy))
    }
}

impl Row {
    fn new(name: &'static str, wall: Duration, busy: Duration) -> Self {
        let (seconds, busy_seconds) = (wall.as_secs_f64(), busy.as_secs_f64());
        let threads = rayon::current_num_threads() as f64;
        let serial = || ((threads * seconds - busy_seconds) / (threads - 1.0)).clamp(0.0, seconds);
        let serial_seconds = (threads > 1.0).then(serial);
        Self {
            name,
            seconds,
            busy_seconds,
            serial_seconds,
            rounds: None,
            mean_width: None,
            widest: None,
        }
    }
}

impl Stats {
    pub fn text(&self) -> Vec<String> {
        let cells = |name: &str, cells: [String; 6]| {
            format!("{name:<14}{}", cells.map(|cell| format!("{cell:>11}")).concat())
                .trim_end()
                .to_owned()
        };
        let heads = ["wall s", "busy s", "serial s", "rounds", "mean width", "widest"];
        let mut lines = vec![String::new(), cells("phase", heads.map(str::to_owned))];
        lines.extend(self.phases.iter().map(|row| {
            let seconds =
                |seconds: Option<f64>| seconds.map_or(String::new(), |s| format!("{s:.3}"));
            let count = |count: Option<u64>| count.map_or(String::new(), |count| count.to_string());
            let [wall, busy, serial] =
                [Some(row.seconds), Some(row.busy_seconds), row.serial_seconds].map(seconds);
            let mean = count(row.mean_width.map(|mean| mean.round() as u64));
            cells(row.name, [wall, busy, serial, count(row.rounds), mean, count(row.widest)])
        }));
        lines.push(format!(
            "Explored {} micro-states and {} macro-states; {} insertions waited for a lock.",
            self.micro_states_explored, self.macro_states_explored, self.lock_waits
        ));
        lines
            .extend(self.serial_share.map(|share| format!("Serial share: {:.1}%.", 100.0 * share)));
        lines.extend(
            self.peak_memory_bytes
                .map(|peak| format!("Peak memory: {}.", indicatif::HumanBytes(peak))),
        );
        lines
    }
}
