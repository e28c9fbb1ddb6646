//! A layered layout, from left to right, in which no text can be overlapped.
//!
//! Nodes stand in the even columns, and each arrow has its label in an odd one. An arrow takes a
//! *cell* in every column that it passes, runs level within a column, and curves only in the empty
//! gaps between columns. Since the cells of a column are stacked, nothing can cross a label or a
//! node. An arrow between two nodes of one column makes a *hairpin* round its label. Long arrows
//! with one target and one stroke share their cells, and so merge.
//!
//! [`rank`] gives each node its column, [`grid`] makes the cells, [`order`] sorts each column to
//! avoid crossings, [`place`] gives the coordinates, and [`route`] traces the arrows.

mod grid;
mod order;
mod place;
mod rank;
mod route;
#[cfg(test)]
mod tests;

use opasyn_budget::{Budget, Stop};

use crate::picture::Picture;
use crate::text;
use grid::Grid;
pub use rank::depths;
pub use route::{Piece, Route};

/// The size of the font, the width of its characters and the height of its lines, in pixels.
pub const FONT: f64 = 13.0;
pub const CHARACTER: f64 = 0.61 * FONT;
pub const LINE: f64 = 16.0;
/// The length of the arrow into an initial node.
pub const ENTRY: f64 = 22.0;

/// Only a picture up to this size is worth a second try, with more columns.
const SMALL: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// A rectangle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    pub centre: Point,
    pub width: f64,
    pub height: f64,
}

/// Where the parts of a picture go. The top left corner is the origin.
pub struct Layout {
    pub width: f64,
    pub height: f64,
    /// Per node.
    pub frames: Vec<Frame>,
    /// Where the arrows into the initial nodes end.
    pub entries: Vec<Point>,
    /// Per arrow.
    pub routes: Vec<Route>,
    pub crossings: usize,
}

impl Layout {
    pub fn of(picture: &Picture, budget: &Budget) -> Result<Self, Stop> {
        budget.begin("laying out", "sweeps");
        let ordered = |ranks: &[usize]| {
            let mut grid = Grid::new(picture, ranks, budget)?;
            grid.crossings = order::untangle(&mut grid, budget)?;
            // A hairpin is as hard to follow as a crossing or two, and so is a long detour.
            Ok((12 * grid.crossings + 24 * grid.hairpins + grid.cells.len(), grid))
        };
        let depths = depths(picture);
        let mut best = ordered(&depths)?;
        if best.1.hairpins > 0 && picture.nodes.len() <= SMALL {
            let stretched = ordered(&rank::stretched(picture, &depths))?;
            best = std::cmp::min_by_key(best, stretched, |it| it.0);
        }
        let (_, mut grid) = best;
        place::stack(&mut grid, budget)?;
        route::trace(picture, &grid, &place::spread(&grid), budget)
    }
}

/// The width and height of some lines of text.
pub fn extent(lines: &[String]) -> (f64, f64) {
    (text::columns(lines) as f64 * CHARACTER, lines.len() as f64 * LINE)
}
