//! Trimming: leaving out the decisions that only stall.
//!
//! Decision `d` at `(m, y)` is *below* `d'` at `(m', y)` when `m ⊆ m'`, `d'` enables every event that
//! can occur under `d`, and after each observation every decision on the side of `d` is again below
//! one on the other. A decision that is below another of its own state can go, without changing the
//! closed-loop language or nonblocking.
//!
//! The relation is a greatest fixed point over far too many pairs to list, so we keep its
//! exceptions. A node is an information state `(m', y)`, and its value is the set of its *rivals*:
//! the members `m ⊂ m'` of `y` that have a decision below none of those of `m'`. Only nodes that the
//! trimmed supervisor enters or compares with are ever made. Most of them are *open*: they can enable
//! all that any member can, and their successors have no rivals. Then neither have they, and they
//! keep one decision, which takes no comparison at all.

use std::ops::Range;

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Choices, DraftRow, InfoId, MacroId, MacroSets, MicroId, Patterns, assemble};
use opasyn_intern::{Lease, PairInterner, SetBuffer, Words};
use opasyn_model::{EventId, StateId};
use opasyn_supervisor::SupervisorParts;

use crate::board::{Agenda, Board};
use crate::cores::Successor;
use crate::offer::{Offer, Stable};
use crate::worklist::{Rule, Worklist};

/// The supervisor that starts at `root`: the whole IS-mapping if `keep_all`, and else trimmed.
pub(crate) fn supervisor(
    stable: Stable,
    (micro, macro_state): (MicroId, MacroId),
    keep_all: bool,
    budget: &Budget,
) -> Result<SupervisorParts, Stop> {
    let threads = rayon::current_num_threads();
    let (states, patterns) = (PairInterner::new(threads), Patterns::new(threads));
    let trim = Trim { stable, keep_all, states, patterns, rivals: MacroSets::new(threads) };
    let mut worklist = Worklist::new(trim, budget);
    let lease = &mut worklist.crew.leader().1.state_lease;
    let root = worklist.rule.states.intern(lease, macro_state, micro)?;
    worklist.discover(root);
    worklist.settle()?;
    let micro = &stable.cores.micro;
    let row = |state| worklist.board.record(state).expect("every successor has been evaluated");
    assemble(micro.plant(), (micro.sets(), &worklist.rule.patterns), root, row, keep_all, budget)
}

struct Trim<'a, 'p> {
    stable: Stable<'a, 'p>,
    keep_all: bool,
    states: PairInterner<InfoId, MacroId, MicroId>,
    patterns: Patterns,
    rivals: MacroSets,
}

/// A live move of a decision.
#[derive(Clone, Copy)]
struct Step {
    event: EventId,
    target: MicroId,
    /// Its position among the member's moves.
    position: u32,
}

/// The live choices of one member, spelt out.
#[derive(Default)]
struct Menu {
    offer: Offer,
    /// Per decision, its part of `gates` and its part of `steps`.
    decisions: Vec<(Range<usize>, Range<usize>)>,
    gates: Vec<EventId>,
    steps: Vec<Step>,
}

impl Menu {
    /// Spells out the first `limit` choices of `micro`, as far as they are alive.
    fn fill(&mut self, micro: MicroId, choices: Choices, limit: usize) {
        self.decisions.clear();
        self.gates.clear();
        self.steps.clear();
        for (position, choice) in (0..).zip(choices.iter().take(limit)) {
            if self.offer.is_alive(micro, position, choice) {
                let (gates, steps) = (self.gates.len(), self.steps.len());
                self.gates.extend(choices.gates_of(choice));
                let live = choices.moves_of(choice).filter(|&at| self.offer.next(at).is_some());
                self.steps.extend(live.map(|at| {
                    let each = choices.get_move(at);
                    Step { event: each.event, target: each.target, position: at as u32 }
                }));
                self.decisions.push((gates..self.gates.len(), steps..self.steps.len()));
            }
        }
    }

    fn get(&self, decision: usize) -> (&[EventId], &[Step]) {
        let (gates, steps) = self.decisions[decision].clone();
        (&self.gates[gates], &self.steps[steps])
    }
}

#[derive(Default)]
struct Scratch {
    own: Menu,
    other: Menu,
    /// Per move of the node's own micro-state, the node after it, once it is watched.
    watched: Vec<Option<InfoId>>,
    kept: Vec<usize>,
    steps: Vec<(EventId, InfoId)>,
    row: DraftRow,
    estimate: SetBuffer<StateId>,
    rivals: SetBuffer<MicroId>,
    state_lease: Lease,
    rival_lease: Lease,
}

/// The successors of the node under evaluation, each watched from its first use on.
struct Ahead<'a> {
    trim: &'a Trim<'a, 'a>,
    node: InfoId,
    own: &'a Menu,
    watched: &'a mut [Option<InfoId>],
    lease: &'a mut Lease,
    board: &'a Board<InfoId>,
    agenda: &'a mut Agenda<InfoId>,
}

