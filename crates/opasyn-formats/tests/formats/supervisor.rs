//! Supervisor files.

use opasyn_budget::Budget;
use opasyn_formats::{FileError, is_supervisor_file, parse_supervisor, stream_supervisor};
use opasyn_model::Event;
use opasyn_supervisor::Supervisor;
use serde_json::{Value, json};

use crate::common::{AWKWARD, fixture, on_threads};

fn read(text: &str) -> Result<Supervisor, FileError> {
    parse_supervisor("s.json", text, &Budget::unlimited())
}

fn written(supervisor: &Supervisor) -> String {
    let mut bytes = Vec::new();
    stream_supervisor(supervisor, &mut bytes, &Budget::unlimited()).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn version_1_opens_and_is_written_as_it_was_stored() {
    let stored = fixture("supervisor-v1.json");
    let supervisor = read(&stored).unwrap();
    assert_eq!((supervisor.state_count(), supervisor.decision_count()), (2, 3));
    assert_eq!(supervisor.estimate(1.into()).unwrap(), ["vault", "yard"]);
    assert_eq!(supervisor.intruder_estimate(0.into()).unwrap(), ["hall", "yard", "lobby"]);
    let decision = supervisor.decisions(0.into()).next().unwrap();
    assert_eq!((decision.enabled, decision.next(1.into())), (&[0.into()][..], Some(1.into())));
    assert_eq!(written(&supervisor), stored);
}

#[test]
fn a_supervisor_is_told_from_a_plant() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    assert!(is_supervisor_file(&folder.join("supervisor-v1.json")));
    assert!(!is_supervisor_file(&folder.join("bank-v1.json")));
}

#[test]
fn without_events_the_uses_give_the_attributes() {
    let text = r#"{"states": [{"decisions": [{"next": {"o": 0, "both": 0}, "enable": ["c", "both"]}]}],
                   "initial": 0, "version": 1, "format": "opasyn-supervisor"}"#;
    let supervisor = read(text).unwrap();
    let events = [("c", true, false), ("both", true, true), ("o", false, true)];
    assert_eq!(supervisor.events(), events.map(|(name, c, o)| Event::new(name, c, o)));
    assert_eq!(supervisor.estimate(0.into()), None);
}

#[test]
fn a_large_file_with_odd_names_is_the_same_on_any_number_of_threads() {
    let count = 12_000;
    let name = |number: usize| format!("{}{number}", AWKWARD[number % AWKWARD.len()]);
    let state = |at: usize| {
        let next = json!({name(at / 700): (at + 1) % count, "\"": at / 2});
        let decisions = json!([{"enable": [name(at / 900)], "next": next}]);
        json!({"estimate": [name(at / 3), name(at / 3 + 1)], "decisions": decisions})
    };
    let states: Value = (0..count).map(state).collect();
    let text = json!({"format": "opasyn-supervisor", "version": 1, "initial": 7, "states": states});
    let outputs = [1, 2, 8].map(|n| on_threads(n, || written(&read(&text.to_string()).unwrap())));
    assert!(outputs[0] == outputs[1] && outputs[0] == outputs[2]);
    assert!(serde_json::from_str::<Value>(&outputs[0]).unwrap()["states"] == states);
}

#[test]
fn faults_are_located() {
    for (from, to, line, cause) in [
        ("\"version\": 1", "\"version\": 2, \"weights\": []", 3, "newer than version 1"),
        ("opasyn-supervisor", "opasyn-plant", 2, "the format is"),
        ("\"initial\": 0", "\"initial\": 2", 4, "`initial` is 2"),
        ("\"initial\": 0", "\"initial\": -1", 4, "invalid value"),
        ("\"initial\": 0", "\"initial\": 0, \"initial\": 1", 4, "duplicate field"),
        ("\"name\": \"door\"", "\"name\": \"badge\"", 7, "declared twice"),
        ("\"estimate\"", "\"estimates\"", 11, "unknown field `estimates`"),
        ("{\"exit\":0}", "{\"exit\":2}", 12, "the state after `exit` is 2"),
        ("{\"exit\":0}", "{\"exit\":0,\"exit\":1}", 12, "`exit` twice"),
        ("{\"exit\":0}", "{\"exits\":0}", 12, "not in `events`"),
        ("{\"exit\":0}", "{\"badge\":0}", 12, "not observable"),
        ("\"enable\":[]", "\"enable\":[\"door\"]", 11, "not controllable"),
        (r#"{"enable":["badge","exit"],"next":{"exit":0}}"#, "", 12, "no decision"),
        ("\"macro_state\":1", "\"macro_state\":2", 12, "`macro_state` is 2"),
        ("\"macro_state\":1,", "", 12, "no `macro_state`"),
        ("  ]\n}", "", 16, "EOF"),
    ] {
        let error =
            read(&fixture("supervisor-v1.json").replacen(from, to, 1)).unwrap_err().to_string();
        assert!(error.starts_with(&format!("s.json:{line}: ")) && error.contains(cause), "{error}");
    }
}
