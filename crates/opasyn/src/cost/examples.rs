//! Shortest runs to where events are disabled.

use hashbrown::{HashMap, HashSet};

use super::Example;
use crate::{Budget, DecisionId, EventId, Plant, StateId, Stop, Supervisor};

/// A situation, with the position of the one before it and the event between them.
type Visit = ((StateId, DecisionId), Option<(u32, EventId)>);

/// An example for each of `events` that a breadth-first search meets within `most` transitions.
pub fn shortest(
    plant: &Plant,
    supervisor: &Supervisor,
    events: &[EventId],
    most: usize,
    budget: &Budget,
) -> Result<HashMap<EventId, Example>, Stop> {
    let entering = |state, at| supervisor.decisions(at).map(move |it| (state, it.id));
    let start = plant.initial().iter().flat_map(|state| entering(state, supervisor.initial()));
    let mut visits: Vec<Visit> = start.map(|situation| (situation, None)).collect();
    let mut met: HashSet<_> = visits.iter().map(|visit| visit.0).collect();
    let mut wanted: HashSet<_> = events.iter().copied().collect();
    let (mut found, mut done, mut work) = (HashMap::new(), 0, 0);
    while !wanted.is_empty()
        && work.max(visits.len()) < most
        && let Some(&((state, held), _)) = visits.get(done)
    {
        budget.check()?;
        let decision = supervisor.decision(held);
        work += plant.transitions(state).len();
        for step in plant.transitions(state) {
            let event = plant.event(step.event);
            if event.controllable && !decision.enables(step.event) {
                if wanted.remove(&step.event) {
                    found.insert(step.event, Example { run: run_to(done, &visits), state });
                }
                continue;
            }
            let origin = Some((done as u32, step.event));
            let mut visit = |next| visits.extend(met.insert(next).then_some((next, origin)));
            if !event.observable {
                visit((step.target, held));
            } else if let Some(next) = decision.next(step.event) {
                entering(step.target, next).for_each(visit);
            }
        }
        done += 1;
    }
    Ok(found)
}

fn run_to(end: usize, visits: &[Visit]) -> Vec<EventId> {
    let back = std::iter::successors(visits[end].1, |&(before, _)| visits[before as usize].1);
    let mut run: Vec<_> = back.map(|(_, event)| event).collect();
    run.reverse();
    run
}
