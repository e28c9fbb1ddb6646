//! The models of IDES and Nadzoru.

use opasyn_budget::Budget;
use opasyn_formats::{ReadOptions, read_plants};

use crate::common::{assert_refused, codes, counts, fixture, names, read};

fn model(data: &str) -> String {
    format!(r#"<model version="0.0" type="FSA"><data>{data}</data></model>"#)
}

const EPSILON: &str = r#"<state id="0" name="a" initial="True"/><state id="1" name="b"/><transition source="0" target="1"/>"#;

#[test]
fn attributes_are_true_only_if_they_say_so_and_names_may_repeat() {
    let data = r#"<state id="0" name="q" initial ="TRUE" marked="1"/><state id="1" name="q"/><state id="2" name=""/>
        <event id="0" name="" observable="True"/><event id="1" name="e" controllable="true"/>
        <transition source="0" target="1" event="0"/><transition source="0" target="1" event="0"/>"#;
    let loaded = read("a.xml", model(data)).unwrap();
    assert_eq!(
        (counts(&loaded.plant), codes(&loaded)),
        ([3, 2, 1, 1, 0, 1, 1], vec!["assumed-meaning"])
    );
    assert_eq!(names(&loaded.plant, &loaded.plant.states().collect()), ["q", "q~1", "2"]);
}

#[test]
fn a_name_keeps_its_entities_and_latex() {
    let text = fixture("bank.xmd").replace("vault", r"$\alpha$ &lt; &#233;<![CDATA[&]]>");
    assert!(read("a.xmd", text).unwrap().plant.find_state("$\\alpha$ < \u{e9}&").is_some());
}

#[test]
fn epsilon_is_hidden_and_never_shared() {
    let loaded = read("a.xmd", model(EPSILON)).unwrap();
    assert_eq!((counts(&loaded.plant), codes(&loaded)), ([2, 1, 1, 1, 0, 0, 1], vec![]));
    let unknown = read("a.xmd", model(&EPSILON.replace("target", "event='9' target"))).unwrap();
    assert_eq!((&unknown.plant, codes(&unknown)), (&loaded.plant, vec!["assumed-meaning"]));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.xmd");
    std::fs::write(&path, model(EPSILON)).unwrap();
    let twice =
        read_plants(&[&path, &path], &ReadOptions::default(), &Budget::unlimited()).unwrap();
    assert_eq!(counts(&twice.plant)[..3], [4, 2, 4]);
}

#[test]
fn doubtful_models_are_warned_of_and_broken_ones_refused() {
    let blind = read("a.xmd", fixture("bank.xmd").replace("<observable/>", "")).unwrap();
    assert!(blind.warnings[0].contains("no event is flagged as observable"));
    let several = read("a.xmd", model(&EPSILON.replace("\"b\"", "'b' initial='true'"))).unwrap();
    assert_eq!(
        (several.plant.initial().len(), codes(&several)),
        (2, vec!["assumed-initial-state"])
    );
    assert_refused(
        read("a.xmd", model(&EPSILON.replace("target=\"1", "target=\"b"))),
        "a.xmd:1: the `target`",
    );
    assert_refused(read("a.xmd", model(&EPSILON.replace("id=\"1", "id=\"0"))), "used twice");
    assert_refused(read("a.xmd", model("").replace("FSA", "TemplateDesign")), "no automaton");
}
