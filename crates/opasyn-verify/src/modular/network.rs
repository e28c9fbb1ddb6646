//! Deciding whether all the automata together reach a goal, from as few of them as will do.
//!
//! Leaving automata out only adds strings. So if the goal is out of reach beside some of them, it is
//! out of reach. A string that does reach it is then shown to the others. One that cannot do it may
//! only need events of its own in between, so the string becomes the goal of a further *level*, to
//! be searched beside that automaton. The string grows from level to level until all can do it.
//!
//! If a level fails, its automata stand in the way of a choice that an earlier level made. They join
//! that level, which is searched again. The first level thus grows until the answer is certain.
//!
//! All this runs on *projections* of the automata, without the events that they share with nothing.
//! Those are put back into the string at the end.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use hashbrown::HashSet;
use opasyn_budget::Budget;
use opasyn_model::{EventId, Rows};
use rustc_hash::FxBuildHasher;

use super::automaton::{Automaton, sorted};
use super::effort::{Effort, Halt};
use super::observer::projection;
use super::search::{Goal, search};
use super::synchronous::owners;

/// The steps that a later level may take, beside so many for each event of its string. It is only a
/// short cut, so to give up on it is no error.
const LEVEL_STEPS: u64 = 20_000;
const STEPS_PER_EVENT: u64 = 64;
/// The steps that a projection may take, beside some for each transition.
const PROJECTION_STEPS: u64 = 10_000;

/// Automata that synchronise on shared events. Each has an initial state.
pub(super) struct Network {
    pub automata: Vec<Automaton>,
    /// Per event, the automata that have it, ascending.
    pub owners: Rows<usize>,
    /// Per automaton, its projection, if that is small.
    projections: Vec<OnceLock<Option<Automaton>>>,
}

struct Level {
    /// What the level before it found. `None` for the first.
    goal: Option<Goal>,
    automata: Vec<usize>,
}

impl Network {
    pub fn new(automata: Vec<Automaton>, events: usize) -> Self {
        let owners = owners(&automata.iter().collect::<Vec<_>>(), events);
        Self { owners, projections: automata.iter().map(|_| OnceLock::new()).collect(), automata }
    }

    /// The automaton at this position as `goal` and the others need it: its projection, if it has
    /// one and the goal has none of the events that this leaves out.
    fn part(&self, at: usize, goal: &Goal, budget: &Budget) -> &Automaton {
        let (whole, is_private) =
            (&self.automata[at], |it: EventId| self.owners[it.index()].len() == 1);
        let mut private = whole.alphabet.iter().filter(|&&event| is_private(event)).peekable();
        if private.peek().is_none() || private.any(|&event| goal.automaton.has(event)) {
            return whole;
        }
        let project = || {
            let plain = Automaton { flagged: Default::default(), ..whole.clone() };
            let steps = PROJECTION_STEPS + 8 * whole.transitions.items().len() as u64;
            // A budget that ends here ends the caller's next step too.
            let found =
                Effort::bounded(steps, budget, |it| projection(vec![&plain], is_private, it));
            found.ok()?.filter(|projection| projection.len() <= whole.len())
        };
        self.projections[at].get_or_init(project).as_ref().unwrap_or(whole)
    }

    pub fn select(&self, positions: &[usize]) -> Vec<&Automaton> {
        positions.iter().map(|&at| &self.automata[at]).collect()
    }

    /// A string that reaches `goal`, and that every automaton can do but those in `replaced`, for
    /// which the goal stands. The search starts beside those in `likely`.
    pub fn reach(
        &self,
        goal: &Goal,
        replaced: &[usize],
        likely: &[usize],
        effort: &mut Effort,
    ) -> Result<Option<Vec<EventId>>, Halt> {
        if goal.distance().is_none() {
            return Ok(None);
        }
        let mut levels = vec![Level { goal: None, automata: likely.to_vec() }];
        let mut taken: HashSet<usize, FxBuildHasher> =
            replaced.iter().chain(likely).copied().collect();
        let budget = effort.budget;
        let part = |at| self.part(at, goal, budget);
        loop {
            let level = &levels[levels.len() - 1];
            let others = Vec::from_iter(level.automata.iter().copied().map(part));
            let found = match &level.goal {
                None => search(goal, &others, effort)?,
                Some(string) => {
                    let steps = LEVEL_STEPS + STEPS_PER_EVENT * string.automaton.len() as u64;
                    effort.within(steps, |effort| search(string, &others, effort))?.flatten()
                }
            };
            if let Some(string) = found {
                let Some(objector) = self.first_objector(&string, &taken, part) else {
                    return self.with_private_events(&string, replaced, part, effort).map(Some);
                };
                let parts =
                    others.into_iter().chain([&level.goal.as_ref().unwrap_or(goal).automaton]);
                let alphabet = sorted(parts.flat_map(|part| part.alphabet.iter().copied()));
                taken.insert(objector);
                levels.push(Level {
                    goal: Some(Goal::of_string(&string, alphabet)),
                    automata: vec![objector],
                });
            } else if levels.len() == 1 {
                return Ok(None);
            } else {
                for dropped in self.back_up(&mut levels) {
                    taken.remove(&dropped);
                }
            }
        }
    }

