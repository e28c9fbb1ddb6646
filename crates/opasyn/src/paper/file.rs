//! The G-BTS file: a stage as JSON.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::{ControlDecision, Fate, Gbts, GbtsState, Label, Listing, MicroState, Stage};
use crate::files::write_atomically;
use crate::{Budget, Decisions, FileError, Plant};

/// Writes `stage` in the format `opasyn-gbts`, whole or not at all. `-` is standard output.
pub fn write_gbts(
    gbts: &Gbts,
    stage: Stage,
    path: impl AsRef<Path>,
    budget: &Budget,
) -> Result<(), FileError> {
    let listing = gbts.listing(stage, usize::MAX, budget)?;
    budget.begin("writing", "states");
    write_atomically(path.as_ref(), budget, |out| write_json(out, gbts, stage, &listing, budget))
}

/// Streams a line per state and a line per transition.
fn write_json(
    out: &mut dyn Write,
    gbts: &Gbts,
    stage: Stage,
    listing: &Listing,
    budget: &Budget,
) -> io::Result<()> {
    let stage = match stage {
        Stage::Total => "total",
        Stage::Zero => "zero",
        Stage::Star => "star",
    };
    let decisions = match gbts.decisions() {
        Decisions::Irredundant => "irredundant",
        Decisions::Single => "single",
        _ => "all",
    };
    write!(
        out,
        r#"{{"format":"opasyn-gbts","version":1,"stage":"{stage}","decisions":"{decisions}","#
    )?;
    write!(out, r#""initial":{},"#, json!(listing.initial()))?;
    let names = Names(gbts.plant());
    let states =
        (0..listing.len()).map(|number| names.state(listing.state(number), listing.fate(number)));
    write_array(out, "states", states.inspect(|_| budget.advance(1)))?;
    write!(out, ",")?;
    let transitions = (0..listing.len()).flat_map(|source| {
        listing
            .transitions(source)
            .map(move |(label, target)| names.transition(source, label, target))
    });
    write_array(out, "transitions", transitions)?;
    writeln!(out, "}}")
}

fn write_array(
    out: &mut dyn Write,
    key: &str,
    items: impl Iterator<Item = Value>,
) -> io::Result<()> {
    write!(out, r#""{key}":["#)?;
    for (index, item) in items.enumerate() {
        write!(out, "{}\n{item}", if index == 0 { "" } else { "," })?;
    }
    write!(out, "\n]")
}

#[derive(Clone, Copy)]
struct Names<'a>(&'a Plant);

impl Names<'_> {
    fn states(self, states: &MicroState) -> Value {
        states.iter().map(|&state| self.0.state_name(state)).collect()
    }

    fn events(self, events: &ControlDecision) -> Value {
        events.iter().map(|&event| self.0.event(event).name.as_str()).collect()
    }

    fn state(self, state: GbtsState, fate: Fate) -> Value {
        let fate = match fate {
            Fate::Kept => "kept",
            Fate::Revealing => "revealing",
            _ => "pruned",
        };
        match state {
            GbtsState::Y(members) => {
                let members: Value = members.iter().map(|micro| self.states(micro)).collect();
                json!({"kind": "Y", "fate": fate, "micro_states": members})
            }
            GbtsState::Z(members) => {
                let tail = |(tail, enable): &_| json!({"tail": self.states(tail), "enable": self.events(enable)});
                json!({"kind": "Z", "fate": fate, "tails": Value::from_iter(members.iter().map(tail))})
            }
        }
    }

    fn transition(self, source: usize, label: Label, target: usize) -> Value {
        match label {
            Label::Observation(event) => {
                json!({"from": source, "to": target, "event": self.0.event(event).name})
            }
            Label::Decision(decision) => {
                let sets = decision
                    .values()
                    .map(|set| Value::from_iter(set.iter().map(|d| self.events(d))));
                json!({"from": source, "to": target, "decisions": Value::from_iter(sets)})
            }
        }
    }
}
