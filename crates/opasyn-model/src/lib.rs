//! Plants, their events, and what a supervisor is asked to achieve on them.

mod builder;
pub mod generate;
mod ids;
mod names;
mod plant;
mod requirements;
mod rows;
mod state_set;

pub use builder::{ModelError, PlantBuilder};
pub use ids::{EventId, StateId};
pub use names::Names;
pub use plant::{Event, Plant, PlantParts, Transition};
pub use requirements::{Notion, ParseNotionError, Requirements};
pub use rows::Rows;
pub use state_set::StateSet;
