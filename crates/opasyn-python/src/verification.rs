//! Verdicts, witnesses and string counts.

use std::sync::Arc;

use opasyn::draw::Picture;
use opasyn::{Model, Run, StateSet, Verdict};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyInt};

use crate::call::Call;
use crate::dict;
use crate::plant::{Drawing, Plant, drawing};
use crate::supervisor::Supervisor;
use crate::synthesis::Problem;

/// What it takes to draw a leak.
#[pyclass(frozen, module = "opasyn._native")]
pub struct Leak(Arc<Model>, Arc<opasyn::Leak>);

#[pymethods]
impl Leak {
    fn draw(&self, py: Python<'_>, call: &Call, max_nodes: usize) -> PyResult<Drawing> {
        let (model, leak) = (self.0.clone(), self.1.clone());
        call.run(py, move |_, budget| {
            drawing(
                &Picture::of_plant(&model.plant, Some(&leak), &StateSet::new(), max_nodes, budget)?,
                budget,
            )
        })
    }
}

#[pyfunction]
pub fn verify<'py>(
    py: Python<'py>,
    call: &Call,
    problem: Problem,
    supervisor: Option<Supervisor>,
) -> PyResult<Bound<'py, PyDict>> {
    let Problem { model, requirements } = problem.clone();
    let verdict = call.run(py, move |warn, budget| {
        let supervisor = supervisor.as_ref().map(|it| &*it.0);
        supervisor.inspect(|it| opasyn::check_supervisor(&model.plant, it, warn));
        Ok(opasyn::verify(&model.plant, supervisor, &requirements, budget)?)
    })?;
    let Problem { model, requirements } = problem;
    let found = describe(py, verdict, Some(&model))?;
    found.set_item("notion", requirements.notion.to_string())?;
    found.set_item("opacity_asked", requirements.asks_opacity(&model.plant))?;
    found.set_item("safety_asked", !requirements.specifications.is_empty())?;
    Ok(found)
}

pub fn describe<'py>(
    py: Python<'py>,
    verdict: Verdict,
    model: Option<&Arc<Model>>,
) -> PyResult<Bound<'py, PyDict>> {
    let run = |run: Run| (run.events, run.states);
    let leak = verdict.leak.map(|leak| {
        dict!(py,
            observation: &leak.observation,
            run: run(leak.run.clone()),
            steps: (leak.steps.start(), leak.steps.end()),
            estimate: &leak.estimate,
            picture: model.map(|model| Leak(model.clone(), Arc::new(leak.clone()))),
        )
    });
    dict!(py,
        leak: leak.transpose()?,
        violation: verdict.violation.map(run),
        refusal: verdict.refusal.map(|it| (it.specification, it.event)),
        blocking: verdict.blocking.map(run),
    )
}

#[pyfunction]
pub fn count_strings<'py>(
    py: Python<'py>,
    call: &Call,
    plant: Plant,
    supervisor: Option<Supervisor>,
    longest: usize,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let counts = call.run(py, move |_, budget| {
        let supervisor = supervisor.as_ref().map(|it| &*it.0);
        let counts = opasyn::count_strings(&plant.0.plant, supervisor, longest, budget)?;
        Ok(Vec::from_iter(counts.iter().map(ToString::to_string)))
    })?;
    counts.iter().map(|digits| integer(py, digits)).collect()
}

/// Python refuses to read a number of several thousand digits at once.
fn integer<'py>(py: Python<'py>, digits: &str) -> PyResult<Bound<'py, PyAny>> {
    let read = |digits: &[u8]| py.get_type::<PyInt>().call1((PyBytes::new(py, digits),));
    let scale = read(b"10")?.pow(600, py.None())?;
    digits
        .as_bytes()
        .rchunks(600)
        .rev()
        .try_fold(read(b"0")?, |high, low| high.mul(&scale)?.add(read(low)?))
}
