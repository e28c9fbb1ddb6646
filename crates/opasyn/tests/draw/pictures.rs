//! What pictures show, and what they say they leave out.

use std::time::Duration;

use opasyn::draw::{DEFAULT_NODES, GraphvizError, Layout, Picture};
use opasyn::generate::Building;
use opasyn::paper::{Fate, Gbts, Stage};
use opasyn::{
    Budget, Decisions, Event, Options, Plant, PlantBuilder, Requirements, StateSet, Stop,
};

use crate::common::{ODD_NAMES, odd_plant, paper, texts};

fn with_leak(plant: &Plant, limit: usize) -> Picture {
    let budget = Budget::unlimited();
    let leak = opasyn::verify(plant, None, &Requirements::default(), &budget).unwrap().leak;
    Picture::of_plant(plant, leak.as_ref(), &StateSet::new(), limit, &budget).unwrap()
}

fn of_supervisor(plant: &Plant, limit: usize) -> Picture {
    let budget = Budget::unlimited();
    let outcome = opasyn::synthesize(plant, &Options::default(), &budget).unwrap();
    Picture::of_supervisor(outcome.supervisor().unwrap(), limit, &budget).unwrap()
}

fn dot(picture: &Picture) -> String {
    let mut bytes = Vec::new();
    picture.write_dot(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn shown(picture: &Picture) -> Vec<String> {
    texts(&picture.svg(Layout::Builtin, &Budget::unlimited()).unwrap().text)
}

/// The labels of the statements of `dot` that hold all of `parts`.
fn labels<'a>(dot: &'a str, parts: &[&str]) -> Vec<&'a str> {
    let lines = dot.lines().filter(|line| parts.iter().all(|part| line.contains(part)));
    lines.filter_map(|line| line.split_once(" [label=\"")?.1.split('"').next()).collect()
}

/// States `s0` to `s{length}` in a row, the last one secret.
fn chain(length: usize) -> Plant {
    let mut builder = PlantBuilder::new("");
    let event = builder.event(Event::new("e", false, true)).unwrap();
    let states: Vec<_> = (0..=length).map(|at| builder.state(&format!("s{at}")).unwrap()).collect();
    states.windows(2).for_each(|pair| builder.transition(pair[0], event, pair[1]));
    builder.initial(states[0]);
    builder.secret(states[length]);
    builder.build()
}

