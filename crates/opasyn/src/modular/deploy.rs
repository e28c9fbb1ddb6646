//! Reducing and checking a modular supervisor, member by member.
//!
//! The components that a member watches can do alone all that they can within the whole plant. So
//! what holds of the member's closed loop with them holds of the whole closed loop too.

use rayon::prelude::*;

use super::local::as_member;
use super::{ModularPlant, ModularSupervisor, watched_plant};
use crate::{Budget, Cost, Error, Plant, Stop, Supervisor};

/// A reduced modular supervisor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModularReduction {
    /// It has the same members in the same order, each reduced.
    pub supervisor: ModularSupervisor,
    /// Whether some merges were left untried, or a member watches too much to be reduced at all.
    pub cut_short: bool,
}

/// As [`reduce`](crate::reduce), for each member, and without the whole product.
pub fn reduce(
    plant: &ModularPlant,
    supervisor: &ModularSupervisor,
    budget: &Budget,
) -> Result<ModularReduction, Error> {
    let reduced = each_member(plant, supervisor, budget, |watched, member| {
        let reduction = crate::reduce(watched, member, budget)?;
        Ok((as_member(&reduction.supervisor), reduction.cut_short))
    })?;
    let members = reduced.into_iter().zip(supervisor.members());
    let (members, cut_short): (_, Vec<_>) =
        members.map(|(reduced, member)| reduced.unwrap_or_else(|| (member.clone(), true))).unzip();
    let supervisor = ModularSupervisor::new(members);
    Ok(ModularReduction { supervisor, cut_short: cut_short.contains(&true) })
}

/// Fails if a member names an event wrongly, or can get stuck, with the components that it watches.
/// A member that watches too much to compose is not checked.
pub fn check_fit(
    plant: &ModularPlant,
    supervisor: &ModularSupervisor,
    budget: &Budget,
) -> Result<(), Error> {
    each_member(plant, supervisor, budget, |watched, member| Cost::of(watched, member, budget))
        .map(drop)
}

/// Per member, the result of `work`, unless its components are too large to compose.
fn each_member<T: Send>(
    plant: &ModularPlant,
    supervisor: &ModularSupervisor,
    budget: &Budget,
    work: impl Fn(&Plant, &Supervisor) -> Result<T, Error> + Sync,
) -> Result<Vec<Option<T>>, Error> {
    let result = |member| match watched_plant(plant, member, budget) {
        Ok(watched) => work(&watched, member).map(Some),
        Err(Stop::Capacity) => Ok(None),
        Err(stop) => Err(stop.into()),
    };
    // In two steps, so that the error is that of the first member on any number of threads.
    supervisor.members().par_iter().map(result).collect::<Vec<_>>().into_iter().collect()
}
