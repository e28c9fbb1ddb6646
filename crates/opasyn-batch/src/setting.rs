//! The values of a job's options, as arguments and as a record keeps them.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use serde_json::Value;

/// The value of one option.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Setting {
    /// Whether a flag is given.
    Flag(bool),
    /// The values of an option, which is given once for each.
    Text(Vec<String>),
    /// Files, by absolute path.
    Paths(Vec<PathBuf>),
}

/// Settings by the long name of their option.
pub type Settings = BTreeMap<String, Setting>;

impl Setting {
    /// `settings` as they are typed on a command line.
    pub fn arguments(settings: &Settings) -> Vec<OsString> {
        let mut arguments = Vec::new();
        for (key, setting) in settings {
            match setting {
                Self::Flag(given) => arguments.extend(given.then(|| format!("--{key}").into())),
                Self::Text(values) => arguments.extend(values.iter().map(|text| option(key, text))),
                Self::Paths(paths) => arguments.extend(paths.iter().map(|path| option(key, path))),
            }
        }
        arguments
    }
}

/// `--key=value`, a form in which no value can pass for an option.
pub(crate) fn option(key: &str, value: impl AsRef<OsStr>) -> OsString {
    let mut argument = OsString::from(format!("--{key}="));
    argument.push(value);
    argument
}

pub(crate) fn describe(settings: &Settings) -> impl Iterator<Item = (String, Value)> {
    settings.iter().filter_map(|(key, setting)| {
        let value = match setting {
            Setting::Flag(given) => given.then_some(true.into()),
            Setting::Text(values) => (!values.is_empty()).then(|| one_or_list(values.clone())),
            Setting::Paths(paths) => (!paths.is_empty()).then(|| file_names(paths)),
        };
        Some((key.clone(), value?))
    })
}

pub(crate) fn file_names(paths: &[PathBuf]) -> Value {
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    one_or_list(paths.iter().map(name).collect())
}

fn one_or_list(values: Vec<String>) -> Value {
    match <[String; 1]>::try_from(values) {
        Ok([one]) => one.into(),
        Err(list) => list.into(),
    }
}
