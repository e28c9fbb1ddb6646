//! Seeded families of plants, for experiments.
//!
//! Every plant is deterministic, has one initial state from which all the others are reachable,
//! and carries its secret and marked states. The same options give the same plant in every release.

mod blowup;
mod builder;
mod building;
mod line;
mod network;
mod pipeline;
mod random;
mod rng;
#[cfg(test)]
mod tests;

pub use blowup::Blowup;
pub use building::Building;
pub use line::Line;
pub use network::Network;
pub use pipeline::Pipeline;
pub use random::Random;

use opasyn_budget::Stop;

/// Why no plant was generated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GenerateError {
    /// An option is out of range. The text says which, and gives the range.
    #[error("{0}")]
    Invalid(String),
    /// The budget ran out.
    #[error("the plant is unfinished")]
    Stop(#[from] Stop),
}

fn at_least(least: u32, option: &str, value: u32) -> Result<(), GenerateError> {
    require(value >= least, || format!("{option} must be at least {least}, not {value}"))
}

fn share(option: &str, value: f64) -> Result<(), GenerateError> {
    require((0.0..=1.0).contains(&value), || format!("{option} must be from 0 to 1, not {value}"))
}

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Result<(), GenerateError> {
    if holds { Ok(()) } else { Err(GenerateError::Invalid(complaint())) }
}
