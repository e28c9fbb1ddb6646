use opasyn_budget::{Budget, Stop};

use super::*;
use crate::Plant;

fn families(size: u32, seed: u64) -> [Plant; 4] {
    let budget = Budget::unlimited();
    [
        Random::new(size, seed).generate(&budget),
        Building::new(size, seed).generate(&budget),
        Network { routes: 3, split_share: 0.2, ..Network::new(size, seed) }.generate(&budget),
        Blowup::new(size, seed).generate(&budget),
    ]
    .map(Result::unwrap)
}

/// FNV-1a over all that a plant says.
fn fingerprint(plant: &Plant) -> u64 {
    let mut text = plant.name().to_owned();
    for event in plant.events() {
        text += &format!("\n{} {} {}", event.name, event.controllable, event.observable);
    }
    for state in plant.states() {
        let flags = [plant.secret().contains(state), plant.marked().contains(state)];
        text += &format!("\n{} {} {}", plant.state_name(state), flags[0], flags[1]);
        for step in plant.transitions(state) {
            text += &format!(" {}>{}", step.event.index(), step.target.index());
        }
    }
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, mix)
}

/// Published experiments name plants by their seeds, so these numbers must never change.
#[test]
fn a_seed_gives_the_same_plant_in_every_release() {
    let pinned =
        [6788726329137730049, 7976996601504444953, 9556530540763312963, 13376889279982443616];
    assert_eq!(families(60, 7).each_ref().map(fingerprint), pinned);
}

#[test]
fn seeds_differ() {
    for (one, other) in families(60, 1).iter().zip(&families(60, 2)) {
        let same_moves =
            one.states().all(|state| one.transitions(state) == other.transitions(state));
        assert!(!same_moves || one.secret() != other.secret(), "{}", one.name());
    }
}

#[test]
fn plants_of_every_size_are_deterministic_and_reachable() {
    for size in 1..=40 {
        let plants = families(size, size.into());
        let states = [size, size, 8 * size, size + 5].map(|count| count as usize);
        assert_eq!(plants.each_ref().map(Plant::state_count), states);
        for plant in plants {
            assert!(plant.is_deterministic() && !plant.marked().is_empty(), "{}", plant.name());
            assert!(!plant.secret().is_empty(), "{}", plant.name());
            assert_eq!(plant.reachable().len(), plant.state_count(), "{}", plant.name());
            assert!(plant.states().all(|at| plant.find_state(plant.state_name(at)) == Some(at)));
        }
    }
}

#[test]
fn a_random_plant_can_be_complete_with_all_controllable_events_observable() {
    let options = Random { controllable_unobservable: 0, degree: 5.0, ..Random::new(200, 1) };
    let plant = options.generate(&Budget::unlimited()).unwrap();
    assert_eq!(plant.transition_count(), 1000);
    assert!(plant.is_deterministic());
    assert!(plant.events().iter().all(|event| event.observable));
}

#[test]
fn bad_options_and_stops_are_errors() {
    let budget = Budget::unlimited();
    for result in [
        Random { degree: 7.5, ..Random::new(9, 0) }.generate(&budget),
        Random { secret_share: f64::NAN, ..Random::new(9, 0) }.generate(&budget),
        Building { zone: 0, ..Building::new(9, 0) }.generate(&budget),
        Network { routes: 1, ..Network::new(9, 0) }.generate(&budget),
        Blowup::new(0, 0).generate(&budget),
    ] {
        assert!(matches!(result, Err(GenerateError::Invalid(_))), "{result:?}");
    }
    assert_eq!(Network::new(1 << 30, 0).generate(&budget), Err(Stop::Capacity.into()));
    budget.interrupt();
    assert_eq!(Building::new(9, 0).generate(&budget), Err(Stop::Interrupted.into()));
}
