//! Requirements, synthesis and the report.

use std::path::PathBuf;
use std::sync::Arc;

use opasyn::draw::{PageOptions, Report};
use opasyn::{
    AutomatonSource, Cost, Engine, Form, Model, Obstacle, Options, Requirements, Warning,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{Call, parsed};
use crate::errors::{Keywords, choose, input_error};
use crate::plant::Plant;
use crate::supervisor::Supervisor;
use crate::{dict, paper};

#[derive(FromPyObject)]
pub enum Source {
    Given(Plant),
    File(PathBuf),
}

pub fn sources(given: impl IntoIterator<Item = Source>) -> Vec<AutomatonSource> {
    let source = |it| match it {
        Source::Given(plant) => AutomatonSource::Given(Arc::new(plant.0.plant.clone())),
        Source::File(path) => AutomatonSource::File(path),
    };
    given.into_iter().map(source).collect()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RequirementOptions {
    notion: Option<String>,
    secret_language: Option<Source>,
    spec: Vec<Source>,
    intruder_sees: Option<Vec<String>>,
    look_alike: Vec<Vec<String>>,
    avoid: Vec<String>,
    avoid_forbidden: bool,
    nonblocking: bool,
}

impl RequirementOptions {
    pub fn for_library(self) -> PyResult<opasyn::RequirementOptions> {
        let mut options = opasyn::RequirementOptions::default();
        options.notion = parsed("notion", self.notion.as_deref(), str::parse)?;
        options.secret_language = sources(self.secret_language).pop();
        options.specifications = sources(self.spec);
        options.intruder_sees = self.intruder_sees;
        options.look_alike = self.look_alike;
        options.avoid = self.avoid;
        options.avoid_forbidden = self.avoid_forbidden;
        options.nonblocking = self.nonblocking;
        Ok(options)
    }
}

/// A plant, and what is asked of it.
#[pyclass(frozen, from_py_object, module = "opasyn._native")]
#[derive(Clone)]
pub struct Problem {
    pub model: Arc<Model>,
    pub requirements: Arc<Requirements>,
}

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python<'_>, call: &Call, plant: Plant, asked: RequirementOptions) -> PyResult<Self> {
        let options = asked.for_library()?;
        call.run(py, move |warn, budget| {
            let requirements = Arc::new(options.for_model(&plant.0, warn, budget)?);
            Ok(Self { model: plant.0, requirements })
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SynthesisOptions {
    engine: String,
    decisions: Option<String>,
    keep_all: bool,
    size_only: bool,
    reduce: bool,
    no_estimates: bool,
    max_rounds: Option<u32>,
}

impl SynthesisOptions {
    fn for_library(&self, requirements: &Requirements) -> PyResult<Options> {
        let mut options = Options::default();
        options.requirements = requirements.clone();
        (options.no_estimates, options.max_rounds) = (self.no_estimates, self.max_rounds);
        let exhaustive =
            Engine::Exhaustive(paper::decisions(self.decisions.as_deref().unwrap_or("all"))?);
        let engines = [
            ("supremal", Engine::Supremal),
            ("anytime", Engine::Anytime),
            ("deterministic", Engine::Deterministic),
            ("exhaustive", exhaustive),
        ];
        options.engine = choose("engine", &self.engine, &engines)?;
        if self.decisions.is_some() && options.engine != exhaustive {
            return Err(input_error("decisions= needs engine=\"exhaustive\""));
        }
        options.form = match (self.size_only, self.keep_all, self.reduce) {
            (false, false, _) => Form::Trimmed,
            (false, true, false) => Form::IsMapping,
            (true, false, false) => Form::SizeOnly,
            _ => return Err(input_error("give at most one of size_only=, keep_all= and reduce=")),
        };
        Ok(options)
    }
}

#[pyfunction]
pub fn synthesize<'py>(
    py: Python<'py>,
    call: &Call,
    problem: Problem,
    how: SynthesisOptions,
) -> PyResult<Bound<'py, PyDict>> {
    let (model, options) = (problem.model.clone(), how.for_library(&problem.requirements)?);
    let (outcome, obstacle) = call.run(py, move |warn, budget| {
        let leaves_time = how.reduce && options.engine == Engine::Anytime;
        let search = if leaves_time { budget.first_half() } else { budget.clone() };
        let mut outcome = opasyn::synthesize(&model.plant, &options, &search)?;
        opasyn::check_outcome(&model.plant, &options, &outcome, warn, budget)?;
        let mut obstacle = None;
        match &mut outcome.solution {
            Some(solution) if how.reduce => drop(solution.reduce(&model.plant, budget)?),
            Some(_) => {}
            None => obstacle = opasyn::obstacle(&model.plant, &options, budget)?,
        }
        Ok((outcome, obstacle))
    })?;
    let solution = outcome.solution.map(|it| {
        dict!(py,
            micro_states: it.micro_states,
            macro_states: it.macro_states,
            supremal: it.supremal,
            guarantee: it.guarantee.map(|it| (it.length, it.share)),
            supervisor: it.supervisor.map(Supervisor::from),
            cost: it.cost.map(|cost| describe_cost(py, &problem.model.plant, &cost)).transpose()?,
        )
    });
    dict!(py,
        solution: solution.transpose()?,
        method: outcome.method.name(),
        already_opaque: outcome.plant_is_opaque,
        specifications_solvable: obstacle.map(|it| it != Obstacle::Specifications),
    )
}

pub fn describe_cost<'py>(
    py: Python<'py>,
    plant: &opasyn::Plant,
    cost: &Cost,
) -> PyResult<Bound<'py, PyDict>> {
    let name = |event: &opasyn::EventId| &*plant.event(*event).name;
    dict!(py,
        random_states: cost.random_states,
        disabled_events: Vec::from_iter(cost.disabled_events.iter().map(name)),
        stalls_in: cost.stall.map(|state| plant.state_name(state)),
        lost_states: cost.lost.states,
        lost_transitions: cost.lost.transitions,
        cut_short: cost.cut_short,
    )
}

