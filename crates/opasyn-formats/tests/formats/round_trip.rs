//! Writing a plant and reading it back.

use std::process::Command;

use opasyn_budget::Budget;
use opasyn_formats::{Format, write_plant};

use crate::common::{AWKWARD, TRICKY, counts, facts, fixture, names, plant, random_plant, written};

const WRITABLE: [Format; 4] = [Format::Fsm, Format::Gen, Format::Xml, Format::Json];

#[test]
fn names_that_look_like_syntax_survive() {
    for (seed, format) in (0..300).flat_map(|seed| WRITABLE.map(|format| (seed, format))) {
        let original = random_plant(seed, TRICKY);
        let (text, warnings) = written(&original, format);
        let again = plant("-", &*text);
        assert_eq!(facts(&again), facts(&original), "{text}");
        for (kind, before, after) in [
            ("secret", original.secret(), again.secret()),
            ("forbidden", original.forbidden(), again.forbidden()),
        ] {
            let kept = names(&original, before) == names(&again, after);
            assert_eq!(warnings.iter().any(|warning| warning.contains(kind)), !kept);
        }
    }
}

#[test]
fn a_name_changes_exactly_when_a_warning_says_so() {
    let pool = [AWKWARD, &["_", "_a", "a_b", "a_b~1", "_~0"]].concat();
    for (seed, format) in (0..300).flat_map(|seed| WRITABLE.map(|format| (seed, format))) {
        let original = random_plant(seed, &pool);
        let (text, warnings) = written(&original, format);
        let again = plant("-", &*text);
        assert_eq!(counts(&again), counts(&original), "{text}");
        let warned = warnings.iter().any(|warning| warning.contains("renamed"));
        assert_eq!(facts(&again) != facts(&original), warned, "{text}");
        assert!(format != Format::Json || again == original, "{text}");
    }
}

#[test]
fn the_version_1_plant_is_written_as_it_was_stored() {
    let stored = fixture("bank-v1.json");
    assert_eq!(written(&plant("a.json", &*stored), Format::Json), (stored, Vec::new()));
}

const COUNT_WITH_FAUDES: &str = "
import sys, faudes
for path in sys.argv[1:]:
    g = faudes.System(path)
    print([g.Size(), g.AlphabetSize(), g.TransRelSize(), g.InitStatesSize(), g.MarkedStatesSize(),
           g.ControllableEvents().Size(), g.UnobservableEvents().Size()])
";

#[test]
#[ignore = "needs python3 with faudes"]
fn libfaudes_reads_what_is_written() {
    let (folder, pool) = (tempfile::tempdir().unwrap(), [TRICKY, AWKWARD].concat());
    let mut python = Command::new("python3");
    python.args(["-c", COUNT_WITH_FAUDES]);
    let mut expected = Vec::new();
    for seed in 0..300 {
        let (plant, path) = (random_plant(seed, &pool), folder.path().join(format!("{seed}.gen")));
        write_plant(&plant, &path, None, &Budget::unlimited()).unwrap();
        python.arg(path);
        expected.push(format!("{:?}", counts(&plant)));
    }
    let output = python.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    assert_eq!(printed.lines().filter(|line| line.starts_with('[')).collect::<Vec<_>>(), expected);
}
