//! The paper's Algorithm 3: an IS-mapping out of any finite-memory supervisor.
//!
//! The paper attaches a decision history to each micro-state. A finite-memory supervisor acts on a
//! history only through the state that it leads to, so that state stands in for it here. The first
//! visit of a macro-state in a depth-first search fixes the decisions of its members for good.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::{HashMap, HashSet};
use opasyn_budget::{Budget, Stop};
use opasyn_intern::{Reservation, SetBuffer};
use opasyn_model::{EventId, Plant, StateSet};
use opasyn_supervisor::{Supervisor, SupervisorParts, SupervisorStateId};

use super::is_mapping::IsMappingBuilder;
use crate::assemble::Patterns;
use opasyn_explore::{AugmentScratch, Augmenter};
use opasyn_explore::{MacroId, MacroSets, MicroId};

/// Why a supervisor could not be turned into an IS-mapping.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConversionError {
    /// The plant has no initial state.
    #[error("the plant has no initial state")]
    NoInitialState,
    /// The supervisor uses the named event, which the plant lacks.
    #[error("the supervisor names event `{0}`, which the plant does not have")]
    UnknownEvent(String),
    /// The supervisor has no step for an event that can occur.
    #[error("in supervisor state {state}, event `{event}` can occur but has no next state")]
    Stuck {
        /// The number of the supervisor state.
        state: usize,
        /// The name of the event.
        event: String,
    },
    /// A limit was reached.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// Micro-states, each with a supervisor state in which it can be the estimate.
type Visit = BTreeSet<(MicroId, SupervisorStateId)>;

/// The IS-mapping that Algorithm 3 makes of `supervisor`. It is opaque if `supervisor` is.
pub fn to_is_mapping(
    plant: &Plant,
    supervisor: &Supervisor,
    budget: &Budget,
) -> Result<SupervisorParts, ConversionError> {
    if plant.initial().is_empty() {
        return Err(ConversionError::NoInitialState);
    }
    let augmenter = Augmenter::new(plant, StateSet::new());
    let mut conversion = Conversion {
        supervisor,
        in_plant: match_events(plant, supervisor)?,
        in_supervisor: (0..)
            .zip(supervisor.events())
            .map(|(id, e)| (&*e.name, id.into()))
            .collect(),
        augmenter: &augmenter,
        scratch: AugmentScratch::default(),
        mapping: IsMappingBuilder::new(&augmenter),
        macro_states: (MacroSets::new(1), Reservation::default(), SetBuffer::default()),
        patterns: (Patterns::new(1), Reservation::default(), SetBuffer::default()),
    };
    let initial =
        Visit::from([(augmenter.initial(&mut conversion.scratch)?, supervisor.initial())]);
    let mut pending = vec![(conversion.macro_state(&initial)?, initial)];
    let mut visited = HashSet::new();
    while let Some((macro_state, visit)) = pending.pop() {
        if visited.insert(macro_state) {
            pending.extend(conversion.define(macro_state, &visit, budget)?.into_iter().rev());
            budget.advance(1);
        }
    }
    Ok(conversion.mapping.finish(budget)?)
}

/// Per event of the supervisor, the plant's event of that name. Only unused events may lack one.
fn match_events(
    plant: &Plant,
    supervisor: &Supervisor,
) -> Result<Vec<Option<EventId>>, ConversionError> {
    let by_name: HashMap<&str, EventId> =
        plant.event_ids().map(|id| (&*plant.event(id).name, id)).collect();
    let matches: Vec<_> =
        supervisor.events().iter().map(|e| by_name.get(&*e.name).copied()).collect();
    let parts = SupervisorParts::of(supervisor);
    let steps = parts.steps.items().iter().map(|step| &step.event);
    match parts.patterns.items().iter().chain(steps).find(|event| matches[event.index()].is_none())
    {
        Some(&event) => Err(ConversionError::UnknownEvent(supervisor.event_name(event).to_owned())),
        None => Ok(matches),
    }
}

struct Conversion<'a, 'p> {
    supervisor: &'a Supervisor,
    in_plant: Vec<Option<EventId>>,
    in_supervisor: HashMap<&'a str, EventId>,
    augmenter: &'a Augmenter<'p>,
    scratch: AugmentScratch,
    mapping: IsMappingBuilder<'a, 'p>,
    macro_states: (MacroSets, Reservation, SetBuffer<MicroId>),
    patterns: (Patterns, Reservation, SetBuffer<EventId>),
}

impl Conversion<'_, '_> {
    fn macro_state(&mut self, visit: &Visit) -> Result<MacroId, Stop> {
        let (sets, reserved, members) = &mut self.macro_states;
        members.fill(visit.iter().map(|&(micro, _)| micro));
        sets.intern(reserved, members)
    }

    /// Defines the mapping on `macro_state`, and returns the visits that follow, by event.
    fn define(
        &mut self,
        macro_state: MacroId,
        visit: &Visit,
        budget: &Budget,
    ) -> Result<Vec<(MacroId, Visit)>, ConversionError> {
        let plant = self.augmenter.plant;
        let mut offered = BTreeMap::<MicroId, BTreeMap<_, _>>::new();
        let mut after = BTreeMap::<EventId, Visit>::new();
        for &(micro, state) in visit {
            for decision in self.supervisor.decisions(state) {
                budget.check()?;
                let (patterns, reserved, enabled) = &mut self.patterns;
                let events =
                    decision.enabled.iter().filter_map(|event| self.in_plant[event.index()]);
                enabled.fill(events.filter(|&event| plant.event(event).controllable));
                let pattern = patterns.intern(reserved, enabled)?;
                let enables = |event| enabled.contains(event);
                let augmented =
                    self.augmenter.augment(&mut self.scratch, micro, pattern.into(), enables)?;
                offered
                    .entry(micro)
                    .or_default()
                    .insert(patterns.get(pattern).iter().collect(), augmented);
                for (event, target) in self.augmenter.successors(augmented) {
                    let name = &plant.event(event).name;
                    let next =
                        self.in_supervisor.get(&**name).and_then(|&event| decision.next(event));
                    let stuck =
                        || ConversionError::Stuck { state: state.index(), event: name.clone() };
                    after.entry(event).or_default().insert((target, next.ok_or_else(stuck)?));
                }
            }
        }
        let next = after.iter().map(|(&event, visit)| Ok((event, self.macro_state(visit)?)));
        let next = next.collect::<Result<Vec<_>, Stop>>()?;
        for (micro, decisions) in offered {
            self.mapping.define((micro, macro_state), decisions, &next)?;
        }
        Ok(next.into_iter().map(|(_, id)| id).zip(after.into_values()).collect())
    }
}
