//! The events of several automata, joined by name.

use hashbrown::HashMap;

use crate::{Event, EventId, Names, Plant};

/// Two components give one event different attributes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("two components disagree on event `{}`", events[0].name)]
#[non_exhaustive]
pub struct EventConflict {
    /// The positions of the two components.
    pub components: [usize; 2],
    /// The event as each of them has it.
    pub events: [Event; 2],
}

/// The alphabet of a product. Events are numbered in the order of first mention.
#[derive(Clone, Debug, Default)]
pub struct JointAlphabet {
    /// The events of all components.
    pub events: Vec<Event>,
    /// Per event, the components that have it, ascending, each with its own ID for it.
    pub owners: Vec<Vec<(usize, EventId)>>,
    /// Per component and event of its own, the event of the product.
    pub joint: Vec<Vec<EventId>>,
}

impl JointAlphabet {
    /// Joins the alphabets of `components`.
    pub fn of<'a>(components: impl IntoIterator<Item = &'a Plant>) -> Result<Self, EventConflict> {
        let mut all = Self::default();
        let mut positions: HashMap<&str, usize> = HashMap::new();
        for (component, plant) in components.into_iter().enumerate() {
            let mut joint = Vec::new();
            for (local, event) in plant.event_ids().zip(plant.events()) {
                let position = *positions.entry(&event.name).or_insert_with(|| {
                    all.events.push(event.clone());
                    all.owners.push(Vec::new());
                    all.events.len() - 1
                });
                if all.events[position] != *event {
                    return Err(EventConflict {
                        components: [all.owners[position][0].0, component],
                        events: [all.events[position].clone(), event.clone()],
                    });
                }
                all.owners[position].push((component, local));
                joint.push(EventId::new(position).expect("memory ends before event IDs do"));
            }
            all.joint.push(joint);
        }
        Ok(all)
    }
}

/// `names` made distinct: one that is empty or taken gets its position, from 1, as a suffix.
pub fn distinct_names<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut taken = Names::default();
    let distinct = |(position, name): (usize, &str)| {
        let mut name = name.to_owned();
        while name.is_empty() || taken.find(&name).is_some() {
            name += &format!("~{}", position + 1);
        }
        taken.push(&name);
        name
    };
    names.into_iter().enumerate().map(distinct).collect()
}
