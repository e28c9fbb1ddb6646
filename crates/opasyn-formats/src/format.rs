//! The plant formats, and telling them apart.

use std::path::Path;
use std::str::FromStr;

use opasyn_budget::Budget;

use crate::document::Document;
use crate::error::{Fault, Parsed, head};
use crate::{ads, faudes, fsm, json_plant, table, xml};

/// How much of a file detection looks at.
const SNIFFED_BYTES: usize = 1 << 16;

/// A format of plant files. It parses from its usual extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// UMDES/DESUMA `.fsm`, and VEiP's dialect.
    Fsm,
    /// libFAUDES `.gen`.
    Gen,
    /// Supremica `.xml`.
    Xml,
    /// Waters `.wmod`. Read only.
    Wmod,
    /// TCT `.ads`. Read only.
    Ads,
    /// opasyn's JSON plant.
    Json,
    /// A CSV table of transitions. Read only.
    Csv,
}

/// A name that is not that of a [`Format`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a plant format; the formats are {names}", names = Format::names())]
pub struct ParseFormatError(String);

impl Format {
    /// Those with the more telling content come first.
    const ALL: [Self; 7] =
        [Self::Json, Self::Xml, Self::Wmod, Self::Gen, Self::Ads, Self::Csv, Self::Fsm];

    /// The usual extension, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Fsm => "fsm",
            Self::Gen => "gen",
            Self::Xml => "xml",
            Self::Wmod => "wmod",
            Self::Ads => "ads",
            Self::Json => "json",
            Self::Csv => "csv",
        }
    }

    /// The format that the extension of `path` names.
    pub fn of_path(path: &Path) -> Option<Self> {
        path.extension()?.to_str()?.parse().ok()
    }

    fn names() -> String {
        Self::ALL.map(Self::extension).join(", ")
    }

    /// The extension's format if the content looks like it, or else the one that the content does
    /// look like, or else the extension's, whose parser can then say what is wrong.
    pub(crate) fn detect(path: &Path, text: &str) -> Parsed<Self> {
        let (named, start) = (Self::of_path(path), head(text.trim_start(), SNIFFED_BYTES));
        let likely = named.into_iter().chain(Self::ALL).find(|format| format.is_likely(start));
        let xml = start.starts_with("<?xml").then_some(Self::Xml);
        likely.or(named).or(xml).ok_or_else(|| {
            Fault::new("neither the content nor the extension tells the format")
                .remedy(format_args!("name it with --format: {}", Self::names()))
        })
    }

    fn is_likely(self, start: &str) -> bool {
        let has_tag =
            |tags: &[&str]| start.starts_with('<') && tags.iter().any(|it| start.contains(it));
        match self {
            Self::Fsm => fsm::is_likely(start),
            Self::Gen => start.contains("<Generator"),
            Self::Xml => has_tag(&["<Automata"]),
            Self::Wmod => has_tag(&["<Module", ":Module"]) && !start.contains("<Generator"),
            Self::Ads => ads::is_likely(start),
            Self::Json => start.starts_with('{'),
            Self::Csv => table::is_likely(start),
        }
    }

    pub(crate) fn parse(self, text: &str, budget: &Budget) -> Parsed<Document> {
        match self {
            Self::Fsm => fsm::parse(text, budget),
            Self::Gen => faudes::parse(text, budget),
            Self::Xml => xml::supremica::parse(text, budget),
            Self::Wmod => xml::waters::parse(text, budget),
            Self::Ads => ads::parse(text, budget),
            Self::Json => json_plant::parse(text, budget),
            Self::Csv => table::parse(text, budget),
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
