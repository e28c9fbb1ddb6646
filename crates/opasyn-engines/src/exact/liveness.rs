//! Which edges of a macro-state's members are alive, while it is being evaluated.

use opasyn_explore::{Edge, MicroId};

/// An edge of one member.
#[derive(Clone, Copy)]
pub(super) struct MemberEdge {
    pub(super) target: MicroId,
    /// Its bit in [`Liveness`], then whether it is mandatory, and whether the target can cover.
    packed: u32,
}

impl MemberEdge {
    /// `bit` must be below 2^30.
    #[inline]
    pub(super) fn new(edge: Edge, bit: u32) -> Self {
        Self {
            target: edge.target,
            packed: bit << 2 | u32::from(edge.mandatory) << 1 | u32::from(edge.can_cover),
        }
    }

    #[inline]
    pub(super) fn can_cover(self) -> bool {
        self.packed & 1 == 1
    }

    #[inline]
    pub(super) fn is_mandatory(self) -> bool {
        self.packed & 2 != 0
    }

    /// The word that has its bit, and that bit.
    #[inline]
    fn place(self) -> (usize, u32) {
        let bit = self.packed >> 2;
        (bit as usize / 32, 1 << (bit % 32))
    }
}

/// A bit per edge. Each member has whole words to itself.
#[derive(Default)]
pub(super) struct Liveness {
    pub(super) live: Vec<u32>,
    /// The mandatory edges that died, each of which kills the choices that have it.
    pub(super) fatal: Vec<u32>,
    /// Whether choices may have died since `live` was last narrowed to those that are left.
    pub(super) unsettled: bool,
    /// Whether every edge is still alive.
    pub(super) is_untouched: bool,
}

impl Liveness {
    /// Makes every edge in this many `words` alive.
    pub(super) fn reset(&mut self, words: usize, some_choice_is_dead: bool) {
        self.live.clear();
        self.live.resize(words, u32::MAX);
        self.fatal.clear();
        self.fatal.resize(words, 0);
        (self.unsettled, self.is_untouched) = (some_choice_is_dead, !some_choice_is_dead);
    }

    #[inline]
    pub(super) fn is_live(&self, edge: &MemberEdge) -> bool {
        let (word, bit) = edge.place();
        self.live[word] & bit != 0
    }

    /// Kills the live `edges` whose target is not to be kept.
    #[inline]
    pub(super) fn restrict(&mut self, edges: &[MemberEdge], keep: impl Fn(MicroId) -> bool) {
        for edge in edges {
            if self.is_live(edge) && !keep(edge.target) {
                self.kill(edge);
            }
        }
    }

    #[inline]
    pub(super) fn kill(&mut self, edge: &MemberEdge) {
        let (word, bit) = edge.place();
        self.live[word] &= !bit;
        self.is_untouched = false;
        if edge.is_mandatory() {
            self.fatal[word] |= bit;
            self.unsettled = true;
        }
    }
}
