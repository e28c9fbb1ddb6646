//! What a product remembers of its factors.

use std::sync::Arc;

use crate::{Field, Names, StateId, Tuples};

/// One factor of a composed plant, kept so that its states can be named.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    /// Unique among the components.
    pub name: String,
    /// The names of its own states.
    pub states: Arc<Names>,
    /// Per state of the product, the state that this component is in.
    pub state_of: StateMap,
}

/// For each state of one plant, a state of another.
#[derive(Clone, Debug)]
pub enum StateMap {
    /// By position.
    Listed(Arc<[StateId]>),
    /// One field of each tuple.
    Packed(Arc<Tuples>, Field),
    /// The second map after the first.
    Chained(Box<[StateMap; 2]>),
}

impl StateMap {
    /// What `state` maps to.
    pub fn get(&self, state: StateId) -> StateId {
        match self {
            Self::Listed(states) => states[state.index()],
            Self::Packed(tuples, field) => field.get(tuples.get(state)),
            Self::Chained(maps) => maps[1].get(maps[0].get(state)),
        }
    }

    /// What each state maps to, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = StateId> {
        (0..self.count() as u32).map(|state| self.get(state.into()))
    }

    fn count(&self) -> usize {
        match self {
            Self::Listed(states) => states.len(),
            Self::Packed(tuples, _) => tuples.len(),
            Self::Chained(maps) => maps[0].count(),
        }
    }
}

impl FromIterator<StateId> for StateMap {
    fn from_iter<I: IntoIterator<Item = StateId>>(states: I) -> Self {
        Self::Listed(states.into_iter().collect())
    }
}

impl PartialEq for StateMap {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for StateMap {}
