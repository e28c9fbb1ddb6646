//! A CSV table with a transition on each row, as a spreadsheet saves it.

mod header;

use std::sync::Arc;

use csv::StringRecord;
use opasyn_budget::{Budget, Stop};
use opasyn_model::{Event, Names, Plant, PlantParts, Rows, StateId, StateSet, Transition};

use self::header::{Column, Header};
use crate::document::Document;
use crate::error::{Fault, Parsed, head, line_at, listing, offset_in, tail};

const STATE_COLUMNS: [Column; 4] =
    [Column::Initial, Column::Marked, Column::Secret, Column::Forbidden];

pub(crate) fn is_likely(start: &str) -> bool {
    Header::find(start).is_ok()
}

pub(crate) fn parse(text: &str, budget: &Budget) -> Parsed<Document> {
    let header = Header::find(text)?;
    header.check()?;
    let body = &text[offset_in(text, header.line) + header.line.len()..];
    let mut reader = header::reader(body, header.separator);
    let (mut table, mut record) = (TableBuilder::default(), StringRecord::new());
    while reader.read_record(&mut record).map_err(Fault::new)? {
        budget.check()?;
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let line = tail(head(body, reader.position().byte() as usize), start).trim();
        let row = Row { header: &header, record: &record, line, file: text };
        if !row.is_filler() {
            table.add(&row)?;
        }
    }
    let mut document = Document::single(table.finish(&header)?);
    document.warn_of_lookalikes(budget)?;
    if header.ignored().next().is_some() {
        document.warn(format!("these columns are ignored: {}", listing(header.ignored())));
    }
    Ok(document)
}

struct Row<'a, 'r> {
    header: &'r Header<'a>,
    record: &'r StringRecord,
    line: &'a str,
    file: &'a str,
}

/// A yes or a no, and the row that first gave it.
type Said<'a> = Option<(bool, &'a str)>;

impl<'a, 'r> Row<'a, 'r> {
    /// Whether the row is blank, or repeats the header.
    fn is_filler(&self) -> bool {
        let cells = || self.record.iter().map(str::trim);
        cells().all(str::is_empty) || cells().eq(self.header.headings.iter().map(String::as_str))
    }

    fn cell(&self, column: Column) -> &'r str {
        self.header.position(column).and_then(|at| self.record.get(at)).map_or("", str::trim)
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        Fault::at(self.line, cause)
    }

    fn names(&self) -> Parsed<[&'r str; 3]> {
        let mut beyond = self.record.iter().skip(self.header.columns.len());
        if beyond.any(|cell| !cell.trim().is_empty()) {
            return Err(self
                .fault("this row has more cells than the header")
                .remedy("put a name that holds the separator in double quotes"));
        }
        if self.record.iter().any(|cell| cell.contains('"') && cell.starts_with(' ')) {
            return Err(self
                .fault("a quoted cell starts with a space, so its quotes would be part of it")
                .remedy("remove the space after the separator"));
        }
        let names = [Column::Source, Column::Event, Column::Target].map(|it| self.cell(it));
        if names.iter().any(|name| name.contains(['\n', '\r'])) {
            return Err(self.fault("a name runs over several lines").remedy("close its quotes"));
        }
        Ok(names)
    }

    /// Notes the cell of `column` in `said`, which earlier rows may have filled. Says if it is set.
    fn note(&self, column: Column, subject: &str, said: &mut Said<'a>) -> Parsed<bool> {
        let cell = self.cell(column);
        let is = |words: &[&str]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
        let value = match column {
            _ if cell.is_empty() => return Ok(false),
            Column::Controllable(_) if is(&["c", "uc"]) => cell.len() == 1,
            Column::Observable(_) if is(&["o", "uo"]) => cell.len() == 1,
            _ if !is(&["yes", "y", "true", "1", "x", "no", "n", "false", "0"]) => {
                let cause = format!("`{cell}` is neither yes nor no");
                return Err(self.fault(cause).remedy("write yes or no, true or false, or 1 or 0"));
            }
            Column::Controllable(false) | Column::Observable(false) => {
                is(&["no", "n", "false", "0"])
            }
            _ => !is(&["no", "n", "false", "0"]),
        };
        let (earlier, row) = *said.get_or_insert((value, self.line));
        if earlier != value {
            let line = line_at(self.file, offset_in(self.file, row));
            let heading = self.header.position(column).map_or("", |at| &self.header.headings[at]);
            return Err(self
                .fault(format_args!("`{subject}` has another `{heading}` than on line {line}"))
                .remedy("give it the same value on every row, or on one row only"));
        }
        Ok(true)
    }
}

