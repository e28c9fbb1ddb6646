//! From T_total to T_0 and T*, in time linear in its size.
//!
//! Each Y-state counts its transitions to Z-states that are still there. Removing a Z-state lowers
//! the counters before it. A Y-state whose counter reaches zero is inconsistent, and so then is
//! every Z-state before it, since an observation cannot be refused.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use hashbrown::HashMap;
use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Meter, Reached, Total, Workers, YId, ZBatch, ZId};

/// The size of one stage, and the time that it took from the stage before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The number of Y-states.
    pub y_states: u64,
    /// The number of Z-states.
    pub z_states: u64,
    /// The number of transitions, in both directions.
    pub transitions: u64,
    /// Wall time.
    pub time: Duration,
}

/// T_total, with the states that are not in T* marked as removed.
pub struct Pruned<'p> {
    /// T_total.
    pub total: Total<'p>,
    /// The sizes of T_total, T_0 and T*.
    pub sizes: [Size; 3],
    /// What pruning cost.
    pub meter: Meter,
    counters: Vec<AtomicU32>,
    removed: Reached<ZId>,
}

#[derive(Default)]
struct Worker {
    /// A few Y-states take most decrements, so they are summed per batch before they are shared.
    decrements: HashMap<YId, u32>,
    inconsistent: Vec<YId>,
    z_states: u64,
    transitions: u64,
}

impl<'p> Pruned<'p> {
    /// Prunes `total`, which took `time` to build.
    pub fn new(mut total: Total<'p>, time: Duration, budget: &Budget) -> Result<Self, Stop> {
        let mut start = Instant::now();
        let mut batches = total.take_revealing();
        let y_states = total.y_count() as u64;
        let whole = Size {
            y_states,
            z_states: total.z_count(),
            transitions: total.transition_count(),
            time,
        };
        let mut pruned = Self {
            counters: (0..y_states as u32).map(|y| total.decision_count(y.into()).into()).collect(),
            removed: Reached::new(total.z_bound()),
            total,
            sizes: [whole; 3],
            meter: Meter::default(),
        };
        let (mut workers, mut meter) = (Workers::<Worker>::new(budget), Meter::default());
        let mut y_states = whole.y_states;
        let mut size = |workers: &Workers<Worker>, y_states| Size {
            y_states,
            z_states: whole.z_states - workers.iter().map(|worker| worker.z_states).sum::<u64>(),
            transitions: whole.transitions - workers.iter().map(|w| w.transitions).sum::<u64>(),
            time: std::mem::replace(&mut start, Instant::now()).elapsed(),
        };
        let mut t_0 = None;
        loop {
            workers.round(&mut meter, &[batches], |worker, batch| {
                pruned.remove(worker, batch);
                Ok(())
            })?;
            let t_0 = *t_0.get_or_insert_with(|| size(&workers, y_states));
            let inconsistent = workers.collect(|worker| &mut worker.inconsistent).concat();
            if inconsistent.is_empty() {
                (pruned.sizes, pruned.meter) = ([whole, t_0, size(&workers, y_states)], meter);
                debug_assert!(pruned.is_consistent());
                return Ok(pruned);
            }
            y_states -= inconsistent.len() as u64;
            batches =
                inconsistent.into_iter().flat_map(|y| pruned.total.take_entering(y)).collect();
        }
    }

    fn remove(&self, worker: &mut Worker, batch: &ZBatch) {
        for &z in batch.iter().filter(|&&z| self.removed.insert(z)) {
            worker.z_states += 1;
            worker.transitions += u64::from(self.total.degree(z));
            self.total.take_sources(z).for_each(|y| *worker.decrements.entry(y).or_default() += 1);
        }
        for (y, count) in worker.decrements.drain() {
            worker.transitions += u64::from(count);
            if self.counters[y.index()].fetch_sub(count, Relaxed) == count {
                worker.inconsistent.push(y);
            }
        }
    }

    /// Whether each counter is the number of its Y-state's transitions into T*.
    fn is_consistent(&self) -> bool {
        (0..).map(YId::from).zip(&self.counters).all(|(y, counter)| {
            let targets = (0..self.total.decision_count(y)).map(|d| self.total.decide(y, d));
            targets.filter(|&z| self.keeps_z(z)).count() == counter.load(Relaxed) as usize
        })
    }

    /// Whether `y` is in T*.
    pub fn keeps_y(&self, y: YId) -> bool {
        self.counters[y.index()].load(Relaxed) > 0
    }

    /// Whether `z` is in T*.
    pub fn keeps_z(&self, z: ZId) -> bool {
        !self.removed.contains(z)
    }
}
