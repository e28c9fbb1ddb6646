//! What a supervisor takes away from its plant.

use hashbrown::HashSet;
use opasyn_explore::close_under;
use opasyn_intern::SetBuffer;
use opasyn_supervisor::{EstimateId, PatternId, SupervisorParts};
use rayon::prelude::*;

use crate::{Budget, EventId, Plant, StateId, Stop};

/// What control costs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// How many supervisor states offer several decisions, and so need a random pick.
    pub random_states: usize,
    /// The events that are ever disabled when the plant could take them, ascending.
    pub disabled_events: Vec<EventId>,
    /// A plant state in which the closed loop can stop although the plant could have gone on.
    pub stall: Option<StateId>,
}

#[derive(Default)]
struct Survey {
    tail: SetBuffer<StateId>,
    seen: HashSet<(EstimateId, PatternId)>,
    disabled: SetBuffer<EventId>,
    stall: Option<StateId>,
}

impl Cost {
    /// `parts` must come from an engine, with the IDs of `plant`.
    pub(crate) fn of(
        plant: &Plant,
        parts: &SupervisorParts,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        // Only an estimate that several states share can be met twice with one pattern.
        let shared = parts.estimates.len() * 2 < parts.estimate_of.len();
        let states = (0..parts.decisions.len()).into_par_iter().with_min_len(4096);
        let surveys = states.try_fold(Survey::default, |mut survey, state| {
            budget.check()?;
            let estimate = parts.estimate_of[state].expect("an engine records its estimates");
            for &pattern in &parts.decisions[state] {
                if !shared || survey.seen.insert((estimate, pattern)) {
                    survey.add(
                        plant,
                        &parts.estimates[estimate.index()],
                        &parts.patterns[pattern.index()],
                    );
                }
            }
            Ok(survey)
        });
        let findings =
            surveys.map(|survey| survey.map(|it| (Vec::from_iter(it.disabled.iter()), it.stall)));
        let (disabled, stalls): (Vec<_>, Vec<_>) = findings.collect::<Result<_, Stop>>()?;
        let mut disabled_events = disabled.concat();
        disabled_events.sort_unstable();
        disabled_events.dedup();
        Ok(Self {
            random_states: parts.decisions.iter().filter(|offered| offered.len() > 1).count(),
            disabled_events,
            stall: stalls.into_iter().flatten().next(),
        })
    }
}

impl Survey {
    fn add(&mut self, plant: &Plant, estimate: &[StateId], enabled: &[EventId]) {
        let enables = |event| enabled.binary_search(&event).is_ok();
        self.tail.fill(estimate.iter().copied());
        close_under(plant, &mut self.tail, enables);
        for state in self.tail.iter() {
            let events = plant.transitions(state).iter().map(|transition| transition.event);
            let mut going = events.len();
            for event in events.filter(|&event| plant.event(event).controllable && !enables(event))
            {
                self.disabled.insert(event);
                going -= 1;
                if going == 0 {
                    self.stall.get_or_insert(state);
                }
            }
        }
    }
}
