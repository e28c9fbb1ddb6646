//! Writing Supremica's `.xml`.

use std::io::{self, Write};

use super::spelling::{Spelling, replacing};
use crate::ComponentKind;

/// XML has no way to write these characters.
pub(super) fn repair(name: &str) -> Option<String> {
    replacing(name, |c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..))
}

/// `text` for an attribute, in ASCII, so that it reads the same in any encoding.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in quick_xml::escape::escape(text).chars() {
        match c {
            ' '..='~' => escaped.push(c),
            _ => escaped += &format!("&#{};", u32::from(c)),
        }
    }
    escaped
}

fn attribute(present: bool, text: &str) -> &str {
    if present { text } else { "" }
}

pub(super) fn write(names: &Spelling, kind: ComponentKind, out: &mut dyn Write) -> io::Result<()> {
    let plant = names.plant;
    let kind = match kind {
        ComponentKind::Specification => "Specification",
        ComponentKind::Supervisor => "Supervisor",
        _ => "Plant",
    };
    let title = escape(repair(plant.name()).as_deref().unwrap_or(plant.name()));
    writeln!(out, r#"<?xml version="1.0" encoding="ISO-8859-1"?>"#)?;
    writeln!(out, r#"<Automata name="{title}" major="0" minor="9">"#)?;
    writeln!(out, "<Automaton name=\"{title}\" type=\"{kind}\">\n  <Events>")?;
    for (id, event) in plant.event_ids().zip(plant.events()) {
        writeln!(
            out,
            r#"    <Event id="{}" label="{}"{}{}/>"#,
            id.index(),
            escape(names.event(id)),
            attribute(!event.controllable, r#" controllable="false""#),
            attribute(!event.observable, r#" observable="false""#),
        )?;
    }
    writeln!(out, "  </Events>\n  <States>")?;
    for state in plant.states() {
        writeln!(
            out,
            r#"    <State id="{}" name="{}"{}{}{}/>"#,
            state.index(),
            escape(names.state(state)),
            attribute(plant.initial().contains(state), r#" initial="true""#),
            attribute(plant.marked().contains(state), r#" accepting="true""#),
            attribute(plant.forbidden().contains(state), r#" forbidden="true""#),
        )?;
    }
    writeln!(out, "  </States>\n  <Transitions>")?;
    for state in plant.states() {
        for step in plant.transitions(state) {
            let (source, dest, event) = (state.index(), step.target.index(), step.event.index());
            writeln!(out, r#"    <Transition source="{source}" dest="{dest}" event="{event}"/>"#)?;
        }
    }
    writeln!(out, "  </Transitions>\n</Automaton>\n</Automata>")
}
