//! Micro-states, each expanded into its choices the first time that somebody asks.
//!
//! Two threads may expand the same micro-state at once. Both write equal records, so it does not
//! matter whose is kept, and nobody waits.

use hashbrown::HashMap;
use opasyn_budget::{Budget, Stop};
use opasyn_intern::{Arena, ArenaBlock, Column, Position, PositionCell, Reservation, SetBuffer};
use opasyn_model::{EventId, Plant, StateId, StateSet};

use crate::choices::ChoicesWriter;
use crate::{Choices, Edge, MicroId, MicroSets, Tails};

/// In the table of edges: the choice has no edge with this event.
const NO_EDGE: u32 = u32::MAX;
/// Up to this many edges of one event are searched in order; more go into a hash map.
const FEW_EDGES: usize = 16;
const MEMO_BITS: u32 = 8;

/// The micro-states of a plant, and the choices of those that have been expanded.
pub struct MicroStates<'p> {
    plant: &'p Plant,
    /// States that no tail may hold. No uncontrollable transition enters them from outside.
    doomed: StateSet,
    sets: MicroSets,
    records: Arena,
    positions: Column<PositionCell>,
    budget: Budget,
}

/// One thread's scratch space for expanding micro-states.
#[derive(Default)]
pub struct Expander {
    /// Its share of the interner of micro-states.
    pub reserved: Reservation,
    records: ArenaBlock,
    tails: Tails,
    edges: EdgeFinder,
    /// A row per observable event, with each choice's edge.
    table: Vec<u32>,
}

#[derive(Default)]
struct EdgeFinder {
    writer: ChoicesWriter,
    states: SetBuffer<StateId>,
    /// The targets of the current event's first edges, and the positions of its later ones.
    few: Vec<MicroId>,
    many: HashMap<MicroId, u32>,
    /// Choices whose tails agree on an event's transitions share an edge. Entries are a
    /// [`signature`], the `stamp` under which it was stored, and the edge.
    memo: Vec<(u64, u64, u32)>,
    stamp: u64,
}

impl<'p> MicroStates<'p> {
    /// No micro-state yet. `doomed` must hold every state with an uncontrollable way into it.
    pub fn new(plant: &'p Plant, doomed: StateSet, budget: &Budget) -> Self {
        let sets = MicroSets::new(rayon::current_num_threads());
        let (records, positions) = Default::default();
        Self { plant, doomed, sets, records, positions, budget: budget.clone() }
    }

    /// The plant.
    pub fn plant(&self) -> &'p Plant {
        self.plant
    }

    /// Whether any state is doomed. If none is, all choices are complete.
    pub fn has_doomed(&self) -> bool {
        !self.doomed.is_empty()
    }

    /// The contents of the micro-states.
    pub fn sets(&self) -> &MicroSets {
        &self.sets
    }

    /// Frees what the interner has outgrown.
    pub fn reclaim(&mut self) {
        self.sets.reclaim();
    }

    /// The set of initial states, which must not be empty.
    pub fn initial(&self, expander: &mut Expander) -> Result<MicroId, Stop> {
        expander.edges.states.fill(self.plant.initial().iter());
        self.sets.intern(&mut expander.reserved, &mut expander.edges.states)
    }

    /// The choices of `micro`, expanding it if nobody has.
    #[inline]
    pub fn choices(&self, micro: MicroId, expander: &mut Expander) -> Result<Choices<'_>, Stop> {
        let position = match self.positions.get(micro).get() {
            Some(position) => position,
            None => self.expand(micro, expander)?,
        };
        Ok(Choices::read(self.records.get(position)))
    }

    /// Starts to load the choices of `micro`, or its states if it has not been expanded.
    #[inline]
    pub fn prefetch(&self, micro: MicroId) {
        match self.positions.get(micro).get() {
            Some(position) => self.records.prefetch(position, 3),
            None => self.sets.get(micro).iter().for_each(|state| {
                self.plant.transitions(state).iter().take(1).for_each(opasyn_intern::prefetch);
            }),
        }
    }

    /// The choices of `micro`, if it has been expanded.
    #[inline]
    pub fn known_choices(&self, micro: MicroId) -> Option<Choices<'_>> {
        Some(Choices::read(self.records.get(self.positions.get(micro).get()?)))
    }

    /// Fills `tails` with those of `micro`: one per choice, in the same order.
    pub fn explore(&self, micro: MicroId, tails: &mut Tails) -> Result<(), Stop> {
        tails.explore(self.plant, &self.doomed, self.sets.get(micro).iter(), &self.budget)
    }

    fn expand(&self, micro: MicroId, expander: &mut Expander) -> Result<Position, Stop> {
        let Expander { reserved, records, tails, edges, table } = expander;
        self.explore(micro, tails)?;
        edges.writer.start();
        table.clear();
        let mut complete = tails.is_complete();
        for (event, exits) in tails.exits() {
            complete &= exits.iter().all(|&(_, target)| !self.doomed.contains(target));
            edges.start_event();
            let sources = exits.iter().fold(0, |bits, (source, _)| bits | 1 << (source % 64));
            for tail in tails.iter() {
                self.budget.check()?;
                let mut find =
                    |edges: &mut EdgeFinder| edges.find(self, reserved, event, exits, tail);
                table.push(match signature(tail, sources, exits) {
                    Some(0) => NO_EDGE,
                    Some(signature) => edges.remembering(signature, find)?,
                    None => find(edges)?,
                });
            }
        }
        edges.writer.add_gates(tails.gates(), complete);
        let choices = tails.iter().len();
        for (choice, tail) in tails.iter().enumerate() {
            self.budget.check()?;
            let column = (0..tails.exits().len()).map(|row| table[row * choices + choice]);
            let column = column.filter(|&found| found != NO_EDGE);
            edges.writer.add_choice(tails.covers(tail), column, tails.open_gates(choice));
        }
        let position = self.records.store(records, edges.writer.words())?;
        debug_assert!(Choices::read(self.records.get(position)).is_well_formed());
        self.positions.get(micro).set(position);
        Ok(position)
    }

    /// Whether `states` reach a non-secret state unobservably. Leaves more states in the buffer.
    #[inline]
    fn can_cover(&self, states: &mut SetBuffer<StateId>) -> bool {
        let secret = self.plant.secret();
        if states.iter().any(|state| !secret.contains(state)) {
            return true;
        }
        let mut searched = 0;
        while let Some(state) = states.get(searched) {
            for transition in self.plant.transitions(state) {
                if !self.plant.event(transition.event).observable {
                    if !secret.contains(transition.target) {
                        return true;
                    }
                    states.insert(transition.target);
                }
            }
            searched += 1;
        }
        false
    }
}

