//! Why a check gave no verdict.

use opasyn_budget::Stop;
use opasyn_model::RequirementError;

/// Why a check gave no verdict: a limit, or input that makes no sense.
///
/// A `state` is a position in the supervisor's list of states, counted from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// A limit was reached.
    #[error(transparent)]
    Stopped(#[from] Stop),
    /// The plant has no run at all.
    #[error("the plant has no initial state")]
    NoInitialState,
    /// Nonblocking was asked of a plant that marks nothing.
    #[error("nonblocking needs a marked state, and the plant has none")]
    NoMarkedState,
    /// A decision enables, or steps on, an event that the plant lacks.
    #[error("supervisor state {state} names the event `{event}`, which the plant does not have")]
    #[non_exhaustive]
    UnknownEvent {
        /// The supervisor state.
        state: usize,
        /// The event's name.
        event: String,
    },
    /// A decision steps on an event that no supervisor can see.
    #[error("supervisor state {state} has a `next` for the event `{event}`, which is unobservable")]
    #[non_exhaustive]
    UnobservableStep {
        /// The supervisor state.
        state: usize,
        /// The event's name.
        event: String,
    },
    /// An observable event can occur under a decision that has no step for it.
    #[error(
        "the supervisor gets stuck: decision {decision} of its state {state} has no `next` for \
         the event `{event}`, which can occur in plant state `{plant_state}`"
    )]
    #[non_exhaustive]
    Stuck {
        /// The supervisor state.
        state: usize,
        /// The position of the decision within that state, counted from 0.
        decision: usize,
        /// The event's name.
        event: String,
        /// The name of a plant state in which it can occur.
        plant_state: String,
    },
    /// One of the several members of a modular supervisor does not fit the plant.
    #[error("member {member} of `supervisors`: {error}")]
    #[non_exhaustive]
    Member {
        /// Its position, counted from 0.
        member: usize,
        /// What is wrong with it.
        error: Box<VerifyError>,
    },
    /// The automaton of the secret language has this event, and the plant does not.
    #[error("the secret language has the event `{0}`, which the plant does not have")]
    UnknownSecretEvent(String),
    /// The requirements do not fit the plant.
    #[error(transparent)]
    Requirements(#[from] RequirementError),
}

impl VerifyError {
    /// The same fault in the `member` at this position among so many.
    pub(crate) fn of_member(self, member: usize, count: usize) -> Self {
        match self {
            Self::Stopped(_) => self,
            _ if count == 1 => self,
            error => Self::Member { member, error: Box::new(error) },
        }
    }
}
