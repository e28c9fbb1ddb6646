//! `opasyn run`.

use std::io::{self, BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use opasyn::Decoder;
use serde_json::json;

use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::output::{self, printable};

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

    /// Resume in this state and with this pick, as --json printed them; without .PICK it picks anew
    #[arg(long, value_name = "STATE.PICK", value_parser = parse_place)]
    from: Option<Place>,

    /// Report an event that cannot occur, repeat the decision, and go on
    #[arg(long)]
    keep_going: bool,

    /// Print one JSON object per decision
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    state: u32,
    pick: Option<usize>,
}

fn parse_place(text: &str) -> Result<Place, &'static str> {
    let (state, pick) = text.split_once('.').map_or((text, None), |(a, b)| (a, Some(b)));
    let place = state.parse().and_then(|state| Ok((state, pick.map(str::parse).transpose()?)));
    place.map(|(state, pick)| Place { state, pick }).or(Err("expected a state such as 3, or 3.1"))
}

pub fn run(args: Args) -> Outcome {
    if args.supervisor == Path::new("-") {
        return Err(Failure::input("stdin carries the events", "give the supervisor as a file"));
    }
    let budget = args.limits.start(args.json)?;
    let supervisor = opasyn::read_supervisor(&args.supervisor, &budget)?;
    let mut decoder = match args.seed {
        Some(seed) => Decoder::with_seed(&supervisor, seed),
        None => Decoder::new(&supervisor).map_err(|error| {
            Failure::message(format_args!("the system gives no randomness: {error}"))
        })?,
    };
    if let Some(place) = args.from {
        resume(&mut decoder, place)?;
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
        // A name may begin or end with a space, so the line counts as it stands first.
        let name = line.trim_start_matches('\u{feff}').trim();
        match decoder.observe(&line).or_else(|_| decoder.observe(name)) {
            Ok(()) => show(&decoder, None, args.json)?,
            Err(_) if name.is_empty() => continue,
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

fn resume(decoder: &mut Decoder, Place { state, pick }: Place) -> Result<(), Failure> {
    decoder.resume(state.into(), pick).map_err(|error| {
        let remedy = "give the `state` and `pick` that --json printed for this file";
        Failure::input(format_args!("--from: {error}"), remedy)
    })?;
    if pick.is_none() && decoder.supervisor().decisions(state.into()).len() > 1 {
        output::warn(format_args!(
            "state {state} picks anew, which can give the secret away if the plant has run under \
             another pick; --from {state}.PICK keeps that one"
        ));
    }
    Ok(())
}

/// Prints the decision, which the event called `impossible` has left as it was.
fn show(decoder: &Decoder, impossible: Option<&str>, json: bool) -> Result<(), Failure> {
    let (supervisor, state, enabled) = (decoder.supervisor(), decoder.state(), decoder.enabled());
    let (estimate, intruder) = (supervisor.estimate(state), supervisor.intruder_estimate(state));
    if json {
        let mut object = json!({"enable": enabled, "estimate": estimate, "state": state.index()});
        if let Some(intruder) = intruder {
            object["intruder_estimate"] = intruder.into();
        }
        object["pick"] = decoder.pick().into();
        if let Some(name) = impossible {
            object["impossible"] = name.into();
        }
        return output::json(&object);
    }
    let sets = [("enable", Some(enabled)), ("estimate", estimate), ("intruder", intruder)];
    let sets = sets
        .into_iter()
        .filter_map(|(label, names)| Some(format!("{label} {{{}}}", listed(&names?))));
    output::line(sets.collect::<Vec<_>>().join("  "))
}

fn expected(decoder: &Decoder) -> String {
    match &decoder.expected()[..] {
        [] => "no observable event can occur under this decision".to_owned(),
        names => format!("what can be observed now: {}", listed(names)),
    }
}

fn listed(names: &[&str]) -> String {
    names.iter().map(|name| printable(name)).collect::<Vec<_>>().join(", ")
}
