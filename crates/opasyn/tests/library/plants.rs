//! Plants for tests, and short ways to solve them.

use opasyn::*;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

pub fn dataset(name: &str) -> String {
    format!("{}/../../datasets/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn with_secret(name: &str, secret: &str) -> Plant {
    let mut plant = read_plant(dataset(name)).unwrap().plant;
    plant.set_secret(plant.select_states([secret]).unwrap());
    plant
}

pub fn paper() -> Plant {
    with_secret("paper.fsm", "0,4,10")
}

pub fn nested() -> Plant {
    with_secret("nested.fsm", "0,a,b,x")
}

/// A plant as lists that are easy to edit. An event's first letter gives its kind: `c` is
/// controllable and unobservable, `k` controllable, `u` unobservable, and any other neither.
#[derive(Clone, Default)]
pub struct Sketch {
    pub states: usize,
    pub edges: Vec<(usize, String, usize)>,
    pub initial: Vec<usize>,
    pub secret: Vec<usize>,
    pub marked: Vec<usize>,
}

impl Sketch {
    pub fn of(plant: &Plant) -> Self {
        let list = |set: &StateSet| set.iter().map(StateId::index).collect();
        let edges = plant.states().flat_map(|x| {
            let edge = move |t: &Transition| {
                (x.index(), plant.event(t.event).name.clone(), t.target.index())
            };
            plant.transitions(x).iter().map(edge)
        });
        Self {
            states: plant.state_count(),
            edges: edges.collect(),
            initial: list(plant.initial()),
            secret: list(plant.secret()),
            marked: list(plant.marked()),
        }
    }

    pub fn build(&self) -> Plant {
        let mut builder = PlantBuilder::new("sketch");
        let ids: Vec<_> =
            (0..self.states).map(|x| builder.state(&x.to_string()).unwrap()).collect();
        for (source, name, target) in &self.edges {
            let event =
                Event::new(name, name.starts_with(['c', 'k']), !name.starts_with(['c', 'u']));
            let event = builder.event(event).unwrap();
            builder.transition(ids[*source], event, ids[*target]);
        }
        self.initial.iter().for_each(|&x| builder.initial(ids[x]));
        self.secret.iter().for_each(|&x| builder.secret(ids[x]));
        self.marked.iter().for_each(|&x| builder.marked(ids[x]));
        builder.build()
    }
}

/// A small plant, often non-deterministic. Three in four are edits of a plant that needs a
/// non-deterministic supervisor, since purely random ones hardly ever do.
pub fn mutant(seed: u64) -> Plant {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let blank = || Sketch { states: 6, initial: vec![0], secret: vec![5], ..Sketch::default() };
    let (mut sketch, events, edits): (_, &[&str], _) = match seed % 4 {
        0 => (Sketch::of(&paper()), &["c1", "c2", "o1", "o2", "o3", "k", "u"], 1..6),
        1 | 2 => (Sketch::of(&nested()), &["c", "o", "r", "k", "u"], 1..6),
        _ => (blank(), &["c1", "c2", "o1", "o2", "k", "u"], 10..20),
    };
    for _ in 0..rng.random_range(edits) {
        let (x, y) = (rng.random_range(0..sketch.states), rng.random_range(0..sketch.states));
        match rng.random_range(0..20) {
            0 => sketch.initial.push(x),
            1 | 2 => sketch.secret.push(x),
            3 => sketch.secret.retain(|&other| other != x),
            _ => sketch.edges.push((x, events.choose(rng).unwrap().to_string(), y)),
        }
    }
    let ends = |x| sketch.edges.iter().all(|edge| edge.0 != x);
    sketch.marked =
        (0..sketch.states).filter(|&x| rng.random_bool(if ends(x) { 0.85 } else { 0.3 })).collect();
    sketch.marked.push(sketch.states - 1);
    sketch.build()
}

/// Opacity alone for every third seed, and else also a state to avoid, nonblocking or both.
pub fn requirements(seed: u64, plant: &Plant) -> Requirements {
    let mut requirements = Requirements::default();
    let rng = &mut ChaCha8Rng::seed_from_u64(!seed);
    if !seed.is_multiple_of(3) {
        requirements.nonblocking = rng.random_bool(0.6);
        if !requirements.nonblocking || rng.random_bool(0.3) {
            requirements.avoid.extend(plant.states().choose(rng));
        }
    }
    requirements
}

pub fn options(engine: Engine, form: Form, requirements: &Requirements) -> Options {
    let mut options = Options::default();
    (options.engine, options.form, options.requirements) = (engine, form, requirements.clone());
    options
}

/// The engine's supervisor, once the verifier has accepted it.
#[track_caller]
pub fn solve(
    plant: &Plant,
    engine: Engine,
    form: Form,
    requirements: &Requirements,
) -> Option<Supervisor> {
    let outcome = synthesize(plant, &options(engine, form, requirements), &Budget::unlimited());
    let supervisor = outcome.unwrap().solution?.supervisor.unwrap();
    let verdict = verify(plant, Some(&supervisor), requirements, &Budget::unlimited()).unwrap();
    assert!(verdict.holds(), "{engine:?} {form:?} {verdict:?}");
    Some(supervisor)
}

pub fn supremal(plant: &Plant) -> Option<Supervisor> {
    solve(plant, Engine::Supremal, Form::Trimmed, &Requirements::default())
}

pub fn is_opaque(plant: &Plant, supervisor: Option<&Supervisor>) -> bool {
    verify(plant, supervisor, &Requirements::default(), &Budget::unlimited()).unwrap().is_opaque()
}

/// The decisions of `state`, as in `{c1} {c2}`.
pub fn offered(supervisor: &Supervisor, state: SupervisorStateId) -> String {
    let show = |decision: Decision| {
        let names: Vec<_> =
            decision.enabled.iter().map(|&event| supervisor.event_name(event)).collect();
        format!("{{{}}}", names.join(","))
    };
    supervisor.decisions(state).map(show).collect::<Vec<_>>().join(" ")
}

pub fn supervisor_from(json: &serde_json::Value) -> Supervisor {
    opasyn_formats::parse_supervisor("test.json", json.to_string(), &Budget::unlimited()).unwrap()
}
