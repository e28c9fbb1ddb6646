//! The nodes of the search, and what it remembers of them. Threads read this, and one thread adds
//! to it between batches.

use std::collections::VecDeque;
use std::ops::{Index, Range};

use hashbrown::HashMap;
use opasyn_model::{EventId, StateId, StateSet, id_type};
use rustc_hash::FxBuildHasher;

use super::antichain::Antichains;
use crate::table::{ListId, Table};

id_type! {
    /// A node of the search, numbered in the order of merging.
    pub(super) NodeId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Watching,
    Tracking,
}

/// How a node came about.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Its parent and the event observed since. `None` for the empty observation.
    pub from: Option<(NodeId, EventId)>,
    pub phase: Phase,
}

/// An observation that waits to be extended.
pub(super) struct Node {
    pub id: NodeId,
    pub phase: Phase,
    /// The observations since the tracked step. Stays 0 where there is no horizon.
    pub age: u32,
    pub cover: ListId,
    pub size: u32,
    /// Whether every state of the cover is suspect, beside those listed.
    pub whole: bool,
    /// Where its suspects lie in the list of its level.
    pub listed: Range<usize>,
}

/// What has been met in one phase.
pub(super) struct Record {
    pub covers: Table<u32>,
    pub antichains: Antichains,
    /// Per cover, the least age at which its own states were suspects or had stand-ins.
    pub ages: Vec<u32>,
    /// The least age at which a state outside a cover was a suspect beside it.
    pub outsiders: HashMap<(ListId, StateId), u32, FxBuildHasher>,
}

impl Record {
    pub fn new(states: usize) -> Self {
        Self {
            covers: Table::new(),
            antichains: Antichains::new(states),
            ages: Vec::new(),
            outsiders: HashMap::default(),
        }
    }

    #[inline]
    pub fn is_younger(&self, cover: ListId, age: u32) -> bool {
        self.ages.get(cover.index()).is_none_or(|&least| age < least)
    }

    pub fn is_younger_outsider(&self, cover: ListId, state: StateId, age: u32) -> bool {
        self.outsiders.get(&(cover, state)).is_none_or(|&least| age < least)
    }
}

pub(super) struct Knowledge {
    pub records: [Record; 2],
    /// The states that can reach a secret one, once the search is long enough to pay for them.
    pub toward_secret: Option<StateSet>,
    /// The latest large estimates that were followed. The successor of an estimate that includes
    /// one of them is its successor, with what the other states add.
    pub bases: VecDeque<Base>,
}

/// An estimate, stored as a bitmap, with its successors by ascending label.
pub(super) struct Base {
    pub cover: ListId,
    pub size: u32,
    pub successors: Vec<(EventId, Vec<u32>)>,
}

impl Base {
    pub fn successor(&self, label: EventId) -> Option<&[u32]> {
        let position = self.successors.binary_search_by_key(&label, |it| it.0).ok()?;
        Some(&self.successors[position].1)
    }
}

impl Knowledge {
    #[inline]
    pub fn may_meet_secret(&self, state: StateId) -> bool {
        self.toward_secret.as_ref().is_none_or(|states| states.contains(state))
    }
}

impl Index<Phase> for Knowledge {
    type Output = Record;

    fn index(&self, phase: Phase) -> &Record {
        &self.records[phase as usize]
    }
}
