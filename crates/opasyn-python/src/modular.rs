//! Plants that stay uncomposed, and their supervisors.

use std::path::PathBuf;
use std::sync::Arc;

use opasyn::modular::{
    self, AnySupervisor, LocalProblem, ModularModel, ModularOptions, ModularRequirements,
};
use opasyn::{Code, Components, Language};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::dict;
use crate::errors::input_error;
use crate::plant::{Plant, PlantOptions};
use crate::supervisor::Supervisor;
use crate::synthesis::RequirementOptions;
use crate::verification::describe;

#[pyclass(frozen, from_py_object, module = "opasyn._native")]
#[derive(Clone)]
pub struct ModularPlant(Arc<ModularModel>);

#[pyfunction]
pub fn read_modular_plant(
    py: Python<'_>,
    call: &Call,
    paths: Vec<PathBuf>,
    options: PlantOptions,
) -> PyResult<ModularPlant> {
    let options = options.for_library()?;
    call.run(py, move |warn, budget| {
        let components = options.read_components(&paths, budget)?;
        Ok(ModularPlant(options.modular(components, warn, budget)?.into()))
    })
}

#[pymethods]
impl ModularPlant {
    #[new]
    fn new(
        py: Python<'_>,
        call: &Call,
        plants: Vec<Plant>,
        specifications: Vec<Plant>,
        options: PlantOptions,
    ) -> PyResult<Self> {
        let options = options.for_library()?;
        call.run(py, move |warn, budget| {
            let components =
                Components::new(plants.iter().map(|it| it.0.plant.clone()), &options.read)?;
            let mut model = options.modular(components, warn, budget)?;
            model.specifications.extend(plants.iter().flat_map(|it| it.0.specifications.clone()));
            model
                .specifications
                .extend(specifications.iter().map(|it| Arc::new(it.0.plant.clone())));
            model.names_secret |= plants.iter().any(|it| it.0.names_secret);
            Ok(Self(model.into()))
        })
    }

    fn components(&self) -> Vec<Plant> {
        let component = |plant: &opasyn::Plant| {
            let mut model = opasyn::Model::from(plant.clone());
            // A secret that was named, and is empty, would else be lost in pickling.
            model.names_secret |= self.0.names_secret && !self.0.plant.has_secret();
            model.into()
        };
        self.0.plant.components().iter().map(component).collect()
    }

    fn component_names(&self) -> Vec<&str> {
        self.0.plant.components().iter().map(|it| it.name()).collect()
    }

    fn blocks(&self) -> Vec<Vec<usize>> {
        self.0.plant.blocks().to_vec()
    }

    fn specifications(&self) -> Vec<Plant> {
        self.0.specifications.iter().map(|it| opasyn::Plant::clone(it).into()).collect()
    }
}

/// A modular plant, and what is asked of it.
#[pyclass(frozen, module = "opasyn._native")]
pub struct ModularProblem {
    model: Arc<ModularModel>,
    requirements: ModularRequirements,
}

#[pymethods]
impl ModularProblem {
    #[new]
    fn new(
        py: Python<'_>,
        call: &Call,
        plant: ModularPlant,
        asked: RequirementOptions,
    ) -> PyResult<Self> {
        let options = asked.for_library()?;
        call.run(py, move |warn, budget| {
            Ok(Self {
                requirements: options.for_modular_model(&plant.0, warn, budget)?,
                model: plant.0,
            })
        })
    }

    fn verify<'py>(
        &self,
        py: Python<'py>,
        call: &Call,
        supervisor: Option<EitherSupervisor>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (model, asked) = (self.model.clone(), self.requirements.clone());
        let checked = call.run(py, move |warn, budget| {
            let supervisor = supervisor.map(|it| it.copy().into_modular(model.plant.events()));
            supervisor.iter().for_each(|it| modular::check_supervisor(&model.plant, it, warn));
            Ok(modular::verify(&model.plant, supervisor.as_ref(), &asked, budget)?)
        })?;
        let found = describe(py, checked.verdict, None)?;
        found.set_item("notion", "current-state")?;
        found.set_item("opacity_asked", self.requirements.asks_opacity(&self.model.plant))?;
        found.set_item("safety_asked", !self.requirements.specifications.is_empty())?;
        found.set_item("shortest", (checked.leak_is_shortest, checked.violation_is_shortest))?;
        Ok(found)
    }

    fn synthesize<'py>(
        &self,
        py: Python<'py>,
        call: &Call,
        context: Option<usize>,
        deterministic: bool,
        reduce: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (model, mut options) = (self.model.clone(), ModularOptions::default());
        options.requirements = self.requirements.clone();
        (options.context, options.deterministic) = (context, deterministic);
        let outcome = call.run(py, move |warn, budget| {
            let mut outcome = modular::synthesize(&model.plant, &options, budget)?;
            modular::check_outcome(&model.plant, &outcome, warn);
            if let Some(solution) = outcome.solution.as_mut().filter(|_| reduce) {
                solution.supervisor =
                    modular::reduce(&model.plant, &solution.supervisor, budget)?.supervisor;
            }
            Ok(outcome)
        })?;
        let plant = &self.model.plant;
        let problem =
            |it: &LocalProblem| (it.purposes(plant, &self.requirements), it.component_names(plant));
        let members = outcome
            .solution
            .as_ref()
            .map(|it| Vec::from_iter(it.members.iter().map(|it| problem(&it.problem))));
        dict!(py,
            already_opaque: outcome.plant_is_opaque,
            obstacle: outcome.obstacle.as_ref().map(problem),
            members: members,
            supremal: outcome.solution.as_ref().map(|it| it.supremal),
            supervisor: outcome.solution.map(|it| ModularSupervisor(it.supervisor.into())),
        )
    }
}

