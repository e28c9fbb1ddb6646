//! `reduce`, `run` and the export of code.

use serde_json::{Value, json};

use crate::common::{Printed, Scratch, dataset};

/// A folder with the paper's plant as `p.fsm`, and its supervisor as `s.json`.
fn prepared() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("p.fsm", std::fs::read(dataset("paper.fsm")).unwrap());
    run(&scratch, "synth p.fsm --secret 0,4,10 -o s.json", "", 0);
    scratch
}

#[track_caller]
fn run(scratch: &Scratch, command: &str, stdin: &str, code: i32) -> Printed {
    scratch.run_with_stdin(&command.split_whitespace().collect::<Vec<_>>(), stdin, code)
}

fn objects(printed: &Printed) -> Vec<Value> {
    printed.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn synth_and_reduce_write_the_same_small_supervisor() {
    let scratch = prepared();
    let direct =
        run(&scratch, "synth p.fsm --secret 0,4,10 --reduce -o a.json --json", "", 0).json();
    let later = run(&scratch, "reduce p.fsm --supervisor s.json -o b.json --json", "", 0).json();
    assert_eq!(direct["supervisor"], later["supervisor"]);
    assert_eq!(later["supervisor"]["reduced"], json!({"from_states": 5, "cut_short": false}));
    assert_eq!(scratch.read("a.json"), scratch.read("b.json"));
    let check = "verify p.fsm --secret 0,4,10 --supervisor b.json --count 5 --json";
    assert_eq!(run(&scratch, check, "", 0).json()["strings"], json!([1, 2, 4, 4, 12, 0]));
    let misfit = "reduce p.fsm --supervisor s.json -o c.json";
    run(&scratch, &format!("{misfit} --initial 2"), "", 2).complains("s.json").complains("stuck");
    run(&scratch, &format!("{misfit} --controllable o1"), "", 2).complains("--uncontrollable");
    assert!(!scratch.path("c.json").exists());
}

#[test]
fn synth_mentions_reduction_for_a_large_supervisor() {
    let scratch = prepared();
    run(&scratch, "generate building --size 400 -o b.json", "", 0);
    let mentions = |command| run(&scratch, command, "", 0).stdout.contains("--reduce");
    assert!(mentions("synth b.json -o s.json"));
    assert!(!mentions("synth b.json -o s.json --reduce"));
    assert!(!mentions("synth p.fsm --secret 0,4,10 -o s.json"));
}

#[test]
fn a_resumed_run_goes_on_as_the_first_would_have() {
    let scratch = prepared();
    for seed in 0..4 {
        let whole = objects(&run(&scratch, &format!("run s.json --json --seed {seed}"), "o1\n", 0));
        for (at, rest) in ["o1\n", ""].into_iter().enumerate() {
            let from =
                format!("run s.json --json --from {}.{}", whole[at]["state"], whole[at]["pick"]);
            let resumed = run(&scratch, &from, rest, 0);
            assert_eq!((&objects(&resumed)[..], &*resumed.stderr), (&whole[at..], ""));
        }
    }
    run(&scratch, "run s.json --from 0", "", 0).complains("picks anew");
    run(&scratch, "run s.json --from 5", "", 2).complains("no state 5");
    run(&scratch, "run s.json --from 0.2", "", 2).complains("no decision 2");
    run(&scratch, "run s.json --from 0.x", "", 2).complains("such as 3");
}

#[test]
fn on_request_an_impossible_event_is_answered_and_changes_nothing() {
    let scratch = prepared();
    let plain = objects(&run(&scratch, "run s.json --json --seed 1", "o1\n", 0));
    let printed = run(&scratch, "run s.json --json --seed 1 --keep-going", "o3\n\no1\r\n", 0);
    let mut refused = plain[0].clone();
    refused["impossible"] = "o3".into();
    printed.complains("line 1: event `o3` cannot be observed now");
    assert_eq!(objects(&printed), [plain[0].clone(), refused, plain[1].clone()]);
}

#[test]
fn code_is_the_same_with_and_without_the_plant_which_is_checked() {
    let scratch = prepared();
    let export =
        |more: &str, code| run(&scratch, &format!("export --supervisor s.json {more}"), "", code);
    for (extension, declared) in [("c", "door_step("), ("h", "door_step("), ("st", "FB_door")] {
        export(&format!("p.fsm --what supervisor -o door.{extension}"), 0);
        let printed = export(&format!("-o - --to {extension} --name door"), 0).stdout;
        assert_eq!(printed, scratch.read(&format!("door.{extension}")));
        assert!(printed.contains(declared) && printed.contains("MUST BE UNPREDICTABLE"));
    }
    export("p.fsm --initial 2 -o x.c", 2).complains("stuck");
    export("p.fsm --controllable o1 -o x.c", 2).complains("--uncontrollable");
    export("p.fsm --what closed-loop -o x.c", 2).complains("--what supervisor");
    export("p.fsm --name door -o x.fsm", 2).complains("--name is for code");
    export("p.fsm -o x.cpp", 2).complains("for code in .c");
    export("-o x.fsm", 2).complains("no PLANT");
    export("--unobservable o1 -o x.c", 2).complains("no PLANT");
    assert!(!scratch.path("x.c").exists());
}

#[test]
fn a_modular_supervisor_is_reduced_run_exported_and_drawn() {
    let scratch = Scratch::new();
    run(&scratch, "generate line --size 3 -o l.json", "", 0);
    run(&scratch, "synth l.json --modular --context 1 -o m.json", "", 0);
    let direct =
        run(&scratch, "synth l.json --modular --context 1 --reduce -o a.json --json", "", 0).json();
    let later = run(&scratch, "reduce l.json --supervisor m.json -o b.json --json", "", 0).json();
    let [direct, later] = [direct, later].map(|mut it| it["supervisor"].take());
    assert_eq!(
        (scratch.read("a.json"), &direct["reduced"]),
        (scratch.read("b.json"), &later["reduced"])
    );
    assert!(later["states"].as_u64() < later["reduced"]["from_states"].as_u64());
    run(&scratch, "verify l.json --supervisor b.json --modular", "", 0);

    let printed = run(&scratch, "run b.json --json --seed 1", "elsewhere\n\nelsewhere\n", 0);
    let answers = objects(&printed);
    assert_eq!((answers.len(), &answers[2]), (3, &answers[0]));
    assert_eq!(printed.stderr.matches("no member lists the event `elsewhere`").count(), 1);
    let members = 0..later["members"].as_u64().unwrap() as usize;
    let places =
        members.map(|at| format!("{}.{}", answers[0]["state"][at], answers[0]["pick"][at]));
    let from = format!("run b.json --json --from {}", Vec::from_iter(places).join(","));
    assert_eq!(run(&scratch, &from, "", 0).json(), answers[0]);
    run(&scratch, &format!("{from},0"), "", 2).complains("members");

    let code =
        |plant| run(&scratch, &format!("export {plant} --supervisor b.json -o - --to c"), "", 0);
    assert_eq!(code("l.json").stdout, code("").stdout);
    run(&scratch, "export l.json --unobservable * --supervisor b.json -o x.c", "", 2)
        .complains("b.json");
    run(&scratch, "export l.json --supervisor b.json -o loop.json", "", 0);
    run(&scratch, "verify loop.json", "", 0);
    run(&scratch, "report l.json --supervisor b.json --max-nodes 9 -o r.html", "", 0);
    assert!(run(&scratch, "draw b.json -o -", "", 0).stdout.contains("member 0: #0"));
}
