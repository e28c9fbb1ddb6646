//! Things about a plant that its author probably did not intend.

use opasyn_model::unreachable_among;

use crate::{Budget, Plant, Stop, Warn, Warning};

/// Warns of likely mistakes in a plant whose secret and attributes are final.
pub fn check_plant(plant: &Plant, warn: Warn, budget: &Budget) -> Result<(), Stop> {
    if plant.initial().is_empty() {
        warn(Warning::NoInitialState);
    }
    if !plant.events().iter().any(|event| event.controllable) {
        warn(Warning::NoControllableEvent);
    }
    if plant.events().iter().all(|event| event.observable) {
        warn(Warning::NoUnobservableEvent);
    }
    if !plant.secret().is_empty() && !plant.initial().is_empty() {
        let missed = unreachable_among(plant, plant.secret(), budget)?;
        let names = missed.iter().map(|&state| plant.state_name(state)).collect();
        if missed.len() == plant.secret().len() {
            warn(Warning::NoReachableSecret(names));
        } else if !missed.is_empty() {
            warn(Warning::UnreachableSecrets(names));
        }
    }
    Ok(())
}
