//! The options that say what a closed loop must satisfy.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use opasyn::{Budget, Count, Notion, Plant, ReadOptions, Requirements, Supervisor, VerifyError};

use crate::exit::Failure;
use crate::output;
use crate::plant::{PlantArgs, select_states};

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

impl RequirementArgs {
    /// Reads the plant, which must have an initial state and a secret, and what is asked of it.
    pub fn load(
        &self,
        args: &PlantArgs,
        budget: &Budget,
    ) -> Result<(Plant, Requirements), Failure> {
        let plant = match self.secret_language {
            Some(_) => args.load(budget)?,
            None => args.load_with_secret(budget)?,
        };
        let requirements = self.resolve(&plant, args, budget)?;
        Ok((plant, requirements))
    }

    /// What the options ask of `plant`.
    fn resolve(
        &self,
        plant: &Plant,
        args: &PlantArgs,
        budget: &Budget,
    ) -> Result<Requirements, Failure> {
        if plant.initial().is_empty() {
            return Err(VerifyError::NoInitialState.into());
        }
        if self.nonblocking && plant.marked().is_empty() {
            return Err(VerifyError::NoMarkedState.into());
        }
        let mut requirements = Requirements::default();
        requirements.nonblocking = self.nonblocking;
        requirements.avoid = select_states(plant, "--avoid", &self.avoid)?;
        if self.avoid_forbidden {
            requirements.avoid.union_with(plant.forbidden());
            if plant.forbidden().is_empty() {
                output::warn("--avoid-forbidden changes nothing, as no state is forbidden");
            }
        } else if let Some(state) =
            plant.forbidden().iter().find(|&s| !requirements.avoid.contains(s))
        {
            output::warn(format_args!(
                "the file has forbidden states, such as `{}`; they count only with --avoid-forbidden",
                output::printable(plant.state_name(state))
            ));
        }
        requirements.notion = self.notion(plant, args, budget)?;
        let starts_secret = plant.initial().iter().any(|state| plant.secret().contains(state));
        if requirements.notion == Notion::InitialState && !starts_secret {
            output::warn("no initial state is secret, so initial-state opacity holds trivially");
        }
        Ok(requirements)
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

    fn notion(&self, plant: &Plant, args: &PlantArgs, budget: &Budget) -> Result<Notion, Failure> {
        let Some(path) = &self.secret_language else {
            return Ok(self.notion.clone().unwrap_or_default());
        };
        let mut options = ReadOptions::default();
        options.encoding = args.options.encoding.clone();
        let loaded = opasyn::read_plants(&[path], &options, budget)?;
        loaded.warnings.iter().for_each(output::warn);
        let language = loaded.plant;
        if let Some(event) = language.events().iter().find(|e| plant.find_event(&e.name).is_none())
        {
            return Err(VerifyError::UnknownSecretEvent(event.name.clone()).into());
        }
        if !language.reachable().iter().any(|state| language.marked().contains(state)) {
            return Err(Failure::input(
                format_args!("{} marks no string, so nothing is secret", path.display()),
                "give it an initial state, and mark the states in which secret strings end",
            ));
        }
        if !plant.secret().is_empty() {
            output::warn("the secret states play no part beside --secret-language");
        }
        Ok(Notion::Language(Arc::new(language)))
    }
}

impl From<VerifyError> for Failure {
    fn from(error: VerifyError) -> Self {
        Self::of_closed_loop(error, None)
    }
}

impl Failure {
    /// Why a plant could not be checked under the supervisor from this file.
    pub fn of_closed_loop(error: VerifyError, supervisor: Option<&Path>) -> Self {
        let remedy = match (&error, supervisor) {
            (VerifyError::Stopped(stop), _) => return (*stop).into(),
            (VerifyError::NoInitialState, _) => "name one with --initial",
            (VerifyError::NoMarkedState, _) => {
                "name some with --marked, or leave out --nonblocking"
            }
            (VerifyError::UnknownSecretEvent(_), _) => {
                "`opasyn info` lists the events of either file"
            }
            (_, Some(file)) => return Self::misfit(file, error),
            (_, None) => return Self::message(error),
        };
        Self::input(error, remedy)
    }

    /// The supervisor from `file` does not fit the plant.
    pub fn misfit(file: &Path, cause: impl Display) -> Self {
        Self::input(
            format_args!("{}: {cause}", file.display()),
            "use the plant and the options that the supervisor was made for, or mend its file",
        )
    }
}
