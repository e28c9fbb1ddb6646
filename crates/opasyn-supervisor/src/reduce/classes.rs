//! Classes of merged states: a union-find that undoes a merge which fails half-way.
//!
//! The root of a class holds the rules of all its members, at its own decisions. Union by size keeps
//! the trees shallow, so paths need no compression, which would have to be undone too.

use std::collections::BTreeMap;
use std::ops::Range;

use opasyn_model::{EventId, Rows};
use smallvec::SmallVec;

use crate::situations::Effect;
use crate::{PatternId, Supervisor, SupervisorParts, SupervisorStateId};

/// What a decision does about an event that the plant can take under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule {
    pub event: EventId,
    pub effect: Effect,
}

impl Rule {
    pub fn next(&self) -> Option<SupervisorStateId> {
        match self.effect {
            Effect::Observed(next) => Some(next),
            _ => None,
        }
    }
}

/// By strictly ascending event.
pub type Rules = SmallVec<[Rule; 2]>;

/// The rules for the 64 events that are disabled most often, which settle most conflicts at once.
#[derive(Clone, Copy, Default)]
struct Mask {
    allowed: u64,
    disabled: u64,
}

impl Mask {
    fn conflicts(self, other: Self) -> bool {
        self.allowed & other.disabled | self.disabled & other.allowed != 0
    }
}

#[derive(Clone, Copy)]
struct Member {
    parent: SupervisorStateId,
    /// Of the class. Like `kept`, it is current only at a root.
    size: u32,
    /// Whether the class is one of the result's. Two such have been tried, and do not merge.
    kept: bool,
}

#[derive(Clone, Copy)]
enum Undo {
    Member(SupervisorStateId, Member),
    Mask { decision: usize, old: Mask },
    Insertion { decision: usize, place: usize },
}

#[derive(Clone)]
pub struct Classes<'s> {
    decisions: &'s Rows<PatternId>,
    /// Per state.
    members: Vec<Member>,
    /// Per decision.
    rules: Vec<Rules>,
    masks: Vec<Mask>,
    log: Vec<Undo>,
    /// Scratch: the pairs of states that the merge needs, and the decisions of one in paired order.
    pairs: Vec<[SupervisorStateId; 2]>,
    partners: Vec<usize>,
    /// The effort so far.
    pub steps: u64,
}

impl<'s> Classes<'s> {
    /// A class for each state.
    pub fn new(supervisor: &'s Supervisor, rules: Vec<Rules>) -> Self {
        let mut counts = Vec::from_iter(disabled_counts(&rules));
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let mut bits = vec![0; supervisor.events().len()];
        counts.iter().zip(0..64).for_each(|((event, _), bit)| bits[event.index()] = 1 << bit);
        let mask = |rules: &Rules| {
            let mut mask = Mask::default();
            for rule in rules {
                let is_off = rule.effect == Effect::Disabled;
                *(if is_off { &mut mask.disabled } else { &mut mask.allowed }) |=
                    bits[rule.event.index()];
            }
            mask
        };
        let member = |parent| Member { parent, size: 1, kept: false };
        Self {
            decisions: &SupervisorParts::of(supervisor).decisions,
            members: supervisor.states().map(member).collect(),
            masks: rules.iter().map(mask).collect(),
            rules,
            log: Vec::new(),
            pairs: Vec::new(),
            partners: Vec::new(),
            steps: 0,
        }
    }

    pub fn disabled_events(&self) -> Vec<EventId> {
        disabled_counts(&self.rules).into_keys().collect()
    }

    pub fn state_count(&self) -> usize {
        self.members.len()
    }

    #[inline]
    pub fn root(&self, mut state: SupervisorStateId) -> SupervisorStateId {
        while self.members[state.index()].parent != state {
            state = self.members[state.index()].parent;
        }
        state
    }

    /// Per decision of the class of `root`.
    pub fn rules(&self, root: SupervisorStateId) -> &[Rules] {
        &self.rules[self.span(root)]
    }

    pub fn is_kept(&self, root: SupervisorStateId) -> bool {
        self.members[root.index()].kept
    }

