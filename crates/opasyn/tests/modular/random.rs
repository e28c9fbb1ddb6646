//! Seeded compositions that are small enough to compose.

use std::sync::Arc;

use opasyn::modular::{ModularPlant, ModularRequirements, ModularSupervisor};
use opasyn::{
    Budget, Event, Plant, PlantBuilder, ReadOptions, Requirements, StateSet, SupervisorBuilder,
};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const EVENTS: [&str; 11] = ["o1", "o2", "o3", "k1", "k2", "k3", "k4", "c1", "c2", "c3", "u1"];

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The first letter gives the kind: `c` and `k` are controllable, `c` and `u` unobservable.
pub fn event(name: &str) -> Event {
    Event::new(name, name.starts_with(['c', 'k']), !name.starts_with(['c', 'u']))
}

/// A component from `source event target` triples, split by commas. It starts in the first source.
pub fn written(name: &str, transitions: &str, secret: &str) -> Plant {
    let mut builder = PlantBuilder::new(name);
    for triple in transitions.split(',') {
        let words: Vec<_> = triple.split_whitespace().collect();
        let (source, target) = (builder.state(words[0]).unwrap(), builder.state(words[2]).unwrap());
        let label = builder.event(event(words[1])).unwrap();
        builder.transition(source, label, target);
    }
    builder.initial(0.into());
    let mut plant = builder.build();
    plant.set_secret(plant.select_states(secret.split_whitespace()).unwrap());
    plant
}

fn automaton(rng: &mut impl Rng, name: &str, events: &[&str], density: f64) -> Plant {
    let mut builder = PlantBuilder::new(name);
    let states: Vec<_> =
        (0..rng.random_range(2..5)).map(|n| builder.state(&n.to_string()).unwrap()).collect();
    let count = rng.random_range(2..6);
    for name in events.choose_multiple(rng, count) {
        let label = builder.event(event(name)).unwrap();
        for &source in &states {
            for chance in [density, 0.04] {
                if rng.random_bool(chance) {
                    builder.transition(source, label, *states.choose(rng).unwrap());
                }
            }
        }
    }
    builder.initial(states[0]);
    if rng.random_bool(0.15) {
        builder.initial(states[1]);
    }
    if rng.random_bool(0.5) {
        builder.secret(states[states.len() - 1]);
    }
    if rng.random_bool(0.1) {
        builder.forbidden(states[1]);
    }
    builder.build()
}

/// A problem in both forms. The states to avoid are the forbidden ones.
pub struct Problem {
    pub plant: ModularPlant,
    pub asked: ModularRequirements,
    pub product: Plant,
    pub whole: Requirements,
}

impl Problem {
    pub fn new(components: Vec<Plant>, specifications: Vec<Arc<Plant>>) -> Self {
        let composed =
            opasyn::compose(components.clone(), &ReadOptions::default(), &Budget::unlimited());
        let product = composed.unwrap().plant;
        let (mut asked, mut whole) = (ModularRequirements::default(), Requirements::default());
        asked.avoid = components.iter().map(Plant::forbidden).cloned().collect::<Vec<StateSet>>();
        whole.avoid = product.forbidden().clone();
        (asked.specifications, whole.specifications) = (specifications.clone(), specifications);
        Self { plant: ModularPlant::new(components).unwrap(), asked, product, whole }
    }

    /// Every fourth has the plant of Xie, Yin and Li in it, which needs a random pick.
    pub fn seeded(seed: u64) -> Self {
        let rng = &mut rng(seed);
        let count = rng.random_range(2..5);
        let mut components: Vec<_> =
            (0..count).map(|n| automaton(rng, &format!("G{n}"), &EVENTS, 0.55)).collect();
        if seed.is_multiple_of(4) {
            let doors =
                "0 c8 1, 0 c9 3, 1 c9 2, 3 c8 2, 2 o9 4, 1 o1 4, 1 o2 5, 3 o1 5, 3 o2 4, 5 k1 0";
            components[0] = written("doors", doors, "0 4");
        }
        let events = components.iter().flat_map(|it| it.events()).map(|it| it.name.as_str());
        let events = Vec::from_iter(std::collections::BTreeSet::from_iter(events));
        let specifications =
            (0..seed % 5 / 2).map(|n| Arc::new(automaton(rng, &format!("E{n}"), &events, 0.9)));
        let specifications = specifications.collect();
        Self::new(components, specifications)
    }
}

/// Members that pick at random, share events, and with `may_stick` lack a step now and then.
pub fn supervisor(rng: &mut impl Rng, plant: &ModularPlant, may_stick: bool) -> ModularSupervisor {
    let member = |_| {
        let events: Vec<_> = plant.events().choose_multiple(rng, 4).cloned().collect();
        let mut builder = SupervisorBuilder::new(events.clone()).unwrap();
        let states = [(); 2].map(|()| builder.state().unwrap());
        for state in states {
            for _ in 0..rng.random_range(1..3) {
                let enabled = events.iter().filter(|it| it.controllable && rng.random_bool(0.7));
                let enabled: Vec<_> = enabled.map(|it| it.name.as_str()).collect();
                let seen = events
                    .iter()
                    .filter(|it| it.observable && !(may_stick && rng.random_bool(0.1)));
                let seen: Vec<_> = seen.collect();
                let next = seen.iter().map(|it| (it.name.as_str(), *states.choose(rng).unwrap()));
                builder.decision(state, enabled, next).unwrap();
            }
        }
        builder.build().unwrap()
    };
    ModularSupervisor::new((0..2).map(member).collect())
}
