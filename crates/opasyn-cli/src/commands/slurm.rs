//! `opasyn slurm`.

use std::num::NonZeroUsize;

use opasyn_batch::{Job, JobArray, Store};
use serde_json::json;

use super::batch::plan::Plan;
use super::batch::tally::Tally;
use crate::exit::{Answer, Outcome};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  opasyn slurm jobs.toml --out results --partition long
  opasyn slurm jobs.toml --out results --print > jobs.sh
  opasyn slurm jobs.toml --out results --no-wait --sbatch=--account=control
  opasyn slurm jobs.toml --out results --gather

The nodes must see this binary, the plants and the output folder at the same paths.";

/// Run a batch as a Slurm job array, wait for it and gather the results
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print the batch script and submit nothing
    #[arg(long, conflicts_with_all = ["no_wait", "gather", "json"])]
    print: bool,

    /// Return once the array is submitted
    #[arg(long, conflicts_with = "gather")]
    no_wait: bool,

    /// Submit nothing, and gather the results that are there
    #[arg(long)]
    gather: bool,

    /// Spread the jobs over at most this many array tasks
    #[arg(long, value_name = "N", default_value = "1000")]
    tasks: NonZeroUsize,

    /// Submit to this partition
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,

    /// Give sbatch this option, such as --sbatch=--qos=long; may repeat
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,

    #[command(flatten)]
    plan: Plan,
}

pub fn run(args: Args) -> Outcome {
    let Args { plan, .. } = &args;
    let (budget, jobs) = (plan.start()?, plan.jobs()?);
    let partition = args.partition.iter().map(|name| format!("--partition={name}"));
    let array = JobArray {
        jobs: &jobs,
        tasks: args.tasks.get().min(jobs.len()),
        timing: plan.timing(),
        command: &plan.command()?,
        options: &partition.chain(args.sbatch.iter().cloned()).collect::<Vec<_>>(),
    };
    if args.print {
        let script = array.script(&Vec::from_iter(0..array.tasks))?;
        warn_of_open_limits(&jobs);
        output::stream(|out| out.write_all(&script))?;
        return Ok(Answer::Yes);
    }
    let store = Store::open(plan.out())?;
    let tasks = if args.gather { Vec::new() } else { array.unfinished(&store)? };
    if !tasks.is_empty() {
        warn_of_open_limits(&jobs);
        if args.no_wait {
            return report_submission(&array.submit(&tasks, &store, false, &budget)?, &tasks, plan);
        }
        output::note(format_args!(
            "Submitting {} tasks. After Ctrl-C they run on, and --gather collects their results.",
            tasks.len()
        ));
        array.submit(&tasks, &store, true, &budget)?;
    }
    gather(&jobs, &store, plan)
}

fn report_submission(id: &str, tasks: &[usize], plan: &Plan) -> Outcome {
    let tasks = tasks.len();
    match plan.json {
        true => output::json(&json!({"slurm_job": id, "tasks": tasks}))?,
        false => output::line(format_args!("Submitted {tasks} tasks as Slurm job {id}"))?,
    }
    Ok(Answer::Yes)
}

fn gather(jobs: &[Job], store: &Store, plan: &Plan) -> Outcome {
    let records = store.write_table(jobs, Store::current)?;
    let mut tally = Tally::new(jobs.len());
    records.iter().for_each(|record| tally.add(record, true));
    if records.len() < jobs.len() {
        let logs = plan.out().join("slurm-logs");
        output::note(format_args!(
            "Jobs with no result are still to run, or Slurm ended them: see squeue and {}",
            logs.display()
        ));
    }
    tally.finish(plan)
}

fn warn_of_open_limits(jobs: &[Job]) {
    if let Some(job) = jobs.iter().find(|job| job.demand().timeout.is_none()) {
        output::warn(format_args!("`{}` has no timeout, so no time is requested", job.name()));
    }
    if jobs.iter().all(|job| job.demand().max_memory.is_none()) {
        output::warn("no job has a max-memory, so no memory is requested");
    }
}
