//! The answers that a report gives.

use opasyn_model::{EventId, StateId};
use opasyn_supervisor::Supervisor;
use opasyn_verify::Verdict;

/// What synthesis and verification found.
pub struct Findings {
    /// Without a supervisor.
    pub uncontrolled: Verdict,
    /// `None` if no supervisor exists.
    pub control: Option<Control>,
    /// With every controllable event disabled. Looked at only if no supervisor exists.
    pub disabled: Option<Verdict>,
    /// With specifications and no supervisor, whether there is one without the secret.
    pub specifications_solvable: Option<bool>,
}

/// A supervisor, and what is known of it.
pub struct Control {
    /// It has the event IDs of the plant.
    pub supervisor: Supervisor,
    /// How many of its states need a random pick.
    pub random_states: usize,
    /// The events that it ever disables when the plant could take them.
    pub disabled_events: Vec<EventId>,
    /// A plant state in which it stops a plant that could have gone on.
    pub stall: Option<StateId>,
    /// Whether the random picks are needed.
    pub determinism: Determinism,
}

/// Whether a deterministic supervisor would do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Determinism {
    /// The most permissive supervisor is one.
    Already,
    /// Another one would.
    Possible,
    /// None would.
    Impossible,
    /// The one that was found blocks, and the engine cannot look for one that does not.
    Unknown,
}
