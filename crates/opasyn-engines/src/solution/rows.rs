//! Live choices spelt out as rows of equal length, so that two of them compare word by word.
//!
//! A row has a bit for each open gate, and then a word per successor of the macro-state: zero if the
//! decision has no live edge with that event, and else one more than the position of its target.

use opasyn_explore::{Choice, Choices};
use opasyn_intern::SetBuffer;
use opasyn_model::EventId;

use super::live::{Arrival, LiveChoices};

/// The shape of the rows of some members of one macro-state.
#[derive(Default)]
pub(crate) struct RowLayout {
    gates: SetBuffer<EventId>,
    /// The bit of each event in `gates`. Stale for the others.
    bit_of: Vec<u32>,
}

impl RowLayout {
    /// Gives a bit to every gate of `members`.
    pub(crate) fn prepare<'a>(&mut self, members: impl IntoIterator<Item = Choices<'a>>) {
        self.gates.fill(members.into_iter().flat_map(Choices::gates));
        for (bit, gate) in (0..).zip(self.gates.iter()) {
            self.bit_of.resize(self.bit_of.len().max(gate.index() + 1), 0);
            self.bit_of[gate.index()] = bit;
        }
    }

    /// How many words of a row hold gates: at least one.
    #[inline]
    pub(crate) fn gate_words(&self) -> usize {
        self.gates.len() / 32 + 1
    }

    /// Appends the row of `choice`, whose member `alive` has loaded.
    #[inline]
    pub(crate) fn write_row(
        &self,
        alive: &LiveChoices,
        choices: Choices,
        choice: Choice,
        rows: &mut Vec<u32>,
    ) {
        let start = rows.len();
        rows.resize(start + self.gate_words() + alive.successors().len(), 0);
        let (gates, targets) = rows[start..].split_at_mut(self.gate_words());
        for bit in choices.gates_of(choice).map(|gate| self.bit_of[gate.index()]) {
            gates[bit as usize / 32] |= 1 << (bit % 32);
        }
        for Arrival { slot, member } in choices.edges_of(choice).filter_map(|at| alive.arrival(at))
        {
            targets[slot as usize] = member + 1;
        }
    }
}
