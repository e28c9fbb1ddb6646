//! A set under construction.

use std::marker::PhantomData;

use crate::Id;

/// A reusable set that keeps its elements both as a list and as bits.
///
/// The bits drop duplicates and compare against a stored set in one pass, so a candidate needs
/// sorting only if it turns out to be new.
pub struct SetBuffer<E> {
    /// Bit `x` is set exactly when `x` is in `items`.
    bits: Vec<u64>,
    /// Distinct, in no particular order.
    items: Vec<u32>,
    element: PhantomData<E>,
}

impl<E> Default for SetBuffer<E> {
    fn default() -> Self {
        Self { bits: Vec::new(), items: Vec::new(), element: PhantomData }
    }
}

impl<E: Id> SetBuffer<E> {
    /// Empties the set, in time proportional to its size.
    #[inline]
    pub fn clear(&mut self) {
        for &item in &self.items {
            self.bits[item as usize / 64] = 0;
        }
        self.items.clear();
    }

    /// Adds `element`, and says whether it was new.
    #[inline]
    pub fn insert(&mut self, element: E) -> bool {
        let item: u32 = element.into();
        let (word, bit) = (item as usize / 64, 1 << (item % 64));
        if word >= self.bits.len() {
            self.grow(word);
        }
        let new = self.bits[word] & bit == 0;
        self.bits[word] |= bit;
        // Duplicates come at random, so a branch on `new` would be mispredicted often.
        self.items.push(item);
        self.items.truncate(self.items.len() - usize::from(!new));
        new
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
        elements.into_iter().for_each(|element| {
            self.insert(element);
        });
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
        self.items.len()
    }

    /// Whether there is no element.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The element that was added `index`-th. Interning may change the order.
    #[inline]
    pub fn get(&self, index: usize) -> Option<E> {
        self.items.get(index).map(|&item| item.into())
    }

    /// The elements, in no particular order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = E> + Clone {
        self.items.iter().map(|&item| item.into())
    }

    pub(crate) fn sorted(&mut self) -> &[u32] {
        self.items.sort_unstable();
        &self.items
    }

    #[cold]
    fn grow(&mut self, word: usize) {
        self.bits.resize((word + 1).next_power_of_two(), 0);
    }
}
