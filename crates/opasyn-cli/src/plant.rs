//! The options of every command that reads a plant.

use std::path::PathBuf;

use opasyn::{Budget, Format, Plant};

use crate::exit::Failure;
use crate::warnings;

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

impl PlantArgs {
    /// Every file that these options read.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().chain(&self.options.secret_file)
    }

    /// Reads the plant, applies the options and prints the warnings. It may have no secret.
    pub fn load(&self, budget: &Budget) -> Result<Plant, Failure> {
        let plant = self.read(budget)?;
        opasyn::check_plant(&plant, &mut warnings::report, budget)?;
        Ok(plant)
    }

    /// As [`load`](Self::load), but an option or the file must name a secret.
    pub fn load_with_secret(&self, budget: &Budget) -> Result<Plant, Failure> {
        let plant = self.read(budget)?;
        self.options.for_library().require_secret(&plant)?;
        opasyn::check_plant(&plant, &mut warnings::report, budget)?;
        Ok(plant)
    }

    /// As [`load`](Self::load), but warns only of what reading assumed or left out.
    pub fn read(&self, budget: &Budget) -> Result<Plant, Failure> {
        Ok(self.options.for_library().load(&self.paths, &mut warnings::report, budget)?)
    }
}

impl PlantOptions {
    pub fn for_library(&self) -> opasyn::PlantOptions {
        let mut options = opasyn::PlantOptions::default();
        options.read.format = self.format;
        options.read.encoding = self.encoding.clone();
        options.read.automata = self.automaton.clone();
        options.read.controllable = self.controllable.clone();
        options.read.uncontrollable = self.uncontrollable.clone();
        options.read.observable = self.observable.clone();
        options.read.unobservable = self.unobservable.clone();
        options.initial = self.initial.clone();
        options.marked = self.marked.clone();
        options.secret = self.secret.clone();
        options.secret_files = self.secret_file.clone();
        options.secret_marked = self.secret_marked;
        options.secret_unmarked = self.secret_unmarked;
        options
    }
}