    pub fn keep(&mut self, root: SupervisorStateId) {
        self.members[root.index()].kept = true;
    }

    /// Merges the classes of two states, and all that must follow, unless they conflict or
    /// [`steps`](Self::steps) passes `limit`. Returns whether it did.
    pub fn merge(&mut self, states: [SupervisorStateId; 2], limit: u64) -> bool {
        self.log.clear();
        self.pairs.clear();
        self.pairs.push(states);
        let mut done = 0;
        // Breadth first, since most conflicts are near.
        while let Some(&pair) = self.pairs.get(done) {
            self.steps += 1;
            let [a, b] = pair.map(|state| self.root(state));
            if a != b && (self.steps > limit || self.unite(a, b).is_none()) {
                self.undo();
                return false;
            }
            done += 1;
        }
        true
    }

    fn undo(&mut self) {
        while let Some(entry) = self.log.pop() {
            match entry {
                Undo::Member(state, old) => self.members[state.index()] = old,
                Undo::Mask { decision, old } => self.masks[decision] = old,
                Undo::Insertion { decision, place } => _ = self.rules[decision].remove(place),
            }
        }
    }

    fn span(&self, state: SupervisorStateId) -> Range<usize> {
        self.decisions.span(state.index())
    }

    fn unite(&mut self, a: SupervisorStateId, b: SupervisorStateId) -> Option<()> {
        let size = |state: SupervisorStateId| self.members[state.index()].size;
        let (root, child) = if size(a) >= size(b) { (a, b) } else { (b, a) };
        let [upper, lower] = [root, child].map(|state| self.members[state.index()]);
        (!(upper.kept && lower.kept)).then_some(())?;
        self.pair_up(root, child)?;
        self.log.extend([Undo::Member(root, upper), Undo::Member(child, lower)]);
        self.members[child.index()].parent = root;
        self.members[root.index()] =
            Member { parent: root, size: upper.size + lower.size, kept: upper.kept || lower.kept };
        let mut decisions = self.span(root).enumerate();
        decisions.try_for_each(|(place, decision)| self.absorb(decision, self.partners[place]))
    }

    /// Gives each decision of `root` the first free one of `child` whose mask agrees.
    fn pair_up(&mut self, root: SupervisorStateId, child: SupervisorStateId) -> Option<()> {
        let (own, others) = (self.span(root), self.span(child));
        (own.len() == others.len()).then_some(())?;
        self.partners.clear();
        self.partners.extend(others);
        for (place, decision) in own.enumerate() {
            let free = &mut self.partners[place..];
            let found = free.iter().position(|&it| !self.masks[decision].conflicts(self.masks[it]));
            self.steps += found.unwrap_or(free.len()) as u64;
            free[..=found?].rotate_right(1);
        }
        Some(())
    }

    /// Adds the rules of `other` to those of `decision`.
    fn absorb(&mut self, decision: usize, other: usize) -> Option<()> {
        let (old, added) = (self.masks[decision], self.masks[other]);
        self.log.push(Undo::Mask { decision, old });
        self.masks[decision] =
            Mask { allowed: old.allowed | added.allowed, disabled: old.disabled | added.disabled };
        let [own, others] = self.rules.get_disjoint_mut([decision, other]).expect("two states");
        self.steps += 2 + others.len() as u64;
        for rule in others.iter() {
            match own.binary_search_by_key(&rule.event, |it| it.event) {
                Ok(place) => match (own[place].effect, rule.effect) {
                    (a, b) if a == b => {}
                    (Effect::Observed(a), Effect::Observed(b)) => self.pairs.push([a, b]),
                    _ => return None,
                },
                Err(place) => {
                    own.insert(place, *rule);
                    self.log.push(Undo::Insertion { decision, place });
                }
            }
        }
        Some(())
    }
}

/// In how many decisions each event is disabled, if in any.
fn disabled_counts(rules: &[Rules]) -> BTreeMap<EventId, usize> {
    let mut counts = BTreeMap::new();
    for rule in rules.iter().flatten().filter(|rule| rule.effect == Effect::Disabled) {
        *counts.entry(rule.event).or_default() += 1;
    }
    counts
}
