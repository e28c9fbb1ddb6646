//! Supremica's `.xml` files.

use std::borrow::Cow;

use opasyn_budget::Budget;
use opasyn_model::{Event, EventId, PlantBuilder, StateId};
use rustc_hash::FxHashMap;

use super::{Element, Walk};
use crate::document::{Automaton, ComponentKind, Document};
use crate::error::{Fault, Parsed};

pub(crate) fn parse(text: &str, budget: &Budget) -> Parsed<Document> {
    let mut walk = Walk::new(text, "Automata", budget)?;
    let mut document = Document::default();
    while let Some(element) = walk.child()? {
        match element.name {
            "Automaton" => document.automata.push(automaton(&element, &mut walk)?),
            _ => walk.skip()?,
        }
    }
    walk.finish().map(|()| document)
}

fn automaton<'a>(element: &Element, walk: &mut Walk<'a>) -> Parsed<Automaton> {
    let name = element.get("name").map_or(String::new(), |name| name.to_string());
    let kind = element.get("type").map(|kind| ComponentKind::named(kind)).unwrap_or_default();
    let mut reader =
        AutomatonReader { builder: PlantBuilder::new(&name), ..AutomatonReader::default() };
    while let Some(list) = walk.child()? {
        if !matches!(list.name, "Events" | "States" | "Transitions") {
            walk.skip()?;
            continue;
        }
        while let Some(item) = walk.child()? {
            match (list.name, item.name) {
                ("Events", "Event") => reader.event(&item)?,
                ("States", "State") => reader.state(&item)?,
                ("Transitions", "Transition") => reader.transition(&item)?,
                (list, name) => {
                    let cause = format!("<{name}> does not belong in <{list}>");
                    return Err(item.fault(cause).remedy("correct its name, or move it"));
                }
            }
            walk.skip()?;
        }
    }
    Ok(Automaton { name, kind, plant: reader.builder.build() })
}

#[derive(Default)]
struct AutomatonReader<'a> {
    builder: PlantBuilder,
    events: FxHashMap<Cow<'a, str>, EventId>,
    states: FxHashMap<Cow<'a, str>, StateId>,
}

impl<'a> AutomatonReader<'a> {
    fn event(&mut self, element: &Element<'a>) -> Parsed<()> {
        let (id, label) = (element.required("id")?, element.required("label")?);
        let flag = |key| element.flag(key, true);
        let event = Event::new(&**label, flag("controllable")?, flag("observable")?);
        let event = self.builder.event(event).map_err(|error| element.fault(error))?;
        match self.events.insert(id.clone(), event) {
            None => Ok(()),
            Some(_) => Err(twice(element, "event id", id)),
        }
    }

    fn state(&mut self, element: &Element<'a>) -> Parsed<()> {
        let id = element.required("id")?;
        let name = element.get("name").filter(|name| !name.is_empty()).unwrap_or(id);
        let state = self.builder.state(name)?;
        if state.index() < self.states.len() {
            return Err(twice(element, "state name", name));
        }
        if self.states.insert(id.clone(), state).is_some() {
            return Err(twice(element, "state id", id));
        }
        if element.flag("initial", false)? {
            self.builder.initial(state);
        }
        if element.flag("accepting", false)? {
            self.builder.marked(state);
        }
        if element.flag("forbidden", false)? {
            self.builder.forbidden(state);
        }
        Ok(())
    }

    fn transition(&mut self, element: &Element<'a>) -> Parsed<()> {
        let source = look_up(&self.states, element, "source")?;
        let event = look_up(&self.events, element, "event")?;
        self.builder.transition(source, event, look_up(&self.states, element, "dest")?);
        Ok(())
    }
}

fn twice(element: &Element, what: &str, value: &str) -> Fault {
    element.fault(format_args!("the {what} `{value}` is used twice")).remedy("change one of them")
}

fn look_up<T: Copy>(ids: &FxHashMap<Cow<str>, T>, element: &Element, key: &str) -> Parsed<T> {
    let id = element.required(key)?;
    ids.get(&**id).copied().ok_or_else(|| {
        element
            .fault(format_args!("the `{key}` of this transition, `{id}`, is not a declared id"))
            .remedy("transitions use ids, not names, and come after the events and the states")
    })
}
