//! The constructions of the paper.

use std::path::PathBuf;

use opasyn::Decisions;
use opasyn::draw::Picture;
use opasyn::paper::{self, ConversionError, Gbts, Stage};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::dict;
use crate::errors::{choose, input_error};
use crate::plant::{Plant, drawing};
use crate::supervisor::Supervisor;

const STAGES: [(&str, Stage); 3] =
    [("total", Stage::Total), ("zero", Stage::Zero), ("star", Stage::Star)];

pub fn decisions(name: &str) -> PyResult<Decisions> {
    let choices = [
        ("all", Decisions::All),
        ("irredundant", Decisions::Irredundant),
        ("single", Decisions::Single),
    ];
    choose("decisions", name, &choices)
}

/// Builds the G-BTS, and writes `stage` to `path` or draws `max_nodes` of it, if they are given.
#[pyfunction]
pub fn gbts<'py>(
    py: Python<'py>,
    call: &Call,
    plant: Plant,
    sets: &str,
    stage: &str,
    path: Option<PathBuf>,
    max_nodes: Option<usize>,
) -> PyResult<Bound<'py, PyDict>> {
    let (sets, stage) = (decisions(sets)?, choose("stage", stage, &STAGES)?);
    let (solvable, sizes, picture) = call.run(py, move |warn, budget| {
        let plant = plant.0.require_secret().map(|()| &plant.0.plant)?;
        opasyn::check_plant(plant, warn, budget)?;
        let gbts = Gbts::build(plant, sets, budget)?;
        path.map(|path| paper::write_gbts(&gbts, stage, path, budget)).transpose()?;
        let picture = max_nodes
            .map(|most| drawing(&Picture::of_gbts(plant, &gbts, stage, most, budget)?, budget));
        let sizes = STAGES.map(|(_, stage)| gbts.size(stage));
        Ok((
            gbts.is_solvable(),
            sizes.map(|it| (it.y_states, it.z_states, it.transitions)),
            picture.transpose()?,
        ))
    })?;
    dict!(py, solvable: solvable, sizes: sizes, picture: picture)
}

#[pyfunction]
pub fn algorithm_3(
    py: Python<'_>,
    call: &Call,
    plant: Plant,
    supervisor: Supervisor,
) -> PyResult<Supervisor> {
    let mapping = call.run(py, move |warn, budget| {
        opasyn::check_supervisor(&plant.0.plant, &supervisor.0, warn);
        match paper::algorithm_3(&plant.0.plant, &supervisor.0, budget) {
            Err(ConversionError::Stopped(stop)) => Err(stop.into()),
            other => Ok(other),
        }
    })?;
    mapping.map(Supervisor::from).map_err(input_error)
}