#[test]
fn the_papers_plant_shows_its_secrets_its_events_and_its_leak() {
    let mut plant = paper();
    plant.set_marked(plant.select_states(["9"]).unwrap());
    let picture = with_leak(&plant, DEFAULT_NODES);
    assert_eq!(picture.cut(), None);
    let dot = dot(&picture);
    assert_eq!(labels(&dot, &[r##"fontcolor="#ffffff""##]), ["0", "4", "10"]);
    assert_eq!(labels(&dot, &["peripheries=2"]), ["9"]);
    assert_eq!(labels(&dot, &["->", "penwidth=3"]), ["c1", "c2", "o3"]);
    assert_eq!(labels(&dot, &["->", "style=dashed", "=empty"]).len(), 8);
    assert_eq!(labels(&dot, &["->", "style=solid", "=normal"]).len(), 9);
    let shown = shown(&picture);
    for entry in ["initial", "secret", "marked", "controllable", "unobservable"] {
        assert!(dot.contains(&format!("= {entry}")) && shown.contains(&entry.to_owned()));
    }
}

#[test]
fn the_decision_diagram_has_the_papers_random_pick() {
    let dot = dot(&of_supervisor(&paper(), DEFAULT_NODES));
    assert_eq!(labels(&dot, &["shape=ellipse"]), ["enables {c1}", "enables {c2}"]);
    assert_eq!(labels(&dot, &["shape=box"]).len(), 5);
    assert_eq!(labels(&dot, &["style=dashed"]), labels(&dot, &["n0 ->"]));
    let cut = of_supervisor(&paper(), 3);
    assert!(cut.cut().unwrap().starts_with("1 of 5 states and 2 of 6 decisions"));
}

#[test]
fn a_reduced_supervisor_shows_what_it_disables() {
    let (plant, budget) = (paper(), Budget::unlimited());
    let outcome = opasyn::synthesize(&plant, &Options::default(), &budget).unwrap();
    let small = opasyn::reduce(&plant, outcome.supervisor().unwrap(), &budget).unwrap().supervisor;
    let picture = Picture::of_supervisor(&small, DEFAULT_NODES, &budget).unwrap();
    let shown = shown(&picture).into_iter().filter(|text| text.starts_with("disables"));
    assert_eq!(Vec::from_iter(shown), ["disables c2", "disables c1", "disables nothing"]);
    assert_eq!(labels(&dot(&picture), &["->", "solid"]), ["o1, o2", "o1, o2"]);
}

#[test]
fn components_show_their_own_states_and_what_is_secret_or_avoided() {
    let (budget, mut other) = (Budget::unlimited(), PlantBuilder::new("B"));
    let [off, on] = ["off", "on"].map(|name| other.state(name).unwrap());
    let switch = other.event(Event::new("switch", true, true)).unwrap();
    other.transition(off, switch, on);
    other.initial(off);
    let mut first = chain(2);
    first.set_name("A");
    let plant =
        opasyn::compose([first, other.build()], &Default::default(), &budget).unwrap().plant;
    let avoid = plant.select_states(["B:on", "s1|off"]).unwrap();
    let components = dot(&Picture::of_components(&plant, &avoid, 9, &budget).unwrap().unwrap());
    assert_eq!(labels(&components, &["shape=ellipse"]), ["A:s0", "A:s2", "B:off"]);
    assert_eq!(labels(&components, &["shape=octagon"]), ["A:s1", "B:on"]);
    assert_eq!(labels(&components, &[r##"fontcolor="#ffffff""##]), ["A:s2"]);
    assert_eq!(labels(&components, &["->"]), ["e", "e", "switch"]);
    let product = Picture::of_plant(&plant, None, &avoid, 9, &budget).unwrap();
    assert_eq!(labels(&dot(&product), &["shape=octagon"]).len(), 4);
    assert!(shown(&product).contains(&"to avoid".to_owned()));
    assert!(Picture::of_components(&paper(), &StateSet::new(), 9, &budget).unwrap().is_none());
}

#[test]
fn a_long_picture_runs_down_the_page() {
    let way = |length| dot(&with_leak(&chain(length), DEFAULT_NODES)).contains("rankdir=TB");
    assert_eq!([3, 40].map(way), [false, true]);
}

#[test]
fn a_gbts_tells_its_kinds_and_fates_apart() {
    let (plant, budget) = (paper(), Budget::unlimited());
    let gbts = Gbts::build(&plant, Decisions::Irredundant, &budget).unwrap();
    for stage in [Stage::Total, Stage::Zero, Stage::Star] {
        let dot = dot(&Picture::of_gbts(&plant, &gbts, stage, usize::MAX, &budget).unwrap());
        let (size, listing) = (gbts.size(stage), gbts.listing(stage, usize::MAX, &budget).unwrap());
        let fated = |fate| (0..listing.len()).filter(|&at| listing.fate(at) == fate).count();
        assert_eq!(labels(&dot, &["shape=box"]).len() as u64, size.y_states);
        assert_eq!(labels(&dot, &["shape=ellipse"]).len() as u64, size.z_states);
        assert_eq!(labels(&dot, &[r##"fontcolor="#ffffff""##]).len(), fated(Fate::Revealing));
        assert_eq!(labels(&dot, &["filled,dashed"]).len(), fated(Fate::Pruned));
        assert!(!dot.contains("(more)"));
    }
    // The initial state and its five Z-states, of which all but ({0}, {}) go on.
    let cut = Picture::of_gbts(&plant, &gbts, Stage::Total, 6, &budget).unwrap();
    assert_eq!(labels(&dot(&cut), &["(more)"]).len(), 4);
}

#[test]
fn a_cut_keeps_the_end_of_the_leak_and_says_so() {
    let picture = with_leak(&chain(1000), 3);
    assert_eq!(picture.cut(), Some("3 of 1,001 states, those nearest to the end of the leak"));
    assert_eq!(labels(&dot(&picture), &["shape="]), ["s1000", "s999", "s998"]);
    assert!(shown(&picture).join(" ").contains("shows only 3 of 1,001 states"));
}

#[test]
fn a_dense_plant_is_cut_for_its_arrows() {
    let mut builder = PlantBuilder::new("");
    let event = builder.event(Event::new("e", false, true)).unwrap();
    let states: Vec<_> = (0..20).map(|at| builder.state(&at.to_string()).unwrap()).collect();
    for &source in &states {
        states.iter().for_each(|&target| builder.transition(source, event, target));
    }
    let picture =
        Picture::of_plant(&builder.build(), None, &StateSet::new(), 20, &Budget::unlimited())
            .unwrap();
    assert!(picture.cut().unwrap().starts_with("7 of 20 states"));
}

#[test]
fn empty_deep_and_unprintable_plants_are_drawn() {
    let draw = |plant: &Plant| {
        shown(
            &Picture::of_plant(plant, None, &StateSet::new(), usize::MAX, &Budget::unlimited())
                .unwrap(),
        )
    };
    assert_eq!(draw(&PlantBuilder::new("").build()), ["Plant: 0 states, 0 transitions"]);
    assert!(draw(&chain(2000)).contains(&"s2000".to_owned()));
    let mut builder = PlantBuilder::new("");
    builder.state("a\0\n\u{ffff}").unwrap();
    assert!(draw(&builder.build()).contains(&r"a\u{0}\n\u{ffff}".to_owned()));
}

fn assert_names_stay_text(texts_of: impl Fn(&Picture) -> Vec<String>) {
    let (plant, budget) = (odd_plant(), Budget::unlimited());
    let shown = texts_of(&with_leak(&plant, DEFAULT_NODES));
    for name in ODD_NAMES {
        assert_eq!(shown.iter().filter(|&text| text == name).count(), 2, "{name} in {shown:?}");
    }
    let gbts = Gbts::build(&plant, Decisions::Single, &budget).unwrap();
    let gbts = Picture::of_gbts(&plant, &gbts, Stage::Total, DEFAULT_NODES, &budget).unwrap();
    for picture in [of_supervisor(&plant, DEFAULT_NODES), gbts] {
        let shown = texts_of(&picture);
        assert!(ODD_NAMES[..5].iter().all(|name| shown.contains(&format!("{{{name}}}"))));
    }
}

#[test]
fn names_stay_text_in_svg() {
    assert_names_stay_text(shown);
}

#[test]
#[ignore = "needs Graphviz"]
fn names_stay_text_in_dot() {
    assert_names_stay_text(|picture| {
        texts(&picture.svg(Layout::Graphviz, &Budget::unlimited()).unwrap().text)
    });
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_is_ended_at_the_time_limit() {
    let plant = Building::new(10_000, 1).generate(&Budget::unlimited()).unwrap();
    let picture =
        Picture::of_plant(&plant, None, &StateSet::new(), usize::MAX, &Budget::unlimited())
            .unwrap();
    let ended = picture.svg(Layout::Graphviz, &Budget::new(Some(Duration::from_millis(100)), None));
    assert!(matches!(ended, Err(GraphvizError::Stopped(Stop::Timeout))));
}
