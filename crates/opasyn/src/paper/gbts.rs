//! The generalized bipartite transition system in its three stages.

use opasyn_engines::exhaustive;
use opasyn_prune::{Pruned, Size};

use super::Listing;
use crate::{Budget, Decisions, Plant, StateSet, Stop, Supervisor, SynthesisError};

/// A stage of the paper's construction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// T_total: every feasible transition, past revealing states too.
    Total,
    /// T_0: without the secret-revealing Z-states.
    Zero,
    /// T*: the largest consistent part of T_0. It keeps states that are no longer reachable.
    Star,
}

/// T_total, T_0 and T* of a plant.
pub struct Gbts<'p> {
    plant: &'p Plant,
    decisions: Decisions,
    pruned: Pruned<'p>,
}

impl<'p> Gbts<'p> {
    /// Builds T_total over the whole controllable alphabet, and prunes it.
    pub fn build(
        plant: &'p Plant,
        decisions: Decisions,
        budget: &Budget,
    ) -> Result<Self, SynthesisError> {
        if plant.initial().is_empty() {
            return Err(SynthesisError::NoInitialState);
        }
        let pruned =
            rayon::scope(|_| exhaustive::build(plant, &StateSet::new(), decisions, budget))?;
        Ok(Self { plant, decisions, pruned })
    }

    /// The plant that it was built for.
    pub fn plant(&self) -> &'p Plant {
        self.plant
    }

    /// The sets of decisions that it was built with.
    pub fn decisions(&self) -> Decisions {
        self.decisions
    }

    /// The size of `stage`, and the time that it took from the stage before.
    pub fn size(&self, stage: Stage) -> Size {
        self.pruned.sizes[stage as usize]
    }

    /// Whether the initial Y-state is in T*.
    pub fn is_solvable(&self) -> bool {
        self.pruned.keeps_y(0.into())
    }

    /// Algorithm 2, with the locally maximal choice of Remark 6. `None` is its "no solution".
    pub fn algorithm_2(&self, budget: &Budget) -> Result<Option<Supervisor>, Stop> {
        Ok(exhaustive::extract(&self.pruned, budget)?.map(Supervisor::from))
    }

    /// Numbers the states of `stage`, nearest to the initial one first, and at most `limit` of them.
    pub fn listing(
        &self,
        stage: Stage,
        limit: usize,
        budget: &Budget,
    ) -> Result<Listing<'_>, Stop> {
        budget.begin("listing", "states");
        Listing::new(&self.pruned, stage, limit, budget)
    }
}
