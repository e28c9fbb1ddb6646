//! The states of a product: tuples of component states, packed into words.

use hashbrown::HashTable;

use crate::StateId;

/// Where the state of one component lies in a tuple. It never straddles two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

impl Field {
    /// The component's state in `tuple`.
    #[inline]
    pub fn get(self, tuple: &[u64]) -> StateId {
        ((tuple[self.word] >> self.shift & self.mask) as u32).into()
    }

    /// Puts the component in `state`.
    #[inline]
    pub fn set(self, tuple: &mut [u64], state: StateId) {
        let word = &mut tuple[self.word];
        *word = *word & !(self.mask << self.shift) | u64::from(u32::from(state)) << self.shift;
    }
}

/// Distinct tuples, numbered in the order of arrival.
#[derive(Clone, Debug)]
pub struct Tuples {
    fields: Vec<Field>,
    /// The words of one tuple: at least one.
    width: usize,
    words: Vec<u64>,
    index: HashTable<StateId>,
}

impl Tuples {
    /// No tuples yet, for components with these numbers of states.
    pub fn new(sizes: impl IntoIterator<Item = usize>) -> Self {
        let (mut word, mut used) = (0, 0);
        let field = |size: usize| {
            let bits = size.max(2).next_power_of_two().trailing_zeros();
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += bits;
            Field { word, shift: used - bits, mask: (1 << bits) - 1 }
        };
        let fields = sizes.into_iter().map(field).collect();
        Self { fields, width: word + 1, words: Vec::new(), index: HashTable::new() }
    }

    /// A field per component.
    #[inline]
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The number of words in a tuple.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of tuples.
    #[inline]
    pub fn len(&self) -> usize {
        self.index.len()
    }

    /// Whether there is no tuple.
    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    /// The tuple of `state`.
    #[inline]
    pub fn get(&self, state: StateId) -> &[u64] {
        &self.words[state.index() * self.width..][..self.width]
    }

    /// The number of `tuple`, if it has arrived.
    #[inline]
    pub fn find(&self, tuple: &[u64]) -> Option<StateId> {
        // A call to `memcmp` would cost more than the one word that most tuples have.
        let same = |&state: &StateId| self.get(state).iter().zip(tuple).all(|(a, b)| a == b);
        self.index.find(hash(tuple), same).copied()
    }

    /// The number of `tuple`, which is added if it is new. `None` if IDs have run out.
    #[inline]
    pub fn intern(&mut self, tuple: &[u64]) -> Option<StateId> {
        self.find(tuple).or_else(|| self.push(tuple))
    }

    fn push(&mut self, tuple: &[u64]) -> Option<StateId> {
        let state = StateId::new(self.len())?;
        let Self { width, words, index, .. } = self;
        let rehash = |state: &StateId| hash(&words[state.index() * *width..][..*width]);
        // Refilling in the order of the tuples reads them in one sweep; growing would jump about.
        if index.len() == index.capacity() {
            *index = HashTable::with_capacity(2 * state.index().max(8));
            for old in (0..u32::from(state)).map(StateId::from) {
                index.insert_unique(rehash(&old), old, rehash);
            }
        }
        index.insert_unique(hash(tuple), state, rehash);
        words.extend_from_slice(tuple);
        Some(state)
    }

    /// Replaces each tuple in `tuples[start..]` by one for each of `states`, in order, which has
    /// that state in `field`.
    #[inline]
    pub fn branch(
        &self,
        tuples: &mut Vec<u64>,
        start: usize,
        field: Field,
        mut states: impl ExactSizeIterator<Item = StateId> + Clone,
    ) {
        let end = tuples.len();
        if states.len() == 1 && end - start == self.width {
            return field.set(&mut tuples[start..], states.next().expect("there is one"));
        }
        for source in (start..end).step_by(self.width) {
            for state in states.clone() {
                let copy = tuples.len();
                tuples.extend_from_within(source..source + self.width);
                field.set(&mut tuples[copy..], state);
            }
        }
        tuples.drain(start..end);
    }
}

#[inline]
fn hash(tuple: &[u64]) -> u64 {
    tuple.iter().fold(0, |hash, word| {
        let wide = u128::from(hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        wide as u64 ^ (wide >> 64) as u64
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_do_not_overlap_and_tuples_survive_growth() {
        let sizes = [1, 3, 1 << 31, 1 << 30, 5, 1000];
        let mut tuples = Tuples::new(sizes);
        let fields = tuples.fields().to_vec();
        let state = |size: usize, n: usize| StateId::from((size - 1 - n % size) as u32);
        for n in (0..500).chain(0..500) {
            let mut tuple = vec![0; tuples.width()];
            fields
                .iter()
                .zip(sizes)
                .for_each(|(field, size)| field.set(&mut tuple, state(size, n)));
            assert_eq!(tuples.intern(&tuple), StateId::new(n));
            let stored = tuples.get((n as u32).into());
            assert!(fields.iter().zip(sizes).all(|(it, size)| it.get(stored) == state(size, n)));
        }
        assert_eq!((tuples.width(), tuples.len()), (2, 500));
    }
}
