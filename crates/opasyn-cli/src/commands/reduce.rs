//! `opasyn reduce`.

use std::path::PathBuf;
use std::time::Instant;

use opasyn::Cost;
use serde_json::json;

use crate::cost::{self, Reduced};
use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::output;
use crate::plant::PlantArgs;
use crate::target::{check_output, summarise};

const EXAMPLES: &str = "\
Examples:
  opasyn reduce plant.fsm --supervisor supervisor.json -o small.json
  opasyn reduce plant.gen --unobservable 'badge*' --supervisor supervisor.json -o small.json --json

Give the plant the events and initial states that the supervisor was made for. No secret is needed.";

/// Make a supervisor smaller, keeping its closed loop
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The supervisor's file
    #[arg(long, value_name = "FILE")]
    supervisor: PathBuf,

    /// Write the reduced supervisor to this file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    plant: PlantArgs,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: Args) -> Outcome {
    let start = Instant::now();
    let budget = args.limits.start(args.json)?;
    check_output(&args.output, args.plant.inputs().chain([&args.supervisor]), args.json)?;
    let plant = args.plant.read(&budget)?;
    let supervisor = opasyn::read_supervisor(&args.supervisor, &budget)?;
    let reduction = opasyn::reduce(&plant, &supervisor, &budget)
        .map_err(|error| Failure::of_closed_loop(error, Some(&args.supervisor)))?;
    let small = &reduction.supervisor;
    let cost = Cost::of(&plant, small, &budget)?;
    opasyn::write_supervisor(small, &args.output, &budget)?;
    let reduced =
        Some(Reduced { from_states: supervisor.state_count(), cut_short: reduction.cut_short });
    if args.json {
        output::json(&json!({
            "supervisor": cost::json(&plant, small, &cost, reduced),
            "seconds": start.elapsed().as_secs_f64(),
        }))?;
    } else {
        summarise(&cost::text(&plant, small, &cost, reduced, &args.output), Some(&args.output))?;
    }
    std::mem::forget((plant, supervisor, reduction));
    Ok(Answer::Yes)
}
