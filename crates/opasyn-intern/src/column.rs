//! Arrays that grow under shared access, and the IDs that index them.

use std::sync::atomic::Ordering::Relaxed;

use opasyn_budget::Stop;

use crate::sync::{AtomicU64, OnceLock, Zeroable, zeroed_slice_box};

/// The first segment has `1 << FIRST_BITS` items, and each later one twice as many as the last.
const FIRST_BITS: u32 = if cfg!(loom) { 5 } else { 10 };
/// Every index is below `1 << INDEX_BITS`.
pub(crate) const INDEX_BITS: u32 = 36;

/// An endless array of zeroed items that never move. Pages are touched only where it is used.
pub struct Column<T> {
    segments: [OnceLock<Box<[T]>>; (INDEX_BITS - FIRST_BITS + 1) as usize],
}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Self { segments: std::array::from_fn(|_| OnceLock::default()) }
    }
}

impl<T: Zeroable> Column<T> {
    /// The item of `id`.
    #[inline]
    pub fn get(&self, id: impl Into<u32>) -> &T {
        &self.from(u64::from(id.into()))[0]
    }

    /// The items from `index` to the end of its segment.
    #[inline]
    pub(crate) fn from(&self, index: u64) -> &[T] {
        let shifted = index + (1 << FIRST_BITS);
        let bits = shifted.ilog2();
        let segment = match self.segments[(bits - FIRST_BITS) as usize].get() {
            Some(segment) => segment,
            None => self.allocate(bits),
        };
        &segment[(shifted - (1 << bits)) as usize..]
    }

    #[cold]
    #[inline(never)]
    fn allocate(&self, bits: u32) -> &[T] {
        self.segments[(bits - FIRST_BITS) as usize].get_or_init(|| zeroed_slice_box(1 << bits))
    }
}

/// The first index after the segment that holds `index`.
pub(crate) fn segment_end(index: u64) -> u64 {
    (2 << (index + (1 << FIRST_BITS)).ilog2()) - (1 << FIRST_BITS)
}

/// Hands out IDs from 1 upwards, a block at a time, to keep its counter off the hot path.
#[derive(Default)]
#[repr(align(128))]
pub struct IdSource {
    blocks: AtomicU64,
}

/// The IDs that one thread has reserved from one [`IdSource`].
#[derive(Default)]
pub struct IdBlock {
    next: u32,
    end: u32,
}

impl IdSource {
    const BLOCK: u64 = if cfg!(loom) { 2 } else { 512 };

    /// An ID that was never given out before.
    #[inline]
    pub fn take(&self, block: &mut IdBlock) -> Result<u32, Stop> {
        if block.next == block.end {
            let start = self.blocks.fetch_add(1, Relaxed) * Self::BLOCK;
            block.end = u32::try_from(start + Self::BLOCK).map_err(|_| Stop::Capacity)?;
            block.next = start.max(1) as u32;
        }
        block.next += 1;
        Ok(block.next - 1)
    }

    /// A number above every ID given out so far, and above 0.
    pub fn bound(&self) -> usize {
        (self.blocks.load(Relaxed) * Self::BLOCK).max(1) as usize
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU32;

    use super::*;

    #[test]
    fn items_are_distinct_across_segments() {
        let column = Column::<AtomicU32>::default();
        (0..10_000u32).for_each(|i| assert_eq!(column.get(i).swap(i + 1, Relaxed), 0));
        (0..10_000u32).for_each(|i| assert_eq!(column.get(i).load(Relaxed), i + 1));
    }

    #[test]
    fn running_out_of_ids_is_an_error() {
        let source = IdSource { blocks: AtomicU64::new((1 << 32) / IdSource::BLOCK - 2) };
        let mut block = IdBlock::default();
        let taken = std::iter::from_fn(|| source.take(&mut block).ok()).count();
        assert_eq!(taken as u64, IdSource::BLOCK);
        assert_eq!(source.take(&mut block), Err(Stop::Capacity));
    }
}
