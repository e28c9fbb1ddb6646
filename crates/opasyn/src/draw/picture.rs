//! Making a picture, and writing it.

use std::io::{self, Write};
use std::path::Path;

use opasyn_draw::GraphvizError;
use opasyn_formats::write_atomically;
use opasyn_model::PlantParts;

use crate::modular::ModularSupervisor;
use crate::paper::{Gbts, Stage};
use crate::{
    Budget, Error, FileError, Leak, Plant, Requirements, StateSet, Stop, Supervisor, closed_loop,
    verify,
};

/// A graph with its title and legend. Each constructor takes the most nodes that it may have.
#[derive(Clone, Debug)]
pub struct Picture(opasyn_draw::Picture);

/// What lays out an SVG picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// The built-in layout, or Graphviz if that is installed and many arrows cross.
    #[default]
    Auto,
    /// The built-in layout, which is the same on every machine.
    Builtin,
    /// Graphviz's `dot`, which must be on the PATH.
    Graphviz,
}

/// A picture as SVG.
#[derive(Debug)]
#[non_exhaustive]
pub struct Svg {
    /// A whole file.
    pub text: String,
    /// Why [`Layout::Auto`] fell back on the built-in layout, if Graphviz was run and failed.
    pub graphviz_failure: Option<GraphvizError>,
}

impl Picture {
    /// The states of `plant` that are on `leak`, and those nearest to it or to the start. Those
    /// in `avoid` are marked.
    pub fn of_plant(
        plant: &Plant,
        leak: Option<&Leak>,
        avoid: &StateSet,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        opasyn_draw::Picture::of_plant(plant, leak, avoid, limit, budget).map(Self)
    }

    /// The components of `plant`, each with at most `limit` states. A plant that was not composed
    /// has none.
    pub fn of_components(
        plant: &Plant,
        avoid: &StateSet,
        limit: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let is_composed = !PlantParts::of(plant).components.is_empty();
        let draw = || opasyn_draw::Picture::of_components(plant, avoid, limit, budget).map(Self);
        is_composed.then(draw).transpose()
    }

    /// The automaton that [`closed_loop`] gives, with the states to avoid of `requirements`, and if
    /// `with_leak` a leak under their notion and intruder.
    pub fn of_closed_loop(
        plant: &Plant,
        supervisor: &Supervisor,
        requirements: &Requirements,
        with_leak: bool,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Error> {
        // The closed loop inherits the forbidden states.
        let forbidden = requirements.avoid.clone();
        let marked = Plant::from(PlantParts { forbidden, ..PlantParts::of(plant).clone() });
        let automaton = closed_loop(&marked, supervisor, budget)?;
        let opacity = crate::opacity_alone(requirements);
        let verdict = with_leak.then(|| verify(&automaton, None, &opacity, budget)).transpose()?;
        let leak = verdict.and_then(|verdict| verdict.leak);
        let mut picture =
            Self::of_plant(&automaton, leak.as_ref(), automaton.forbidden(), limit, budget)?;
        picture.0.title = format!("Closed loop: {}", opasyn_draw::plant_size(&automaton));
        picture
            .0
            .notes
            .insert(0, "x|3.1 is plant state x under decision 1 of supervisor state 3.".to_owned());
        Ok(picture)
    }

    /// The states and decisions of `supervisor` that are nearest to its start.
    pub fn of_supervisor(
        supervisor: &Supervisor,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        opasyn_draw::Picture::of_supervisor(supervisor, limit, budget).map(Self)
    }

    /// The members of `supervisor`, each with at most `limit` nodes.
    pub fn of_members(
        supervisor: &ModularSupervisor,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        opasyn_draw::Picture::of_members(supervisor.members(), limit, budget).map(Self)
    }

    /// A stage of `gbts`, which is that of `plant`.
    pub fn of_gbts(
        plant: &Plant,
        gbts: &Gbts,
        stage: Stage,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        super::gbts::draw(plant, gbts, stage, limit, budget).map(Self)
    }

    /// Which part the picture shows, if the limit left something out.
    pub fn cut(&self) -> Option<&str> {
        self.0.cut.as_deref()
    }

    /// Writes the picture in Graphviz's language.
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        self.0.write_dot(out)
    }

    /// Writes a DOT file, whole or not at all. `-` is standard output.
    pub fn save_dot(&self, path: impl AsRef<Path>, budget: &Budget) -> Result<(), FileError> {
        write_atomically(path.as_ref(), budget, |out| self.write_dot(out))
    }

    /// Lays the picture out. Only [`Layout::Graphviz`] can fail other than by a limit.
    pub fn svg(&self, layout: Layout, budget: &Budget) -> Result<Svg, GraphvizError> {
        let plain = |text| Svg { text, graphviz_failure: None };
        if layout == Layout::Graphviz {
            return self.0.svg_by_graphviz(budget).map(plain);
        }
        let builtin = self.0.svg(budget)?;
        if layout == Layout::Builtin || !builtin.suits_graphviz {
            return Ok(plain(builtin.text));
        }
        match self.0.svg_by_graphviz(budget) {
            Ok(text) => Ok(plain(text)),
            Err(GraphvizError::Missing) => Ok(plain(builtin.text)),
            Err(stop @ GraphvizError::Stopped(_)) => Err(stop),
            Err(failure) => Ok(Svg { text: builtin.text, graphviz_failure: Some(failure) }),
        }
    }
}

impl Svg {
    /// Writes the file, whole or not at all. `-` is standard output.
    pub fn save(&self, path: impl AsRef<Path>, budget: &Budget) -> Result<(), FileError> {
        write_atomically(path.as_ref(), budget, |out| out.write_all(self.text.as_bytes()))
    }
}
