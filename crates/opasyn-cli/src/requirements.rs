//! The options that say what a closed loop must satisfy.

use std::path::PathBuf;

use opasyn::modular::{ModularPlant, ModularRequirements};
use opasyn::{
    AutomatonSource, Budget, Components, Count, Model, Notion, Plant, RequirementOptions,
    Requirements, Supervisor,
};

use crate::exit::{Failure, Flags};
use crate::plant::PlantArgs;
use crate::{status, warnings};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Requirements")]
pub struct RequirementArgs {
    /// What must stay hidden: current-state, initial-state, k-step:K, infinite-step,
    /// strong-k-step:K or strong-infinite-step [default: current-state]
    #[arg(long, value_name = "NOTION")]
    pub notion: Option<Notion>,

    /// Hide, in place of secret states, that the string so far is one this automaton marks
    #[arg(long, value_name = "FILE", conflicts_with = "notion")]
    pub secret_language: Option<PathBuf>,

    /// The events that the intruder sees, observable or not [default: the observable ones]
    #[arg(long, value_name = "NAMES")]
    pub intruder_sees: Vec<String>,

    /// Events that the intruder cannot tell apart; may repeat, a group each time
    #[arg(long, value_name = "NAMES")]
    pub look_alike: Vec<String>,

    #[command(flatten)]
    pub specifications: SpecificationArgs,

    /// States that no run may enter
    #[arg(long, value_name = "NAMES")]
    pub avoid: Vec<String>,

    /// Also avoid the states that the plant's file calls forbidden
    #[arg(long)]
    pub avoid_forbidden: bool,

    /// Require that a marked state can always still be reached
    #[arg(long)]
    pub nonblocking: bool,

    /// Also count the closed loop's event strings of each length from 0 to N
    #[arg(long, value_name = "N")]
    pub count: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
pub struct SpecificationArgs {
    /// A specification: an automaton, in any format, that says what may happen; may repeat
    #[arg(long, value_name = "FILE")]
    pub spec: Vec<PathBuf>,

    /// Also take the specifications that the plant's files hold
    #[arg(long)]
    pub with_specs: bool,
}

impl SpecificationArgs {
    pub fn for_library(&self, plant: &PlantArgs) -> RequirementOptions {
        let mut options = RequirementOptions::default();
        options.specifications = self.spec.iter().cloned().map(AutomatonSource::File).collect();
        options.encoding = plant.options.encoding.clone();
        options
    }
}

impl RequirementArgs {
    /// Every file that these options read.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.secret_language.iter().chain(&self.specifications.spec)
    }

    /// Reads the plant, which must have an initial state, and what is asked of it.
    pub fn load(
        &self,
        args: &PlantArgs,
        budget: &Budget,
    ) -> Result<(Plant, Requirements), Failure> {
        let (components, options) = (self.read_components(args, budget)?, self.plant_options(args));
        self.of_model(args, options.compose(components, &mut warnings::report, budget)?, budget)
    }

    pub fn read_components(
        &self,
        args: &PlantArgs,
        budget: &Budget,
    ) -> Result<Components, Failure> {
        let inputs = args.inputs().chain(self.inputs());
        if inputs.filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(opasyn::Error::StdinTwice.into());
        }
        args.read_components(self.specifications.with_specs, budget)
    }

    pub fn plant_options(&self, args: &PlantArgs) -> opasyn::PlantOptions {
        args.for_library(self.specifications.with_specs)
    }

    /// Fails if an option needs the whole product.
    pub fn check_modular(&self, args: &PlantArgs) -> Result<(), opasyn::Error> {
        if self.count.is_some() {
            return Err(opasyn::Error::needs_product(
                "count",
                "it counts strings of the whole product",
            ));
        }
        self.plant_options(args).check_modular()?;
        self.for_library(args).check_modular()
    }

    /// As [`load`](Self::load), for `components` that are not to be composed.
    pub fn load_modular(
        &self,
        args: &PlantArgs,
        components: Components,
        budget: &Budget,
    ) -> Result<(ModularPlant, ModularRequirements), Failure> {
        let model = self.plant_options(args).modular(components, &mut warnings::report, budget)?;
        let asked =
            self.for_library(args).for_modular_model(&model, &mut warnings::report, budget)?;
        warnings::enforce().map(|()| (model.plant, asked))
    }

    /// The plant of `model`, and what is asked of it.
    pub fn of_model(
        &self,
        args: &PlantArgs,
        model: Model,
        budget: &Budget,
    ) -> Result<(Plant, Requirements), Failure> {
        let requirements =
            self.for_library(args).for_model(&model, &mut warnings::report, budget)?;
        warnings::enforce()?;
        if let Some(advice) = opasyn::advice_at_limit(&requirements, &Flags) {
            status::advise(advice);
        }
        Ok((model.plant, requirements))
    }

    fn for_library(&self, plant: &PlantArgs) -> RequirementOptions {
        let mut options = self.specifications.for_library(plant);
        options.notion = self.notion.clone();
        options.secret_language = self.secret_language.clone().map(AutomatonSource::File);
        options.intruder_sees = Some(self.intruder_sees.clone()).filter(|names| !names.is_empty());
        options.look_alike = self.look_alike.iter().map(|group| vec![group.clone()]).collect();
        options.avoid = self.avoid.clone();
        options.avoid_forbidden = self.avoid_forbidden;
        options.nonblocking = self.nonblocking;
        options
    }

    /// The counts that `--count` asks for, if it does.
    pub fn strings(
        &self,
        plant: &Plant,
        supervisor: Option<&Supervisor>,
        budget: &Budget,
    ) -> Result<Option<Vec<Count>>, Failure> {
        let count = |longest| opasyn::count_strings(plant, supervisor, longest, budget);
        Ok(self.count.map(count).transpose()?)
    }
}
