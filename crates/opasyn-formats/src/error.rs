//! What goes wrong with files, and where.

use std::fmt::{self, Display};
use std::ops::Range;

use miette::{Diagnostic, LabeledSpan, MietteError, MietteSpanContents, SourceSpan, SpanContents};
use opasyn_budget::Stop;
use opasyn_model::ModelError;

/// How many bytes of a line are shown on each side of the start of the offending text.
const CONTEXT: usize = 100;

/// Why a file was not read or written.
#[derive(Clone, Debug, thiserror::Error, Diagnostic)]
#[non_exhaustive]
pub enum FileError {
    /// The file, or the request, is at fault.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Invalid(#[from] Problem),
    /// The budget ran out. This says nothing about the file.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// A fault in a file, with its place and its remedy. It prints as `file:line: cause`, and as a
/// [`miette::Diagnostic`] it shows the offending text too.
#[derive(Clone, Debug)]
pub struct Problem(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    file: String,
    cause: String,
    remedy: Option<String>,
    excerpt: Option<Excerpt>,
    is_too_large: bool,
}

/// Part of one line, so that an error does not keep a huge file alive.
#[derive(Clone, Debug)]
struct Excerpt {
    line: usize,
    text: String,
    offending: Range<usize>,
}

impl Problem {
    /// The line at fault, counted from 1, if one is.
    pub fn line(&self) -> Option<usize> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.line)
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy.as_deref()
    }

    /// Whether the files are in order, and only the product of their components is too large.
    pub fn is_too_large(&self) -> bool {
        self.0.is_too_large
    }
}

impl FileError {
    pub(crate) fn about_size(mut self, is_too_large: bool) -> Self {
        if let Self::Invalid(problem) = &mut self {
            problem.0.is_too_large = is_too_large;
        }
        self
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.file.as_str(), self.line()) {
            ("", _) => write!(f, "{}", self.0.cause),
            (file, None) => write!(f, "{file}: {}", self.0.cause),
            (file, Some(line)) => write!(f, "{file}:{line}: {}", self.0.cause),
        }
    }
}

impl std::error::Error for Problem {}

impl Diagnostic for Problem {
    fn help(&self) -> Option<Box<dyn Display + '_>> {
        self.remedy().map(|remedy| Box::new(remedy) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let offending = self.0.excerpt.as_ref()?.offending.clone();
        Some(Box::new(std::iter::once(LabeledSpan::underline(offending))))
    }
}

impl miette::SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (text, whole) = (self.text.as_bytes(), (0..self.text.len()).into());
        Ok(Box::new(MietteSpanContents::new(text, whole, self.line - 1, span.offset(), 1)))
    }
}

/// A failure inside a parser, which knows neither the file's name nor the line.
#[derive(Clone, Debug)]
pub(crate) enum Fault {
    Invalid(Box<Flaw>),
    /// A fault in another file, which this one refers to.
    Elsewhere(Problem),
    Stopped(Stop),
}

#[derive(Clone, Debug)]
pub(crate) struct Flaw {
    /// The addresses of the offending text, which is a slice of the file's text.
    addresses: Range<usize>,
    cause: String,
    remedy: Option<String>,
}

pub(crate) type Parsed<T> = Result<T, Fault>;

impl Fault {
    /// A fault of the file as a whole.
    #[cold]
    pub fn new(cause: impl Display) -> Self {
        let flaw = Flaw { addresses: 0..0, cause: printable(&cause.to_string()), remedy: None };
        Self::Invalid(Box::new(flaw))
    }

    /// A fault in `offending`, a slice of the text being parsed.
    #[cold]
    pub fn at(offending: &str, cause: impl Display) -> Self {
        Self::new(cause).within(offending)
    }

    /// The fault of a file that should hold one automaton, and whose second starts at `start`.
    #[cold]
    pub fn second_automaton(start: &str) -> Self {
        Self::at(start, "the file holds two automata or more, and the second starts here")
            .remedy("save each in a file of its own, and name them all to compose them")
    }

