//! The engines, a folder each, behind one function: [`solve`].
//!
//! They know current-state opacity alone. Everything else reaches them as a transformed plant.

mod assemble;
mod deterministic;
mod doomed;
mod exact;
pub mod exhaustive;
mod problem;

use opasyn_budget::{Budget, Stop};

pub use problem::{Answer, Engine, Form, Problem, Solution};

/// Finds a supervisor, or that the engine has none.
pub fn solve(
    problem: &Problem,
    engine: Engine,
    form: Form,
    budget: &Budget,
) -> Result<Answer, Stop> {
    // On a thread of the pool, so that a round does not begin by waking one.
    rayon::scope(|_| match engine {
        Engine::Supremal => exact::solve(problem, form, budget),
        Engine::Exhaustive(decisions) => exhaustive::solve(problem, decisions, form, budget),
        Engine::Deterministic => deterministic::solve(problem, form, budget),
    })
}