#[derive(Default)]
struct TableBuilder<'a> {
    states: Names,
    /// Per state, what is said in each of `STATE_COLUMNS`.
    state_flags: Vec<[Said<'a>; 4]>,
    events: Names,
    /// Per event, its first row, and whether it is controllable and observable.
    event_flags: Vec<(&'a str, [Said<'a>; 2])>,
    transitions: Vec<(StateId, Transition)>,
}

impl<'a> TableBuilder<'a> {
    fn state(&mut self, name: &str) -> Result<StateId, Stop> {
        let state = self.states.intern(name).ok_or(Stop::Capacity)?;
        self.state_flags.resize(self.states.len(), [None; 4]);
        Ok(state)
    }

    fn add(&mut self, row: &Row<'a, '_>) -> Parsed<()> {
        let incomplete = || {
            row.fault("this row lacks a source, an event or a target").remedy(
                "fill all three; a row with a source alone must say whether that state is \
                 initial, marked, secret or forbidden",
            )
        };
        let [source, event, target] = row.names()?;
        let (state, mut describes_state) = (self.state(source)?, false);
        for (column, said) in STATE_COLUMNS.into_iter().zip(&mut self.state_flags[state.index()]) {
            describes_state |= row.note(column, source, said)?;
        }
        match [source, event, target].map(str::is_empty) {
            [false, true, true] if describes_state => return Ok(()),
            [false, false, false] => {}
            _ => return Err(incomplete()),
        }
        let id = self.events.intern(event).ok_or(Stop::Capacity)?;
        self.event_flags.resize(self.events.len(), (row.line, [None; 2]));
        let [controllable, observable] = &mut self.event_flags[id.index()].1;
        for sense in [true, false] {
            row.note(Column::Controllable(sense), event, controllable)?;
            row.note(Column::Observable(sense), event, observable)?;
        }
        let transition = Transition { event: u32::from(id).into(), target: self.state(target)? };
        self.transitions.push((state, transition));
        Ok(())
    }

    fn finish(self, header: &Header) -> Parsed<Plant> {
        let event = |(name, &(row, [controllable, observable])): (&str, &(&str, [Said; 2]))| {
            // Blank cells mean the default only under a heading that names the exception.
            if observable.is_none() && header.position(Column::Observable(true)).is_some() {
                return Err(blank(row, name, "observable"));
            }
            let by_default = header.position(Column::Controllable(false)).is_some();
            let value = |said: Said, default| said.map_or(default, |(value, _)| value);
            Ok(Event::new(name, value(controllable, by_default), value(observable, true)))
        };
        let events = self.events.iter().zip(&self.event_flags).map(event).collect::<Parsed<_>>()?;
        let [mut initial, marked, secret, forbidden] = [0, 1, 2, 3].map(|column| {
            let states = (0..).map(StateId::from).zip(&self.state_flags);
            let chosen = states.filter(|(_, flags)| matches!(flags[column], Some((true, _))));
            chosen.map(|(state, _)| state).collect::<StateSet>()
        });
        if header.position(Column::Initial).is_none() && !self.states.is_empty() {
            initial.insert(0.into());
        }
        let transitions = Rows::group_sets(self.states.len(), &self.transitions);
        let states = Arc::new(self.states);
        let rest = PlantParts::default();
        Ok(PlantParts { states, events, transitions, initial, marked, secret, forbidden, ..rest }
            .into())
    }
}

fn blank(row: &str, event: &str, attribute: &str) -> Fault {
    Fault::at(row, format_args!("no row says whether event `{event}` is {attribute}"))
        .remedy("write yes or no on one of its rows, since a blank could mean either")
}
