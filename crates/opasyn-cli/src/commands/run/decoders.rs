//! The decoders of both kinds of supervisor, as `run` uses them.

use std::collections::HashSet;
use std::io;

use opasyn::modular::{ModularDecoder, ModularSupervisor};
use opasyn::{Decoder, ImpossibleEvent, Supervisor, SupervisorError};
use serde_json::{Value, json};

use super::Place;
use crate::output::{self, printable};

/// So many events that no member lists get a warning each.
const UNLISTED: usize = 20;

pub trait Running {
    fn members(&self) -> &[Supervisor];
    fn resume(&mut self, places: &[Place]) -> Result<(), SupervisorError>;
    fn lists(&self, name: &str) -> bool;
    fn observe(&mut self, name: &str) -> Result<(), ImpossibleEvent>;
    fn expected(&self) -> Vec<&str>;
    /// The decision, on one line.
    fn text(&self) -> String;
    fn json(&self) -> Value;
}

impl Running for Decoder<'_> {
    fn members(&self) -> &[Supervisor] {
        std::slice::from_ref(self.supervisor())
    }

    fn resume(&mut self, places: &[Place]) -> Result<(), SupervisorError> {
        match *places {
            [(state, pick)] => Decoder::resume(self, state, pick),
            _ => Err(SupervisorError::PlacesForMembers(places.len(), 1)),
        }
    }

    fn lists(&self, name: &str) -> bool {
        self.supervisor().events().iter().any(|event| event.name == name)
    }

    fn observe(&mut self, name: &str) -> Result<(), ImpossibleEvent> {
        Decoder::observe(self, name)
    }

    fn expected(&self) -> Vec<&str> {
        Decoder::expected(self)
    }

    fn text(&self) -> String {
        let (supervisor, state) = (self.supervisor(), self.state());
        let sets = [
            ("enable", Some(self.enabled())),
            ("estimate", supervisor.estimate(state)),
            ("intruder", supervisor.intruder_estimate(state)),
        ];
        let set =
            |(label, names): (_, Option<Vec<_>>)| Some(format!("{label} {{{}}}", listed(&names?)));
        Vec::from_iter(sets.into_iter().filter_map(set)).join("  ")
    }

    fn json(&self) -> Value {
        let (supervisor, state) = (self.supervisor(), self.state());
        let estimate = supervisor.estimate(state);
        let mut object =
            json!({"enable": self.enabled(), "estimate": estimate, "state": state.index()});
        if let Some(intruder) = supervisor.intruder_estimate(state) {
            object["intruder_estimate"] = intruder.into();
        }
        object["pick"] = self.pick().into();
        object
    }
}

pub struct Modular {
    decoder: ModularDecoder,
    /// An unlisted event may be a slip of the pen, so its first use is reported.
    unlisted: HashSet<String>,
}

impl Modular {
    pub fn new(supervisor: ModularSupervisor, seed: Option<u64>) -> io::Result<Self> {
        let decoder = match seed {
            Some(seed) => ModularDecoder::with_seed(supervisor, seed),
            None => ModularDecoder::new(supervisor)?,
        };
        Ok(Self { decoder, unlisted: HashSet::new() })
    }
}

impl Running for Modular {
    fn members(&self) -> &[Supervisor] {
        self.decoder.supervisor().members()
    }

    fn resume(&mut self, places: &[Place]) -> Result<(), SupervisorError> {
        self.decoder.resume(places)
    }

    fn lists(&self, name: &str) -> bool {
        self.decoder.lists(name)
    }

    fn observe(&mut self, name: &str) -> Result<(), ImpossibleEvent> {
        if !self.lists(name)
            && self.unlisted.len() < UNLISTED
            && self.unlisted.insert(name.to_owned())
        {
            output::warn(format_args!("no member lists the event `{name}`, so it changes nothing"));
        }
        self.decoder.observe(name)
    }

    fn expected(&self) -> Vec<&str> {
        self.decoder.expected()
    }

    /// What is enabled would not tell all, since the members need not list every event.
    fn text(&self) -> String {
        format!("disable {{{}}}", listed(&self.decoder.disabled()))
    }

    fn json(&self) -> Value {
        let places = self.decoder.places().into_iter();
        let (states, picks): (Vec<_>, Vec<_>) = places.map(|(it, pick)| (it.index(), pick)).unzip();
        let (enable, disable) = (self.decoder.enabled(), self.decoder.disabled());
        json!({"enable": enable, "disable": disable, "state": states, "pick": picks})
    }
}

pub fn listed(names: &[&str]) -> String {
    names.iter().map(|name| printable(name)).collect::<Vec<_>>().join(", ")
}
