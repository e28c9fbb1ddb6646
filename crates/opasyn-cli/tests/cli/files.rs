//! Files on which 0.1.0 gave a wrong answer or the wrong cause.

use crate::common::{Printed, Scratch, fixture};

/// Runs `line`, whose second word is a file of `fixtures/faults`.
#[track_caller]
fn run(scratch: &Scratch, line: &str, code: i32) -> Printed {
    let mut words: Vec<&str> = line.split(' ').collect();
    let file = fixture(&format!("faults/{}", words[1]));
    words[1] = &file;
    scratch.run(&words, code)
}

#[test]
fn leaks_are_found_in_what_the_file_means() {
    let scratch = Scratch::new();
    run(&scratch, "verify unmarked_component.wmod --secret-marked", 1);
    for (line, observation) in [
        ("verify two_plants.pro --secret vault --json", &["go"][..]),
        ("verify saved_product.wmod --secret arm:vault --json", &["go"]),
        ("verify guard_state.wmod --secret arm:x --json", &["lit", "go"]),
        ("verify tiny.xmd --secret x --json", &["go"]),
    ] {
        assert_eq!(
            run(&scratch, line, 1).json()["witness"]["observation"],
            serde_json::json!(observation)
        );
    }
    run(&scratch, "info saved_product.wmod", 0).complains("left out: `arm||lamp`");
}

#[test]
fn slips_in_a_table_are_named() {
    let scratch = Scratch::new();
    run(&scratch, "verify order_sorted.csv", 0)
        .complains("`Cafe`, is taken as the initial state, which leaves `Start` unreachable");
    run(&scratch, "verify typo.csv", 0)
        .complains("`Clinc` is a dead end, and is spelt almost like `Clinic`");
    let printed = run(&scratch, "info commented_row.csv --json", 0);
    assert_eq!(printed.complains("line 2 on are skipped as comments").json()["states"], 2);
}

#[test]
fn ordinary_files_are_read() {
    let scratch = Scratch::new();
    for (line, counts) in [
        ("header_action.csv", [8, 9, 14, 5]),
        ("tf.csv", [2, 2, 2, 1]),
        ("xml_named.gen", [2, 1, 1, 1]),
        ("guard_in_spec.wmod --automaton arm", [2, 1, 1, 1]),
        ("guard_in_spec.wmod --automaton arm,r*", [1, 1, 0, 1]),
        ("mixed_flags.fsm --controllable go", [2, 1, 2, 1]),
    ] {
        let info = run(&scratch, &format!("info {line} --json"), 0).json();
        let keys = ["states", "events", "transitions", "controllable_events"];
        assert_eq!(keys.map(|key| info[key].as_u64().unwrap()), counts, "{line}");
    }
}

#[test]
fn a_refusal_gives_the_true_cause() {
    let scratch = Scratch::new();
    run(&scratch, "info two_automata.fsm", 2).complains("holds two automata");
    run(&scratch, "info mixed_flags.fsm --observable go", 2).complains("--controllable");
    for line in ["info tiny.cif", "info tiny.cif --format gen"] {
        assert!(
            !run(&scratch, line, 2)
                .complains("ESCET")
                .complains(".wmod")
                .stderr
                .contains("--format")
        );
    }
}

#[test]
fn exports_suit_the_tools_that_they_are_for() {
    let scratch = Scratch::new();
    run(&scratch, "synth mdesops_product.fsm --secret *1* -o s.json", 0);
    run(&scratch, "export mdesops_product.fsm --supervisor s.json -o loop.fsm", 0)
        .complains("renamed");
    let exported = scratch.read("loop.fsm");
    assert!(
        exported.contains("_('0', 'x')|")
            && !exported.split(['\t', '\n']).any(|it| it.starts_with('('))
    );
    for (what, kind) in [("supervisor", "Supervisor"), ("closed-loop", "Plant")] {
        run(
            &scratch,
            &format!("export mdesops_product.fsm --supervisor s.json --what {what} -o s.xml"),
            0,
        );
        assert!(scratch.read("s.xml").contains(&format!("type=\"{kind}\"")));
    }
}

#[test]
fn a_file_that_a_project_refers_to_is_never_written_over() {
    let scratch = Scratch::new();
    let part = "<Generator> <T> a e b </T> <I> a </I> </Generator>";
    scratch.write("in/part.gen", part);
    scratch.write("in/cell.pro", "<VariablePool> <Variable> p System +Plant+ <File> part.gen </File> </Variable> </VariablePool>");
    scratch.run(&["convert", "in/cell.pro", "-o", "in/part.gen"], 2).complains("overwritten");
    assert_eq!(scratch.read("in/part.gen"), part);
}
