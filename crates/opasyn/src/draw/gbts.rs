//! The picture of one stage of a G-BTS.

use opasyn_draw::picture::{Arrows, Look, Node, Picture, Sample, Stroke, members};
use opasyn_draw::text::{self, counted, number, printable};

use crate::paper::{ControlDecision, Fate, Gbts, GbtsState, Label, Listing, MicroState, Stage};
use crate::{Budget, Plant, Stop};

pub fn draw(
    plant: &Plant,
    gbts: &Gbts,
    stage: Stage,
    limit: usize,
    budget: &Budget,
) -> Result<Picture, Stop> {
    let names = Names { plant, most: members(limit) };
    let whole = gbts.listing(stage, usize::MAX, budget)?;
    let mut picture = Picture::within(limit, |count| {
        names.draw(&gbts.listing(stage, count, budget)?, &whole, budget)
    })?;
    let size = gbts.size(stage);
    let name = match stage {
        Stage::Total => "T_total",
        Stage::Zero => "T_0",
        _ => "T*",
    };
    let y_states = counted(size.y_states as usize, "Y-state");
    picture.title = format!("{name}: {y_states}, {}", counted(size.z_states as usize, "Z-state"));
    if !gbts.is_solvable() {
        picture.notes.push("The initial Y-state is not in T*: no solution.".to_owned());
    }
    picture.legend = vec![
        (Sample::Node(Look::BOX, "box"), "Y-state: its micro-states"),
        (Sample::Node(Look::OVAL, "oval"), "Z-state: its (tail, decision) pairs"),
    ];
    if picture.nodes.iter().any(|node| node.look.dark) {
        let sample = Sample::Node(Look { dark: true, ..Look::OVAL }, "dark");
        picture.legend.push((sample, "revealing"));
    }
    if picture.nodes.iter().any(|node| node.look.dashed) {
        let sample = Sample::Node(Look { dashed: true, ..Look::OVAL }, "dashed");
        picture.legend.push((sample, "pruned"));
    }
    Ok(picture)
}

struct Names<'a> {
    plant: &'a Plant,
    /// How many members of a set are shown.
    most: usize,
}

impl Names<'_> {
    /// `listing` is a prefix of `whole`.
    fn draw(&self, listing: &Listing, whole: &Listing, budget: &Budget) -> Result<Picture, Stop> {
        budget.begin("drawing", "states");
        let (mut picture, mut arrows) = (Picture::default(), Arrows::default());
        for from in 0..listing.len() {
            budget.check()?;
            budget.advance(1);
            let mut drawn = 0;
            for (label, to) in listing.transitions(from) {
                budget.check()?;
                arrows.add(from, to, Stroke::PLAIN, self.label(&label));
                drawn += 1;
            }
            let has_more = listing.omitted() > 0 && whole.transitions(from).nth(drawn).is_some();
            let state = listing.state(from);
            let look = Look {
                boxed: matches!(state, GbtsState::Y(_)),
                dark: listing.fate(from) == Fate::Revealing,
                dashed: listing.fate(from) == Fate::Pruned,
                initial: listing.initial() == Some(from),
                ..Look::OVAL
            };
            picture.nodes.push(Node::new(self.state(&state), look, has_more));
        }
        picture.arrows = arrows.finish(|labels| self.lines(labels));
        picture.cut = (listing.omitted() > 0).then(|| {
            let all = counted(whole.len(), "state");
            format!("{} of {all}, those nearest to the start", number(listing.len()))
        });
        Ok(picture)
    }

    fn state(&self, state: &GbtsState) -> Vec<String> {
        self.lines(match state {
            GbtsState::Y(members) => members.iter().map(|micro| self.states(micro)).collect(),
            GbtsState::Z(members) => members
                .iter()
                .map(|(tail, enabled)| format!("({}, {})", self.states(tail), self.events(enabled)))
                .collect(),
        })
    }

    fn label(&self, label: &Label) -> String {
        match label {
            Label::Observation(event) => printable(&self.plant.event(*event).name),
            Label::Decision(decision) => {
                let sets = decision.iter().map(|(micro, offered)| {
                    let offered = text::list(offered.iter().map(|it| self.events(it)), self.most);
                    format!("{}: {offered}", self.states(micro))
                });
                sets.collect::<Vec<_>>().join("; ")
            }
        }
    }

    /// Each item begins a line.
    fn lines(&self, items: Vec<String>) -> Vec<String> {
        let wrap = |item: &String| text::wrap(item, ", ", 48);
        let mut lines: Vec<_> = items.iter().take(self.most).flat_map(wrap).collect();
        if items.len() > self.most {
            lines.push(format!("… {} more", number(items.len() - self.most)));
        }
        lines
    }

    fn states(&self, states: &MicroState) -> String {
        text::set(states.iter().map(|&state| self.plant.state_name(state)), self.most)
    }

    fn events(&self, events: &ControlDecision) -> String {
        text::set(events.iter().map(|&event| self.plant.event(event).name.as_str()), self.most)
    }
}
