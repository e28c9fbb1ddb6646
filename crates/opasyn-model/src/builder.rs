//! Building a plant piece by piece.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::{Event, EventId, Names, Plant, PlantParts, Rows, StateId, Transition};

/// Why a piece could not be added to a plant.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// There are more states or events than 32-bit IDs can number.
    #[error("the plant has more states or events than 32-bit IDs can number")]
    TooLarge,
    /// The named event was added before with other attributes.
    #[error("event `{0}` is given twice with different attributes")]
    ConflictingEvent(String),
}

/// Collects states, events and transitions in any order. IDs follow the order of first mention.
///
/// Methods that take IDs expect ones that this builder gave out.
#[derive(Clone, Debug, Default)]
pub struct PlantBuilder {
    parts: PlantParts,
    states: Names,
    event_ids: HashMap<String, EventId>,
    transitions: Vec<(StateId, Transition)>,
}

impl PlantBuilder {
    /// An empty plant called `name`.
    pub fn new(name: impl Into<String>) -> Self {
        Self { parts: PlantParts { name: name.into(), ..PlantParts::default() }, ..Self::default() }
    }

    /// The state called `name`, added if it is new.
    pub fn state(&mut self, name: &str) -> Result<StateId, ModelError> {
        self.states.intern(name).ok_or(ModelError::TooLarge)
    }

    /// The state called `name`, if it was added.
    pub fn find_state(&self, name: &str) -> Option<StateId> {
        self.states.find(name)
    }

    /// The ID of `event`, added if it is new.
    pub fn event(&mut self, event: Event) -> Result<EventId, ModelError> {
        if let Some(known) = self.find_event(&event.name) {
            let same = self.parts.events[known.index()] == event;
            return if same { Ok(known) } else { Err(ModelError::ConflictingEvent(event.name)) };
        }
        let id = EventId::new(self.parts.events.len()).ok_or(ModelError::TooLarge)?;
        self.event_ids.insert(event.name.clone(), id);
        self.parts.events.push(event);
        Ok(id)
    }

    /// The event called `name`, if it was added.
    pub fn find_event(&self, name: &str) -> Option<EventId> {
        self.event_ids.get(name).copied()
    }

    /// Adds a transition. A repeated one counts once.
    pub fn transition(&mut self, source: StateId, event: EventId, target: StateId) {
        self.transitions.push((source, Transition { event, target }));
    }

    /// Makes `state` initial.
    pub fn initial(&mut self, state: StateId) {
        self.parts.initial.insert(state);
    }

    /// Makes `state` marked.
    pub fn marked(&mut self, state: StateId) {
        self.parts.marked.insert(state);
    }

    /// Makes `state` secret.
    pub fn secret(&mut self, state: StateId) {
        self.parts.secret.insert(state);
    }

    /// Makes `state` forbidden.
    pub fn forbidden(&mut self, state: StateId) {
        self.parts.forbidden.insert(state);
    }

    /// The finished plant.
    pub fn build(self) -> Plant {
        let transitions = Rows::group_sets(self.states.len(), &self.transitions);
        PlantParts { states: Arc::new(self.states), transitions, ..self.parts }.into()
    }
}
