//! Synthesis of the most permissive supervisor that keeps an eavesdropper from ever being sure of
//! a secret.
//!
//! ```
//! use opasyn::{Budget, Options};
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let mut plant = opasyn::read_plant("datasets/paper.fsm")?.plant;
//! plant.set_secret(plant.select_states(["0", "4", "10"])?);
//!
//! let outcome = opasyn::synthesize(&plant, &Options::default(), &Budget::unlimited())?;
//! let supervisor = outcome.supervisor().ok_or("no supervisor exists")?;
//! // It starts by enabling either c1 or c2, at random.
//! assert_eq!(supervisor.decisions(supervisor.initial()).len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`verify`] checks a plant or a closed loop, a [`Decoder`] runs a supervisor, and [`paper`] has
//! the constructions of Xie, Yin and Li under their own names. Work runs on the current rayon
//! pool, so `ThreadPool::install` chooses the number of threads. Results do not depend on it.

mod cost;
mod outcome;
pub mod paper;
mod synthesis;

pub use cost::Cost;
pub use opasyn_engines::{Engine, Form};
pub use opasyn_explore::Decisions;
pub use opasyn_supervisor::{Decoder, ImpossibleEvent};
pub use outcome::{Outcome, Phase, Solution, Statistics};
pub use synthesis::{Options, SynthesisError, synthesize};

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
    Count, Leak, Run, Verdict, VerifyError, closed_loop, count_strings, in_plain_form,
    supervisor_automaton, verify, verify_all_disabled,
};
