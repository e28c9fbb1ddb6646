//! The stored answers in `datasets/cases/small.jsonl`.

use opasyn::paper::{Gbts, Stage};
use opasyn::*;
use serde_json::{Value, json};

use crate::plants::*;

fn cases() -> impl Iterator<Item = (Plant, Value)> {
    let text = std::fs::read_to_string(dataset("cases/small.jsonl")).unwrap();
    let cases: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(cases.len(), 299);
    cases.into_iter().map(|case| {
        let (text, options) = (case["fsm"].as_str().unwrap(), ReadOptions::default());
        let mut plant =
            parse_plant("case.fsm", text, &options, &Budget::unlimited()).unwrap().plant;
        let secret = case["secret"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
        plant.set_secret(plant.select_states(secret).unwrap());
        (plant, case)
    })
}

fn check_strings(key: &str, require: impl Fn(&mut Requirements, &Plant, &Value)) {
    for (plant, case) in cases() {
        let mut requirements = Requirements::default();
        require(&mut requirements, &plant, &case);
        for form in [Form::Trimmed, Form::IsMapping] {
            let strings = solve(&plant, Engine::Supremal, form, &requirements).map(|supervisor| {
                let counts = count_strings(&plant, Some(&supervisor), 8, &Budget::unlimited());
                Vec::from_iter(
                    counts.unwrap().iter().map(|n| n.to_string().parse::<u64>().unwrap()),
                )
            });
            assert_eq!(json!(strings), case["strings"][key], "{} {form:?}", case["name"]);
        }
    }
}

#[test]
fn plain() {
    check_strings("plain", |_, _, _| {});
}

#[test]
fn avoid() {
    check_strings("avoid", |requirements, plant, case| {
        requirements.avoid = plant.select_states(case["avoid"].as_str()).unwrap();
    });
}

#[test]
fn nonblocking() {
    check_strings("nonblocking", |requirements, _, _| requirements.nonblocking = true);
}

#[test]
fn strong_k_step() {
    check_strings("strong-k-step:1", |requirements, _, _| {
        requirements.notion = Notion::StrongKStep(1)
    });
}

#[test]
fn solving_tells_whether_the_plant_was_opaque() {
    for (plant, case) in cases() {
        let outcome = synthesize(&plant, &Options::default(), &Budget::unlimited()).unwrap();
        assert_eq!(
            json!(outcome.plant_is_opaque),
            case["opaque"]["current-state"],
            "{}",
            case["name"]
        );
    }
}

#[test]
fn deterministic() {
    for (plant, case) in cases() {
        let supervisor =
            solve(&plant, Engine::Deterministic, Form::Trimmed, &Requirements::default());
        assert_eq!(supervisor.is_some(), case["deterministic"], "{}", case["name"]);
    }
}

fn gbts(plant: &Plant, decisions: &str) -> Value {
    let decisions = match decisions {
        "single" => Decisions::Single,
        "irredundant" => Decisions::Irredundant,
        _ => Decisions::All,
    };
    let gbts = Gbts::build(plant, decisions, &Budget::unlimited()).unwrap();
    let size = gbts.size(Stage::Total);
    json!({"solvable": gbts.is_solvable(), "y_states": size.y_states, "z_states": size.z_states})
}

#[test]
fn t_total() {
    for (plant, case) in cases() {
        for (decisions, expected) in case["gbts"].as_object().unwrap() {
            assert_eq!(gbts(&plant, decisions), *expected, "{} {decisions}", case["name"]);
        }
    }
}

#[test]
fn t_total_of_the_two_named_plants() {
    for (plant, decisions, y, z, solvable) in [
        (paper(), "single", 9, 36, false),
        (paper(), "irredundant", 12, 120, true),
        (paper(), "all", 21, 12_285, true),
        (nested(), "single", 4, 8, false),
        (nested(), "irredundant", 4, 8, false),
        (nested(), "all", 5, 21, true),
    ] {
        assert_eq!(
            gbts(&plant, decisions),
            json!({"solvable": solvable, "y_states": y, "z_states": z})
        );
    }
}
