//! Reachability in parallel.
//!
//! Each task searches from a list of its own and hands half of the list to a new task whenever it
//! grows long, so deep and narrow plants need no barrier per level. Two tasks may both claim a state;
//! that repeats a little work and changes nothing.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use opasyn_budget::{Budget, Stop};
use rayon::prelude::*;

use crate::{Plant, StateId, StateSet};

/// A task visits at least this many states between two hand-overs.
const STINT: usize = 4096;

/// The states of `wanted` that no run of `plant` reaches, ascending.
pub fn unreachable_among(
    plant: &Plant,
    wanted: &StateSet,
    budget: &Budget,
) -> Result<Vec<StateId>, Stop> {
    let states = || (0..plant.state_count() as u32).into_par_iter().with_min_len(1 << 16);
    let reached: Vec<_> = states().map(|_| AtomicBool::new(false)).collect();
    let initial: Vec<StateId> = plant.initial().iter().collect();
    initial.iter().for_each(|state| reached[state.index()].store(true, Relaxed));
    let search = Search { plant, reached: &reached, budget };
    rayon::scope(|scope| search.run(initial, scope));
    budget.check()?;
    let missed = |state: &StateId| !reached[state.index()].load(Relaxed) && wanted.contains(*state);
    Ok(states().map(StateId::from).filter(missed).collect())
}

#[derive(Clone, Copy)]
struct Search<'a> {
    plant: &'a Plant,
    reached: &'a [AtomicBool],
    budget: &'a Budget,
}

impl<'a> Search<'a> {
    fn run(self, mut level: Vec<StateId>, scope: &rayon::Scope<'a>) {
        let (mut next, mut visited) = (Vec::new(), 0);
        while !level.is_empty() && self.budget.check().is_ok() {
            visited += level.len();
            for step in level.drain(..).flat_map(|state| self.plant.transitions(state)) {
                let reached = &self.reached[step.target.index()];
                if !reached.load(Relaxed) {
                    reached.store(true, Relaxed);
                    next.push(step.target);
                }
            }
            std::mem::swap(&mut level, &mut next);
            if visited >= STINT && level.len() >= 64 {
                visited = 0;
                let half = level.split_off(level.len() / 2);
                scope.spawn(move |scope| self.run(half, scope));
            }
        }
    }
}
