//! What a parser finds in one file.

use opasyn_model::Plant;

use crate::choice::{Listed, Role};
use crate::context::Context;
use crate::error::Parsed;
use crate::warning::{Code, FileWarning};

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
    pub kind: ComponentKind,
    /// It bears the automaton's name.
    pub plant: Plant,
}

#[derive(Default)]
pub(crate) struct Document {
    pub plants: Vec<Automaton>,
    pub specifications: Vec<Automaton>,
    /// All that can be chosen, whether it was or not.
    pub names: Vec<String>,
    pub warnings: Vec<FileWarning>,
}

impl Document {
    pub fn single(plant: Plant, context: &Context) -> Parsed<Self> {
        Self::of(vec![Automaton { kind: ComponentKind::Undeclared, plant }], context)
    }

    /// Chooses among `automata`, which are all that the file holds.
    pub fn of(mut automata: Vec<Automaton>, context: &Context) -> Parsed<Self> {
        for automaton in automata.iter_mut().filter(|it| it.plant.name().is_empty()) {
            automaton.plant.set_name(context.stem);
        }
        let listed = automata.iter().map(|it| Listed { name: it.plant.name(), kind: it.kind });
        let mut document = Self::default();
        let roles = document.choose(&listed.collect::<Vec<_>>(), context)?;
        automata.into_iter().zip(roles).for_each(|(automaton, role)| document.add(automaton, role));
        Ok(document)
    }

    pub fn add(&mut self, automaton: Automaton, role: Role) {
        match role {
            Role::Plant => self.plants.push(automaton),
            Role::Specification => self.specifications.push(automaton),
            Role::LeftOut => {}
        }
    }

    pub fn warn(&mut self, code: Code, text: impl Into<String>) {
        let warning = FileWarning::new(code, text);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
