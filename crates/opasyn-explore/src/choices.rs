//! The record of an expanded micro-state.
//!
//! An *edge* is a distinct pair of an observable event and a successor micro-state. A *choice* is a
//! tail with its largest decision, and is stored as a set of bits: first one per edge, set if the
//! choice has that edge, then one per gate, set if the gate is open and can occur. Most macro-states
//! are expanded from the edges alone; choices matter once an edge dies.
//!
//! | words | contents |
//! |---|---|
//! | 1 | the number of edges |
//! | 1 | the number of gates, then the flags `COVERS` and `COMPLETE` |
//! | 2 per edge | its event, then the flags `MANDATORY` and `CAN_COVER`; its target |
//! | 1 per gate | its event |
//! | 2 per non-zero word of each choice | the word's index, then `COVERS` and `LAST`; the word |

use opasyn_budget::Stop;
use opasyn_intern::Words;
use opasyn_model::EventId;

use crate::{MicroId, ones};

const FLAG_BITS: u32 = 2;
const COVERS: u32 = 2;
const COMPLETE: u32 = 1;
const LAST: u32 = 1;
const MANDATORY: u32 = 2;
const CAN_COVER: u32 = 1;

/// An observable event and the micro-state that it leads to under some choice.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The event.
    pub event: EventId,
    /// The micro-state after it.
    pub target: MicroId,
    /// Whether the event is uncontrollable, so that a choice stands and falls with this edge.
    pub mandatory: bool,
    /// Whether some tail of `target` holds a non-secret state.
    pub can_cover: bool,
}

/// The edges and choices of a micro-state.
#[derive(Clone, Copy)]
pub struct Choices<'a> {
    flags: u32,
    edges: Words<'a>,
    gates: Words<'a>,
    masks: Words<'a>,
}

impl<'a> Choices<'a> {
    #[inline]
    pub(crate) fn read(record: Words<'a>) -> Self {
        let (header, rest) = record.split_at(2);
        let (edges, rest) = rest.split_at(2 * header.get(0) as usize);
        let (gates, masks) = rest.split_at((header.get(1) >> FLAG_BITS) as usize);
        Self { flags: header.get(1), edges, gates, masks }
    }

    /// Whether some choice covers.
    #[inline]
    pub fn covers(self) -> bool {
        self.flags & COVERS != 0
    }

    /// Whether the first choice enables everything, with no edge left out for being doomed.
    #[inline]
    pub fn is_complete(self) -> bool {
        self.flags & COMPLETE != 0
    }

    /// How many words the bits of a choice span: at least one.
    #[inline]
    pub fn mask_words(self) -> usize {
        (self.edges.len() / 2 + self.gates.len()) / 32 + 1
    }

    /// The number of words that the choices take.
    #[inline]
    pub fn size(self) -> usize {
        self.masks.len()
    }

    /// The edges, by ascending event.
    #[inline]
    pub fn edges(self) -> impl ExactSizeIterator<Item = Edge> + use<'a> {
        self.edges.pairs().map(|(tagged, target)| read_edge(tagged, target))
    }

    /// The edge at `index`.
    #[inline]
    pub fn get_edge(self, index: usize) -> Edge {
        read_edge(self.edges.get(2 * index), self.edges.get(2 * index + 1))
    }

    /// The positions of the edges of `choice`, ascending.
    #[inline]
    pub fn edges_of(self, choice: Choice<'a>) -> impl Iterator<Item = usize> + use<'a> {
        choice.bits().take_while(move |&bit| bit < self.edges.len() / 2)
    }

    /// The controllable unobservable events that some choice could enable, ascending.
    #[inline]
    pub fn gates(self) -> impl Iterator<Item = EventId> + use<'a> {
        self.gates.iter().map(EventId::from)
    }

    /// The controllable unobservable events that `choice` enables and that can occur, ascending.
    #[inline]
    pub fn gates_of(self, choice: Choice<'a>) -> impl Iterator<Item = EventId> + use<'a> {
        let gates = choice.bits().filter_map(move |bit| bit.checked_sub(self.edges.len() / 2));
        gates.map(move |gate| self.gates.get(gate).into())
    }

    /// Whether edges and gates ascend, and every edge is some choice's, which has it as its only
    /// one with that event.
    pub(crate) fn is_well_formed(self) -> bool {
        let mut used = vec![false; self.edges().len()];
        let mut is_deterministic = |choice| {
            let edges = self.edges_of(choice).inspect(|&position| used[position] = true);
            edges.map(|position| self.get_edge(position).event).is_sorted_by(|a, b| a < b)
        };
        self.iter().all(&mut is_deterministic)
            && !used.contains(&false)
            && self.edges().map(|edge| edge.event).is_sorted()
            && self.gates().is_sorted_by(|a, b| a < b)
    }

    /// The choices, in the order of [`Tails::iter`](crate::Tails::iter).
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Choice<'a>> + use<'a> {
        let mut rest = self.masks;
        std::iter::from_fn(move || {
            let last = rest.pairs().position(|(header, _)| header & LAST != 0)?;
            let choice;
            (choice, rest) = rest.split_at(2 * (last + 1));
            Some(Choice(choice))
        })
    }
}

