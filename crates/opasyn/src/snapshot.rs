//! A model as bytes, for another process of the same version. Unlike a plant file it keeps the
//! specifications, and the components behind names such as `arm:vault`.

use std::sync::Arc;

use opasyn_model::{Component, Names, PlantParts};
use serde_json::{Value, json};

use crate::{Budget, Format, Model, Plant, ReadOptions, StateId, Stop, parse_plant, stream_plant};

impl Model {
    /// What [`restore`](Self::restore) takes.
    #[doc(hidden)]
    pub fn snapshot(&self) -> Vec<u8> {
        let component = |it: &Component| {
            let state_of = Vec::from_iter(it.state_of.iter().map(StateId::index));
            json!({"name": it.name, "states": Vec::from_iter(it.states.iter()), "state_of": state_of})
        };
        let components = PlantParts::of(&self.plant).components.iter().map(component);
        let snapshot = json!({
            "version": 1,
            "plant": text(&self.plant),
            "components": Value::from_iter(components),
            "specifications": Value::from_iter(self.specifications.iter().map(|it| text(it))),
            "names_secret": self.names_secret,
        });
        snapshot.to_string().into_bytes()
    }

    /// `None` if `snapshot` is none.
    #[doc(hidden)]
    pub fn restore(snapshot: &[u8], budget: &Budget) -> Result<Option<Self>, Stop> {
        let model = serde_json::from_slice(snapshot).ok().and_then(|it| model(&it, budget));
        budget.check().map(|()| model)
    }
}

fn text(plant: &Plant) -> String {
    let mut text = Vec::new();
    stream_plant(plant, Format::Json, &mut text).expect("memory takes any text");
    String::from_utf8(text).expect("JSON is text")
}

fn model(snapshot: &Value, budget: &Budget) -> Option<Model> {
    let read = |text: &Value| {
        let loaded = parse_plant("plant.json", text.as_str()?, &ReadOptions::default(), budget);
        Some(loaded.ok()?.plant)
    };
    let plant = read(&snapshot["plant"]).filter(|_| snapshot["version"] == 1)?;
    let components = snapshot["components"].as_array()?.iter();
    let components =
        components.map(|it| component(it, plant.state_count())).collect::<Option<_>>()?;
    let specifications = snapshot["specifications"].as_array()?.iter();
    Some(Model {
        plant: PlantParts { components, ..PlantParts::of(&plant).clone() }.into(),
        specifications: specifications.map(|it| read(it).map(Arc::new)).collect::<Option<_>>()?,
        names_secret: snapshot["names_secret"].as_bool()?,
    })
}

fn component(snapshot: &Value, product_states: usize) -> Option<Component> {
    let mut states = Names::default();
    for name in snapshot["states"].as_array()? {
        states.push(name.as_str()?)?;
    }
    let state =
        |it: &Value| StateId::new(it.as_u64()? as usize).filter(|it| it.index() < states.len());
    let state_of = snapshot["state_of"].as_array().filter(|it| it.len() == product_states)?;
    let state_of = state_of.iter().map(state).collect::<Option<_>>()?;
    Some(Component {
        name: snapshot["name"].as_str()?.to_owned(),
        states: Arc::new(states),
        state_of,
    })
}
