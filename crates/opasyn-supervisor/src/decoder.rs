//! The paper's Algorithm 1: running a supervisor online.

use std::io;

use opasyn_model::EventId;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;

use crate::{Decision, Supervisor, SupervisorStateId};

/// An event that the supervisor cannot observe under its current decision.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("event `{0}` cannot be observed now")]
pub struct ImpossibleEvent(String);

/// A running supervisor: the paper's Algorithm 1.
///
/// The paper updates both estimates after each observation. A [`Supervisor`] has those updates
/// worked out in advance, so decoding needs no plant.
#[derive(Debug)]
pub struct Decoder<'s> {
    supervisor: &'s Supervisor,
    state: SupervisorStateId,
    decision: Decision<'s>,
    /// A cipher, so that past picks say nothing of later ones.
    rng: ChaCha20Rng,
}

impl<'s> Decoder<'s> {
    /// Makes the first pick, seeded by the operating system. Fails if that has no randomness.
    pub fn new(supervisor: &'s Supervisor) -> io::Result<Self> {
        let rng = ChaCha20Rng::try_from_os_rng().map_err(|e| io::Error::other(e.to_string()))?;
        Ok(Self::start(supervisor, rng))
    }

    /// Makes picks that `seed` repeats. An intruder who learns the seed learns the picks, and with
    /// them the secret: this is for tests and demonstrations.
    pub fn with_seed(supervisor: &'s Supervisor, seed: u64) -> Self {
        Self::start(supervisor, ChaCha20Rng::seed_from_u64(seed))
    }

    fn start(supervisor: &'s Supervisor, mut rng: ChaCha20Rng) -> Self {
        let state = supervisor.initial();
        Self { supervisor, state, decision: pick(supervisor, state, &mut rng), rng }
    }

    /// The current state, whose estimates the [`Supervisor`] gives.
    pub fn state(&self) -> SupervisorStateId {
        self.state
    }

    /// The decision to apply until the next observation.
    pub fn decision(&self) -> Decision<'s> {
        self.decision
    }

    /// The names of the controllable events that are on.
    pub fn enabled(&self) -> Vec<&'s str> {
        self.decision.enabled.iter().map(|&event| self.supervisor.event_name(event)).collect()
    }

    /// The names of the events that can be observed next.
    pub fn expected(&self) -> Vec<&'s str> {
        self.steps().map(|(event, _)| self.supervisor.event_name(event)).collect()
    }

    /// Takes the observation of the event called `name`, and picks the next decision. After an
    /// error nothing has changed.
    pub fn observe(&mut self, name: &str) -> Result<(), ImpossibleEvent> {
        let step = self.steps().find(|&(event, _)| self.supervisor.event_name(event) == name);
        (_, self.state) = step.ok_or_else(|| ImpossibleEvent(name.to_owned()))?;
        self.decision = pick(self.supervisor, self.state, &mut self.rng);
        Ok(())
    }

    /// A file may also have steps for events that its decision disables.
    fn steps(&self) -> impl Iterator<Item = (EventId, SupervisorStateId)> {
        let steps = self.decision.steps.iter().map(|step| (step.event, step.next));
        steps.filter(|&(event, _)| {
            let attributes = &self.supervisor.events()[event.index()];
            attributes.observable && (!attributes.controllable || self.decision.enables(event))
        })
    }
}

fn pick<'s>(
    supervisor: &'s Supervisor,
    state: SupervisorStateId,
    rng: &mut ChaCha20Rng,
) -> Decision<'s> {
    let mut decisions = supervisor.decisions(state);
    let position = rng.random_range(0..decisions.len());
    decisions.nth(position).expect("a state has a decision")
}
