//! The synchronous product of some automata, as far as it has been explored.

use opasyn_budget::Stop;
use opasyn_model::{EventId, Rows, StateId, Tuples};

use super::automaton::Automaton;
use super::effort::{Effort, Halt};

pub(super) struct Synchronous<'a> {
    pub parts: Vec<&'a Automaton>,
    /// Per event up to the last that occurs, the parts that have it, ascending.
    pub owners: Rows<usize>,
    tuples: Tuples,
    targets: Vec<u64>,
}

impl<'a> Synchronous<'a> {
    pub fn new(parts: Vec<&'a Automaton>) -> Self {
        let last = parts.iter().filter_map(|part| part.alphabet.last()).max();
        let owners = owners(&parts, last.map_or(0, |last| last.index() + 1));
        let tuples = Tuples::new(parts.iter().map(|part| part.len()));
        Self { parts, owners, tuples, targets: Vec::new() }
    }

    /// How many states have been met. They are numbered in that order.
    pub fn len(&self) -> usize {
        self.tuples.len()
    }

    /// The state of `part` within `state`.
    #[inline]
    pub fn local(&self, state: StateId, part: usize) -> StateId {
        self.tuples.fields()[part].get(self.tuples.get(state))
    }

    pub fn initial(&mut self, effort: &mut Effort) -> Result<Vec<StateId>, Halt> {
        let mut tuples = vec![0; self.tuples.width()];
        for (part, &field) in self.parts.iter().zip(self.tuples.fields()) {
            effort.spend(tuples.len() * part.initial.len().saturating_sub(1))?;
            self.tuples.branch(&mut tuples, 0, field, part.initial.iter().copied());
        }
        let states = tuples.chunks(self.tuples.width()).map(|tuple| self.tuples.intern(tuple));
        Ok(states.collect::<Option<_>>().ok_or(Stop::Capacity)?)
    }

    /// Calls `visit` with each state that `event` leads to from `state`.
    pub fn fire(
        &mut self,
        state: StateId,
        event: EventId,
        effort: &mut Effort,
        mut visit: impl FnMut(StateId),
    ) -> Result<(), Halt> {
        let Self { parts, owners, tuples, targets } = self;
        let source = tuples.get(state);
        targets.clear();
        targets.extend_from_slice(source);
        for &part in &owners[event.index()] {
            let field = tuples.fields()[part];
            let moves = parts[part].on(field.get(source), event);
            match moves.len() {
                0 => return Ok(()),
                1 => {}
                ways => effort.spend(targets.len() * ways / 8)?,
            }
            tuples.branch(targets, 0, field, moves.iter().map(|step| step.target));
        }
        for tuple in targets.chunks(tuples.width()) {
            visit(tuples.intern(tuple).ok_or(Stop::Capacity)?);
        }
        Ok(())
    }
}

/// For each of so many `events`, the positions of the `automata` that have it, ascending.
pub(super) fn owners(automata: &[&Automaton], events: usize) -> Rows<usize> {
    let pairs = automata.iter().enumerate().flat_map(|(position, automaton)| {
        automaton.alphabet.iter().map(move |event| (event.index(), position))
    });
    Rows::group(events, pairs)
}
