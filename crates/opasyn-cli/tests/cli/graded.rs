//! The graded set, as the table in datasets/README.md gives it.

use crate::common::{Scratch, dataset};

fn check(grade: &str) {
    let (scratch, page) = (Scratch::new(), std::fs::read_to_string(dataset("README.md")).unwrap());
    let start = format!("| {grade} |");
    let rows: Vec<_> = page.lines().filter_map(|line| line.strip_prefix(&start)).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let row = row.replace(['`', ','], "");
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        let [arguments, states, solvable, strings, _] = cells[..] else { panic!("{row}") };
        let generate = format!("generate {arguments} -o plant.json");
        scratch.run(&Vec::from_iter(generate.split(' ')), 0);
        let code = i32::from(solvable != "yes");
        let answer = scratch.run(&["synth", "plant.json", "--count=12", "--json"], code).json();
        assert_eq!(answer["plant_states"].to_string(), states, "{row}");
        assert_eq!(answer["strings"][12].as_u64(), strings.parse().ok(), "{row}");
    }
}

#[test]
fn small_plants_get_their_answers() {
    check("small");
}

#[test]
#[ignore = "slow without optimisation"]
fn medium_and_large_plants_get_their_answers() {
    check("medium");
    check("large");
}

#[test]
fn the_families_are_as_hard_as_they_claim() {
    let scratch = Scratch::new();
    for seed in ["1", "2", "3"] {
        let options =
            ["--size=5", "--routes=3", "--split-share=0.2", "--seed", seed, "-o", "p.json"];
        scratch.run(&[&["generate", "network"], &options[..]].concat(), 0);
        scratch.run(&["synth", "p.json"], 0);
        scratch.run(&["synth", "p.json", "--engine=deterministic"], 1);

        scratch.run(&["generate", "blowup", "--size=9", "--seed", seed, "-o", "p.json"], 0);
        let answer = scratch.run(&["synth", "p.json", "--json"], 0).json();
        assert!(answer["macro_states"].as_u64() >= Some(1 << 9), "{answer}");
    }
}
