//! Naive solvers that try every subset of the controllable events and use none of the engines.

use std::collections::{BTreeMap, BTreeSet};

use opasyn::paper::*;
use opasyn::*;

use crate::machine::Machine;

/// Plants with more macro-states than this are too slow for the reference.
const MAX_MACRO_STATES: usize = 60;

pub fn all_decisions(plant: &Plant) -> Vec<ControlDecision> {
    let controllable = plant.event_ids().filter(|&event| plant.event(event).controllable);
    controllable.fold(vec![ControlDecision::new()], |without, event| {
        let with = without.iter().map(|decision| decision | &[event].into());
        with.chain(without.clone()).collect()
    })
}

pub fn observable(plant: &Plant) -> impl Iterator<Item = EventId> {
    plant.event_ids().filter(|&event| plant.event(event).observable)
}

pub fn initial(plant: &Plant) -> MicroState {
    plant.initial().iter().collect()
}

fn apply(plant: &Plant, micro: &MicroState, decision: &ControlDecision) -> AugmentedMacroState {
    [(unobservable_reach(plant, micro, decision), decision.clone())].into()
}

/// The micro-state after each event that can occur.
pub fn successors(
    plant: &Plant,
    micro: &MicroState,
    decision: &ControlDecision,
) -> Vec<(EventId, MicroState)> {
    let z = apply(plant, micro, decision);
    observable(plant)
        .filter_map(|e| Some((e, macro_observable_reach(plant, &z, e).pop_first()?)))
        .collect()
}

/// Offers every decision everywhere, and strikes out one at a time those that cannot be part of a
/// solution.
struct Supremal<'a> {
    plant: &'a Plant,
    requirements: &'a Requirements,
    offers: BTreeMap<MacroState, MacroControlDecision>,
}

/// A supervisor, and the information state behind each of its states.
type Unfolded = (Machine, Vec<(MicroState, MacroState)>);

impl Supremal<'_> {
    fn core(&mut self, mut y: MacroState) -> MacroState {
        loop {
            let everything = || BTreeSet::from_iter(all_decisions(self.plant));
            let fresh = || y.iter().map(|micro| (micro.clone(), everything())).collect();
            let offer = self.offers.entry(y.clone()).or_insert_with(fresh);
            let alive: MacroState = y.iter().filter(|&m| !offer[m].is_empty()).cloned().collect();
            if alive == y {
                return y;
            }
            y = alive;
        }
    }

    fn strike(&mut self, (micro, y): &(MicroState, MacroState), decision: &ControlDecision) {
        self.offers.get_mut(y).unwrap().get_mut(micro).unwrap().remove(decision);
    }

    /// The supervisor that the offers make, or `None` if one of them had to go.
    fn unfold(&mut self, root: &MacroState) -> Option<Unfolded> {
        let plant = self.plant;
        let (mut states, mut machine) = (vec![(initial(plant), root.clone())], Machine(Vec::new()));
        let mut sound = true;
        while let Some(state) = states.get(machine.0.len()).cloned() {
            let (micro, y) = &state;
            let z = macro_unobservable_reach(plant, &self.offers[y]);
            let after =
                observable(plant).map(|e| (e, self.core(macro_observable_reach(plant, &z, e))));
            let after: BTreeMap<_, _> = after.collect();
            let mut decisions = Vec::new();
            for decision in self.offers[y][micro].clone() {
                let tail = unobservable_reach(plant, micro, &decision);
                let steps = successors(plant, micro, &decision);
                if is_revealing(plant, &z)
                    || tail.iter().any(|&x| self.requirements.avoid.contains(x))
                    || steps.iter().any(|(event, target)| !after[event].contains(target))
                {
                    self.strike(&state, &decision);
                    sound = false;
                    continue;
                }
                let next = steps.into_iter().map(|(event, target)| {
                    let next = (target, after[&event].clone());
                    let known = states.iter().position(|other| *other == next);
                    states.extend(known.is_none().then_some(next));
                    (event, known.unwrap_or(states.len() - 1))
                });
                decisions.push((decision, next.collect()));
            }
            machine.0.push(decisions);
            if self.offers.len() > MAX_MACRO_STATES {
                return None;
            }
        }
        sound.then_some((machine, states))
    }

    /// Strikes out the decisions under which some situation reaches no marked state.
    fn strike_blocking(&mut self, (machine, states): &Unfolded) -> bool {
        let plant = self.plant;
        let mut blocking = BTreeSet::new();
        for (state, decisions) in machine.0.iter().enumerate() {
            for (pick, (decision, _)) in decisions.iter().enumerate() {
                let tail = unobservable_reach(plant, &states[state].0, decision);
                blocking.extend(tail.into_iter().map(|x| (x, state, pick)));
            }
        }
        loop {
            let before = blocking.clone();
            blocking.retain(|&situation| {
                !plant.marked().contains(situation.0)
                    && machine.moves(plant, situation).iter().all(|step| before.contains(&step.1))
            });
            if blocking == before {
                break;
            }
        }
        blocking
            .iter()
            .for_each(|&(_, state, pick)| self.strike(&states[state], &machine.0[state][pick].0));
        !blocking.is_empty()
    }
}

/// The supremal supervisor if there is one, or `None` if the plant is too large to tell.
pub fn supremal(plant: &Plant, requirements: &Requirements) -> Option<Option<Machine>> {
    let mut solver = Supremal { plant, requirements, offers: BTreeMap::new() };
    let root = MacroState::from([initial(plant)]);
    while solver.core(root.clone()) == root {
        if solver.offers.len() > MAX_MACRO_STATES {
            return None;
        } else if let Some(unfolded) = solver.unfold(&root)
            && !(requirements.nonblocking && solver.strike_blocking(&unfolded))
        {
            return Some(Some(unfolded.0));
        }
    }
    Some(None)
}

/// The winning decisions of each micro-state in the classical game.
pub fn deterministic(
    plant: &Plant,
    avoid: &StateSet,
) -> BTreeMap<MicroState, Vec<ControlDecision>> {
    let (mut offers, mut pending) = (BTreeMap::new(), vec![initial(plant)]);
    while let Some(micro) = pending.pop() {
        offers.entry(micro).or_insert_with_key(|micro| {
            let mut decisions = all_decisions(plant);
            decisions.retain(|decision| {
                let z = apply(plant, micro, decision);
                !is_revealing(plant, &z)
                    && !intruder_estimate(&z).iter().any(|&x| avoid.contains(x))
            });
            pending.extend(
                decisions.iter().flat_map(|d| successors(plant, micro, d)).map(|step| step.1),
            );
            decisions
        });
    }
    loop {
        let before = offers.clone();
        for (micro, decisions) in &mut offers {
            decisions.retain(|d| {
                successors(plant, micro, d).iter().all(|step| !before[&step.1].is_empty())
            });
        }
        if offers == before {
            return offers;
        }
    }
}
