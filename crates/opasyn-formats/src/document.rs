//! What a parser finds in one file.

use opasyn_model::Plant;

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
