//! A set under construction.

use std::cell::Cell;
use std::marker::PhantomData;

use crate::Id;

/// A reusable set that keeps its elements both as a list and as bits.
///
/// The bits drop duplicates and compare against a stored set in one pass, so a candidate needs
/// sorting only if it turns out to be new.
pub struct SetBuffer<E> {
    /// Bit `x` is set exactly when `x` is in the set.
    bits: Vec<u64>,
    /// The first `len` are the set: distinct, in no particular order. The rest is spare room.
    items: Vec<u32>,
    len: usize,
    /// The hash of the set, or 0 if it has changed since that was last asked for.
    hash: Cell<u64>,
    element: PhantomData<E>,
}

impl<E> Default for SetBuffer<E> {
    fn default() -> Self {
        Self {
            bits: Vec::new(),
            items: Vec::new(),
            len: 0,
            hash: Cell::new(0),
            element: PhantomData,
        }
    }
}

#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let product = u128::from(value ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

impl<E: Id> SetBuffer<E> {
    /// Empties the set, in time proportional to its size.
    #[inline]
    pub fn clear(&mut self) {
        for &item in &self.items[..self.len] {
            self.bits[item as usize / 64] = 0;
        }
        self.len = 0;
        self.hash.set(0);
    }

    /// Adds `element`, and says whether it was new.
    #[inline]
    pub fn insert(&mut self, element: E) -> bool {
        let before = self.len;
        self.extend([element]);
        self.len > before
    }

    /// Makes the set hold exactly `elements`.
    #[inline]
    pub fn fill(&mut self, elements: impl IntoIterator<Item = E>) {
        self.clear();
        self.extend(elements);
    }

    /// Adds `elements`.
    #[inline]
    pub fn extend(&mut self, elements: impl IntoIterator<Item = E>) {
        self.hash.set(0);
        // Local slices stay in registers.
        let (mut bits, mut items, mut len) = (&mut self.bits[..], &mut self.items[..], self.len);
        for item in elements.into_iter().map(Into::<u32>::into) {
            let (word, bit) = (item as usize / 64, item % 64);
            if word >= bits.len() || len >= items.len() {
                self.grow(word, len);
                (bits, items) = (&mut self.bits[..], &mut self.items[..]);
            }
            // Duplicates come at random, so a branch on them would often be mispredicted.
            let before = bits[word];
            bits[word] = before | 1 << bit;
            items[len] = item;
            len += (!before >> bit & 1) as usize;
        }
        self.len = len;
    }

    /// Whether `element` is in the set.
    #[inline]
    pub fn contains(&self, element: E) -> bool {
        let item: u32 = element.into();
        self.bits.get(item as usize / 64).is_some_and(|word| word >> (item % 64) & 1 == 1)
    }

    /// The number of elements.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no element.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The element that was added `index`-th. Interning may change the order.
    #[inline]
    pub fn get(&self, index: usize) -> Option<E> {
        self.items[..self.len].get(index).map(|&item| item.into())
    }

    /// The elements, in no particular order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = E> + Clone {
        self.items[..self.len].iter().map(|&item| item.into())
    }

    /// A sum, so that the order of the elements does not matter.
    #[inline]
    pub(crate) fn hash(&self) -> u64 {
        if self.hash.get() == 0 {
            let terms = self.items[..self.len].iter().map(|&item| mix(mix(item.into())));
            self.hash.set(mix(terms.fold(0, u64::wrapping_add)));
        }
        self.hash.get()
    }

    pub(crate) fn sorted(&mut self) -> &[u32] {
        self.items[..self.len].sort_unstable();
        &self.items[..self.len]
    }

    #[cold]
    fn grow(&mut self, word: usize, len: usize) {
        self.bits.resize(self.bits.len().max((word + 1).next_power_of_two()), 0);
        self.items.resize(self.items.len().max((len + 1).next_power_of_two()), 0);
    }
}
