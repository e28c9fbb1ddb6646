//! Checking a plant that is too large to compose.
//!
//! Blocks share observable events only, so the intruder's estimate is the product of the blocks'
//! estimates, and it is all secret exactly when one block's is. Each obligation thus asks whether one
//! automaton, its *goal*, can reach certain states beside all the others: a block's observer, a
//! component with states to avoid, or a specification that notes what it refuses. `network.rs`
//! answers that exactly. The members of a supervisor are further automata.

mod automaton;
mod closed_loop;
mod effort;
mod network;
mod observer;
mod search;
mod synchronous;
mod witness;

use std::sync::OnceLock;

use opasyn_budget::{Budget, Stop};
use opasyn_model::{ModularPlant, ModularRequirements, Obligation, RequirementError, Requirements};
use opasyn_supervisor::{ModularSupervisor, Supervisor};
use rayon::prelude::*;

use self::automaton::Automaton;
use self::closed_loop::ClosedLoop;
use self::effort::{Effort, Halt};
use self::network::Network;
use crate::control::{events_in_plant, place};
use crate::{Refusal, Verdict, VerifyError};

/// The steps that each of several questions gets in the first round. Each round has eight times more.
const FIRST_STEPS: u64 = 1 << 20;

/// The outcome of [`verify_modular`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModularVerdict {
    /// Its witnesses are runs of the whole plant, but need not be the shortest. A leak's estimate
    /// holds secret states of components, as `component:state`, one of which the plant is in.
    pub verdict: Verdict,
    /// Whether the leak is known to be a shortest one.
    pub leak_is_shortest: bool,
    /// Whether the violation is known to be a shortest one.
    pub violation_is_shortest: bool,
}

/// Checks `plant` for current-state opacity and `requirements` without composing it, under
/// `supervisor` or with every event enabled.
///
/// The verdict is exact, and the same on any number of threads. A supervisor that does not fit the
/// plant is an error whatever else is wrong.
pub fn verify_modular(
    plant: &ModularPlant,
    supervisor: Option<&ModularSupervisor>,
    requirements: &ModularRequirements,
    budget: &Budget,
) -> Result<ModularVerdict, VerifyError> {
    check(plant, requirements)?;
    let members = supervisor.map_or(&[][..], ModularSupervisor::members);
    let closed_loop = |can_stick| {
        Ok::<_, VerifyError>(ClosedLoop::new(
            plant,
            requirements,
            automata(plant, members, can_stick, budget)?,
        ))
    };
    if members.is_empty() {
        return verdict(&closed_loop(false)?, budget);
    }
    // A supervisor that sticks makes the verdict pointless.
    let pointless = budget.ending_early();
    let (fits, found) = rayon::join(
        || {
            let fits = closed_loop(true).and_then(|it| check_not_stuck(&it, members, budget));
            fits.inspect_err(|_| pointless.interrupt())
        },
        || verdict(&closed_loop(false)?, &pointless),
    );
    fits.and(found)
}

fn verdict(closed_loop: &ClosedLoop, budget: &Budget) -> Result<ModularVerdict, VerifyError> {
    let ClosedLoop { plant, requirements, .. } = *closed_loop;
    let (mut secrets, safety): (Vec<_>, Vec<_>) = requirements
        .obligations(plant)
        .into_iter()
        .partition(|it| matches!(it, Obligation::Secret(_)));
    // Blocks that a member joins have one observer.
    let mut joined = hashbrown::HashSet::new();
    secrets.retain(
        |it| matches!(*it, Obligation::Secret(block) if joined.insert(closed_loop.block(block)[0])),
    );
    let breach = |&obligation: &Obligation, effort: &mut Effort| {
        closed_loop.breach(obligation, None, effort)
    };
    let verdict = Verdict { leak: None, violation: None, refusal: None, blocking: None };
    let mut found =
        ModularVerdict { verdict, leak_is_shortest: false, violation_is_shortest: false };

    budget.begin("checking opacity", "states");
    if let Some((&Obligation::Secret(block), breach)) = first_answer(&secrets, breach, budget)? {
        let leak = closed_loop.leak_by(block, &breach.string, budget)?;
        let at_least = if secrets.len() == 1 { breach.at_least } else { 0 };
        found.leak_is_shortest = leak.observation.len() == at_least;
        found.verdict.leak = Some(leak);
    }
    budget.begin("checking safety", "states");
    if let Some((&obligation, breach)) = first_answer(&safety, breach, budget)? {
        let run = closed_loop.run(&breach.string, &requirements.avoid, budget)?;
        if let Obligation::Specification(at) = obligation {
            let specification = requirements.specifications[at].name().to_owned();
            let event = run.events.last().expect("a specification allows the empty string").clone();
            found.verdict.refusal = Some(Refusal { specification, event });
        }
        let at_least = if safety.len() == 1 { breach.at_least } else { 0 };
        found.violation_is_shortest = run.events.len() == at_least;
        found.verdict.violation = Some(run);
    }
    Ok(found)
}

/// Questions about single obligations of a plant without control, each answered in bounded work.
pub struct Probe<'a> {
    open: ClosedLoop<'a>,
    /// The runs that no supervisor can prevent.
    uncontrollable: OnceLock<Network>,
}

