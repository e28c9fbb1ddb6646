//! Filling large arrays from many threads.

use rayon::prelude::*;

/// `len` copies of `value`, written in parallel so that the page faults are shared out too.
pub fn filled<T: Copy + Send + Sync>(value: T, len: usize) -> Vec<T> {
    (0..len).into_par_iter().with_min_len(1 << 16).map(|_| value).collect()
}

/// Cuts `items` into consecutive slices of the given lengths.
pub fn split_by<T>(mut items: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.map(|len| items.split_off_mut(..len).expect("the lengths fit")).collect()
}
