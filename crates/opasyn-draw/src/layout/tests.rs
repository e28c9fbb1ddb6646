//! The promises of the layout, on generated plants with oval and with boxed nodes.

use opasyn_budget::Budget;
use opasyn_model::StateSet;
use opasyn_model::generate::{Building, Random};

use super::{Direction, Frame, Layout, PAGE, Piece, Point, extent};
use crate::Picture;

fn pictures() -> Vec<Picture> {
    let budget = Budget::unlimited();
    let random = (0..24).map(|seed| Random::new(1 + seed as u32, seed).generate(&budget));
    let mut pictures = Vec::new();
    for plant in random.chain([Building::new(25, 1).generate(&budget)]).map(Result::unwrap) {
        let ovals = Picture::of_plant(&plant, None, &StateSet::new(), 25, &budget).unwrap();
        let mut mixed = ovals.clone();
        for node in mixed.nodes.iter_mut().step_by(2) {
            node.look.boxed = true;
            node.lines.push("{a second, and longer, line}".to_owned());
        }
        pictures.extend([ovals, mixed]);
    }
    pictures
}

fn overlap(a: &Frame, b: &Frame) -> bool {
    let depth = |a: f64, b: f64, sizes: f64| sizes / 2.0 - (a - b).abs();
    depth(a.centre.x, b.centre.x, a.width + b.width) > 0.01
        && depth(a.centre.y, b.centre.y, a.height + b.height) > 0.01
}

fn between(a: Point, b: Point) -> Frame {
    let centre = Point { x: a.x.midpoint(b.x), y: a.y.midpoint(b.y) };
    Frame { centre, width: (a.x - b.x).abs(), height: (a.y - b.y).abs() }
}

fn is_on_outline(point: Point, frame: &Frame, boxed: bool) -> bool {
    let x = 2.0 * (point.x - frame.centre.x).abs() / frame.width;
    let y = 2.0 * (point.y - frame.centre.y).abs() / frame.height;
    (if boxed { x.max(y) } else { x.hypot(y) } - 1.0).abs() < 1e-6
}

#[test]
fn arrows_join_their_nodes_and_nothing_overlaps_or_sticks_out() {
    let pictures = pictures();
    for (picture, direction) in pictures.iter().flat_map(|it| Direction::ALL.map(|to| (it, to))) {
        let Layout { width, height, frames, routes, .. } =
            Layout::towards(direction, picture, &Budget::unlimited()).unwrap();
        let labels = picture.arrows.iter().zip(&routes).map(|(arrow, route)| {
            let (width, height) = extent(&arrow.lines);
            Frame { centre: route.label, width, height }
        });
        let solids: Vec<_> = frames.iter().copied().chain(labels).collect();
        for (at, solid) in solids.iter().enumerate() {
            assert!(!solids[..at].iter().any(|other| overlap(solid, other)), "{}", picture.title);
            assert!((solid.centre.x - width / 2.0).abs() <= (width - solid.width) / 2.0 + 0.01);
            assert!((solid.centre.y - height / 2.0).abs() <= (height - solid.height) / 2.0 + 0.01);
        }
        for (at, (arrow, route)) in picture.arrows.iter().zip(&routes).enumerate() {
            let own = [
                arrow.from,
                arrow.to,
                if direction.is_down() { frames.len() + at } else { arrow.to },
            ];
            for (point, node) in [(route.start, arrow.from), (route.tip, arrow.to)] {
                assert!(is_on_outline(point, &frames[node], picture.nodes[node].look.boxed));
            }
            let mut from = route.start;
            for &(Piece::Line(to) | Piece::Bend(to) | Piece::Turn(to, _)) in &route.pieces {
                let mut others = (0..solids.len()).filter(|it| !own.contains(it));
                let piece = between(from, to);
                assert!(!others.any(|it| overlap(&piece, &solids[it])), "{}", picture.title);
                from = to;
            }
        }
    }
}

#[test]
fn a_floor_plan_has_no_crossing_and_fits_the_page() {
    let budget = Budget::unlimited();
    let plant = Building::new(25, 1).generate(&budget).unwrap();
    let picture = Picture::of_plant(&plant, None, &StateSet::new(), 25, &budget).unwrap();
    let Layout { crossings, width, .. } = Layout::of(&picture, &budget).unwrap();
    assert!(crossings == 0 && width <= PAGE, "{crossings} crossings in {width} pixels");
}
