//! Synthesis of opacity-enforcing supervisors.

pub use opasyn_budget::{Budget, Progress, Stop};
pub use opasyn_formats::{
    FileError, Format, LoadedPlant, ParseFormatError, Problem, ReadOptions, parse_plant,
    read_plant, read_plants, read_state_list, read_supervisor, write_plant, write_supervisor,
};
pub use opasyn_model::SelectError;
pub use opasyn_model::generate;
pub use opasyn_model::{
    Event, EventId, ModelError, Notion, ParseNotionError, Plant, PlantBuilder, Requirements,
    StateId, StateSet, Transition,
};
pub use opasyn_supervisor::{
    Decision, DecisionId, MacroStateId, Step, Supervisor, SupervisorStateId,
};
pub use opasyn_verify::{
    Count, Leak, Run, Verdict, VerifyError, count_strings, verify, verify_all_disabled,
};
