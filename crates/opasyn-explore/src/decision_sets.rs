//! The sets of decisions that T_total offers to a micro-state.
//!
//! A decision is a mask over the plant's controllable events. The sets are numbered, so that a
//! Y-state's macro-control-decisions can be counted off in ranges and never need to be stored.

use opasyn_budget::{Budget, Stop};
use opasyn_model::{EventId, Plant};
use smallvec::SmallVec;

use crate::ones;

/// Which sets of decisions a micro-state may be given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decisions {
    /// Every non-empty set.
    #[default]
    All,
    /// Sets in which no decision contains another, as in the paper's Remark 1. This can miss
    /// solutions.
    Irredundant,
    /// One decision alone: a deterministic supervisor.
    Single,
}

/// The numbered sets of decisions of one kind.
pub struct DecisionSets {
    kind: Decisions,
    /// Bit `i` of a decision stands for `controllable[i]`. Ascending.
    controllable: Vec<EventId>,
    /// For `Irredundant`, each set as a mask over decisions.
    antichains: Vec<u64>,
    len: u32,
}

impl DecisionSets {
    /// Fails if there are more sets than 32-bit IDs can number, since each is a transition.
    pub(crate) fn new(plant: &Plant, kind: Decisions, budget: &Budget) -> Result<Self, Stop> {
        let controllable: Vec<_> =
            plant.event_ids().filter(|&e| plant.event(e).controllable).collect();
        let decisions = 1u32.checked_shl(controllable.len() as u32).ok_or(Stop::Capacity)?;
        let mut antichains = Vec::new();
        let len = match kind {
            Decisions::Single => decisions,
            Decisions::All if decisions < u32::BITS => (1 << decisions) - 1,
            // Seven events have over 10^12 antichains.
            Decisions::Irredundant if decisions <= u64::BITS => {
                antichains = list_antichains(decisions as usize, budget)?;
                antichains.len() as u32
            }
            _ => return Err(Stop::Capacity),
        };
        Ok(Self { kind, controllable, antichains, len })
    }

    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    /// The decisions of set number `set`, ascending.
    #[inline]
    pub fn get(&self, set: u32) -> SmallVec<[u32; 16]> {
        let mask = match self.kind {
            Decisions::Single => return smallvec::smallvec![set],
            Decisions::All => u64::from(set) + 1,
            Decisions::Irredundant => self.antichains[set as usize],
        };
        ones(mask).map(|decision| decision as u32).collect()
    }

    /// How many decisions are contained in one of set number `set`. It grows strictly with the
    /// paper's order of permissiveness.
    pub fn permissiveness(&self, set: u32) -> u64 {
        match self.get(set)[..] {
            [only] => 1 << only.count_ones(),
            ref several => {
                let below = several.iter().fold(0, |below, &top| below | subsets(top as usize));
                below.count_ones().into()
            }
        }
    }

    #[inline]
    pub(crate) fn enables(&self, decision: u32, event: EventId) -> bool {
        self.controllable.binary_search(&event).is_ok_and(|bit| decision >> bit & 1 == 1)
    }

    /// The events that `decision` enables, ascending.
    pub fn events(&self, decision: u32) -> Vec<EventId> {
        ones(decision.into()).map(|bit| self.controllable[bit]).collect()
    }
}

/// The decisions contained in `decision`, which is below 64, as a mask.
fn subsets(decision: usize) -> u64 {
    ones(decision as u64).fold(1, |mask, event| mask | mask << (1 << event))
}

fn list_antichains(decisions: usize, budget: &Budget) -> Result<Vec<u64>, Stop> {
    let mut antichains = vec![0];
    // A decision comes after all that it contains, so only those can clash with it.
    for decision in 0..decisions {
        budget.check()?;
        let contained = subsets(decision);
        for index in 0..antichains.len() {
            if antichains[index] & contained == 0 {
                antichains.push(antichains[index] | 1 << decision);
            }
        }
    }
    antichains.remove(0);
    Ok(antichains)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn antichains_follow_the_dedekind_numbers() {
        let count =
            |events: usize| list_antichains(1 << events, &Budget::unlimited()).unwrap().len();
        assert_eq!([0, 1, 2, 3, 4, 5].map(count), [2, 3, 6, 20, 168, 7581].map(|n| n - 1));
    }
}
