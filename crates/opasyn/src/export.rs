//! Writing a closed loop or a supervisor for other tools.

use std::path::{Path, PathBuf};

use opasyn_formats::{output_format, write_secret_list};

use crate::{
    Budget, Error, Format, Plant, StateSet, Supervisor, Warn, Warning, closed_loop, in_plain_form,
    supervisor_automaton, write_plant,
};

/// What [`export`] writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exported {
    /// The plant under the supervisor, as [`closed_loop`] gives it.
    #[default]
    ClosedLoop,
    /// The automaton that [`supervisor_automaton`] gives.
    Supervisor,
}

/// What [`export`] is to do.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// What to write.
    pub what: Exported,
    /// By default, the format that the extension names.
    pub format: Option<Format>,
    /// A file in which to list the closed loop's secret states, as the export spells them.
    pub secret_out: Option<PathBuf>,
}

impl ExportOptions {
    /// Fails if the options do not suit `path` or one another. For use before long work.
    pub fn check(&self, path: &Path) -> Result<(), Error> {
        output_format(path, self.format)?;
        match &self.secret_out {
            Some(_) if self.what == Exported::Supervisor => Err(Error::SupervisorHasNoSecret),
            Some(list) if list == path => Err(Error::SameOutputTwice),
            _ => Ok(()),
        }
    }
}

/// Writes an ordinary automaton to `path`, in a form that the format's own tools load, and warns of
/// what the format cannot hold.
pub fn export(
    plant: &Plant,
    supervisor: &Supervisor,
    path: impl AsRef<Path>,
    options: &ExportOptions,
    warn: Warn,
    budget: &Budget,
) -> Result<(), Error> {
    let path = path.as_ref();
    options.check(path)?;
    let format = output_format(path, options.format)?;
    let mut automaton = match options.what {
        Exported::ClosedLoop => closed_loop(plant, supervisor, budget)?,
        Exported::Supervisor => supervisor_automaton(plant, supervisor, budget)?,
    };
    if format == Format::Fsm {
        if starts_partly_secret(&automaton) {
            warn(Warning::InitialStatesMerged);
        }
        automaton = in_plain_form(automaton)?;
    }
    if let Some(list) = &options.secret_out {
        write_secret_list(&automaton, format, list, budget)?;
    }
    if format != Format::Json && !automaton.secret().is_empty() {
        if options.secret_out.is_none() {
            warn(Warning::SecretNotExported(format));
        }
        // The writer would warn of their loss again.
        automaton.set_secret(StateSet::new());
    }
    let lost = write_plant(&automaton, path, Some(format), budget)?;
    lost.into_iter().for_each(|text| warn(Warning::Writing(text)));
    Ok(())
}

fn starts_partly_secret(automaton: &Plant) -> bool {
    let secret = automaton.initial().iter().filter(|&state| automaton.secret().contains(state));
    (1..automaton.initial().len()).contains(&secret.count())
}
