//! Pictures of plants, supervisors and G-BTSs, and the HTML report.
//!
//! Each subject is first turned into a [`Picture`], a small graph of plain text and looks. That is
//! written as DOT, or laid out and written as SVG.

mod dot;
mod gbts;
mod graphviz;
mod layout;
mod picture;
mod plant;
mod report;
mod supervisor;
mod svg;
mod text;

pub use graphviz::GraphvizError;
pub use picture::{DEFAULT_NODES, Picture};
pub use report::{Page, PageOptions, Report, ReportError};
pub use svg::Svg;
pub use text::counted;
