//! The paper's Algorithm 2: an IS-mapping out of T*.

use std::cmp::Reverse;

use opasyn_budget::{Budget, Stop};
use opasyn_supervisor::SupervisorParts;
use rayon::prelude::*;

use crate::augmented::AugmentScratch;
use crate::is_mapping::IsMappingDraft;
use crate::{Total, YId, ZId};

impl Total<'_> {
    /// The IS-mapping that takes a locally maximal macro-control-decision at each Y-state, among
    /// those whose Z-state is `kept`. `None` if the initial Y-state has no such decision.
    ///
    /// What is kept must be consistent.
    pub fn extract(
        &self,
        kept: impl Fn(ZId) -> bool + Sync,
        budget: &Budget,
    ) -> Result<Option<SupervisorParts>, Stop> {
        let mut draft = IsMappingDraft::new(&self.augmenter);
        let mut scratch = AugmentScratch::default();
        let mut visited = vec![false; self.y_count()];
        let mut pending = vec![YId::from(0)];
        visited[0] = true;
        while let Some(y) = pending.pop() {
            let Some(number) = self.locally_maximal(y, &kept, budget)? else { return Ok(None) };
            let observations = self.observations(self.decide(y, number));
            let macro_state = |y: YId| self.y_states[y.index()].id;
            let next: Vec<_> =
                observations.iter().map(|&(event, y)| (event, macro_state(y))).collect();
            for (micro, set) in self.wheels(y, number) {
                let decisions = self.decision_sets.get(set).into_iter().map(|decision| {
                    let augmented = self.augment(&mut scratch, micro, decision)?;
                    Ok((self.decision_sets.events(decision), augmented))
                });
                let decisions = decisions.collect::<Result<Vec<_>, Stop>>()?;
                draft.define((micro, macro_state(y)), decisions, &next)?;
            }
            let successors = observations.into_iter().map(|(_, y)| y);
            pending
                .extend(successors.filter(|y| !std::mem::replace(&mut visited[y.index()], true)));
        }
        draft.finish(budget).map(Some)
    }

    /// Remark 6. A more permissive macro-control-decision has a larger sum of permissiveness, so the
    /// largest sum is locally maximal. Ties go to the one with the fewest decisions.
    fn locally_maximal(
        &self,
        y: YId,
        kept: &(impl Fn(ZId) -> bool + Sync),
        budget: &Budget,
    ) -> Result<Option<u32>, Stop> {
        let sets = &self.decision_sets;
        let rank = |&number: &u32| {
            let wheels = || self.wheels(y, number).map(|(_, set)| set);
            let permissiveness: u64 = wheels().map(|set| sets.permissiveness(set)).sum();
            let decisions: usize = wheels().map(|set| sets.get(set).len()).sum();
            (permissiveness, Reverse(decisions), Reverse(number))
        };
        let numbers = (0..self.decision_count(y)).into_par_iter().with_min_len(1024);
        let numbers = numbers.take_any_while(|_| budget.check().is_ok());
        let best = numbers.filter(|&number| kept(self.decide(y, number))).max_by_key(rank);
        budget.check().map(|()| best)
    }
}