impl<'a> Probe<'a> {
    /// Fails if `requirements` do not fit `plant`.
    pub fn new(
        plant: &'a ModularPlant,
        requirements: &'a ModularRequirements,
    ) -> Result<Self, VerifyError> {
        check(plant, requirements)?;
        let open = ClosedLoop::new(plant, requirements, Vec::new());
        Ok(Self { open, uncontrollable: OnceLock::new() })
    }

    /// Whether `obligation` holds with every event enabled, if about so many `steps` tell.
    pub fn holds(
        &self,
        obligation: Obligation,
        steps: u64,
        budget: &Budget,
    ) -> Result<Option<bool>, Stop> {
        let breach = Effort::bounded(steps, budget, |it| self.open.breach(obligation, None, it))?;
        Ok(breach.map(|breach| breach.is_none()))
    }

    /// Whether uncontrollable events are found to break `obligation`. No supervisor then exists,
    /// since control only makes the intruder's estimates smaller.
    pub fn is_hopeless(
        &self,
        obligation: Obligation,
        steps: u64,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let runs = self.uncontrollable.get_or_init(|| {
            let events = self.open.plant.events();
            let cut = |it: &Automaton| it.filtered(|step| !events[step.event.index()].controllable);
            Network::new(self.open.network.automata.iter().map(cut).collect(), events.len())
        });
        let breach =
            Effort::bounded(steps, budget, |it| self.open.breach(obligation, Some(runs), it))?;
        Ok(breach.flatten().is_some())
    }
}

fn check(plant: &ModularPlant, asked: &ModularRequirements) -> Result<(), VerifyError> {
    let components = plant.components();
    if components.is_empty() || components.iter().any(|it| it.initial().is_empty()) {
        return Err(VerifyError::NoInitialState);
    }
    for (at, avoid) in asked.avoid.iter().enumerate() {
        let count = components.get(at).map_or(0, |it| it.state_count());
        if let Some(state) = avoid.iter().find(|state| state.index() >= count) {
            return Err(RequirementError::ForeignState(state.index()).into());
        }
    }
    let mut whole = Requirements::default();
    whole.specifications = asked.specifications.clone();
    Ok(whole.check(&plant.alphabet_as_plant())?)
}

fn automata(
    plant: &ModularPlant,
    members: &[Supervisor],
    can_stick: bool,
    budget: &Budget,
) -> Result<Vec<Automaton>, VerifyError> {
    let automaton = |(at, member): (usize, &Supervisor)| {
        let joint = events_in_plant(member, plant.events(), |name| plant.find_event(name), budget);
        let joint = joint.map_err(|error| error.of_member(at, members.len()))?;
        Ok(Automaton::of_member(member, &joint, plant.events(), can_stick, budget)?)
    };
    let automata: Vec<_> = members.par_iter().enumerate().map(automaton).collect();
    automata.into_iter().collect()
}

fn check_not_stuck(
    closed_loop: &ClosedLoop,
    members: &[Supervisor],
    budget: &Budget,
) -> Result<(), VerifyError> {
    let first = closed_loop.plant.components().len();
    let positions: Vec<usize> = (first..first + members.len()).collect();
    let sticking = |&position: &usize, effort: &mut Effort| closed_loop.sticking(position, effort);
    let Some((&position, string)) = first_answer(&positions, sticking, budget)? else {
        return Ok(());
    };
    let member = &closed_loop.network.automata[position];
    let decisions = member.run(&string, &member.flagged);
    let held = u32::from(decisions[decisions.len() - 2]).into();
    let (state, decision) = place(&members[position - first], held);
    let mut run = closed_loop.run(&string, &[], budget)?;
    let event = run.events.pop().expect("a member sticks at an event");
    let plant_state = run.states.swap_remove(run.events.len());
    Err(VerifyError::Stuck { state, decision, event, plant_state }
        .of_member(position - first, members.len()))
}

/// The answer to one of `questions`, if any has one.
///
/// They share the work in rounds, so that a hard one does not hide an easy answer. Within a round
/// they are asked in waves of growing size, and the first with an answer counts.
fn first_answer<'q, Q: Sync, A: Send>(
    questions: &'q [Q],
    ask: impl Fn(&Q, &mut Effort) -> Result<Option<A>, Halt> + Sync,
    budget: &Budget,
) -> Result<Option<(&'q Q, A)>, Stop> {
    let (mut open, mut steps): (Vec<&Q>, _) = (questions.iter().collect(), FIRST_STEPS);
    while !open.is_empty() {
        let allowed = if open.len() == 1 { u64::MAX } else { steps };
        let (round, mut asked) = (std::mem::take(&mut open), 0);
        while asked < round.len() {
            let wave = &round[asked..round.len().min(2 * asked + 2)];
            let attempt = |&question: &&Q| Effort::bounded(allowed, budget, |it| ask(question, it));
            let answers: Vec<_> = wave.par_iter().map(attempt).collect::<Result<_, _>>()?;
            for (&question, answer) in wave.iter().zip(answers) {
                match answer {
                    Some(Some(answer)) => return Ok(Some((question, answer))),
                    Some(None) => {}
                    None => open.push(question),
                }
            }
            asked += wave.len();
        }
        steps = steps.saturating_mul(8);
    }
    Ok(None)
}
