//! A plant written state by state, for families that compute their targets by arithmetic.

use std::fmt::{self, Write};
use std::sync::Arc;

use opasyn_budget::{Budget, Stop};

use crate::{Event, EventId, Names, Plant, PlantParts, StateId, Transition};

const PROGRESS_STEP: usize = 1024;

/// States are numbered in the order of [`RowBuilder::state`], and state 0 is initial.
pub struct RowBuilder<'a> {
    parts: PlantParts,
    names: Names,
    name: String,
    row: Vec<Transition>,
    budget: &'a Budget,
}

impl<'a> RowBuilder<'a> {
    /// A plant that will have `states` states, which makes each of their numbers fit a `u32`.
    pub fn new(name: String, states: u64, budget: &'a Budget) -> Result<Self, Stop> {
        budget.begin("generating", "states");
        if states >= u64::from(u32::MAX) {
            return Err(Stop::Capacity);
        }
        let parts = PlantParts { name, ..PlantParts::default() };
        Ok(Self { parts, names: Names::default(), name: String::new(), row: Vec::new(), budget })
    }

    pub fn event(&mut self, event: Event) -> Result<EventId, Stop> {
        self.budget.check()?;
        let id = EventId::new(self.parts.events.len()).ok_or(Stop::Capacity)?;
        self.parts.events.push(event);
        Ok(id)
    }

    /// Adds the next state with its moves, each an event and the number of a state.
    pub fn state(
        &mut self,
        name: fmt::Arguments<'_>,
        moves: impl IntoIterator<Item = (EventId, u32)>,
    ) -> Result<NewState<'_>, Stop> {
        self.budget.check()?;
        self.name.clear();
        self.name.write_fmt(name).expect("a string takes any text");
        let id = self.names.push(&self.name).ok_or(Stop::Capacity)?;
        self.row
            .extend(moves.into_iter().map(|(event, to)| Transition { event, target: to.into() }));
        self.row.sort_unstable();
        self.parts.transitions.push(self.row.drain(..));
        if self.names.len().is_multiple_of(PROGRESS_STEP) {
            self.budget.advance(PROGRESS_STEP as u64);
        }
        Ok(NewState { id, parts: &mut self.parts })
    }

    /// Makes the last state secret if `share` asks for secrets and chance gave none.
    pub fn ensure_secret(&mut self, share: f64) {
        if share > 0.0 && self.parts.secret.is_empty() {
            self.parts.secret.insert((self.names.len() as u32 - 1).into());
        }
    }

    pub fn finish(mut self) -> Plant {
        self.parts.initial.insert(0.into());
        PlantParts { states: Arc::new(self.names), ..self.parts }.into()
    }
}

/// The state that was just added.
pub struct NewState<'a> {
    id: StateId,
    parts: &'a mut PlantParts,
}

impl NewState<'_> {
    pub fn secret(self, secret: bool) -> Self {
        self.parts.secret.extend(secret.then_some(self.id));
        self
    }

    pub fn marked(self, marked: bool) -> Self {
        self.parts.marked.extend(marked.then_some(self.id));
        self
    }
}
