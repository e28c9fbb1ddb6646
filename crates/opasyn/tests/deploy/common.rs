//! Supervisors for tests, and the closed loop by its definition.

use opasyn::*;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::plants::{mutant, requirements, solve};

/// A supervisor with no purpose, which often picks. Its alphabet is in another order than `events`.
pub fn arbitrary(events: &[Event], seed: u64) -> Supervisor {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut builder = SupervisorBuilder::new(Vec::from_iter(events.iter().rev().cloned())).unwrap();
    let states = Vec::from_iter((0..rng.random_range(1..9)).map(|_| builder.state().unwrap()));
    builder.initial(*states.choose(rng).unwrap());
    for &state in &states {
        for _ in 0..*[1, 1, 2, 2, 3].choose(rng).unwrap() {
            let on = events.iter().filter(|it| it.controllable && rng.random_bool(0.7));
            let on = Vec::from_iter(on.map(|it| it.name.as_str()));
            let seen = events.iter().filter(|it| it.observable);
            let next = seen.map(|it| (it.name.as_str(), *states.choose(rng).unwrap()));
            builder.decision(state, on, next).unwrap();
        }
    }
    builder.build().unwrap()
}

/// Three arbitrary members, each over some of `events`.
pub fn arbitrary_members(events: &[Event], seed: u64) -> modular::ModularSupervisor {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let member = |_| {
        let own = Vec::from_iter(events.iter().filter(|_| rng.random_bool(0.6)).cloned());
        arbitrary(&own, rng.random())
    };
    modular::ModularSupervisor::new((0..3).map(member).collect())
}

/// A plant with an arbitrary supervisor, and with the engine's if it has any.
pub fn closed_loops(seed: u64) -> (Plant, Vec<Supervisor>) {
    let plant = mutant(seed);
    let asked = requirements(seed, &plant);
    let forms = [Form::Trimmed, Form::IsMapping].into_iter();
    let solved = forms.filter_map(|form| solve(&plant, Engine::Supremal, form, &asked));
    let supervisors = solved.chain([arbitrary(plant.events(), seed)]).collect();
    (plant, supervisors)
}

/// The decisions that can follow `held` when the plant takes `event`: none if that is disabled.
pub fn after(supervisor: &Supervisor, held: DecisionId, event: &Event) -> Vec<DecisionId> {
    let decision = supervisor.decision(held);
    let is_it = |own| supervisor.event_name(own) == event.name;
    if event.controllable && !decision.enabled.iter().any(|&own| is_it(own)) {
        Vec::new()
    } else if event.observable {
        let step = decision.steps.iter().find(|step| is_it(step.event)).expect("a step");
        decisions(supervisor, step.next)
    } else {
        vec![held]
    }
}

pub fn decisions(supervisor: &Supervisor, state: SupervisorStateId) -> Vec<DecisionId> {
    supervisor.decisions(state).map(|decision| decision.id).collect()
}
