//! Plants, their events, and what a supervisor is asked to achieve on them.

mod builder;
pub mod bulk;
pub mod generate;
mod ids;
mod name_index;
mod names;
mod plant;
mod reach;
mod requirements;
mod rows;
mod select;
mod state_set;

pub use builder::{ModelError, PlantBuilder};
pub use ids::{EventId, StateId};
pub use names::Names;
pub use plant::{Component, Event, Plant, PlantParts, Transition};
pub use reach::unreachable_among;
pub use requirements::{Notion, ParseNotionError, RequirementError, Requirements};
pub use rows::Rows;
pub use select::{SelectError, select_pattern};
pub use state_set::StateSet;
