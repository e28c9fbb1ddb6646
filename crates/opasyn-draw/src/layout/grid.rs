//! The cells that nodes and arrows take, and the links between neighbouring columns.

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;

use opasyn_budget::{Budget, Stop};

use super::{Direction, extent};
use crate::picture::{Arrow, Node, Picture};

/// The room for one arrow on the side of a node, and the height beyond which they must crowd.
const PORT: f64 = 13.0;
const TALLEST: f64 = 260.0;
const LEAST: f64 = 34.0;
/// The room between a label and its line.
pub const CLEARANCE: f64 = 3.0;
/// The room that the turn of a hairpin takes.
pub const TURN: f64 = 12.0;

pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;

#[derive(Default)]
pub struct Cell {
    pub column: usize,
    pub width: f64,
    /// How far it reaches from `y`, which is the level of its line or the middle of its node.
    pub above: f64,
    pub below: f64,
    pub y: f64,
    /// The linked cells in the columns to the [`LEFT`] and [`RIGHT`].
    pub links: [Vec<usize>; 2],
}

#[derive(Default)]
pub struct Grid {
    pub direction: Direction,
    /// The first are the nodes, in their order.
    pub cells: Vec<Cell>,
    /// The cells of each column, from the top.
    pub columns: Vec<Vec<usize>>,
    /// Per arrow, its cells: the source, those that it passes, and the target.
    pub chains: Vec<Vec<usize>>,
    /// Per arrow, the cell of its label, once that is placed.
    pub labels: Vec<usize>,
    /// Loops do not count.
    pub hairpins: usize,
    pub nodes: usize,
    /// Known once the columns are in order.
    pub crossings: usize,
}

impl Grid {
    pub fn new(
        picture: &Picture,
        ranks: &[usize],
        direction: Direction,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut grid = Self { direction, nodes: ranks.len(), ..Self::default() };
        let stride = if direction == Direction::DownStaggered { 3 } else { 2 };
        for rank in ranks {
            grid.add(Cell { column: stride * rank, ..Cell::default() });
        }
        let mut shared = BTreeMap::new();
        for arrow in &picture.arrows {
            budget.check()?;
            let (start, end) = (stride * ranks[arrow.from], stride * ranks[arrow.to]);
            let step = |column: usize| if end < start { column - 1 } else { column + 1 };
            let (mut chain, mut column, mut merged) = (vec![arrow.from], start, false);
            // The cells in which its label may stand are its own.
            for _ in 1..if start == end { 2 } else { stride } {
                column = step(column);
                let cell = grid.add(Cell { column, ..Cell::default() });
                grid.link(chain[chain.len() - 1], cell);
                chain.push(cell);
            }
            grid.hairpins += usize::from(start == end && arrow.from != arrow.to);
            while column != end {
                column = if start == end { end } else { step(column) };
                let known = grid.cells.len();
                let passage = Cell { column, ..Cell::default() };
                let cell = match column == end {
                    true => arrow.to,
                    false => *shared
                        .entry((arrow.to, arrow.stroke, column))
                        .or_insert_with(|| grid.add(passage)),
                };
                if !merged {
                    grid.link(chain[chain.len() - 1], cell);
                }
                merged |= cell < known;
                chain.push(cell);
            }
            grid.chains.push(chain);
        }
        for (cell, node) in grid.cells.iter_mut().zip(&picture.nodes) {
            fit(cell, node, direction);
        }
        Ok(grid)
    }

    /// Makes room for the labels. The columns must be in order, since neighbours take turns.
    pub fn place_labels(&mut self, picture: &Picture) {
        let mut is_odd = vec![false; self.cells.len()];
        for column in &self.columns {
            column.iter().skip(1).step_by(2).for_each(|&cell| is_odd[cell] = true);
        }
        for (arrow, chain) in picture.arrows.iter().zip(&self.chains) {
            let column = |cell: usize| self.cells[cell].column;
            let is_hairpin = column(arrow.from) == column(arrow.to);
            let mut cell = chain[1];
            if self.direction == Direction::DownStaggered && !is_hairpin {
                let mut both = [chain[1], chain[2]];
                both.sort_by_key(|&cell| column(cell));
                cell = both[usize::from(is_odd[both[0]])];
            }
            self.labels.push(cell);
            fit_label(&mut self.cells[cell], arrow, is_hairpin, self.direction);
        }
    }

    fn add(&mut self, cell: Cell) -> usize {
        if self.columns.len() <= cell.column {
            self.columns.resize(cell.column + 1, Vec::new());
        }
        self.columns[cell.column].push(self.cells.len());
        self.cells.push(cell);
        self.cells.len() - 1
    }

    fn link(&mut self, a: usize, b: usize) {
        let side = if self.cells[a].column < self.cells[b].column { RIGHT } else { LEFT };
        self.cells[a].links[side].push(b);
        self.cells[b].links[1 - side].push(a);
    }
}

fn fit_label(cell: &mut Cell, arrow: &Arrow, is_hairpin: bool, direction: Direction) {
    let (width, height) = direction.extent(&arrow.lines);
    let half = height / 2.0 + CLEARANCE;
    (cell.width, cell.above, cell.below) = match direction {
        _ if is_hairpin => (width + TURN, half, half),
        Direction::Right => (width, height + CLEARANCE, 0.0),
        _ => (width, half, half),
    };
}

/// Sizes the cell of a node for its text and its arrows.
fn fit(cell: &mut Cell, node: &Node, direction: Direction) {
    let (width, height) = extent(&node.lines);
    let ports =
        cell.links[RIGHT].len().max(cell.links[LEFT].len() + usize::from(node.look.initial));
    let least = (PORT * ports as f64).clamp(LEAST, TALLEST);
    // The ellipse through the corners of the text, widened no more than its height requires.
    let oval = |least: f64| {
        let tall = least.max(height * SQRT_2 + 4.0);
        let wide = (width + 8.0) / (1.0 - (height / tall).powi(2)).sqrt();
        (wide.max(tall.min(70.0)), tall)
    };
    let (width, height) = match (node.look.boxed, direction.is_down()) {
        (true, false) => (width + 18.0, least.max(height + 10.0)),
        (true, true) => ((height + 10.0).max(LEAST), least.max(width + 18.0)),
        // The top of a flat oval would hide the heads of level arrows.
        (false, false) => oval(if ports > 2 && width > least { least + 1.5 * PORT } else { least }),
        (false, true) => (oval(LEAST).1, oval(LEAST).0.max(least)),
    };
    let ring = if node.look.double { 8.0 } else { 0.0 };
    cell.width = width + ring;
    cell.above = (height + ring) / 2.0;
    cell.below = cell.above;
}
