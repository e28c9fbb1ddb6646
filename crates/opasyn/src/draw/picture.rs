//! Making a picture, and writing it.

use std::io::{self, Write};
use std::path::Path;

use opasyn_draw::GraphvizError;
use opasyn_formats::write_atomically;

use crate::paper::{Gbts, Stage};
use crate::{Budget, FileError, Leak, Plant, Stop, Supervisor};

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
    /// The states of `plant` that are on `leak`, and those nearest to it or to the start.
    pub fn of_plant(
        plant: &Plant,
        leak: Option<&Leak>,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        opasyn_draw::Picture::of_plant(plant, leak, limit, budget).map(Self)
    }

    /// The states and decisions of `supervisor` that are nearest to its start.
    pub fn of_supervisor(
        supervisor: &Supervisor,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        opasyn_draw::Picture::of_supervisor(supervisor, limit, budget).map(Self)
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
