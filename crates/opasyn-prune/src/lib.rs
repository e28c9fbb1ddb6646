//! Worklist pruning: the half of every engine that removes what loses.
//!
//! [`Supremal`] and [`Deterministic`] prune while they expand, on one shared worklist. [`Pruned`]
//! takes a finished T_total to the paper's T_0 and T*.

mod board;
mod consistency;
mod cores;
mod deterministic;
mod doomed;
mod menu;
mod nonblocking;
mod offer;
mod simulation;
mod supremal;
mod trim;
mod worklist;

pub use consistency::{Pruned, Size};
pub use deterministic::Deterministic;
pub use supremal::Supremal;
pub use worklist::Effort;
