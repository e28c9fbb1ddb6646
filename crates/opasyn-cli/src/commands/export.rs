//! `opasyn export`.

use std::path::PathBuf;

use opasyn::{ExportOptions, Exported, Format};

use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::plant::PlantArgs;
use crate::target::check_output;
use crate::warnings;

const EXAMPLES: &str = "\
Examples:
  opasyn export plant.fsm --secret 0,4,10 --supervisor s.json -o loop.json
  opasyn export plant.fsm --secret 0,4,10 --supervisor s.json -o loop.fsm --secret-out loop.secret
  opasyn export plant.fsm --supervisor s.json --what supervisor -o supervisor.gen";

/// Write the closed loop, or the supervisor as an automaton, for other tools
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The supervisor's file
    #[arg(long, value_name = "FILE")]
    supervisor: PathBuf,

    /// What to write
    #[arg(long, value_enum, default_value_t = What::ClosedLoop)]
    what: What,

    /// The file to write, ending in .fsm, .gen, .xml or .json; - is stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Write fsm, gen, xml or json, whatever the extension
    #[arg(long, value_name = "FORMAT", required_if_eq("output", "-"))]
    to: Option<Format>,

    /// Also list the closed loop's secret states in this file, for --secret-file
    #[arg(long, value_name = "FILE")]
    secret_out: Option<PathBuf>,

    #[command(flatten)]
    plant: PlantArgs,

    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum What {
    /// The plant under the supervisor
    ClosedLoop,
    /// An automaton whose synchronous product with the plant is the closed loop
    Supervisor,
}

impl From<What> for Exported {
    fn from(what: What) -> Self {
        match what {
            What::ClosedLoop => Self::ClosedLoop,
            What::Supervisor => Self::Supervisor,
        }
    }
}

pub fn run(args: Args) -> Outcome {
    let budget = args.limits.start(false)?;
    let mut options = ExportOptions::default();
    options.what = args.what.into();
    options.format = args.to;
    options.secret_out = args.secret_out.clone();
    options.check(&args.output)?;
    check_targets(&args)?;
    let plant = match args.secret_out {
        Some(_) => args.plant.load_with_secret(&budget)?,
        None => args.plant.read(&budget)?,
    };
    let supervisor = opasyn::read_supervisor(&args.supervisor, &budget)?;
    opasyn::export(&plant, &supervisor, &args.output, &options, &mut warnings::report, &budget)
        .map_err(|error| Failure::of_closed_loop(error, Some(&args.supervisor)))?;
    std::mem::forget((plant, supervisor));
    Ok(Answer::Yes)
}

fn check_targets(args: &Args) -> Result<(), Failure> {
    let inputs = || args.plant.inputs().chain([&args.supervisor]);
    check_output(&args.output, inputs(), false)?;
    let Some(list) = &args.secret_out else { return Ok(()) };
    check_output(list, inputs(), false)
}
