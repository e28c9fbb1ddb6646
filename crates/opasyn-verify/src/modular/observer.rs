//! The intruder's estimates of one block.
//!
//! Opacity depends on two things alone: which strings occur, and which can end in a non-secret
//! state. Both survive composing, hiding an event that nothing else shares, making deterministic and
//! minimising, so a large block can shrink a few automata at a time before it is observed.

use std::borrow::Cow;
use std::ops::Range;

use hashbrown::HashSet;
use opasyn_model::{EventId, Rows, StateId, StateSet, Transition};

use super::automaton::{Automaton, sorted};
use super::effort::{Effort, Halt};
use super::synchronous::Synchronous;
use crate::table::{ListId, Table};

/// The subset construction on a product in which some events are hidden.
pub(super) struct Observer<'a, H> {
    product: Synchronous<'a>,
    is_hidden: H,
    /// The transitions of the product's states, as far as they were needed.
    transitions: Vec<Transition>,
    rows: Vec<Option<Range<usize>>>,
    /// Per state of the product, the number of the last closure that met it.
    met_in: Vec<u64>,
    closures: u64,
    estimates: Table<StateId>,
    /// The rows of the first estimates.
    built: Automaton,
}

impl<'a, H: Fn(EventId) -> bool> Observer<'a, H> {
    pub fn new(parts: Vec<&'a Automaton>, is_hidden: H, effort: &mut Effort) -> Result<Self, Halt> {
        let events = parts.iter().flat_map(|part| part.alphabet.iter().copied());
        let alphabet = sorted(events.filter(|&event| !is_hidden(event)));
        let mut observer = Self {
            product: Synchronous::new(parts),
            is_hidden,
            transitions: Vec::new(),
            rows: Vec::new(),
            met_in: Vec::new(),
            closures: 0,
            estimates: Table::new(),
            built: Automaton { alphabet, initial: vec![0.into()], ..Automaton::default() },
        };
        let initial = observer.product.initial(effort)?;
        observer.close(initial, effort)?;
        Ok(observer)
    }

    /// Adds rows until there is one for each estimate. One that is all secret is flagged, and gets
    /// no transitions unless `past_flagged`.
    pub fn build(&mut self, past_flagged: bool, effort: &mut Effort) -> Result<(), Halt> {
        while self.built.len() < self.estimates.len() {
            let (id, mut row) = (self.built.len() as u32, Vec::new());
            if past_flagged || !self.built.flagged.contains(id.into()) {
                for group in self.moves(id.into()).chunk_by(|a, b| a.event == b.event) {
                    let next =
                        self.close(group.iter().map(|step| step.target).collect(), effort)?;
                    row.push(Transition { event: group[0].event, target: u32::from(next).into() });
                }
            }
            self.built.transitions.push(row);
        }
        Ok(())
    }

    /// What has been built, and its *frontier*: the estimates whose rows are yet to come.
    pub fn finish(mut self) -> (Automaton, StateSet) {
        let frontier = (self.built.len() as u32..self.estimates.len() as u32).map(StateId::from);
        self.built.transitions.append(Rows::from_iter(frontier.clone().map(|_| [])));
        (self.built, frontier.collect())
    }

    /// Per part, the states that it can be in once `string` has been seen.
    pub fn after(
        &mut self,
        string: &[EventId],
        effort: &mut Effort,
    ) -> Result<Vec<StateSet>, Halt> {
        let mut estimate = ListId::from(0);
        for &event in string {
            if self.built.has(event) {
                let moves = self.moves(estimate);
                let seeds = Transition::on(&moves, event).iter().map(|step| step.target);
                estimate = self.close(seeds.collect(), effort)?;
            }
        }
        let states = self.estimates.get(estimate);
        let locals = |part| states.iter().map(|&state| self.product.local(state, part)).collect();
        Ok((0..self.product.parts.len()).map(locals).collect())
    }

    /// The transitions out of `estimate` that are not hidden, ascending.
    fn moves(&self, estimate: ListId) -> Vec<Transition> {
        let rows =
            self.estimates.get(estimate).iter().map(|state| self.rows[state.index()].clone());
        let steps = rows.flat_map(|row| &self.transitions[row.expect("a closure met the state")]);
        sorted(steps.copied().filter(|step| !(self.is_hidden)(step.event)))
    }

