//! The options of every command that reads a plant.

use std::path::PathBuf;

use opasyn::modular::ModularPlant;
use opasyn::{Budget, Components, Format, Model, NameList, Notion, Plant};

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

    /// Read the files as fsm, gen, xml, wmod, xmd, pro, ads, json or csv [default: by content]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<Format>,

    /// The code page of files that are not Unicode, such as gbk [default: windows-1252]
    #[arg(long, value_name = "LABEL")]
    pub encoding: Option<String>,

    /// Take these automata from a file that holds several [default: all its plants]
    #[arg(long, value_name = "NAMES")]
    pub automaton: Vec<String>,

    /// Take a warning that casts doubt on the verdict as an error, with exit code 2
    #[arg(long)]
    pub strict: bool,
}

impl PlantArgs {
    /// Every file that these options read.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().chain(&self.options.secret_file)
    }

    /// Reads the plant, applies the options and prints the warnings. It may have no secret.
    pub fn load(&self, budget: &Budget) -> Result<Plant, Failure> {
        checked(self.read_model(false, budget)?.plant, budget)
    }

    /// The components, for a command that needs neither their product nor a requirement.
    pub fn read_modular(&self, budget: &Budget) -> Result<ModularPlant, Failure> {
        let options = self.for_library(false);
        options.check_modular()?;
        let components = self.read_components(false, budget)?;
        Ok(options.modular(components, &mut warnings::report, budget)?.plant)
    }

    /// As [`load`](Self::load), but an option or the file must name a secret.
    pub fn load_with_secret(&self, budget: &Budget) -> Result<Plant, Failure> {
        let model = self.read_model(false, budget)?;
        model.require_secret()?;
        checked(model.plant, budget)
    }

    /// As [`load`](Self::load), but warns only of what reading assumed or left out.
    pub fn read(&self, budget: &Budget) -> Result<Plant, Failure> {
        let plant = self.read_model(false, budget)?.plant;
        warnings::enforce().map(|()| plant)
    }

    /// The plant and, `with_specs`, the specifications in its files.
    pub fn read_model(&self, with_specs: bool, budget: &Budget) -> Result<Model, Failure> {
        let components = self.read_components(with_specs, budget)?;
        Ok(self.for_library(with_specs).compose(components, &mut warnings::report, budget)?)
    }

    /// The automata of the plant's files.
    pub fn read_components(
        &self,
        with_specs: bool,
        budget: &Budget,
    ) -> Result<Components, Failure> {
        if self.options.strict {
            warnings::be_strict();
        }
        Ok(self.for_library(with_specs).read_components(&self.paths, budget)?)
    }

    pub fn for_library(&self, with_specs: bool) -> opasyn::PlantOptions {
        let mut options = self.options.for_library();
        options.read.with_specs = with_specs;
        options
    }
}

fn checked(plant: Plant, budget: &Budget) -> Result<Plant, Failure> {
    opasyn::check_plant(&plant, &mut warnings::report, budget)?;
    warnings::enforce().map(|()| plant)
}

impl PlantOptions {
    /// If no option names the secret, a line that says which states the file made secret.
    pub fn secret_of_file(&self, plant: &Plant, notion: &Notion) -> Option<String> {
        let names: NameList = plant.secret().iter().map(|state| plant.state_name(state)).collect();
        let is_replaced =
            self.for_library().names_secret() || matches!(notion, Notion::Language(_));
        (names.count > 0 && !is_replaced).then(|| format!("Secret, as the file has it: {names}."))
    }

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
