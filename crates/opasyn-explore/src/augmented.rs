//! Augmented micro-states, `(UR_γ(m), γ)`, as the paper defines them.
//!
//! Unlike a choice, an augmented micro-state keeps its decision whole, events that cannot occur
//! included. Callers name a decision by a 32-bit label of their own.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};

use opasyn_budget::Stop;
use opasyn_intern::{
    Arena, ArenaBlock, Column, PairInterner, PositionCell, Reservation, SetBuffer, Words,
};
use opasyn_model::{EventId, Plant, StateId, StateSet, id_type};

use crate::{Buckets, MicroId, MicroSets};

id_type! {
    /// An augmented micro-state: a tail and the decision that gave it.
    pub AugmentedId
}

id_type! {
    /// A micro-state and a decision that is applied to it.
    AppliedId
}

const COVERS: u32 = 1;
const UNSAFE: u32 = 2;

/// Extends `states` to their unobservable reach when `enables` gives the controllable events that
/// are on.
pub fn close_under(
    plant: &Plant,
    states: &mut SetBuffer<StateId>,
    enables: impl Fn(EventId) -> bool,
) {
    let mut searched = 0;
    while let Some(state) = states.get(searched) {
        for transition in plant.transitions(state) {
            let event = plant.event(transition.event);
            if !event.observable && (!event.controllable || enables(transition.event)) {
                states.insert(transition.target);
            }
        }
        searched += 1;
    }
}

/// The augmented micro-states of a plant, computed on demand.
pub struct Augmenter<'p> {
    /// The plant.
    pub plant: &'p Plant,
    avoid: StateSet,
    /// Micro-states and tails alike.
    pub micro: MicroSets,
    applied: PairInterner<AppliedId, MicroId, u32>,
    /// Per `AppliedId`, its `AugmentedId`, or zero. Set only once the record is there.
    results: Column<AtomicU32>,
    augmented: PairInterner<AugmentedId, MicroId, u32>,
    /// A word of flags, then pairs of an event and the micro-state after it.
    records: Arena,
    positions: Column<PositionCell>,
}

/// One thread's scratch space for an [`Augmenter`].
#[derive(Default)]
pub struct AugmentScratch {
    reserved: [Reservation; 3],
    records: ArenaBlock,
    states: SetBuffer<StateId>,
    exits: Buckets<StateId>,
    record: Vec<u32>,
}

impl<'p> Augmenter<'p> {
    /// None yet. A tail with a state to `avoid` counts as bad.
    pub fn new(plant: &'p Plant, avoid: StateSet) -> Self {
        let threads = rayon::current_num_threads();
        Self {
            plant,
            avoid,
            micro: MicroSets::new(threads),
            applied: PairInterner::new(threads),
            results: Column::default(),
            augmented: PairInterner::new(threads),
            records: Arena::default(),
            positions: Column::default(),
        }
    }

    pub(crate) fn reclaim(&mut self) {
        self.micro.reclaim();
        self.applied.reclaim();
        self.augmented.reclaim();
    }

    /// The set of initial states.
    pub fn initial(&self, scratch: &mut AugmentScratch) -> Result<MicroId, Stop> {
        scratch.states.fill(self.plant.initial().iter());
        self.micro.intern(&mut scratch.reserved[0], &mut scratch.states)
    }

    /// `(UR_γ(micro), γ)`, where γ is called `label` and has the events that `enables` accepts.
    pub fn augment(
        &self,
        scratch: &mut AugmentScratch,
        micro: MicroId,
        label: u32,
        enables: impl Fn(EventId) -> bool,
    ) -> Result<AugmentedId, Stop> {
        let AugmentScratch { reserved: [sets, applied, augmented], records, states, exits, record } =
            scratch;
        let result = self.results.get(self.applied.intern(applied, micro, label)?);
        if let known @ 1.. = result.load(Acquire) {
            return Ok(known.into());
        }
        states.fill(self.micro.get(micro).iter());
        close_under(self.plant, states, &enables);
        let id = self.augmented.intern(augmented, self.micro.intern(sets, states)?, label)?;

        let mut flags = 0;
        exits.reset(self.plant.events().len());
        for state in states.iter() {
            flags |= if self.plant.secret().contains(state) { 0 } else { COVERS };
            flags |= if self.avoid.contains(state) { UNSAFE } else { 0 };
            for transition in self.plant.transitions(state) {
                let event = self.plant.event(transition.event);
                if event.observable && (!event.controllable || enables(transition.event)) {
                    exits.push(transition.event, transition.target);
                }
            }
        }
        exits.sort();
        record.clear();
        record.push(flags);
        for (event, targets) in exits.iter() {
            states.fill(targets.iter().copied());
            record.extend([u32::from(event), self.micro.intern(sets, states)?.into()]);
        }
        self.positions.get(id).set(self.records.store(records, record)?);
        result.store(id.into(), Release);
        Ok(id)
    }

    /// The tail and the label of `augmented`.
    pub(crate) fn parts(&self, augmented: AugmentedId) -> (MicroId, u32) {
        self.augmented.get(augmented)
    }

    /// Whether `members` have no non-secret state in their tails, or one to avoid.
    pub(crate) fn is_bad(&self, members: impl Iterator<Item = AugmentedId>) -> bool {
        members.fold(0, |flags, member| flags | self.record(member).get(0)) != COVERS
    }

    /// The observable events that can occur, ascending, each with the micro-state after it.
    pub fn successors(&self, augmented: AugmentedId) -> impl Iterator<Item = (EventId, MicroId)> {
        let pairs = self.record(augmented).split_at(1).1.pairs();
        pairs.map(|(event, target)| (event.into(), target.into()))
    }

    fn record(&self, augmented: AugmentedId) -> Words<'_> {
        self.records
            .get(self.positions.get(augmented).get().expect("an ID is given out after its record"))
    }
}
