//! Following an automaton along the runs of a plant, by a subset construction done on demand.

use hashbrown::HashMap;
use opasyn_budget::Stop;
use opasyn_model::{EventId, Plant, StateId, StateSet, id_type};
use rustc_hash::FxBuildHasher;

use crate::arrivals::Arrivals;

id_type! {
    /// A set of states that the followed automaton may be in.
    pub(crate) SubsetId
}

pub(crate) struct Monitor<'a> {
    automaton: &'a Plant,
    /// States that count as absent.
    excluded: StateSet,
    /// Per plant event, the automaton's event of that name. Events without one are ignored.
    namesakes: Vec<Option<EventId>>,
    subsets: Arrivals<Vec<StateId>>,
    successors: HashMap<(SubsetId, EventId), SubsetId, FxBuildHasher>,
}

impl<'a> Monitor<'a> {
    pub fn new(plant: &Plant, automaton: &'a Plant, excluded: StateSet) -> Self {
        let own: HashMap<&str, EventId> =
            automaton.event_ids().map(|id| (automaton.event(id).name.as_str(), id)).collect();
        let namesakes = plant.events().iter().map(|it| own.get(&*it.name).copied()).collect();
        let mut subsets = Arrivals::new();
        subsets.number(automaton.initial().iter().filter(|&it| !excluded.contains(it)).collect());
        Self { automaton, excluded, namesakes, subsets, successors: HashMap::default() }
    }

    pub fn start(&self) -> SubsetId {
        SubsetId::from(0)
    }

    /// Whether the plant's `event` is in the automaton's alphabet.
    pub fn has(&self, event: EventId) -> bool {
        self.namesakes[event.index()].is_some()
    }

    pub fn read(&mut self, subset: SubsetId, event: EventId) -> Result<SubsetId, Stop> {
        let Some(own) = self.namesakes[event.index()] else { return Ok(subset) };
        if let Some(&known) = self.successors.get(&(subset, own)) {
            return Ok(known);
        }
        let sources = self.subsets.values[subset.index()].iter();
        let steps = sources.flat_map(|&state| self.automaton.transitions(state));
        let steps = steps.filter(|step| step.event == own && !self.excluded.contains(step.target));
        let mut targets: Vec<_> = steps.map(|step| step.target).collect();
        targets.sort_unstable();
        targets.dedup();
        let next = SubsetId::new(self.subsets.number(targets)).ok_or(Stop::Capacity)?;
        self.successors.insert((subset, own), next);
        Ok(next)
    }

    /// Whether the automaton has no path for the string so far.
    pub fn is_outside(&self, subset: SubsetId) -> bool {
        self.subsets.values[subset.index()].is_empty()
    }

    pub fn accepts(&self, subset: SubsetId) -> bool {
        let states = &self.subsets.values[subset.index()];
        states.iter().any(|&state| self.automaton.marked().contains(state))
    }
}
