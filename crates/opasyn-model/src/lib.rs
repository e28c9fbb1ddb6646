//! Plants, their events, and what a supervisor is asked to achieve on them.

mod builder;
pub mod bulk;
mod compose;
mod name_index;
mod reach;
mod select;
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
pub use compose::{ComposeError, ProductLimits, compose};
pub use reach::unreachable_among;
pub use select::{SelectError, select_pattern};
pub use plant::{Component, Event, Plant, PlantParts, Transition};
pub use requirements::{Notion, ParseNotionError, Requirements};
pub use rows::Rows;
pub use state_set::StateSet;
