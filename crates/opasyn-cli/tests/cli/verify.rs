//! `opasyn verify` and the requirement options.

use serde_json::{Value, json};

use crate::common::{Printed, Scratch, dataset};

/// The paper's answer: one door or the other, then both.
pub fn paper_supervisor() -> Value {
    json!({"format": "opasyn-supervisor", "version": 1, "initial": 0, "states": [
        {"decisions": [
            {"enable": ["c1"], "next": {"o1": 1, "o2": 1}},
            {"enable": ["c2"], "next": {"o1": 1, "o2": 1}},
        ]},
        {"decisions": [{"enable": ["c1", "c2"], "next": {"o1": 1, "o2": 1}}]},
    ]})
}

/// Runs `opasyn verify` on the paper's plant. `options` is split at spaces.
#[track_caller]
fn verify(scratch: &Scratch, options: &str, code: i32) -> Printed {
    let paper = dataset("paper.fsm");
    let args: Vec<_> = ["verify", &paper].into_iter().chain(options.split_whitespace()).collect();
    scratch.run(&args, code)
}

#[test]
fn a_leak_comes_with_its_observation_run_and_estimate() {
    let scratch = Scratch::new();
    let text = verify(&scratch, "--secret 0,4,10", 1).stdout;
    assert!(text.contains("-o3-> 4") && text.contains("is now in the secret state 4"), "{text}");
    let found = verify(&scratch, "--secret 0,4,10 --json", 1).json();
    let witness = json!({
        "observation": ["o3"], "run": ["c1", "c2", "o3"], "states": ["0", "1", "2", "4"],
        "estimate": ["4"], "first_step": 1, "last_step": 1,
    });
    assert_eq!((&found["opaque"], &found["witness"]), (&json!(false), &witness));
    assert!(found.get("safe").is_none() && found.get("nonblocking").is_none());
}

#[test]
fn a_witness_names_the_moment_that_is_given_away() {
    let scratch = Scratch::new();
    for (options, conclusion) in [
        ("--secret 0 --notion initial-state", "started in the secret state 0"),
        ("--secret 1 --initial 1 --notion strong-k-step:3", "has visited the secret state 1"),
        ("--secret 5,6,7 --notion k-step:1", "5, 6, 7 just after event 1 of the observation (o1)"),
    ] {
        let text = verify(&scratch, options, 1).stdout;
        assert!(text.contains(conclusion), "{text}");
    }
}

#[test]
fn any_failed_requirement_exits_1() {
    let scratch = Scratch::new();
    scratch.write("s.json", paper_supervisor().to_string());
    let check = |more: &str, code| {
        verify(&scratch, &format!("--secret 0,4,10 --supervisor s.json --json {more}"), code).json()
    };
    let good = check("--avoid 2 --nonblocking --marked 4,8,9,10,11 --count 5", 0);
    assert_eq!([&good["holds"], &good["opaque"], &good["safe"], &good["nonblocking"]], [true; 4]);
    assert_eq!(good["strings"], json!([1, 2, 4, 4, 12, 0]));
    let unsafe_ = check("--avoid 3", 1);
    assert_eq!([&unsafe_["opaque"], &unsafe_["safe"], &unsafe_["holds"]], [true, false, false]);
    assert_eq!(unsafe_["safety_witness"], json!({"run": ["c2"], "states": ["0", "3"]}));
    let blocking = check("--nonblocking --marked 8,9,10,11", 1);
    assert_eq!(blocking["blocking_witness"]["states"], json!(["0", "1", "4"]));
}

#[test]
fn a_damaged_supervisor_leaks_or_is_bad_input() {
    let scratch = Scratch::new();
    let damaged = |part: &str, value: Value, code| {
        let mut supervisor = paper_supervisor();
        supervisor["states"][0]["decisions"][1][part] = value;
        scratch.write("s.json", supervisor.to_string());
        verify(&scratch, "--secret 0,4,10 --supervisor s.json", code)
    };
    assert!(damaged("enable", json!(["c1"]), 1).stdout.contains("closed loop is not opaque"));
    damaged("enable", json!(["c1", "c2"]), 2).complains("stuck").complains("`o3`");
    damaged("enable", json!(["c3"]), 2).complains("s.json: supervisor state 0").complains("`c3`");
    damaged("next", json!({"o1": 1, "o2": 1, "c1": 0}), 2).complains("unobservable");
}

