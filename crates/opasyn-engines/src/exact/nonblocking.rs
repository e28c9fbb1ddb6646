//! Finding the choices under which the closed loop can block.
//!
//! A plant state `x` is *coreachable* in a member `m` of a macro-state if, on entering `m` in `x`, some
//! live choice leads on to a marked state. That spreads backwards to a least fixed point. A choice
//! blocks if its tail holds a state that reaches neither a marked state inside the tail nor, by a
//! live edge, a coreachable one.
//!
//! A node is a macro-state. Its record has, for each member, the position of that member's bits,
//! and then the bits: one per state, set once it is coreachable, and one more, set once no choice of the
//! member blocks. Bits are only ever set, so it does no harm to see one before its round is over.

use dashmap::DashMap;
use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Choice, Choices, MacroId, Meter, MicroId, Reached, Tails};
use opasyn_intern::Words;

use super::cores::{Blocked, Cores};
use super::live::{Arrival, LiveChoices, Stable};
use opasyn_prune::{Game, Rule, Worklist};
use opasyn_prune::{Nodes, Requests};

/// The live choices that block, for each of the `reached` macro-states that has any.
pub(crate) fn blocking_choices(
    stable: Stable,
    reached: &Reached<MacroId>,
    meter: &mut Meter,
    budget: &Budget,
) -> Result<DashMap<MacroId, Blocked>, Stop> {
    let mut worklist = Worklist::new(Coreach { stable, blocked: DashMap::new() }, budget);
    worklist.settle_backwards(reached)?;
    let effort = &worklist.effort;
    meter.count_round(reached.count());
    [&effort.expand, &effort.prune, &effort.publish].iter().for_each(|part| meter.add_time(part));
    Ok(worklist.rule.blocked)
}

struct Coreach<'a, 'p> {
    stable: Stable<'a, 'p>,
    /// What blocked at each macro-state's last evaluation.
    blocked: DashMap<MacroId, Blocked>,
}

/// The bits of one member.
#[derive(Clone, Copy, Default)]
struct Bits<'a>(Words<'a>);

impl<'a> Bits<'a> {
    fn of(record: Words<'a>, member: usize) -> Self {
        Self(record.split_at(record.get(member) as usize).1)
    }

    /// Bits of a record that is yet to be made are clear.
    fn get(self, bit: usize) -> bool {
        !self.0.is_empty() && self.0.get(bit / 32) >> (bit % 32) & 1 == 1
    }

    /// Sets a bit, and says whether it was clear.
    fn set(self, bit: usize) -> bool {
        let new = !self.get(bit);
        if new {
            self.0.set(bit / 32, self.0.get(bit / 32) | 1 << (bit % 32));
        }
        new
    }
}

#[derive(Default)]
struct Scratch<'a> {
    alive: LiveChoices<'a>,
    tails: Tails,
    /// Per local state of the current tail, whether it leads to a marked state.
    coreachable: Vec<u64>,
    pending: Vec<u32>,
    words: Vec<u32>,
}

impl<'a> Rule for Coreach<'a, '_> {
    type Node = MacroId;
    type Scratch = Scratch<'a>;

    fn evaluate(
        &self,
        y: MacroId,
        nodes: &Nodes<MacroId>,
        requests: &mut Requests<MacroId>,
        scratch: &mut Scratch<'a>,
    ) -> Result<Option<u32>, Stop> {
        if nodes.record(y).is_none() {
            self.blank_record(y, &mut scratch.words)?;
            nodes.store(requests, y, &scratch.words)?;
        }
        let (own, successors) = (nodes.record(y).unwrap_or_default(), self.stable.record(y));
        scratch.alive.enter(self.stable, y);
        let (mut blocked, mut changed) = (Blocked::new(), false);
        for (member, micro) in self.stable.cores.sets.get(y).iter().enumerate() {
            changed |= self.examine(nodes, micro, Bits::of(own, member), &mut blocked, scratch)?;
        }
        if blocked.is_empty() {
            self.blocked.remove(&y);
        } else {
            self.blocked.insert(y, blocked);
            Cores::successors(successors).try_for_each(|next| nodes.watch(requests, y, next))?;
        }
        Ok(changed.then(|| nodes.value(y).wrapping_add(1)))
    }
}

