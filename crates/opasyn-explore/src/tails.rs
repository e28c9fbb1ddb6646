//! The distinct tails of one micro-state.
//!
//! All tails of a micro-state lie inside the largest one, which is copied into a small *local*
//! graph, so that a tail is a few words of bits whatever the size of the plant. A *gate* is a
//! controllable unobservable event of that graph, and it *leaks* from a tail if one of its
//! transitions leaves it.
//!
//! The search takes the first undecided gate that leaks, and tries it open and then shut. When none
//! is left it has a tail. It reports the tail only if every shut gate still leaks, for otherwise
//! the branch with that gate open finds the same one. So each tail comes once, with the largest
//! decision that gives it, and after every tail whose decision contains its own.

use opasyn_budget::{Budget, Stop};
use opasyn_model::{EventId, Plant, Rows, StateId, StateSet};
use smallvec::{SmallVec, smallvec};

use crate::Buckets;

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
    /// Branches still to try, each a tail, the open gates and the shut gates.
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
        self.search(entries, budget)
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

    /// The positions of the gates that can occur in `tail` under its largest decision.
    #[inline]
    pub fn open_gates(&self, tail: &[u64]) -> impl Iterator<Item = usize> {
        let open = |edges: &[(u32, u32)]| {
            edges.iter().any(|&(source, _)| has(tail, source)) && !leaks(edges, tail)
        };
        self.gates.iter().enumerate().filter(move |(_, (_, edges))| open(edges)).map(|(at, _)| at)
    }

    /// Prepares for [`reach_backwards`](Self::reach_backwards).
    pub fn reverse(&mut self) {
        let transitions = (0..).zip(self.hidden.iter()).flat_map(|(source, row)| {
            row.iter().map(move |&(event, target)| (target as usize, (event, source)))
        });
        self.reversed = Rows::group(self.states.len(), transitions);
    }

    /// Makes `found` the states of `tail` that reach one of `goals` under its largest decision.
    /// Uses up `goals`.
    pub fn reach_backwards(&self, tail: &[u64], goals: &mut Vec<u32>, found: &mut Vec<u64>) {
        let mut open: SmallVec<[u64; 2]> = smallvec![0; self.gates.iter().len() / 64 + 1];
        put(&mut open, UNGATED);
        for position in self.open_gates(tail) {
            put(&mut open, position as u32 + 1);
        }
        found.clear();
        found.resize(tail.len(), 0);
        goals.retain(|&goal| put(found, goal));
        while let Some(target) = goals.pop() {
            for &(event, source) in &self.reversed[target as usize] {
                if has(tail, source)
                    && has(&open, self.gate_of[event.index()])
                    && put(found, source)
                {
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

    fn search(&mut self, entries: usize, budget: &Budget) -> Result<(), Stop> {
        let (width, gate_width) = (self.non_secret.len(), self.gates.iter().len() / 64 + 1);
        let mut branch = std::mem::take(&mut self.branch);
        branch.clear();
        branch.resize(width + 2 * gate_width, 0);
        self.tails.clear();
        self.branches.clear();
        self.pending.clear();
        self.pending.extend((0..entries as u32).filter(|&entry| put(&mut branch, entry)));
        put(&mut branch[width..], UNGATED);
        loop {
            budget.check()?;
            let (tail, gates) = branch.split_at_mut(width);
            let (open, shut) = gates.split_at_mut(gate_width);
            self.close(tail, open);
            match self.next_step(tail, open, shut) {
                Step::Decide(gate) => {
                    self.branches.extend_from_slice(tail);
                    self.branches.extend_from_slice(open);
                    self.branches.extend_from_slice(shut);
                    let start = self.branches.len() - gate_width;
                    put(&mut self.branches[start..], gate);
                    put(open, gate);
                    for &(source, target) in self.gates.nth(gate as usize - 1) {
                        if has(tail, source) && put(tail, target) {
                            self.pending.push(target);
                        }
                    }
                    continue;
                }
                Step::Report => self.tails.extend_from_slice(tail),
                Step::Abandon => {}
            }
            let Some(start) = self.branches.len().checked_sub(branch.len()) else { break };
            branch.copy_from_slice(&self.branches[start..]);
            self.branches.truncate(start);
        }
        self.branch = branch;
        Ok(())
    }

    /// Adds to `tail` what the pending states reach through `open` gates.
    #[inline]
    fn close(&mut self, tail: &mut [u64], open: &[u64]) {
        while let Some(source) = self.pending.pop() {
            for &(event, target) in &self.hidden[source as usize] {
                if has(open, self.gate_of[event.index()]) && put(tail, target) {
                    self.pending.push(target);
                }
            }
        }
    }

    #[inline]
    fn next_step(&self, tail: &[u64], open: &[u64], shut: &[u64]) -> Step {
        if meets(tail, &self.doomed) {
            return Step::Abandon;
        }
        let mut step = Step::Report;
        for (gate, (_, edges)) in (1..).zip(self.gates.iter()) {
            if has(shut, gate) {
                if leaks(edges, tail) {
                    continue;
                }
                // Tails only grow, so a gate whose targets are all inside will never leak again.
                if edges.iter().all(|&(_, target)| has(tail, target)) {
                    return Step::Abandon;
                }
                if matches!(step, Step::Report) {
                    step = Step::Abandon;
                }
            } else if !matches!(step, Step::Decide(..)) && !has(open, gate) && leaks(edges, tail) {
                step = Step::Decide(gate);
            }
        }
        step
    }
}

enum Step {
    /// Branch on this gate.
    Decide(u32),
    Report,
    Abandon,
}

#[inline]
fn leaks(edges: &[(u32, u32)], tail: &[u64]) -> bool {
    edges.iter().any(|&(source, target)| has(tail, source) & !has(tail, target))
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
