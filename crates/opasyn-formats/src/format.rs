//! The plant formats, and telling them apart.

use std::path::Path;
use std::str::FromStr;

use opasyn_budget::Budget;

use crate::document::Document;
use crate::error::{Fault, Parsed};

/// A format of plant files. It parses from its usual extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// UMDES/DESUMA `.fsm`, and VEiP's dialect.
    Fsm,
}

/// A name that is not that of a [`Format`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a plant format; the formats are {names}", names = Format::names())]
pub struct ParseFormatError(String);

impl Format {
    const ALL: [Self; 1] = [Self::Fsm];

    /// The usual extension, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Fsm => "fsm",
        }
    }

    /// The format that the extension of `path` names.
    pub fn of_path(path: &Path) -> Option<Self> {
        path.extension()?.to_str()?.parse().ok()
    }

    fn names() -> String {
        Self::ALL.map(Self::extension).join(", ")
    }

    pub(crate) fn detect(path: &Path, text: &str) -> Parsed<Self> {
        let numbered = text.trim_start().starts_with(|c: char| c.is_ascii_digit());
        numbered.then_some(Self::Fsm).or(Self::of_path(path)).ok_or_else(|| {
            Fault::new("neither the content nor the extension tells the format")
                .remedy(format_args!("name it with --format: {}", Self::names()))
        })
    }

    pub(crate) fn parse(self, text: &str, budget: &Budget) -> Parsed<Document> {
        match self {
            Self::Fsm => crate::fsm::parse(text, budget),
        }
    }
}

impl FromStr for Format {
    type Err = ParseFormatError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let bare = name.trim_start_matches('.');
        let found = Self::ALL.into_iter().find(|it| it.extension().eq_ignore_ascii_case(bare));
        found.ok_or_else(|| ParseFormatError(name.to_owned()))
    }
}
