//! Which members of a macro-state can do all that a smaller member can.
//!
//! Decision `d` at `(m, y)` is *below* `d'` at `(m', y)` when `m ⊆ m'`, `d'` enables every event that
//! can occur under `d`, and after each observation every decision on the side of `d` is again below
//! one on the other. A member *simulates* a smaller one if it has a decision above each of the
//! smaller one's. This is a greatest fixed point: every pair of nested members starts as a set bit,
//! and failures spread backwards. Bits are only ever cleared, so it does no harm to see one go before
//! its round is over.
//!
//! A node is a macro-state, and its value counts its changes. It is *plain* while none of its
//! choices has died, no event is lost to only some members, and no successor has a failed pair. Then
//! the first choice of every member is above all others, and there is nothing to compare or to store.
//! Otherwise it gets this record, where `n` is the number of its members:
//!
//! | words | contents |
//! |---|---|
//! | `n` | where each member's bits start, or 0 if it contains no other member |
//! | `n + 1` | where each member's [`Menu`] rows start and end; none if it is in no pair |
//! | 1 | the number of gate words in a row |
//! | `n / 32 + 1` per member that has bits | a bit for each smaller member that it simulates |
//! | the rest | the rows |

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{MacroId, Reached, ones};
use opasyn_intern::{SetBuffer, Words};
use opasyn_model::StateId;

use crate::board::{Agenda, Board};
use crate::cores::{Cores, Successor};
use crate::menu::Menu;
use crate::offer::{Offer, Stable};
use crate::worklist::{Game, Rule, Worklist};

/// The record of a macro-state that is not plain, and has no pair.
const NO_PAIRS: [u32; 1] = [0];

/// The finished relation.
pub(crate) struct Simulation(Board<MacroId>);

impl Simulation {
    pub(crate) fn new(
        stable: Stable,
        reached: &Reached<MacroId>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut worklist =
            Worklist::new(Refine { stable, has_doomed: stable.cores.micro.has_doomed() }, budget);
        worklist.settle_backwards(reached)?;
        Ok(Self(worklist.board))
    }

    /// Whether the first choice of each member of `y` is alive and above all its others.
    pub(crate) fn is_plain(&self, y: MacroId) -> bool {
        self.0.record(y).is_none()
    }

    /// Points `order` at the successors of a macro-state.
    pub(crate) fn look_ahead<'a>(
        &'a self,
        record: Words,
        gate_words: usize,
        order: &mut Order<'a>,
    ) {
        order.gate_words = gate_words;
        order.ahead.clear();
        order.ahead.extend(failures_ahead(&self.0, record));
    }
}

/// Per successor, its record if it has a failed pair.
fn failures_ahead<'a>(
    board: &'a Board<MacroId>,
    record: Words,
) -> impl Iterator<Item = Option<Words<'a>>> {
    Successor::all(record)
        .map(|each| (board.value(each.next) != 0).then(|| board.record(each.next))?)
}

/// Compares the [`Menu`] rows of one macro-state.
#[derive(Default)]
pub(crate) struct Order<'a> {
    gate_words: usize,
    ahead: Vec<Option<Words<'a>>>,
}

impl Order<'_> {
    /// The length of a row.
    #[inline]
    pub(crate) fn stride(&self) -> usize {
        self.gate_words + self.ahead.len()
    }

    /// Whether the row `low` is below one of `rows`, whose member contains its own.
    #[inline]
    pub(crate) fn is_below_any(&self, low: &[u32], rows: &[u32]) -> bool {
        let (gates, targets) = low.split_at(self.gate_words);
        rows.chunks_exact(low.len()).any(|high| {
            let (more_gates, more_targets) = high.split_at(self.gate_words);
            let mut steps = targets.iter().zip(more_targets).zip(&self.ahead);
            gates.iter().zip(more_gates).all(|(gate, more)| gate & !more == 0)
                && steps.all(|((&low, &high), &next)| {
                    low == 0
                        || low == high
                        || high != 0 && next.is_none_or(|next| simulates(next, high - 1, low - 1))
                })
        })
    }
}

#[inline]
fn simulates(record: Words, high: u32, low: u32) -> bool {
    record.get((record.get(high as usize) + low / 32) as usize) >> (low % 32) & 1 == 1
}

struct Refine<'a, 'p> {
    stable: Stable<'a, 'p>,
    has_doomed: bool,
}

#[derive(Default)]
struct Scratch<'a> {
    offer: Offer<'a>,
    menu: Menu,
    /// Per member, its size, its position, and a word that has the bits of all its subsets' words.
    outlines: Vec<(usize, usize, u64)>,
    paired: Vec<bool>,
    estimate: SetBuffer<StateId>,
    words: Vec<u32>,
}

impl<'a> Rule for Refine<'a, '_> {
    type Node = MacroId;
    type Scratch = Scratch<'a>;

    fn evaluate(
        &self,
        y: MacroId,
        board: &Board<MacroId>,
        agenda: &mut Agenda<MacroId>,
        scratch: &mut Scratch<'a>,
    ) -> Result<Option<u32>, Stop> {
        let successors = self.stable.record(y);
        let mut changed = false;
        if board.record(y).is_none() && !self.is_plain(y, successors, board) {
            self.lay_out(y, scratch)?;
            board.store(agenda, y, &scratch.words)?;
        }
        if let Some(record) = board.record(y) {
            if record.len() == NO_PAIRS.len() {
                return Ok(None);
            }
            let members = self.stable.cores.sets.get(y).len();
            let gate_words = record.get(2 * members + 1) as usize;
            let order = Order { gate_words, ahead: failures_ahead(board, successors).collect() };
            changed = self.refine(record, members, &order, &mut scratch.words)?;
        }
        Cores::successors(successors).try_for_each(|next| board.watch(agenda, y, next))?;
        Ok(changed.then(|| board.value(y).saturating_add(1)))
    }
}

