//! For each of some keys, the minimal ones among the sets of bits that were added to it.

const END: u32 = u32::MAX;

/// Sets are numbered as they are added, and keep their number when a smaller one drops them.
#[derive(Default)]
pub(super) struct Antichains {
    /// The words of a set.
    width: usize,
    /// Per key, its first set.
    first: Vec<u32>,
    /// Per set, its key, or `END` once it is dropped, and the next set of that key.
    links: Vec<(u32, u32)>,
    words: Vec<u64>,
}

impl Antichains {
    pub(super) fn new(keys: usize, width: usize) -> Self {
        Self { width, first: vec![END; keys], ..Self::default() }
    }

    /// The number of sets that were ever added.
    pub(super) fn len(&self) -> usize {
        self.links.len()
    }

    /// The key and the bits of a set, unless it has been dropped.
    #[inline]
    pub(super) fn get(&self, set: usize) -> Option<(usize, &[u64])> {
        let key = self.links[set].0;
        (key != END).then(|| (key as usize, &self.words[set * self.width..][..self.width]))
    }

    /// Adds `bits` to `key` unless that has a subset of them, and drops its supersets.
    #[inline]
    pub(super) fn add(&mut self, key: usize, bits: &[u64]) {
        let is_within = |a: &[u64], b: &[u64]| a.iter().zip(b).all(|(a, b)| a & !b == 0);
        let (mut before, mut set) = (None, self.first[key]);
        while set != END {
            let (known, next) = (
                &self.words[set as usize * self.width..][..self.width],
                self.links[set as usize].1,
            );
            if is_within(known, bits) {
                return;
            } else if is_within(bits, known) {
                self.links[set as usize].0 = END;
                *before.map_or(&mut self.first[key], |before: usize| &mut self.links[before].1) =
                    next;
            } else {
                before = Some(set as usize);
            }
            set = next;
        }
        let next = std::mem::replace(&mut self.first[key], self.links.len() as u32);
        self.links.push((key as u32, next));
        self.words.extend_from_slice(bits);
    }
}
