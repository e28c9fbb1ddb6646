//! `opasyn export`.

use serde_json::json;

use crate::common::{Printed, Scratch, dataset};
use crate::verify::paper_supervisor;

/// A folder with the paper's plant and supervisor. State 4 gets a name that `.gen` cannot hold.
fn prepared() -> Scratch {
    let scratch = Scratch::new();
    let plant = std::fs::read_to_string(dataset("paper.fsm")).unwrap();
    scratch.write(
        "p.fsm",
        plant.replace("\t4\tuc", "\tthe vault\tuc").replace("\n4\t", "\nthe vault\t"),
    );
    scratch.write("p.secret", "0\nthe vault\n10\n");
    scratch.write("s.json", paper_supervisor().to_string());
    scratch
}

#[track_caller]
fn run(scratch: &Scratch, command: &str, code: i32) -> Printed {
    scratch.run(&command.split_whitespace().collect::<Vec<_>>(), code)
}

#[test]
fn the_closed_loop_reads_back_with_its_secret_in_every_format() {
    let scratch = prepared();
    for extension in ["fsm", "gen", "xml", "json"] {
        let export =
            "export p.fsm --secret-file p.secret --supervisor s.json --secret-out l.secret";
        run(&scratch, &format!("{export} -o l.{extension}"), 0);
        assert_eq!(scratch.read("l.secret").lines().count(), 3);
        let check = format!("verify l.{extension} --secret-file l.secret --count 5 --json");
        assert_eq!(run(&scratch, &check, 0).json()["strings"], json!([1, 2, 4, 4, 12, 0]));
    }
    run(&scratch, "verify l.json", 0);
    assert!(scratch.read("l.fsm").contains("0|start") && !scratch.read("l.fsm").contains("EVENTS"));
}

#[test]
fn the_supervisor_composes_with_the_plant() {
    let scratch = prepared();
    run(&scratch, "export p.fsm --supervisor s.json --what supervisor -o a.fsm", 0);
    let check = "verify p.fsm a.fsm --secret 0|*,the*,10|* --count 5 --json";
    assert_eq!(run(&scratch, check, 0).json()["strings"], json!([1, 2, 4, 4, 12, 0]));
}

#[test]
fn losses_are_warned_of_and_nonsense_is_refused() {
    let scratch = prepared();
    let export =
        |more: &str, code| run(&scratch, &format!("export p.fsm --supervisor s.json {more}"), code);
    export("--secret 0 -o l.fsm", 0).complains("--secret-out");
    export("--secret 0 --initial 0,5 -o l.fsm", 0).complains("merged");
    export("-o l.fsm --secret-out l.secret", 2).complains("no secret state");
    export("--secret 0 -o l.fsm --secret-out l.fsm", 2).complains("same file");
    export("--initial 2 --what supervisor -o a.fsm", 2).complains("s.json").complains("stuck");
    assert!(!scratch.path("a.fsm").exists());
}

#[test]
fn no_output_replaces_an_input() {
    let scratch = prepared();
    scratch.write("p.secret", "0\n4\n10\n");
    let contents =
        || ["p.fsm", "p.secret", "s.json"].map(|name| std::fs::read(scratch.path(name)).unwrap());
    let before = contents();
    for command in [
        "export --supervisor s.json -o ./p.fsm",
        "export --supervisor s.json -o s.json",
        "export --supervisor s.json -o l.fsm --secret-out p.secret",
        "is-mapping --supervisor s.json -o s.json",
        "convert -o p.fsm",
        "synth -o p.secret",
    ] {
        run(&scratch, &format!("{command} p.fsm --secret-file p.secret"), 2)
            .complains("is an input");
    }
    assert_eq!(contents(), before);
}
