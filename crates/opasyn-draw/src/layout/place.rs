//! The coordinates of cells and columns.

use std::ops::Range;

use opasyn_budget::{Budget, Stop};

use super::ENTRY;
use super::grid::{Grid, RIGHT};

const ROUNDS: usize = 40;
/// The room between two cells of a column, and what a node adds to it.
const SPACING: f64 = 9.0;
const NODE_SPACING: f64 = 4.0;

/// Gives each cell a level near those that it is linked to. The top is at 0.
pub fn stack(grid: &mut Grid, budget: &Budget) -> Result<(), Stop> {
    let count = grid.columns.len();
    for _ in 0..ROUNDS {
        for column in (0..count).chain((0..count).rev()) {
            budget.check()?;
            settle(grid, column);
        }
    }
    let top = grid.cells.iter().map(|cell| cell.y - cell.above).fold(f64::INFINITY, f64::min);
    grid.cells.iter_mut().for_each(|cell| cell.y -= top);
    Ok(())
}

/// Cells that touch, and so move as one.
struct Block {
    cells: usize,
    weight: f64,
    /// Where the top cell of the column would be if all cells from there to here touched.
    level: f64,
}

/// The least-squares levels that keep the cells apart, by pooling adjacent violators.
fn settle(grid: &mut Grid, column: usize) {
    let (mut blocks, mut offsets, mut offset) = (Vec::<Block>::new(), Vec::new(), 0.0);
    for &id in &grid.columns[column] {
        let cell = &grid.cells[id];
        let margin = SPACING / 2.0 + if id < grid.nodes { NODE_SPACING } else { 0.0 };
        offset += margin + cell.above;
        offsets.push(offset);
        // A bend in the middle of an arrow looks worse than one beside a node.
        let pull = |other: usize| if id.min(other) < grid.nodes { 1.0 } else { 4.0 };
        let (mut weight, mut sum) = (1e-3, 1e-3 * cell.y);
        for &other in cell.links.iter().flatten() {
            weight += pull(other);
            sum += pull(other) * grid.cells[other].y;
        }
        let mut block = Block { cells: 1, weight, level: sum / weight - offset };
        while let Some(above) = blocks.pop_if(|above| above.level > block.level) {
            let weight = above.weight + block.weight;
            let level = (above.level * above.weight + block.level * block.weight) / weight;
            block = Block { cells: above.cells + block.cells, weight, level };
        }
        blocks.push(block);
        offset += cell.below + margin;
    }
    let levels = blocks.iter().flat_map(|block| std::iter::repeat_n(block.level, block.cells));
    for ((&id, level), offset) in grid.columns[column].iter().zip(levels).zip(offsets) {
        grid.cells[id].y = level + offset;
    }
}

/// The span of each column. A gap widens with the drop of the steepest arrow in it.
pub fn spread(grid: &Grid) -> Vec<Range<f64>> {
    let mut x = ENTRY;
    // Text is wide, so the arrows of a picture that runs down go much further aside.
    let (slope, widest) = if grid.direction.is_down() { (0.16, 70.0) } else { (0.6, 200.0) };
    let span = |column: &Vec<usize>| {
        let cells = column.iter().map(|&id| &grid.cells[id]);
        let width = cells.clone().map(|cell| cell.width).fold(0.0, f64::max);
        let drops = cells.flat_map(|cell| {
            cell.links[RIGHT].iter().map(|&other| (grid.cells[other].y - cell.y).abs())
        });
        let span = x..x + width;
        x = span.end + (ENTRY + slope * drops.fold(0.0, f64::max)).min(widest);
        span
    };
    grid.columns.iter().map(span).collect()
}
