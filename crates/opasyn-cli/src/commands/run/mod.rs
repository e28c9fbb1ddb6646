//! `opasyn run`.

mod decoders;

use std::io::{self, BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use opasyn::modular::{AnySupervisor, read_any_supervisor};
use opasyn::{Budget, Decoder, SupervisorStateId};

use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::output;
use decoders::{Modular, Running, listed};

const EXAMPLES: &str = "\
Examples:
  opasyn run supervisor.json
  printf 'o1\\no2\\n' | opasyn run supervisor.json --seed 1 --json
  opasyn run supervisor.json --from 3.1 --keep-going --json

It prints a decision, and one more for each event name on stdin, one name to a line. An event that
cannot occur ends a piped run with exit code 2, unless --keep-going is given; at a terminal it
asks again.";

/// Run a supervisor on the events that stdin reports (the paper's Algorithm 1)
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The supervisor's file
    supervisor: PathBuf,

    /// Make the picks repeatable, and so predictable to an intruder who knows N
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Resume in this state and with this pick, as --json printed them; without .PICK it picks anew.
    /// A modular supervisor takes one for each member, with commas between
    #[arg(long, value_name = "STATE.PICK", value_parser = parse_place, value_delimiter = ',')]
    from: Vec<Place>,

    /// Report an event that cannot occur, repeat the decision, and go on
    #[arg(long)]
    keep_going: bool,

    /// Print one JSON object per decision
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: Limits,
}

/// A state, and perhaps the position of one of its decisions.
type Place = (SupervisorStateId, Option<usize>);

fn parse_place(text: &str) -> Result<Place, &'static str> {
    let (state, pick) = text.split_once('.').map_or((text, None), |(a, b)| (a, Some(b)));
    let place = state
        .parse::<u32>()
        .and_then(|state| Ok((state.into(), pick.map(str::parse).transpose()?)));
    place.or(Err("expected a state such as 3, or 3.1"))
}

pub fn run(args: Args) -> Outcome {
    if args.supervisor == Path::new("-") {
        return Err(Failure::input("stdin carries the events", "give the supervisor as a file"));
    }
    let budget = args.limits.start(args.json)?;
    let no_randomness =
        |error| Failure::message(format_args!("the system gives no randomness: {error}"));
    match read_any_supervisor(&args.supervisor, &budget)? {
        AnySupervisor::Single(supervisor) => {
            let seeded = args.seed.map(|seed| Ok(Decoder::with_seed(&supervisor, seed)));
            let decoder = seeded.unwrap_or_else(|| Decoder::new(&supervisor));
            converse(decoder.map_err(no_randomness)?, &args, &budget)
        }
        AnySupervisor::Modular(supervisor) => {
            converse(Modular::new(supervisor, args.seed).map_err(no_randomness)?, &args, &budget)
        }
    }
}

/// Answers each line of stdin.
fn converse(mut decoder: impl Running, args: &Args, budget: &Budget) -> Outcome {
    if !args.from.is_empty() {
        resume(&mut decoder, &args.from)?;
    }
    budget.begin("running", "events");
    let interactive = io::stdin().is_terminal();
    let mut lines = (1..).zip(io::stdin().lock().split(b'\n'));
    show(&decoder, None, args.json)?;
    while !output::is_closed() {
        if interactive {
            output::note(format_args!("Next event, or Ctrl-D to end ({}):", expected(&decoder)));
        }
        let Some((number, line)) = lines.next() else { break };
        let line =
            line.map_err(|error| Failure::message(format_args!("stdin, line {number}: {error}")))?;
        let line = String::from_utf8_lossy(line.strip_suffix(b"\r").unwrap_or(&line));
        let trimmed = line.trim_start_matches('\u{feff}').trim();
        // A name may begin or end with a space, so the line counts as it stands first.
        let name = if trimmed == line || decoder.lists(&line) { &line } else { trimmed };
        if name.is_empty() && !decoder.lists(name) {
            continue;
        }
        match decoder.observe(name) {
            Ok(()) => show(&decoder, None, args.json)?,
            Err(error) if args.keep_going => {
                output::warn(format_args!("stdin, line {number}: {error}; {}", expected(&decoder)));
                show(&decoder, Some(name), args.json)?;
            }
            Err(error) if interactive => output::note(error),
            Err(error) => {
                let cause = format_args!("stdin, line {number}: {error}");
                return Err(Failure::input(cause, expected(&decoder)));
            }
        }
        budget.advance(1);
    }
    Ok(Answer::Yes)
}

fn resume(decoder: &mut impl Running, places: &[Place]) -> Result<(), Failure> {
    decoder.resume(places).map_err(|error| {
        let remedy = "give the `state` and `pick` that --json printed for this file";
        Failure::input(format_args!("--from: {error}"), remedy)
    })?;
    let mut members = decoder.members().iter().zip(places);
    let picks_anew =
        members.find(|(it, (state, pick))| pick.is_none() && it.decisions(*state).len() > 1);
    if let Some(state) = picks_anew.map(|(_, place)| place.0.index()) {
        output::warn(format_args!(
            "state {state} picks anew, which can give the secret away if the plant has run under \
             another pick; {state}.PICK keeps that one"
        ));
    }
    Ok(())
}

/// Prints the decision, which the event called `impossible` has left as it was.
fn show(decoder: &impl Running, impossible: Option<&str>, json: bool) -> Result<(), Failure> {
    if !json {
        return output::line(decoder.text());
    }
    let mut object = decoder.json();
    if let Some(name) = impossible {
        object["impossible"] = name.into();
    }
    output::json(&object)
}

fn expected(decoder: &impl Running) -> String {
    match &decoder.expected()[..] {
        [] => "no observable event can occur under this decision".to_owned(),
        names => format!("what can be observed now: {}", listed(names)),
    }
}