impl Ahead<'_> {
    fn after(&mut self, step: &Step) -> Result<InfoId, Stop> {
        let position = step.position as usize;
        if let Some(known) = self.watched[position] {
            return Ok(known);
        }
        let macro_state = self.own.offer.next(position).unwrap_or(MacroId::EMPTY);
        let next = self.trim.states.intern(self.lease, macro_state, step.target)?;
        if self.trim.keep_all {
            self.board.discover(self.agenda, next);
        } else {
            self.board.watch(self.agenda, self.node, next)?;
        }
        self.watched[position] = Some(next);
        Ok(next)
    }

    fn rivals_after(&mut self, step: &Step) -> Result<MacroId, Stop> {
        Ok(self.board.value(self.after(step)?).into())
    }

    /// Whether the decision with `gates` and `steps` is below one of the node's own `candidates`.
    fn is_below(
        &mut self,
        (gates, steps): (&[EventId], &[Step]),
        candidates: Range<usize>,
    ) -> Result<bool, Stop> {
        self.trim.stable.cores.budget.check()?;
        'candidates: for (upper_gates, upper_steps) in candidates.map(|at| self.own.get(at)) {
            let (mut more_gates, mut more_steps) = (upper_gates.iter(), upper_steps.iter());
            if !gates.iter().all(|gate| more_gates.any(|other| other == gate))
                || !steps.iter().all(|step| more_steps.any(|other| other.event == step.event))
            {
                continue;
            }
            let mut more_steps = upper_steps.iter();
            for step in steps {
                if let Some(upper) = more_steps.find(|other| other.event == step.event)
                    && upper.target != step.target
                    && self.trim.rivals.get(self.rivals_after(upper)?).contains(step.target)
                {
                    continue 'candidates;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Whether the first decision is the only one spelt out and has no rival after any step.
    fn has_no_rivals(&mut self) -> Result<bool, Stop> {
        for step in &self.own.steps {
            if self.rivals_after(step)? != MacroId::EMPTY {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Rule for Trim<'_, '_> {
    type Node = InfoId;
    type Scratch = Scratch;

    fn evaluate(
        &self,
        node: InfoId,
        board: &Board<InfoId>,
        agenda: &mut Agenda<InfoId>,
        scratch: &mut Scratch,
    ) -> Result<Option<u32>, Stop> {
        let (y, micro) = self.states.get(node);
        let record = self.stable.record(y);
        scratch.own.offer.enter(self.stable, y);
        let choices = scratch.own.offer.load(self.stable, record, micro);
        scratch.watched.clear();
        scratch.watched.resize(choices.moves().len(), None);
        let Scratch { own, watched, state_lease: lease, kept, .. } = scratch;

        own.fill(micro, choices, 1);
        let open = !self.keep_all
            && enables_all(own, choices, record)
            && Ahead { trim: self, node, own, watched, lease, board, agenda }.has_no_rivals()?;
        if !open {
            own.fill(micro, choices, usize::MAX);
        }
        let mut ahead = Ahead { trim: self, node, own, watched, lease, board, agenda };
        kept.clear();
        for decision in 0..own.decisions.len() {
            // Only an earlier decision can contain this one.
            if self.keep_all || !ahead.is_below(own.get(decision), 0..decision)? {
                kept.push(decision);
            }
        }

        // Sorted by events, so that files read in the order that one would write them.
        kept.sort_unstable_by_key(|&decision| own.get(decision).0);
        scratch.row.start(micro, y);
        for (gates, steps) in kept.iter().map(|&decision| own.get(decision)) {
            scratch.steps.clear();
            for step in steps {
                scratch.steps.push((step.event, ahead.after(step)?));
            }
            let plant = self.stable.cores.micro.plant();
            scratch.row.add_decision(
                plant,
                &self.patterns,
                gates.iter().copied(),
                &scratch.steps,
            )?;
        }
        let row = scratch.row.words();
        if !board.record(node).is_some_and(|old| old.iter().eq(row.iter().copied())) {
            board.store(ahead.agenda, node, row)?;
        }
        if open || self.keep_all {
            return Ok(None);
        }
        let known = self.rivals.get(board.value(node).into());
        scratch.rivals.fill(known.iter());
        self.add_rivals(
            &mut ahead,
            &mut scratch.other,
            &mut scratch.estimate,
            &mut scratch.rivals,
        )?;
        if scratch.rivals.len() == known.len() {
            return Ok(None);
        }
        Ok(Some(self.rivals.intern(&mut scratch.rival_lease, &mut scratch.rivals)?.into()))
    }

    fn reclaim(&mut self) {
        self.states.reclaim();
        self.rivals.reclaim();
    }
}

/// Whether the first choice, which `menu` holds if it is alive, enables all that any member can.
fn enables_all(menu: &Menu, choices: Choices, record: Words) -> bool {
    let lost_to_all =
        |at| Successor::find(record, choices.get_move(at).event).next == MacroId::EMPTY;
    let mut moves = choices.iter().take(1).flat_map(|first| choices.moves_of(first));
    choices.is_complete()
        && !menu.decisions.is_empty()
        && moves.all(|at| menu.offer.next(at).is_some() || lost_to_all(at))
}

impl Trim<'_, '_> {
    fn add_rivals(
        &self,
        ahead: &mut Ahead,
        other: &mut Menu,
        estimate: &mut SetBuffer<StateId>,
        rivals: &mut SetBuffer<MicroId>,
    ) -> Result<(), Stop> {
        let (cores, (y, own)) = (self.stable.cores, self.states.get(ahead.node));
        estimate.fill(cores.micro.sets().get(own).iter());
        other.offer.enter(self.stable, y);
        for micro in cores.sets.get(y).iter() {
            if micro == own
                || rivals.contains(micro)
                || !cores.micro.sets().get(micro).iter().all(|state| estimate.contains(state))
            {
                continue;
            }
            let choices = other.offer.load(self.stable, self.stable.record(y), micro);
            other.fill(micro, choices, usize::MAX);
            for decision in 0..other.decisions.len() {
                if !ahead.is_below(other.get(decision), 0..ahead.own.decisions.len())? {
                    rivals.insert(micro);
                    break;
                }
            }
        }
        Ok(())
    }
}
