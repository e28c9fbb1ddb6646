//! The index from names to IDs: open addressing, which many threads can fill at once.
//!
//! A slot is zero when empty. Otherwise its low bits hold an ID plus one, and the bits that IDs do
//! not need hold part of the name's hash, so a probe seldom reads a name in vain. Where a name lands
//! depends on the order of insertion, but what a look-up returns does not.

use std::hash::Hasher;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;
use rustc_hash::FxHasher;

use crate::{Names, StateId};

/// How many slots are fetched before any is used, so that their cache misses overlap.
const BATCH: usize = 32;

#[derive(Debug)]
pub(crate) struct NameIndex {
    /// Twice as many as `capacity`.
    slots: Vec<AtomicU32>,
    capacity: usize,
    id_mask: u32,
}

/// Where the search for a name starts, and the hash bits that its slot holds.
#[derive(Clone, Copy, Default)]
struct Probe {
    slot: usize,
    tag: u32,
}

impl NameIndex {
    /// An index of `names` with room for as many again.
    pub fn build(names: &Names) -> Self {
        let capacity = (2 * names.len()).max(8);
        let mut index = Self::new((0..2 * capacity).map(|_| AtomicU32::new(0)).collect());
        for state in (0..names.len() as u32).map(StateId::from) {
            index.try_add(names.bytes(state), state);
        }
        index
    }

    /// An index of `names`, and the first of them that repeats an earlier one.
    pub fn build_in_parallel(names: &Names) -> (Self, Option<StateId>) {
        let slots = (0..2 * names.len().max(8)).into_par_iter().with_min_len(1 << 16);
        let index = Self::new(slots.map(|_| AtomicU32::new(0)).collect());
        let batches = (0..names.len().div_ceil(BATCH)).into_par_iter().with_min_len(256);
        let repeated = batches.filter_map(|batch| {
            let states = (batch * BATCH..names.len().min((batch + 1) * BATCH))
                .map(|state| StateId::from(state as u32));
            let mut probes = [Probe::default(); BATCH];
            for (probe, state) in probes.iter_mut().zip(states.clone()) {
                *probe = index.probe(names.bytes(state));
            }
            index.fetch(&probes);
            states.zip(probes).filter_map(|(state, probe)| index.claim(names, state, probe)).min()
        });
        let repeated = repeated.min();
        (index, repeated)
    }

    fn new(slots: Vec<AtomicU32>) -> Self {
        let capacity = slots.len() / 2;
        let id_mask = u32::MAX >> u32::try_from(capacity).map_or(0, u32::leading_zeros);
        Self { slots, capacity, id_mask }
    }

    /// Adds the next state, unless the index is full.
    pub fn try_add(&mut self, name: &[u8], state: StateId) -> bool {
        if state.index() >= self.capacity {
            return false;
        }
        let Probe { mut slot, tag } = self.probe(name);
        while *self.slots[slot].get_mut() != 0 {
            slot = self.after(slot);
        }
        *self.slots[slot].get_mut() = tag | (u32::from(state) + 1);
        true
    }

    #[inline]
    pub fn find(&self, names: &Names, name: &[u8]) -> Option<StateId> {
        self.search(names, name, self.probe(name))
    }

    pub fn find_each<'a>(
        &self,
        names: &Names,
        mut wanted: impl Iterator<Item = &'a [u8]>,
        mut found: impl FnMut(usize, Option<StateId>),
    ) {
        let mut batch: [&[u8]; BATCH] = [&[]; BATCH];
        let mut probes = [Probe::default(); BATCH];
        for start in (0..).step_by(BATCH) {
            let mut count = 0;
            for name in wanted.by_ref().take(BATCH) {
                (batch[count], probes[count]) = (name, self.probe(name));
                count += 1;
            }
            self.fetch(&probes[..count]);
            (0..count).for_each(|at| found(start + at, self.search(names, batch[at], probes[at])));
            if count < BATCH {
                return;
            }
        }
    }

    #[inline]
    fn fetch(&self, probes: &[Probe]) {
        let slots = probes.iter().map(|probe| self.slots[probe.slot].load(Relaxed));
        std::hint::black_box(slots.fold(0, |all, slot| all | slot));
    }

    #[inline]
    fn search(&self, names: &Names, name: &[u8], mut probe: Probe) -> Option<StateId> {
        loop {
            let entry = self.slots[probe.slot].load(Relaxed);
            if entry == 0 {
                return None;
            }
            if entry & !self.id_mask == probe.tag && names.bytes(self.state(entry)) == name {
                return Some(self.state(entry));
            }
            probe.slot = self.after(probe.slot);
        }
    }

    /// Inserts `state`. If its name is taken, the lower ID keeps the slot and the higher is returned.
    #[inline]
    fn claim(&self, names: &Names, state: StateId, mut probe: Probe) -> Option<StateId> {
        let own = probe.tag | (u32::from(state) + 1);
        loop {
            let slot = &self.slots[probe.slot];
            let entry = match slot.load(Relaxed) {
                0 => slot.compare_exchange(0, own, Relaxed, Relaxed).err()?,
                entry => entry,
            };
            if entry & !self.id_mask == probe.tag
                && names.bytes(self.state(entry)) == names.bytes(state)
            {
                return Some(self.state(slot.fetch_min(own, Relaxed).max(own)));
            }
            probe.slot = self.after(probe.slot);
        }
    }

    #[inline]
    fn probe(&self, name: &[u8]) -> Probe {
        let mut hasher = FxHasher::default();
        hasher.write(name);
        let hash = hasher.finish();
        let slot = (u128::from(hash) * self.slots.len() as u128) >> 64;
        Probe { slot: slot as usize, tag: hash as u32 & !self.id_mask }
    }

    #[inline]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.slots.len() { 0 } else { slot + 1 }
    }

    #[inline]
    fn state(&self, entry: u32) -> StateId {
        ((entry & self.id_mask) - 1).into()
    }
}

impl Clone for NameIndex {
    fn clone(&self) -> Self {
        Self::new(self.slots.iter().map(|slot| slot.load(Relaxed).into()).collect())
    }
}
