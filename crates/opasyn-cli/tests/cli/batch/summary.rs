//! The summary, the plots and the example manifests.

use super::with_manifest;
use crate::common::{Scratch, dataset};

#[test]
fn an_experiment_gives_a_table_and_four_plots() {
    let scratch = with_manifest(
        "[[job]]\nname = '<a&b>'\ngenerator = 'network'\nsize = [2, 20]\nthreads = [1, 2]\n",
    );
    scratch.run(&["summary", "in"], 2).complains("holds no results");
    scratch.batch(&["--timing"], 0);
    let summary = scratch.run(&["summary", "out", "--plots", "plots", "--json"], 0).json();
    let group = &summary["groups"][0];
    assert_eq!([&group["solved"], &group["largest_plant"]], [4, 140]);
    assert!(scratch.read("plots/time.svg").contains("&lt;a&amp;b&gt;, threads 2"));
    assert!(scratch.read("plots/speedup.svg").contains("size 20"));
    assert!(scratch.read("plots/solved.svg").contains("supremal"));
    assert_eq!(scratch.path("plots/memory.svg").exists(), cfg!(target_os = "linux"));
    assert!(scratch.run(&["summary", "out"], 0).stdout.contains("largest plant"));
}

#[test]
fn the_example_manifests_work_and_the_manual_shows_them() {
    let scratch = Scratch::new();
    let manual = std::fs::read_to_string(dataset("../docs/batch.md")).unwrap();
    for (name, options) in [("batch.toml", &[][..]), ("scaling.toml", &["--list"])] {
        scratch.run(&[&["batch", &dataset(name), "--out", "out"], options].concat(), 0);
        assert!(manual.contains(&std::fs::read_to_string(dataset(name)).unwrap()), "{name}");
    }
}
