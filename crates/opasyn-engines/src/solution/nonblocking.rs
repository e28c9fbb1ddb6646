//! Finding the choices under which the closed loop can block.
//!
//! A choice blocks if its tail holds a state that reaches neither a marked state inside the tail nor,
//! by a live edge, one that is coreachable: see [`Coreach`].

use dashmap::DashMap;
use opasyn_budget::Stop;
use opasyn_explore::{MacroId, Meter, MicroId, Reached, TailGraphs, Tails, ones};
use opasyn_model::StateId;
use opasyn_prune::{Nodes, Worklist};
use rayon::prelude::*;

use super::coreach::{Coreach, Scratch};
use super::info::InfoIds;
use super::{Blocked, Stable, peeling};
use crate::assemble::InfoId;

/// A choice that dies can make others block, and a search for each would take quadratic time. So
/// every so many searches, the rest of such a chain is followed in one go.
const SEARCHES_PER_PEELING: u64 = 8;

/// What blocks in one macro-state.
#[derive(Default)]
pub(crate) struct Blocking {
    pub(crate) choices: Blocked,
    /// For the lower bound, states to ban from a member's tails so that those choices go.
    pub(crate) states: Vec<(MicroId, StateId)>,
}

/// What blocks, for each of the `reached` macro-states in which something does, and the work of
/// finding it. `meter` has a round for each earlier search.
pub(crate) fn find_blocking(
    stable: Stable,
    graphs: &TailGraphs,
    reached: &Reached<MacroId>,
    meter: &mut Meter,
) -> Result<(DashMap<MacroId, Blocking>, u64), Stop> {
    let coreach = Coreach::new(stable, graphs, InfoIds::new(stable, reached)?)?;
    let states = (0..coreach.ids.count).into_par_iter().with_min_len(256).map(InfoId::from);
    let mut worklist = Worklist::new(coreach, &stable.states.budget);
    // Coreachability spreads from the marked states, so those that are met first tend to be nearest to
    // one if the plant starts in one, and else those that are met last.
    let plant = stable.states.micro.plant();
    match plant.initial().iter().any(|state| plant.marked().contains(state)) {
        true => worklist.settle(states.clone().collect())?,
        false => worklist.settle(states.clone().rev().collect())?,
    }
    meter.count_round(reached.count());
    meter.add_time(&worklist.effort.time());

    let (Worklist { rule: coreach, nodes, .. }, found) = (&worklist, DashMap::<_, Blocking>::new());
    let unsettled = states.filter(|&state| !coreach.is_settled(state));
    if meter.rounds.is_multiple_of(SEARCHES_PER_PEELING)
        && !stable.states.micro.has_maximal_choices()
    {
        for (state, choice) in peeling::dying_choices(coreach, nodes)? {
            let (y, member) = coreach.ids.locate(state);
            found.entry(y).or_default().choices.push((stable.members(y).get(member), choice));
        }
    } else {
        unsettled.try_for_each_init(Default::default, |(scratch, tails), state| {
            let (y, mut blocking) = examine(coreach, state, nodes, scratch, tails)?;
            let mut known = found.entry(y).or_default();
            known.choices.append(&mut blocking.choices);
            known.states.append(&mut blocking.states);
            Ok(())
        })?;
    }
    Ok((found, coreach.work.spent()))
}

/// The macro-state of `state`, and what blocks in that one member of it.
fn examine(
    coreach: &Coreach,
    state: InfoId,
    nodes: &Nodes<InfoId>,
    scratch: &mut Scratch,
    tails: &mut Tails,
) -> Result<(MacroId, Blocking), Stop> {
    let (stable, stored) = (coreach.stable, coreach.stored(state, nodes));
    let (y, member) = coreach.ids.locate(state);
    let (micro, mut blocking) = (stable.members(y).get(member), Blocking::default());
    // Per local state, whether it blocks under some choice, and whether it does not under some.
    let mut verdicts =
        vec![
            (false, false);
            if stable.states.micro.has_maximal_choices() { stored.graph.states } else { 0 }
        ];
    for (first, block, alive) in stored.blocks() {
        stable.states.budget.check()?;
        let stuck = coreach.search(stored, block, alive, scratch);
        blocking.choices.extend(ones(stuck.into()).map(|bit| (micro, (first + bit) as u32)));
        for ((blocks, is_fine), (within, fine)) in
            verdicts.iter_mut().zip(block.within.iter().zip(&scratch.coreachable))
        {
            *blocks |= within & alive & !fine != 0;
            *is_fine |= within & fine != 0;
        }
    }
    if !verdicts.is_empty() {
        stable.states.micro.explore(micro, stable.restriction(y, member), tails)?;
        // What blocks under every choice goes first, since the rest may then no longer block.
        let any_hopeless = verdicts.contains(&(true, false));
        let banned = verdicts
            .iter()
            .zip(tails.states())
            .filter(|&(&(blocks, is_fine), _)| blocks && !(any_hopeless && is_fine));
        blocking.states.extend(banned.map(|(_, &state)| (micro, state)));
    }
    Ok((y, blocking))
}
