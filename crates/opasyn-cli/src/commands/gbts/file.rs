//! Writing a stage of the G-BTS.

use std::io::{self, Write};
use std::path::Path;

use opasyn::paper::{ControlDecision, Fate, Gbts, GbtsState, Label, Listing, MicroState};
use opasyn::{Budget, Plant};
use opasyn_draw::Picture;
use serde_json::{Value, json};

use super::Args;
use crate::engine::spelling;
use crate::exit::Failure;
use crate::picture::PictureFile;

/// A file and its format.
pub enum Target<'a> {
    Json(&'a Path),
    Picture(PictureFile<'a>),
}

impl<'a> Target<'a> {
    pub fn new(path: &'a Path) -> Result<Self, Failure> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if extension == "json" || path == Path::new("-") {
            return Ok(Self::Json(path));
        } else if let Some(file) = PictureFile::new(path) {
            return Ok(Self::Picture(file));
        }
        let cause = format_args!("cannot tell what to write to {}", path.display());
        Err(Failure::input(cause, "end its name in .json, .dot or .svg"))
    }

    pub fn write(
        &self,
        plant: &Plant,
        gbts: &Gbts,
        args: &Args,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let path = match *self {
            Self::Json(path) => path,
            Self::Picture(file) => {
                let limit = args.picture.size.max_nodes;
                let picture = Picture::of_gbts(plant, gbts, args.stage.into(), limit, budget)?;
                return args.picture.write(&picture, file, budget);
            }
        };
        let listing = gbts.listing(args.stage.into(), usize::MAX, budget)?;
        budget.begin("writing", "states");
        Ok(opasyn_formats::write_atomically(path, budget, |out| {
            write_json(out, plant, &listing, args, budget)
        })?)
    }
}

/// Streams a line per state and a line per transition.
fn write_json(
    out: &mut dyn Write,
    plant: &Plant,
    listing: &Listing,
    args: &Args,
    budget: &Budget,
) -> io::Result<()> {
    let (stage, decisions) = (spelling(args.stage), spelling(args.decisions));
    write!(
        out,
        r#"{{"format":"opasyn-gbts","version":1,"stage":"{stage}","decisions":"{decisions}","#
    )?;
    write!(out, r#""initial":{},"#, json!(listing.initial()))?;
    let names = Names(plant);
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
                let offers = decision
                    .values()
                    .map(|offer| Value::from_iter(offer.iter().map(|d| self.events(d))));
                json!({"from": source, "to": target, "decisions": Value::from_iter(offers)})
            }
        }
    }
}
