//! For each suspect, small covers that it has been followed with.
//!
//! Forgetting a cover is always sound, and scanning all of them would be quadratic on plants where
//! no cover includes another. So each suspect keeps a bounded number, and prefers small ones.

use opasyn_model::StateId;

use super::sets::Sketch;
use crate::table::ListId;

const CAPACITY: usize = 64;

/// A cover that some suspect has been followed with.
#[derive(Clone, Copy)]
pub(super) struct Precedent {
    pub sketch: Sketch,
    pub cover: ListId,
    pub size: u32,
    pub age: u32,
}

pub(super) struct Antichains {
    /// Per state, its position in `lists`. Position 0 stays empty, for the states that have none.
    slots: Vec<u32>,
    /// Each by ascending size.
    lists: Vec<Vec<Precedent>>,
}

impl Antichains {
    pub fn new(states: usize) -> Self {
        Self { slots: vec![0; states], lists: vec![Vec::new()] }
    }

    /// Whether `suspect` has a precedent that stands in for `new`. `is_within` compares the covers.
    #[inline]
    pub fn subsumes(
        &self,
        suspect: StateId,
        new: &Precedent,
        is_within: impl Fn(ListId) -> bool,
    ) -> bool {
        let list = &self.lists[self.slots[suspect.index()] as usize];
        list.iter().take_while(|old| old.size <= new.size).any(|old| {
            old.sketch.may_be_within(new.sketch) && old.age <= new.age && is_within(old.cover)
        })
    }

    pub fn record(&mut self, suspect: StateId, new: Precedent) {
        let slot = &mut self.slots[suspect.index()];
        if *slot == 0 {
            *slot = self.lists.len() as u32;
            self.lists.push(vec![new]);
            return;
        }
        let list = &mut self.lists[*slot as usize];
        if list.len() >= CAPACITY && list.pop_if(|last| last.size > new.size).is_none() {
            return;
        }
        list.insert(list.partition_point(|old| old.size <= new.size), new);
        debug_assert!(list.len() <= CAPACITY && list.is_sorted_by_key(|old| old.size));
    }
}
