//! A supervisor that was written, and what it costs, as text for a person and as JSON.

use std::path::Path;

use opasyn::wording::{self, counted};
use opasyn::{Cost, Disabling, EventId, Plant, PlantPart, Supervisor};
use serde_json::{Value, json};

/// Text has a line for this many of the disabled events.
const SHOWN: usize = 5;

/// What a reduction began with.
#[derive(Clone, Copy)]
pub struct Reduced {
    pub from_states: usize,
    pub cut_short: bool,
}

pub fn text(
    plant: &Plant,
    supervisor: &Supervisor,
    cost: &Cost,
    reduced: Option<Reduced>,
    path: &Path,
) -> Vec<String> {
    let mut lines = vec![format!(
        "Wrote {}: {} and {}, with a random pick in {}.",
        path.display(),
        counted(supervisor.state_count(), "state"),
        counted(supervisor.decision_count(), "decision"),
        counted(cost.random_states, "state"),
    )];
    lines.extend(reduced.map(Reduced::text));
    if crate::warnings::allows_nothing() {
        return lines;
    }
    let (sentences, events) = wording::cost(plant, cost, SHOWN);
    lines.extend(sentences);
    lines.extend(events.iter().map(|line| format!("  {line}")));
    lines
}

pub fn json(
    plant: &Plant,
    supervisor: &Supervisor,
    cost: &Cost,
    reduced: Option<Reduced>,
) -> Value {
    let name = |event: &EventId| plant.event(*event).name.as_str();
    let part = |part: PlantPart| json!({"states": part.states, "transitions": part.transitions});
    let disabling = |disabling: &Disabling| {
        let example = disabling.example.as_ref().map(|example| {
            let run = Vec::from_iter(example.run.iter().map(name));
            json!({"run": run, "state": plant.state_name(example.state)})
        });
        let Disabling { event, situations, .. } = disabling;
        json!({"event": name(event), "situations": situations, "example": example})
    };
    let mut object = json!({
        "states": supervisor.state_count(),
        "decisions": supervisor.decision_count(),
        "random_states": cost.random_states,
        "disabled_events": Vec::from_iter(cost.disabled_events.iter().map(name)),
        "stalls_in": cost.stall.map(|state| plant.state_name(state)),
        "cost": {
            "reachable": part(cost.reachable),
            "lost": part(cost.lost),
            "disabled": Vec::from_iter(cost.disablings.iter().map(disabling)),
            "cut_short": cost.cut_short,
        },
    });
    if let Some(reduced) = reduced {
        object["reduced"] = reduced.json();
    }
    object
}

impl Reduced {
    pub fn text(self) -> String {
        let effort = if self.cut_short { " At this size not every merge is tried." } else { "" };
        let states = counted(self.from_states, "state");
        format!("It is reduced from {states}, and has the same closed loop.{effort}")
    }

    pub fn json(self) -> Value {
        json!({"from_states": self.from_states, "cut_short": self.cut_short})
    }
}