impl<'a> Refine<'a, '_> {
    fn is_plain(&self, y: MacroId, successors: Words, board: &Board<MacroId>) -> bool {
        let cores = self.stable.cores;
        let lost_to_all =
            |each: Successor| each.next == MacroId::EMPTY && !cores.is_mandatory(each.event);
        Successor::all(successors)
            .all(|each| each.whole && board.value(each.next) == 0 || lost_to_all(each))
            && !cores.blocked.as_ref().is_some_and(|blocked| blocked.contains_key(&y))
            && (!self.has_doomed
                || cores.sets.get(y).iter().all(|m| self.stable.choices(m).is_complete()))
    }

    /// Makes `scratch.words` the first record of `y`.
    fn lay_out(&self, y: MacroId, scratch: &mut Scratch<'a>) -> Result<(), Stop> {
        self.find_pairs(y, scratch)?;
        let Scratch { offer, menu, paired, words, .. } = scratch;
        if !paired.contains(&true) {
            words.clear();
            words.extend(NO_PAIRS);
            return Ok(());
        }
        let members = self.stable.cores.sets.get(y);
        let compared = || members.iter().zip(paired.iter());
        menu.prepare(
            compared().filter(|(_, paired)| **paired).map(|(micro, _)| self.stable.choices(micro)),
        );
        offer.enter(self.stable, y);
        words[2 * members.len() + 1] = menu.gate_words() as u32;
        words[members.len()] = offset(words)?;
        for (end, (micro, &paired)) in (members.len() + 1..).zip(compared()) {
            if paired {
                self.stable.cores.budget.check()?;
                let choices = self.stable.choices(micro);
                offer.load(choices);
                let live = (0..)
                    .zip(choices.iter())
                    .filter(|&(at, choice)| offer.is_alive(micro, at, choice));
                live.for_each(|(_, choice)| menu.spell(offer, choices, choice, words));
            }
            words[end] = offset(words)?;
        }
        Ok(())
    }

    /// Starts the record with a bit for every member that is a strict subset of another.
    fn find_pairs(&self, y: MacroId, scratch: &mut Scratch) -> Result<(), Stop> {
        let Scratch { outlines, paired, estimate, words, .. } = scratch;
        let cores = self.stable.cores;
        let members = cores.sets.get(y);
        let states = |member: usize| cores.micro.sets().get(members.get(member));
        outlines.clear();
        outlines.extend((0..members.len()).map(|member| {
            let outline =
                states(member).iter().fold(0, |bits, state| bits | 1 << (state.index() % 64));
            (states(member).len(), member, outline)
        }));
        outlines.sort_unstable();
        paired.clear();
        paired.resize(members.len(), false);
        words.clear();
        words.resize(2 * members.len() + 2, 0);
        for &(size, high, outline) in outlines.iter() {
            cores.budget.check()?;
            estimate.clear();
            let smaller = outlines.iter().take_while(|other| other.0 < size);
            for &(_, low, _) in smaller.filter(|other| other.2 & !outline == 0) {
                if estimate.is_empty() {
                    estimate.extend(states(high).iter());
                }
                if states(low).iter().all(|state| estimate.contains(state)) {
                    if words[high] == 0 {
                        words[high] = offset(words)?;
                        words.resize(words.len() + members.len() / 32 + 1, 0);
                    }
                    let word = words[high] as usize + low / 32;
                    words[word] |= 1 << (low % 32);
                    (paired[low], paired[high]) = (true, true);
                }
            }
        }
        Ok(())
    }

    /// Clears the bits of the pairs that fail, and says whether there were any.
    fn refine(
        &self,
        record: Words,
        members: usize,
        order: &Order,
        copy: &mut Vec<u32>,
    ) -> Result<bool, Stop> {
        copy.clear();
        copy.extend(record.iter());
        let rows = |member: usize| {
            &copy[copy[members + member] as usize..copy[members + member + 1] as usize]
        };
        let mut changed = false;
        for (high, &start) in copy[..members].iter().enumerate().filter(|(_, start)| **start != 0) {
            for (word, at) in (start as usize..).take(members / 32 + 1).enumerate() {
                self.stable.cores.budget.check()?;
                let fails = |bit: &usize| {
                    let mut decisions = rows(word * 32 + bit).chunks_exact(order.stride());
                    !decisions.all(|low| order.is_below_any(low, rows(high)))
                };
                let failed =
                    ones(copy[at].into()).filter(fails).fold(0, |bits, bit| bits | 1 << bit);
                if failed != 0 {
                    record.set(at, copy[at] & !failed);
                    changed = true;
                }
            }
        }
        Ok(changed)
    }
}

fn offset(words: &[u32]) -> Result<u32, Stop> {
    u32::try_from(words.len()).map_err(|_| Stop::Capacity)
}
