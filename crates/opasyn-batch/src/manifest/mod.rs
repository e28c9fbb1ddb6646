//! Manifests: TOML files with `[defaults]` and a `[[job]]` table for each job or sweep.

mod entry;
mod sweep;

use std::path::Path;

use opasyn_formats::{FileWarning, read_text};
use serde::Deserialize;
use toml::Spanned;

use crate::error::{BatchError, Complaint};
use crate::grammar::Grammar;
use crate::job::{Job, TakenNames};
use crate::setting::{Setting, Settings};
use entry::{Entry, Table};
use sweep::Sweep;

const VERSION: u64 = 1;

/// Read first and alone, because a newer version may have any other keys.
#[derive(Deserialize)]
struct Header {
    version: Option<Spanned<toml::Value>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    #[serde(rename = "version")]
    _version: Option<toml::Value>,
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
    warn: &mut dyn FnMut(FileWarning),
) -> Result<Vec<Job>, BatchError> {
    let encoding = match common.get("encoding") {
        Some(Setting::Text(labels)) => labels.last().map(String::as_str),
        _ => None,
    };
    let (text, guess) = read_text(path, encoding)?;
    guess.into_iter().for_each(warn);
    // TOML knows neither a lone CR nor the mark that ends a DOS file.
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n");
    let absolute = std::path::absolute(path).map_err(|error| BatchError::reading(path, error))?;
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
        let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
        let line =
            text[before.rfind('\n').map_or(0, |at| at + 1)..].lines().next().unwrap_or_default();
        let complaint = Complaint::new(error.message()).help(advice(line));
        error.span().into_iter().fold(complaint, Complaint::at)
    })
}

/// What to do about a `line` that is not TOML.
fn advice(line: &str) -> &'static str {
    if line.contains(['“', '”', '„', '‘', '’']) {
        "write plain quotes, \" or ', in place of the typographic ones"
    } else if line.contains('\\') && line.contains('"') {
        "a backslash in double quotes starts an escape, so write paths with / or in single quotes"
    } else if line.contains('\u{a0}') {
        "the line holds a no-break space; replace it with a plain one"
    } else {
        "a manifest is TOML, with a [defaults] table and a [[job]] table for each job"
    }
}

/// A program may have written it as text, or with a point.
fn is_current(version: &toml::Value) -> bool {
    version.to_string().trim_matches('"').trim_end_matches(".0") == VERSION.to_string()
}

fn check_version(header: Header) -> Result<(), Complaint> {
    match header.version {
        Some(version) if !is_current(version.get_ref()) => Err(Complaint::new(format_args!(
            "the manifest has version {}, and this opasyn reads version {VERSION}",
            version.get_ref()
        ))
        .help("use a newer opasyn")
        .at(version.span())),
        _ => Ok(()),
    }
}
