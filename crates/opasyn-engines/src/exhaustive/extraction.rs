//! The paper's Algorithm 2: an IS-mapping out of T*.

use std::cmp::Reverse;

use opasyn_budget::{Budget, Stop};
use opasyn_supervisor::SupervisorParts;
use rayon::prelude::*;

use super::is_mapping::IsMappingBuilder;
use opasyn_explore::{AugmentScratch, YId};
use opasyn_prune::Pruned;

/// The IS-mapping that takes a locally maximal macro-control-decision at each Y-state of T*. `None`
/// if the initial Y-state is not in T*.
pub fn extract(pruned: &Pruned, budget: &Budget) -> Result<Option<SupervisorParts>, Stop> {
    let total = &pruned.total;
    let mut mapping = IsMappingBuilder::new(&total.augmenter);
    let mut scratch = AugmentScratch::default();
    let mut visited = vec![false; total.y_count()];
    let mut pending = vec![YId::from(0)];
    visited[0] = true;
    while let Some(y) = pending.pop() {
        let Some(number) = locally_maximal(pruned, y, budget)? else { return Ok(None) };
        let observations = total.observations(total.decide(y, number));
        let macro_state = |y: YId| total.macro_state(y);
        let next: Vec<_> = observations.iter().map(|&(event, y)| (event, macro_state(y))).collect();
        for (micro, set) in total.digits(y, number) {
            let decisions = total.decision_sets.get(set).into_iter().map(|decision| {
                let augmented = total.augment(&mut scratch, micro, decision)?;
                Ok((total.decision_sets.events(decision), augmented))
            });
            let decisions = decisions.collect::<Result<Vec<_>, Stop>>()?;
            mapping.define((micro, macro_state(y)), decisions, &next)?;
        }
        let successors = observations.into_iter().map(|(_, y)| y);
        pending.extend(successors.filter(|y| !std::mem::replace(&mut visited[y.index()], true)));
    }
    mapping.finish(budget).map(Some)
}

/// Remark 6. A more permissive macro-control-decision has a larger sum of permissiveness, so the
/// largest sum is locally maximal. Ties go to the one with the fewest decisions.
fn locally_maximal(pruned: &Pruned, y: YId, budget: &Budget) -> Result<Option<u32>, Stop> {
    let total = &pruned.total;
    let sets = &total.decision_sets;
    let rank = |&number: &u32| {
        let digits = || total.digits(y, number).map(|(_, set)| set);
        let permissiveness: u64 = digits().map(|set| sets.permissiveness(set)).sum();
        let decisions: usize = digits().map(|set| sets.get(set).len()).sum();
        (permissiveness, Reverse(decisions), Reverse(number))
    };
    let numbers = (0..total.decision_count(y)).into_par_iter().with_min_len(1024);
    let numbers = numbers.take_any_while(|_| budget.check().is_ok());
    let best = numbers.filter(|&number| pruned.keeps_z(total.decide(y, number))).max_by_key(rank);
    budget.check().map(|()| best)
}
