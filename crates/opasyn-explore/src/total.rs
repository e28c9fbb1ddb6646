//! T_total: the generalized bipartite transition system with every feasible transition.
//!
//! A Y-state with `k` members has `n^k` macro-control-decisions, where `n` is the number of decision
//! sets. They are numbered in base `n`, with a digit per member, and workers
//! take ranges of these numbers, since one Y-state can own most of the work.
//!
//! Transitions from Z to Y are stored backwards only, which is how pruning reads them. The few that
//! are wanted forwards are worked out again.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;
use dashmap::DashMap;
use hashbrown::HashMap;
use opasyn_budget::{Budget, Stop};
use opasyn_intern::{Column, Reservation, SetBuffer, SetInterner};
use opasyn_model::{EventId, Plant, StateId, StateSet, id_type};

use crate::augmented::{AugmentScratch, AugmentedId, Augmenter};
use crate::decision_sets::DecisionSets;
use crate::{
    Backlinks, Buckets, Decisions, LinkBlock, MacroId, MacroSets, Meter, MicroId, Workers,
};

/// The macro-control-decisions in one piece of work.
const TASK: u32 = 1024;
/// Outgrown hash tables are freed between rounds, so a round must not be endless.
const TASKS_PER_ROUND: usize = 512;

id_type! {
    /// A Y-state of T_total. They are numbered from 0 without gaps, and 0 is the initial one.
    pub YId
}

id_type! {
    /// A Z-state of T_total.
    pub ZId
}

/// Z-states that are handled together.
pub type ZBatch = Vec<ZId>;

struct YState {
    id: MacroId,
    /// Ordered by contents, so that decisions have the same numbers in every run.
    members: Vec<MicroId>,
    /// Its part of `Total::targets`.
    transitions: Range<u32>,
}

#[derive(Zeroable)]
struct ZState {
    /// The Y-states before it, once per macro-control-decision.
    sources: AtomicU32,
    /// The number of observable events that can occur.
    degree: AtomicU32,
}

/// The paper's T_total.
pub struct Total<'p> {
    /// Its micro-states and their tails.
    pub augmenter: Augmenter<'p>,
    /// What a digit stands for.
    pub decision_sets: DecisionSets,
    y_sets: MacroSets,
    y_states: Vec<YState>,
    y_ids: HashMap<MacroId, YId>,
    z_sets: SetInterner<ZId, AugmentedId>,
    z_states: Column<ZState>,
    /// Per transition from a Y-state, the Z-state that it leads to.
    targets: Column<AtomicU32>,
    sources: Backlinks<YId>,
    /// Per Y-state, the Z-states before it, once per observable event.
    entering: DashMap<MacroId, Vec<ZBatch>>,
    revealing: Vec<ZBatch>,
    z_count: u64,
    observations: u64,
    /// What building it cost.
    pub meter: Meter,
}

#[derive(Default)]
struct Worker {
    augment: AugmentScratch,
    y_reserved: Reservation,
    z_reserved: Reservation,
    links: LinkBlock,
    z: SetBuffer<AugmentedId>,
    y: SetBuffer<MicroId>,
    successors: Buckets<MicroId>,
    /// Per member of the Y-state, its last decision set and the augmented micro-states of that.
    digits: Vec<(Option<u32>, Vec<AugmentedId>)>,
    entering: HashMap<MacroId, ZBatch>,
    found: Vec<MacroId>,
    revealing: Vec<ZBatch>,
    observations: u64,
}

impl<'p> Total<'p> {
    /// Builds T_total. A Z-state with a state to `avoid` in a tail counts as revealing.
    pub fn build(
        plant: &'p Plant,
        avoid: &StateSet,
        decisions: Decisions,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let threads = rayon::current_num_threads();
        let mut total = Self {
            augmenter: Augmenter::new(plant, avoid.clone()),
            decision_sets: DecisionSets::new(plant, decisions, budget)?,
            y_sets: MacroSets::new(threads),
            y_states: Vec::new(),
            y_ids: HashMap::new(),
            z_sets: SetInterner::new(threads),
            z_states: Column::default(),
            targets: Column::default(),
            sources: Backlinks::default(),
            entering: DashMap::new(),
            revealing: Vec::new(),
            z_count: 0,
            observations: 0,
            meter: Meter::default(),
        };
        let mut workers = Workers::<Worker>::new(budget);
        let leader = workers.first();
        let initial = total.augmenter.initial(&mut leader.augment)?;
        total.add_y_state(total.y_sets.intern_singleton(&mut leader.y_reserved, initial)?)?;

        let (mut cursor, mut meter) = ((0, 0), Meter::default());
        while cursor.0 < total.y_states.len() {
            let tasks = std::iter::from_fn(|| total.next_task(&mut cursor));
            let tasks = [tasks.take(TASKS_PER_ROUND * threads).collect()];
            workers.round(&mut meter, &tasks, |worker, (y, numbers)| {
                total.expand(worker, *y, numbers.clone(), budget)
            })?;
            for found in workers.collect(|worker| &mut worker.found).concat() {
                total.add_y_state(found)?;
            }
            total.augmenter.reclaim();
            total.y_sets.reclaim();
            total.z_sets.reclaim();
        }
        total.revealing =
            workers.collect(|worker| &mut worker.revealing).into_iter().flatten().collect();
        total.z_count = workers.iter().map(|worker| worker.z_reserved.added).sum();
        total.observations = workers.iter().map(|worker| worker.observations).sum();
        total.meter = meter;
        Ok(total)
    }

