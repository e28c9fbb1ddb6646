//! The record of which members of a macro-state simulate which, where `n` is their number.
//!
//! | words | contents |
//! |---|---|
//! | `n` | where each member's bits start, or 0 if it contains no other member |
//! | `n + 1` | where each member's rows start and end; none if it is in no pair |
//! | 1 | the number of gate words in a row |
//! | `n / 32 + 1` per member that has bits | a bit for each smaller member that it simulates |
//! | the rest | the rows of the live choices |
//!
//! A record without any pair is a single word.

use opasyn_budget::{Budget, Stop};
use opasyn_explore::ones;
use opasyn_intern::Words;

#[derive(Clone, Copy)]
pub(super) struct Pairs<'a>(pub(super) Words<'a>);

impl Pairs<'_> {
    pub(super) fn is_empty(self) -> bool {
        self.0.len() == 1
    }

    pub(super) fn gate_words(self, members: usize) -> usize {
        self.0.get(2 * members + 1) as usize
    }

    /// Whether member `high`, which must contain member `low`, simulates it.
    #[inline]
    pub(super) fn simulates(self, high: u32, low: u32) -> bool {
        let bits = self.0.get(high as usize);
        self.0.get((bits + low / 32) as usize) >> (low % 32) & 1 == 1
    }

    /// Drops each pair for which `holds` fails, given the rows of the smaller member and of the
    /// larger one. Says whether there was any. Plain words compare faster, hence the `copy`.
    #[inline]
    pub(super) fn retain(
        self,
        members: usize,
        copy: &mut Vec<u32>,
        budget: &Budget,
        holds: impl Fn(&[u32], &[u32]) -> bool,
    ) -> Result<bool, Stop> {
        copy.clear();
        copy.extend(self.0.iter());
        let (bit_starts, row_bounds) = copy.split_at(members);
        let rows =
            |member: usize| &copy[row_bounds[member] as usize..row_bounds[member + 1] as usize];
        let mut changed = false;
        for (high, &start) in bit_starts.iter().enumerate().filter(|(_, start)| **start != 0) {
            for (word, at) in (start as usize..).take(members / 32 + 1).enumerate() {
                budget.check()?;
                let fails = |bit: &usize| !holds(rows(word * 32 + bit), rows(high));
                let failed =
                    ones(copy[at].into()).filter(fails).fold(0, |bits, bit| bits | 1 << bit);
                if failed != 0 {
                    self.0.set(at, copy[at] & !failed);
                    changed = true;
                }
            }
        }
        Ok(changed)
    }
}

/// Writes a record: first the pairs, and then each member's rows.
#[derive(Default)]
pub(super) struct PairsWriter {
    members: usize,
    words: Vec<u32>,
}

impl PairsWriter {
    pub(super) fn start(&mut self, members: usize) {
        self.members = members;
        self.words.clear();
        self.words.resize(2 * members + 2, 0);
    }

    pub(super) fn add_pair(&mut self, high: usize, low: usize) -> Result<(), Stop> {
        if self.words[high] == 0 {
            self.words[high] = self.end()?;
            self.words.resize(self.words.len() + self.members / 32 + 1, 0);
        }
        let word = self.words[high] as usize + low / 32;
        self.words[word] |= 1 << (low % 32);
        Ok(())
    }

    pub(super) fn make_empty(&mut self) {
        self.words.truncate(1);
    }

    pub(super) fn start_rows(&mut self, gate_words: usize) -> Result<(), Stop> {
        self.words[2 * self.members + 1] = gate_words as u32;
        self.words[self.members] = self.end()?;
        Ok(())
    }

    /// Where the current member's rows are appended.
    pub(super) fn rows(&mut self) -> &mut Vec<u32> {
        &mut self.words
    }

    pub(super) fn end_rows(&mut self, member: usize) -> Result<(), Stop> {
        self.words[self.members + member + 1] = self.end()?;
        Ok(())
    }

    pub(super) fn words(&self) -> &[u32] {
        &self.words
    }

    fn end(&self) -> Result<u32, Stop> {
        u32::try_from(self.words.len()).map_err(|_| Stop::Capacity)
    }
}
