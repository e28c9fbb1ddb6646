//! Checking specifications: the strings that they allow, and the strings that they mark.

use std::sync::Arc;

use hashbrown::HashSet;
use opasyn_budget::Budget;
use opasyn_model::{EventId, Plant, Requirements, StateId};
use rustc_hash::FxBuildHasher;

use crate::graph::Graph;
use crate::language::Reader;
use crate::product::{OverPlant, Product};
use crate::reach::{self, Rule, shortest_run};
use crate::table::ListId;
use crate::{Refusal, Run, VerifyError};

/// A shortest run that enters a state to avoid or breaks a specification, and in the second case
/// which. Of equally short ones, that for the earliest requirement.
pub(crate) fn shortest_unsafe_run(
    graph: &Graph<'_>,
    requirements: &Requirements,
    budget: &Budget,
) -> Result<(Option<Run>, Option<Refusal>), VerifyError> {
    let mut shortest = reach::shortest_violation(graph, &requirements.avoid, budget)?;
    let mut refusal = None;
    for specification in &requirements.specifications {
        budget.begin("checking a specification", "states");
        let reader = Reader::new(graph, specification, specification.forbidden(), budget)?;
        let mut seen = HashSet::with_hasher(FxBuildHasher);
        let rule = Rule {
            read: |subset, event| Some(reader.read(subset, event)),
            is_new: |state, subset| seen.insert((state, subset)),
        };
        let is_outside = |_, subset| subset == reader.outside;
        if let Some(run) = shortest_run(graph, reader.start, rule, is_outside, budget)?
            && shortest.as_ref().is_none_or(|other| run.events.len() < other.events.len())
        {
            let event = run.events.last().expect("a specification allows the empty string").clone();
            refusal = Some(Refusal { specification: specification.name().to_owned(), event });
            shortest = Some(run);
        }
    }
    Ok((shortest, refusal))
}

/// A shortest run after which no state can be reached that the plant and every specification mark.
/// A run that breaks a specification is one.
pub(crate) fn shortest_blocking(
    graph: &Graph<'_>,
    specifications: &[Arc<Plant>],
    budget: &Budget,
) -> Result<Option<Run>, VerifyError> {
    let (mut marked, mut product) = (graph.lift(graph.plant.marked()), None);
    for specification in specifications {
        budget.begin("adding a specification", "states");
        let before = product.as_ref().unwrap_or(graph);
        let reader = Reader::new(before, specification, specification.forbidden(), budget)?;
        let (after, keys) = Graph::unfold(graph.plant, &UntilRefused(&reader), budget)?;
        let is_marked = |state: &StateId| {
            let (before, subset) = keys[state.index()];
            marked.contains(before) && reader.accepts[subset.index()]
        };
        marked = after.states().filter(is_marked).collect();
        product = Some(after);
    }
    Ok(reach::shortest_blocking(product.as_ref().unwrap_or(graph), &marked, budget)?)
}

/// A graph beside a specification, up to the first event that it refuses.
struct UntilRefused<'r>(&'r Reader<'r>);

impl Product for UntilRefused<'_> {
    type Key = (StateId, ListId);

    fn initial(&self) -> impl Iterator<Item = Self::Key> {
        self.0.initial()
    }

    fn successors(
        &self,
        key: Self::Key,
        visit: impl FnMut(EventId, Self::Key),
    ) -> Result<(), VerifyError> {
        if key.1 == self.0.outside { Ok(()) } else { self.0.successors(key, visit) }
    }
}

impl OverPlant for UntilRefused<'_> {
    fn origin(&self, key: Self::Key) -> StateId {
        self.0.origin(key)
    }
}
