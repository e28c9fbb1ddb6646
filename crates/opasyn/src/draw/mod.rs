//! Pictures of plants, supervisors and G-BTSs, and the HTML report.
//!
//! ```
//! use opasyn::{Budget, StateSet};
//! use opasyn::draw::{DEFAULT_NODES, Layout, Picture};
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let (plant, budget) = (opasyn::read_plant("datasets/paper.fsm")?.plant, Budget::unlimited());
//! let picture = Picture::of_plant(&plant, None, &StateSet::new(), DEFAULT_NODES, &budget)?;
//! assert!(picture.svg(Layout::Builtin, &budget)?.text.starts_with("<svg"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod gbts;
mod picture;
mod report;

pub use opasyn_draw::report::PageOptions;
pub use opasyn_draw::{DEFAULT_NODES, GraphvizError};
pub use picture::{Layout, Picture, Svg};
pub use report::{Page, Report};