    /// The estimate that hidden events make of `seeds`.
    fn close(&mut self, mut pending: Vec<StateId>, effort: &mut Effort) -> Result<ListId, Halt> {
        let mut states = Vec::new();
        self.closures += 1;
        while let Some(state) = pending.pop() {
            self.met_in.resize(self.product.len(), 0);
            if std::mem::replace(&mut self.met_in[state.index()], self.closures) != self.closures {
                states.push(state);
                let row = self.row(state, effort)?;
                let hidden =
                    self.transitions[row].iter().filter(|step| (self.is_hidden)(step.event));
                pending.extend(hidden.map(|step| step.target));
            }
        }
        effort.spend(1 + states.len() / 8)?;
        states.sort_unstable();
        let (known, estimate) = (self.estimates.len(), self.estimates.intern(&states)?);
        let is_secret = |&state: &StateId| {
            let mut parts = self.product.parts.iter().enumerate();
            parts.any(|(at, part)| part.flagged.contains(self.product.local(state, at)))
        };
        if estimate.index() == known && states.iter().all(is_secret) {
            self.built.flagged.insert(u32::from(estimate).into());
        }
        Ok(estimate)
    }

    fn row(&mut self, state: StateId, effort: &mut Effort) -> Result<Range<usize>, Halt> {
        self.rows.resize(self.product.len(), None);
        if let Some(row) = &self.rows[state.index()] {
            return Ok(row.clone());
        }
        let start = self.transitions.len();
        for part in 0..self.product.parts.len() {
            let own = self.product.parts[part].row(self.product.local(state, part));
            for event in own.chunk_by(|a, b| a.event == b.event).map(|group| group[0].event) {
                if self.product.owners[event.index()][0] == part {
                    let add = |target| self.transitions.push(Transition { event, target });
                    self.product.fire(state, event, effort, add)?;
                }
            }
        }
        effort.spend(1 + (self.transitions.len() - start) / 2)?;
        Ok(self.rows[state.index()].insert(start..self.transitions.len()).clone())
    }
}

/// The least deterministic automaton for the product of `parts` with some events hidden.
pub(super) fn projection(
    parts: Vec<&Automaton>,
    is_hidden: impl Fn(EventId) -> bool,
    effort: &mut Effort,
) -> Result<Automaton, Halt> {
    let mut observer = Observer::new(parts, is_hidden, effort)?;
    observer.build(true, effort)?;
    Ok(observer.finish().0.minimised(effort.budget)?)
}

/// Replaces the owners of one unobservable event after another by their projection, smallest first,
/// wherever that takes at most `steps` and is no larger than their product could be.
pub(super) fn shrink(
    block: &mut Vec<Cow<'_, Automaton>>,
    is_unobservable: impl Fn(EventId) -> bool,
    steps: u64,
    effort: &mut Effort,
) -> Result<(), Halt> {
    let mut refused = HashSet::new();
    loop {
        let pairs = block.iter().enumerate().flat_map(|(at, part)| {
            part.alphabet
                .iter()
                .filter(|&&event| is_unobservable(event))
                .map(move |&event| (event, at))
        });
        let pairs = sorted(pairs);
        let owners = |event| {
            let first = pairs.partition_point(|pair| pair.0 < event);
            pairs[first..].iter().take_while(move |pair| pair.0 == event).map(|pair| pair.1)
        };
        let size = |event| owners(event).map(|at| block[at].len()).fold(1, usize::saturating_mul);
        let events = pairs.iter().map(|pair| pair.0).filter(|event| !refused.contains(event));
        let Some((most, event)) = events.map(|event| (size(event), event)).min() else {
            return Ok(());
        };
        let group: Vec<usize> = owners(event).collect();
        let is_local =
            |event| is_unobservable(event) && owners(event).all(|at| group.contains(&at));
        let parts = group.iter().map(|&at| &*block[at]).collect();
        match effort.within(steps, |effort| projection(parts, is_local, effort))? {
            Some(smaller) if smaller.len() <= most => {
                group.iter().rev().for_each(|&at| drop(block.remove(at)));
                block.push(Cow::Owned(smaller));
            }
            _ => refused
                .extend(pairs.iter().map(|it| it.0).filter(|&it| owners(it).eq(owners(event)))),
        }
    }
}
