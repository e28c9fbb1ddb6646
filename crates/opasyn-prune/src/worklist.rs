//! A parallel worklist for fixed points over a graph that is discovered on the way.
//!
//! Every node starts with the optimistic value zero. Evaluating a node may discover others, watch
//! them, and ask for a worse value. Such requests are published only between rounds, which wakes the
//! watchers. So an evaluation sees the same values whatever other threads are doing, and each round
//! has the same nodes on any number of threads.
//!
//! Woken nodes go before the frontier, so that nothing is built on what is known to lose. Pruning
//! still orphans parts of the frontier, which a sweep for reachable nodes drops from time to time.

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Meter, Reached, Workers};
use opasyn_intern::{Id, Words};
use rayon::prelude::*;

use crate::nodes::{Nodes, Requests};

/// How to evaluate the nodes of a [`Worklist`].
pub trait Rule: Sync {
    /// The ID of a node.
    type Node: Id;
    /// What a thread keeps from one evaluation to the next.
    type Scratch: Default + Send;

    /// Brings `node` up to date with the published values. Returns its new value if that changed.
    fn evaluate(
        &self,
        node: Self::Node,
        nodes: &Nodes<Self::Node>,
        requests: &mut Requests<Self::Node>,
        scratch: &mut Self::Scratch,
    ) -> Result<Option<u32>, Stop>;

    /// Called before a round of `frontier`, to share out work that its nodes would do one by one.
    fn prepare(
        &self,
        _frontier: &[Vec<Self::Node>],
        _: &mut WorkersOf<Self>,
        _: &mut Meter,
    ) -> Result<(), Stop> {
        Ok(())
    }

    /// Frees what the rule's interners have outgrown.
    fn reclaim(&mut self) {}
}

/// A [`Rule`] whose nodes lose for good, and whose answer is what a root still reaches.
pub trait Game: Rule {
    /// The nodes that a record leads to.
    fn successors(record: Words<'_>) -> impl Iterator<Item = Self::Node>;

    /// A number above every node so far.
    fn bound(&self) -> usize;
}

/// The workers of a worklist with the rule `R`.
pub type WorkersOf<R> = Workers<(Requests<<R as Rule>::Node>, <R as Rule>::Scratch)>;

/// The nodes that a root reaches, and those of them that are yet to be expanded.
type Swept<N> = (Reached<N>, Vec<N>);

/// What a solver did.
#[derive(Clone, Debug, Default)]
pub struct Effort {
    /// Expanding micro-states ahead of a narrow frontier.
    pub prepare: Meter,
    /// First evaluations.
    pub expand: Meter,
    /// Evaluations after a successor changed.
    pub prune: Meter,
    /// Publishing changes and waking watchers.
    pub publish: Meter,
    /// Sweeps for what is still reachable.
    pub sweep: Meter,
    /// Searches for blocking situations.
    pub nonblocking: Meter,
    /// Micro-states that were interned.
    pub micro_states: u64,
    /// Macro-states that were interned.
    pub macro_states: u64,
    /// Insertions into an interner that waited for another thread's lock.
    pub waits: u64,
}

/// A fixed point under way.
pub struct Worklist<R: Rule> {
    /// How nodes are evaluated.
    pub rule: R,
    /// Their values and records.
    pub nodes: Nodes<R::Node>,
    /// Each thread's requests and scratch space.
    pub workers: WorkersOf<R>,
    /// The work so far.
    pub effort: Effort,
    /// Checked before each evaluation.
    pub budget: Budget,
}

impl<R: Rule> Worklist<R> {
    /// A worklist that has met no node.
    pub fn new(rule: R, budget: &Budget) -> Self {
        let effort = Effort { expand: Meter::reporting_progress(), ..Effort::default() };
        Self {
            rule,
            nodes: Nodes::default(),
            workers: Workers::new(budget),
            effort,
            budget: budget.clone(),
        }
    }

    /// Has `node` evaluated again.
    pub fn wake(&mut self, node: R::Node) {
        self.nodes.wake(&mut self.workers.first().0, node);
    }

    /// Evaluates `all` nodes, which lead nowhere else, and works until nothing is left to do.
    ///
    /// For values that spread against the transitions. Later nodes tend to lie deeper, and go first.
    pub fn settle_backwards(&mut self, all: &Reached<R::Node>) -> Result<(), Stop> {
        let mut list: Vec<_> = all.par_iter().collect();
        list.reverse();
        list.par_iter().with_min_len(1024).for_each(|&node| self.nodes.set_queued(node, true));
        self.effort.expand = Meter::default();
        self.expand(&[list])?;
        while self.prune()? {}
        Ok(())
    }

