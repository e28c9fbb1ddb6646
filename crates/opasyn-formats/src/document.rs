//! What a parser finds in one file.

use opasyn_budget::Budget;
use opasyn_model::Plant;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Fault, Parsed, listing};

pub(crate) struct Automaton {
    pub name: String,
    /// False for a specification or a supervisor.
    pub is_plant: bool,
    pub plant: Plant,
}

#[derive(Default)]
pub(crate) struct Document {
    pub automata: Vec<Automaton>,
    pub warnings: Vec<String>,
}

impl Document {
    pub fn single(plant: Plant) -> Self {
        let automaton = Automaton { name: plant.name().to_owned(), is_plant: true, plant };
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
    pub fn choose(&mut self, wanted: &[String]) -> Parsed<()> {
        if self.automata.iter().any(|automaton| wanted.contains(&automaton.name)) {
            self.automata.retain(|automaton| wanted.contains(&automaton.name));
            return Ok(());
        }
        let others = self.automata.iter().filter(|automaton| !automaton.is_plant);
        let others = listing(others.map(|automaton| automaton.name.as_str()));
        let has_plant = self.automata.iter().any(|automaton| automaton.is_plant);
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
                self.automata.retain(|automaton| automaton.is_plant);
            }
            _ => {}
        }
        Ok(())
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
