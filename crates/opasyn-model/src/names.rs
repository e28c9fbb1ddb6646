//! The names of a plant's states.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::StateId;

/// State names in one allocation, with an index that is built on the first look-up.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    /// Name `i` ends at `ends[i]` in `text`, and starts where the one before it ends.
    ends: Vec<usize>,
    index: OnceLock<HashTable<StateId>>,
}

impl Names {
    /// The number of names.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no name.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The name of `state`.
    #[inline]
    pub fn get(&self, state: StateId) -> &str {
        let start = state.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[state.index()]]
    }

    /// The state called `name`.
    pub fn find(&self, name: &str) -> Option<StateId> {
        self.index().find(FxBuildHasher.hash_one(name), |&state| self.get(state) == name).copied()
    }

    /// The state called `name`, added if it is new. `None` if IDs have run out.
    pub fn intern(&mut self, name: &str) -> Option<StateId> {
        self.find(name).or_else(|| self.push(name))
    }

    /// Adds a name that the caller knows to be new. `None` if IDs have run out.
    pub fn push(&mut self, name: &str) -> Option<StateId> {
        let state = StateId::new(self.len())?;
        self.text.push_str(name);
        self.ends.push(self.text.len());
        if let Some(mut index) = self.index.take() {
            self.add_to(&mut index, state);
            self.index = index.into();
        }
        Some(state)
    }

    fn index(&self) -> &HashTable<StateId> {
        self.index.get_or_init(|| {
            let mut index = HashTable::with_capacity(self.len());
            (0..self.len() as u32).for_each(|state| self.add_to(&mut index, state.into()));
            index
        })
    }

    fn add_to(&self, index: &mut HashTable<StateId>, state: StateId) {
        let hash = |&state: &StateId| FxBuildHasher.hash_one(self.get(state));
        index.insert_unique(hash(&state), state, hash);
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text && self.ends == other.ends
    }
}

impl Eq for Names {}
