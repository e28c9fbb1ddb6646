//! Lists of predecessors that many threads extend at once.
//!
//! A node joins the lists of all its successors in one go. So its cells lie side by side, and need
//! only hold the next cell: the item stands once, in a marked cell before them.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use opasyn_budget::Stop;
use opasyn_intern::{Column, Id, IdBlock, IdSource};

/// The cells that share a word of marks. A run of cells with one item stays among them.
const GROUP: u32 = 32;

/// The cells of linked lists of `N`s. Each list's head lives with the node that it belongs to.
///
/// A list may be read only in a later round than it was extended in.
pub struct Backlinks<N> {
    /// An item if marked, and else the next cell. Cell 0 ends a list.
    cells: Column<AtomicU32>,
    marks: Column<AtomicU32>,
    ids: IdSource,
    item: PhantomData<fn(N)>,
}

/// One thread's share of the cells.
#[derive(Default)]
pub struct LinkBlock {
    ids: IdBlock,
    /// The item of the last cell.
    item: Option<u32>,
}

impl<N> Default for Backlinks<N> {
    fn default() -> Self {
        let (cells, marks, ids) = Default::default();
        Self { cells, marks, ids, item: PhantomData }
    }
}

impl<N: Id> Backlinks<N> {
    /// Adds `item` to the list at `head`.
    #[inline]
    pub fn push(&self, block: &mut LinkBlock, head: &AtomicU32, item: N) -> Result<(), Stop> {
        // A block of IDs has whole groups, so no other thread writes these marks.
        let mut id = self.ids.take(&mut block.ids)?;
        while block.item.replace(item.into()) != Some(item.into()) || id % GROUP == 0 {
            let marks = self.marks.get(id / GROUP);
            marks.store(marks.load(Relaxed) | 1 << (id % GROUP), Relaxed);
            self.cells.get(id).store(item.into(), Relaxed);
            id = self.ids.take(&mut block.ids)?;
        }
        self.cells.get(id).store(head.swap(id, Relaxed), Relaxed);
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
            let marks = (id != 0).then(|| self.marks.get(id / GROUP).load(Relaxed))?;
            let marked = id - (marks << (GROUP - 1 - id % GROUP)).leading_zeros();
            id = self.cells.get(id).load(Relaxed);
            Some(self.cells.get(marked).load(Relaxed).into())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_any_length_keep_their_item() {
        let (links, mut block) = (Backlinks::<u32>::default(), LinkBlock::default());
        let heads: Vec<_> = (0..70).map(|_| AtomicU32::new(0)).collect();
        for item in 0..70 {
            heads[..=item]
                .iter()
                .for_each(|head| links.push(&mut block, head, item as u32).unwrap());
        }
        for (first, head) in (0..).zip(&heads) {
            assert!(links.drain(head).eq((first..70).rev()));
        }
    }
}
