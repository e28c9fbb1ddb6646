//! `--spec` and `--with-specs`.

use serde_json::json;

use crate::common::{Scratch, fixture};

/// A scratch folder with the inputs that once gave a wrong or empty answer.
pub fn faults() -> Scratch {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(fixture("faults")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), scratch.path(entry.file_name())).unwrap();
    }
    scratch
}

pub fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

const MACHINES: &str = "m1.gen m2.gen --spec buf.gen";

#[test]
fn a_specification_composed_as_a_plant_gets_a_warning_that_names_the_option() {
    let scratch = faults();
    let all = "synth cell.xml --automaton M1 --automaton M2 --automaton Buffer --secret M1:proto";
    scratch.run(&words(all), 0).complains("`Buffer`; add --with-specs");
    scratch.run(&words("synth cell.xml --secret M1:proto"), 0).complains("--with-specs");
    let files = "synth m1.gen m2.gen buf.gen --controllable s2 --secret proto";
    let printed = scratch.run(&words(files), 0);
    printed.complains("`Buffer` has no event of its own and holds back the uncontrollable `f1`");
    printed.complains("--spec");
    let advised = scratch.run(&words(&format!("{all} --with-specs --strict -o s.json")), 0);
    assert!(advised.stdout.contains("must keep the specification Buffer"), "{advised:?}");
}

#[test]
fn every_engine_keeps_a_specification_from_either_source() {
    let scratch = faults();
    for source in [MACHINES, "cell.xml --with-specs", "m1.gen m2.gen --spec cell.xml"] {
        for engine in ["supremal", "deterministic", "exhaustive --decisions single"] {
            let synth = format!("synth {source} --secret proto --engine {engine} -o s.json --json");
            let answer = scratch.run(&words(&synth), 0).json();
            assert_eq!(
                (&answer["specifications"], &answer["plant_states"]),
                (&json!(["Buffer"]), &json!(8))
            );
            let verify = format!("verify {source} --secret proto --supervisor s.json --json");
            let verdict = scratch.run(&words(&verify), 0).json();
            assert_eq!((&verdict["safe"], &verdict["opaque"]), (&json!(true), &json!(true)));
        }
    }
}

#[test]
fn a_broken_specification_comes_with_its_name_a_run_and_the_event() {
    let scratch = faults();
    let verdict = scratch.run(&words(&format!("verify {MACHINES} --json")), 1).json();
    let witness = json!({"run": ["s2"], "states": ["idle|idle", "idle|busy"], "specification": "Buffer", "refused_event": "s2"});
    assert_eq!((&verdict["safety_witness"], verdict.get("opaque")), (&witness, None));
    let text = scratch.run(&words(&format!("verify {MACHINES}")), 1).stdout;
    assert!(
        text.contains("breaks the specification Buffer") && text.contains("refused      s2"),
        "{text}"
    );
}

#[test]
fn without_a_secret_it_is_the_classical_problem() {
    let scratch = faults();
    let printed = scratch
        .run(&words("synth cell.xml --with-specs --nonblocking --observable * -o s.json"), 0);
    assert!(
        printed.stdout.contains("Opacity was not asked for") && printed.stderr.is_empty(),
        "{printed:?}"
    );
    scratch.run(
        &words("export cell.xml --with-specs --observable * --supervisor s.json -o loop.json"),
        0,
    );
    let size = scratch.run(&words("info loop.json --json"), 0).json();
    // While the buffer is full, the first machine may be idle or set up, but not at work.
    assert_eq!((&size["states"], &size["marked_states"]), (&json!(12), &json!(1)));
    scratch
        .run(&words("synth cell.xml --with-specs --notion initial-state"), 2)
        .complains("no secret");
    scratch.run(&words("report cell.xml --with-specs -o r.html"), 0);
    assert!(
        scratch.read("r.html").contains("Buffer")
            && !scratch.read("r.html").contains("keeps its secret")
    );
}

#[test]
fn a_loop_that_breaks_a_specification_is_not_exported() {
    let scratch = faults();
    scratch.run(&words("synth m1.gen m2.gen --secret proto -o s.json"), 0);
    let export = format!("export {MACHINES} --supervisor s.json -o loop.json");
    scratch.run(&words(&export), 2).complains("breaks the specification `Buffer`");
    assert!(!scratch.path("loop.json").exists());
}

#[test]
fn the_cause_of_no_solution_or_of_an_idle_one_is_named() {
    let scratch = faults();
    let rule = |events: &str, transitions: &str| {
        let text = format!(
            r#"{{"initial": "p", "states": ["p"], "events": {events}, "transitions": {transitions}}}"#
        );
        scratch.write("rule.json", text);
    };
    scratch.write("fork.json", r#"{"initial": 0, "controllable": ["cover"], "unobservable": ["cover", "slip"],
        "transitions": [[0, "slip", 1], [0, "cover", 2], [1, "beep", 3], [2, "beep", 4]], "secret": 3}"#);
    for (refused, words_then, solvable) in
        [("cover", "only together with the secret", true), ("beep", "alone already", false)]
    {
        rule(&format!("[\"{refused}\"]"), "[]");
        assert!(
            scratch.run(&words("synth fork.json --spec rule.json"), 1).stdout.contains(words_then)
        );
        let answer = scratch.run(&words("synth fork.json --spec rule.json --json"), 1).json();
        assert_eq!(answer["specifications_solvable"], solvable);
    }
    rule(r#"["s1"]"#, "[]");
    let idle = scratch.run(&words(&format!("synth {MACHINES} --spec rule.json")), 0).stdout;
    assert!(idle.contains("the specifications `Buffer`, `rule` leave it no move"), "{idle}");
    let idle = scratch.run(&words("synth m1.gen --spec rule.json --secret proto"), 0).stdout;
    assert!(idle.contains("the specification `rule` leaves it no move"), "{idle}");
    rule(r#"["S1"]"#, "[]");
    scratch.run(&words("synth m1.gen --spec rule.json"), 2).complains("the nearest is `s1`");
}

#[test]
fn a_batch_takes_specifications_and_records_warnings() {
    let scratch = faults();
    scratch.write(
        "jobs.toml",
        "[[job]]\nname = 'cell'\nplant = ['m1.gen', 'm2.gen']\nspec = 'buf.gen'\n\
        [[job]]\nname = 'whole'\nplant = 'cell.xml'\nwith-specs = true\n\
        [[job]]\nname = 'stall'\nplant = 'stall.csv'\n",
    );
    scratch
        .run(&words("batch jobs.toml --out out"), 0)
        .complains("stall: solved, but in doubt: allows-nothing");
    assert!(scratch.read("out/whole.result.json").contains("Buffer"));
    assert!(scratch.read("out/results.csv").contains("no-unobservable-event allows-nothing"));
    scratch.run(&words(&format!("verify {MACHINES} --supervisor out/cell.supervisor.json")), 0);
    let tally = scratch.run(&words("batch jobs.toml --out strict --strict --json"), 2).json();
    assert_eq!((&tally["solved"], &tally["error"]), (&json!(2), &json!(1)));
}
