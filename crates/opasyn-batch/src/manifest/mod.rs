//! Manifests: TOML files with `[defaults]` and a `[[job]]` table for each job or sweep.

mod entry;
mod sweep;

use std::path::Path;

use serde::Deserialize;
use toml::Spanned;

use crate::error::{BatchError, Complaint};
use crate::grammar::Grammar;
use crate::job::{Job, TakenNames};
use crate::setting::Settings;
use entry::{Entry, Table};
use sweep::Sweep;

const VERSION: u64 = 1;

/// Read first and alone, because a newer version may have any other keys.
#[derive(Deserialize)]
struct Header {
    version: Option<Spanned<u64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    #[serde(rename = "version")]
    _version: Option<u64>,
    #[serde(default)]
    defaults: Table,
    #[serde(default)]
    job: Vec<Spanned<Table>>,
}

/// Every job of the manifest at `path`, checked. `common` replaces the manifest's settings.
pub fn read_manifest(
    path: &Path,
    common: &Settings,
    grammar: &mut Grammar,
) -> Result<Vec<Job>, BatchError> {
    let cannot_read = |error| BatchError::reading(path, error);
    let text = std::fs::read_to_string(path).map_err(cannot_read)?;
    let absolute = std::path::absolute(path).map_err(cannot_read)?;
    let folder = absolute.parent().unwrap_or(&absolute);
    jobs(&text, folder, common, grammar).map_err(|complaint| complaint.in_file(path, text))
}

fn jobs(
    text: &str,
    folder: &Path,
    common: &Settings,
    grammar: &mut Grammar,
) -> Result<Vec<Job>, Complaint> {
    check_version(parse(text)?)?;
    let manifest: Manifest = parse(text)?;
    if manifest.job.is_empty() {
        return Err(Complaint::new("there is no job").help("add a [[job]] table"));
    }
    let defaults = Entry::read_all(&manifest.defaults, folder, grammar)?;
    let (mut jobs, mut names) = (Vec::new(), TakenNames::default());
    for table in &manifest.job {
        let own = Entry::read_all(table.get_ref(), folder, grammar)?;
        let sweep = Sweep::new(own, &defaults, common, grammar).map_err(|c| c.at(table.span()))?;
        for index in 0..sweep.len() {
            let checked = sweep.job(index, grammar).and_then(|mut job| {
                grammar.check(&mut job)?;
                names.take(&job.name)?;
                Ok(job)
            });
            jobs.push(checked.map_err(|complaint| sweep.locate(complaint).at(table.span()))?);
        }
    }
    Ok(jobs)
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Complaint> {
    toml::from_str(text).map_err(|error| {
        let complaint = Complaint::new(error.message())
            .help("a manifest is TOML, with a [defaults] table and a [[job]] table for each job");
        error.span().into_iter().fold(complaint, Complaint::at)
    })
}

fn check_version(header: Header) -> Result<(), Complaint> {
    match header.version {
        Some(version) if *version.get_ref() != VERSION => Err(Complaint::new(format_args!(
            "the manifest has version {}, and this opasyn reads version {VERSION}",
            version.get_ref()
        ))
        .help("use a newer opasyn")
        .at(version.span())),
        _ => Ok(()),
    }
}
