//! What a user should know beside an answer.

use std::fmt;

use crate::Format;
use crate::spelling::{NameList, Plain, Spelling};

/// Takes each [`Warning`] as it arises, so that it can be shown before long work or an error.
pub type Warn<'a> = &'a mut dyn FnMut(Warning);

/// Something that was assumed or left out, or that the user probably did not intend.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// What a reader assumed or left out.
    Reading(String),
    /// What a written file cannot hold.
    Writing(String),
    /// The plant never runs.
    NoInitialState,
    /// A supervisor can change nothing.
    NoControllableEvent,
    /// The intruder sees every step.
    NoUnobservableEvent,
    /// The options for the secret select no state.
    EmptySecret,
    /// The unmarked states are to be secret, and no state is marked.
    EverythingSecret,
    /// No run reaches any of these, the secret states.
    NoReachableSecret(NameList),
    /// No run reaches these secret states, though some reach others.
    UnreachableSecrets(NameList),
    /// The forbidden states are to be avoided, and there are none.
    NoForbiddenState,
    /// This forbidden state, and perhaps others, need not be avoided.
    ForbiddenNotAvoided(NameList),
    /// Initial-state opacity is asked for, and no initial state is secret.
    NoSecretInitialState,
    /// The plant has secret states, but a secret language takes their place.
    SecretStatesIgnored,
    /// Secret and other initial states became one, since the format has room for only one.
    InitialStatesMerged,
    /// The closed loop is exported to this format, which cannot hold its secret states.
    SecretNotExported(Format),
}

impl Warning {
    /// The warning for a person, with options spelled by `spell`.
    pub fn text(&self, spell: &dyn Spelling) -> String {
        let option = |name| spell.option(name);
        match self {
            Self::Reading(text) | Self::Writing(text) => text.clone(),
            Self::NoInitialState => {
                format!(
                    "the plant has no initial state, so it never runs; see {}",
                    option("initial")
                )
            }
            Self::NoControllableEvent => format!(
                "no event is controllable, so a supervisor can change nothing; see {}",
                option("controllable")
            ),
            Self::NoUnobservableEvent => format!(
                "no event is unobservable, so the intruder sees every step; see {}",
                option("unobservable")
            ),
            Self::EmptySecret => {
                "the options name no secret state, so the plant is trivially opaque".into()
            }
            Self::EverythingSecret => format!(
                "no state is marked, so {} makes every state secret",
                option("secret_unmarked")
            ),
            Self::NoReachableSecret(states) => {
                format!("no secret state is reachable, so nothing can leak: {states}")
            }
            Self::UnreachableSecrets(states) => {
                format!("some secret states are unreachable: {states}")
            }
            Self::NoForbiddenState => {
                format!("{} changes nothing, as no state is forbidden", option("avoid_forbidden"))
            }
            Self::ForbiddenNotAvoided(state) => format!(
                "the file has forbidden states, such as {state}; they count only with {}",
                option("avoid_forbidden")
            ),
            Self::NoSecretInitialState => {
                "no initial state is secret, so initial-state opacity holds trivially".into()
            }
            Self::SecretStatesIgnored => {
                format!("the secret states play no part beside {}", option("secret_language"))
            }
            Self::InitialStatesMerged => {
                ".fsm has one initial state, so secret and other ones are merged: that keeps the \
                 strings and current-state opacity, but the other notions need .gen, .xml or .json"
                    .into()
            }
            Self::SecretNotExported(format) => format!(
                ".{} cannot say which states are secret; add {}, or write .json",
                format.extension(),
                spell.option_with("secret_out", "FILE")
            ),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(&Plain))
    }
}
