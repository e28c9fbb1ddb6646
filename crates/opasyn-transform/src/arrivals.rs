//! Numbering values as they are met.

use std::hash::Hash;

use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

/// Distinct values, numbered in the order of arrival.
pub(crate) struct Arrivals<T> {
    numbers: HashMap<T, usize, FxBuildHasher>,
    pub values: Vec<T>,
}

impl<T: Clone + Eq + Hash> Arrivals<T> {
    pub fn new() -> Self {
        Self { numbers: HashMap::default(), values: Vec::new() }
    }

    pub fn number(&mut self, value: T) -> usize {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}
