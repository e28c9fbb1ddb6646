//! Waters' `.wmod` modules. Any element that could change the behaviour and is not that of a plain
//! automaton is refused.

use opasyn_budget::Budget;
use opasyn_model::{Event, EventId, PlantBuilder, StateId};
use rustc_hash::FxHashMap;

use super::{Element, Walk};
use crate::document::{Automaton, ComponentKind, Document};
use crate::error::{Fault, Parsed};

pub(crate) fn parse(text: &str, budget: &Budget) -> Parsed<Document> {
    let mut module =
        Module { walk: Walk::new(text, "Module", budget)?, events: FxHashMap::default() };
    let mut document = Document::default();
    let lists = ["ConstantAliasList", "EventAliasList", "EventDeclList", "ComponentList"];
    while let Some(list) = module.child(&lists)? {
        let allowed: &[&str] = match list.name {
            "EventDeclList" => &["EventDecl"],
            "ComponentList" => &["SimpleComponent"],
            _ => &[],
        };
        while let Some(item) = module.child(allowed)? {
            match item.name {
                "EventDecl" => module.declare(&item)?,
                _ => document.automata.push(module.component(&item)?),
            }
        }
    }
    module.walk.finish().map(|()| document)
}

struct Module<'a> {
    walk: Walk<'a>,
    /// `None` for a proposition.
    events: FxHashMap<String, Option<Event>>,
}

impl<'a> Module<'a> {
    /// The next child that is not layout or a comment. It must be one of `allowed`.
    fn child(&mut self, allowed: &[&str]) -> Parsed<Option<Element<'a>>> {
        while let Some(element) = self.walk.child()? {
            if allowed.contains(&element.name) {
                return Ok(Some(element));
            }
            if !element.name.ends_with("Geometry") && element.name != "Comment" {
                let cause = format!("<{}> is not supported; only plain automata are", element.name);
                return Err(element.fault(cause).remedy(
                    "in Supremica, send the module to the analyzer, which turns guards, variables \
                     and templates into plain automata, and export those as .xml",
                ));
            }
            self.walk.skip()?;
        }
        Ok(None)
    }

    /// Leaves an element that may hold only layout.
    fn leave(&mut self) -> Parsed<()> {
        self.child(&[]).map(drop)
    }

    fn declare(&mut self, element: &Element) -> Parsed<()> {
        let (name, observable) = (element.required("Name")?, element.flag("Observable", true)?);
        let event = match element.required("Kind")?.to_ascii_uppercase().as_str() {
            "CONTROLLABLE" => Some(Event::new(&**name, true, observable)),
            "UNCONTROLLABLE" => Some(Event::new(&**name, false, observable)),
            "PROPOSITION" => None,
            kind => {
                return Err(element
                    .fault(format_args!("`{kind}` is not a kind of event"))
                    .remedy("write CONTROLLABLE, UNCONTROLLABLE or PROPOSITION"));
            }
        };
        if self.events.insert(name.to_string(), event).is_some() {
            let cause = format!("event `{name}` is declared twice");
            return Err(element.fault(cause).remedy("keep one of the two"));
        }
        self.leave()
    }

    fn component(&mut self, element: &Element) -> Parsed<Automaton> {
        let name = element.required("Name")?.to_string();
        let kind = ComponentKind::named(element.required("Kind")?);
        let mut builder = PlantBuilder::new(&name);
        while self.child(&["Graph"])?.is_some() {
            while let Some(part) = self.child(&["LabelBlock", "NodeList", "EdgeList"])? {
                match part.name {
                    "NodeList" => {
                        while let Some(node) = self.child(&["SimpleNode"])? {
                            self.node(&node, &mut builder)?;
                        }
                    }
                    "EdgeList" => {
                        while let Some(edge) = self.child(&["Edge"])? {
                            self.edge(&edge, &mut builder)?;
                        }
                    }
                    // These events are always blocked: in the alphabet, but on no edge.
                    _ => _ = self.labels(&mut builder)?,
                }
            }
        }
        Ok(Automaton { name, kind, plant: builder.build() })
    }

    fn node(&mut self, node: &Element, builder: &mut PlantBuilder) -> Parsed<()> {
        let name = node.required("Name")?;
        if builder.find_state(name).is_some() {
            let cause = format!("node `{name}` is declared twice");
            return Err(node.fault(cause).remedy("rename one of the two"));
        }
        let state = builder.state(name)?;
        if node.flag("Initial", false)? {
            builder.initial(state);
        }
        while self.child(&["EventList"])?.is_some() {
            while let Some(label) = self.child(&["SimpleIdentifier"])? {
                match &**label.required("Name")? {
                    ":accepting" => builder.marked(state),
                    ":forbidden" => builder.forbidden(state),
                    other if self.events.contains_key(other) => {}
                    other => return Err(undeclared(&label, "proposition", other)),
                }
                self.leave()?;
            }
        }
        Ok(())
    }

    fn edge(&mut self, edge: &Element, builder: &mut PlantBuilder) -> Parsed<()> {
        let node = |key| -> Parsed<StateId> {
            let name = edge.required(key)?;
            builder.find_state(name).ok_or_else(|| undeclared(edge, "node", name))
        };
        let (source, target) = (node("Source")?, node("Target")?);
        let mut events = Vec::new();
        while let Some(block) = self.child(&["LabelBlock", "GuardActionBlock"])? {
            match block.name {
                "LabelBlock" => events.extend(self.labels(builder)?),
                _ => self.leave()?,
            }
        }
        if events.is_empty() || events.contains(&None) {
            let cause = "an edge needs at least one event, and can carry no proposition";
            return Err(edge.fault(cause).remedy("correct its labels, or remove it"));
        }
        events.into_iter().flatten().for_each(|event| builder.transition(source, event, target));
        Ok(())
    }

    /// The labels of a block, with `None` for a proposition. Events join the alphabet.
    fn labels(&mut self, builder: &mut PlantBuilder) -> Parsed<Vec<Option<EventId>>> {
        let mut events = Vec::new();
        while let Some(label) = self.child(&["SimpleIdentifier"])? {
            let name = label.required("Name")?;
            let event =
                self.events.get(&**name).ok_or_else(|| undeclared(&label, "event", name))?;
            events.push(event.clone().map(|event| builder.event(event)).transpose()?);
            self.leave()?;
        }
        Ok(events)
    }
}

fn undeclared(element: &Element, kind: &str, name: &str) -> Fault {
    element
        .fault(format_args!("{kind} `{name}` is not declared"))
        .remedy("correct the name, or declare it")
}
