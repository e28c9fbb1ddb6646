//! Finite-memory non-deterministic supervisors, and running them online.

mod decoder;
mod supervisor;

pub use decoder::{Decoder, ImpossibleEvent};
pub use supervisor::{
    Decision, DecisionId, EstimateId, MacroStateId, PatternId, Step, Supervisor, SupervisorParts,
    SupervisorStateId,
};
