//! `opasyn verify`.

use std::path::PathBuf;
use std::time::Instant;

use opasyn::{Plant, Requirements, Verdict};
use serde_json::{Value, json};

use crate::exit::{Failure, Outcome};
use crate::limits::Limits;
use crate::plant::PlantArgs;
use crate::requirements::RequirementArgs;
use crate::{output, warnings, witness};

const EXAMPLES: &str = "\
Examples:
  opasyn verify plant.fsm --secret 0,4,10
  opasyn verify plant.fsm --secret 0,4,10 --supervisor supervisor.json --nonblocking
  opasyn verify m1.gen m2.gen --spec buffer.gen --supervisor supervisor.json
  opasyn verify plant.fsm --secret-file secret.txt --notion k-step:2 --json

The exit code is 0 if every requirement holds, and 1 if any fails.";

/// Check a plant, alone or under a supervisor, and show a shortest witness of each failure
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Check the closed loop under the supervisor in this file
    #[arg(long, value_name = "FILE")]
    supervisor: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    plant: PlantArgs,

    #[command(flatten)]
    requirements: RequirementArgs,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: Args) -> Outcome {
    let started = Instant::now();
    let budget = args.limits.start(args.json)?;
    let (plant, requirements) = args.requirements.load(&args.plant, &budget)?;
    let file = args.supervisor.as_deref();
    let supervisor = file.map(|path| opasyn::read_supervisor(path, &budget)).transpose()?;
    if let Some(supervisor) = &supervisor {
        opasyn::check_supervisor(&plant, supervisor, &mut warnings::report);
        warnings::enforce()?;
    }
    let verdict = opasyn::verify(&plant, supervisor.as_ref(), &requirements, &budget)
        .map_err(|error| Failure::of_closed_loop(error, file))?;
    let strings = args.requirements.strings(&plant, supervisor.as_ref(), &budget)?;
    let avoids = !args.requirements.avoid.is_empty() || args.requirements.avoid_forbidden;
    if args.json {
        let mut object = as_json(&verdict, &plant, &requirements, avoids);
        witness::add_context(&mut object, &plant, &requirements);
        if let Some(strings) = &strings {
            object["strings"] = witness::counts_json(strings);
        }
        object["seconds"] = started.elapsed().as_secs_f64().into();
        output::json(&object)?;
    } else {
        let subject = if supervisor.is_some() { "The closed loop" } else { "The plant" };
        let mut lines = as_text(subject, &verdict, &plant, &requirements, avoids);
        lines.extend(args.plant.options.secret_of_file(&plant));
        lines.extend(warnings::cautions());
        lines.extend(strings.as_deref().map(witness::counts_text));
        output::line(lines.join("\n"))?;
    }
    std::mem::forget((plant, supervisor));
    Ok(verdict.holds().into())
}

/// A requirement that was not asked for has no key.
fn as_json(verdict: &Verdict, plant: &Plant, requirements: &Requirements, avoids: bool) -> Value {
    let notion = requirements.notion.to_string();
    let mut object = json!({"holds": verdict.holds(), "notion": notion});
    let mut report = |key: &str, witness_key: &str, witness: Option<Value>| {
        object[key] = witness.is_none().into();
        if let Some(witness) = witness {
            object[witness_key] = witness;
        }
    };
    if requirements.asks_opacity(plant) {
        report("opaque", "witness", verdict.leak.as_ref().map(witness::leak_json));
    }
    if avoids || !requirements.specifications.is_empty() {
        report("safe", "safety_witness", witness::violation_json(verdict));
    }
    if requirements.nonblocking {
        report("nonblocking", "blocking_witness", verdict.blocking.as_ref().map(witness::run_json));
    }
    object
}

fn as_text(
    subject: &str,
    verdict: &Verdict,
    plant: &Plant,
    asked: &Requirements,
    avoids: bool,
) -> Vec<String> {
    let notion = &asked.notion;
    let mut lines = vec![match &verdict.leak {
        None if !asked.asks_opacity(plant) => {
            "Opacity was not asked for: nothing is secret.".to_owned()
        }
        None => format!("{subject} is opaque ({notion})."),
        Some(leak) => {
            let leak = witness::leak_text(leak, notion);
            format!("{subject} is not opaque ({notion}). A shortest leak:\n{leak}")
        }
    }];
    let keeps = (!asked.specifications.is_empty())
        .then(|| format!("keeps {}", witness::specifications_text(asked)));
    let safety = Vec::from_iter(
        avoids.then(|| "enters no state to avoid".to_owned()).into_iter().chain(keeps),
    );
    if !safety.is_empty() {
        lines.push(match witness::violation_text(verdict) {
            None => format!("{subject} is safe: it {}.", safety.join(", and ")),
            Some(run) => format!("{subject} is not safe. A shortest run {run}"),
        });
    }
    if asked.nonblocking {
        lines.push(match verdict.blocking.as_ref().map(witness::run_text) {
            None => format!("{subject} is nonblocking."),
            Some(run) => format!(
                "{subject} can block. A shortest run that may leave no way to a marked state:\n{run}"
            ),
        });
    }
    lines
}
