//! The paper's own method: T_total, pruned to T*, and an IS-mapping out of that.

mod conversion;
mod extraction;
mod is_mapping;

use std::time::Instant;

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Decisions, Total};
use opasyn_model::{Plant, StateSet};
use opasyn_prune::{Effort, Pruned};

pub use self::conversion::{ConversionError, to_is_mapping};
pub use self::extraction::extract;
use crate::{Answer, Form, Method, Problem, Solution};

/// Builds T_total and prunes it. A Z-state with a state to `avoid` in a tail counts as revealing.
pub fn build<'p>(
    plant: &'p Plant,
    avoid: &StateSet,
    decisions: Decisions,
    budget: &Budget,
) -> Result<Pruned<'p>, Stop> {
    budget.begin("building T_total", "Z-states");
    let start = Instant::now();
    let total = Total::build(plant, avoid, decisions, budget)?;
    budget.begin("pruning T_total", "Z-states");
    budget.advance(total.z_count());
    Pruned::new(total, start.elapsed(), budget)
}

pub(crate) fn solve(
    problem: &Problem,
    decisions: Decisions,
    form: Form,
    budget: &Budget,
) -> Result<Answer, Stop> {
    let start = Instant::now();
    let pruned = build(problem.plant, problem.avoid, decisions, budget)?;
    let solution = extract(&pruned, budget)?.map(|parts| {
        let size = (parts.estimates.len(), parts.intruder_estimates.len());
        Solution::new(size, (form != Form::SizeOnly).then_some(parts), false)
    });
    let effort = Effort {
        expand: pruned.total.meter.clone(),
        prune: pruned.meter.clone(),
        macro_states: pruned.sizes[0].y_states,
        ..Effort::default()
    };
    let mut answer = Answer { solution, ..Answer::after(Method::Exhaustive, effort, start) };
    // These rounds are cut to suit the number of threads, so their counts say nothing.
    answer.rounds_are_comparable = false;
    Ok(answer)
}