/// The page, its headline, and what it leaves out.
#[pyfunction]
pub fn report(
    py: Python<'_>,
    call: &Call,
    problem: Problem,
    supervisor: Option<Supervisor>,
    engine: &str,
    max_nodes: usize,
    mut cautions: Vec<String>,
) -> PyResult<(String, &'static str, Vec<String>)> {
    let is_anytime = choose("engine", engine, &[("supremal", false), ("anytime", true)])?;
    call.run(py, move |warn, budget| {
        let (plant, asked) = (&problem.model.plant, &problem.requirements);
        let report = match supervisor {
            None if is_anytime => Report::anytime(plant, asked, budget)?,
            None => Report::new(plant, asked, budget)?,
            Some(Supervisor(given)) => {
                let mut noting = |it: Warning| {
                    cautions.extend(it.casts_doubt().then(|| it.text(&Keywords)));
                    warn(it);
                };
                opasyn::check_supervisor(plant, &given, &mut noting);
                Report::of_supervisor(plant, &given, asked, budget)?
            }
        };
        cautions.extend(report.warnings().iter().map(|it| it.text(&Keywords)));
        report.warnings().iter().cloned().for_each(warn);
        let mut options = PageOptions::new(opasyn_cli::leak_text);
        (options.max_nodes, options.cautions) = (max_nodes, cautions);
        let page = report.page(&options, budget)?;
        Ok((page.html, report.headline(), page.left_out))
    })
}

/// Writes a file whole or not at all.
#[pyfunction]
pub fn write_text(py: Python<'_>, call: &Call, path: PathBuf, text: String) -> PyResult<()> {
    call.run(py, move |_, budget| {
        Ok(opasyn::files::write_atomically(&path, budget, |out| out.write_all(text.as_bytes()))?)
    })
}
