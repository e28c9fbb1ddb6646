//! Running jobs side by side, each in a process of its own.
//!
//! Jobs start in order, each as soon as its cores and memory are free. A job that needs more than
//! the machine has runs alone. A thread per running job waits for the process and stores the record.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use opasyn_budget::Budget;

use crate::error::{BatchError, Complaint};
use crate::job::Job;
use crate::process::{self, Ended};
use crate::record::{Record, Status, median};
use crate::setting::option;
use crate::share::{Resources, Shard};
use crate::store::Store;

/// Rewriting results.csv reads every record, so it is not done after every job.
const TABLE_INTERVAL: Duration = Duration::from_secs(10);

/// How carefully jobs are timed, and so which earlier records will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// Run one job at a time.
    pub alone: bool,
    /// Run each job this many times.
    pub repeats: NonZeroUsize,
    /// Run again the jobs that reached a limit.
    pub retry: bool,
}

impl Timing {
    /// Whether a current `record` spares its job another run. An error never does, since its cause
    /// may have passed.
    pub fn accepts(self, record: &Record) -> bool {
        let enough_runs = match record.status {
            Status::Solved | Status::Unsolvable => record.samples.len() >= self.repeats.get(),
            Status::Limit => !self.retry,
            Status::Error => false,
        };
        enough_runs && (record.timing || !self.alone)
    }
}

/// What is needed to run jobs.
pub struct Runner<'a> {
    /// The `opasyn` binary.
    pub program: &'a Path,
    /// Where records go.
    pub store: &'a Store,
    /// What the jobs may use together.
    pub machine: Resources,
    /// How many jobs may run at once, at least 1.
    pub slots: usize,
    /// How they are timed.
    pub timing: Timing,
    /// Stopping it kills the running jobs, which then leave no record.
    pub budget: &'a Budget,
}

impl Runner<'_> {
    /// Runs the unfinished jobs of `shard`, and writes results.csv for all `jobs`. `report` gets the
    /// record of each job of the shard, and whether the job had to run.
    pub fn run(
        &self,
        jobs: &[Job],
        shard: Shard,
        report: &mut dyn FnMut(Record, bool),
    ) -> Result<(), BatchError> {
        let mut written = Instant::now();
        let ran = self.schedule(shard.of(jobs), &mut |record, fresh| {
            report(record, fresh);
            if fresh && written.elapsed() > TABLE_INTERVAL {
                self.store.write_table(jobs, Store::recorded)?;
                written = Instant::now();
            }
            Ok(())
        });
        let written = self.store.write_table(jobs, Store::recorded);
        ran.and(written.map(drop))
    }

    fn schedule<'j>(
        &self,
        jobs: impl Iterator<Item = &'j Job>,
        report: &mut dyn FnMut(Record, bool) -> Result<(), BatchError>,
    ) -> Result<(), BatchError> {
        let mut waiting =
            jobs.map(|job| (job, self.machine.share(job.demand, self.slots))).peekable();
        let mut running = HashMap::new();
        let (sender, endings) = mpsc::channel();
        std::thread::scope(|scope| {
            let mut step = || {
                while let Some((job, share)) = waiting.next_if(|next| self.admits(next.1, &running))
                {
                    let sender = sender.clone();
                    let work = move || catch_unwind(AssertUnwindSafe(|| self.finish(job, share)));
                    std::thread::Builder::new()
                        .spawn_scoped(scope, move || drop(sender.send((job.name(), work()))))
                        .map_err(|error| cannot_start(job, error))?;
                    running.insert(job.name(), share);
                }
                if running.is_empty() {
                    return Ok(false);
                }
                let (name, ending) = endings.recv().expect("this thread holds a sender");
                running.remove(name);
                let (record, fresh) = ending.unwrap_or_else(|panic| resume_unwind(panic))?;
                report(record, fresh).map(|()| true)
            };
            let failure = std::iter::repeat_with(&mut step).find(|more| !matches!(more, Ok(true)));
            // What is still running could not be stored either.
            failure.transpose().map(drop).inspect_err(|_| self.budget.interrupt())
        })
    }

    fn admits(&self, share: Resources, running: &HashMap<&str, Resources>) -> bool {
        let together = running.values().copied().chain([share]);
        running.is_empty() || (running.len() < self.slots && self.machine.holds(together))
    }

    fn finish(&self, job: &Job, share: Resources) -> Result<(Record, bool), BatchError> {
        self.budget.check()?;
        if let Some(record) = self.store.current(job)?.filter(|old| self.timing.accepts(old)) {
            return Ok((record, false));
        }
        let mut record = Record::new(job, share.cores);
        record.timing = self.timing.alone;
        if let Err(error) = self.execute(job, share, &mut record) {
            (record.status, record.message) = (Status::Error, Some(error.to_string()));
        }
        let _ = std::fs::remove_file(self.store.temporary_plant(job));
        if !record.status.is_verdict() {
            self.budget.check()?;
        }
        self.store.put(job, &record)?;
        Ok((record, true))
    }

    fn execute(&self, job: &Job, share: Resources, record: &mut Record) -> io::Result<()> {
        record.input_hash = job.input_hash()?;
        let (plant, supervisor) =
            (self.store.temporary_plant(job), self.store.temporary_supervisor(job));
        if let Some(arguments) = job.generate_arguments(&generate_options(job, share, &plant)) {
            let ended = self.spawn(job, &arguments)?;
            if !ended.status.success() {
                let (status, message) = judge(&ended, None);
                record.status = status;
                record.message = message.map(|cause| format!("generating the plant: {cause}"));
                return Ok(());
            }
        }
        let arguments = job.synth_arguments(&plant, &synth_options(job, share, &supervisor));
        let mut cpu_samples = Vec::new();
        for _ in 0..self.timing.repeats.get() {
            let ended = self.spawn(job, &arguments)?;
            record.take_answer(&ended.stdout);
            (record.status, record.message) = judge(&ended, record.solvable);
            record.samples.push(ended.seconds);
            cpu_samples.extend(ended.usage.cpu_seconds);
            record.peak_memory_bytes = record.peak_memory_bytes.max(ended.usage.peak_memory_bytes);
            if !record.status.is_verdict() {
                break;
            }
        }
        record.seconds = median(record.samples.clone());
        record.cpu_seconds = (!cpu_samples.is_empty()).then(|| median(cpu_samples));
        if record.status == Status::Solved && job.keep_supervisor {
            record.supervisor_bytes = Some(supervisor.metadata()?.len());
        }
        Ok(())
    }

    fn spawn(&self, job: &Job, arguments: &[OsString]) -> io::Result<Ended> {
        process::run(self.program, arguments, job.demand.timeout, self.budget).map_err(|error| {
            io::Error::other(format!("cannot run {}: {error}", self.program.display()))
        })
    }
}

