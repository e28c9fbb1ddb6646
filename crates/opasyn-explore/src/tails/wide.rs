//! The search for tails in a local graph of any size.

use opasyn_budget::Stop;

use super::{Context, Tails, UNGATED, has, meets, put};

impl Tails {
    pub(super) fn search_wide(&mut self, entries: usize, context: Context) -> Result<(), Stop> {
        let (width, gate_width) = (self.non_secret.len(), self.gate_width());
        let mut branch = std::mem::take(&mut self.branch);
        branch.clear();
        branch.resize(width + 2 * gate_width, 0);
        self.branches.clear();
        self.pending.clear();
        self.pending.extend((0..entries as u32).filter(|&entry| put(&mut branch, entry)));
        put(&mut branch[width..], UNGATED);
        let work_per_step = 4 + self.hidden.len() / 8;
        loop {
            self.work += work_per_step;
            context.check(self.work())?;
            let (tail, gates) = branch.split_at_mut(width);
            let (open, shut) = gates.split_at_mut(gate_width);
            self.close(tail, open);
            match self.next_step(tail, open, shut) {
                Step::Decide(gate) => {
                    self.branches.extend_from_slice(tail);
                    self.branches.extend_from_slice(open);
                    self.branches.extend_from_slice(shut);
                    let start = self.branches.len() - gate_width;
                    put(&mut self.branches[start..], gate);
                    put(open, gate);
                    for &(source, target) in self.gates.nth(gate as usize - 1) {
                        if has(tail, source) && put(tail, target) {
                            self.pending.push(target);
                        }
                    }
                    continue;
                }
                Step::Report => self.report(tail),
                Step::Abandon => {}
            }
            let Some(start) = self.branches.len().checked_sub(branch.len()) else { break };
            branch.copy_from_slice(&self.branches[start..]);
            self.branches.truncate(start);
        }
        self.branch = branch;
        Ok(())
    }

    pub(super) fn report(&mut self, tail: &[u64]) {
        self.tails.extend_from_slice(tail);
        let start = self.open.len();
        self.open.resize(start + self.gate_width(), 0);
        for (gate, (_, edges)) in (1..).zip(self.gates.iter()) {
            if edges.iter().any(|&(source, _)| has(tail, source)) && !leaves(edges, tail) {
                put(&mut self.open[start..], gate);
            }
        }
    }

    /// Adds to `tail` what the pending states reach through `open` gates.
    #[inline]
    fn close(&mut self, tail: &mut [u64], open: &[u64]) {
        while let Some(source) = self.pending.pop() {
            for &(event, target) in self.hidden.row(source as usize) {
                if has(open, self.gate_of[event.index()]) && put(tail, target) {
                    self.pending.push(target);
                }
            }
        }
    }

    #[inline]
    fn next_step(&self, tail: &[u64], open: &[u64], shut: &[u64]) -> Step {
        if meets(tail, &self.doomed) {
            return Step::Abandon;
        }
        let mut step = Step::Report;
        for (gate, (_, edges)) in (1..).zip(self.gates.iter()) {
            if has(shut, gate) {
                if leaves(edges, tail) {
                    continue;
                }
                // Tails only grow, so a gate whose targets are all inside will never leave again.
                if edges.iter().all(|&(_, target)| has(tail, target)) {
                    return Step::Abandon;
                }
                if matches!(step, Step::Report) {
                    step = Step::Abandon;
                }
            } else if !matches!(step, Step::Decide(..)) && !has(open, gate) && leaves(edges, tail) {
                step = Step::Decide(gate);
            }
        }
        step
    }
}

enum Step {
    /// Branch on this gate.
    Decide(u32),
    Report,
    Abandon,
}

#[inline]
fn leaves(edges: &[(u32, u32)], tail: &[u64]) -> bool {
    edges.iter().any(|&(source, target)| has(tail, source) & !has(tail, target))
}
