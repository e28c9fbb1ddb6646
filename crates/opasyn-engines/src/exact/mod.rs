//! The exact engine: every choice of every micro-state, and the core of every macro-state.

mod cores;
mod hidden;
mod liveness;

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{MicroStates, View};
use opasyn_model::{Plant, StateSet};

use self::cores::Cores;
use crate::solution::{MacroStates, Solver};

/// A search for the most permissive supervisor.
pub(crate) type Exact<'p> = Solver<Cores<'p>>;

/// The intruder's `view`, if it has its own, must hold only observable events.
pub(crate) fn start<'p>(
    plant: &'p Plant,
    view: Option<&'p View>,
    doomed: &StateSet,
    nonblocking: bool,
    budget: &Budget,
) -> Result<Exact<'p>, Stop> {
    let micro = MicroStates::new(plant, doomed.clone(), budget)
        .with_view(view)
        .with_nonblocking(nonblocking);
    Solver::new(Cores(MacroStates::new(micro, budget)), nonblocking)
}

/// Whether a finished search pruned nothing. With no further requirement, that is so exactly if the
/// plant is opaque by itself: the first death is always that of a reveal in the open plant.
pub(crate) fn is_unrestricted(exact: &Exact) -> bool {
    exact.worklist.effort.publish.items == 0
        && !exact.worklist.workers.iter().any(|(_, scratch)| scratch.restricted)
}
