//! From a plant and options to an outcome, through one of the engines.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::time::Instant;

use opasyn_explore::Decisions;
use opasyn_model::{PlantParts, Rows};
use opasyn_prune::{Deterministic, Supremal};
use opasyn_supervisor::SupervisorParts;
use opasyn_transform::{TagError, Tagged, tag};

use crate::paper::Gbts;
use crate::{
    Budget, Cost, Notion, Outcome, Plant, Requirements, Solution, StateId, StateSet, Statistics,
    Stop,
};

/// How to search for a supervisor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The most permissive non-deterministic supervisor.
    #[default]
    Supremal,
    /// The paper's Algorithm 2 on T*, with locally maximal decisions. For small plants only.
    Exhaustive(Decisions),
    /// A deterministic supervisor with locally maximal decisions. It can fail where the others
    /// succeed.
    Deterministic,
}

/// The form in which a solution is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A supervisor without the decisions that only stall. The exhaustive engine gives its
    /// IS-mapping all the same.
    #[default]
    Trimmed,
    /// The paper's IS-mapping, with every decision that the engine kept.
    IsMapping,
    /// No supervisor: the whole solution is computed, but only its size is reported.
    SizeOnly,
}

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
    /// The notion of opacity cannot be enforced, or not on this plant. The text says why.
    #[error("{0}")]
    Notion(String),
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
    let Requirements { notion, avoid, nonblocking, .. } = &options.requirements;
    if plant.initial().is_empty() {
        return Err(SynthesisError::NoInitialState);
    } else if *nonblocking && options.engine != Engine::Supremal {
        return Err(SynthesisError::NonblockingUnsupported);
    } else if *nonblocking && plant.marked().is_empty() {
        return Err(SynthesisError::NoMarkedState);
    }
    let tagged = match notion {
        Notion::CurrentState => None,
        _ => Some(tag(plant, notion, budget).map_err(|error| match error {
            TagError::Stopped(stop) => SynthesisError::Stopped(stop),
            other => SynthesisError::Notion(other.to_string()),
        })?),
    };
    let problem = Problem {
        plant: tagged.as_ref().map_or(plant, |tagged| &tagged.plant),
        avoid: tagged
            .as_ref()
            .map_or(Cow::Borrowed(avoid), |tagged| Cow::Owned(tagged.lift(avoid))),
        nonblocking: *nonblocking,
        form: options.form,
        budget,
    };
    // On a thread of the pool, so that a round does not begin by waking one.
    let found = rayon::scope(|_| match options.engine {
        Engine::Supremal => problem.supremal(),
        Engine::Exhaustive(decisions) => problem.exhaustive(decisions),
        Engine::Deterministic => problem.deterministic(),
    })?;

    let (mut supervisor, mut cost) = (None, None);
    let Found { size, parts, plant_is_opaque, mut statistics } = found;
    if let Some(mut parts) = parts {
        let start = Instant::now();
        let cost = cost.insert(Cost::of(problem.plant, &parts, budget)?);
        if let Some(tagged) = &tagged {
            untag(&mut parts, cost, tagged, plant);
        }
        supervisor = Some(parts.into());
        statistics.supervisor_time += start.elapsed();
    }
    let solution = size.map(|(micro_states, macro_states)| Solution {
        micro_states,
        macro_states,
        supervisor,
        cost,
    });
    Ok(Outcome { solution, plant_is_opaque, statistics })
}

/// A problem of current-state opacity, which is all that the engines know.
struct Problem<'a> {
    plant: &'a Plant,
    avoid: Cow<'a, StateSet>,
    nonblocking: bool,
    form: Form,
    budget: &'a Budget,
}

struct Found {
    size: Option<(usize, usize)>,
    parts: Option<SupervisorParts>,
    plant_is_opaque: Option<bool>,
    statistics: Statistics,
}

impl Problem<'_> {
    fn supremal(&self) -> Result<Found, Stop> {
        self.budget.begin("solving", "macro-states");
        let start = Instant::now();
        let engine = Supremal::solve(self.plant, &self.avoid, self.nonblocking, self.budget)?;
        let size = engine.size();
        let mut statistics = Statistics::of_worklist(&engine.effort(), start.elapsed());
        let parts = self.build(&mut statistics, |is_mapping| engine.supervisor(is_mapping))?;
        let opacity_alone = self.avoid.is_empty() && !self.nonblocking;
        let plant_is_opaque = opacity_alone.then(|| engine.is_unrestricted());
        Ok(Found { size, parts, plant_is_opaque, statistics })
    }

    fn deterministic(&self) -> Result<Found, Stop> {
        self.budget.begin("solving", "micro-states");
        let start = Instant::now();
        let engine = Deterministic::solve(self.plant, &self.avoid, self.budget)?;
        let mut statistics = Statistics::of_worklist(&engine.effort(), start.elapsed());
        let parts = self.build(&mut statistics, |is_mapping| engine.supervisor(is_mapping))?;
        Ok(Found {
            size: engine.size().map(|size| (size, size)),
            parts,
            plant_is_opaque: None,
            statistics,
        })
    }

    fn exhaustive(&self, decisions: Decisions) -> Result<Found, Stop> {
        let start = Instant::now();
        let gbts = Gbts::avoiding(self.plant, &self.avoid, decisions, self.budget)?;
        let parts = gbts.extract(self.budget)?;
        let size =
            parts.as_ref().map(|parts| (parts.estimates.len(), parts.intruder_estimates.len()));
        let statistics = Statistics::of_gbts(gbts.pruned(), start.elapsed());
        let parts = parts.filter(|_| self.form != Form::SizeOnly);
        Ok(Found { size, parts, plant_is_opaque: None, statistics })
    }

    fn build(
        &self,
        statistics: &mut Statistics,
        supervisor: impl FnOnce(bool) -> Result<Option<SupervisorParts>, Stop>,
    ) -> Result<Option<SupervisorParts>, Stop> {
        if self.form == Form::SizeOnly {
            return Ok(None);
        }
        self.budget.begin("building the supervisor", "states");
        let start = Instant::now();
        let parts = supervisor(self.form == Form::IsMapping)?;
        statistics.supervisor_time = start.elapsed();
        Ok(parts)
    }
}

/// Replaces the states of the tagged plant by those of the user's.
fn untag(parts: &mut SupervisorParts, cost: &mut Cost, tagged: &Tagged, original: &Plant) {
    let origin = |state: &StateId| tagged.origin[state.index()];
    for rows in [&mut parts.estimates, &mut parts.intruder_estimates] {
        *rows = rows
            .iter()
            .map(|row| row.iter().map(origin).collect::<BTreeSet<_>>())
            .collect::<Rows<_>>();
    }
    parts.plant_states = PlantParts::of(original).states.clone();
    cost.stall = cost.stall.as_ref().map(origin);
}
