//! Working out what a report says.

use std::path::Path;

use opasyn_draw::report::{self, Control, Determinism, Findings, PageOptions};
use opasyn_formats::write_atomically;
use opasyn_transform::{TagError, tag};

use crate::{
    Budget, Engine, FileError, Form, Notion, Obstacle, Options, Plant, Requirements, Stop,
    Supervisor, SynthesisError, VerifyError, Warn, Warning, check_outcome, obstacle, synthesize,
    verify, verify_all_disabled,
};

/// Why there is no report.
#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    /// Synthesis gave no answer.
    #[error(transparent)]
    Synthesis(#[from] SynthesisError),
    /// Verification gave no answer.
    #[error(transparent)]
    Verify(#[from] VerifyError),
    /// A limit was reached in between.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// What there is to say of a plant.
pub struct Report<'a>(report::Report<'a>, Vec<Warning>);

/// One HTML page that works offline.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Page {
    /// The whole file.
    pub html: String,
    /// A sentence for each part that is cut. The page has them too.
    pub left_out: Vec<String>,
}

impl<'a> Report<'a> {
    /// Verifies `plant`, and synthesises its most permissive supervisor and a deterministic one.
    pub fn new(
        plant: &'a Plant,
        requirements: &'a Requirements,
        budget: &Budget,
    ) -> Result<Self, ReportError> {
        let mut warnings = Vec::new();
        let findings = findings(plant, requirements, &mut |it| warnings.push(it), budget)?;
        warnings.retain(Warning::casts_doubt);
        Ok(Self(report::Report { plant, requirements, findings }, warnings))
    }

    /// What casts doubt on the supervisor. A page shows those that its options list as cautions.
    pub fn warnings(&self) -> &[Warning] {
        &self.1
    }

    /// The most permissive supervisor, trimmed, if there is one.
    pub fn supervisor(&self) -> Option<&Supervisor> {
        self.0.findings.control.as_ref().map(|control| &control.supervisor)
    }

    /// The verdict in one sentence.
    pub fn headline(&self) -> &'static str {
        self.0.headline()
    }

    /// The page. The same report and options always give the same bytes.
    pub fn page(&self, options: &PageOptions, budget: &Budget) -> Result<Page, ReportError> {
        let Requirements { notion, intruder, .. } = self.0.requirements;
        let needs_tags = self.supervisor().is_some() && *notion != Notion::CurrentState;
        let tagged = needs_tags.then(|| tag(self.0.plant, notion, intruder, budget)).transpose();
        let tagged = tagged.map_err(|error| match error {
            TagError::Stopped(stop) => SynthesisError::Stopped(stop),
            other => SynthesisError::Notion(other.to_string()),
        })?;
        let tagged = tagged.as_ref().map(|tagged| (&tagged.plant, &tagged.origin[..]));
        let report::Page { html, left_out } = self.0.page(tagged, options, budget)?;
        Ok(Page { html, left_out })
    }
}

impl Page {
    /// Writes the file, whole or not at all. `-` is standard output.
    pub fn save(&self, path: impl AsRef<Path>, budget: &Budget) -> Result<(), FileError> {
        write_atomically(path.as_ref(), budget, |out| out.write_all(self.html.as_bytes()))
    }
}

fn findings(
    plant: &Plant,
    asked: &Requirements,
    warn: Warn,
    budget: &Budget,
) -> Result<Findings, ReportError> {
    let options = Options { requirements: asked.clone(), ..Options::default() };
    let outcome = synthesize(plant, &options, budget)?;
    check_outcome(plant, &options, &outcome, warn, budget)?;
    let uncontrolled = verify(plant, None, asked, budget)?;
    let Some((supervisor, cost)) = outcome.solution.and_then(|it| it.supervisor.zip(it.cost))
    else {
        let disabled = Some(verify_all_disabled(plant, asked, budget)?);
        let specifications_solvable =
            obstacle(plant, &options, budget)?.map(|it| it != Obstacle::Specifications);
        return Ok(Findings { uncontrolled, control: None, disabled, specifications_solvable });
    };
    let determinism = match cost.random_states == 0 || uncontrolled.holds() {
        true => Determinism::Already,
        false => determinism(plant, asked, budget)?,
    };
    let control = Control {
        supervisor,
        random_states: cost.random_states,
        disabled_events: cost.disabled_events,
        stall: cost.stall,
        determinism,
    };
    Ok(Findings {
        uncontrolled,
        control: Some(control),
        disabled: None,
        specifications_solvable: None,
    })
}

fn determinism(
    plant: &Plant,
    asked: &Requirements,
    budget: &Budget,
) -> Result<Determinism, ReportError> {
    let mut options = Options {
        requirements: asked.clone(),
        engine: Engine::Deterministic,
        form: if asked.nonblocking { Form::Trimmed } else { Form::SizeOnly },
    };
    options.requirements.nonblocking = false;
    let outcome = synthesize(plant, &options, budget)?;
    if !outcome.is_solvable() {
        return Ok(Determinism::Impossible);
    }
    let blocks = asked.nonblocking && !verify(plant, outcome.supervisor(), asked, budget)?.holds();
    Ok(if blocks { Determinism::Unknown } else { Determinism::Possible })
}