    /// Hands the automata of the last level, which has failed, to the latest one that decided on an
    /// event of theirs. Gives those that belong to no level afterwards.
    fn back_up(&self, levels: &mut Vec<Level>) -> Vec<usize> {
        let mut failed = levels.pop().expect("a later level");
        let mut dropped = Vec::new();
        let shared = |automata: &[usize], goal: &Goal| {
            let events = automata.iter().flat_map(|&at| &self.automata[at].alphabet);
            events.filter(|&&event| goal.automaton.has(event)).count()
        };
        let count = shared(&failed.automata, failed.goal.as_ref().expect("a later level"));
        while let Some(level) = levels.pop_if(|it| {
            it.goal.as_ref().is_some_and(|goal| shared(&failed.automata, goal) == count)
        }) {
            dropped.extend(level.automata);
            failed.goal = level.goal;
        }
        if levels.len() == 1 {
            // The first level is never given up, so it takes only those that touch it.
            let goal = failed.goal.as_ref().expect("a later level");
            dropped.extend(failed.automata.extract_if(.., |&mut at| shared(&[at], goal) == 0));
        }
        debug_assert!(!failed.automata.is_empty(), "each failure makes an earlier level grow");
        levels.last_mut().expect("the first level stays").automata.extend(failed.automata);
        dropped
    }

    /// Of the automata that are not `taken`, the one whose `part` fails to do `string` soonest.
    fn first_objector<'a>(
        &self,
        string: &[EventId],
        taken: &HashSet<usize, FxBuildHasher>,
        part: impl Fn(usize) -> &'a Automaton,
    ) -> Option<usize> {
        let shares = self.shares(string, |at| !taken.contains(&at));
        let failures = shares.into_iter().filter_map(|(at, moments)| {
            let sets = part(at).follow(moments.iter().map(|&moment| string[moment]));
            sets[sets.len() - 1].is_empty().then(|| (moments[sets.len() - 2], at))
        });
        failures.min().map(|(_, at)| at)
    }

    /// `string`, which the `part` of each automaton can do, as the automata themselves can.
    fn with_private_events<'a>(
        &self,
        string: &[EventId],
        replaced: &[usize],
        part: impl Fn(usize) -> &'a Automaton,
        effort: &mut Effort,
    ) -> Result<Vec<EventId>, Halt> {
        let mut before = vec![Vec::new(); string.len()];
        for (at, moments) in self.shares(string, |at| !replaced.contains(&at)) {
            let (part, whole) = (part(at), &self.automata[at]);
            if std::ptr::eq(part, whole) {
                continue;
            }
            let own: Vec<_> = moments.iter().map(|&moment| string[moment]).collect();
            let longer = search(&Goal::of_string(&own, part.alphabet.clone()), &[whole], effort)?;
            let longer = longer.expect("a projection has only what the automaton can do");
            for (stretch, moment) in longer.split(|&event| part.has(event)).zip(moments) {
                before[moment].extend_from_slice(stretch);
            }
        }
        Ok(before
            .into_iter()
            .zip(string)
            .flat_map(|(own, &event)| own.into_iter().chain([event]))
            .collect())
    }

    /// For each automaton that is `wanted` and has an event of `string`, the positions of those.
    fn shares(
        &self,
        string: &[EventId],
        wanted: impl Fn(usize) -> bool,
    ) -> BTreeMap<usize, Vec<usize>> {
        let mut shares = BTreeMap::<_, Vec<_>>::new();
        for (moment, event) in string.iter().enumerate() {
            let owners = self.owners[event.index()].iter().filter(|&&at| wanted(at));
            owners.for_each(|&at| shares.entry(at).or_default().push(moment));
        }
        shares
    }
}
