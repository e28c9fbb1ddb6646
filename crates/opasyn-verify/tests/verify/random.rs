//! Seeded plants and supervisors, and plants written as text.

use std::sync::Arc;

use opasyn_budget::Budget;
use opasyn_model::{Event, EventId, Notion, Plant, PlantBuilder, Requirements, Rows, StateSet};
use opasyn_supervisor::{Step, Supervisor, SupervisorParts};
use opasyn_verify::{Leak, verify};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The first letter gives the kind: `c` and `k` are controllable, `c` and `u` unobservable.
pub fn event(name: &str) -> Event {
    Event::new(name, name.starts_with(['c', 'k']), !name.starts_with(['c', 'u']))
}

/// A plant from `source event target` triples, split by commas. It starts in the first source.
pub fn written(transitions: &str, secret: &str, marked: &str) -> Plant {
    let mut builder = PlantBuilder::new("");
    for triple in transitions.split(',') {
        let words: Vec<_> = triple.split_whitespace().collect();
        let (source, target) = (builder.state(words[0]).unwrap(), builder.state(words[2]).unwrap());
        let label = builder.event(event(words[1])).unwrap();
        builder.transition(source, label, target);
    }
    builder.initial(0.into());
    let mut plant = builder.build();
    plant.set_secret(states(&plant, secret));
    plant.set_marked(states(&plant, marked));
    plant
}

pub fn states(plant: &Plant, names: &str) -> StateSet {
    names.split_whitespace().map(|name| plant.find_state(name).unwrap()).collect()
}

/// A plant with up to three initial states, and about `degree` transitions per state and event.
pub fn plant(rng: &mut impl Rng, size: usize, events: &[&str], degree: f64, secret: f64) -> Plant {
    let mut builder = PlantBuilder::new("");
    let states: Vec<_> = (0..size).map(|i| builder.state(&format!("s{i}")).unwrap()).collect();
    for name in events {
        let label = builder.event(event(name)).unwrap();
        let share = if event(name).observable { degree } else { degree / 3.0 };
        for _ in 0..(size as f64 * share).ceil() as usize {
            let [source, target] = [(); 2].map(|()| states[rng.random_range(0..size)]);
            builder.transition(source, label, target);
        }
    }
    for _ in 0..rng.random_range(1..=3) {
        builder.initial(states[rng.random_range(0..size)]);
    }
    builder.marked(states[rng.random_range(0..size)]);
    for &state in &states {
        if rng.random_bool(secret) {
            builder.secret(state);
        }
        if rng.random_bool(0.3) {
            builder.marked(state);
        }
    }
    builder.build()
}

pub fn small_plant(rng: &mut impl Rng) -> Plant {
    let (size, degree) = (rng.random_range(2..7), rng.random_range(0.6..2.0));
    plant(rng, size, &["o", "k", "c", "u"], degree, 0.25)
}

/// A decision as its enabled events and its steps.
pub type NamedDecision<'a> = (Vec<&'a str>, Vec<(&'a str, u32)>);

/// A supervisor whose alphabet is in another order than any plant's.
pub fn supervisor_of(states: &[Vec<NamedDecision<'_>>]) -> Supervisor {
    let decisions = || states.iter().flatten();
    let stepped = decisions().flat_map(|(_, steps)| steps.iter().map(|step| step.0));
    let mut names: Vec<_> =
        decisions().flat_map(|decision| decision.0.clone()).chain(stepped).collect();
    names.sort_unstable();
    names.dedup();
    let id = |name: &str| EventId::new(names.binary_search(&name).unwrap()).unwrap();
    fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
        items.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }
    let step = |&(name, next): &(&str, u32)| Step { event: id(name), next: next.into() };
    let mut patterns = (0u32..).map(Into::into);
    Supervisor::from(SupervisorParts {
        events: names.iter().map(|name| event(name)).collect(),
        plant_states: Arc::default(),
        initial: 0.into(),
        decisions: states.iter().map(|row| sorted(patterns.by_ref().take(row.len()))).collect(),
        patterns: decisions()
            .map(|decision| sorted(decision.0.iter().map(|name| id(name))))
            .collect(),
        steps: decisions().map(|decision| sorted(decision.1.iter().map(step))).collect(),
        estimate_of: vec![None; states.len()],
        estimates: Rows::default(),
        macro_state_of: Vec::new(),
        intruder_estimates: Rows::default(),
    })
}

/// A supervisor for a [`small_plant`] that never gets stuck.
pub fn supervisor(rng: &mut impl Rng) -> Supervisor {
    let size = rng.random_range(1..4);
    let mut states = vec![Vec::new(); size as usize];
    for decisions in &mut states {
        for _ in 0..rng.random_range(1..4) {
            let enabled = ["c", "k"].into_iter().filter(|_| rng.random_bool(0.6)).collect();
            decisions
                .push((enabled, ["o", "k"].map(|name| (name, rng.random_range(0..size))).into()));
        }
    }
    supervisor_of(&states)
}

/// A small plant, under a supervisor for every other seed.
pub fn system(seed: u64) -> (Plant, Option<Supervisor>) {
    let mut rng = rng(seed);
    (small_plant(&mut rng), (seed % 2 == 1).then(|| supervisor(&mut rng)))
}

/// One of each kind, with a secret language over part of the alphabet of a [`small_plant`].
pub fn notions(seed: u64) -> Vec<Notion> {
    let language = plant(&mut rng(!seed), 3, &["u", "o", "k"][..1 + seed as usize % 3], 1.0, 0.0);
    let mut notions = state_notions();
    notions.push(Notion::Language(Arc::new(language)));
    notions
}

pub fn state_notions() -> Vec<Notion> {
    let mut notions = vec![Notion::CurrentState, Notion::InitialState];
    notions.extend([Notion::InfiniteStep, Notion::StrongInfiniteStep]);
    notions
        .extend([0, 1, 2, 9].into_iter().flat_map(|k| [Notion::KStep(k), Notion::StrongKStep(k)]));
    notions
}

pub fn requiring(notion: &Notion) -> Requirements {
    let mut requirements = Requirements::default();
    requirements.notion = notion.clone();
    requirements
}

pub fn leak(plant: &Plant, supervisor: Option<&Supervisor>, notion: &Notion) -> Option<Leak> {
    verify(plant, supervisor, &requiring(notion), &Budget::unlimited()).unwrap().leak
}
