//! Synthesis of opacity-enforcing supervisors.

pub use opasyn_budget::{Budget, Progress, Stop};
pub use opasyn_model::generate;
pub use opasyn_model::{
    Event, EventId, ModelError, Notion, ParseNotionError, Plant, PlantBuilder, Requirements,
    StateId, StateSet, Transition,
};
pub use opasyn_supervisor::{
    Decision, DecisionId, MacroStateId, Step, Supervisor, SupervisorStateId,
};