    /// Places the fault in `offending`, unless it has a place.
    pub fn within(mut self, offending: &str) -> Self {
        if let Self::Invalid(flaw) = &mut self
            && flaw.addresses.end == 0
        {
            let start = offending.as_ptr().addr();
            flaw.addresses = start..start + offending.len();
        }
        self
    }

    pub fn remedy(mut self, remedy: impl Display) -> Self {
        if let Self::Invalid(flaw) = &mut self {
            flaw.remedy = Some(printable(&remedy.to_string()));
        }
        self
    }

    /// Adds a second remedy.
    pub fn or_else_try(mut self, other: &str) -> Self {
        if let Self::Invalid(flaw) = &mut self {
            flaw.remedy = Some(
                flaw.remedy
                    .take()
                    .map_or(other.to_owned(), |first| format!("{first}; also, {other}")),
            );
        }
        self
    }

    /// The error for a fault met in `text`, the content of `file`.
    pub fn locate(self, file: &str, text: &str) -> FileError {
        let Flaw { addresses, cause, remedy } = match self {
            Self::Invalid(flaw) => *flaw,
            Self::Elsewhere(problem) => return problem.into(),
            Self::Stopped(stop) => return stop.into(),
        };
        let start = addresses.start.checked_sub(text.as_ptr().addr());
        let start = start.filter(|&start| !text.is_empty() && text.is_char_boundary(start));
        let excerpt = start.map(|start| Excerpt::new(text, start, addresses.len()));
        Problem(Box::new(Details {
            file: file.to_owned(),
            cause,
            remedy,
            excerpt,
            is_too_large: false,
        }))
        .into()
    }

    /// The error for a fault that has no place within `file`.
    pub fn in_file(self, file: &str) -> FileError {
        self.locate(file, "")
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<FileError> for Fault {
    fn from(error: FileError) -> Self {
        match error {
            FileError::Invalid(problem) => Self::Elsewhere(problem),
            FileError::Stopped(stop) => Self::Stopped(stop),
        }
    }
}

impl From<ModelError> for Fault {
    fn from(error: ModelError) -> Self {
        Self::new(error)
    }
}

impl Excerpt {
    fn new(text: &str, start: usize, len: usize) -> Self {
        let is_break = |c: char| matches!(c, '\n' | '\r');
        // The end of the file is shown as the end of its last line.
        let start = start.min(text.trim_end().len());
        let before = text[..start].rsplit(is_break).next().unwrap_or_default();
        let before = tail(before, before.len().saturating_sub(CONTEXT));
        let after = head(text[start..].split(is_break).next().unwrap_or_default(), CONTEXT);
        let offending = head(after, len);
        let [before, offending, rest] =
            [before, offending, &after[offending.len()..]].map(printable);
        Self {
            line: line_at(text, start),
            offending: before.len()..before.len() + offending.len(),
            text: before + &offending + &rest + "\n",
        }
    }
}

/// The line, from 1, on which byte `offset` lies. LF, CRLF and a lone CR each end a line.
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes[..offset]);
    1 + ends.filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n')).count()
}

/// Where `part`, a slice of `text`, starts in it.
pub(crate) fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

/// At most the first `len` bytes of `text`.
pub(crate) fn head(text: &str, len: usize) -> &str {
    (0..=len.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or(text)
}

/// `text` from the character that holds byte `start`.
pub(crate) fn tail(text: &str, start: usize) -> &str {
    &text[head(text, start).len()..]
}

/// `text` cut short and without the control characters that a terminal would obey.
fn printable(text: &str) -> String {
    let shown = head(text, 1000);
    let kept = shown.chars().map(|c| if c.is_control() && c != '\t' { '\u{fffd}' } else { c });
    kept.chain((shown.len() < text.len()).then_some('…')).collect()
}

/// Up to five of `names` for a message, as in "`a`, `b` and 7 more".
pub fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(5).map(|name| format!("`{}`", printable(head(name, CONTEXT))));
    let shown = shown.collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