#[inline]
fn read_edge(tagged: u32, target: u32) -> Edge {
    Edge {
        event: (tagged >> FLAG_BITS).into(),
        target: target.into(),
        mandatory: tagged & MANDATORY != 0,
        can_cover: tagged & CAN_COVER != 0,
    }
}

/// A tail of a micro-state, with the largest decision that gives it.
#[derive(Clone, Copy)]
pub struct Choice<'a>(Words<'a>);

impl<'a> Choice<'a> {
    /// Whether the tail holds a non-secret state.
    #[inline]
    pub fn covers(self) -> bool {
        self.0.get(0) & COVERS != 0
    }

    /// The choice's bits, as pairs of a word's index and the word.
    #[inline]
    pub fn masks(self) -> impl Iterator<Item = (usize, u32)> + use<'a> {
        self.0.pairs().map(|(header, mask)| ((header >> FLAG_BITS) as usize, mask))
    }

    #[inline]
    fn bits(self) -> impl Iterator<Item = usize> + use<'a> {
        self.masks().flat_map(|(word, mask)| ones(mask.into()).map(move |bit| word * 32 + bit))
    }
}

/// Writes a record: all edges, then the gates, then each choice.
#[derive(Default)]
pub(crate) struct ChoicesWriter(Vec<u32>);

impl ChoicesWriter {
    pub(crate) fn start(&mut self) {
        self.0.clear();
        self.0.extend([0, 0]);
    }

    #[inline]
    pub(crate) fn edge_count(&self) -> u32 {
        self.0[0]
    }

    /// Adds an edge, and returns its position.
    #[inline]
    pub(crate) fn add_edge(&mut self, new: Edge) -> Result<u32, Stop> {
        let event = u32::from(new.event).checked_mul(1 << FLAG_BITS).ok_or(Stop::Capacity)?;
        let flags = u32::from(new.mandatory) * MANDATORY + u32::from(new.can_cover) * CAN_COVER;
        self.0.extend([event | flags, new.target.into()]);
        self.0[0] += 1;
        Ok(self.0[0] - 1)
    }

    pub(crate) fn add_gates(
        &mut self,
        gates: impl ExactSizeIterator<Item = EventId>,
        complete: bool,
    ) {
        self.0[1] = (gates.len() as u32) << FLAG_BITS | if complete { COMPLETE } else { 0 };
        self.0.extend(gates.map(u32::from));
    }

    /// Adds a choice, given the positions of its edges and of its open gates, both ascending.
    #[inline]
    pub(crate) fn add_choice(
        &mut self,
        covers: bool,
        edges: impl Iterator<Item = u32>,
        gates: impl Iterator<Item = usize>,
    ) {
        let covers = if covers { COVERS } else { 0 };
        self.0[1] |= covers;
        let first_gate = self.edge_count();
        let (mut word, mut mask) = (0, 0);
        edges.chain(gates.map(|gate| first_gate + gate as u32)).for_each(|bit| {
            if bit / 32 != word && mask != 0 {
                self.0.extend([word << FLAG_BITS | covers, std::mem::take(&mut mask)]);
            }
            word = bit / 32;
            mask |= 1 << (bit % 32);
        });
        self.0.extend([word << FLAG_BITS | covers | LAST, mask]);
    }

    pub(crate) fn words(&self) -> &[u32] {
        &self.0
    }
}
