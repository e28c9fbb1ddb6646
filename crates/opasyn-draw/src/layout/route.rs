//! The paths of the arrows through their cells.

use std::collections::BTreeMap;
use std::ops::Range;

use opasyn_budget::{Budget, Stop};

use super::grid::{CLEARANCE, Grid, LEFT, RIGHT, TURN};
use super::{Frame, Layout, Point};
use crate::picture::Picture;

/// The length of the head of an arrow.
const HEAD: f64 = 10.0;

/// A stretch of a path, by its end.
#[derive(Clone, Copy, Debug)]
pub enum Piece {
    Line(Point),
    /// Leaves and arrives in the direction of the picture, or against it.
    Bend(Point),
    /// Leaves in that direction and arrives from there, this far out.
    Turn(Point, f64),
}

/// The way of one arrow.
#[derive(Clone, Debug)]
pub struct Route {
    pub start: Point,
    /// They end at the base of the head.
    pub pieces: Vec<Piece>,
    pub base: Point,
    pub tip: Point,
    /// The middle of the label.
    pub label: Point,
}

/// Where an arrow meets a node: the node, the cell next to it, and whether the arrow ends there.
/// The arrow into an initial node has the node itself for that cell.
type Port = (usize, usize, bool);

struct Router<'a> {
    grid: &'a Grid,
    spans: &'a [Range<f64>],
    ports: BTreeMap<Port, Point>,
}

/// The layout of `grid`, whose cells have their levels and whose columns have these `spans`.
pub fn trace(
    picture: &Picture,
    grid: &Grid,
    spans: &[Range<f64>],
    budget: &Budget,
) -> Result<Layout, Stop> {
    let mut router = Router { grid, spans, ports: BTreeMap::new() };
    let frames: Vec<_> = (0..grid.nodes).map(|node| router.frame(node)).collect();
    let initial = (0..grid.nodes).filter(|&node| picture.nodes[node].look.initial);
    let entries: Vec<Port> = initial.map(|node| (node, node, true)).collect();
    let ends = grid.chains.iter().flat_map(|chain| [first_port(chain), last_port(chain)]);
    let mut sides = BTreeMap::<_, Vec<Port>>::new();
    for port @ (node, cell, _) in ends.chain(entries.iter().copied()) {
        let side = if grid.cells[cell].column > grid.cells[node].column { RIGHT } else { LEFT };
        sides.entry((node, side)).or_default().push(port);
    }
    for ((node, side), ports) in sides {
        budget.check()?;
        router.line_up(ports, frames[node], side, picture.nodes[node].look.boxed);
    }
    let routes = grid.chains.iter().zip(&grid.labels);
    let routes = routes.map(|(chain, &label)| budget.check().map(|()| router.route(chain, label)));
    let routes = routes.collect::<Result<_, _>>()?;
    Ok(Layout {
        direction: grid.direction,
        width: spans.last().map_or(0.0, |span| span.end),
        height: grid.cells.iter().map(|cell| cell.y + cell.below).fold(0.0, f64::max),
        frames,
        entries: entries.iter().map(|port| router.ports[port]).collect(),
        routes,
        crossings: grid.crossings,
    })
}

fn first_port(chain: &[usize]) -> Port {
    (chain[0], chain[1], false)
}

fn last_port(chain: &[usize]) -> Port {
    (chain[chain.len() - 1], chain[chain.len() - 2], true)
}

impl Router<'_> {
    fn span(&self, cell: usize) -> &Range<f64> {
        &self.spans[self.grid.cells[cell].column]
    }

    fn frame(&self, id: usize) -> Frame {
        let (cell, span) = (&self.grid.cells[id], self.span(id));
        let centre = Point { x: span.start.midpoint(span.end), y: cell.y };
        Frame { centre, width: cell.width, height: cell.above + cell.below }
    }

    /// Spreads `ports` over one side of a node, in the order in which their arrows arrive.
    fn line_up(&mut self, mut ports: Vec<Port>, frame: Frame, side: usize, boxed: bool) {
        let level = |port: &Port| self.grid.cells[port.1].y;
        ports.sort_by(|a, b| level(a).total_cmp(&level(b)).then(a.cmp(b)));
        ports.dedup();
        let count = ports.len() as f64;
        let pitch =
            (frame.height / count).min(if self.grid.direction.is_down() { 20.0 } else { 14.0 });
        for (place, port) in ports.into_iter().enumerate() {
            let drop = (place as f64 - (count - 1.0) / 2.0) * pitch;
            let bulge =
                if boxed { 1.0 } else { (1.0 - (2.0 * drop / frame.height).powi(2)).sqrt() };
            let reach = bulge * frame.width / if side == RIGHT { 2.0 } else { -2.0 };
            self.ports.insert(port, Point { x: frame.centre.x + reach, y: frame.centre.y + drop });
        }
    }

    fn route(&self, chain: &[usize], label: usize) -> Route {
        let (source, target) = (chain[0], chain[chain.len() - 1]);
        let (start, tip) = (self.ports[&first_port(chain)], self.ports[&last_port(chain)]);
        let column = |cell: usize| self.grid.cells[cell].column;
        // Where a path enters and leaves the column of a cell.
        let sides = |cell: usize, rightwards: bool| {
            let &Range { start, end } = self.span(cell);
            if rightwards { (start, end) } else { (end, start) }
        };
        let (leaves_right, arrives_right) =
            (column(target) >= column(source), column(target) > column(source));
        let mut pieces = vec![Piece::Line(Point { x: sides(source, leaves_right).1, ..start })];
        let Frame { centre: mut label, width, height } = self.frame(label);
        if column(source) == column(target) {
            let near = self.span(chain[1]).start;
            let arm = if start.y <= tip.y { height / 2.0 } else { -height / 2.0 };
            let at = |x, arm: f64| Point { x, y: label.y - arm };
            let far = near + width - TURN;
            pieces.extend([Piece::Bend(at(near, arm)), Piece::Line(at(far, arm))]);
            pieces.extend([Piece::Turn(at(far, -arm), TURN), Piece::Line(at(near, -arm))]);
            label.x = near.midpoint(far);
        } else {
            for &cell in &chain[1..chain.len() - 1] {
                let ((near, far), y) = (sides(cell, leaves_right), self.grid.cells[cell].y);
                pieces
                    .extend([Piece::Bend(Point { x: near, y }), Piece::Line(Point { x: far, y })]);
            }
            if !self.grid.direction.is_down() {
                label.y -= (height + CLEARANCE) / 2.0;
            }
        }
        let near = sides(target, arrives_right).0;
        let base = Point { x: tip.x + if arrives_right { -HEAD } else { HEAD }, ..tip };
        let x = if arrives_right { near.min(base.x) } else { near.max(base.x) };
        pieces.extend([Piece::Bend(Point { x, ..tip }), Piece::Line(base)]);
        Route { start, pieces, base, tip, label }
    }
}