/// A word that determines which `exits` leave `tail`, if one word can. Zero means none.
#[inline]
fn signature(tail: &[u64], sources: u64, exits: &[(u32, StateId)]) -> Option<u64> {
    match tail {
        [word] => Some(word & sources),
        _ if exits.len() > 64 => None,
        _ => Some(
            exits.iter().fold(0, |bits, exit| bits << 1 | u64::from(Tails::holds(tail, exit.0))),
        ),
    }
}

impl EdgeFinder {
    #[inline]
    fn start_event(&mut self) {
        self.few.clear();
        if !self.many.is_empty() {
            self.many = HashMap::new();
        }
        if self.memo.is_empty() {
            self.memo.resize(1 << MEMO_BITS, (0, 0, NO_EDGE));
        }
        self.stamp += 1;
    }

    #[inline]
    fn remembering(
        &mut self,
        signature: u64,
        find: impl FnOnce(&mut Self) -> Result<u32, Stop>,
    ) -> Result<u32, Stop> {
        let slot = (signature.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - MEMO_BITS)) as usize;
        let (known, stamp, _) = self.memo[slot];
        if (known, stamp) != (signature, self.stamp) {
            self.memo[slot] = (signature, self.stamp, find(self)?);
        }
        Ok(self.memo[slot].2)
    }

    /// The position of the edge that `event` makes from `tail`, added if it is new.
    fn find(
        &mut self,
        micro: &MicroStates,
        reserved: &mut Reservation,
        event: EventId,
        exits: &[(u32, StateId)],
        tail: &[u64],
    ) -> Result<u32, Stop> {
        let leaving = exits.iter().filter(|&&(source, _)| Tails::holds(tail, source));
        self.states.fill(leaving.map(|&(_, target)| target));
        // Only a controllable event can lead to a doomed state, so it can be left disabled.
        if self.states.is_empty() || self.states.iter().any(|state| micro.doomed.contains(state)) {
            return Ok(NO_EDGE);
        }
        let target = micro.sets.intern(reserved, &mut self.states)?;
        let first = self.writer.edge_count() - (self.few.len() + self.many.len()) as u32;
        if let Some(offset) = self.few.iter().position(|&known| known == target) {
            return Ok(first + offset as u32);
        }
        if self.few.len() < FEW_EDGES {
            self.few.push(target);
        } else if let Some(&known) = self.many.get(&target) {
            return Ok(known);
        } else {
            self.many.insert(target, self.writer.edge_count());
        }
        let mandatory = !micro.plant.event(event).controllable;
        let can_cover = micro.can_cover(&mut self.states);
        self.writer.add_edge(Edge { event, target, mandatory, can_cover })
    }
}