fn generate_options(job: &Job, share: Resources, plant: &Path) -> Vec<OsString> {
    let mut options = vec![option("output", plant), option("threads", share.cores.to_string())];
    options.extend(share.memory.map(|bytes| option("max-memory", bytes.to_string())));
    options
        .extend(job.demand.timeout.map(|time| option("timeout", time.as_secs_f64().to_string())));
    options
}

/// What the batch adds to the job's own options.
fn synth_options(job: &Job, share: Resources, supervisor: &Path) -> Vec<OsString> {
    let threads = job.demand.threads.is_none().then(|| option("threads", share.cores.to_string()));
    let memory = share.memory.filter(|_| job.demand.max_memory.is_none());
    let memory = memory.map(|bytes| option("max-memory", bytes.to_string()));
    let output = job.keep_supervisor.then(|| option("output", supervisor));
    [threads, memory, output].into_iter().flatten().collect()
}

/// A verdict needs the exit code and the JSON to agree.
fn judge(ended: &Ended, solvable: Option<bool>) -> (Status, Option<String>) {
    let said = ended.stderr.as_str();
    match (ended.status.code(), solvable) {
        (Some(0), Some(true)) => (Status::Solved, None),
        (Some(1), Some(false)) => (Status::Unsolvable, None),
        (Some(2), _) if !said.is_empty() => (Status::Error, Some(cause(said, "error: "))),
        (Some(3), _) => (Status::Limit, Some(cause(said, "stopped: "))),
        _ if ended.overdue => (Status::Limit, Some("killed after its time limit".to_owned())),
        _ => {
            let message = format!("the process failed ({})\n{said}", ended.status);
            (Status::Error, Some(message.trim_end().to_owned()))
        }
    }
}

/// `stderr` from the line that starts with `label`, without the warnings before it.
fn cause(stderr: &str, label: &str) -> String {
    let lines = format!("\n{stderr}");
    lines.split_once(&format!("\n{label}")).map_or(stderr, |(_, cause)| cause).to_owned()
}

fn cannot_start(job: &Job, error: io::Error) -> BatchError {
    let cause = format!("cannot start job `{}`: {error}", job.name);
    Complaint::new(cause).help("run fewer at once with --jobs").into()
}
