//! The cells that nodes and arrows take, and the links between neighbouring columns.

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;

use opasyn_budget::{Budget, Stop};

use super::extent;
use crate::picture::{Arrow, Node, Picture};

/// The room for one arrow on the side of a node, and the height beyond which they must crowd.
const PORT: f64 = 13.0;
const TALLEST: f64 = 260.0;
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
    /// The first are the nodes, in their order.
    pub cells: Vec<Cell>,
    /// The cells of each column, from the top.
    pub columns: Vec<Vec<usize>>,
    /// Per arrow, its cells: the source, the label, those that it passes, and the target.
    pub chains: Vec<Vec<usize>>,
    /// Loops do not count.
    pub hairpins: usize,
    pub nodes: usize,
    /// Known once the columns are in order.
    pub crossings: usize,
}

impl Grid {
    pub fn new(picture: &Picture, ranks: &[usize], budget: &Budget) -> Result<Self, Stop> {
        let mut grid = Self { nodes: ranks.len(), ..Self::default() };
        for rank in ranks {
            grid.add(Cell { column: 2 * rank, ..Cell::default() });
        }
        let mut shared = BTreeMap::new();
        for arrow in &picture.arrows {
            budget.check()?;
            let (start, end) = (2 * ranks[arrow.from], 2 * ranks[arrow.to]);
            let step = |column: usize| if end < start { column - 1 } else { column + 1 };
            let mut chain = vec![arrow.from, grid.add(label(arrow, step(start), start == end))];
            grid.link(chain[0], chain[1]);
            grid.hairpins += usize::from(start == end && arrow.from != arrow.to);
            let (mut column, mut merged) = (step(start), false);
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
            fit(cell, node);
        }
        Ok(grid)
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

fn label(arrow: &Arrow, column: usize, is_hairpin: bool) -> Cell {
    let (width, height) = extent(&arrow.lines);
    if is_hairpin {
        let half = height / 2.0 + CLEARANCE;
        return Cell { column, width: width + TURN, above: half, below: half, ..Cell::default() };
    }
    Cell { column, width, above: height + CLEARANCE, ..Cell::default() }
}

/// Sizes the cell of a node for its text and its arrows.
fn fit(cell: &mut Cell, node: &Node) {
    let (width, height) = extent(&node.lines);
    let ports =
        cell.links[RIGHT].len().max(cell.links[LEFT].len() + usize::from(node.look.initial));
    let least = (PORT * ports as f64).clamp(34.0, TALLEST);
    let (width, height) = if node.look.boxed {
        (width + 18.0, least.max(height + 10.0))
    } else {
        // The top of a flat oval would hide the heads of level arrows.
        let least = if ports > 2 && width > least { least + 1.5 * PORT } else { least };
        // The ellipse through the corners of the text, widened no more than its height requires.
        let tall = least.max(height * SQRT_2 + 4.0);
        let wide = (width + 8.0) / (1.0 - (height / tall).powi(2)).sqrt();
        (wide.max(tall.min(70.0)), tall)
    };
    let ring = if node.look.double { 8.0 } else { 0.0 };
    cell.width = width + ring;
    cell.above = (height + ring) / 2.0;
    cell.below = cell.above;
}
