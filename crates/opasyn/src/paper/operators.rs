//! Micro-states, macro-states and the operators between them.

use std::collections::{BTreeMap, BTreeSet};

use crate::{EventId, Plant, StateId};

/// A set of plant states: an estimate of the supervisor.
pub type MicroState = BTreeSet<StateId>;

/// The controllable events that are enabled. The uncontrollable ones always are.
pub type ControlDecision = BTreeSet<EventId>;

/// The micro-states that the intruder thinks the supervisor may have: a Y-state.
pub type MacroState = BTreeSet<MicroState>;

/// Tails, each with the decision that gave it: a Z-state.
pub type AugmentedMacroState = BTreeSet<(MicroState, ControlDecision)>;

/// A set of decisions for each micro-state of a macro-state.
pub type MacroControlDecision = BTreeMap<MicroState, BTreeSet<ControlDecision>>;

fn allows(plant: &Plant, decision: &ControlDecision, event: EventId) -> bool {
    !plant.event(event).controllable || decision.contains(&event)
}

/// `UR_γ(m)`: what `micro` reaches by the unobservable events that `decision` allows.
pub fn unobservable_reach(
    plant: &Plant,
    micro: &MicroState,
    decision: &ControlDecision,
) -> MicroState {
    let mut tail = micro.clone();
    let mut pending = Vec::from_iter(micro.iter().copied());
    while let Some(state) = pending.pop() {
        for step in plant.transitions(state) {
            let silent = !plant.event(step.event).observable && allows(plant, decision, step.event);
            if silent && tail.insert(step.target) {
                pending.push(step.target);
            }
        }
    }
    tail
}

/// `NX_σ(m)`: where `event` leads from `micro`.
pub fn observable_reach(plant: &Plant, micro: &MicroState, event: EventId) -> MicroState {
    let transitions = micro.iter().flat_map(|&state| plant.transitions(state));
    transitions.filter(|step| step.event == event).map(|step| step.target).collect()
}

/// `⊙(d)`: the tail of each micro-state under each of its decisions.
pub fn macro_unobservable_reach(
    plant: &Plant,
    decision: &MacroControlDecision,
) -> AugmentedMacroState {
    let tails = decision.iter().flat_map(|(micro, offered)| {
        offered
            .iter()
            .map(|decision| (unobservable_reach(plant, micro, decision), decision.clone()))
    });
    tails.collect()
}

/// The observable reach of an augmented macro-state. Unlike the paper's formula it leaves out the
/// empty micro-state, so it is empty exactly if `event` cannot occur.
pub fn macro_observable_reach(
    plant: &Plant,
    state: &AugmentedMacroState,
    event: EventId,
) -> MacroState {
    let tails = state.iter().filter(|(_, decision)| allows(plant, decision, event));
    tails.map(|(tail, _)| observable_reach(plant, tail, event)).filter(|m| !m.is_empty()).collect()
}

/// `⋃M(z)`: the plant states that the intruder thinks possible (Proposition 1).
pub fn intruder_estimate(state: &AugmentedMacroState) -> MicroState {
    state.iter().flat_map(|(tail, _)| tail).copied().collect()
}

/// Whether `state` is in `Q_reveal`: the intruder's estimate holds only secret states.
pub fn is_revealing(plant: &Plant, state: &AugmentedMacroState) -> bool {
    intruder_estimate(state).into_iter().all(|state| plant.secret().contains(state))
}
