//! `draw`, `report`, and the pictures of `gbts`.

use crate::common::{Scratch, dataset};

/// `opasyn COMMAND` on the paper's plant, with more arguments.
fn on_paper<'a>(command: &'a str, paper: &'a str, more: &'a str) -> Vec<&'a str> {
    [command, paper, "--secret", "0,4,10"].into_iter().chain(more.split(' ')).collect()
}

#[test]
fn the_picture_in_the_docs_is_current() {
    let (scratch, paper) = (Scratch::new(), dataset("paper.fsm"));
    scratch.run(&on_paper("draw", &paper, "--layout builtin -o new.svg"), 0);
    let stored = std::fs::read_to_string(dataset("../docs/img/paper-plant.svg")).unwrap();
    assert!(
        scratch.read("new.svg") == stored,
        "run: opasyn draw datasets/paper.fsm --secret 0,4,10 --layout builtin -o docs/img/paper-plant.svg"
    );
}

#[test]
fn draw_tells_plants_from_supervisors() {
    let (scratch, paper) = (Scratch::new(), dataset("paper.fsm"));
    let leaks = |args: &[&str]| scratch.run(args, 0).stdout.contains("gives the secret away");
    assert!(leaks(&on_paper("draw", &paper, "-o -")));
    assert!(!leaks(&on_paper("draw", &paper, "--no-leak -o -")));
    assert!(!leaks(&["draw", &paper, "-o", "-"]));
    let initial = scratch.run(&on_paper("draw", &paper, "--notion initial-state -o -"), 0);
    assert!(initial.stdout.contains("before anything is observed"));

    scratch.run(&on_paper("synth", &paper, "-o s.json"), 0);
    scratch.run(&["draw", "s.json", "-o", "s.svg"], 0);
    assert!(scratch.read("s.svg").contains("Supervisor: 5 states and 6 decisions"));
    scratch.run(&["draw", "s.json", "--secret", "0", "-o", "s.svg"], 2).complains("drawn alone");
    scratch.run(&["draw", "s.json", "-o", "s.png"], 2).complains(".svg or .dot");
    scratch.run(&["draw", "s.json", "--max-nodes", "0", "-o", "s.svg"], 2).complains("above 0");
}

#[test]
fn both_commands_draw_a_gbts_and_warn_of_a_cut() {
    let (scratch, paper) = (Scratch::new(), dataset("paper.fsm"));
    let cut = scratch.run(&on_paper("gbts", &paper, "--decisions irredundant -o cut.svg"), 0);
    cut.complains("only 70 of 132 states").complains("--max-nodes");
    assert!(scratch.read("cut.svg").contains("only 70 of 132 states"));
    let whole = "--decisions irredundant --max-nodes all";
    let gbts = scratch.run(&on_paper("gbts", &paper, &format!("{whole} --stage star -o a.dot")), 0);
    scratch.run(&on_paper("draw", &paper, &format!("{whole} --gbts star -o b.dot")), 0);
    assert_eq!((gbts.stderr.as_str(), scratch.read("a.dot")), ("", scratch.read("b.dot")));
}

#[test]
fn svg_needs_no_graphviz() {
    let scratch = Scratch::new();
    scratch.run(&["generate", "random", "--size", "70", "--degree", "3", "-o", "tangle.json"], 0);
    let draw = |layout| {
        let args = ["draw", "tangle.json", "--layout", layout, "-o", &format!("{layout}.svg")];
        scratch.command(&args).env("PATH", scratch.path("")).output().unwrap().status.code()
    };
    assert_eq!(["auto", "builtin", "dot"].map(draw), [Some(0), Some(0), Some(2)]);
    assert_eq!(scratch.read("auto.svg"), scratch.read("builtin.svg"));
    assert!(!scratch.path("dot.svg").exists());
}

#[test]
fn a_report_is_the_same_on_any_number_of_threads() {
    let scratch = Scratch::new();
    scratch.run(&["generate", "building", "--size", "25", "--seed", "3", "-o", "b.json"], 0);
    let pages = ["1", "3"].map(|threads| {
        scratch.run(&["report", "b.json", "--threads", threads, "-o", "b.html"], 0);
        scratch.read("b.html")
    });
    assert!(pages[0] == pages[1]);
}

#[test]
fn a_report_takes_the_requirements_and_is_written_without_a_solution() {
    let (scratch, paper) = (Scratch::new(), dataset("paper.fsm"));
    scratch.run(&on_paper("report", &paper, "--count 2 -o yes.html"), 0);
    assert!(scratch.read("yes.html").contains("number 1, 2, 4."));
    scratch.run(&on_paper("report", &paper, "--avoid 5 -o no.html"), 1);
    let page = scratch.read("no.html");
    assert!(page.contains("now in the secret state 4") && page.contains("enters a state to avoid"));
}

#[test]
fn draw_and_report_take_a_supervisor() {
    let (scratch, paper) = (Scratch::new(), dataset("paper.fsm"));
    scratch.run(&on_paper("synth", &paper, "-o s.json"), 0);
    let drawn = |more: &str| {
        scratch
            .run(&on_paper("draw", &paper, &format!("--supervisor s.json -o - {more}")), 0)
            .stdout
    };
    let closed_loop = drawn("--avoid 5");
    assert!(closed_loop.contains("Closed loop") && closed_loop.contains("shape=octagon"));
    assert!(
        !closed_loop.contains("shortest leak")
            && drawn("--intruder-sees *").contains("shortest leak")
    );
    assert!(drawn("--what supervisor").contains("Supervisor: 2 states"));
    let alone = scratch.run(&["draw", "--supervisor", "s.json", "-o", "-"], 0);
    assert!(alone.stdout.contains("Supervisor: 5 states"));
    scratch.run(&on_paper("draw", &paper, "--what closed-loop -o -"), 2).complains("--supervisor");
    scratch.run(&on_paper("draw", &paper, "--what components -o -"), 2).complains("single");

    let report = |more: &str, code| {
        scratch.run(
            &on_paper("report", &paper, &format!("--supervisor s.json -o r.html {more}")),
            code,
        )
    };
    assert!(report("--count 2", 0).stdout.contains("meets the requirements"));
    assert!(report("--avoid 5", 1).stdout.contains("fails a requirement"));
    assert!(report("--notion k-step:1 --intruder-sees c1,o1", 1).stdout.contains("secret away"));
    assert!(scratch.read("r.html").contains("Under this supervisor, this is a shortest leak"));
    report("--initial 2", 2).complains("s.json").complains("stuck");
}

#[test]
fn a_report_draws_components_and_specifications() {
    let scratch = Scratch::new();
    let [mill, lathe, buffer] =
        ["mill", "lathe", "buffer"].map(|it| dataset(&format!("cell/{it}.csv")));
    scratch.run(&["report", &mill, &lathe, "--spec", &buffer, "-o", "r.html"], 0);
    let page = scratch.read("r.html");
    for part in ["Component mill", "Component lathe", "Specification buffer", "class=\"no-secret"] {
        assert!(page.contains(part), "{part}");
    }
}
