//! How much work each method gets, in the units of [`Quota`](opasyn_explore::Quota).

use opasyn_model::Plant;

use crate::Problem;
use crate::problem::gates;

/// What the exact engine may do before the verifier is asked, and before the bounds start: so much,
/// and so much more per transition of the plant. It needs less than the second wherever micro-states
/// have few choices and belong to few macro-states.
const SHORT_LEAD: (u64, u64) = (2_000_000, 16);
const LONG_LEAD: (u64, u64) = (8_000_000, 160);
/// In place of the first where the exact engine has nothing to waste: it is building the observer.
const OBSERVER_LEAD: (u64, u64) = (30_000_000, 160);
const FIRST_TURN: u64 = 1_000_000;
/// With no more gates than this the exact engine wastes little on choices, and the bounds get only
/// a small part of its work.
const FEW_GATES: usize = 3;
const SMALL_PART: u64 = 64;
/// Without a time limit, the anytime engine gives each method at least this much.
pub(super) const ANYTIME_WORK: u64 = 35_000_000;
/// The observer of an opaque plant is out of reach if it takes more.
pub(super) const OBSERVER_WORK: u64 = 400_000_000;

/// The order of the methods. Anything but the default is for tests, whose plants are so small that
/// the exact engine would always be first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// The exact engine has a lead.
    #[default]
    Normal,
    /// No method has a lead, and turns start so short that searches pause often.
    ShortTurns,
    /// The exact engine runs only if the others end without an answer, and the verifier not at all.
    BoundsFirst,
}

impl Pace {
    pub(super) fn short_lead(self, plant: &Plant) -> u64 {
        self.lead(SHORT_LEAD, plant)
    }

    /// What the exact engine may do before the verifier is asked.
    pub(super) fn first_lead(self, problem: &Problem) -> u64 {
        let Problem { plant, wants_estimates, intruder, .. } = *problem;
        let is_observer = wants_estimates && intruder.is_none() && gates(plant) == 0;
        self.lead(if is_observer { OBSERVER_LEAD } else { SHORT_LEAD }, plant)
    }

    pub(super) fn long_lead(self, plant: &Plant) -> u64 {
        self.lead(LONG_LEAD, plant)
    }

    fn lead(self, (fixed, each): (u64, u64), plant: &Plant) -> u64 {
        if self == Self::Normal { fixed + each * plant.transition_count() as u64 } else { 0 }
    }

    /// How much work each method may have done by the end of each turn, beyond any lead.
    pub(super) fn turns(self) -> impl Iterator<Item = u64> {
        let first = if self == Self::Normal { FIRST_TURN } else { 2 };
        std::iter::successors(Some(first), |turn| Some(turn.saturating_add(turn / 2)))
    }

    /// What the bounds get of a `turn`, where only a supremal supervisor will do. The further the
    /// exact engine is past its lead, the less likely it is to finish, and the more they get.
    pub(super) fn for_bounds(self, plant: &Plant, turn: u64) -> u64 {
        match self {
            Self::Normal if gates(plant) <= FEW_GATES => turn / SMALL_PART,
            Self::Normal => {
                let lead = self.long_lead(plant);
                (turn / lead.isqrt()).saturating_pow(2).min(turn).saturating_mul(3)
            }
            _ => turn,
        }
    }
}
