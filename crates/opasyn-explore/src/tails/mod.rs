//! The distinct tails of one micro-state.
//!
//! All tails of a micro-state lie inside the largest one, which is copied into a small *local*
//! graph, so that a tail is a few words of bits whatever the size of the plant. A *gate* is a
//! controllable unobservable event of that graph, and it *leaves* a tail if one of its
//! transitions leads out of it.
//!
//! The search takes the first undecided gate that leaves the tail, and tries it open and then shut. When none
//! is left it has a tail. It reports the tail only if every shut gate still leaves it, for otherwise
//! the branch with that gate open finds the same one. So each tail comes once, with the largest
//! decision that gives it, and after every tail whose decision contains its own.

mod narrow;
mod wide;

use opasyn_budget::{Budget, Stop};
use opasyn_model::{EventId, Plant, Rows, StateId, StateSet};

use crate::{Buckets, ones};

/// Bit 0 of a set of open gates is always set, and stands for the uncontrollable events.
const UNGATED: u32 = 0;

#[inline]
fn has(bits: &[u64], index: u32) -> bool {
    bits[index as usize / 64] >> (index % 64) & 1 == 1
}

/// Sets a bit, and says whether it was clear.
#[inline]
fn put(bits: &mut [u64], index: u32) -> bool {
    let new = !has(bits, index);
    bits[index as usize / 64] |= 1 << (index % 64);
    new
}

#[inline]
fn meets(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).any(|(a, b)| a & b != 0)
}

/// The local graph of a micro-state and its tails. Reused from one micro-state to the next.
#[derive(Default)]
pub struct Tails {
    /// The plant state of each local state. The micro-state's own come first, in their order.
    states: Vec<StateId>,
    /// The inverse of `states` where `states` agrees, and stale elsewhere.
    local_of: Vec<u32>,
    /// Per local state, its unobservable transitions.
    hidden: Rows<(EventId, u32)>,
    /// The same by target, with their sources. Stale until [`Tails::reverse`] is called.
    reversed: Rows<(EventId, u32)>,
    /// Per gate, its transitions as local source and target.
    gates: Buckets<(u32, u32)>,
    /// Per event of the local graph, `UNGATED` or its position in `gates` plus one.
    gate_of: Vec<u32>,
    /// Per observable event, its transitions as local source and plant target.
    exits: Buckets<(u32, StateId)>,
    non_secret: Vec<u64>,
    doomed: Vec<u64>,
    /// The tails, each as long as `non_secret`.
    tails: Vec<u64>,
    /// Per tail, the gates that are open and can occur, in `gate_width` words.
    open: Vec<u64>,
    /// Scratch space of the searches.
    branches: Vec<u64>,
    branch: Vec<u64>,
    pending: Vec<u32>,
}

impl Tails {
    /// Finds the tails of `micro` that hold no `doomed` state.
    pub fn explore(
        &mut self,
        plant: &Plant,
        doomed: &StateSet,
        micro: impl ExactSizeIterator<Item = StateId>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let entries = micro.len();
        self.copy_graph(plant, doomed, micro);
        self.tails.clear();
        self.open.clear();
        match (self.non_secret.len(), self.gate_width()) {
            (1, 1) => self.search_narrow(entries, budget),
            _ => self.search_wide(entries, budget),
        }
    }

    /// The plant state of each local state. The micro-state's own come first, in their order.
    pub fn states(&self) -> &[StateId] {
        &self.states
    }