#[derive(FromPyObject, IntoPyObject)]
pub enum EitherSupervisor {
    Single(Supervisor),
    Modular(ModularSupervisor),
}

impl EitherSupervisor {
    pub fn copy(&self) -> AnySupervisor {
        match self {
            Self::Single(it) => AnySupervisor::Single((*it.0).clone()),
            Self::Modular(it) => AnySupervisor::Modular((*it.0).clone()),
        }
    }
}

impl From<AnySupervisor> for EitherSupervisor {
    fn from(supervisor: AnySupervisor) -> Self {
        match supervisor {
            AnySupervisor::Single(it) => Self::Single(it.into()),
            AnySupervisor::Modular(it) => Self::Modular(ModularSupervisor(it.into())),
        }
    }
}

#[pyclass(frozen, from_py_object, module = "opasyn._native")]
#[derive(Clone)]
pub struct ModularSupervisor(Arc<modular::ModularSupervisor>);

#[pymethods]
impl ModularSupervisor {
    fn members(&self) -> Vec<Supervisor> {
        self.0.members().iter().cloned().map(Supervisor::from).collect()
    }

    fn save(&self, py: Python<'_>, call: &Call, path: PathBuf) -> PyResult<()> {
        let supervisor = self.0.clone();
        call.run(py, move |warn, budget| {
            opasyn::files::check_supervisor_name(&path, warn);
            Ok(modular::write_modular_supervisor(&supervisor, path, budget)?)
        })
    }

    fn text(&self, py: Python<'_>, call: &Call) -> PyResult<Vec<u8>> {
        let supervisor = self.0.clone();
        call.run(py, move |_, budget| {
            let mut text = Vec::new();
            // Memory takes any text, so only a limit fails.
            let _ = modular::stream_modular_supervisor(&supervisor, &mut text, budget);
            Ok(budget.check().map(|()| text)?)
        })
    }

    fn reduce(&self, py: Python<'_>, call: &Call, plant: ModularPlant) -> PyResult<Self> {
        let supervisor = self.0.clone();
        call.run(py, move |warn, budget| {
            modular::check_supervisor(&plant.0.plant, &supervisor, warn);
            Ok(Self(modular::reduce(&plant.0.plant, &supervisor, budget)?.supervisor.into()))
        })
    }

    fn joint(&self, py: Python<'_>, call: &Call, plant: Plant) -> PyResult<Supervisor> {
        let supervisor = EitherSupervisor::Modular(self.clone());
        call.run(py, move |warn, budget| {
            modular::single_supervisor(&plant.0.plant, supervisor.copy(), warn, budget)
                .map(Supervisor::from)
        })
    }
}

/// Writes either kind of supervisor as code, with no plant to check it against.
#[pyfunction]
pub fn export_code(
    py: Python<'_>,
    call: &Call,
    supervisor: EitherSupervisor,
    path: PathBuf,
    to: Option<&str>,
    name: Option<String>,
) -> PyResult<()> {
    let language = to.map_or_else(|| Language::of_path(&path), Language::of_extension);
    let language = language.ok_or_else(|| input_error("code is written to .c, .h or .st"))?;
    call.run(py, move |_, budget| {
        let code = match supervisor {
            EitherSupervisor::Single(it) => Code::new(&it.0, budget)?,
            EitherSupervisor::Modular(it) => Code::modular(&it.0, budget)?,
        };
        opasyn::export_code(&code, path, language, name.as_deref(), budget)
    })
}

#[pyclass(module = "opasyn._native")]
pub struct ModularDecoder(modular::ModularDecoder);

#[pymethods]
impl ModularDecoder {
    #[new]
    fn new(supervisor: ModularSupervisor, seed: Option<u64>) -> PyResult<Self> {
        Ok(Self(match seed {
            Some(seed) => modular::ModularDecoder::with_seed(supervisor.0, seed),
            None => modular::ModularDecoder::new(supervisor.0)?,
        }))
    }

    fn disabled(&self) -> Vec<&str> {
        self.0.disabled()
    }

    fn places(&self) -> Vec<(usize, usize)> {
        self.0.places().into_iter().map(|(state, pick)| (state.index(), pick)).collect()
    }

    fn resume(&mut self, places: Vec<(u32, Option<usize>)>) -> PyResult<()> {
        let places = Vec::from_iter(places.into_iter().map(|(state, pick)| (state.into(), pick)));
        self.0.resume(&places).map_err(input_error)
    }

    fn observe(&mut self, event: &str) -> PyResult<()> {
        self.0.observe(event).map_err(input_error)
    }
}
