//! The elements of the XML form of a generator.

use super::builder::index;
use super::token::{Kind, Token};
use super::{Parser, apply_flags};
use crate::error::Parsed;
use crate::xml::boolean;

/// An element such as `<Initial/>` is true unless its `value` says otherwise.
fn value(tag: Token) -> Parsed<bool> {
    tag.attribute("value").map_or(Ok(true), boolean)
}

impl<'a> Parser<'a> {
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
        let id = tag.required("id")?;
        let state = self.builder.add_state(index(id)?, tag.attribute("name"), id)?;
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

    pub(super) fn transition_element(
        &mut self,
        tag: Token<'a>,
    ) -> Parsed<(Token<'a>, &'a str, Token<'a>)> {
        let state = |key| tag.required(key).map(|text| Token::new(Kind::Number, text));
        let transition = (state("x1")?, tag.required("event")?, state("x2")?);
        self.children(tag, |_, _| Ok(false))?;
        Ok(transition)
    }
}
