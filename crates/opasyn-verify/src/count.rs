//! Counting the event strings of a closed loop.
//!
//! Strings that lead to the same set of situations have the same continuations, so the count runs
//! over those sets. A set is expanded when a string short enough reaches it, and only once.

use std::fmt;

use hashbrown::HashMap;
use num_bigint::BigUint;
use opasyn_budget::Budget;
use opasyn_model::{EventId, Plant, Rows};
use opasyn_supervisor::Supervisor;

use crate::VerifyError;
use crate::control::{Controlled, Situation, enabling_all};
use crate::graph::pick_event;
use crate::product::Product;
use crate::table::{ListId, Table};

/// A whole number of any size. It prints in decimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(BigUint);

impl Count {
    /// The number, if 64 bits can hold it.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }
}

impl From<u64> for Count {
    fn from(count: u64) -> Self {
        Self(count.into())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How many distinct event strings the closed loop has of each length from 0 to `longest`.
///
/// Only the part of the closed loop that such strings reach is explored, so a supervisor that gets
/// stuck further on goes unnoticed.
pub fn count_strings(
    plant: &Plant,
    supervisor: Option<&Supervisor>,
    longest: usize,
    budget: &Budget,
) -> Result<Vec<Count>, VerifyError> {
    if plant.initial().is_empty() {
        return Err(VerifyError::NoInitialState);
    }
    budget.begin("counting strings", "lengths");
    let open = enabling_all(plant);
    let closed_loop = Controlled::new(plant, supervisor.unwrap_or(&open), budget)?;
    let mut sets = Table::new();
    let start = sets.intern(&closed_loop.initial().collect::<Vec<_>>())?;
    let mut subsets = Subsets { closed_loop, sets, successors: Rows::default() };
    let mut strings = HashMap::from([(start, BigUint::from(1u8))]);
    let mut counts = vec![Count::from(1)];
    for _ in 0..longest {
        budget.check()?;
        subsets.expand_known(budget)?;
        let mut longer: HashMap<ListId, BigUint> = HashMap::with_capacity(strings.len());
        for (set, count) in &strings {
            budget.check()?;
            for &next in &subsets.successors[set.index()] {
                *longer.entry(next).or_default() += count;
            }
        }
        counts.push(Count(longer.values().sum()));
        strings = longer;
        budget.advance(1);
    }
    Ok(counts)
}

/// The closed loop, made deterministic one length at a time.
struct Subsets<'a> {
    closed_loop: Controlled<'a>,
    sets: Table<Situation>,
    /// Per expanded set, a successor for each event that can occur.
    successors: Rows<ListId>,
}

impl Subsets<'_> {
    fn expand_known(&mut self, budget: &Budget) -> Result<(), VerifyError> {
        let (mut moves, mut set, mut row) = (Vec::new(), Vec::new(), Vec::new());
        for id in self.successors.len()..self.sets.len() {
            self.gather((id as u32).into(), &mut moves, budget)?;
            for group in moves.chunk_by(|a, b| a.0 == b.0) {
                set.clear();
                set.extend(group.iter().map(|&(_, situation)| situation));
                row.push(self.sets.intern(&set)?);
            }
            self.successors.push(row.drain(..));
        }
        Ok(())
    }

    /// Fills `moves` with the distinct transitions out of `set`, in order and with picks made.
    fn gather(
        &self,
        set: ListId,
        moves: &mut Vec<(EventId, Situation)>,
        budget: &Budget,
    ) -> Result<(), VerifyError> {
        moves.clear();
        let pick = pick_event(self.closed_loop.plant);
        let mut pending = self.sets.get(set).to_vec();
        while let Some(situation) = pending.pop() {
            budget.check()?;
            self.closed_loop.successors(situation, |event, next| {
                if event == pick { pending.push(next) } else { moves.push((event, next)) }
            })?;
        }
        moves.sort_unstable();
        moves.dedup();
        Ok(())
    }
}
