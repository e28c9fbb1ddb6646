//! The edges of a macro-state that the supervisor sees and the intruder does not.
//!
//! They stay inside the macro-state, which so has more members than its *entries*, by which it is
//! named. Such an edge dies with the member that it leads to, and a member counts only while live
//! ones lead to it from an entry.

use opasyn_explore::MicroId;
use opasyn_model::Rows;

use super::liveness::{Liveness, MemberEdge};

/// Members are given by their position, entries first.
#[derive(Default)]
pub(super) struct HiddenEdges {
    members: Vec<MicroId>,
    /// The inverse of `members` where that agrees, and stale elsewhere.
    position_of: Vec<u32>,
    /// Each edge with its source and its target, by ascending source.
    edges: Vec<(u32, u32, MemberEdge)>,
    /// Per member, where its edges end.
    ends: Vec<usize>,
    /// Per member, the edges into it with their sources. Empty until a member dies.
    incoming: Rows<(u32, MemberEdge)>,
    /// Per member, whether it counts.
    pub(super) is_reached: Vec<bool>,
    pending: Vec<u32>,
}

impl HiddenEdges {
    pub(super) fn start(&mut self, entries: impl Iterator<Item = MicroId>) {
        self.members.clear();
        self.edges.clear();
        self.ends.clear();
        self.incoming.clear();
        self.is_reached.clear();
        for entry in entries {
            self.position(entry);
        }
    }

    /// The member at `position`, if there are so many.
    #[inline]
    pub(super) fn member(&self, position: usize) -> Option<MicroId> {
        self.members.get(position).copied()
    }

    /// Adds an edge of the first member whose edges have not been ended.
    #[inline]
    pub(super) fn add(&mut self, edge: MemberEdge) {
        let target = self.position(edge.target);
        self.edges.push((self.ends.len() as u32, target, edge));
    }

    #[inline]
    pub(super) fn end_member(&mut self) {
        self.ends.push(self.edges.len());
        self.is_reached.push(true);
    }

    pub(super) fn are_all_live(&self, liveness: &Liveness) -> bool {
        liveness.is_untouched || self.edges.iter().all(|(.., edge)| liveness.is_live(edge))
    }

    /// Kills the edges into `member`, and lists the sources that may lose a choice by it.
    pub(super) fn kill_into(&mut self, member: usize, liveness: &mut Liveness, hit: &mut Vec<u32>) {
        if self.incoming.is_empty() {
            let edges = self.edges.iter().map(|&(source, to, edge)| (to as usize, (source, edge)));
            self.incoming = Rows::group(self.members.len(), edges);
        }
        for (source, edge) in &self.incoming[member] {
            if liveness.is_live(edge) {
                liveness.kill(edge);
                hit.extend(edge.is_mandatory().then_some(*source));
            }
        }
    }

    /// Finds the members that live edges lead to from the first `entries`.
    pub(super) fn reach(&mut self, entries: usize, liveness: &Liveness) {
        self.is_reached[..entries].fill(true);
        self.is_reached[entries..].fill(false);
        self.pending.extend(0..entries as u32);
        while let Some(source) = self.pending.pop().map(|source| source as usize) {
            let start = source.checked_sub(1).map_or(0, |before| self.ends[before]);
            for (_, target, edge) in &self.edges[start..self.ends[source]] {
                if liveness.is_live(edge)
                    && !std::mem::replace(&mut self.is_reached[*target as usize], true)
                {
                    self.pending.push(*target);
                }
            }
        }
    }

    /// The members that count.
    pub(super) fn reached(&self) -> impl Iterator<Item = MicroId> {
        self.members
            .iter()
            .zip(&self.is_reached)
            .filter(|(_, reached)| **reached)
            .map(|(&micro, _)| micro)
    }

    #[inline]
    fn position(&mut self, micro: MicroId) -> u32 {
        if micro.index() >= self.position_of.len() {
            self.position_of.resize((micro.index() + 1).next_power_of_two(), 0);
        }
        let position = &mut self.position_of[micro.index()];
        if self.members.get(*position as usize) != Some(&micro) {
            *position = self.members.len() as u32;
            self.members.push(micro);
        }
        *position
    }
}
