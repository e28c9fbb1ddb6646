//! A supervisor together with its plant.
//!
//! A *situation* is a plant state and a decision that the closed loop can have at one time.
//! [`walk`] finds them all without the supervisor's estimates, which a file may lack or misstate.
//! It takes them a decision at a time, so that the decision is unpacked once for many plant states.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};

use opasyn_budget::{Budget, Stop};
use opasyn_model::{EventId, Plant, Rows, StateId, Transition};
use smallvec::SmallVec;

use crate::{Decision, DecisionId, Step, Supervisor, SupervisorParts, SupervisorStateId};

/// Why the closed loop could not be followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WalkError {
    /// A limit was reached.
    Stopped(Stop),
    /// The supervisor is not one for this plant. The verifier tells where.
    Misfit,
}

impl From<Stop> for WalkError {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// `supervisor` with the alphabet of `plant`, which it meets by name.
pub fn over_plant<'s>(
    plant: &Plant,
    supervisor: &'s Supervisor,
) -> Result<Cow<'s, Supervisor>, WalkError> {
    if supervisor.events() == plant.events() {
        return Ok(Cow::Borrowed(supervisor));
    }
    let by_name: HashMap<_, _> = plant.event_ids().map(|id| (&plant.event(id).name, id)).collect();
    let namesakes = Vec::from_iter(supervisor.events().iter().map(|it| by_name.get(&it.name)));
    let in_plant = |own: EventId| namesakes[own.index()].copied().ok_or(WalkError::Misfit);
    let parts = SupervisorParts::of(supervisor);
    let (mut patterns, mut steps) = (Rows::default(), Rows::default());
    for pattern in parts.patterns.iter() {
        let mut row = pattern.iter().map(|&own| in_plant(own)).collect::<Result<Vec<_>, _>>()?;
        row.sort_unstable();
        patterns.push(row.into_iter().filter(|&event| plant.event(event).controllable));
    }
    for own in parts.steps.iter() {
        let step = |step: &Step| match in_plant(step.event)? {
            event if plant.event(event).observable => Ok(Step { event, ..*step }),
            _ => Err(WalkError::Misfit),
        };
        let mut row = own.iter().map(step).collect::<Result<Vec<_>, _>>()?;
        row.sort_unstable();
        steps.push(row);
    }
    let events = plant.events().to_vec();
    Ok(Cow::Owned(SupervisorParts { events, patterns, steps, ..parts.clone() }.into()))
}

/// What a decision makes of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It cannot occur.
    Disabled,
    /// It can occur, and the decision stays.
    Unobserved,
    /// It can occur, and leads to this state.
    Observed(SupervisorStateId),
    /// It is observable and not disabled, but the decision has no step for it.
    Unexpected,
}

/// One decision at a time, unpacked so that the effect of an event is a single look-up.
pub struct Effects<'a> {
    plant: &'a Plant,
    held: Option<Decision<'a>>,
    table: Vec<Effect>,
}

impl<'a> Effects<'a> {
    /// For decisions that have the event IDs of `plant`.
    pub fn new(plant: &'a Plant) -> Self {
        let table = plant.event_ids().map(|event| unlisted(plant, event, false)).collect();
        Self { plant, held: None, table }
    }

    /// Turns to `decision`, in time proportional to its size.
    pub fn hold(&mut self, decision: Decision<'a>) {
        if let Some(old) = self.held.replace(decision) {
            for event in old.enabled.iter().copied().chain(old.steps.iter().map(|it| it.event)) {
                self.table[event.index()] = unlisted(self.plant, event, false);
            }
        }
        for &event in decision.enabled {
            self.table[event.index()] = unlisted(self.plant, event, true);
        }
        for step in decision.steps {
            if self.of(step.event) == Effect::Unexpected {
                self.table[step.event.index()] = Effect::Observed(step.next);
            }
        }
    }

    /// The effect of `event` under the decision that is held.
    #[inline]
    pub fn of(&self, event: EventId) -> Effect {
        self.table[event.index()]
    }
}

