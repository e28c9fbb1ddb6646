//! How jobs share a machine, and how machines share a batch.

use std::str::FromStr;

use crate::job::{Demand, Job};

/// Cores and memory, of a machine or for a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resources {
    /// At least 1.
    pub cores: usize,
    /// In bytes, if the system tells.
    pub memory: Option<u64>,
}

impl Resources {
    /// What a job gets when up to `slots` jobs share `self`: its own limits where it has them, else
    /// an equal share of the cores and the memory that goes with them.
    pub(crate) fn share(self, demand: Demand, slots: usize) -> Self {
        let cores = demand.threads.unwrap_or((self.cores / slots).max(1));
        let part = |all: u64| match slots {
            1 => all,
            _ => all / self.cores as u64 * cores.min(self.cores) as u64,
        };
        Self { cores, memory: demand.max_memory.or(self.memory.map(part)) }
    }

    /// Whether all of `shares` fit together.
    pub(crate) fn holds(self, shares: impl Iterator<Item = Self> + Clone) -> bool {
        let memory = shares.clone().filter_map(|share| share.memory).fold(0, u64::saturating_add);
        shares.map(|share| share.cores).sum::<usize>() <= self.cores
            && self.memory.is_none_or(|all| memory <= all)
    }
}

/// Every `count`th job of a batch, starting at `index`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Shard {
    /// The jobs of this shard.
    pub fn of(self, jobs: &[Job]) -> impl ExactSizeIterator<Item = &Job> {
        jobs.iter().skip(self.index).step_by(self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (index, count) = text.split_once('/')?;
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        };
        let shard = parse().filter(|shard| shard.index < shard.count);
        shard.ok_or("expected I/N with I from 0 to N-1, such as 0/3")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: Resources = Resources { cores: 8, memory: Some(800) };

    #[test]
    fn equal_shares_fill_the_machine_and_no_more() {
        for slots in [1, 2, 3, 4, 8] {
            let share = MACHINE.share(Demand::default(), slots);
            assert!(MACHINE.holds(std::iter::repeat_n(share, slots)), "{slots}");
            assert!(!MACHINE.holds(std::iter::repeat_n(share, 2 * slots)), "{slots}");
        }
    }

    #[test]
    fn stated_limits_count_against_the_machine() {
        let wide = MACHINE.share(Demand { threads: Some(6), ..Demand::default() }, 8);
        let heavy = MACHINE.share(Demand { max_memory: Some(500), ..Demand::default() }, 8);
        assert_eq!(wide, Resources { cores: 6, memory: Some(600) });
        assert_eq!(heavy, Resources { cores: 1, memory: Some(500) });
        assert!(!MACHINE.holds([wide, heavy].into_iter()));
    }
}
