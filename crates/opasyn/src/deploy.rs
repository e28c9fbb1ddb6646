//! Making a supervisor ready for use.

use opasyn_supervisor::{WalkError, over_plant};

use crate::{
    Budget, Cost, Error, EventId, Plant, Reduction, Solution, Supervisor, supervisor_automaton,
};

/// A supervisor with no more states than `supervisor`, and exactly its closed loop with `plant`.
///
/// The runs and the odds of each pick stay the same, and so does every verdict. The result has no
/// estimates, and may accept events that the plant cannot take. The effort is linear in the closed
/// loop, and the result is the same on every machine.
pub fn reduce(plant: &Plant, supervisor: &Supervisor, budget: &Budget) -> Result<Reduction, Error> {
    if plant.initial().is_empty() {
        return Err(Error::NoInitialState);
    }
    let reduction = over_plant(plant, supervisor)
        .and_then(|supervisor| opasyn_supervisor::reduce(plant, &supervisor, budget))
        .map_err(|error| explain(error, plant, supervisor, budget))?;
    check_disabled(plant, supervisor, &reduction.disabled_events)?;
    Ok(reduction)
}

impl Solution {
    /// Replaces the supervisor, if there is one, by what [`reduce`] makes of it, and the cost by that
    /// of the new one. Returns [`Reduction::cut_short`].
    pub fn reduce(&mut self, plant: &Plant, budget: &Budget) -> Result<bool, Error> {
        let Some(supervisor) = &self.supervisor else { return Ok(false) };
        let Reduction { supervisor, cut_short, .. } = reduce(plant, supervisor, budget)?;
        self.cost = Some(Cost::of(plant, &supervisor, budget)?);
        self.supervisor = Some(supervisor);
        Ok(cut_short)
    }
}

/// Fails if one of the `disabled` events is so only because the supervisor claims no say on it.
pub(crate) fn check_disabled(
    plant: &Plant,
    supervisor: &Supervisor,
    disabled: &[EventId],
) -> Result<(), Error> {
    let names: hashbrown::HashSet<_> = disabled.iter().map(|&it| &plant.event(it).name).collect();
    match supervisor.events().iter().find(|it| !it.controllable && names.contains(&it.name)) {
        Some(event) => Err(Error::ControllableInPlantOnly(event.name.clone())),
        None => Ok(()),
    }
}

/// Has the verifier say what does not fit, so that every command uses the same words.
pub(crate) fn explain(
    error: WalkError,
    plant: &Plant,
    supervisor: &Supervisor,
    budget: &Budget,
) -> Error {
    match error {
        WalkError::Stopped(stop) => stop.into(),
        WalkError::Misfit => {
            supervisor_automaton(plant, supervisor, budget).expect_err("it does not fit").into()
        }
    }
}
