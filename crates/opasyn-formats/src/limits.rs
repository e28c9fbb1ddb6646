//! Bounds on what a short file can ask for. docs/formats.md lists them.

use opasyn_model::ProductLimits;

/// Fuzzing lowers the bounds, so that inputs just below them stay quick.
const SCALE: usize = if cfg!(fuzzing) { 100 } else { 1_000_000 };

/// The size of a synchronous product.
pub(crate) const PRODUCT: ProductLimits =
    ProductLimits { states: 50 * SCALE, transitions: 500 * SCALE };
