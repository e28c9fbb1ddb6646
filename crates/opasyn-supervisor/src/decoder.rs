//! The paper's Algorithm 1: running a supervisor online.

use std::io;
use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;

use crate::{Decision, DecisionId, Supervisor, SupervisorStateId};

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
    position: Position,
}

/// A [`Decoder`] that keeps its supervisor alive, and so can be stored or sent to another thread.
#[derive(Debug)]
pub struct OwnedDecoder {
    supervisor: Arc<Supervisor>,
    position: Position,
}

/// How far a supervisor has run.
#[derive(Debug)]
struct Position {
    state: SupervisorStateId,
    decision: DecisionId,
    /// A cipher, so that past picks say nothing of later ones.
    rng: ChaCha20Rng,
}

/// The methods of both decoders. What they return borrows from the supervisor for `$life`.
macro_rules! decoder_methods {
    ($life:lifetime) => {
        /// The current state, whose estimates the [`Supervisor`] gives.
        pub fn state(&self) -> SupervisorStateId {
            self.position.state
        }

        /// The decision to apply until the next observation.
        pub fn decision(&self) -> Decision<$life> {
            self.supervisor().decision(self.position.decision)
        }

        /// The names of the controllable events that are on.
        pub fn enabled(&self) -> Vec<&$life str> {
            let supervisor = self.supervisor();
            self.decision().enabled.iter().map(|&event| supervisor.event_name(event)).collect()
        }

        /// The names of the events that can be observed next.
        pub fn expected(&self) -> Vec<&$life str> {
            let supervisor = self.supervisor();
            let steps = supervisor.live_steps(self.decision());
            steps.map(|step| supervisor.event_name(step.event)).collect()
        }

        /// Takes the observation of the event called `name`, and picks the next decision. After an
        /// error nothing has changed.
        pub fn observe(&mut self, name: &str) -> Result<(), ImpossibleEvent> {
            self.position.observe(&self.supervisor, name)
        }
    };
}

impl<'s> Decoder<'s> {
    /// Makes the first pick, seeded by the operating system. Fails if that has no randomness.
    pub fn new(supervisor: &'s Supervisor) -> io::Result<Self> {
        Ok(Self { supervisor, position: Position::start(supervisor, system_rng()?) })
    }

    /// Makes picks that `seed` repeats. An intruder who learns the seed learns the picks, and with
    /// them the secret: this is for tests and demonstrations.
    pub fn with_seed(supervisor: &'s Supervisor, seed: u64) -> Self {
        Self { supervisor, position: Position::start(supervisor, ChaCha20Rng::seed_from_u64(seed)) }
    }

    /// The supervisor that it runs.
    pub fn supervisor(&self) -> &'s Supervisor {
        self.supervisor
    }

    decoder_methods!('s);
}

impl OwnedDecoder {
    /// As [`Decoder::new`]. It takes a `Supervisor`, or an `Arc` of one.
    pub fn new(supervisor: impl Into<Arc<Supervisor>>) -> io::Result<Self> {
        Ok(Self::start(supervisor.into(), system_rng()?))
    }

    /// As [`Decoder::with_seed`], and with the same picks.
    pub fn with_seed(supervisor: impl Into<Arc<Supervisor>>, seed: u64) -> Self {
        Self::start(supervisor.into(), ChaCha20Rng::seed_from_u64(seed))
    }

    fn start(supervisor: Arc<Supervisor>, rng: ChaCha20Rng) -> Self {
        Self { position: Position::start(&supervisor, rng), supervisor }
    }

    /// The supervisor that it runs.
    pub fn supervisor(&self) -> &Supervisor {
        &self.supervisor
    }

    decoder_methods!('_);
}

impl Position {
    fn start(supervisor: &Supervisor, mut rng: ChaCha20Rng) -> Self {
        let state = supervisor.initial();
        Self { state, decision: pick(supervisor, state, &mut rng), rng }
    }

    fn observe(&mut self, supervisor: &Supervisor, name: &str) -> Result<(), ImpossibleEvent> {
        let mut steps = supervisor.live_steps(supervisor.decision(self.decision));
        let step = steps.find(|step| supervisor.event_name(step.event) == name);
        self.state = step.ok_or_else(|| ImpossibleEvent(name.to_owned()))?.next;
        self.decision = pick(supervisor, self.state, &mut self.rng);
        Ok(())
    }
}

fn system_rng() -> io::Result<ChaCha20Rng> {
    ChaCha20Rng::try_from_os_rng().map_err(|error| io::Error::other(error.to_string()))
}

fn pick(supervisor: &Supervisor, state: SupervisorStateId, rng: &mut ChaCha20Rng) -> DecisionId {
    let mut decisions = supervisor.decisions(state);
    let position = rng.random_range(0..decisions.len());
    decisions.nth(position).expect("a state has a decision").id
}
