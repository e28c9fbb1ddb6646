//! What a closed loop must satisfy.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::{Plant, StateSet};

/// What the intruder must never be sure of.
///
/// A *step* of a run is the stretch between two observable events. Each variant names the run that
/// must exist for every observation that can occur.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notion {
    /// One that ends in a non-secret state.
    #[default]
    CurrentState,
    /// One that starts in a non-secret initial state.
    InitialState,
    /// For each of the last K+1 steps, one that is in a non-secret state at some moment of it.
    KStep(u64),
    /// For every step, one that is in a non-secret state at some moment of it.
    InfiniteStep,
    /// One that meets no secret state in its last K+1 steps.
    StrongKStep(u64),
    /// One that never meets a secret state.
    StrongInfiniteStep,
    /// One whose string lies outside the marked language of this automaton.
    Language(Arc<Plant>),
}

/// Text that names no [`Notion`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "`{0}` is no notion of opacity; use current-state, initial-state, k-step:K, infinite-step, \
     strong-k-step:K or strong-infinite-step, where K is a whole number"
)]
pub struct ParseNotionError(String);

impl FromStr for Notion {
    type Err = ParseNotionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let notion = match text.split_once(':') {
            Some(("k-step", k)) => k.parse().ok().map(Self::KStep),
            Some(("strong-k-step", k)) => k.parse().ok().map(Self::StrongKStep),
            _ => [
                Self::CurrentState,
                Self::InitialState,
                Self::InfiniteStep,
                Self::StrongInfiniteStep,
            ]
            .into_iter()
            .find(|notion| notion.to_string() == text),
        };
        notion.ok_or_else(|| ParseNotionError(text.to_owned()))
    }
}

impl fmt::Display for Notion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CurrentState => f.write_str("current-state"),
            Self::InitialState => f.write_str("initial-state"),
            Self::KStep(k) => write!(f, "k-step:{k}"),
            Self::InfiniteStep => f.write_str("infinite-step"),
            Self::StrongKStep(k) => write!(f, "strong-k-step:{k}"),
            Self::StrongInfiniteStep => f.write_str("strong-infinite-step"),
            Self::Language(_) => f.write_str("language-based"),
        }
    }
}

/// What synthesis enforces and verification checks. The default is current-state opacity alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Requirements {
    /// The notion of opacity.
    pub notion: Notion,
    /// States that no run may enter.
    pub avoid: StateSet,
    /// Whether a marked state must stay reachable from every closed-loop situation.
    pub nonblocking: bool,
}
