//! Numbering distinct lists.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use opasyn_budget::Stop;
use opasyn_model::{Rows, id_type};
use rustc_hash::FxBuildHasher;

id_type! {
    /// A list in a [`Table`]. Lists are numbered from 0 in the order of arrival.
    pub(crate) ListId
}

/// Distinct lists, stored once each.
pub(crate) struct Table<T> {
    lists: Rows<T>,
    /// Each ID beside its list's digest, so that growing never touches the lists.
    ids: HashTable<(ListId, Digest)>,
}

/// A hash of a list. Equal digests only say where to compare contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digest(u32);

impl Digest {
    pub fn of<T: Hash>(list: &[T]) -> Self {
        let hash = FxBuildHasher.hash_one(list);
        Self((hash ^ (hash >> 32)) as u32)
    }

    /// The table takes the slot from the low bits and a tag from the high ones.
    fn spread(self) -> u64 {
        u64::from(self.0).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}

impl<T: Copy + Eq + Hash> Table<T> {
    pub fn new() -> Self {
        Self { lists: Rows::default(), ids: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.lists.len()
    }

    #[inline]
    pub fn get(&self, id: ListId) -> &[T] {
        &self.lists[id.index()]
    }

    #[inline]
    pub fn find(&self, list: &[T], digest: Digest) -> Option<ListId> {
        let same = |&(id, other): &(ListId, Digest)| other == digest && self.get(id) == list;
        self.ids.find(digest.spread(), same).map(|&(id, _)| id)
    }

    /// The ID of `list`, which is added if it is new.
    pub fn intern(&mut self, list: &[T]) -> Result<ListId, Stop> {
        self.intern_digested(list, Digest::of(list))
    }

    /// As [`intern`](Self::intern), for a caller that has the digest.
    pub fn intern_digested(&mut self, list: &[T], digest: Digest) -> Result<ListId, Stop> {
        if let Some(known) = self.find(list, digest) {
            return Ok(known);
        }
        let id = ListId::new(self.len()).ok_or(Stop::Capacity)?;
        self.lists.push(list.iter().copied());
        self.ids.insert_unique(digest.spread(), (id, digest), |(_, digest)| digest.spread());
        Ok(id)
    }
}
