//! The unobservable transitions of a local graph, in buffers that are used again and again.

use opasyn_model::EventId;

/// Per local state, a row of events, each with the local state at the other end.
#[derive(Default)]
pub(super) struct Adjacency {
    /// Where each row starts, and the last ends.
    bounds: Vec<usize>,
    items: Vec<(EventId, u32)>,
}

impl Adjacency {
    pub(super) fn clear(&mut self) {
        self.items.clear();
        self.bounds.clear();
        self.bounds.push(0);
    }

    #[inline]
    pub(super) fn push(&mut self, event: EventId, other: u32) {
        self.items.push((event, other));
    }

    #[inline]
    pub(super) fn end_row(&mut self) {
        self.bounds.push(self.items.len());
    }

    /// The number of transitions.
    pub(super) fn len(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub(super) fn row(&self, local: usize) -> &[(EventId, u32)] {
        &self.items[self.bounds[local]..self.bounds[local + 1]]
    }

    #[inline]
    pub(super) fn rows(&self) -> impl Iterator<Item = &[(EventId, u32)]> {
        self.bounds.windows(2).map(|span| &self.items[span[0]..span[1]])
    }

    /// Makes this `forward` with every transition turned round.
    pub(super) fn invert(&mut self, forward: &Self) {
        self.bounds.clear();
        self.bounds.resize(forward.bounds.len(), 0);
        forward.items.iter().for_each(|&(_, target)| self.bounds[target as usize] += 1);
        let mut end = 0;
        for bound in &mut self.bounds {
            end += *bound;
            *bound = end;
        }
        self.items.clone_from(&forward.items);
        for (source, row) in (0..).zip(forward.rows()) {
            for &(event, target) in row {
                self.bounds[target as usize] -= 1;
                self.items[self.bounds[target as usize]] = (event, source);
            }
        }
    }
}
