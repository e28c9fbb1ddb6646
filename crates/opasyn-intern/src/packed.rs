//! Small numbers, several to a word.

use crate::Words;

/// How many numbers share a word, as a power of two: four, two or one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing(u32);

impl Packing {
    /// The bits that [`to_bits`](Self::to_bits) takes.
    pub const BITS: u32 = 2;

    /// The tightest packing for numbers up to `largest`.
    #[inline]
    pub fn of(largest: u32) -> Self {
        Self(u32::from(largest < 1 << 8) + u32::from(largest < 1 << 16))
    }

    /// The packing in the lowest bits of `bits`.
    #[inline]
    pub fn from_bits(bits: u32) -> Self {
        Self(bits % (1 << Self::BITS))
    }

    /// The packing as a small number.
    #[inline]
    pub fn to_bits(self) -> u32 {
        self.0
    }

    /// The words that this many numbers take.
    #[inline]
    pub fn words(self, numbers: usize) -> usize {
        (numbers + (1 << self.0) - 1) >> self.0
    }

    /// Appends `numbers` to `words`.
    #[inline]
    pub fn write(self, numbers: impl Iterator<Item = u32>, words: &mut Vec<u32>) {
        let (mut word, mut shift) = (0, 0);
        for number in numbers {
            word |= number << shift;
            shift += 32 >> self.0;
            if shift == 32 {
                words.push(word);
                (word, shift) = (0, 0);
            }
        }
        words.extend((shift > 0).then_some(word));
    }

    /// The numbers that were written to `words`, and then zeros.
    #[inline]
    pub fn read(self, words: Words<'_>) -> impl FnMut() -> u32 + use<'_> {
        let (bits, mut words, mut word) = (32 >> self.0, words.iter(), 1u64);
        let mask = u32::MAX >> (32 - bits);
        move || {
            // The bit above the numbers tells when they have run out.
            if word == 1 {
                word = 1 << 32 | u64::from(words.next().unwrap_or(0));
            }
            let number = word as u32 & mask;
            word >>= bits;
            number
        }
    }

    /// The number at `index` of those that were written to `words`.
    #[inline]
    pub fn get(self, words: Words<'_>, index: usize) -> u32 {
        let bits = 32 >> self.0;
        words.get(index >> self.0) >> ((index as u32).wrapping_mul(bits) % 32)
            & u32::MAX >> (32 - bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Arena, ArenaBlock};

    #[test]
    fn numbers_come_back_under_every_packing() {
        for (largest, words) in [(255, 2), (256, 3), (65_535, 3), (65_536, 5), (u32::MAX, 5)] {
            let (numbers, packing) = ([largest, 0, 7, largest - 1, largest], Packing::of(largest));
            let (arena, mut written) = (Arena::default(), Vec::new());
            packing.write(numbers.into_iter(), &mut written);
            assert_eq!((written.len(), packing.words(5)), (words, words));
            let stored = arena.get(arena.store(&mut ArenaBlock::default(), &written).unwrap());
            assert_eq!(std::array::from_fn(|index| packing.get(stored, index)), numbers);
            let mut next = packing.read(stored);
            assert_eq!(std::array::from_fn(|_| next()), numbers);
        }
    }
}
