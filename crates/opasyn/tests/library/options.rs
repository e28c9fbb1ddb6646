//! The rules that front ends share: options by name, warnings and errors as values.

use std::sync::Arc;

use opasyn::{
    AutomatonSource, Budget, ComponentKind, Error, Notion, Plant, PlantOptions, ReadOptions,
    RequirementOptions, Warning,
};

pub fn json_plant(text: &str) -> Plant {
    opasyn::parse_plant("a.json", text, &ReadOptions::default(), &Budget::unlimited())
        .unwrap()
        .plant
}

fn line() -> Plant {
    json_plant(r#"{"initial": 0, "secret": [1, 2], "transitions": [[0,"a",1],[2,"a",0]]}"#)
}

#[test]
fn likely_mistakes_are_values() {
    let mut warnings = Vec::new();
    opasyn::check_plant(&line(), &mut |it| warnings.push(it), &Budget::unlimited()).unwrap();
    let unreachable = Warning::UnreachableSecrets(["2"].into_iter().collect());
    assert_eq!(warnings, [Warning::NoControllableEvent, Warning::NoUnobservableEvent, unreachable]);
    assert!(warnings[0].to_string().ends_with("see `controllable`"));
}

#[test]
fn an_error_names_the_option_and_no_flag() {
    let mut options = PlantOptions::default();
    options.marked = vec!["3".into()];
    let error = options.apply(&mut line().into(), &mut drop, &Budget::unlimited()).unwrap_err();
    assert!(error.to_string().starts_with("`marked`: no state is called `3`"), "{error}");
}

#[test]
fn a_secret_language_must_mark_a_string_and_stand_alone() {
    let mut options = RequirementOptions::default();
    options.secret_language = Some(AutomatonSource::Given(Arc::new(line())));
    let resolve = |it: &RequirementOptions| it.resolve(&line(), &mut drop, &Budget::unlimited());
    assert!(matches!(resolve(&options), Err(Error::EmptySecretLanguage(_))));
    options.notion = Some(Notion::InitialState);
    assert!(matches!(resolve(&options), Err(Error::Conflict(_))));
}

#[test]
fn components_come_with_their_kind_and_compose_in_memory() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../opasyn-formats/tests/fixtures/bank.xml");
    let (mut options, budget) = (ReadOptions::default(), Budget::unlimited());
    options.with_specs = true;
    let read = opasyn::read_components(&[path], &options, &budget).unwrap();
    let all = || read.specifications.iter().chain(&read.plants);
    let kinds: Vec<_> = all().map(|it| (it.automaton.name(), it.kind)).collect();
    assert_eq!(kinds, [("rule", ComponentKind::Specification), ("bank", ComponentKind::Plant)]);

    let product = opasyn::compose(all().map(|it| it.automaton.clone()), &options, &budget).unwrap();
    options.with_specs = false;
    options.automata = vec!["rule".into(), "bank".into()];
    assert_eq!(product.plant, opasyn::read_plants(&[path], &options, &budget).unwrap().plant);
}