/// The effect of `event` under a decision that has no step for it.
fn unlisted(plant: &Plant, event: EventId, enabled: bool) -> Effect {
    match plant.event(event) {
        event if event.controllable && !enabled => Effect::Disabled,
        event if event.observable => Effect::Unexpected,
        _ => Effect::Unobserved,
    }
}

/// Gives `visit` every situation once: a decision, its effects, and some of its plant states.
///
/// `supervisor` must have the alphabet of `plant`. Returns false if it gave up, after looking at
/// about `most` transitions.
pub fn walk(
    plant: &Plant,
    supervisor: &Supervisor,
    most: usize,
    budget: &Budget,
    mut visit: impl FnMut(DecisionId, &Effects, &[StateId]),
) -> Result<bool, WalkError> {
    let mut frontier = Frontier {
        decisions: &SupervisorParts::of(supervisor).decisions,
        plant_states: plant.state_count(),
        reached: vec![Reached::default(); supervisor.decision_count()],
        queue: VecDeque::new(),
    };
    plant.initial().iter().for_each(|state| frontier.enter(supervisor.initial(), state));
    let (mut effects, mut batch, mut work) = (Effects::new(plant), Vec::new(), 0);
    while let Some(decision) = frontier.queue.pop_front() {
        effects.hold(supervisor.decision(decision));
        batch.clear();
        batch.extend(std::mem::take(&mut frontier.reached[decision.index()].unvisited));
        let mut done = 0;
        while let Some(&state) = batch.get(done) {
            budget.check()?;
            done += 1;
            work += 1 + plant.transitions(state).len();
            if work > most {
                visit(decision, &effects, &batch);
                return Ok(false);
            }
            for &Transition { event, target } in plant.transitions(state) {
                match effects.of(event) {
                    Effect::Disabled => {}
                    Effect::Unobserved => {
                        let states = &mut frontier.reached[decision.index()].states;
                        batch.extend(states.insert(target, plant.state_count()).then_some(target));
                    }
                    Effect::Observed(next) => frontier.enter(next, target),
                    Effect::Unexpected => return Err(WalkError::Misfit),
                }
            }
        }
        visit(decision, &effects, &batch);
        budget.advance(batch.len() as u64);
    }
    Ok(true)
}

struct Frontier<'a> {
    decisions: &'a Rows<crate::PatternId>,
    plant_states: usize,
    /// Per decision.
    reached: Vec<Reached>,
    /// The decisions that have unvisited plant states.
    queue: VecDeque<DecisionId>,
}

#[derive(Clone, Default)]
struct Reached {
    states: States,
    unvisited: SmallVec<[StateId; 4]>,
}

impl Frontier<'_> {
    #[inline]
    fn enter(&mut self, at: SupervisorStateId, state: StateId) {
        for decision in self.decisions.span(at.index()) {
            let Reached { states, unvisited } = &mut self.reached[decision];
            if states.insert(state, self.plant_states) {
                self.queue
                    .extend(unvisited.is_empty().then_some(DecisionId::from(decision as u32)));
                unvisited.push(state);
            }
        }
    }
}

/// A set of plant states. There may be millions of tiny ones, or a few of millions.
#[derive(Clone)]
enum States {
    Ascending(SmallVec<[StateId; 4]>),
    Bits(Box<[u64]>),
}

impl Default for States {
    fn default() -> Self {
        Self::Ascending(SmallVec::new())
    }
}

impl States {
    /// Whether `state`, which is below `bound`, was new.
    #[inline]
    fn insert(&mut self, state: StateId, bound: usize) -> bool {
        let put = |bits: &mut [u64], state: StateId| {
            let (word, bit) = (&mut bits[state.index() / 64], 1 << (state.index() % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        match self {
            Self::Bits(bits) => put(bits, state),
            Self::Ascending(list) => {
                let Err(place) = list.binary_search(&state) else { return false };
                list.insert(place, state);
                // From here on, bits take at most 32 bytes a member.
                if list.spilled() && list.len() > bound / 256 {
                    let mut bits = vec![0; bound.div_ceil(64)].into_boxed_slice();
                    list.iter().for_each(|&member| _ = put(&mut bits, member));
                    *self = Self::Bits(bits);
                }
                true
            }
        }
    }
}
