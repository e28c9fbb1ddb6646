//! `opasyn info`.

use opasyn::{Event, Plant, StateSet};
use serde_json::json;

use crate::exit::{Answer, Outcome};
use crate::limits::Limits;
use crate::plant::PlantArgs;
use crate::{output, warnings};

/// How many names follow a count.
const SHOWN: usize = 8;

const EXAMPLES: &str = "\
Examples:
  opasyn info plant.fsm
  opasyn info cell.wmod --automaton Robot --json";

/// Describe a plant as read, unreachable states included
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    plant: PlantArgs,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: Args) -> Outcome {
    let budget = args.limits.start(args.json)?;
    let plant = args.plant.load(&budget)?;
    let counts = counts(&plant, &opasyn::unreachable_states(&plant, &budget)?);
    if args.json {
        let mut object = json!({"name": plant.name()});
        counts.iter().for_each(|count| object[count.key] = count.value.into());
        object["deterministic"] = plant.is_deterministic().into();
        for count in counts.iter().filter(|it| matches!(it.key, "unreachable_states" | "dead_ends"))
        {
            object[format!("first_{}", count.key)] = count.first_names.clone().into();
        }
        object["warnings"] = warnings::json();
        output::json(&object)?;
    } else {
        let line = |label: &str, value: &str| output::line(format_args!("{label:<21}{value}"));
        line("name", &output::printable(plant.name()))?;
        counts.iter().try_for_each(|count| line(&count.key.replace('_', " "), &count.text()))?;
        line("deterministic", if plant.is_deterministic() { "yes" } else { "no" })?;
    }
    std::mem::forget(plant);
    Ok(Answer::Yes)
}

struct Count<'a> {
    key: &'static str,
    value: usize,
    first_names: Vec<&'a str>,
}

impl Count<'_> {
    fn text(&self) -> String {
        let names: Vec<_> = self.first_names.iter().map(|name| output::printable(name)).collect();
        match names.len() {
            0 => self.value.to_string(),
            shown if shown < self.value => format!("{} ({}, ...)", self.value, names.join(", ")),
            _ => format!("{} ({})", self.value, names.join(", ")),
        }
    }
}

fn counts<'a>(plant: &'a Plant, unreachable: &StateSet) -> [Count<'a>; 11] {
    let bare = |key, value| Count { key, value, first_names: Vec::new() };
    let states = |key, set: &StateSet| {
        let first_names = set.iter().take(SHOWN).map(|state| plant.state_name(state)).collect();
        Count { key, value: set.len(), first_names }
    };
    let events = |key, keep: fn(&&Event) -> bool| {
        let names = plant.events().iter().filter(keep).map(|event| event.name.as_str());
        Count { key, value: names.clone().count(), first_names: names.take(SHOWN).collect() }
    };
    [
        bare("states", plant.state_count()),
        events("events", |_| true),
        bare("transitions", plant.transition_count()),
        states("initial_states", plant.initial()),
        states("marked_states", plant.marked()),
        states("secret_states", plant.secret()),
        states("forbidden_states", plant.forbidden()),
        states("unreachable_states", unreachable),
        states("dead_ends", &opasyn::dead_ends(plant)),
        events("controllable_events", |event| event.controllable),
        events("unobservable_events", |event| !event.observable),
    ]
}
