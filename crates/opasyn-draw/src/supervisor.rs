//! The decision diagram of a supervisor.

use std::collections::HashMap;

use opasyn_budget::{Budget, Stop};
use opasyn_supervisor::{DecisionId, Supervisor, SupervisorStateId};

use crate::picture::{Arrows, Look, Node, Picture, Sample, Stroke, members};
use crate::text::{self, counted, number, printable};

const RANDOM: Stroke = Stroke { dashed: true, ..Stroke::PLAIN };

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    State(SupervisorStateId),
    Decision(DecisionId),
}

impl Picture {
    /// At most `limit` states and decisions of `supervisor`, those nearest to its start.
    pub fn of_supervisor(
        supervisor: &Supervisor,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.begin("drawing", "nodes");
        let mut picture =
            Self::within(limit, |count| draw(supervisor, count, members(limit), budget))?;
        picture.title = format!("Supervisor: {}", size(supervisor));
        picture.legend = vec![
            (Sample::Node(Look::BOX, "box"), "state, with its estimate"),
            (Sample::Node(Look::OVAL, "oval"), "decision: the enabled events"),
        ];
        if picture.arrows.iter().any(|arrow| arrow.stroke == RANDOM) {
            picture.legend.push((Sample::Arrow(RANDOM, "dashed"), "random pick"));
        }
        Ok(picture)
    }
}

pub(crate) fn size(supervisor: &Supervisor) -> String {
    let states = counted(supervisor.state_count(), "state");
    format!("{states} and {}", counted(supervisor.decision_count(), "decision"))
}

fn draw(
    supervisor: &Supervisor,
    count: usize,
    most: usize,
    budget: &Budget,
) -> Result<Picture, Stop> {
    let mut order = vec![Place::State(supervisor.initial())];
    let mut position = HashMap::from([(order[0], 0)]);
    let (mut picture, mut arrows) = (Picture::default(), Arrows::default());
    let mut is_cut = false;
    while let Some(&place) = order.get(picture.nodes.len()) {
        let mut has_more = false;
        for (target, stroke, label) in successors(supervisor, place) {
            budget.check()?;
            if order.len() < count && !position.contains_key(&target) {
                position.insert(target, order.len());
                order.push(target);
            }
            match position.get(&target) {
                Some(&to) => arrows.add(picture.nodes.len(), to, stroke, printable(label)),
                None => has_more = true,
            }
        }
        let (lines, look) = describe(supervisor, place, most);
        picture.nodes.push(Node::new(lines, look, has_more));
        is_cut |= has_more;
        budget.advance(1);
    }
    picture.arrows = arrows.finish_events(most);
    let states = order.iter().filter(|place| matches!(place, Place::State(_))).count();
    picture.cut = (states < supervisor.state_count() || is_cut).then(|| {
        format!(
            "{} of {} and {} of {}, those {} the start",
            number(states),
            counted(supervisor.state_count(), "state"),
            number(order.len() - states),
            counted(supervisor.decision_count(), "decision"),
            if is_cut { "nearest to" } else { "that can be reached from" },
        )
    });
    Ok(picture)
}

fn successors(supervisor: &Supervisor, place: Place) -> Vec<(Place, Stroke, &str)> {
    match place {
        Place::State(state) => {
            let offered = supervisor.decisions(state);
            let stroke = if offered.len() > 1 { RANDOM } else { Stroke::PLAIN };
            offered.map(|decision| (Place::Decision(decision.id), stroke, "")).collect()
        }
        Place::Decision(id) => supervisor
            .live_steps(supervisor.decision(id))
            .map(|it| (Place::State(it.next), Stroke::PLAIN, supervisor.event_name(it.event)))
            .collect(),
    }
}

fn describe(supervisor: &Supervisor, place: Place, most: usize) -> (Vec<String>, Look) {
    match place {
        Place::State(state) => {
            let mut lines = vec![format!("#{}", state.index())];
            let sets = [
                ("", supervisor.estimate(state)),
                ("intruder: ", supervisor.intruder_estimate(state)),
            ];
            for (whose, names) in sets {
                let set = names.map(|names| text::set(names.into_iter(), most));
                lines.extend(set.iter().flat_map(|set| text::label(&format!("{whose}{set}"))));
            }
            (lines, Look { initial: state == supervisor.initial(), ..Look::BOX })
        }
        Place::Decision(id) => {
            let enabled = supervisor.decision(id).enabled.iter();
            let names = enabled.map(|&event| supervisor.event_name(event));
            (text::label(&text::set(names, most)), Look::OVAL)
        }
    }
}