impl Coreach<'_, '_> {
    fn blank_record(&self, y: MacroId, words: &mut Vec<u32>) -> Result<(), Stop> {
        let cores = self.stable.cores;
        let members = cores.sets.get(y);
        words.clear();
        words.resize(members.len(), 0);
        for (member, micro) in members.iter().enumerate() {
            words[member] = u32::try_from(words.len()).map_err(|_| Stop::Capacity)?;
            words.resize(words.len() + cores.micro.sets().get(micro).len() / 32 + 1, 0);
        }
        Ok(())
    }

    /// Updates the `bits` of `micro` and notes its blocking choices. Says whether a bit was set.
    fn examine(
        &self,
        nodes: &Nodes<MacroId>,
        micro: MicroId,
        bits: Bits,
        blocked: &mut Blocked,
        scratch: &mut Scratch,
    ) -> Result<bool, Stop> {
        let cores = self.stable.cores;
        let size = cores.micro.sets().get(micro).len();
        if bits.get(size) {
            return Ok(false);
        }
        let choices = self.stable.choices(micro);
        scratch.alive.load(choices);
        cores.micro.explore(micro, &mut scratch.tails)?;
        scratch.tails.reverse();
        let beyond = |position| {
            let Arrival { slot, member } = scratch.alive.arrival(position)?;
            Some(Bits::of(nodes.record(scratch.alive.successor(slot).next)?, member as usize))
        };
        let beyond: Vec<Bits> =
            (0..choices.edges().len()).map(|at| beyond(at).unwrap_or_default()).collect();

        let Scratch { alive, tails, coreachable, pending, .. } = scratch;
        let (before, mut changed) = (blocked.len(), false);
        for ((position, choice), tail) in (0..).zip(choices.iter()).zip(tails.iter()) {
            cores.budget.check()?;
            if alive.is_alive(micro, position, choice) {
                pending.clear();
                self.seed(tails, tail, choices, choice, &beyond, pending);
                tails.reach_backwards(position as usize, pending, coreachable);
                for entry in (0..size).filter(|&entry| Tails::holds(coreachable, entry as u32)) {
                    changed |= bits.set(entry);
                }
                blocked.extend((coreachable != tail).then_some((micro, position)));
            }
        }
        if blocked.len() == before {
            bits.set(size);
        }
        Ok(changed)
    }

    /// Lists the states of `tail` that are marked or have a live edge to a coreachable state.
    fn seed(
        &self,
        tails: &Tails,
        tail: &[u64],
        choices: Choices,
        choice: Choice,
        beyond: &[Bits],
        seeds: &mut Vec<u32>,
    ) {
        let micro = &self.stable.cores.micro;
        let locals = (0..).zip(tails.states()).filter(|&(local, _)| Tails::holds(tail, local));
        seeds.extend(
            locals.filter(|&(_, &x)| micro.plant().marked().contains(x)).map(|(local, _)| local),
        );
        let mut exits = tails.exits();
        for position in choices.edges_of(choice) {
            let (each, bits) = (choices.get_edge(position), beyond[position]);
            let targets = micro.sets().get(each.target);
            let exits =
                exits.find(|&(event, _)| event == each.event).map_or(&[][..], |found| found.1);
            let settled = bits.get(targets.len());
            let coreachable =
                |target| settled || targets.position(target).is_some_and(|at| bits.get(at));
            let leaving = exits
                .iter()
                .filter(|&&(source, target)| Tails::holds(tail, source) && coreachable(target));
            seeds.extend(leaving.map(|&(source, _)| source));
        }
    }
}
