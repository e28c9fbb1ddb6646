//! The intruder's estimator of a closed loop.

use std::sync::Arc;

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Buckets, View};
use opasyn_intern::{Reservation, SetBuffer, SetInterner};
use opasyn_model::{EventId, Names, Plant, PlantParts, Rows, StateId, Transition, id_type};
use opasyn_supervisor::{DecisionId, SupervisorParts, SupervisorStateId};
use opasyn_transform::Arrivals;

id_type! {
    /// A plant state together with the decision in force.
    SituationId
}

id_type! {
    /// A set of situations that the intruder thinks possible.
    EstimateId
}

/// A deterministic automaton over the intruder's labels, which starts in state 0.
pub(super) type Steps = Rows<(EventId, u32)>;

pub(super) struct Estimator {
    /// Between the estimates that hold a non-secret state. Empty if the first does not.
    pub(super) steps: Steps,
    /// Whether an estimate was left out.
    pub(super) reveals: bool,
}

/// The closed loop.
struct Situations {
    /// How many of them, the first, are initial.
    initial: u32,
    is_secret: Vec<bool>,
    hidden: Rows<SituationId>,
    seen: Rows<(EventId, SituationId)>,
}

impl Estimator {
    pub(super) fn of(
        plant: &Plant,
        supervisor: &SupervisorParts,
        view: &View,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let situations = Situations::of(plant, supervisor, view, budget)?;
        let (sets, mut reserved) =
            (SetInterner::<EstimateId, SituationId>::new(1), Reservation::default());
        let mut estimate = |set: &mut SetBuffer<SituationId>| {
            let mut searched = 0;
            while let Some(situation) = set.get(searched) {
                set.extend(situations.hidden[situation.index()].iter().copied());
                searched += 1;
            }
            let covers = set.iter().any(|situation| !situations.is_secret[situation.index()]);
            covers.then(|| sets.intern(&mut reserved, set)).transpose()
        };
        let (mut set, mut targets, mut row) =
            (SetBuffer::default(), Buckets::default(), Vec::new());
        let (mut estimates, mut found) =
            (Arrivals::new(), Self { steps: Steps::default(), reveals: false });
        set.fill((0..situations.initial).map(SituationId::from));
        estimate(&mut set)?.map(|initial| estimates.number(initial));
        while let Some(&source) = estimates.values.get(found.steps.len()) {
            targets.reset(plant.events().len());
            let seen =
                sets.get(source).iter().flat_map(|situation| &situations.seen[situation.index()]);
            seen.for_each(|&(label, target)| targets.push(label, target));
            targets.sort();
            for (label, targets) in targets.iter() {
                budget.check()?;
                set.fill(targets.iter().copied());
                match estimate(&mut set)? {
                    Some(next) => row.push((label, estimates.number(next) as u32)),
                    None => found.reveals = true,
                }
            }
            found.steps.push(row.drain(..));
        }
        Ok(found)
    }
}

impl Situations {
    fn of(
        plant: &Plant,
        supervisor: &SupervisorParts,
        view: &View,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let offered = |state: SupervisorStateId| {
            supervisor.decisions.span(state.index()).map(|at| DecisionId::from(at as u32))
        };
        let mut numbers = Arrivals::<(StateId, DecisionId)>::new();
        for state in plant.initial().iter() {
            for decision in offered(supervisor.initial) {
                numbers.number((state, decision));
            }
        }
        let (is_secret, hidden, seen) = Default::default();
        let mut found = Self { initial: numbers.values.len() as u32, is_secret, hidden, seen };
        let mut row = Vec::new();
        while let Some(&(state, decision)) = numbers.values.get(found.is_secret.len()) {
            budget.check()?;
            let enabled =
                &supervisor.patterns[supervisor.decisions.items()[decision.index()].index()];
            let steps = &supervisor.steps[decision.index()];
            row.clear();
            for &Transition { event, target } in plant.transitions(state) {
                let mut add = |decision| {
                    let next = SituationId::new(numbers.number((target, decision)))
                        .ok_or(Stop::Capacity)?;
                    row.push((view.label(event), next));
                    Ok(())
                };
                if plant.event(event).controllable && enabled.binary_search(&event).is_err() {
                    continue;
                } else if plant.event(event).observable {
                    let step = steps.binary_search_by_key(&event, |step| step.event);
                    offered(steps[step.expect("a solution follows all that can occur")].next)
                        .try_for_each(add)?;
                } else {
                    add(decision)?;
                }
            }
            found.is_secret.push(plant.secret().contains(state));
            found.hidden.push(row.iter().filter(|step| step.0.is_none()).map(|step| step.1));
            found.seen.push(row.iter().filter_map(|&(label, next)| Some((label?, next))));
        }
        Ok(found)
    }
}

/// The specification that lets `plant` show the intruder what `steps` allow, and no more.
pub(super) fn specification(plant: &Plant, view: &View, steps: &Steps) -> Plant {
    let seen: Vec<_> =
        plant.event_ids().filter_map(|event| Some((event, view.label(event)?))).collect();
    let own_ids = (0u32..).zip(&seen).map(|(own, &(_, label))| (label.index(), EventId::from(own)));
    let bearers = Rows::group(plant.events().len(), own_ids);
    let transitions = steps.iter().map(|row| {
        let step = |&(label, next): &(EventId, u32)| {
            bearers[label.index()]
                .iter()
                .map(move |&event| Transition { event, target: next.into() })
        };
        let mut row: Vec<_> = row.iter().flat_map(step).collect();
        row.sort_unstable();
        row
    });
    let parts = PlantParts {
        states: Arc::new(Names::numbered(steps.len())),
        events: seen.iter().map(|&(event, _)| plant.event(event).clone()).collect(),
        transitions: transitions.collect(),
        initial: [0.into()].into_iter().collect(),
        marked: (0..steps.len() as u32).map(StateId::from).collect(),
        ..PlantParts::default()
    };
    parts.into()
}
