//! The answers that a report gives.

use opasyn::{Budget, Cost, Engine, Form, Options, Plant, Requirements, Supervisor, Verdict};

use super::ReportError;

pub struct Findings {
    pub uncontrolled: Verdict,
    /// `None` if no supervisor exists.
    pub control: Option<Control>,
    /// With every controllable event disabled. Looked at only if no supervisor exists.
    pub disabled: Option<Verdict>,
}

pub struct Control {
    pub supervisor: Supervisor,
    pub cost: Cost,
    pub determinism: Determinism,
}

/// Whether a deterministic supervisor would do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Determinism {
    /// The most permissive supervisor is one.
    Already,
    Possible,
    Impossible,
    /// The one that was found blocks, and the engine cannot look for one that does not.
    Unknown,
}

impl Findings {
    pub fn of(plant: &Plant, asked: &Requirements, budget: &Budget) -> Result<Self, ReportError> {
        let mut options = Options::default();
        options.requirements = asked.clone();
        let solution = opasyn::synthesize(plant, &options, budget)?.solution;
        let uncontrolled = opasyn::verify(plant, None, asked, budget)?;
        let Some((supervisor, cost)) = solution.and_then(|it| it.supervisor.zip(it.cost)) else {
            let disabled = Some(opasyn::verify_all_disabled(plant, asked, budget)?);
            return Ok(Self { uncontrolled, control: None, disabled });
        };
        let determinism = match cost.random_states == 0 || uncontrolled.holds() {
            true => Determinism::Already,
            false => Determinism::of(plant, asked, budget)?,
        };
        let control = Some(Control { supervisor, cost, determinism });
        Ok(Self { uncontrolled, control, disabled: None })
    }
}

impl Determinism {
    fn of(plant: &Plant, asked: &Requirements, budget: &Budget) -> Result<Self, ReportError> {
        let mut options = Options::default();
        options.engine = Engine::Deterministic;
        options.form = if asked.nonblocking { Form::Trimmed } else { Form::SizeOnly };
        options.requirements = asked.clone();
        options.requirements.nonblocking = false;
        let outcome = opasyn::synthesize(plant, &options, budget)?;
        if !outcome.is_solvable() {
            return Ok(Self::Impossible);
        }
        let blocks = asked.nonblocking
            && !opasyn::verify(plant, outcome.supervisor(), asked, budget)?.holds();
        Ok(if blocks { Self::Unknown } else { Self::Possible })
    }
}
