//! A solution as a supervisor, with or without the decisions that only stall.
//!
//! Trimming drops each decision that is below another of its own state, in the sense of
//! [`Simulation`]. That changes neither the closed-loop language nor nonblocking.

use opasyn_budget::Stop;
use opasyn_explore::{Choice, MacroId, MicroId, Reached};
use opasyn_supervisor::SupervisorParts;
use rayon::prelude::*;

use super::info::InfoIds;
use super::live::{Arrival, LiveChoices, Stable};
use super::rows::RowLayout;
use super::simulation::{Order, Simulation};
use crate::assemble::{InfoId, StateWriter, assemble};
use crate::problem::gates;

/// Trimming compares every two members of a macro-state. Where the intruder misses observable
/// events, one macro-state can hold most micro-states, and beyond this many it is left out.
const MAX_HIDDEN_MEMBERS: usize = 20_000;

/// The supervisor that starts at `root`: the whole IS-mapping if `is_mapping`, and else trimmed.
pub(crate) fn supervisor(
    stable: Stable,
    root: MacroId,
    reached: &Reached<MacroId>,
    is_mapping: bool,
) -> Result<SupervisorParts, Stop> {
    let micro = &stable.states.micro;
    let is_large = |y| stable.members(y).len() > MAX_HIDDEN_MEMBERS;
    // Without gates a micro-state has one choice, and the lower bound has none that only stalls.
    let keeps_all = is_mapping
        || gates(micro.plant()) == 0
        || micro.has_maximal_choices()
        || micro.view().is_some() && reached.par_iter().any(is_large);
    let simulation = (!keeps_all).then(|| Simulation::new(stable, reached)).transpose()?;
    let ids = InfoIds::new(stable, reached)?;
    let trim = Trim { stable, simulation: simulation.as_ref(), ids: &ids };
    let describe =
        |state, writer: &mut StateWriter, scratch: &mut _| trim.describe(state, writer, scratch);
    let initial = stable.members(root).position(stable.states.sets.get(root).get(0));
    let initial = ids.id(root, initial.expect("the root holds its entry") as u32);
    assemble(micro.plant(), micro.sets(), initial, describe, is_mapping, &stable.states.budget)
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
        let micro = self.stable.members(y).get(member);
        let choices = self.stable.choices(y, member, micro);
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
                simulation.look_ahead(self.stable.successors(y), layout.gate_words(), order);
                rows.clear();
                // Only an earlier choice can be above a later one. The relation is transitive, so
                // what is below a dropped choice is below a kept one.
                for choice in live {
                    self.stable.states.budget.check()?;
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
            self.stable.states.budget.check()?;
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
