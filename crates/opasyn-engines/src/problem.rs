//! What every engine is asked, and what it answers.

use std::time::{Duration, Instant};

use opasyn_budget::{Budget, Stop};
use opasyn_explore::Decisions;
use opasyn_model::{Plant, StateSet};
use opasyn_prune::Effort;
use opasyn_supervisor::SupervisorParts;

/// A problem of current-state opacity.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// It must have an initial state.
    pub plant: &'a Plant,
    /// States that no run may enter.
    pub avoid: &'a StateSet,
    /// Whether a marked state must stay within reach.
    pub nonblocking: bool,
}

/// How to search for a supervisor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The most permissive non-deterministic supervisor.
    #[default]
    Supremal,
    /// The paper's Algorithm 2 on T*, with locally maximal decisions. For small plants only.
    Exhaustive(Decisions),
    /// A deterministic supervisor with locally maximal decisions. It can fail where the others
    /// succeed.
    Deterministic,
}

/// The form in which a solution is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A supervisor without the decisions that only stall. The exhaustive engine gives its
    /// IS-mapping all the same.
    #[default]
    Trimmed,
    /// The paper's IS-mapping, with every decision that the engine kept.
    IsMapping,
    /// No supervisor: the whole solution is computed, but only its size is reported.
    SizeOnly,
}

/// What an engine found, and what that took.
pub struct Answer {
    /// `None` if the engine has no supervisor.
    pub solution: Option<Solution>,
    /// Whether the plant is opaque without control, if solving showed it.
    pub plant_is_opaque: Option<bool>,
    /// The work of solving.
    pub effort: Effort,
    /// Whether its rounds are the same on any number of threads.
    pub rounds_are_comparable: bool,
    /// Wall time for the solution.
    pub solve_time: Duration,
    /// Wall time from there to the supervisor.
    pub supervisor_time: Duration,
}

/// A solution.
pub struct Solution {
    /// The number of distinct estimates that the untrimmed supervisor can have.
    pub micro_states: usize,
    /// The number of distinct sets of those that the intruder can think possible.
    pub macro_states: usize,
    /// `None` under [`Form::SizeOnly`].
    pub parts: Option<SupervisorParts>,
}

impl Answer {
    /// No solution yet, after `effort` since `start`.
    pub(crate) fn after(effort: Effort, start: Instant) -> Self {
        Self {
            solution: None,
            plant_is_opaque: None,
            effort,
            rounds_are_comparable: true,
            solve_time: start.elapsed(),
            supervisor_time: Duration::ZERO,
        }
    }

    /// Times `supervisor`, if `form` wants one. It is told whether to make an IS-mapping.
    pub(crate) fn build(
        &mut self,
        form: Form,
        budget: &Budget,
        supervisor: impl FnOnce(bool) -> Result<Option<SupervisorParts>, Stop>,
    ) -> Result<Option<SupervisorParts>, Stop> {
        if form == Form::SizeOnly {
            return Ok(None);
        }
        budget.begin("building the supervisor", "states");
        let start = Instant::now();
        let parts = supervisor(form == Form::IsMapping)?;
        self.supervisor_time = start.elapsed();
        Ok(parts)
    }
}