    /// The tails, as bits over local states. Larger decisions come before those that they contain.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u64]> + Clone {
        self.tails.chunks_exact(self.non_secret.len())
    }

    /// Whether `tail` holds this local state.
    #[inline]
    pub fn holds(tail: &[u64], local: u32) -> bool {
        has(tail, local)
    }

    /// Whether `tail` holds a non-secret state.
    #[inline]
    pub fn covers(&self, tail: &[u64]) -> bool {
        meets(tail, &self.non_secret)
    }

    /// Whether no tail was left out for holding a doomed state.
    pub fn is_complete(&self) -> bool {
        self.doomed.iter().all(|&word| word == 0)
    }

    /// Per observable event, ascending, its transitions as local source and plant target.
    #[inline]
    pub fn exits(&self) -> impl ExactSizeIterator<Item = (EventId, &[(u32, StateId)])> {
        self.exits.iter()
    }

    /// The gates, ascending.
    pub fn gates(&self) -> impl ExactSizeIterator<Item = EventId> {
        self.gates.iter().map(|(event, _)| event)
    }

    /// The positions of the gates that can occur in tail number `index` under its largest decision.
    #[inline]
    pub fn open_gates(&self, index: usize) -> impl Iterator<Item = usize> {
        let words = self.open_bits(index).iter().enumerate();
        words.flat_map(|(word, &bits)| ones(bits).map(move |bit| word * 64 + bit - 1))
    }

    #[inline]
    fn open_bits(&self, index: usize) -> &[u64] {
        &self.open[index * self.gate_width()..][..self.gate_width()]
    }

    #[inline]
    fn gate_width(&self) -> usize {
        self.gates.iter().len() / 64 + 1
    }

    /// Prepares for [`reach_backwards`](Self::reach_backwards).
    pub fn reverse(&mut self) {
        let transitions = (0..).zip(self.hidden.iter()).flat_map(|(source, row)| {
            row.iter().map(move |&(event, target)| (target as usize, (event, source)))
        });
        self.reversed = Rows::group(self.states.len(), transitions);
    }

    /// Makes `found` the states of tail number `index` that reach one of `goals` under its largest
    /// decision. Uses up `goals`.
    pub fn reach_backwards(&self, index: usize, goals: &mut Vec<u32>, found: &mut Vec<u64>) {
        let (width, open) = (self.non_secret.len(), self.open_bits(index));
        let tail = &self.tails[index * width..][..width];
        found.clear();
        found.resize(tail.len(), 0);
        goals.retain(|&goal| put(found, goal));
        while let Some(target) = goals.pop() {
            for &(event, source) in &self.reversed[target as usize] {
                let gate = self.gate_of[event.index()];
                if has(tail, source) && (gate == UNGATED || has(open, gate)) && put(found, source) {
                    goals.push(source);
                }
            }
        }
    }

    fn copy_graph(
        &mut self,
        plant: &Plant,
        doomed: &StateSet,
        micro: impl Iterator<Item = StateId>,
    ) {
        let alphabet = plant.events().len();
        if self.local_of.is_empty() {
            (self.local_of, self.gate_of) = (vec![0; plant.state_count()], vec![UNGATED; alphabet]);
        }
        self.states.clear();
        self.hidden.clear();
        self.gates.reset(alphabet);
        self.exits.reset(alphabet);
        self.non_secret.clear();
        self.doomed.clear();
        for state in micro {
            localise(&mut self.states, &mut self.local_of, state);
        }
        let mut source = 0;
        while let Some(&state) = self.states.get(source as usize) {
            if source % 64 == 0 {
                self.non_secret.push(0);
                self.doomed.push(0);
            }
            let (word, is_doomed) = (source as usize / 64, doomed.contains(state));
            self.non_secret[word] |= u64::from(!plant.secret().contains(state)) << (source % 64);
            self.doomed[word] |= u64::from(is_doomed) << (source % 64);
            let transitions = if is_doomed { &[] } else { plant.transitions(state) };
            self.hidden.push(transitions.iter().filter_map(|transition| {
                let event = plant.event(transition.event);
                if event.observable {
                    self.exits.push(transition.event, (source, transition.target));
                    return None;
                }
                let target = localise(&mut self.states, &mut self.local_of, transition.target);
                if event.controllable {
                    self.gates.push(transition.event, (source, target));
                }
                Some((transition.event, target))
            }));
            source += 1;
        }
        self.exits.sort();
        self.gates.sort();
        for (gate, (event, _)) in (1..).zip(self.gates.iter()) {
            self.gate_of[event.index()] = gate;
        }
    }
}

#[inline]
fn localise(states: &mut Vec<StateId>, local_of: &mut [u32], state: StateId) -> u32 {
    let local = &mut local_of[state.index()];
    if states.get(*local as usize) != Some(&state) {
        *local = states.len() as u32;
        states.push(state);
    }
    *local
}
