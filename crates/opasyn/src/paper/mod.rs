//! The constructions of Xie, Yin and Li, *Opacity Enforcing Supervisory Control using
//! Non-deterministic Supervisors*, under their own names.
//!
//! The operators work on plain ordered sets, for reading and for small experiments. [`Gbts`] and
//! [`algorithm_3`] run on the interners of the engines. Algorithm 1 is [`Decoder`](crate::Decoder).

mod file;
mod gbts;
mod listing;
mod operators;

pub use file::write_gbts;
pub use gbts::{Gbts, Stage};
pub use listing::{Fate, GbtsState, Label, Listing};
pub use opasyn_engines::exhaustive::ConversionError;
pub use opasyn_prune::Size;
pub use operators::{
    AugmentedMacroState, ControlDecision, MacroControlDecision, MacroState, MicroState,
    intruder_estimate, is_revealing, macro_observable_reach, macro_unobservable_reach,
    observable_reach, unobservable_reach,
};

use crate::{Budget, Plant, Supervisor};

/// Algorithm 3: the IS-mapping of any finite-memory supervisor.
///
/// It enforces current-state opacity if `supervisor` does (Theorem 4). Its language may differ.
pub fn algorithm_3(
    plant: &Plant,
    supervisor: &Supervisor,
    budget: &Budget,
) -> Result<Supervisor, ConversionError> {
    budget.begin("converting", "macro-states");
    opasyn_engines::exhaustive::to_is_mapping(plant, supervisor, budget).map(Supervisor::from)
}
