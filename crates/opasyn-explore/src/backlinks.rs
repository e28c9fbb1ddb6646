//! Lists of predecessors that many threads extend at once.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use opasyn_budget::Stop;
use opasyn_intern::{Column, Id, IdBlock, IdSource};

/// The cells of linked lists of `N`s. Each list's head lives with the node that it belongs to.
///
/// A list may be read only in a later round than it was extended in.
pub struct Backlinks<N> {
    /// An item and the next cell. Cell 0 ends a list.
    cells: Column<[AtomicU32; 2]>,
    ids: IdSource,
    item: PhantomData<fn(N)>,
}

impl<N> Default for Backlinks<N> {
    fn default() -> Self {
        Self { cells: Column::default(), ids: IdSource::default(), item: PhantomData }
    }
}

impl<N: Id> Backlinks<N> {
    /// Adds `item` to the list at `head`.
    #[inline]
    pub fn push(&self, block: &mut IdBlock, head: &AtomicU32, item: N) -> Result<(), Stop> {
        let id = self.ids.take(block)?;
        let [value, next] = self.cells.get(id);
        value.store(item.into(), Relaxed);
        next.store(head.swap(id, Relaxed), Relaxed);
        Ok(())
    }

    /// Empties the list at `head`, and gives its items.
    pub fn drain(&self, head: &AtomicU32) -> impl Iterator<Item = N> {
        self.from(head.swap(0, Relaxed))
    }

    /// The items of the list at `head`.
    pub fn iter(&self, head: &AtomicU32) -> impl Iterator<Item = N> {
        self.from(head.load(Relaxed))
    }

    fn from(&self, mut id: u32) -> impl Iterator<Item = N> {
        std::iter::from_fn(move || {
            let [value, next] = (id != 0).then(|| self.cells.get(id))?;
            id = next.load(Relaxed);
            Some(value.load(Relaxed).into())
        })
    }
}
