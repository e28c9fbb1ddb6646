//! How far to the right each node stands.

use std::collections::VecDeque;

use crate::picture::Picture;

/// Per node, its distance from the initial nodes, or else from the first node that reaches it.
pub fn depths(picture: &Picture) -> Vec<usize> {
    let count = picture.nodes.len();
    let (mut targets, mut entered) = (vec![Vec::new(); count], vec![false; count]);
    for arrow in picture.arrows.iter().filter(|arrow| arrow.from != arrow.to) {
        targets[arrow.from].push(arrow.to);
        entered[arrow.to] = true;
    }
    let initial = (0..count).filter(|&node| picture.nodes[node].look.initial);
    let mut queue: VecDeque<_> = initial.map(|node| (node, 0)).collect();
    let mut roots = (0..count).filter(|&node| !entered[node]).chain(0..count);
    let mut depths = vec![None; count];
    while let Some((node, depth)) = queue.pop_front().or_else(|| Some((roots.next()?, 0))) {
        if depths[node].is_none() {
            depths[node] = Some(depth);
            queue.extend(targets[node].iter().map(|&target| (target, depth + 1)));
        }
    }
    depths.into_iter().flatten().collect()
}

/// Ranks in the order of `depths` under which no arrow joins two nodes of one rank.
pub fn stretched(picture: &Picture, depths: &[usize]) -> Vec<usize> {
    let key = |node: usize| (depths[node], node);
    let ends = picture.arrows.iter().map(|arrow| (key(arrow.from), key(arrow.to)));
    let mut pairs: Vec<_> =
        ends.filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b))).collect();
    pairs.sort_unstable();
    let mut ranks = vec![0; depths.len()];
    for ((_, earlier), (_, later)) in pairs {
        ranks[later] = ranks[later].max(ranks[earlier] + 1);
    }
    ranks
}
