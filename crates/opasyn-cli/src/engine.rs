//! What the commands that run an engine have in common.

use opasyn::{Decisions, Stop, SynthesisError};

use crate::output;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum DecisionsArg {
    /// Every non-empty set of decisions
    #[default]
    All,
    /// Sets in which no decision contains another (the paper's Remark 1); can miss solutions
    Irredundant,
    /// One decision at a time: deterministic supervisors only
    Single,
}

impl From<DecisionsArg> for Decisions {
    fn from(decisions: DecisionsArg) -> Self {
        match decisions {
            DecisionsArg::All => Self::All,
            DecisionsArg::Irredundant => Self::Irredundant,
            DecisionsArg::Single => Self::Single,
        }
    }
}

impl DecisionsArg {
    /// Warns if a "no solution" under this restriction is not the last word.
    pub fn qualify_failure(self) {
        match self {
            Self::All => {}
            Self::Irredundant => output::warn(
                "the restriction to irredundant sets can miss solutions; `opasyn synth` with the \
                 default engine, or --decisions all, has the last word",
            ),
            Self::Single => output::warn(
                "single decisions give only deterministic supervisors; a non-deterministic one may \
                 still exist, and `opasyn synth` with the default engine looks for it",
            ),
        }
    }
}

/// The value of an option as it is typed.
pub fn spelling(value: impl clap::ValueEnum) -> String {
    value.to_possible_value().map_or(String::new(), |value| value.get_name().to_owned())
}

/// Passes on an error of the default engine, with advice if a limit was reached.
pub fn suggest_anytime(error: SynthesisError) -> SynthesisError {
    if matches!(error, SynthesisError::Stopped(Stop::Timeout | Stop::Memory | Stop::Capacity)) {
        output::note(
            "--engine anytime returns the best supervisor that it finds within the limits, and says \
             how much that can be missing.",
        );
    }
    error
}

/// Passes on an error that came from building T_total, with advice if a limit was reached.
pub fn outgrew_t_total(error: SynthesisError) -> SynthesisError {
    if matches!(error, SynthesisError::Stopped(stop) if stop != Stop::Interrupted) {
        output::note(
            "T_total is doubly exponential, and suits small plants only. `opasyn synth` with the \
             default engine answers the same question without building it.",
        );
    }
    error
}
