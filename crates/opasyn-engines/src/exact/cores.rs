//! Cores: the largest subset of a macro-state from which opacity can be kept.
//!
//! A node is a macro-state. It offers everything that is not known to lose, and all that it stores
//! is its successor for each event. The rest follows: an edge is alive if its target is in that
//! successor, and a choice if its mandatory edges are. Successors only shrink. A macro-state that
//! loses a member hands over to the smaller one, whose ID plus one becomes its value.
//!
//! An evaluation gives every edge of every member a bit in `live`, and sorts the edges into a
//! bucket per event. A bucket's live targets are the successor. If that has a smaller core, the
//! edges outside it die, which may kill choices and so more edges, until nothing changes.

use dashmap::DashMap;
use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Buckets, Expander, MacroId, MacroSets, Meter, MicroId, MicroStates};
use opasyn_intern::{Reservation, SetBuffer, Words};
use opasyn_model::EventId;

use super::liveness::{Liveness, MemberEdge};
use opasyn_prune::{Game, Rule, WorkersOf};
use opasyn_prune::{Nodes, Requests};

/// A frontier with fewer macro-states per thread than this cannot keep the threads busy.
const NARROW: usize = 4;

/// Successors are looked up this many at a time, so that their cache misses overlap.
const WINDOW: usize = 8;

/// Choices that are known to block, as a member and the position of the choice. Ascending.
pub(crate) type Blocked = Vec<(MicroId, u32)>;

pub(crate) struct Cores<'p> {
    pub(crate) micro: MicroStates<'p>,
    pub(crate) sets: MacroSets,
    /// Present once some choice has been found to block.
    pub(crate) blocked: Option<DashMap<MacroId, Blocked>>,
    pub(crate) budget: Budget,
}

/// A macro-state's successor for one event, as stored in two words of its record.
#[derive(Clone, Copy)]
pub(crate) struct Successor {
    pub(crate) event: EventId,
    pub(crate) next: MacroId,
    /// Whether every edge with this event has its target in `next`.
    pub(crate) whole: bool,
}

impl Successor {
    fn words(self) -> [u32; 2] {
        [u32::from(self.event) << 1 | u32::from(self.whole), self.next.into()]
    }

    /// The successors in `record`: one for each event that some member has an edge with, ascending.
    #[inline]
    pub(crate) fn all(record: Words<'_>) -> impl ExactSizeIterator<Item = Self> + Clone {
        let read = |(tagged, next): (u32, u32)| Self {
            event: (tagged >> 1).into(),
            next: next.into(),
            whole: tagged & 1 == 1,
        };
        record.pairs().map(read)
    }
}

struct Member {
    micro: MicroId,
    /// Its words in [`Liveness`].
    words: std::ops::Range<usize>,
    covers: bool,
}

#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) expander: Expander,
    pub(crate) reserved: Reservation,
    /// Whether this thread has seen an edge die.
    pub(crate) restricted: bool,
    members: Vec<Member>,
    edges: Buckets<MemberEdge>,
    liveness: Liveness,
    blocked: Blocked,
    set: SetBuffer<MicroId>,
    window: [SetBuffer<MicroId>; WINDOW],
    /// One per bucket.
    successors: Vec<Successor>,
    words: Vec<u32>,
}

impl Rule for Cores<'_> {
    type Node = MacroId;
    type Scratch = Scratch;

    fn evaluate(
        &self,
        y: MacroId,
        nodes: &Nodes<MacroId>,
        requests: &mut Requests<MacroId>,
        scratch: &mut Scratch,
    ) -> Result<Option<u32>, Stop> {
        if nodes.value(y) != 0 {
            return Ok(None);
        }
        let record = nodes.record(y);
        self.gather(y, scratch)?;
        if let Some(record) = record {
            self.resume(record, nodes, scratch);
        }
        loop {
            self.budget.check()?;
            if let Some(core) = self.narrow(scratch)? {
                return Ok(Some(u32::from(core) + 1));
            }
            self.drop_reveals(scratch);
            if !scratch.liveness.unsettled {
                self.find_successors(nodes, scratch)?;
            }
            if !scratch.liveness.unsettled {
                break;
            }
        }
        self.link(y, record, nodes, requests, scratch).map(|()| None)
    }

    fn prepare(
        &self,
        frontier: &[Vec<MacroId>],
        workers: &mut WorkersOf<Self>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let threads = workers.iter().len();
        if threads == 1 || frontier.iter().map(Vec::len).sum::<usize>() >= NARROW * threads {
            return Ok(());
        }
        let members = frontier.iter().flatten().flat_map(|&y| self.sets.get(y).iter());
        let mut members: Vec<_> =
            members.filter(|&m| self.micro.known_choices(m).is_none()).collect();
        members.sort_unstable();
        members.dedup();
        workers.round(meter, &[members], |(_, scratch), &micro| {
            self.micro.choices(micro, &mut scratch.expander).map(drop)
        })
    }

    fn reclaim(&mut self) {
        self.micro.reclaim();
        self.sets.reclaim();
    }
}

