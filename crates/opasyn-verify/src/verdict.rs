//! What a check found, in the user's names.

use std::ops::RangeInclusive;

/// The outcome of [`verify`](crate::verify): a witness for each requirement that fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// A shortest observation that gives the secret away.
    pub leak: Option<Leak>,
    /// A shortest run into a state that was to be avoided, or that breaks a specification.
    pub violation: Option<Run>,
    /// The specification that `violation` breaks, if it breaks one.
    pub refusal: Option<Refusal>,
    /// A shortest run after which, for some picks of the supervisor, no marked state can be
    /// reached. Looked for only if nonblocking is required.
    pub blocking: Option<Run>,
}

impl Verdict {
    /// Whether no observation gives the secret away.
    pub fn is_opaque(&self) -> bool {
        self.leak.is_none()
    }

    /// Whether every requirement holds.
    pub fn holds(&self) -> bool {
        self.leak.is_none() && self.violation.is_none() && self.blocking.is_none()
    }
}

/// How a specification is broken.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// The specification's name.
    pub specification: String,
    /// The event that it refuses, which is the last of the run.
    pub event: String,
}

/// A run of the closed loop.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Its events, unobservable ones included.
    pub events: Vec<String>,
    /// The plant states that it passes, from the initial one: one more than there are events.
    pub states: Vec<String>,
}

/// An observation that gives the secret away.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leak {
    /// What the intruder sees. Events that look alike appear together, as `a|b`.
    pub observation: Vec<String>,
    /// A shortest run that produces the observation.
    pub run: Run,
    /// The moment that is given away. Step `i` is the stretch after `i` observed events.
    ///
    /// Under a strong notion every run meets a secret state within these steps. Under the others
    /// this is a single step: the last for current-state and language-based opacity, 0 for
    /// initial-state opacity, and one that every run spends in secret states for a weak notion.
    pub steps: RangeInclusive<usize>,
    /// The plant states that the intruder, having seen it all, thinks possible at that moment.
    /// Under a strong notion, the secret states among them.
    pub estimate: Vec<String>,
}
