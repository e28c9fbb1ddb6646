//! `opasyn report`.

use std::path::PathBuf;

use opasyn::Error;
use opasyn::draw::{PageOptions, Report};

use crate::exit::{Failure, Outcome};
use crate::limits::Limits;
use crate::picture::SizeArgs;
use crate::plant::PlantArgs;
use crate::requirements::RequirementArgs;
use crate::target::{check_output, summarise};
use crate::{engine, output, supervisor, warnings, witness};

const EXAMPLES: &str = "\
Examples:
  opasyn report plant.fsm --secret 0,4,10 -o report.html
  opasyn report plant.gen --secret 'vault*' --notion initial-state --nonblocking -o report.html
  opasyn report plant.fsm --secret 0,4,10 --supervisor supervisor.json -o report.html

The exit code is 0 if a supervisor exists, or the given one meets the requirements, and 1 if not.
The page is written either way.";

/// Write one offline HTML page with the verdict, the leak, the supervisor and a simulator
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write the page to this file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Report on the supervisor in this file, in place of synthesising one
    #[arg(long, value_name = "FILE")]
    supervisor: Option<PathBuf>,

    /// How to search
    #[arg(long, value_enum, default_value_t, conflicts_with = "supervisor")]
    engine: EngineArg,

    #[command(flatten)]
    plant: PlantArgs,

    #[command(flatten)]
    requirements: RequirementArgs,

    #[command(flatten)]
    size: SizeArgs,

    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum EngineArg {
    /// The most permissive supervisor
    #[default]
    Supremal,
    /// The most permissive one found within bounded work, or within half of --timeout
    Anytime,
}

pub fn run(args: Args) -> Outcome {
    let budget = args.limits.start(false)?;
    let inputs = args.plant.inputs().chain(args.requirements.inputs()).chain(&args.supervisor);
    check_output(&args.output, inputs, false)?;
    let (plant, requirements) = args.requirements.load(&args.plant, &budget)?;
    let report = match &args.supervisor {
        None if args.engine == EngineArg::Anytime => {
            Report::anytime(&plant, &requirements, &budget)?
        }
        None => Report::new(&plant, &requirements, &budget).map_err(|error| match error {
            Error::Stopped(stop) => engine::suggest_anytime(stop.into()).into(),
            error => error,
        })?,
        Some(path) => {
            let supervisor = supervisor::read_for(&plant, path, &budget)?;
            Report::of_supervisor(&plant, &supervisor, &requirements, &budget)
                .map_err(|error| Failure::of_closed_loop(error, Some(path)))?
        }
    };
    report.warnings().iter().cloned().for_each(warnings::report);
    warnings::enforce()?;
    let mut options = PageOptions::new(witness::leak_text);
    options.cautions = warnings::doubts();
    options.max_nodes = args.size.max_nodes;
    if let Some(supervisor) = report.supervisor() {
        options.strings = args.requirements.strings(&plant, Some(supervisor), &budget)?;
    }
    let page = report.page(&options, &budget)?;
    page.save(&args.output, &budget)?;
    let mut lines = vec![report.headline().to_owned()];
    lines.extend(warnings::cautions());
    lines.push(format!("Wrote {}.", args.output.display()));
    summarise(&lines, Some(&args.output))?;
    page.left_out.iter().for_each(output::warn);
    Ok(report.holds().into())
}
