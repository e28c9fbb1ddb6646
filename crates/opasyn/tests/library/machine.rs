//! Closed loops on plain sets, straight from the definition of a supervisor.

use std::collections::{BTreeMap, BTreeSet};

use opasyn::paper::ControlDecision;
use opasyn::*;

/// A supervisor over a plant's own event IDs. State 0 is initial.
#[derive(Clone, Debug, PartialEq)]
pub struct Machine(pub Vec<Vec<(ControlDecision, BTreeMap<EventId, usize>)>>);

/// A plant state, a supervisor state and the position of its pick.
pub type Situation = (StateId, usize, usize);

impl Machine {
    pub fn of(plant: &Plant, supervisor: &Supervisor) -> Self {
        assert_eq!(supervisor.initial().index(), 0);
        let event = |event| plant.find_event(supervisor.event_name(event)).unwrap();
        let decision = |decision: Decision| {
            let next = decision.steps.iter().map(|step| (event(step.event), step.next.index()));
            (decision.enabled.iter().copied().map(event).collect(), next.collect())
        };
        Self(
            supervisor
                .states()
                .map(|state| supervisor.decisions(state).map(decision).collect())
                .collect(),
        )
    }

    pub fn enter(&self, x: StateId, state: usize) -> impl Iterator<Item = Situation> + use<> {
        (0..self.0[state].len()).map(move |pick| (x, state, pick))
    }

    pub fn start(&self, plant: &Plant) -> BTreeSet<Situation> {
        plant.initial().iter().flat_map(|x| self.enter(x, 0)).collect()
    }

    pub fn moves(&self, plant: &Plant, (x, state, pick): Situation) -> Vec<(EventId, Situation)> {
        let (enabled, next) = &self.0[state][pick];
        let mut moves = Vec::new();
        for &Transition { event, target } in plant.transitions(x) {
            if plant.event(event).controllable && !enabled.contains(&event) {
                continue;
            } else if plant.event(event).observable {
                moves.extend(self.enter(target, next[&event]).map(|situation| (event, situation)));
            } else {
                moves.push((event, (target, state, pick)));
            }
        }
        moves
    }

    fn after(
        &self,
        plant: &Plant,
        from: &BTreeSet<Situation>,
        event: EventId,
    ) -> BTreeSet<Situation> {
        let moves = from.iter().flat_map(|&situation| self.moves(plant, situation));
        moves.filter(|step| step.0 == event).map(|step| step.1).collect()
    }

    /// Whether every closed-loop string of `self`, of any length, is one of `other`.
    pub fn is_within(&self, other: &Self, plant: &Plant) -> bool {
        let mut pending = vec![(self.start(plant), other.start(plant))];
        let mut seen = BTreeSet::new();
        while let Some((ours, theirs)) = pending.pop() {
            if !ours.is_empty() && seen.insert((ours.clone(), theirs.clone())) {
                if theirs.is_empty() {
                    return false;
                }
                let step =
                    |event| (self.after(plant, &ours, event), other.after(plant, &theirs, event));
                pending.extend(plant.event_ids().map(step));
            }
        }
        true
    }

    pub fn has_language_of(&self, other: &Self, plant: &Plant) -> bool {
        self.is_within(other, plant) && other.is_within(self, plant)
    }
}
