//! What a parser finds in one file.

use opasyn_budget::Budget;
use opasyn_model::Plant;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Fault, Parsed, listing};

/// What a file says that an automaton is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ComponentKind {
    /// The file does not say, so it counts as a plant.
    #[default]
    Undeclared,
    /// A part of the plant.
    Plant,
    /// What the plant may do.
    Specification,
    /// A supervisor.
    Supervisor,
    /// Anything else, such as a property to check.
    Other,
}

impl ComponentKind {
    /// The kind that Supremica's `type` or Waters' `Kind` names.
    pub(crate) fn named(name: &str) -> Self {
        match name.to_ascii_lowercase().as_str() {
            "plant" => Self::Plant,
            "spec" | "specification" => Self::Specification,
            "supervisor" => Self::Supervisor,
            _ => Self::Other,
        }
    }

    /// Whether an automaton of this kind is composed unless others are chosen.
    pub fn is_plant(self) -> bool {
        matches!(self, Self::Undeclared | Self::Plant)
    }
}

pub(crate) struct Automaton {
    pub name: String,
    pub kind: ComponentKind,
    pub plant: Plant,
}

#[derive(Default)]
pub(crate) struct Document {
    pub automata: Vec<Automaton>,
    pub warnings: Vec<String>,
}

impl Document {
    pub fn single(plant: Plant) -> Self {
        let automaton =
            Automaton { name: plant.name().to_owned(), kind: ComponentKind::Undeclared, plant };
        Self { automata: vec![automaton], warnings: Vec::new() }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// For formats that declare no names, where a slip makes a new state or event in silence.
    pub fn warn_of_lookalikes(&mut self, budget: &Budget) -> Parsed<()> {
        let plant = &self.automata[0].plant;
        let states = lookalikes(plant.states().map(|state| plant.state_name(state)), budget)?;
        let events = lookalikes(plant.events().iter().map(|event| event.name.as_str()), budget)?;
        let warnings = [("states", states), ("events", events)].map(|(kind, pair)| {
            pair.map(|pair| format!("{} look alike, but are different {kind}", listing(pair)))
        });
        self.warnings.extend(warnings.into_iter().flatten());
        Ok(())
    }

    /// Keeps the automata in `wanted`. If it names none of this file's, keeps the plants.
    /// Gives the others.
    pub fn choose(&mut self, wanted: &[String]) -> Parsed<Vec<Automaton>> {
        if self.automata.iter().any(|automaton| wanted.contains(&automaton.name)) {
            return Ok(self.automata.extract_if(.., |it| !wanted.contains(&it.name)).collect());
        }
        let others = self.automata.iter().filter(|automaton| !automaton.kind.is_plant());
        let others = listing(others.map(|automaton| automaton.name.as_str()));
        let has_plant = self.automata.iter().any(|automaton| automaton.kind.is_plant());
        match self.automata.len() {
            0 => return Err(Fault::new("the file holds no automaton")),
            1 if !has_plant => {
                self.warn(format!("{others} is not a plant, but is read as one since it is alone"));
            }
            _ if !has_plant => {
                return Err(Fault::new(
                    "the file holds specifications or supervisors but no plant",
                )
                .remedy(format_args!("choose among {others} with --automaton")));
            }
            _ if !others.is_empty() => {
                self.warn(format!(
                    "specifications and supervisors are left out: {others}; \
                     --automaton chooses what to read"
                ));
                return Ok(self.automata.extract_if(.., |it| !it.kind.is_plant()).collect());
            }
            _ => {}
        }
        Ok(Vec::new())
    }
}

/// The first two names that differ only in case, Unicode form, padding or a final full stop.
fn lookalikes<'a>(
    names: impl Iterator<Item = &'a str>,
    budget: &Budget,
) -> Parsed<Option<[&'a str; 2]>> {
    let mut seen = FxHashMap::default();
    for name in names {
        budget.check()?;
        let folded: String = name.trim().trim_end_matches('.').nfkc().collect();
        if let Some(earlier) = seen.insert(folded.to_lowercase(), name) {
            return Ok(Some([earlier, name]));
        }
    }
    Ok(None)
}
