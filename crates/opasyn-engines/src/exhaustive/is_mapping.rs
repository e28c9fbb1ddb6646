//! An IS-mapping that is defined one information state at a time, as Algorithms 2 and 3 do it.

use opasyn_budget::{Budget, Stop};
use opasyn_intern::{PairInterner, Reservation};
use opasyn_model::EventId;
use opasyn_supervisor::SupervisorParts;

use crate::assemble::{InfoId, StateWriter, assemble};
use opasyn_explore::{AugmentedId, Augmenter, MacroId, MicroId};

/// The enabled controllable events, and the information state after each observable one.
type Decision = (Vec<EventId>, Vec<(EventId, InfoId)>);

pub(crate) struct IsMappingBuilder<'a, 'p> {
    augmenter: &'a Augmenter<'p>,
    states: PairInterner<InfoId, MicroId, MacroId>,
    reserved: Reservation,
    theta: hashbrown::HashMap<InfoId, Vec<Decision>>,
    root: Option<InfoId>,
}

impl<'a, 'p> IsMappingBuilder<'a, 'p> {
    pub(crate) fn new(augmenter: &'a Augmenter<'p>) -> Self {
        let (reserved, theta, root) = Default::default();
        Self { augmenter, states: PairInterner::new(1), reserved, theta, root }
    }

    /// Sets `Θ(micro, macro_state)`. `next` gives the macro-state after each observable event, by
    /// ascending event. The first call is for the initial information state.
    pub(crate) fn define(
        &mut self,
        (micro, macro_state): (MicroId, MacroId),
        decisions: impl IntoIterator<Item = (Vec<EventId>, AugmentedId)>,
        next: &[(EventId, MacroId)],
    ) -> Result<(), Stop> {
        let state = self.states.intern(&mut self.reserved, micro, macro_state)?;
        self.root.get_or_insert(state);
        for (enabled, augmented) in decisions {
            let steps = self.augmenter.successors(augmented).map(|(event, target)| {
                let (_, after) = next[next.partition_point(|&(other, _)| other < event)];
                Ok((event, self.states.intern(&mut self.reserved, target, after)?))
            });
            let steps = steps.collect::<Result<_, Stop>>()?;
            self.theta.entry(state).or_default().push((enabled, steps));
        }
        Ok(())
    }

    /// The mapping as a supervisor. It must be reachability-closed.
    pub(crate) fn finish(self, budget: &Budget) -> Result<SupervisorParts, Stop> {
        let root = self.root.expect("the initial information state is defined");
        let describe = |state: InfoId, writer: &mut StateWriter, _: &mut ()| {
            for (enabled, steps) in &self.theta[&state] {
                writer.add_decision(enabled.iter().copied(), steps.iter().copied())?;
            }
            Ok(self.states.get(state))
        };
        assemble(self.augmenter.plant, &self.augmenter.micro, root, describe, true, budget)
    }
}
