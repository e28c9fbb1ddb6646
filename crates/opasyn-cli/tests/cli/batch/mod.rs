//! Batches, and what is made of their results.

mod manifest;
#[cfg(target_os = "linux")]
mod resilience;
mod results;
mod slurm;
mod summary;

use std::collections::BTreeMap;

use serde_json::Value;

use crate::common::{Printed, Scratch, dataset};

const PAPER: &str = "[[job]]\nname = 'paper'\nplant = 'paper.fsm'\nsecret = [0, 4, 10]\n";
const ENDLESS: &str = "[[job]]\nname = 'endless'\ngenerator = 'blowup'\nsize = 60\n";

type Row = BTreeMap<String, String>;

/// A folder with `manifest` as in/jobs.toml, beside the paper's plant.
fn with_manifest(manifest: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/paper.fsm", std::fs::read(dataset("paper.fsm")).unwrap());
    scratch.write("in/jobs.toml", manifest);
    scratch
}

impl Scratch {
    #[track_caller]
    fn batch(&self, options: &[&str], code: i32) -> Printed {
        self.run(&[&["batch", "in/jobs.toml", "--out", "out"], options].concat(), code)
    }

    fn result(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(&format!("out/{name}.result.json"))).unwrap()
    }

    fn table(&self, folder: &str) -> Vec<Row> {
        let reader = csv::Reader::from_path(self.path(folder).join("results.csv"));
        reader.unwrap().deserialize().map(Result::unwrap).collect()
    }

    fn column(&self, name: &str) -> Vec<String> {
        self.table("out").iter().map(|row| row[name].clone()).collect()
    }

    fn files(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}
