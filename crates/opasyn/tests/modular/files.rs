//! The files of components and of modular supervisors.

use opasyn::modular::{self, AnySupervisor, parse_any_supervisor, stream_modular_supervisor};
use opasyn::{Budget, ReadOptions};

const SUPERVISOR: &str = include_str!("supervisor-v1.json");

#[test]
fn version_1_of_each_opens() {
    let budget = Budget::unlimited();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/modular/components-v1.json");
    let plant = opasyn::read_components(&[path], &ReadOptions::default(), &budget)
        .unwrap()
        .to_modular()
        .unwrap();
    let AnySupervisor::Modular(supervisor) =
        parse_any_supervisor("s", SUPERVISOR, &budget).unwrap()
    else {
        panic!("it is modular")
    };
    let leak = |supervisor| {
        modular::verify(&plant, supervisor, &Default::default(), &budget).unwrap().verdict.leak
    };
    assert_eq!(leak(None).unwrap().observation, ["k2", "k1", "k2", "k1"]);
    assert_eq!(leak(Some(&supervisor)), None);
    let mut bytes = Vec::new();
    stream_modular_supervisor(&supervisor, &mut bytes, &budget).unwrap();
    assert_eq!(String::from_utf8(bytes).unwrap(), SUPERVISOR);
}

#[test]
fn faults_name_their_line() {
    let budget = Budget::unlimited();
    let complaint =
        |text: String| parse_any_supervisor("s", text, &budget).unwrap_err().to_string();
    assert!(complaint(SUPERVISOR.replace("\"k1\":1", "\"k1\":7")).starts_with("s:10: "));
    assert!(
        complaint(SUPERVISOR.replacen("\"version\": 1", "\"version\": 2", 1)).contains("newer")
    );
    let lines: Vec<_> = SUPERVISOR.lines().collect();
    assert!(complaint([&lines[..5], &lines[8..]].concat().join("\n")).starts_with("s:3: a member"));
    let single = opasyn::parse_supervisor("s", SUPERVISOR, &budget).unwrap_err();
    assert!(single.to_string().contains("this is a modular supervisor"));
}
