//! Finding the header row of a table, and with it the separator.

use crate::error::{Fault, Parsed};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Source,
    Event,
    Target,
    /// `false` if the heading is negated, as in `uncontrollable`.
    Controllable(bool),
    Observable(bool),
    Initial,
    Marked,
    Secret,
    Forbidden,
}

impl Column {
    fn of(heading: &str) -> Option<Self> {
        let heading = heading.trim().to_lowercase();
        let word =
            heading.strip_suffix("state").filter(|rest| !rest.is_empty()).unwrap_or(&heading);
        Some(match word.trim_end_matches([' ', '_', '-', '?']) {
            "source" | "from" | "state" | "src" | "origin" => Self::Source,
            "event" | "label" => Self::Event,
            "target" | "to" | "next" | "dest" | "destination" => Self::Target,
            "controllable" => Self::Controllable(true),
            "uncontrollable" => Self::Controllable(false),
            "observable" => Self::Observable(true),
            "unobservable" => Self::Observable(false),
            "initial" => Self::Initial,
            "marked" => Self::Marked,
            "secret" => Self::Secret,
            "forbidden" => Self::Forbidden,
            _ => return None,
        })
    }
}

pub(super) struct Header<'a> {
    pub line: &'a str,
    pub separator: u8,
    pub headings: Vec<String>,
    /// `None` for a column that is ignored.
    pub columns: Vec<Option<Column>>,
}

pub(super) fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

impl<'a> Header<'a> {
    /// The first line with a source, an event and a target column. Lines above it are a title.
    pub fn find(text: &'a str) -> Parsed<Self> {
        let lines = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        let names_events =
            |line: &&str| ["event", "label"].iter().any(|it| line.to_lowercase().contains(it));
        let mut lines = lines.take(limits::TITLE_LINES + 1).filter(names_events);
        let header = lines.find_map(|line| b",;\t|".iter().find_map(|&it| Self::parse(line, it)));
        header.ok_or_else(|| {
            Fault::at(text.trim_start(), "the table has no header row")
                .remedy("start it with a row such as `source,event,target,controllable,observable`")
        })
    }

    fn parse(line: &'a str, separator: u8) -> Option<Self> {
        let record = reader(line, separator).into_records().next()?.ok()?;
        let headings: Vec<String> = record.iter().map(|cell| cell.trim().to_owned()).collect();
        let columns = headings.iter().map(|heading| Column::of(heading)).collect();
        let header = Self { line, separator, headings, columns };
        let needed = [Column::Source, Column::Event, Column::Target];
        needed.iter().all(|&column| header.position(column).is_some()).then_some(header)
    }

    pub fn position(&self, column: Column) -> Option<usize> {
        self.columns.iter().position(|&own| own == Some(column))
    }

    pub fn check(&self) -> Parsed<()> {
        let mut seen = Vec::new();
        for (column, heading) in self.columns.iter().zip(&self.headings) {
            let Some(kind) = column.as_ref().map(std::mem::discriminant) else { continue };
            if seen.contains(&kind) {
                let cause = format!("column `{heading}` means the same as an earlier one");
                return Err(Fault::at(self.line, cause).remedy("remove or rename one of the two"));
            }
            seen.push(kind);
        }
        Ok(())
    }

    pub fn ignored(&self) -> impl Iterator<Item = &str> {
        let all = self.columns.iter().zip(&self.headings);
        all.filter(|(column, heading)| column.is_none() && !heading.is_empty()).map(|it| &**it.1)
    }
}
