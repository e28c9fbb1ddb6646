//! Why a batch as a whole cannot go on. The failure of one job is a result, not an error.

use std::fmt::Display;
use std::io;
use std::ops::Range;
use std::path::Path;

use miette::{LabeledSpan, MietteDiagnostic, NamedSource, Report};
use opasyn_budget::Stop;
use opasyn_formats::FileError;

/// Why a batch cannot start or go on.
#[derive(Debug)]
pub enum BatchError {
    /// Bad input, or a file that cannot be read or written.
    Input(Report),
    /// The batch was interrupted.
    Stop(Stop),
}

impl From<Stop> for BatchError {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<FileError> for BatchError {
    fn from(error: FileError) -> Self {
        match error {
            FileError::Stopped(stop) => Self::Stop(stop),
            other => Self::Input(Report::new(other)),
        }
    }
}

impl BatchError {
    pub(crate) fn reading(path: &Path, error: io::Error) -> Self {
        Complaint::new(format_args!("cannot read {}: {error}", path.display())).into()
    }

    pub(crate) fn writing(path: &Path, error: io::Error) -> Self {
        Complaint::new(format_args!("cannot write to {}: {error}", path.display()))
            .help("make room or fix the permissions, then run again; finished jobs are kept")
            .into()
    }
}

/// Bad input that is not yet tied to a file.
#[derive(Debug)]
pub(crate) struct Complaint {
    cause: String,
    help: Option<String>,
    span: Option<Range<usize>>,
    /// The key whose value is at fault.
    pub key: Option<String>,
}

impl Complaint {
    pub fn new(cause: impl Display) -> Self {
        Self { cause: cause.to_string(), help: None, span: None, key: None }
    }

    pub fn help(self, help: impl Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    pub fn about(self, key: &str) -> Self {
        Self { key: Some(key.to_owned()), ..self }
    }

    /// Points at `span`, unless a nearer place is known.
    pub fn at(self, span: Range<usize>) -> Self {
        Self { span: self.span.or(Some(span)), ..self }
    }

    pub fn in_file(self, path: &Path, text: String) -> BatchError {
        let (name, located) = (path.display().to_string(), self.span.is_some());
        let cause = if located { self.cause.clone() } else { format!("{name}: {}", self.cause) };
        let report = Self { cause, ..self }.report();
        BatchError::Input(report.with_source_code(NamedSource::new(name, text)))
    }

    fn report(self) -> Report {
        let mut diagnostic = MietteDiagnostic::new(self.cause);
        diagnostic.help = self.help;
        diagnostic.labels = self.span.map(|span| vec![LabeledSpan::underline(span)]);
        Report::new(diagnostic)
    }
}

impl From<Complaint> for BatchError {
    fn from(complaint: Complaint) -> Self {
        Self::Input(complaint.report())
    }
}
