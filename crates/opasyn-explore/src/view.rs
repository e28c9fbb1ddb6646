//! What the intruder sees of each event.

use opasyn_model::{EventId, Plant};

/// Per event, the label that the intruder sees: the event that stands for all that look like it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct View(pub Vec<Option<EventId>>);

impl View {
    /// The view of an intruder that sees the observable events, and tells them apart.
    pub fn of(plant: &Plant) -> Self {
        Self(
            plant.event_ids().map(|event| plant.event(event).observable.then_some(event)).collect(),
        )
    }

    /// Whether the supervisor sees all that the intruder does.
    pub fn is_observable(&self, plant: &Plant) -> bool {
        plant.event_ids().all(|event| plant.event(event).observable || self.label(event).is_none())
    }

    /// The label of `event`, unless the intruder misses it.
    #[inline]
    pub fn label(&self, event: EventId) -> Option<EventId> {
        self.0[event.index()]
    }
}
