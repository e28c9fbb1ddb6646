//! Which requirement is to blame when synthesis finds nothing, nothing of use, or no answer.

use std::sync::Arc;

use crate::checks::{can_move, first_events};
use crate::{
    Budget, Form, Method, NameList, Notion, Options, Outcome, Plant, Requirements, Spelling,
    StateSet, SynthesisError, Warn, Warning, synthesize,
};

/// Why no supervisor exists for a problem with specifications.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// There is none even without the secret.
    Specifications,
    /// There is one without the secret.
    SpecificationsAndSecret,
}

/// For `options` that have no solution: whether the secret has a part in that. States to avoid and
/// nonblocking count with the specifications. `None` if there is no specification.
pub fn obstacle(
    plant: &Plant,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Obstacle>, SynthesisError> {
    let asked = &options.requirements;
    if asked.specifications.is_empty() {
        return Ok(None);
    }
    let solvable = asked.asks_opacity(plant) && {
        let safety = without_secret(options, &asked.specifications);
        synthesize(&public(plant), &safety, budget)?.is_solvable()
    };
    Ok(Some(if solvable { Obstacle::SpecificationsAndSecret } else { Obstacle::Specifications }))
}

/// Warns if the solution in `outcome` allows nothing, or can stop the plant early.
pub fn check_outcome(
    plant: &Plant,
    options: &Options,
    outcome: &Outcome,
    warn: Warn,
    budget: &Budget,
) -> Result<(), SynthesisError> {
    if allows_nothing(plant, options, outcome, budget)? {
        warn(match stifling(plant, options, budget)? {
            Some(names) => Warning::SpecificationAllowsNothing(names),
            None => Warning::AllowsNothing,
        });
    } else if let Some(state) = outcome.solution.as_ref().and_then(|it| it.cost.as_ref()?.stall)
        // Under nonblocking the closed loop stops only in marked states, where its job is done.
        && !options.requirements.nonblocking
    {
        warn(Warning::CanStall(plant.state_name(state).to_owned()));
    }
    Ok(())
}

/// Whether there is a solution, and it keeps a plant that could start from doing so.
fn allows_nothing(
    plant: &Plant,
    options: &Options,
    outcome: &Outcome,
    budget: &Budget,
) -> Result<bool, SynthesisError> {
    let Some(solution) = &outcome.solution else { return Ok(false) };
    if first_events(plant).next().is_none() || first_events(plant).any(|it| !it.controllable) {
        return Ok(false);
    } else if let Some(supervisor) = &solution.supervisor {
        return Ok(!can_move(plant, supervisor));
    } else if solution.micro_states > 1 || outcome.method == Method::Verifier {
        return Ok(false);
    }
    // One estimate can still allow loops and hidden moves, which only the supervisor shows.
    let options = Options { form: Form::Trimmed, no_estimates: true, ..options.clone() };
    Ok(synthesize(plant, &options, budget)?.supervisor().is_some_and(|it| !can_move(plant, it)))
}

/// The specifications that allow nothing even without the secret: each that does so alone, or else
/// all, if they do so together.
fn stifling(
    plant: &Plant,
    options: &Options,
    budget: &Budget,
) -> Result<Option<NameList>, SynthesisError> {
    let all = &options.requirements.specifications[..];
    if all.is_empty() {
        return Ok(None);
    }
    let plant = public(plant);
    let stifles = |some: &[Arc<Plant>]| {
        let options = without_secret(options, some);
        allows_nothing(&plant, &options, &synthesize(&plant, &options, budget)?, budget)
    };
    if !stifles(all)? || stifles(&[])? {
        return Ok(None);
    }
    let mut alone = Vec::new();
    for one in all.chunks(1) {
        if all.len() == 1 || stifles(one)? {
            alone.extend_from_slice(one);
        }
    }
    Ok(Some(if alone.is_empty() { all } else { &alone }.iter().map(|it| it.name()).collect()))
}

fn public(plant: &Plant) -> Plant {
    let mut plant = plant.clone();
    plant.set_secret(StateSet::new());
    plant
}

fn without_secret(options: &Options, specifications: &[Arc<Plant>]) -> Options {
    let mut requirements = Requirements::default();
    requirements.avoid = options.requirements.avoid.clone();
    requirements.nonblocking = options.requirements.nonblocking;
    requirements.specifications = specifications.to_vec();
    Options { requirements, form: Form::SizeOnly, ..options.clone() }
}

/// What to try if work on `requirements` reaches a limit, besides a higher one.
pub fn advice_at_limit(requirements: &Requirements, spell: &dyn Spelling) -> Option<String> {
    matches!(requirements.notion, Notion::StrongKStep(2..)).then(|| {
        format!(
            "The work grows with K. {} asks more, and is often far quicker: what holds for it \
             holds for every K.",
            spell.option_with("notion", "strong-infinite-step")
        )
    })
}
