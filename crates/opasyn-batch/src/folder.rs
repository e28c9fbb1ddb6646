//! A folder of plants, as a job for each.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::error::{BatchError, Complaint};
use crate::grammar::Grammar;
use crate::job::{Job, Source, TakenNames, is_unfit_for_names};
use crate::setting::{Setting, Settings};
use crate::store;

/// A checked job for each file in `folder` that `is_plant` accepts, in the order of their names.
///
/// Unless `common` names the secret, a plant takes it from a `.secret` file of the same stem.
pub fn read_folder(
    folder: &Path,
    is_plant: fn(&Path) -> bool,
    common: &Settings,
    grammar: &mut Grammar,
) -> Result<Vec<Job>, BatchError> {
    let absolute =
        std::path::absolute(folder).map_err(|error| BatchError::reading(folder, error))?;
    let mut plants = store::list(&absolute)?;
    plants.retain(|path| is_plant(path) && !path.is_dir() && !store::is_own(path));
    if plants.is_empty() {
        let cause = format!("{} holds no plant file", folder.display());
        return Err(Complaint::new(cause).help("files are known by their extension").into());
    }
    let names_secret = common.keys().any(|key| key.starts_with("secret"));
    let mut taken = TakenNames::default();
    let mut jobs = Vec::new();
    for (name, plant) in names(&plants).into_iter().zip(plants) {
        let (mut settings, secret) = (common.clone(), plant.with_extension("secret"));
        if !names_secret && secret.is_file() {
            settings.insert("secret-file".into(), Setting::Paths(vec![secret]));
        }
        let mut job = Job::new(name, Source::Files(vec![plant]), settings);
        grammar.check(&mut job)?;
        taken.take(&job.name)?;
        jobs.push(job);
    }
    Ok(jobs)
}

/// The stem of each file, or its whole name where the stem is shared.
fn names(plants: &[PathBuf]) -> Vec<String> {
    let text = |name: Option<&OsStr>| {
        name.unwrap_or_default().to_string_lossy().replace(is_unfit_for_names, "_")
    };
    let mut uses = HashMap::<String, usize>::new();
    for plant in plants {
        *uses.entry(text(plant.file_stem()).to_lowercase()).or_default() += 1;
    }
    let name = |plant: &PathBuf| match text(plant.file_stem()) {
        stem if uses[&stem.to_lowercase()] == 1 => stem,
        _ => text(plant.file_name()),
    };
    plants.iter().map(name).collect()
}
