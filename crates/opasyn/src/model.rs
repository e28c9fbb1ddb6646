//! A plant with all else that its files hold.

use std::sync::Arc;

use opasyn_model::PlantParts;

use crate::{Budget, Component, ComponentKind, Components, Error, Plant, StateSet, Warn, Warning};

/// What [`PlantOptions`](crate::PlantOptions) make of some files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The product of the components that are plants.
    pub plant: Plant,
    /// The specifications that the files hold, if they were asked for.
    pub specifications: Vec<Arc<Plant>>,
    /// Whether a file or an option said which states are secret. There may still be none.
    pub names_secret: bool,
}

impl From<Plant> for Model {
    fn from(plant: Plant) -> Self {
        Self { names_secret: !plant.secret().is_empty(), specifications: Vec::new(), plant }
    }
}

impl Model {
    /// Fails unless something said which states are secret.
    pub fn require_secret(&self) -> Result<(), Error> {
        if self.names_secret { Ok(()) } else { Err(Error::NoSecret) }
    }

    /// Composes the plants. Also gives, as `component:state`, the components' secret states that the
    /// product never reaches.
    pub(crate) fn compose(
        mut components: Components,
        warn: Warn,
        budget: &Budget,
    ) -> Result<(Self, Vec<String>), Error> {
        let specifications = components.specifications.drain(..).map(|it| Arc::new(it.automaton));
        let specifications = specifications.collect();
        let factors = if components.plants.len() > 1 { components.plants.clone() } else { vec![] };
        let loaded = components.compose(budget)?;
        loaded.coded_warnings.into_iter().for_each(|it| warn(Warning::Reading(it)));
        let plant = loaded.plant;
        warn_of_specifications(&factors, &plant, warn, budget)?;
        let unreached: Vec<_> =
            factors.iter().flat_map(|it| unreached_secrets(it, &plant)).collect();
        let names_secret = !plant.secret().is_empty() || !unreached.is_empty();
        Ok((Self { plant, specifications, names_secret }, unreached))
    }
}

/// What `product` recalls of `factor`.
fn trace<'a>(factor: &Component, product: &'a Plant) -> Option<&'a opasyn_model::Component> {
    let states = &PlantParts::of(&factor.automaton).states;
    PlantParts::of(product).components.iter().find(|it| Arc::ptr_eq(&it.states, states))
}

fn unreached_secrets(factor: &Component, product: &Plant) -> Vec<String> {
    let own = &factor.automaton;
    let Some(trace) = trace(factor, product).filter(|_| !own.secret().is_empty()) else {
        return Vec::new();
    };
    let reached: StateSet = trace.state_of.iter().collect();
    let missed = own.secret().iter().filter(|&state| !reached.contains(state));
    missed.map(|state| format!("{}:{}", trace.name, own.state_name(state))).collect()
}

/// Composed as a plant, a specification holds the plant back where it should bind the supervisor.
fn warn_of_specifications(
    factors: &[Component],
    product: &Plant,
    warn: Warn,
    budget: &Budget,
) -> Result<(), Error> {
    let declared = factors.iter().filter(|it| it.kind == ComponentKind::Specification);
    let declared: crate::NameList = declared.map(|it| it.automaton.name()).collect();
    if declared.count > 0 {
        warn(Warning::SpecificationAsPlant(declared));
    }
    for (at, factor) in factors.iter().enumerate() {
        if factor.kind != ComponentKind::Undeclared || is_supervisor(factor) {
            continue;
        }
        let own = &factor.automaton;
        let others =
            || factors[..at].iter().chain(&factors[at + 1..]).filter(|it| !is_supervisor(it));
        let is_shared = |name| others().any(|it| it.automaton.find_event(name).is_some());
        // A part of a plant has events of its own, and may well wait for those of others.
        if !own.events().iter().all(|event| is_shared(&event.name)) {
            continue;
        }
        let is_called_so = own.name().to_lowercase().contains("spec");
        for event in own.events().iter().filter(|event| is_called_so || !event.controllable) {
            budget.check()?;
            if holds_back(factor, others(), &event.name, product) {
                let (component, event) = (own.name().to_owned(), event.clone());
                warn(Warning::LooksLikeSpecification { component, event });
                break;
            }
        }
    }
    Ok(())
}

/// A supervisor has all the plant's events, and allows many that the plant cannot take. `export`
/// gives it this name.
fn is_supervisor(factor: &Component) -> bool {
    factor.kind == ComponentKind::Supervisor || factor.automaton.name() == "supervisor"
}

/// Whether `factor` alone keeps `event` from occurring in some state of `product`.
fn holds_back<'a>(
    factor: &Component,
    others: impl Iterator<Item = &'a Component>,
    event: &str,
    product: &Plant,
) -> bool {
    let readiness = |factor: &Component| {
        let own = &factor.automaton;
        let event = own.find_event(event)?;
        let can = |&state: &_| own.transitions(state).iter().any(|step| step.event == event);
        Some((own.states().filter(can).collect::<StateSet>(), &trace(factor, product)?.state_of))
    };
    let Some((ready, state_of)) = readiness(factor) else { return false };
    let others: Vec<_> = others.filter_map(readiness).collect();
    product.states().any(|at| {
        !ready.contains(state_of.get(at))
            && others.iter().all(|(ready, of)| ready.contains(of.get(at)))
    })
}
