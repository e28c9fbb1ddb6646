//! The tails of a micro-state as one stored graph, for searches that go backwards through them.
//!
//! A search treats a *block* of 32 choices at once: each local state has a word with a bit per choice.
//!
//! | words | contents |
//! |---|---|
//! | 5 | the numbers of local states, entries, gates, edges and marked states |
//! | 1 per marked state | the local state |
//! | 1 per local state and edge, and 1 | where the transitions of each start and end |
//! | 2 per transition into a local state | its source and its gate |
//! | 2 per transition of an edge | its source, and the position of its target in the edge's |
//! | per block, 1 per local state, gate and edge | the choices that have it |

use opasyn_budget::Stop;
use opasyn_intern::{Arena, ArenaBlock, Column, Position, PositionCell, Words};

use crate::{Choices, MicroId, MicroStates, RestrictionId, Tails, ones};

/// The choices in a block.
pub const BLOCK: usize = 32;

/// The graphs that have been asked for.
#[derive(Default)]
pub struct TailGraphs {
    records: Arena,
    plain: Column<PositionCell>,
    restricted: Column<PositionCell>,
}

/// One thread's scratch space for making graphs.
#[derive(Default)]
pub struct TailGraphWriter {
    tails: Tails,
    words: Vec<u32>,
    block: ArenaBlock,
}

impl TailGraphs {
    /// Where the graph of `micro` under its `restriction` is stored. `choices` must be its own.
    pub fn find(
        &self,
        states: &MicroStates,
        (micro, restriction, choices): (MicroId, RestrictionId, Choices),
        writer: &mut TailGraphWriter,
    ) -> Result<Position, Stop> {
        let cell = match restriction {
            RestrictionId::NONE => self.plain.get(micro),
            _ => self.restricted.get(restriction),
        };
        if let Some(position) = cell.get() {
            return Ok(position);
        }
        states.explore(micro, restriction, &mut writer.tails)?;
        writer.write(states, states.sets().get(micro).len(), choices)?;
        let position = self.records.store(&mut writer.block, &writer.words)?;
        cell.set(position);
        Ok(position)
    }

    /// The graph at `position`.
    #[inline]
    pub fn get(&self, position: Position) -> TailGraph<'_> {
        let (header, rest) = self.records.get(position).split_at(5);
        let [states, entries, gates, edges, marked] =
            std::array::from_fn(|at| header.get(at) as usize);
        let (marked, rest) = rest.split_at(marked);
        let (bounds, rest) = rest.split_at(states + edges + 1);
        let (transitions, blocks) = rest.split_at(bounds.get(states + edges) as usize);
        TailGraph { states, entries, gates, edges, marked, bounds, transitions, blocks }
    }
}

impl TailGraphWriter {
    fn write(&mut self, micro: &MicroStates, entries: usize, choices: Choices) -> Result<(), Stop> {
        let Self { tails, words, .. } = self;
        tails.reverse();
        let (states, gates, edges) =
            (tails.states().len(), tails.gates().len() + 1, choices.edges().len());
        words.clear();
        words.extend([states, entries, gates, edges, 0].map(|count| count as u32));
        let marked =
            (0..).zip(tails.states()).filter(|&(_, &x)| micro.plant().marked().contains(x));
        words.extend(marked.map(|(local, _): (u32, _)| local));
        words[4] = words.len() as u32 - 5;

        let (bounds, first) = (words.len(), words.len() + states + edges + 1);
        words.resize(first, 0);
        let end_row = |words: &mut Vec<u32>, row: usize| {
            words[bounds + row + 1] =
                u32::try_from(words.len() - first).map_err(|_| Stop::Capacity)?;
            Ok(())
        };
        for local in 0..states {
            tails.incoming(local).for_each(|(source, gate)| words.extend([source, gate]));
            end_row(words, local)?;
        }
        for (position, edge) in choices.edges().enumerate() {
            micro.budget().check()?;
            let targets = micro.sets().get(edge.target);
            for &(source, target) in tails.exits_by(edge.event) {
                targets.position(target).inspect(|&at| words.extend([source, at as u32]));
            }
            end_row(words, states + position)?;
        }

        for (index, (choice, tail)) in choices.iter().zip(tails.iter()).enumerate() {
            micro.budget().check()?;
            if index % BLOCK == 0 {
                words.resize(words.len() + states + gates + edges, 0);
            }
            let (start, bit) = (words.len() - (states + gates + edges), 1 << (index % BLOCK));
            let within = tail
                .iter()
                .enumerate()
                .flat_map(|(word, &bits)| ones(bits).map(move |at| word * 64 + at));
            within.for_each(|local| words[start + local] |= bit);
            words[start + states] |= bit;
            tails.open_gates(index).for_each(|gate| words[start + states + 1 + gate] |= bit);
            choices.edges_of(choice).for_each(|edge| words[start + states + gates + edge] |= bit);
        }
        Ok(())
    }
}

/// The graph of one micro-state. Gate 0 stands for the uncontrollable events.
#[derive(Clone, Copy)]
pub struct TailGraph<'a> {
    /// The number of local states.
    pub states: usize,
    /// How many of them, the first, are the micro-state's own.
    pub entries: usize,
    gates: usize,
    /// The number of edges.
    pub edges: usize,
    marked: Words<'a>,
    bounds: Words<'a>,
    transitions: Words<'a>,
    blocks: Words<'a>,
}

/// For one block, which choices have each local state in their tail, each gate open, and each edge.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    /// Per local state.
    pub within: Words<'a>,
    /// Per gate.
    pub open: Words<'a>,
    /// Per edge.
    pub has_edge: Words<'a>,
}

impl<'a> TailGraph<'a> {
    /// The number of words, as a measure of what a search costs.
    pub fn size(self) -> usize {
        self.size_without_choices() + self.blocks.len()
    }

    /// The words that hold its states and transitions.
    pub fn size_without_choices(self) -> usize {
        self.bounds.len() + self.transitions.len()
    }

    /// The marked local states.
    #[inline]
    pub fn marked(self) -> impl Iterator<Item = u32> + use<'a> {
        self.marked.iter()
    }

    /// The unobservable transitions into a local state, as source and gate.
    #[inline]
    pub fn incoming(self, local: usize) -> impl Iterator<Item = (u32, u32)> + use<'a> {
        let (start, end) = (self.bounds.get(local) as usize, self.bounds.get(local + 1) as usize);
        self.transitions.split_at(end).0.split_at(start).1.pairs()
    }

    /// The transitions of an edge, as local source and position in the edge's target.
    #[inline]
    pub fn exits(self, edge: usize) -> impl Iterator<Item = (u32, u32)> + use<'a> {
        self.incoming(self.states + edge)
    }

    /// The blocks of choices, in order.
    #[inline]
    pub fn blocks(self) -> impl Iterator<Item = Block<'a>> + use<'a> {
        let mut rest = self.blocks;
        std::iter::from_fn(move || {
            let (within, after) = (!rest.is_empty()).then(|| rest.split_at(self.states))?;
            let (open, after) = after.split_at(self.gates);
            let has_edge;
            (has_edge, rest) = after.split_at(self.edges);
            Some(Block { within, open, has_edge })
        })
    }
}
