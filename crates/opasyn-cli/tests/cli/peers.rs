//! Agreement with libFAUDES. Mata takes minutes to build, so only `scripts/peers.py` asks it.

use std::process::Command;

#[test]
#[ignore = "needs Python with faudes"]
fn libfaudes_gives_the_same_answers() {
    let mut race = Command::new("python3");
    race.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/peers.py"));
    race.args([env!("CARGO_BIN_EXE_opasyn"), "--json", "--runs", "1", "--cap", "300"]);
    race.args(["--only", "synth-register-14-leaky", "spec-small"]);
    let ended = assert_cmd::Command::from_std(race).assert().success();
    let rows = String::from_utf8_lossy(&ended.get_output().stdout);
    assert_eq!(rows.matches("\"peer_finished\": true").count(), 2, "{rows}");
}

#[test]
#[ignore = "needs Python with faudes"]
fn reduction_leaves_no_more_states_than_libfaudes() {
    let mut race = Command::new("python3");
    race.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/reduction.py"));
    race.args([env!("CARGO_BIN_EXE_opasyn"), "--rooms", "100", "--only", "line-4", "rework-12"]);
    let ended = assert_cmd::Command::from_std(race).assert().success();
    let table = String::from_utf8_lossy(&ended.get_output().stdout);
    for row in ["| line-4 | 250 | 27 | 27 |", "| rework-12 | 136 | 47 | 26 |"] {
        assert!(table.contains(row), "{table}");
    }
}
