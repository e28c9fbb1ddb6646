//! What a stable macro-state offers one of its members.

use opasyn_explore::{Choice, Choices, MacroId, MicroId};
use opasyn_intern::Words;

use crate::board::Board;
use crate::cores::{Blocked, Cores, Successor};

/// The cores once nothing is left to prune. Only reachable macro-states may be asked about.
#[derive(Clone, Copy)]
pub(crate) struct Stable<'a, 'p> {
    pub(crate) cores: &'a Cores<'p>,
    pub(crate) board: &'a Board<MacroId>,
}

impl<'a> Stable<'a, '_> {
    pub(crate) fn record(self, y: MacroId) -> Words<'a> {
        self.board.record(y).expect("a reachable macro-state has been expanded")
    }

    pub(crate) fn choices(self, micro: MicroId) -> Choices<'a> {
        self.cores.micro.known_choices(micro).expect("a member has been expanded")
    }
}

/// Which moves and choices of a member are alive. Reused from one member to the next.
#[derive(Default)]
pub(crate) struct Offer {
    /// Per move, the macro-state after it, or the empty one if the move is dead.
    next: Vec<MacroId>,
    fatal: Vec<u32>,
    blocked: Blocked,
}

impl Offer {
    /// Turns to the macro-state `y`.
    pub(crate) fn enter(&mut self, stable: Stable, y: MacroId) {
        stable.cores.load_blocked(y, &mut self.blocked);
    }

    /// Turns to the member `micro` of the macro-state that has `record`.
    pub(crate) fn load<'a>(
        &mut self,
        stable: Stable<'a, '_>,
        record: Words,
        micro: MicroId,
    ) -> Choices<'a> {
        let choices = stable.choices(micro);
        self.next.clear();
        self.fatal.clear();
        self.fatal.resize(choices.mask_words(), 0);
        for (position, each) in choices.moves().enumerate() {
            let Successor { next, whole, .. } = Successor::find(record, each.event);
            let live = whole || stable.cores.sets.get(next).contains(each.target);
            self.next.push(if live { next } else { MacroId::EMPTY });
            self.fatal[position / 32] |= u32::from(!live && each.mandatory) << (position % 32);
        }
        choices
    }

    /// The macro-state after the move at `position`, if that is alive.
    #[inline]
    pub(crate) fn next(&self, position: usize) -> Option<MacroId> {
        Some(self.next[position]).filter(|&next| next != MacroId::EMPTY)
    }

    /// Whether the choice at `position` of the loaded member, which is `micro`, is alive.
    #[inline]
    pub(crate) fn is_alive(&self, micro: MicroId, position: u32, choice: Choice) -> bool {
        choice.masks().all(|(word, mask)| self.fatal[word] & mask == 0)
            && self.blocked.binary_search(&(micro, position)).is_err()
    }
}
