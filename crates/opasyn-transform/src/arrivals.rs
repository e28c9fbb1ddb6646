//! Numbering values as they are met.

use std::hash::Hash;

use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

/// Distinct values, numbered in the order of arrival.
pub struct Arrivals<T> {
    numbers: HashMap<T, usize, FxBuildHasher>,
    /// The values, by number.
    pub values: Vec<T>,
}

impl<T: Clone + Eq + Hash> Arrivals<T> {
    /// None yet.
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self { numbers: HashMap::default(), values: Vec::new() }
    }

    /// The number of `value`, which is the next one if it is new.
    pub fn number(&mut self, value: T) -> usize {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}
