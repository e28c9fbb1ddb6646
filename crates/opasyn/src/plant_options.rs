//! From files and names to a plant with its secret.

use std::path::{Path, PathBuf};

use crate::{
    Budget, Error, Plant, ReadOptions, StateSet, Warn, Warning, read_plants, read_state_list,
};

/// How to read a plant, and what to change in it. States are named as for
/// [`Plant::select_states`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlantOptions {
    /// How to read the files.
    pub read: ReadOptions,
    /// If any, they replace the initial states.
    pub initial: Vec<String>,
    /// If any, they replace the marked states.
    pub marked: Vec<String>,
    /// Secret states. Together with the next three options, they replace those of the file.
    pub secret: Vec<String>,
    /// Files that name a secret state on each line.
    pub secret_files: Vec<PathBuf>,
    /// Whether the marked states are secret.
    pub secret_marked: bool,
    /// Whether the unmarked states are secret.
    pub secret_unmarked: bool,
}

impl PlantOptions {
    /// Reads and composes the plants in `paths`, and applies the options. `-` is standard input.
    pub fn load(
        &self,
        paths: &[impl AsRef<Path>],
        warn: Warn,
        budget: &Budget,
    ) -> Result<Plant, Error> {
        let lists = self.secret_files.iter().map(PathBuf::as_path);
        let inputs = paths.iter().map(AsRef::as_ref).chain(lists);
        if inputs.filter(|&path| path == Path::new("-")).count() > 1 {
            return Err(Error::StdinTwice);
        }
        let loaded = read_plants(paths, &self.read, budget)?;
        loaded.warnings.into_iter().for_each(|text| warn(Warning::Reading(text)));
        let mut plant = loaded.plant;
        self.apply(&mut plant, warn, budget)?;
        Ok(plant)
    }

    /// Sets the initial, marked and secret states of `plant`.
    pub fn apply(&self, plant: &mut Plant, warn: Warn, budget: &Budget) -> Result<(), Error> {
        if !self.initial.is_empty() {
            plant.set_initial(select_states(plant, "initial", &self.initial)?);
        }
        if !self.marked.is_empty() {
            plant.set_marked(select_states(plant, "marked", &self.marked)?);
        }
        if self.names_secret() {
            plant.set_secret(self.secret_of(plant, warn, budget)?);
            if plant.secret().is_empty() {
                warn(Warning::EmptySecret);
            }
        }
        Ok(())
    }

    /// Fails unless `plant` has a secret state, or an option has said which are secret.
    pub fn require_secret(&self, plant: &Plant) -> Result<(), Error> {
        if plant.secret().is_empty() && !self.names_secret() {
            Err(Error::NoSecret)
        } else {
            Ok(())
        }
    }

    fn names_secret(&self) -> bool {
        let by_name = !self.secret.is_empty() || !self.secret_files.is_empty();
        by_name || self.secret_marked || self.secret_unmarked
    }

    fn secret_of(&self, plant: &Plant, warn: Warn, budget: &Budget) -> Result<StateSet, Error> {
        let mut secret = select_states(plant, "secret", &self.secret)?;
        for path in &self.secret_files {
            secret.union_with(&read_state_list(path, plant, &self.read, budget)?);
        }
        if self.secret_marked {
            secret.union_with(plant.marked());
        }
        if self.secret_unmarked {
            secret.extend(plant.states().filter(|&state| !plant.marked().contains(state)));
            if plant.marked().is_empty() {
                warn(Warning::EverythingSecret);
            }
        }
        Ok(secret)
    }
}

/// The states that the values of `option` name.
pub(crate) fn select_states(
    plant: &Plant,
    option: &'static str,
    values: &[String],
) -> Result<StateSet, Error> {
    plant.select_states(values).map_err(|error| Error::Select { option, error })
}
