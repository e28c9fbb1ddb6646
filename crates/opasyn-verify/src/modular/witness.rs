//! Turning a string of the whole plant into an explanation.

use opasyn_budget::{Budget, Stop};
use opasyn_model::{EventId, StateSet};

use super::closed_loop::ClosedLoop;
use super::effort::Effort;
use super::observer::Observer;
use crate::{Leak, Run};

/// The steps in which the secret states of an estimate are worked out.
const ESTIMATE_STEPS: u64 = 200_000;

impl ClosedLoop<'_> {
    /// The leak of the plant's `block` by `string`, which lacks the block's unobservable events.
    pub fn leak_by(&self, block: usize, string: &[EventId], budget: &Budget) -> Result<Leak, Stop> {
        let block = self.block(block);
        let seen = string.iter().copied().filter(|&event| !self.is_unobservable(event));
        let observation = self.names(seen);
        let possible = Effort::bounded(ESTIMATE_STEPS, budget, |effort| {
            let is_hidden = |event| self.is_unobservable(event);
            Observer::new(self.network.select(block), is_hidden, effort)?.after(string, effort)
        })?;
        let estimate = self.plant.state_names(|at, own| {
            let Ok(part) = block.binary_search(&at) else { return StateSet::new() };
            let is_possible =
                |&state: &_| possible.as_ref().is_none_or(|it| it[part].contains(state));
            own.secret().iter().filter(is_possible).collect()
        });
        let run = self.run(&self.completed(string, block, budget)?, &[], budget)?;
        Ok(Leak { steps: observation.len()..=observation.len(), observation, run, estimate })
    }

    /// A run with the events of `string`. Each component ends in its `preferred` states if it can.
    pub fn run(
        &self,
        string: &[EventId],
        preferred: &[StateSet],
        budget: &Budget,
    ) -> Result<Run, Stop> {
        let (components, none) = (self.plant.components(), StateSet::new());
        let run =
            |at: usize| self.network.automata[at].run(string, preferred.get(at).unwrap_or(&none));
        let runs: Vec<_> = (0..components.len()).map(run).collect();
        let mut moments = vec![0; components.len()];
        let name = |moments: &[usize]| {
            let state = |at: usize| components[at].state_name(runs[at][moments[at]]);
            (0..components.len()).map(state).collect::<Vec<_>>().join("|")
        };
        let mut states = vec![name(&moments)];
        for &event in string {
            budget.check()?;
            self.plant.components_with(event).for_each(|at| moments[at] += 1);
            states.push(name(&moments));
        }
        Ok(Run { events: self.names(string.iter().copied()), states })
    }

    fn names(&self, events: impl Iterator<Item = EventId>) -> Vec<String> {
        events.map(|event| self.plant.events()[event.index()].name.clone()).collect()
    }
}
