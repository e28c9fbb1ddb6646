//! Finite-memory non-deterministic supervisors, and running them online.

mod supervisor;

pub use supervisor::{
    Decision, DecisionId, EstimateId, MacroStateId, PatternId, Step, Supervisor, SupervisorParts,
    SupervisorStateId,
};