    fn add_y_state(&mut self, id: MacroId) -> Result<(), Stop> {
        let micro = &self.augmenter.micro;
        let mut members: Vec<MicroId> = self.y_sets.get(id).iter().collect();
        members.sort_unstable_by(|&a, &b| micro.get(a).compare(micro.get(b)));
        let start = self.y_states.last().map_or(0, |last| last.transitions.end);
        let count = self.decision_sets.len().checked_pow(members.len() as u32);
        let end = count.and_then(|count| count.checked_add(start)).ok_or(Stop::Capacity)?;
        self.y_ids.insert(id, YId::new(self.y_states.len()).ok_or(Stop::Capacity)?);
        self.y_states.push(YState { id, members, transitions: start..end });
        Ok(())
    }

    fn next_task(&self, (y, number): &mut (usize, u32)) -> Option<(YId, Range<u32>)> {
        let count = self.y_states.get(*y)?.transitions.len() as u32;
        let task = (YId::new(*y)?, *number..count.min(number.saturating_add(TASK)));
        (*y, *number) = if task.1.end == count { (*y + 1, 0) } else { (*y, task.1.end) };
        Some(task)
    }

    fn expand(
        &self,
        worker: &mut Worker,
        y: YId,
        numbers: Range<u32>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let state = &self.y_states[y.index()];
        let (known, mut revealing) = (worker.z_reserved.added, ZBatch::new());
        worker.digits.clear();
        worker.digits.resize(state.members.len(), (None, Vec::new()));
        for number in numbers {
            budget.check()?;
            for ((micro, set), (last, augmented)) in self.digits(y, number).zip(&mut worker.digits)
            {
                if last.replace(set) != Some(set) {
                    augmented.clear();
                    for decision in self.decision_sets.get(set) {
                        augmented.push(self.augment(&mut worker.augment, micro, decision)?);
                    }
                }
            }
            worker.z.fill(worker.digits.iter().flat_map(|(_, augmented)| augmented).copied());
            let (z, new) = self.z_sets.insert(&mut worker.z_reserved, &mut worker.z)?;
            self.targets.get(state.transitions.start + number).store(z.into(), Relaxed);
            self.sources.push(&mut worker.links, &self.z_states.get(z).sources, y)?;
            if new {
                revealing.extend(self.augmenter.is_bad(worker.z.iter()).then_some(z));
                self.observe(worker, z)?;
            }
        }
        for (next, mut batch) in worker.entering.drain() {
            batch.shrink_to_fit();
            self.entering.entry(next).or_default().push(batch);
        }
        worker.revealing.extend((!revealing.is_empty()).then_some(revealing));
        budget.advance(worker.z_reserved.added - known);
        Ok(())
    }

    /// Adds the transitions out of the new Z-state `z`.
    fn observe(&self, worker: &mut Worker, z: ZId) -> Result<(), Stop> {
        self.gather(z, &mut worker.successors);
        let degree = worker.successors.iter().len();
        self.z_states.get(z).degree.store(degree as u32, Relaxed);
        worker.observations += degree as u64;
        for (_, targets) in worker.successors.iter() {
            worker.y.fill(targets.iter().copied());
            let (next, new) = self.y_sets.insert(&mut worker.y_reserved, &mut worker.y)?;
            worker.found.extend(new.then_some(next));
            worker.entering.entry(next).or_default().push(z);
        }
        Ok(())
    }

    fn gather(&self, z: ZId, successors: &mut Buckets<MicroId>) {
        successors.reset(self.augmenter.plant.events().len());
        for augmented in self.z_sets.get(z).iter() {
            self.augmenter.successors(augmented).for_each(|(event, to)| successors.push(event, to));
        }
    }

