//! The options of every command that reads a plant.

use std::path::{Path, PathBuf};

use opasyn::{Budget, FileError, Format, Plant, ReadOptions, StateSet};

use crate::exit::Failure;
use crate::output;

/// The plant's files, and what to change in it.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct PlantArgs {
    /// The plant's file, or several to compose; - is stdin
    #[arg(value_name = "PLANT", required = true)]
    pub paths: Vec<PathBuf>,

    #[command(flatten)]
    pub options: PlantOptions,
}

#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(
    next_help_heading = "Plant (NAMES are split at commas, may repeat, and take * as a wildcard)"
)]
pub struct PlantOptions {
    /// The secret states; one component's state is COMPONENT:STATE
    #[arg(long, value_name = "NAMES")]
    pub secret: Vec<String>,

    /// Read secret states from this file, one name to a line
    #[arg(long, value_name = "FILE")]
    pub secret_file: Vec<PathBuf>,

    /// Make the marked states secret
    #[arg(long, conflicts_with = "secret_unmarked")]
    pub secret_marked: bool,

    /// Make the unmarked states secret, as VEiP's files intend
    #[arg(long)]
    pub secret_unmarked: bool,

    /// Make these events controllable
    #[arg(long, value_name = "NAMES")]
    pub controllable: Vec<String>,

    /// Make these events uncontrollable
    #[arg(long, value_name = "NAMES")]
    pub uncontrollable: Vec<String>,

    /// Make these events observable
    #[arg(long, value_name = "NAMES")]
    pub observable: Vec<String>,

    /// Make these events unobservable
    #[arg(long, value_name = "NAMES")]
    pub unobservable: Vec<String>,

    /// Replace the initial states
    #[arg(long, value_name = "NAMES")]
    pub initial: Vec<String>,

    /// Replace the marked states
    #[arg(long, value_name = "NAMES")]
    pub marked: Vec<String>,

    /// Read the files as fsm, gen, xml, wmod, ads, json or csv [default: by content and extension]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<Format>,

    /// The code page of files that are not Unicode, such as gbk [default: windows-1252]
    #[arg(long, value_name = "LABEL")]
    pub encoding: Option<String>,

    /// Take this automaton from a file that holds several; may repeat [default: all its plants]
    #[arg(long, value_name = "NAME")]
    pub automaton: Vec<String>,
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        match error {
            FileError::Stopped(stop) => stop.into(),
            other => Self::diagnostic(other),
        }
    }
}

impl PlantArgs {
    /// Every file that these options read.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().chain(&self.options.secret_file)
    }

    /// Reads the plant, applies the options and prints the warnings. It may have no secret.
    pub fn load(&self, budget: &Budget) -> Result<Plant, Failure> {
        let plant = self.read(budget)?;
        warn_of_surprises(&plant, budget)?;
        Ok(plant)
    }

    /// As [`load`](Self::load), but an option or the file must name a secret.
    pub fn load_with_secret(&self, budget: &Budget) -> Result<Plant, Failure> {
        let plant = self.read(budget)?;
        if plant.secret().is_empty() && !self.options.names_secret() {
            return Err(Failure::input(
                "no secret state is named",
                "give --secret NAMES, --secret-file FILE, --secret-marked or --secret-unmarked",
            ));
        }
        warn_of_surprises(&plant, budget)?;
        Ok(plant)
    }

    /// As [`load`](Self::load), but warns only of what reading assumed or left out.
    pub fn read(&self, budget: &Budget) -> Result<Plant, Failure> {
        let inputs = self.paths.iter().chain(&self.options.secret_file);
        if inputs.filter(|&path| path == Path::new("-")).count() > 1 {
            return Err(Failure::input("stdin is named twice", "give `-` for one file only"));
        }
        let loaded = opasyn::read_plants(&self.paths, &self.options.for_reading(), budget)?;
        loaded.warnings.iter().for_each(output::warn);
        let mut plant = loaded.plant;
        self.options.apply(&mut plant, budget)?;
        Ok(plant)
    }
}

impl PlantOptions {
    fn names_secret(&self) -> bool {
        let by_name = !self.secret.is_empty() || !self.secret_file.is_empty();
        by_name || self.secret_marked || self.secret_unmarked
    }

    fn for_reading(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.format = self.format;
        options.encoding = self.encoding.clone();
        options.automata = self.automaton.clone();
        options.controllable = self.controllable.clone();
        options.uncontrollable = self.uncontrollable.clone();
        options.observable = self.observable.clone();
        options.unobservable = self.unobservable.clone();
        options
    }

    fn apply(&self, plant: &mut Plant, budget: &Budget) -> Result<(), Failure> {
        if !self.initial.is_empty() {
            plant.set_initial(select_states(plant, "--initial", &self.initial)?);
        }
        if !self.marked.is_empty() {
            plant.set_marked(select_states(plant, "--marked", &self.marked)?);
        }
        if self.names_secret() {
            plant.set_secret(self.secret_of(plant, budget)?);
            if plant.secret().is_empty() {
                output::warn("the options name no secret state, so the plant is trivially opaque");
            }
        }
        Ok(())
    }

    /// The union of what the options name.
    fn secret_of(&self, plant: &Plant, budget: &Budget) -> Result<StateSet, Failure> {
        let mut secret = select_states(plant, "--secret", &self.secret)?;
        for path in &self.secret_file {
            secret.union_with(&opasyn::read_state_list(path, plant, &self.for_reading(), budget)?);
        }
        if self.secret_marked {
            secret.union_with(plant.marked());
        }
        if self.secret_unmarked {
            secret.extend(plant.states().filter(|&state| !plant.marked().contains(state)));
            if plant.marked().is_empty() {
                output::warn("no state is marked, so --secret-unmarked makes every state secret");
            }
        }
        Ok(secret)
    }
}

/// The states that the values of `option` name.
pub fn select_states(plant: &Plant, option: &str, values: &[String]) -> Result<StateSet, Failure> {
    plant.select_states(values).map_err(|error| Failure::message(format_args!("{option}: {error}")))
}

fn warn_of_surprises(plant: &Plant, budget: &Budget) -> Result<(), Failure> {
    opasyn_formats::surprises(plant, budget)?.iter().for_each(output::warn);
    Ok(())
}
