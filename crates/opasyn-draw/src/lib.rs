//! Pictures and the HTML report. This crate computes no verdict: it shows what it is given.
//!
//! Each subject is first turned into a [`Picture`], a small graph of plain text and looks. That is
//! written as DOT, or laid out and written as SVG.

mod components;
mod dot;
mod graphviz;
mod layout;
pub mod picture;
mod plant;
pub mod report;
mod supervisor;
mod svg;
pub mod text;

pub use graphviz::GraphvizError;
pub use picture::{DEFAULT_NODES, Picture};
pub use plant::size as plant_size;
pub use svg::Svg;
