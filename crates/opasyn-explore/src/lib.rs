//! Parallel frontier expansion: the builder half of every engine.
//!
//! A [`Crew`] works through a frontier in rounds. [`MicroStates`] expands a micro-state into its
//! choices, [`Total`] builds the paper's T_total, and [`assemble`] turns what an engine kept into a
//! supervisor whose numbering does not depend on timing.

mod augmented;
mod backlinks;
mod buckets;
mod choices;
mod conversion;
mod crew;
mod decision_sets;
mod draft;
mod extraction;
mod is_mapping;
mod micro;
mod sweep;
mod tails;
mod total;

pub use augmented::close_under;
pub use backlinks::Backlinks;
pub use buckets::Buckets;
pub use choices::{Choice, Choices, Move};
pub use conversion::{ConversionError, to_is_mapping};
pub use crew::{Crew, Meter};
pub use decision_sets::Decisions;
pub use draft::{Draft, assemble};
pub use micro::{Expander, MicroStates};
pub use sweep::Reached;
pub use tails::Tails;
pub use total::{Total, YId, ZBatch, ZId};

use opasyn_intern::SetInterner;
use opasyn_model::{StateId, id_type};

id_type! {
    /// A micro-state: a set of plant states.
    pub MicroId
}

id_type! {
    /// A macro-state: a set of micro-states.
    pub MacroId
}

id_type! {
    /// An information state: a micro-state in a macro-state.
    pub InfoId
}

impl MacroId {
    /// The macro-state with no member: where an event that cannot occur leads.
    pub const EMPTY: Self = Self(0);
}

/// The interner of micro-states.
pub type MicroSets = SetInterner<MicroId, StateId>;

/// The interner of macro-states.
pub type MacroSets = SetInterner<MacroId, MicroId>;

/// The positions of the set bits of `word`, ascending.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}