#[test]
fn a_secret_language_needs_no_secret_state() {
    let scratch = Scratch::new();
    let language = |event| format!("2\n\nno\t0\t1\n{event}\tyes\tuc\to\n\nyes\t1\t0\n");
    scratch.write("first.fsm", language("c1"));
    let found = verify(&scratch, "--secret-language first.fsm --json", 1).json();
    assert_eq!(found["witness"]["observation"], json!(["o3"]));
    verify(&scratch, "--secret-language first.fsm --unobservable o3", 0);
    verify(&scratch, "--secret-language first.fsm --notion initial-state", 2);
    scratch.write("alien.fsm", language("c9"));
    verify(&scratch, "--secret-language alien.fsm", 2).complains("`c9`");
    scratch.write("empty.fsm", "1\n\nno\t0\t0\n");
    verify(&scratch, "--secret-language empty.fsm", 2).complains("marks no string");
}

#[test]
fn senseless_options_are_bad_input() {
    let scratch = Scratch::new();
    verify(&scratch, "", 2).complains("no secret");
    verify(&scratch, "--secret 4 --nonblocking", 2).complains("--marked");
    verify(&scratch, "--secret 4 --notion k-step", 2).complains("k-step:K");
    verify(&scratch, "--secret 4 --avoid 99", 2).complains("--avoid");
}

#[test]
fn counts_stay_exact_in_json() {
    let scratch = Scratch::new();
    scratch.write("p.fsm", "2\n\n0\t0\t2\na\t0\tc\to\nb\t0\tc\to\n\n1\t0\t0\n");
    let printed = scratch.run(&["verify", "p.fsm", "--secret", "1", "--count", "130", "--json"], 0);
    assert!(printed.stdout.contains(",1361129467683753853853498429727072845824]"));
}

#[test]
fn every_small_case_has_its_verdict_under_each_notion() {
    let cases = std::fs::read_to_string(dataset("cases/small.jsonl")).unwrap();
    let (budget, mut checked) = (opasyn::Budget::unlimited(), 0);
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let fsm = case["fsm"].as_str().unwrap();
        let mut plant =
            opasyn::parse_plant("case.fsm", fsm, &Default::default(), &budget).unwrap().plant;
        let names = case["secret"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
        plant.set_secret(names.map(|name| plant.find_state(name).unwrap()).collect());
        for (notion, opaque) in case["opaque"].as_object().unwrap() {
            let mut requirements = opasyn::Requirements::default();
            requirements.notion = notion.parse().unwrap();
            let verdict = opasyn::verify(&plant, None, &requirements, &budget).unwrap();
            assert_eq!(&verdict.is_opaque(), opaque, "{} {notion}", case["name"]);
            checked += 1;
        }
    }
    assert!(checked >= 299 * 5);
}

#[test]
fn the_intruder_can_see_other_events() {
    let scratch = Scratch::new();
    let observation = |options: &str| {
        verify(&scratch, &format!("{options} --json"), 1).json()["witness"]["observation"].clone()
    };
    assert_eq!(observation("--secret 0,4,10"), json!(["o3"]));
    verify(&scratch, "--secret 4 --intruder-sees o1,o2", 0);
    verify(&scratch, "--secret 4 --intruder-sees=", 0);
    assert_eq!(observation("--secret 0 --intruder-sees c1,c2"), json!([]));
    assert_eq!(observation("--secret 1,3 --intruder-sees * --look-alike c1,c2"), json!(["c1|c2"]));
    verify(&scratch, "--secret 4 --look-alike o1,c1", 2)
        .complains("`c1`")
        .complains("--intruder-sees");
    verify(&scratch, "--secret 4 --intruder-sees o4", 2).complains("--intruder-sees: no event");
}
