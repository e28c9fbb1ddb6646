//! The hash table behind an interner: lock-free to read, locked by shard to write.
//!
//! A slot packs 28 bits of hash with the 36-bit position of a record, so a look-up reads one slot
//! and one record, and growing reads no record at all. Probing is linear.
//!
//! A shard grows by filling a new generation of slots and then pointing readers to it. A reader
//! still in an old generation can only miss a recent record, and every miss is tried again under
//! the lock. Old generations stay until [`Table::reclaim`], which needs exclusive access.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use opasyn_budget::Stop;

use crate::Position;
use crate::column::INDEX_BITS;
use crate::sync::{AtomicU64, AtomicUsize, Mutex, OnceLock};

const TAG_BITS: u32 = u64::BITS - INDEX_BITS;
const FIRST_BITS: u32 = if cfg!(loom) { 2 } else { 5 };
const GENERATIONS: usize = (TAG_BITS - FIRST_BITS + 1) as usize;

pub(crate) struct Table {
    /// A power of two of them, chosen by the low bits of the hash.
    shards: Box<[Shard]>,
    /// How many old generations wait to be freed.
    stale: AtomicUsize,
}

#[derive(Default)]
struct Shard {
    current: AtomicUsize,
    generations: [OnceLock<Box<[AtomicU64]>>; GENERATIONS],
    writer: Writer,
}

/// The number of records in a shard. On a line of its own, so that writers do not evict readers.
#[derive(Default)]
#[repr(align(64))]
struct Writer(Mutex<usize>);

/// What [`Table::insert`] did.
pub(crate) struct Inserted {
    pub(crate) position: Position,
    /// Whether another thread held the shard's lock.
    pub(crate) waited: bool,
}

impl Table {
    pub(crate) fn new(threads: usize) -> Self {
        let shards = threads.saturating_mul(32).clamp(32, 4096).next_power_of_two();
        let shards = if cfg!(loom) { 1 } else { shards };
        Self { shards: (0..shards).map(|_| Shard::default()).collect(), stale: AtomicUsize::new(0) }
    }

    /// The record with this hash for which `matches` holds.
    #[inline]
    pub(crate) fn find(&self, hash: u64, matches: impl Fn(Position) -> bool) -> Option<Position> {
        let shard = self.shard(hash);
        probe(shard.generations[shard.current.load(Acquire)].get()?, hash, matches).ok()
    }

    /// Starts to load the slot at which the search for `hash` begins.
    #[inline]
    pub(crate) fn prefetch(&self, hash: u64) {
        let shard = self.shard(hash);
        if let Some(slots) = shard.generations[shard.current.load(Acquire)].get() {
            crate::prefetch(&slots[home(slots, hash)]);
        }
    }

    /// Like [`find`](Self::find), but calls `create` if there is no such record.
    pub(crate) fn insert(
        &self,
        hash: u64,
        matches: impl Fn(Position) -> bool,
        create: impl FnOnce() -> Result<Position, Stop>,
    ) -> Result<Inserted, Stop> {
        let shard = self.shard(hash);
        let uncontended = shard.writer.0.try_lock().ok();
        let waited = uncontended.is_none();
        let mut len = uncontended
            .unwrap_or_else(|| shard.writer.0.lock().unwrap_or_else(PoisonError::into_inner));
        let mut slots = shard.slots(shard.current.load(Relaxed));
        if *len * 8 >= slots.len() * 5 {
            slots = shard.grow()?;
            debug_assert_eq!(slots.iter().filter(|slot| slot.load(Relaxed) != 0).count(), *len);
            self.stale.fetch_add(1, Relaxed);
        }
        let position = match probe(slots, hash, matches) {
            Ok(known) => known,
            Err(vacant) => {
                let position = create()?;
                vacant.store(hash >> INDEX_BITS << INDEX_BITS | position.to_bits(), Release);
                *len += 1;
                position
            }
        };
        Ok(Inserted { position, waited })
    }

    pub(crate) fn reclaim(&mut self) {
        if self.stale.swap(0, Relaxed) > 0 {
            for shard in &mut self.shards {
                let current = shard.current.load(Relaxed);
                shard.generations[..current].iter_mut().for_each(|old| drop(old.take()));
            }
        }
    }

    #[inline]
    fn shard(&self, hash: u64) -> &Shard {
        &self.shards[hash as usize & (self.shards.len() - 1)]
    }
}

impl Shard {
    fn slots(&self, generation: usize) -> &[AtomicU64] {
        let len = 1 << (FIRST_BITS as usize + generation);
        // Written rather than lazily zeroed: a page that is read first would fault twice.
        self.generations[generation].get_or_init(|| (0..len).map(|_| AtomicU64::new(0)).collect())
    }

    /// The caller holds the lock.
    #[cold]
    fn grow(&self) -> Result<&[AtomicU64], Stop> {
        let current = self.current.load(Relaxed);
        if current + 1 == GENERATIONS {
            return Err(Stop::Capacity);
        }
        let larger = self.slots(current + 1);
        for slot in self.slots(current).iter().map(|slot| slot.load(Relaxed)) {
            if slot != 0
                && let Err(vacant) = probe(larger, slot, |_| false)
            {
                vacant.store(slot, Relaxed);
            }
        }
        self.current.store(current + 1, Release);
        Ok(larger)
    }
}

#[inline]
fn home(slots: &[AtomicU64], hash: u64) -> usize {
    (hash >> (u64::BITS - slots.len().trailing_zeros())) as usize
}

/// The matching record, or the vacant slot where it belongs. Some slot is always vacant.
#[inline]
fn probe(
    slots: &[AtomicU64],
    hash: u64,
    matches: impl Fn(Position) -> bool,
) -> Result<Position, &AtomicU64> {
    let mut index = home(slots, hash);
    loop {
        let slot = slots[index].load(Acquire);
        match Position::from_bits(slot) {
            None => return Err(&slots[index]),
            Some(found) if (slot ^ hash) >> INDEX_BITS == 0 && matches(found) => return Ok(found),
            Some(_) => index = (index + 1) & (slots.len() - 1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_hashes_do_not_make_equal_records() {
        let table = Table::new(1);
        let positions = || (1..200).filter_map(Position::from_bits);
        for position in positions() {
            let inserted = table.insert(7, |other| other == position, || Ok(position));
            assert_eq!(inserted.unwrap().position, position);
        }
        assert!(positions().all(|p| table.find(7, |other| other == p) == Some(p)));
    }
}
