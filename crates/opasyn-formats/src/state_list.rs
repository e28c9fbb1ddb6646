//! Files that name a state on each line.

use std::path::Path;

use opasyn_budget::Budget;
use opasyn_model::{Plant, PlantParts, StateId, StateSet, select_pattern};
use rayon::prelude::*;

use crate::ReadOptions;
use crate::error::{Fault, FileError, Parsed};
use crate::source::Content;

const CHUNK_BYTES: usize = 1 << 15;

/// Reads the states of `plant` that the file names, one to a line. Blank lines are skipped.
///
/// A line is never split at commas, but may hold wildcards or name a component's state. Of
/// `options`, only the encoding applies.
pub fn read_state_list(
    path: impl AsRef<Path>,
    plant: &Plant,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<StateSet, FileError> {
    let content = Content::open(path.as_ref(), budget)?;
    let source = content.decode(options.encoding.as_deref())?;
    source.parse(|text| parse(text, PlantParts::of(plant), budget))
}

fn parse(text: &str, plant: &PlantParts, budget: &Budget) -> Parsed<StateSet> {
    let (mut chunks, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let beyond = rest.as_bytes().get(CHUNK_BYTES..).unwrap_or_default();
        let end = memchr::memchr2(b'\n', b'\r', beyond).map_or(rest.len(), |at| CHUNK_BYTES + at);
        chunks.push(&rest[..end]);
        rest = &rest[end..];
    }
    let resolved: Vec<_> = chunks.into_par_iter().map(|it| exact_names(it, plant)).collect();
    let mut states = StateSet::new();
    for (found, others) in resolved {
        states.extend(found);
        for line in others.into_iter().map(str::trim).filter(|line| !line.is_empty()) {
            budget.check()?;
            states.extend(select_pattern(plant, line).map_err(|error| {
                Fault::at(line, error).remedy("the file has one state name on each line")
            })?);
        }
    }
    Ok(states)
}

/// The states that lines name exactly, and the other lines.
fn exact_names<'a>(text: &'a str, plant: &PlantParts) -> (Vec<StateId>, Vec<&'a str>) {
    let (mut lines, mut start) = (Vec::new(), 0);
    for end in memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]) {
        lines.extend((start < end).then(|| &text[start..end]));
        start = end + 1;
    }
    let (mut found, mut others) = (Vec::with_capacity(lines.len()), Vec::new());
    plant.states.find_each(lines.iter().map(|line| line.as_bytes()), |at, state| match state {
        Some(state) => found.push(state),
        None => others.push(lines[at]),
    });
    (found, others)
}