impl Game for Cores<'_> {
    #[inline]
    fn successors(record: Words<'_>) -> impl Iterator<Item = MacroId> {
        Successor::all(record).map(|each| each.next).filter(|&next| next != MacroId::EMPTY)
    }

    fn bound(&self) -> usize {
        self.sets.bound()
    }
}

/// The smallest macro-state that `y` is known to hand over to.
#[inline]
fn core(nodes: &Nodes<MacroId>, mut y: MacroId) -> MacroId {
    while let Some(smaller) = nodes.value(y).checked_sub(1) {
        y = smaller.into();
    }
    y
}

impl Cores<'_> {
    /// Copies the choices of `y` that are known to block.
    #[inline]
    pub(crate) fn load_blocked(&self, y: MacroId, blocked: &mut Blocked) {
        blocked.clear();
        if let Some(known) = self.blocked.as_ref().and_then(|blocked| blocked.get(&y)) {
            blocked.extend_from_slice(&known);
        }
    }

    #[inline]
    pub(crate) fn is_mandatory(&self, event: EventId) -> bool {
        !self.micro.plant().event(event).controllable
    }

    /// Starts with every edge of every member alive.
    fn gather(&self, y: MacroId, scratch: &mut Scratch) -> Result<(), Stop> {
        let Scratch { expander, members, edges, liveness, blocked, successors, .. } = scratch;
        members.clear();
        edges.reset(self.micro.plant().events().len());
        self.sets.get(y).iter().for_each(|micro| self.micro.prefetch(micro));
        let mut words = 0;
        for micro in self.sets.get(y).iter() {
            let choices = self.micro.choices(micro, expander)?;
            let end = words + choices.mask_words();
            u32::try_from(end * 64).map_err(|_| Stop::Capacity)?;
            for (bit, each) in (words as u32 * 32..).zip(choices.edges()) {
                edges.push(each.event, MemberEdge::new(each, bit));
            }
            members.push(Member { micro, words: words..end, covers: choices.covers() });
            words = end;
        }
        edges.sort();
        successors.clear();
        successors.extend(edges.iter().map(|(event, _)| Successor {
            event,
            next: MacroId::EMPTY,
            whole: true,
        }));
        self.load_blocked(y, blocked);
        liveness.reset(words, !blocked.is_empty());
        Ok(())
    }

    /// Kills what the last evaluation had killed, and what its successors have lost since.
    fn resume(&self, record: Words<'_>, nodes: &Nodes<MacroId>, scratch: &mut Scratch) {
        for ((event, edges), before) in scratch.edges.iter().zip(Successor::all(record)) {
            let next = core(nodes, before.next);
            if !before.whole || next != before.next {
                scratch.set.fill(self.sets.get(next).iter());
                let keep = |target| scratch.set.contains(target);
                scratch.liveness.restrict(edges, self.is_mandatory(event), keep);
            }
        }
    }

    /// Kills the edges that no live choice has. Returns the core if some member has no choice left.
    fn narrow(&self, scratch: &mut Scratch) -> Result<Option<MacroId>, Stop> {
        let Scratch { expander, members, liveness, blocked, set, words, .. } = scratch;
        let mut shrunk = false;
        if std::mem::take(&mut liveness.unsettled) {
            set.clear();
            for member in members.iter_mut() {
                let fatal = &liveness.fatal[member.words.clone()];
                let mut alive = blocked.is_empty() && fatal.iter().all(|&word| word == 0);
                if !alive {
                    words.clear();
                    words.resize(fatal.len(), 0);
                    member.covers = false;
                    for (position, choice) in
                        (0..).zip(self.micro.choices(member.micro, expander)?.iter())
                    {
                        if choice.masks().all(|(word, mask)| fatal[word] & mask == 0)
                            && blocked.binary_search(&(member.micro, position)).is_err()
                        {
                            choice.masks().for_each(|(word, mask)| words[word] |= mask);
                            member.covers |= choice.covers();
                            alive = true;
                        }
                    }
                    let live = &mut liveness.live[member.words.clone()];
                    live.iter_mut().zip(&*words).for_each(|(live, kept)| *live &= kept);
                }
                set.extend(alive.then_some(member.micro));
            }
            shrunk = set.len() < members.len();
        }
        if !members.iter().any(|member| member.covers) {
            return Ok(Some(MacroId::EMPTY));
        }
        shrunk.then(|| self.sets.intern(&mut scratch.reserved, set)).transpose()
    }

    /// Kills the events after which no member can cover. Doing so before anything is interned
    /// spares the macro-states that only the dying choices lead to.
    #[inline]
    fn drop_reveals(&self, scratch: &mut Scratch) {
        let liveness = &mut scratch.liveness;
        for (event, edges) in scratch.edges.iter() {
            if !edges.iter().any(|edge| edge.can_cover() && liveness.is_live(edge)) {
                liveness.restrict(edges, self.is_mandatory(event), |_| false);
            }
        }
    }

    /// Interns the live targets of each event, and kills those outside the core of the result.
    /// Stops soon after a death that may kill a choice.
    fn find_successors(&self, nodes: &Nodes<MacroId>, scratch: &mut Scratch) -> Result<(), Stop> {
        let Scratch { reserved, edges, liveness, set, window, successors, .. } = scratch;
        for (first, successors) in (0..).step_by(WINDOW).zip(successors.chunks_mut(WINDOW)) {
            let window = &mut window[..successors.len()];
            for ((slot, successor), targets) in (first..).zip(&mut *successors).zip(&mut *window) {
                let edges = edges.nth(slot);
                successor.whole =
                    liveness.is_untouched || edges.iter().all(|e| liveness.is_live(e));
                match successor.whole {
                    true => targets.fill(edges.iter().map(|edge| edge.target)),
                    false => {
                        targets.fill(edges.iter().filter(|e| liveness.is_live(e)).map(|e| e.target))
                    }
                }
            }
            self.sets.prefetch(window);
            for (successor, targets) in successors.iter_mut().zip(window) {
                successor.next = self.sets.intern(reserved, targets)?;
                nodes.prefetch(successor.next);
            }
            for (slot, successor) in (first..).zip(successors) {
                if nodes.value(successor.next) != 0 {
                    (successor.next, successor.whole) = (core(nodes, successor.next), false);
                    set.fill(self.sets.get(successor.next).iter());
                    let mandatory = self.is_mandatory(successor.event);
                    liveness.restrict(edges.nth(slot), mandatory, |target| set.contains(target));
                }
            }
            if liveness.unsettled {
                break;
            }
        }
        Ok(())
    }

    /// Stores the successors, and watches those that are new.
    fn link(
        &self,
        y: MacroId,
        record: Option<Words<'_>>,
        nodes: &Nodes<MacroId>,
        requests: &mut Requests<MacroId>,
        scratch: &mut Scratch,
    ) -> Result<(), Stop> {
        scratch.words.clear();
        let mut before = Successor::all(record.unwrap_or_default());
        for successor in &scratch.successors {
            let known = before.next().is_some_and(|old| old.next == successor.next);
            if successor.next != MacroId::EMPTY && !known {
                nodes.watch(requests, y, successor.next)?;
            }
            scratch.words.extend(successor.words());
            scratch.restricted |= !successor.whole;
        }
        match record {
            Some(record) => (0..).zip(&scratch.words).for_each(|(at, &word)| record.set(at, word)),
            None => nodes.store(requests, y, &scratch.words)?,
        }
        Ok(())
    }
}
