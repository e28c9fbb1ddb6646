//! Plants whose product could not be built.

use opasyn::generate::{Blowup, Line};
use opasyn::modular::{self, ModularError, ModularOptions, ModularPlant, ModularVerdict};
use opasyn::{Budget, Plant};

use crate::random::written;

fn check(components: Vec<Plant>) -> ModularVerdict {
    let plant = ModularPlant::new(components).unwrap();
    modular::verify(&plant, None, &Default::default(), &Budget::unlimited()).unwrap()
}

/// Cells that pass a token on by the events `{link}0` to `{link}{count}`. Each idles unseen.
fn cells(link: &str, count: usize) -> Vec<Plant> {
    let cell = |n| {
        let moves = format!("a {link}{n} b, b {link}{} a, a u_{n} c, c u_{n} a", n + 1);
        written(&format!("cell{n}"), &moves, "")
    };
    (0..count).map(cell).collect()
}

#[test]
fn a_line_is_solved_alike_on_any_number_of_threads() {
    let budget = Budget::unlimited();
    let plant = ModularPlant::new(Line::new(40, 1).generate(&budget).unwrap()).unwrap();
    let mut options = ModularOptions::default();
    options.context = Some(100);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| modular::synthesize(&plant, &options, &budget)).unwrap().solution.unwrap()
    });
    assert_eq!(one.supervisor, three.supervisor);
    assert!(one.members.len() >= 39 && !one.supremal);
    let verdict = |supervisor| {
        modular::verify(&plant, supervisor, &options.requirements, &budget).unwrap().verdict
    };
    assert!(verdict(Some(&one.supervisor)).holds());
    for missing in [0, 20, 38] {
        let mut members = one.supervisor.members().to_vec();
        members.remove(missing);
        let fewer = modular::ModularSupervisor::new(members);
        let leak = modular::verify(&plant, Some(&fewer), &options.requirements, &budget)
            .unwrap()
            .verdict
            .leak;
        assert_eq!(leak.unwrap().estimate, [format!("machine{}:exposed", missing + 1)]);
    }
}

#[test]
fn a_leak_can_need_every_component_and_so_can_a_proof() {
    let mut components = cells("o", 60);
    components.push(written("end", "0 o60 1", "1"));
    let found = check(components.clone());
    assert_eq!(
        found.verdict.leak.unwrap().observation,
        Vec::from_iter((0..=60).map(|n| format!("o{n}")))
    );
    components.push(written("source", "0 o_never 0, 1 o0 1", ""));
    assert!(check(components).verdict.holds());
}

#[test]
fn one_huge_block_shrinks() {
    let mut components = cells("u", 40);
    components.push(written("end", "0 u40 1, 1 o1 2, 0 o2 0", "1"));
    assert!(check(components.clone()).verdict.holds());
    components[40] = written("end", "0 u40 1, 1 o1 2, 0 o2 0", "2");
    let leak = check(components).verdict.leak.unwrap();
    assert_eq!(
        (leak.observation, leak.estimate),
        (vec!["o1".to_owned()], vec!["end:2".to_owned()])
    );
    assert!(leak.run.events.len() >= 42);
}

#[test]
fn an_observer_is_built_only_as_far_as_the_others_let_it_go() {
    let mut blowup = Blowup::new(60, 1).generate(&Budget::unlimited()).unwrap();
    blowup.set_secret(blowup.select_states(["cell59"]).unwrap());
    let mut builder = opasyn::PlantBuilder::new("brief");
    let states = ["0", "1", "2"].map(|name| builder.state(name).unwrap());
    for name in ["a", "b"] {
        let event = builder.event(opasyn::Event::new(name, false, true)).unwrap();
        states.windows(2).for_each(|pair| builder.transition(pair[0], event, pair[1]));
    }
    builder.initial(states[0]);
    assert!(check(vec![blowup, builder.build()]).verdict.holds());
}

#[test]
fn no_is_said_only_when_it_is_certain() {
    let solve = |link: &str, source: Option<Plant>| {
        let end = written("end", &format!("0 {link}60 1, 1 o_end 2"), "2");
        let components = cells(link, 60).into_iter().chain([end]).chain(source).collect();
        let mut options = ModularOptions::default();
        options.context = Some(100);
        modular::synthesize(&ModularPlant::new(components).unwrap(), &options, &Budget::unlimited())
    };
    assert!(solve("o", None).unwrap().solution.is_none());
    // Disabling `k1` would do, but the secret's block is too large to tell.
    let source = written("source", "0 k1 1, 1 u0 0", "");
    assert!(matches!(solve("u", Some(source)), Err(ModularError::Undecided(_))));
}
