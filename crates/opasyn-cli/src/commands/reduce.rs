//! `opasyn reduce`.

use std::path::PathBuf;
use std::time::Instant;

use opasyn::modular::{self, AnySupervisor, ModularSupervisor};
use opasyn::wording::counted;
use opasyn::{Budget, Cost, Supervisor};
use serde_json::{Value, json};

use crate::cost::{self, Reduced};
use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::plant::PlantArgs;
use crate::target::{check_output, summarise};
use crate::{output, warnings};

const EXAMPLES: &str = "\
Examples:
  opasyn reduce plant.fsm --supervisor supervisor.json -o small.json
  opasyn reduce plant.gen --unobservable 'badge*' --supervisor supervisor.json -o small.json --json

Give the plant the events and initial states that the supervisor was made for. No secret is needed.
A modular supervisor is reduced member by member, without composing the whole plant.";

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
    opasyn::files::check_supervisor_name(&args.output, &mut warnings::report);
    let (lines, supervisor) = match modular::read_any_supervisor(&args.supervisor, &budget)? {
        AnySupervisor::Single(supervisor) => args.single(supervisor, &budget)?,
        AnySupervisor::Modular(supervisor) => args.modular(&supervisor, &budget)?,
    };
    if args.json {
        let seconds = start.elapsed().as_secs_f64();
        output::json(
            &json!({"supervisor": supervisor, "warnings": warnings::json(), "seconds": seconds}),
        )?;
    } else {
        summarise(&lines, Some(&args.output))?;
    }
    Ok(Answer::Yes)
}

/// What was written, as lines of text and as JSON.
type Summary = (Vec<String>, Value);

impl Args {
    fn single(&self, supervisor: Supervisor, budget: &Budget) -> Result<Summary, Failure> {
        let plant = self.plant.read(budget)?;
        opasyn::check_supervisor(&plant, &supervisor, &mut warnings::report);
        warnings::enforce()?;
        let reduction = opasyn::reduce(&plant, &supervisor, budget)
            .map_err(|error| Failure::of_closed_loop(error, Some(&self.supervisor)))?;
        let small = &reduction.supervisor;
        let cost = Cost::of(&plant, small, budget)?;
        opasyn::write_supervisor(small, &self.output, budget)?;
        let reduced =
            Some(Reduced { from_states: supervisor.state_count(), cut_short: reduction.cut_short });
        let lines = cost::text(&plant, small, &cost, reduced, &self.output);
        let object = cost::json(&plant, small, &cost, reduced);
        std::mem::forget((plant, supervisor, reduction));
        Ok((lines, object))
    }

    fn modular(&self, supervisor: &ModularSupervisor, budget: &Budget) -> Result<Summary, Failure> {
        let plant = self.plant.read_modular(budget)?;
        modular::check_supervisor(&plant, supervisor, &mut warnings::report);
        warnings::enforce()?;
        let reduction = modular::reduce(&plant, supervisor, budget)
            .map_err(|error| Failure::of_closed_loop(error, Some(&self.supervisor)))?;
        modular::write_modular_supervisor(&reduction.supervisor, &self.output, budget)?;
        let from_states = supervisor.members().iter().map(Supervisor::state_count).sum();
        let reduced = Reduced { from_states, cut_short: reduction.cut_short };
        let members = reduction.supervisor.members();
        let states = members.iter().map(Supervisor::state_count).sum();
        let decisions: usize = members.iter().map(Supervisor::decision_count).sum();
        let size =
            format!("{} with {}", counted(members.len(), "member"), counted(states, "state"));
        let lines =
            vec![format!("Wrote {}: {size} in all.", self.output.display()), reduced.text()];
        let object = json!({
            "members": members.len(),
            "states": states,
            "decisions": decisions,
            "reduced": reduced.json(),
        });
        Ok((lines, object))
    }
}