    fn expand(&mut self, frontier: &[Vec<R::Node>]) -> Result<(), Stop> {
        self.rule.prepare(frontier, &mut self.workers, &mut self.effort.prepare)?;
        self.evaluate(frontier, |effort| &mut effort.expand)
    }

    /// Runs a round on the woken nodes, and says whether there were any.
    fn prune(&mut self) -> Result<bool, Stop> {
        let woken = self.workers.collect(|(requests, _)| &mut requests.woken);
        let any = width(&woken) > 0;
        if any {
            self.evaluate(&woken, |effort| &mut effort.prune)?;
        }
        Ok(any)
    }

    fn evaluate(
        &mut self,
        lists: &[Vec<R::Node>],
        meter: fn(&mut Effort) -> &mut Meter,
    ) -> Result<(), Stop> {
        let Self { rule, nodes, workers, effort, .. } = self;
        workers.round(meter(effort), lists, |(requests, scratch), &node| {
            if let Some(value) = rule.evaluate(node, nodes, requests, scratch)? {
                requests.changes.push((node, value));
            }
            nodes.release(node);
            Ok(())
        })?;
        rule.reclaim();
        let changes = workers.collect(|(requests, _)| &mut requests.changes);
        workers.round(&mut effort.publish, &changes, |(requests, _), &(node, value)| {
            nodes.publish(requests, node, value);
            Ok(())
        })
    }
}

impl<R: Game> Worklist<R> {
    /// Works until `root` loses, or all that it reaches is stable. Returns what it reaches.
    pub fn solve(&mut self, root: R::Node) -> Result<Option<Reached<R::Node>>, Stop> {
        self.nodes.discover(&mut self.workers.first().0, root);
        let mut schedule = SweepSchedule::new();
        loop {
            while self.nodes.value(root) == 0 && self.prune()? {}
            if self.nodes.value(root) != 0 {
                return Ok(None);
            }
            let mut frontier = self.workers.collect(|(requests, _)| &mut requests.fresh);
            let before = width(&frontier);
            if before == 0 || schedule.is_due(&self.effort, before) {
                let (reached, open) = self.sweep(root, &frontier)?;
                if open.is_empty() {
                    debug_assert!(self.nodes.have_won(&reached));
                    return Ok(Some(reached));
                }
                schedule.note(&self.effort, reached.count(), before, open.len());
                frontier = vec![open];
            }
            self.expand(&frontier)?;
        }
    }

    /// Replaces the `old` frontier by the one that `root` still reaches.
    fn sweep(&mut self, root: R::Node, old: &[Vec<R::Node>]) -> Result<Swept<R::Node>, Stop> {
        let nodes = &self.nodes;
        let successors = |node| nodes.record(node).map(R::successors);
        let (bound, meter) = (self.rule.bound(), &mut self.effort.sweep);
        let (reached, open) = Reached::sweep(root, bound, successors, meter, &self.budget)?;
        old.iter().flatten().for_each(|&node| nodes.set_queued(node, false));
        open.iter().for_each(|&node| nodes.set_queued(node, true));
        Ok((reached, open))
    }
}

fn width<N>(lists: &[Vec<N>]) -> usize {
    lists.iter().map(Vec::len).sum()
}

/// When to sweep. A sweep costs in proportion to what it reaches, so the work between two sweeps is
/// a multiple of that: a small one while sweeps find orphans, and a growing one while they do not.
struct SweepSchedule {
    /// The number of expansions at which the next sweep is due.
    due: u64,
    /// Expansions between sweeps, per four reachable nodes.
    patience: u64,
    /// The number of changes at the last sweep. Without a change there is no orphan.
    changes: u64,
}

impl SweepSchedule {
    const MIN_INTERVAL: u64 = 64;
    const MAX_PATIENCE: u64 = 16;

    fn new() -> Self {
        Self { due: Self::MIN_INTERVAL, patience: 1, changes: 0 }
    }

    fn is_due(&self, effort: &Effort, frontier: usize) -> bool {
        effort.publish.items > self.changes && effort.expand.items + frontier as u64 >= self.due
    }

    fn note(&mut self, effort: &Effort, reached: usize, frontier: usize, kept: usize) {
        let paid_off = kept * 10 < frontier * 9;
        self.patience = if paid_off { 1 } else { (self.patience * 4).min(Self::MAX_PATIENCE) };
        self.due = effort.expand.items + Self::MIN_INTERVAL + reached as u64 * self.patience / 4;
        self.changes = effort.publish.items;
    }
}
