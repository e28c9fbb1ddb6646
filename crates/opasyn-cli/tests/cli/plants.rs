//! The plant options, `info` and `convert`.

use serde_json::{Value, json};

use crate::common::{Scratch, dataset};

/// Two machines that share `hand` and both have a state called `idle`.
fn cell() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("arm.fsm", "2\nidle 1 1\ngrab full c uo\nfull 0 1\nhand idle uc o\n");
    scratch.write("belt.csv", "from,event,to,marked\nidle,hand,busy,yes\nbusy,drop,idle,no\n");
    scratch
}

/// The plant that `args` give, as JSON.
fn converted(scratch: &Scratch, args: &[&str]) -> Value {
    scratch.run(&[&["convert", "-o", "-", "--to", "json"], args].concat(), 0).json()
}

#[test]
fn info_counts_a_plant_from_stdin() {
    let text = std::fs::read_to_string(dataset("paper.fsm")).unwrap();
    let args = ["info", "-", "--json", "--secret", "0,4", "--secret", "10"];
    let printed = Scratch::new().run_with_stdin(&args, &text, 0);
    let expected = json!({
        "name": "plant", "states": 12, "events": 5, "transitions": 17, "initial_states": 1,
        "marked_states": 0, "secret_states": 3, "forbidden_states": 0,
        "unreachable_states": 0, "first_unreachable_states": [], "warnings": [],
        "dead_ends": 5, "first_dead_ends": ["4", "8", "9", "10", "11"], "controllable_events": 2,
        "unobservable_events": 2, "deterministic": true,
    });
    assert_eq!((printed.json(), printed.stderr.as_str()), (expected, ""));
}

#[test]
fn options_override_the_file() {
    let scratch = cell();
    let options = "arm.fsm --initial full --marked full --secret-unmarked --controllable * \
                   --uncontrollable grab --observable g* --unobservable hand";
    let plant = converted(&scratch, &options.split_whitespace().collect::<Vec<_>>());
    let keys = ["initial", "marked", "secret", "controllable", "unobservable"];
    let expected = ["full", "full", "idle", "hand", "hand"];
    assert_eq!(keys.map(|key| plant[key].clone()), expected.map(|name| json!([name])));
    let both = ["info", "arm.fsm", "--observable", "grab,hand", "--unobservable", "hand"];
    scratch.run(&both, 2).complains("both name `hand`");
    scratch.run(&["info", "arm.fsm", "--observable", "grap"], 2).complains("nearest is `grab`");
}

#[test]
fn a_secret_is_named_by_a_component() {
    let scratch = cell();
    let secret =
        |name| converted(&scratch, &["arm.fsm", "belt.csv", "--secret", name])["secret"].clone();
    assert_eq!(secret("belt:idle"), json!(["idle|idle", "full|idle"]));
    assert_eq!(secret("busy"), json!(["idle|busy", "full|busy"]));
    assert_eq!(secret("full|busy"), json!(["full|busy"]));
    let fails = |name| scratch.run(&["info", "arm.fsm", "belt.csv", "--secret", name], 2);
    fails("idle").complains("write `arm:idle` or `belt:idle`");
    fails("belt:bussy").complains("nearest is `belt:busy`");
}

#[test]
fn components_must_agree_unless_an_option_decides() {
    let scratch = cell();
    scratch.write("eye.fsm", "1\non 1 1\ngrab on c o\n");
    let message = "`grab` is unobservable in `arm` (arm.fsm) but observable in `eye` (eye.fsm)";
    scratch.run(&["info", "arm.fsm", "eye.fsm"], 2).complains(message);
    scratch.run(&["info", "arm.fsm", "eye.fsm", "--unobservable", "grab"], 0);
}

#[test]
fn an_exploding_product_is_refused() {
    let (scratch, files) = (Scratch::new(), (0..70).map(|number| format!("{number}.fsm")));
    let files: Vec<String> = files.collect();
    files.iter().for_each(|it| {
        scratch.write(it, format!("3\noff 0 1\nstart a c o\na 0 1\n{it} b c o\nb 0 0\n"))
    });
    let args = ["info", "--max-memory", "200M"].into_iter().chain(files.iter().map(String::as_str));
    scratch.run(&args.collect::<Vec<_>>(), 2).complains("more than 50000000 states");
}

#[test]
fn a_secret_file_has_a_name_on_each_line() {
    let scratch = cell();
    scratch.write("good", "\u{feff} full \r\n\r\n");
    scratch.write("bad", "full\nidel\n");
    scratch.write("empty", "");
    assert_eq!(
        converted(&scratch, &["arm.fsm", "--secret-file", "good"])["secret"],
        json!(["full"])
    );
    scratch.run(&["info", "arm.fsm", "--secret-file", "bad"], 2).complains("bad:2: no state");
    scratch.run(&["verify", "arm.fsm", "--secret-file", "empty"], 0).complains("no secret state");
    scratch.run(&["verify", "arm.fsm"], 2).complains("no secret state is named");
}

#[test]
fn an_error_shows_the_line_and_a_remedy() {
    let scratch = Scratch::new();
    scratch.write("a.fsm", "1\n\na 0 1\ngo nowhere c o\n");
    let printed = scratch.run(&["info", "a.fsm"], 2);
    printed.complains("a.fsm:4:").complains("4 | go nowhere c o").complains(" ^^^^^^^\n");
    printed.complains("help: ");
    scratch.run(&["info", "a.fsm", "--timeout", "0"], 3);
}

#[test]
fn convert_follows_the_extension_and_warns_of_losses() {
    let scratch = cell();
    let convert =
        |to, code| scratch.run(&["convert", "arm.fsm", "--secret", "full", "-o", to], code);
    convert("ARM.GEN", 0).complains("cannot say which states are secret");
    assert!(scratch.read("ARM.GEN").starts_with("<Generator"));
    assert_eq!(convert("arm.json", 0).stderr, "");
    assert_eq!(scratch.run(&["info", "arm.json", "--json"], 0).json()["secret_states"], 1);
    convert("arm.wmod", 2).complains("does not write them");
    convert("missing/arm.xml", 2).complains("create the folder first");
}
