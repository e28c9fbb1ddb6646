//! Plant states that no supervisor may allow, however much it could see.

use opasyn_budget::{Budget, Stop};
use opasyn_model::{Plant, Rows, StateId, StateSet};

/// Blocking states can be peeled off one per pass. Finding them early only saves work later, so
/// the search gives up before it turns quadratic.
const MAX_PASSES: usize = 16;

/// The states from which uncontrollable events lead to one to `avoid` or, if `nonblocking`, to one
/// that cannot safely reach a marked state. All of the first kind are found.
pub(crate) fn doomed_states(
    plant: &Plant,
    avoid: &StateSet,
    nonblocking: bool,
    budget: &Budget,
) -> Result<StateSet, Stop> {
    if avoid.is_empty() && !nonblocking {
        return Ok(StateSet::new());
    }
    let transitions = plant.states().flat_map(|source| {
        let incoming = move |t: &opasyn_model::Transition| {
            (t.target.index(), (source, plant.event(t.event).controllable))
        };
        plant.transitions(source).iter().map(incoming)
    });
    let incoming = Rows::group(plant.state_count(), transitions);
    let backwards = |mut found: StateSet, follow: &dyn Fn(StateId, bool) -> bool| {
        let mut pending: Vec<StateId> = found.iter().collect();
        while let Some(state) = pending.pop() {
            budget.check()?;
            let sources = incoming[state.index()].iter().filter(|edge| follow(edge.0, edge.1));
            pending.extend(sources.map(|edge| edge.0).filter(|&source| found.insert(source)));
        }
        Ok(found)
    };
    let uncontrollably = |found| backwards(found, &|_, controllable| !controllable);

    let mut doomed = uncontrollably(avoid.clone())?;
    for _ in 0..if nonblocking { MAX_PASSES } else { 0 } {
        let goals = plant.marked().iter().filter(|&state| !doomed.contains(state)).collect();
        let coreachable = backwards(goals, &|source, _| !doomed.contains(source))?;
        let blocking: StateSet = plant.states().filter(|&s| !coreachable.contains(s)).collect();
        if blocking == doomed {
            break;
        }
        doomed = uncontrollably(blocking)?;
    }
    Ok(doomed)
}
