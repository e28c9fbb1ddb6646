//! From a plant and options to an outcome, through one of the engines.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::time::Instant;

use opasyn_engines::Problem;
use opasyn_model::{PlantParts, Rows};
use opasyn_supervisor::SupervisorParts;
use opasyn_transform::{TagError, Transformed, constrain, tag};

use crate::{
    Budget, Cost, Engine, Form, Notion, Outcome, Plant, RequirementError, Requirements, Solution,
    StateId, Statistics, Stop,
};

/// What [`synthesize`] is to do. The default is the trimmed supremal supervisor for current-state
/// opacity.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// What the closed loop must satisfy.
    pub requirements: Requirements,
    /// How to search.
    pub engine: Engine,
    /// What to return.
    pub form: Form,
}

/// Why there is no answer, neither a supervisor nor the finding that none exists.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SynthesisError {
    /// The plant has no initial state.
    #[error("the plant has no initial state")]
    NoInitialState,
    /// Nonblocking is required, but no state is marked.
    #[error("nonblocking needs a marked state, and the plant has none")]
    NoMarkedState,
    /// Nonblocking is required of an engine other than the supremal one.
    #[error("only the supremal engine can enforce nonblocking")]
    NonblockingUnsupported,
    /// The intruder does not see what the supervisor sees, and the engine needs it to.
    #[error("this engine needs an intruder that sees exactly the observable events")]
    IntruderUnsupported,
    /// The notion of opacity cannot be enforced, or not on this plant. The text says why.
    #[error("{0}")]
    Notion(String),
    /// The requirements do not fit the plant.
    #[error(transparent)]
    Requirements(#[from] RequirementError),
    /// A limit was reached.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// Finds a supervisor for `plant`, or that the engine has none.
pub fn synthesize(
    plant: &Plant,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, SynthesisError> {
    let Requirements { notion, avoid, nonblocking, specifications, .. } = &options.requirements;
    options.requirements.check(plant)?;
    if plant.initial().is_empty() {
        return Err(SynthesisError::NoInitialState);
    } else if *nonblocking && options.engine != Engine::Supremal {
        return Err(SynthesisError::NonblockingUnsupported);
    } else if *nonblocking && plant.marked().is_empty() {
        return Err(SynthesisError::NoMarkedState);
    } else if !options.requirements.intruder.is_default() {
        return Err(SynthesisError::IntruderUnsupported);
    }
    let original = plant;
    let constrained = match specifications[..] {
        [] => None,
        _ => Some(constrain(plant, specifications, avoid, budget)?),
    };
    let (plant, avoid) =
        constrained.as_ref().map_or((plant, avoid), |it| (&it.product.plant, &it.avoid));
    let tagged = match notion {
        Notion::CurrentState => None,
        _ => Some(tag(plant, notion, &options.requirements.intruder, budget).map_err(|error| {
            match error {
                TagError::Stopped(stop) => SynthesisError::Stopped(stop),
                other => SynthesisError::Notion(other.to_string()),
            }
        })?),
    };
    let avoid =
        tagged.as_ref().map_or(Cow::Borrowed(avoid), |tagged| Cow::Owned(tagged.lift(avoid)));
    let problem = Problem {
        plant: tagged.as_ref().map_or(plant, |tagged| &tagged.plant),
        avoid: &avoid,
        nonblocking: *nonblocking,
    };
    let answer = opasyn_engines::solve(&problem, options.engine, options.form, budget)?;
    let (mut statistics, plant_is_opaque) =
        (Statistics::of(&answer), answer.plant_is_opaque.filter(|_| constrained.is_none()));
    let mut solution = None;
    if let Some(opasyn_engines::Solution { micro_states, macro_states, parts }) = answer.solution {
        let (mut supervisor, mut cost) = (None, None);
        if let Some(mut parts) = parts {
            let start = Instant::now();
            if let Some(tagged) = &tagged {
                map_back(&mut parts, tagged, plant);
            }
            if let Some(constrained) = &constrained {
                map_back(&mut parts, &constrained.product, original);
            }
            cost = Some(Cost::of_solution(original, supervisor.insert(parts.into()), budget)?);
            statistics.supervisor_time += start.elapsed();
        }
        solution = Some(Solution { micro_states, macro_states, supervisor, cost });
    }
    Ok(Outcome { solution, plant_is_opaque, statistics })
}

/// Replaces the states of a transformed plant by those of the one that it was made from.
fn map_back(parts: &mut SupervisorParts, made: &Transformed, original: &Plant) {
    let origin = |state: &StateId| made.origin[state.index()];
    for rows in [&mut parts.estimates, &mut parts.intruder_estimates] {
        *rows = rows
            .iter()
            .map(|row| row.iter().map(origin).collect::<BTreeSet<_>>())
            .collect::<Rows<_>>();
    }
    parts.plant_states = PlantParts::of(original).states.clone();
}
