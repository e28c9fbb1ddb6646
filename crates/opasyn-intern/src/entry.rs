//! What an interner keeps per ID.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::sync::AtomicU32;
use crate::{Position, Words};

const EMPTY: u32 = 0;
const INLINE: u32 = 1;
/// From here on, a tag also holds the high bits of a position.
const STORED: u32 = 2;

/// A tag and a word: the contents themselves if they are one word, and else where they lie. Most
/// sets are singletons, and this spares them a record and a cache miss. It is written once.
#[cfg_attr(not(loom), derive(bytemuck::Zeroable))]
#[cfg_attr(loom, derive(Default))]
#[repr(align(8))]
pub(crate) struct Entry {
    tag: AtomicU32,
    word: AtomicU32,
}

impl Entry {
    /// The contents. `stored` gives those at a position.
    #[inline]
    pub(crate) fn words<'a>(&'a self, stored: impl FnOnce(Position) -> Words<'a>) -> Words<'a> {
        match self.tag.load(Acquire) {
            EMPTY => Words::default(),
            INLINE => Words(std::slice::from_ref(&self.word)),
            tag => {
                let bits = u64::from(tag - STORED) << 32 | u64::from(self.word.load(Relaxed));
                Position::from_bits(bits).map_or(Words::default(), stored)
            }
        }
    }

    #[inline]
    pub(crate) fn set_word(&self, word: u32) {
        self.set(INLINE, word);
    }

    #[inline]
    pub(crate) fn set_position(&self, position: Position) {
        self.set(STORED + (position.to_bits() >> 32) as u32, position.to_bits() as u32);
    }

    #[inline]
    fn set(&self, tag: u32, word: u32) {
        self.word.store(word, Relaxed);
        self.tag.store(tag, Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_position_beyond_32_bits_comes_back_whole() {
        let (entry, mut asked) = (<Entry as bytemuck::Zeroable>::zeroed(), None);
        let position = Position::from_bits(0xf_0000_0001);
        entry.set_position(position.unwrap());
        entry.words(|at| {
            asked = Some(at);
            Words::default()
        });
        assert_eq!(asked, position);
    }
}
