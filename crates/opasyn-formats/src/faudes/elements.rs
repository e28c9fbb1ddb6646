//! The elements of the XML form of a generator.

use super::builder::{index, number};
use super::generator::{Parser, apply_flags};
use super::token::{Kind, Token};
use crate::error::Parsed;
use crate::xml::boolean;

/// An element such as `<Initial/>` is true unless its `value` says otherwise.
fn value(tag: Token) -> Parsed<bool> {
    tag.attribute("value").map_or(Ok(true), boolean)
}

impl<'a> Parser<'_, 'a> {
    /// Calls `known` on each child of `parent`, and notes those for which it gives false.
    fn children(
        &mut self,
        parent: Token<'a>,
        mut known: impl FnMut(&mut Self, Token<'a>) -> Parsed<bool>,
    ) -> Parsed<()> {
        while let Some(child) = self.tokens.inside(&parent)? {
            match child.kind {
                Kind::Begin if known(self, child)? => self.tokens.skip(&child)?,
                Kind::Begin => self.skip(child)?,
                _ => return Err(child.unexpected(&format!("</{}>", parent.text))),
            }
        }
        Ok(())
    }

    pub(super) fn event_element(&mut self, tag: Token<'a>) -> Parsed<()> {
        let event = self.builder.add_event(tag.required("name")?)?;
        self.children(tag, |parser, child| {
            let event = &mut parser.builder.parts.events[event.index()];
            match child.text {
                "Controllable" => event.controllable = value(child)?,
                "Observable" => event.observable = value(child)?,
                "Flags" => apply_flags(child.required("value")?, event)?,
                _ => return Ok(false),
            }
            Ok(true)
        })
    }

    pub(super) fn state_element(&mut self, tag: Token<'a>) -> Parsed<()> {
        let state = match (tag.attribute("id"), tag.attribute("name")) {
            (None, Some(name)) => self.builder.add_entry(Token::new(Kind::Name, name))?,
            (_, name) => {
                let id = tag.required("id")?;
                self.builder.add_state(index(id)?, name, id)?
            }
        };
        self.children(tag, |parser, child| {
            let set = match child.text {
                "Initial" => &mut parser.builder.parts.initial,
                "Marked" => &mut parser.builder.parts.marked,
                _ => return Ok(false),
            };
            set.extend(value(child)?.then_some(state));
            Ok(true)
        })
    }

    /// An attribute that stands for a state: its index, or else its name.
    pub(super) fn state_token(&self, text: &'a str) -> Token<'a> {
        let [by_index, by_name] = [Kind::Number, Kind::Name].map(|kind| Token::new(kind, text));
        let is_index = self.builder.find(by_index).is_some()
            || self.builder.find(by_name).is_none() && number(text).is_some();
        if is_index { by_index } else { by_name }
    }

    pub(super) fn transition_element(
        &mut self,
        tag: Token<'a>,
    ) -> Parsed<(Token<'a>, &'a str, Token<'a>)> {
        let state = |key| tag.required(key).map(|text| self.state_token(text));
        let transition = (state("x1")?, tag.required("event")?, state("x2")?);
        self.children(tag, |_, _| Ok(false))?;
        Ok(transition)
    }
}
