//! The supremal solution as a supervisor, with or without the decisions that only stall.
//!
//! Trimming drops each decision that is below another of its own state, in the sense of
//! [`Simulation`]. That changes neither the closed-loop language nor nonblocking.

use crate::assemble::{InfoId, StateWriter, assemble};
use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Choice, MacroId, MicroId, Reached};
use opasyn_supervisor::SupervisorParts;
use rayon::prelude::*;

use super::live::{Arrival, LiveChoices, Stable};
use super::rows::RowLayout;
use super::simulation::{Order, Simulation};

/// The supervisor that starts at `root`: the whole IS-mapping if `keep_all`, and else trimmed.
pub(crate) fn supervisor(
    stable: Stable,
    root: MacroId,
    reached: &Reached<MacroId>,
    keep_all: bool,
    budget: &Budget,
) -> Result<SupervisorParts, Stop> {
    let simulation = (!keep_all).then(|| Simulation::new(stable, reached, budget)).transpose()?;
    let ids = InfoIds::new(stable, reached)?;
    let trim = Trim { stable, simulation: simulation.as_ref(), ids: &ids };
    let describe =
        |state, writer: &mut StateWriter, scratch: &mut _| trim.describe(state, writer, scratch);
    let micro = &stable.cores.micro;
    assemble(micro.plant(), micro.sets(), ids.id(root, 0), describe, keep_all, budget)
}

/// IDs for information states: each macro-state has a run of them, one per member.
struct InfoIds {
    /// The reachable macro-states, each with its first ID. Ascends in both.
    runs: Vec<(u32, MacroId)>,
    /// The first ID of each macro-state.
    first: Vec<u32>,
    /// For every `STRIDE`-th ID, the position of its run.
    signposts: Vec<u32>,
}

impl InfoIds {
    const STRIDE: usize = 32;

    fn new(stable: Stable, reached: &Reached<MacroId>) -> Result<Self, Stop> {
        let sets = &stable.cores.sets;
        let mut runs: Vec<_> = reached.par_iter().map(|y| (sets.get(y).len() as u32, y)).collect();
        let (mut first, mut total) = (vec![0; sets.bound()], 0u32);
        let mut signposts = Vec::new();
        for (position, (start, y)) in (0..).zip(&mut runs) {
            let members = std::mem::replace(start, total);
            first[y.index()] = total;
            total = total.checked_add(members).ok_or(Stop::Capacity)?;
            signposts.resize((total as usize).div_ceil(Self::STRIDE), position);
        }
        Ok(Self { runs, first, signposts })
    }

    #[inline]
    fn id(&self, y: MacroId, member: u32) -> InfoId {
        (self.first[y.index()] + member).into()
    }

    #[inline]
    fn locate(&self, state: InfoId) -> (MacroId, usize) {
        let nearby = &self.runs[self.signposts[state.index() / Self::STRIDE] as usize..];
        let (start, y) = nearby[nearby.iter().take_while(|run| run.0 <= state.into()).count() - 1];
        (y, state.index() - start as usize)
    }
}

struct Trim<'a, 'p> {
    stable: Stable<'a, 'p>,
    /// `None` keeps everything.
    simulation: Option<&'a Simulation>,
    ids: &'a InfoIds,
}

#[derive(Default)]
struct Scratch<'a> {
    /// The macro-state that `alive` is in. States that follow one another often share it.
    entered: Option<MacroId>,
    alive: LiveChoices<'a>,
    layout: RowLayout,
    order: Order<'a>,
    kept: Vec<Choice<'a>>,
    /// The rows of `kept`, while they are being compared.
    rows: Vec<u32>,
}

impl<'a> Trim<'a, '_> {
    fn describe(
        &self,
        state: InfoId,
        writer: &mut StateWriter,
        scratch: &mut Scratch<'a>,
    ) -> Result<(MicroId, MacroId), Stop> {
        let Scratch { entered, alive, layout, order, kept, rows } = scratch;
        let (y, member) = self.ids.locate(state);
        let micro = self.stable.cores.sets.get(y).get(member);
        let choices = self.stable.choices(micro);
        if entered.replace(y) != Some(y) {
            alive.enter(self.stable, y);
        }
        alive.load(choices);
        let live = alive.iter(micro, choices);
        kept.clear();
        match self.simulation {
            None => kept.extend(live),
            Some(simulation) if simulation.is_plain(y) => kept.extend(live.take(1)),
            Some(simulation) => {
                layout.prepare([choices]);
                simulation.look_ahead(self.stable.record(y), layout.gate_words(), order);
                rows.clear();
                // Only an earlier choice can be above a later one. The relation is transitive, so
                // what is below a dropped choice is below a kept one.
                for choice in live {
                    self.stable.cores.budget.check()?;
                    let earlier = rows.len();
                    layout.write_row(alive, choices, choice, rows);
                    if order.is_below_any(&rows[earlier..], &rows[..earlier]) {
                        rows.truncate(earlier);
                    } else {
                        kept.push(choice);
                    }
                }
            }
        }
        // By events, so that a file reads in the order in which one would write it.
        kept.sort_unstable_by(|&a, &b| choices.gates_of(a).cmp(choices.gates_of(b)));
        for &choice in kept.iter() {
            self.stable.cores.budget.check()?;
            let arrivals = choices.edges_of(choice).filter_map(|at| alive.arrival(at));
            let steps = arrivals.map(|Arrival { slot, member }| {
                let successor = alive.successor(slot);
                (successor.event, self.ids.id(successor.next, member))
            });
            writer.add_decision(choices.gates_of(choice), steps)?;
        }
        Ok((micro, y))
    }
}
