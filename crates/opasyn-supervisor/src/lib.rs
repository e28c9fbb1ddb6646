//! Finite-memory non-deterministic supervisors, and running them online.

mod builder;
mod decoder;
mod supervisor;

pub use builder::{SupervisorBuilder, SupervisorError};
pub use decoder::{Decoder, ImpossibleEvent, OwnedDecoder};
pub use supervisor::{
    Decision, DecisionId, EstimateId, MacroStateId, PatternId, Step, Supervisor, SupervisorParts,
    SupervisorStateId,
};
