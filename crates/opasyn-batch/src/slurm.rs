//! A batch as a Slurm job array, in which each task runs one shard.

use std::ffi::OsString;
use std::fmt::Write;
use std::fs::File;
use std::process::Command;
use std::time::Duration;

use opasyn_budget::Budget;

use crate::error::{BatchError, Complaint};
use crate::job::Job;
use crate::process::{self, GRACE};
use crate::runner::Timing;
use crate::share::Shard;
use crate::store::Store;

const SCRIPT: &str = "slurm.sh";
const LOGS: &str = "slurm-logs";
/// For the batch process of a task, beside its job.
const SPARE_MEBIBYTES: u64 = 128;
const SPARE_MINUTES: u64 = 1;
/// The first would make `sbatch` wait. Within another job, the others would reach the tasks and
/// pass for what those were granted.
const MISLEADING_VARIABLES: [&str; 4] =
    ["SBATCH_WAIT", "SLURM_CPUS_PER_TASK", "SLURM_MEM_PER_CPU", "SLURM_MEM_PER_NODE"];
/// `sbatch` refuses the first of each pair beside an option that starts like the second.
const RIVALS: [(&str, &str); 4] = [
    ("--mem=", "--mem-per-"),
    ("--cpus-per-task=", "--cpus-per-gpu"),
    ("--exclusive", "--oversubscribe"),
    ("--exclusive", "-s"),
];

/// What to ask of Slurm. The tasks of an array are alike, so each asks for what the largest needs.
pub struct JobArray<'a> {
    /// The whole batch, which is not empty.
    pub jobs: &'a [Job],
    /// The number of shards, from 1 to the number of jobs.
    pub tasks: usize,
    /// How jobs are timed. To run alone, a task takes a whole node.
    pub timing: Timing,
    /// The command that runs the whole batch. The script adds `--shard`.
    pub command: &'a [OsString],
    /// Further options of `sbatch`, which override the computed ones.
    pub options: &'a [String],
}

impl JobArray<'_> {
    /// The tasks that have a job left to run.
    pub fn unfinished(&self, store: &Store) -> Result<Vec<usize>, BatchError> {
        let mut tasks = Vec::new();
        for task in 0..self.tasks {
            for job in self.shard(task) {
                if !store.current(job)?.is_some_and(|record| self.timing.accepts(&record)) {
                    tasks.push(task);
                    break;
                }
            }
        }
        Ok(tasks)
    }

    /// The batch script for `tasks`, which ascend.
    pub fn script(&self, tasks: &[usize]) -> Result<Vec<u8>, BatchError> {
        let mut head = String::from("#!/bin/sh\n");
        for directive in self.directives(tasks)? {
            let _ = writeln!(head, "#SBATCH {directive}");
        }
        let words = self.command.iter().map(|word| word.as_encoded_bytes());
        let command = shlex::bytes::try_join(words).map_err(Complaint::new)?;
        let shard = format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\"\n", self.tasks);
        Ok([head.as_bytes(), b"exec ", &command, shard.as_bytes()].concat())
    }

    /// Submits `tasks`, and returns the ID of the array. With `wait`, returns once it has ended.
    pub fn submit(
        &self,
        tasks: &[usize],
        store: &Store,
        wait: bool,
        budget: &Budget,
    ) -> Result<String, BatchError> {
        store.write(SCRIPT, &self.script(tasks)?)?;
        let (script, logs) = (store.folder().join(SCRIPT), store.folder().join(LOGS));
        std::fs::create_dir_all(&logs).map_err(|error| BatchError::writing(&logs, error))?;
        let script = File::open(&script).map_err(|error| BatchError::reading(&script, error))?;
        // Slurm writes its logs where it was called. A path in `--output` would need its own quoting.
        let mut sbatch = Command::new("sbatch");
        sbatch.arg("--parsable").args(wait.then_some("--wait")).current_dir(logs).stdin(script);
        // Variables such as SBATCH_PARTITION beat the script's lines, but not the command line.
        sbatch.args(self.directives(tasks)?);
        for name in MISLEADING_VARIABLES {
            sbatch.env_remove(name);
        }
        let ended = process::finish(&mut sbatch, None, budget).map_err(|error| {
            Complaint::new(format_args!("cannot run sbatch: {error}"))
                .help("run this on a node that can submit to Slurm, or use --print")
        })?;
        budget.check()?;
        // A failure with an ID is that of a job, which its record will tell.
        match ended.stdout.lines().last().and_then(|line| line.split(';').next()) {
            Some(id) if id.parse::<u64>().is_ok() => Ok(id.to_owned()),
            _ => {
                Err(Complaint::new(format_args!("Slurm did not take the array: {}", ended.stderr))
                    .help("see the request with --print, and change it with --sbatch")
                    .into())
            }
        }
    }

    fn directives(&self, tasks: &[usize]) -> Result<Vec<String>, Complaint> {
        let demands = self.jobs.iter().map(Job::demand);
        let cores = demands.clone().filter_map(|demand| demand.threads).max().unwrap_or(1);
        let memory = demands.filter_map(|demand| demand.max_memory).max();
        let mut directives = vec![
            "--job-name=opasyn".to_owned(),
            format!("--array={}", ranges(tasks)),
            "--nodes=1".to_owned(),
            "--ntasks=1".to_owned(),
            format!("--cpus-per-task={cores}"),
        ];
        // A job may pass its limit for a moment before it notices.
        let mebibytes = |bytes: u64| (bytes / 9).div_ceil(1 << 20) * 10 + SPARE_MEBIBYTES;
        directives.extend(memory.map(|bytes| format!("--mem={}M", mebibytes(bytes))));
        directives.extend(self.minutes(tasks).map(|minutes| format!("--time={minutes}")));
        directives.extend(self.timing.alone.then(|| "--exclusive".to_owned()));
        for (own, rival) in RIVALS {
            if self.options.iter().any(|option| option.starts_with(rival)) {
                directives.retain(|directive| !directive.starts_with(own));
            }
        }
        for option in self.options {
            let odd = |c: char| c.is_whitespace() || c.is_control() || "\"'#\\".contains(c);
            if !option.starts_with('-') || option.contains(odd) {
                return Err(Complaint::new(format_args!(
                    "`{option}` cannot stand on an #SBATCH line"
                ))
                .help("write one option as --name=value, without spaces, quotes or #"));
            }
            directives.push(option.clone());
        }
        Ok(directives)
    }

    /// How long the longest of `tasks` can take, if every job has a time limit.
    fn minutes(&self, tasks: &[usize]) -> Option<u64> {
        let mut longest = Duration::ZERO;
        for &task in tasks {
            let mut total = Duration::ZERO;
            for job in self.shard(task) {
                let generates = job.generate_arguments(&[]).is_some();
                let runs = self.timing.repeats.get().saturating_add(generates.into());
                let run = job.demand.timeout?.checked_add(GRACE)?;
                total = total.checked_add(run.checked_mul(runs.try_into().ok()?)?)?;
            }
            longest = longest.max(total);
        }
        Some(longest.as_secs().div_ceil(60) + SPARE_MINUTES)
    }

    fn shard(&self, index: usize) -> impl Iterator<Item = &Job> {
        Shard { index, count: self.tasks }.of(self.jobs)
    }
}

/// Ascending numbers in Slurm's notation, such as `0-2,5`.
fn ranges(numbers: &[usize]) -> String {
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    #[test]
    fn neighbours_form_ranges() {
        assert_eq!(super::ranges(&[0, 1, 2, 5, 7, 8]), "0-2,5,7-8");
    }
}
