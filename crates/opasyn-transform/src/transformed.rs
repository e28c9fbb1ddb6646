//! What every transformation of one plant gives.

use opasyn_model::{Plant, StateId, StateSet};

/// A plant made from another, and the way back to that one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transformed {
    /// Its states are all reachable, and the original's events keep their IDs.
    pub plant: Plant,
    /// Per state of `plant`, the original state.
    pub origin: Vec<StateId>,
}

impl Transformed {
    /// The states whose origin is in `original`.
    pub fn lift(&self, original: &StateSet) -> StateSet {
        lift(&self.origin, original)
    }
}

pub(crate) fn lift(origin: &[StateId], original: &StateSet) -> StateSet {
    let states = (0u32..).map(StateId::from).zip(origin);
    states.filter(|&(_, &origin)| original.contains(origin)).map(|(state, _)| state).collect()
}
