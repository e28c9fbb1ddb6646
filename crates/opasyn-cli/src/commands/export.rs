//! `opasyn export`.

use std::path::PathBuf;

use opasyn::{Format, Plant, StateSet};
use opasyn_formats::{output_format, write_secret_list};

use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::output;
use crate::plant::PlantArgs;
use crate::target::check_output;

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

pub fn run(args: Args) -> Outcome {
    let budget = args.limits.start(false)?;
    let format = output_format(&args.output, args.to)?;
    check_targets(&args)?;
    let plant = match args.secret_out {
        Some(_) => args.plant.load_with_secret(&budget)?,
        None => args.plant.read(&budget)?,
    };
    let supervisor = opasyn::read_supervisor(&args.supervisor, &budget)?;
    let mut automaton = match args.what {
        What::ClosedLoop => opasyn::closed_loop(&plant, &supervisor, &budget),
        What::Supervisor => opasyn::supervisor_automaton(&plant, &supervisor, &budget),
    }
    .map_err(|error| Failure::of_closed_loop(error, Some(&args.supervisor)))?;
    if format == Format::Fsm {
        warn_of_mixed_start(&automaton);
        automaton = opasyn::in_plain_form(automaton)?;
    }
    if let Some(path) = &args.secret_out {
        write_secret_list(&automaton, format, path, &budget)?;
    }
    if format != Format::Json && !automaton.secret().is_empty() {
        if args.secret_out.is_none() {
            let extension = format.extension();
            output::warn(format_args!(
                ".{extension} cannot say which states are secret; add --secret-out FILE, or write .json"
            ));
        }
        // The writer would warn of their loss again.
        automaton.set_secret(StateSet::new());
    }
    let warnings = opasyn::write_plant(&automaton, &args.output, Some(format), &budget)?;
    warnings.iter().for_each(output::warn);
    std::mem::forget((plant, supervisor, automaton));
    Ok(Answer::Yes)
}

fn check_targets(args: &Args) -> Result<(), Failure> {
    let inputs = || args.plant.inputs().chain([&args.supervisor]);
    check_output(&args.output, inputs(), false)?;
    let Some(list) = &args.secret_out else { return Ok(()) };
    if args.what == What::Supervisor {
        return Err(Failure::input("a supervisor has no secret states", "leave out --secret-out"));
    }
    if *list == args.output {
        return Err(Failure::input("-o and --secret-out name the same file", "give each its own"));
    }
    check_output(list, inputs(), false)
}

fn warn_of_mixed_start(automaton: &Plant) {
    let secret = automaton.initial().iter().filter(|&state| automaton.secret().contains(state));
    if (1..automaton.initial().len()).contains(&secret.count()) {
        output::warn(
            ".fsm has one initial state, so secret and other ones are merged: that keeps the \
             strings and current-state opacity, but the other notions need .gen, .xml or .json",
        );
    }
}