    /// The augmented micro-state of `micro` under `decision`.
    #[inline]
    pub fn augment(
        &self,
        scratch: &mut AugmentScratch,
        micro: MicroId,
        decision: u32,
    ) -> Result<AugmentedId, Stop> {
        let enables = |event| self.decision_sets.enables(decision, event);
        self.augmenter.augment(scratch, micro, decision, enables)
    }

    /// Each member of `y` with the decision set that macro-control-decision `number` gives it.
    #[inline]
    pub fn digits(&self, y: YId, mut number: u32) -> impl Iterator<Item = (MicroId, u32)> {
        let sets = self.decision_sets.len();
        self.y_states[y.index()].members.iter().map(move |&micro| {
            let set = number % sets;
            number /= sets;
            (micro, set)
        })
    }
}

/// Reading the finished system.
impl Total<'_> {
    /// The number of Y-states.
    pub fn y_count(&self) -> usize {
        self.y_states.len()
    }

    /// The macro-state that `y` is.
    pub fn macro_state(&self, y: YId) -> MacroId {
        self.y_states[y.index()].id
    }

    /// The number of Z-states.
    pub fn z_count(&self) -> u64 {
        self.z_count
    }

    /// A number above every [`ZId`].
    pub fn z_bound(&self) -> usize {
        self.z_sets.bound()
    }

    /// The number of transitions, in both directions.
    pub fn transition_count(&self) -> u64 {
        self.observations + self.y_states.last().map_or(0, |last| u64::from(last.transitions.end))
    }

    /// The number of macro-control-decisions of `y`.
    pub fn decision_count(&self, y: YId) -> u32 {
        self.y_states[y.index()].transitions.len() as u32
    }

    /// `h_YZ`: the Z-state after macro-control-decision `number` of `y`.
    pub fn decide(&self, y: YId, number: u32) -> ZId {
        self.targets.get(self.y_states[y.index()].transitions.start + number).load(Relaxed).into()
    }

    /// `h_ZY`: the Y-state after each observable event that can occur at `z`, by ascending event.
    pub fn observations(&self, z: ZId) -> Vec<(EventId, YId)> {
        let (mut successors, mut y) = (Buckets::default(), SetBuffer::default());
        self.gather(z, &mut successors);
        successors.sort();
        let next = |(event, targets): (EventId, &[MicroId])| {
            y.fill(targets.iter().copied());
            (event, self.y_ids[&self.y_sets.find(&y).expect("every successor was built")])
        };
        successors.iter().map(next).collect()
    }

    /// The number of observable events that can occur at `z`.
    pub fn degree(&self, z: ZId) -> u32 {
        self.z_states.get(z).degree.load(Relaxed)
    }

    /// The Y-states before `z`, once per transition. Only the first call for `z` gives them.
    pub fn take_sources(&self, z: ZId) -> impl Iterator<Item = YId> {
        self.sources.drain(&self.z_states.get(z).sources)
    }

    /// The Z-states before `y`. Only the first call for `y` gives them.
    pub fn take_entering(&self, y: YId) -> Vec<ZBatch> {
        self.entering
            .remove(&self.y_states[y.index()].id)
            .map_or(Vec::new(), |(_, batches)| batches)
    }

    /// The secret-revealing Z-states. Only the first call gives them.
    pub fn take_revealing(&mut self) -> Vec<ZBatch> {
        std::mem::take(&mut self.revealing)
    }

    /// Whether `z` is secret-revealing.
    pub fn is_revealing(&self, z: ZId) -> bool {
        self.augmenter.is_bad(self.z_sets.get(z).iter())
    }

    /// The micro-states of `y`.
    pub fn micro_states(&self, y: YId) -> impl Iterator<Item = impl Iterator<Item = StateId>> {
        self.y_states[y.index()].members.iter().map(|&micro| self.augmenter.micro.get(micro).iter())
    }

    /// Per micro-state of `y`, in the order above, the decisions that `number` gives it.
    pub fn decision_sets(&self, y: YId, number: u32) -> impl Iterator<Item = Vec<Vec<EventId>>> {
        let sets = &self.decision_sets;
        self.digits(y, number)
            .map(|(_, set)| sets.get(set).iter().map(|&d| sets.events(d)).collect())
    }

    /// The tails of `z`, each with its decision, in no particular order.
    pub fn tails(
        &self,
        z: ZId,
    ) -> impl Iterator<Item = (impl Iterator<Item = StateId>, Vec<EventId>)> {
        self.z_sets.get(z).iter().map(|augmented| {
            let (tail, decision) = self.augmenter.parts(augmented);
            (self.augmenter.micro.get(tail).iter(), self.decision_sets.events(decision))
        })
    }
}
