//! The file that `--supervisor` names, for a command that composes the plant.

use std::path::Path;

use opasyn::{Budget, Plant, Supervisor, modular};

use crate::exit::Failure;
use crate::warnings;

/// The supervisor, or the members of a modular one joined into one, after the warnings on its fit.
pub fn read_for(plant: &Plant, path: &Path, budget: &Budget) -> Result<Supervisor, Failure> {
    let supervisor = modular::read_any_supervisor(path, budget)?;
    modular::single_supervisor(plant, supervisor, &mut warnings::report, budget)
        .map_err(|error| Failure::of_closed_loop(error, Some(path)))
}
