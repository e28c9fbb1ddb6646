//! Concurrent hash-consing: each set lives once, in an arena, behind a 32-bit ID.
//!
//! Assemble a candidate in a reused [`SetBuffer`] and pass it to [`SetInterner::intern`]. A known
//! set is found without a lock, a sort or an allocation. Sets are equal when their contents are;
//! hashes only choose where to look.
//!
//! Each thread brings its own [`Reservation`] per interner, so that IDs and memory are taken in
//! blocks. IDs therefore have gaps and depend on timing: never let their order reach an output.
//!
//! Why not a concurrent map of boxed sets? That sorts every candidate, allocates every new set, and
//! locks even to read. `benches/interning.rs` measures the difference against dashmap.
//!
//! All shared memory is made of atomics, so sharing it needs no `unsafe`. Contents are written with
//! relaxed stores, and become visible through the release store that publishes their position.

mod arena;
mod buffer;
mod column;
mod entry;
mod interner;
mod packed;
mod prefetch;
mod sync;
mod table;

pub use arena::{Arena, ArenaBlock, Position, PositionCell, Words};
pub use buffer::SetBuffer;
pub use column::{Column, IdBlock, IdSource};
pub use interner::{PairInterner, Reservation, Set, SetInterner};
pub use packed::Packing;
pub use prefetch::prefetch;

/// A 32-bit ID: what sets hold, and what names them.
pub trait Id: Copy + Eq + Send + Sync + From<u32> + Into<u32> {}

impl<T: Copy + Eq + Send + Sync + From<u32> + Into<u32>> Id for T {}
