//! What is to be drawn, before any layout.

use std::collections::BTreeMap;

use opasyn::Stop;

use crate::text;

/// How many nodes a picture has at most, unless more are asked for.
pub const DEFAULT_NODES: usize = 70;
/// A picture has at most this many arrows for each node that it may have.
const ARROWS_PER_NODE: usize = 3;
/// The last line of a node that has lost arrows to the cut.
const MORE: &str = "(more)";

pub(crate) const INK: &str = "#1b1f24";
pub(crate) const ALARM: &str = "#c4261d";

/// A graph with its title and legend. All its text is printable, and none is escaped.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub(crate) title: String,
    /// Sentences below the title.
    pub(crate) notes: Vec<String>,
    pub(crate) cut: Option<String>,
    /// The most important first, so that a cut keeps a prefix.
    pub(crate) nodes: Vec<Node>,
    pub(crate) arrows: Vec<Arrow>,
    pub(crate) legend: Vec<(Sample, &'static str)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub lines: Vec<String>,
    pub look: Look,
}

#[derive(Clone, Debug)]
pub(crate) struct Arrow {
    /// Positions among the nodes.
    pub from: usize,
    pub to: usize,
    pub lines: Vec<String>,
    pub stroke: Stroke,
}

/// How a node is drawn. No two looks differ in colour alone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Look {
    pub boxed: bool,
    pub dark: bool,
    pub double: bool,
    pub dashed: bool,
    pub thick: bool,
    pub initial: bool,
}

/// How an arrow is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stroke {
    pub dashed: bool,
    pub hollow: bool,
    pub thick: bool,
}

/// What an entry of the legend shows, and what that is called where it cannot be shown.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sample {
    Node(Look, &'static str),
    Arrow(Stroke, &'static str),
}

impl Look {
    pub const OVAL: Self = Self {
        boxed: false,
        dark: false,
        double: false,
        dashed: false,
        thick: false,
        initial: false,
    };
    pub const BOX: Self = Self { boxed: true, ..Self::OVAL };

    /// The colours of the inside and of the text.
    pub fn paint(self) -> (&'static str, &'static str) {
        match self {
            Self { dark: true, .. } => ("#39424e", "#ffffff"),
            Self { boxed: true, dashed: false, .. } => ("#eaf0f8", INK),
            _ => ("#ffffff", INK),
        }
    }
}

impl Stroke {
    pub const PLAIN: Self = Self { dashed: false, hollow: false, thick: false };
}

/// The colour and width of a line.
pub(crate) fn pen(thick: bool) -> (&'static str, f64) {
    if thick { (ALARM, 3.0) } else { (INK, 1.1) }
}

/// How many members of a set a label shows, in a picture of at most `limit` nodes.
pub(crate) fn members(limit: usize) -> usize {
    (limit / 6).max(12)
}

/// Arrows under construction. Those with the same ends and stroke become one.
#[derive(Default)]
pub(crate) struct Arrows(BTreeMap<(usize, usize, Stroke), Vec<String>>);

impl Arrows {
    pub fn add(&mut self, from: usize, to: usize, stroke: Stroke, label: String) {
        self.0.entry((from, to, stroke)).or_default().push(label);
    }

    /// `lines` makes one label of the labels of an arrow.
    pub fn finish(self, lines: impl Fn(Vec<String>) -> Vec<String>) -> Vec<Arrow> {
        let arrow = |((from, to, stroke), labels)| Arrow { from, to, lines: lines(labels), stroke };
        self.0.into_iter().map(arrow).collect()
    }

    /// For labels that are the names of events.
    pub fn finish_events(self, most: usize) -> Vec<Arrow> {
        self.finish(|names| match text::list(names.into_iter(), most) {
            names if names.is_empty() => Vec::new(),
            names => text::label(&names),
        })
    }
}

impl Node {
    pub fn new(mut lines: Vec<String>, look: Look, has_more: bool) -> Self {
        lines.extend(has_more.then(|| MORE.to_owned()));
        Self { lines, look }
    }
}

impl Picture {
    /// A sentence on what was left out, if anything was.
    pub fn cut(&self) -> Option<&str> {
        self.cut.as_deref()
    }

    /// What `draw` makes of at most `limit` nodes, or of fewer if those have too many arrows.
    pub(crate) fn within(
        limit: usize,
        draw: impl Fn(usize) -> Result<Self, Stop>,
    ) -> Result<Self, Stop> {
        let picture = draw(limit)?;
        let mut needs: Vec<_> = picture.arrows.iter().map(|it| it.from.max(it.to)).collect();
        needs.sort_unstable();
        match needs.get(limit.saturating_mul(ARROWS_PER_NODE)) {
            Some(&affordable) => draw(affordable.max(1)),
            None => Ok(picture),
        }
    }

    /// The sentences below the title.
    pub(crate) fn caption(&self) -> impl Iterator<Item = String> {
        let cut = self.cut.iter().map(|cut| {
            format!("This picture shows only {cut}. Arrows are missing from nodes with {MORE}.")
        });
        self.notes.iter().cloned().chain(cut)
    }
}
