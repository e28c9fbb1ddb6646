//! Things about a plant that its author probably did not intend.

use opasyn_budget::{Budget, Stop};
use opasyn_model::{Plant, unreachable_among};

use crate::error::listing;

/// Warnings about a plant whose secret and attributes are final.
pub fn surprises(plant: &Plant, budget: &Budget) -> Result<Vec<String>, Stop> {
    let mut warnings = Vec::new();
    if plant.initial().is_empty() {
        warnings.push("the plant has no initial state, so it never runs; see --initial".to_owned());
    }
    if !plant.events().iter().any(|event| event.controllable) {
        warnings.push(
            "no event is controllable, so a supervisor can change nothing; see --controllable"
                .into(),
        );
    }
    if plant.events().iter().all(|event| event.observable) {
        warnings.push(
            "no event is unobservable, so the intruder sees every step; see --unobservable".into(),
        );
    }
    if !plant.secret().is_empty() && !plant.initial().is_empty() {
        let missed = unreachable_among(plant, plant.secret(), budget)?;
        let names = listing(missed.iter().map(|&state| plant.state_name(state)));
        if missed.len() == plant.secret().len() {
            warnings.push(format!("no secret state is reachable, so nothing can leak: {names}"));
        } else if !missed.is_empty() {
            warnings.push(format!("some secret states are unreachable: {names}"));
        }
    }
    Ok(warnings)
}
