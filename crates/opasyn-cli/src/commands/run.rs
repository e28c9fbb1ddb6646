//! `opasyn run`.

use std::io::{self, BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use opasyn::{Decoder, Supervisor};
use serde_json::json;

use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::output::{self, printable};

const EXAMPLES: &str = "\
Examples:
  opasyn run supervisor.json
  printf 'o1\\no2\\n' | opasyn run supervisor.json --seed 1 --json

It prints a decision, and one more for each event name on stdin, one name to a line. An event that
cannot occur ends a piped run with exit code 2; at a terminal it asks again.";

/// Run a supervisor on the events that stdin reports (the paper's Algorithm 1)
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The supervisor's file
    supervisor: PathBuf,

    /// Make the picks repeatable, and so predictable to an intruder who knows N
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Print one JSON object per decision
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: Limits,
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
    budget.begin("running", "events");
    let interactive = io::stdin().is_terminal();
    let mut lines = (1..).zip(io::stdin().lock().lines());
    'deciding: loop {
        show(&supervisor, &decoder, args.json)?;
        while !output::is_closed() {
            if interactive {
                output::note(format_args!(
                    "Next event, or Ctrl-D to end ({}):",
                    expected(&decoder)
                ));
            }
            let Some((number, line)) = lines.next() else { break };
            let line = line
                .map_err(|error| Failure::message(format_args!("stdin, line {number}: {error}")))?;
            // A name may begin or end with a space, so the line counts as it stands first.
            let name = line.trim_start_matches('\u{feff}').trim();
            match decoder.observe(&line).or_else(|_| decoder.observe(name)) {
                Ok(()) => {
                    budget.advance(1);
                    continue 'deciding;
                }
                Err(_) if name.is_empty() => {}
                Err(error) if interactive => output::note(error),
                Err(error) => {
                    return Err(Failure::input(
                        format_args!("stdin, line {number}: {error}"),
                        expected(&decoder),
                    ));
                }
            }
        }
        return Ok(Answer::Yes);
    }
}

fn show(supervisor: &Supervisor, decoder: &Decoder, json: bool) -> Result<(), Failure> {
    let (state, enabled) = (decoder.state(), decoder.enabled());
    let (estimate, intruder) = (supervisor.estimate(state), supervisor.intruder_estimate(state));
    if json {
        let mut object = json!({"enable": enabled, "estimate": estimate, "state": state.index()});
        if let Some(intruder) = intruder {
            object["intruder_estimate"] = intruder.into();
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
