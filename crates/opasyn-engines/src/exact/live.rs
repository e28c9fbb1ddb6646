//! What a stable macro-state offers one of its members.

use opasyn_explore::{Choice, Choices, MacroId, MicroId, Reached};
use opasyn_intern::{Set, Words};
use rayon::prelude::*;

use super::cores::{Blocked, Cores, Successor};
use opasyn_prune::Nodes;

/// The cores once nothing is left to prune. Only reachable macro-states may be asked about.
#[derive(Clone, Copy)]
pub(crate) struct Stable<'a, 'p> {
    pub(crate) cores: &'a Cores<'p>,
    pub(crate) nodes: &'a Nodes<MacroId>,
}

impl<'a> Stable<'a, '_> {
    pub(crate) fn record(self, y: MacroId) -> Words<'a> {
        self.nodes.record(y).expect("a reachable macro-state has been expanded")
    }

    /// Whether the `reached` macro-states are a fixed point: every member has a live choice, and
    /// in each macro-state some live choice covers.
    pub(crate) fn is_solution(self, reached: &Reached<MacroId>) -> bool {
        let holds = |alive: &mut LiveChoices<'a>, y| {
            alive.enter(self, y);
            let mut covers = false;
            let all_can_choose = self.cores.sets.get(y).iter().all(|micro| {
                let choices = self.choices(micro);
                alive.load(choices);
                alive.iter(micro, choices).inspect(|choice| covers |= choice.covers()).count() > 0
            });
            all_can_choose && covers
        };
        reached.par_iter().map_init(LiveChoices::default, holds).all(|holds| holds)
    }

    pub(crate) fn choices(self, micro: MicroId) -> Choices<'a> {
        self.cores.micro.known_choices(micro).expect("a member has been expanded")
    }
}

/// Where a live edge leads.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    /// The position of its event among the macro-state's successors.
    pub(crate) slot: u32,
    /// The position of its target among the members of that successor.
    pub(crate) member: u32,
}

/// Which edges and choices of a member are alive. Reused from one member to the next.
#[derive(Default)]
pub(crate) struct LiveChoices<'a> {
    successors: Vec<(Successor, Set<'a, MicroId>)>,
    blocked: Blocked,
    /// One per edge of the loaded member.
    arrivals: Vec<Option<Arrival>>,
    fatal: Vec<u32>,
}

impl<'a> LiveChoices<'a> {
    /// Turns to the macro-state `y`.
    pub(crate) fn enter(&mut self, stable: Stable<'a, '_>, y: MacroId) {
        stable.cores.load_blocked(y, &mut self.blocked);
        self.successors.clear();
        let successors = Successor::all(stable.record(y));
        self.successors.extend(successors.map(|each| (each, stable.cores.sets.get(each.next))));
    }

    /// The successors of the macro-state, by slot.
    #[inline]
    pub(crate) fn successors(&self) -> impl ExactSizeIterator<Item = Successor> {
        self.successors.iter().map(|&(successor, _)| successor)
    }

    /// The successor in `slot`.
    #[inline]
    pub(crate) fn successor(&self, slot: u32) -> Successor {
        self.successors[slot as usize].0
    }

    /// Turns to the member that has these choices.
    pub(crate) fn load(&mut self, choices: Choices) {
        self.arrivals.clear();
        self.fatal.clear();
        self.fatal.resize(choices.mask_words(), 0);
        let mut slot = 0;
        for (position, each) in choices.edges().enumerate() {
            while self.successors[slot].0.event != each.event {
                slot += 1;
            }
            let member = self.successors[slot].1.position(each.target);
            self.arrivals
                .push(member.map(|member| Arrival { slot: slot as u32, member: member as u32 }));
            self.fatal[position / 32] |=
                u32::from(member.is_none() && each.mandatory) << (position % 32);
        }
    }

    /// Where the edge at `position` leads, if it is alive.
    #[inline]
    pub(crate) fn arrival(&self, position: usize) -> Option<Arrival> {
        self.arrivals[position]
    }

    /// The live ones among the `choices` of the loaded member, which is `micro`.
    #[inline]
    pub(crate) fn iter<'c>(
        &self,
        micro: MicroId,
        choices: Choices<'c>,
    ) -> impl Iterator<Item = Choice<'c>> {
        let numbered = (0..).zip(choices.iter());
        numbered
            .filter(move |&(at, choice)| self.is_alive(micro, at, choice))
            .map(|(_, choice)| choice)
    }

    /// Whether the choice at `position` of the loaded member, which is `micro`, is alive.
    #[inline]
    pub(crate) fn is_alive(&self, micro: MicroId, position: u32, choice: Choice) -> bool {
        choice.masks().all(|(word, mask)| self.fatal[word] & mask == 0)
            && self.blocked.binary_search(&(micro, position)).is_err()
    }
}
