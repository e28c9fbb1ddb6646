//! The tokens of a `.gen` file, which looks like XML but is not.

use std::borrow::Cow;

use opasyn_budget::Budget;

use crate::error::{Fault, Parsed, head};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Begin,
    End,
    /// Bare digits.
    Number,
    /// Any other bare word, or anything in quotes.
    Name,
    /// `+C+`.
    Options,
    /// `0x01`.
    Flags,
    EndOfFile,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// A tag's name, or a word without its delimiters.
    pub text: &'a str,
    /// What follows the name in an opening tag.
    attributes: &'a str,
}

impl<'a> Token<'a> {
    pub fn new(kind: Kind, text: &'a str) -> Self {
        Self { kind, text, attributes: "" }
    }

    pub fn is_symbol(&self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Number)
    }

    /// The token where a state stands, so that `0x1f` is an index and no flag word.
    pub fn as_index(self) -> Self {
        if self.kind == Kind::Flags { Self { kind: Kind::Number, ..self } } else { self }
    }

    pub fn opens(&self, tag: &str) -> bool {
        self.kind == Kind::Begin && self.text.eq_ignore_ascii_case(tag)
    }

    /// The value of an attribute of this tag, with its entities still in it.
    pub fn attribute(&self, key: &str) -> Option<&'a str> {
        let mut rest = self.attributes;
        loop {
            let (name, after) = rest.split_once('=')?;
            let after = after.trim_start();
            let (value, after) = match after.chars().next()? {
                quote @ ('"' | '\'') => after[1..].split_once(quote)?,
                _ => after.split_once(char::is_whitespace).unwrap_or((after, "")),
            };
            if name.trim() == key {
                return Some(value);
            }
            rest = after;
        }
    }

    pub fn required(&self, key: &str) -> Parsed<&'a str> {
        self.attribute(key).ok_or_else(|| {
            Fault::at(self.text, format_args!("<{}> has no `{key}`", self.text))
                .remedy(format_args!("add {key}=\"...\""))
        })
    }

    pub fn unexpected(&self, wanted: &str) -> Fault {
        let found = match self.kind {
            Kind::EndOfFile => {
                return Fault::at(
                    self.text,
                    format_args!("the file ends where {wanted} should be"),
                )
                .remedy("check whether the file was cut short");
            }
            Kind::Begin => format!("<{}>", self.text),
            Kind::End => format!("</{}>", self.text),
            _ => format!("`{}`", self.text),
        };
        Fault::at(self.text, format_args!("expected {wanted}, but found {found}"))
            .remedy("look for a missing or stray token just before it")
    }
}

/// `text` with the five XML entities replaced. Any other `&` stands for itself.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    if !text.as_bytes().contains(&b'&') {
        return text.into();
    }
    let entities =
        [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    entities.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to)).into()
}

/// A stream of tokens with one of look-ahead. `<Tag/>` comes as an opening and a closing tag.
#[derive(Clone)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    next: Token<'a>,
    /// The name of an empty tag whose closing is still to come.
    closing: Option<&'a str>,
    budget: &'a Budget,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, budget: &'a Budget) -> Parsed<Self> {
        let next = Token::new(Kind::EndOfFile, text);
        let mut tokens = Self { rest: text, next, closing: None, budget };
        tokens.take().map(|_| tokens)
    }

    pub fn peek(&self) -> Token<'a> {
        self.next
    }

    pub fn take(&mut self) -> Parsed<Token<'a>> {
        self.budget.check()?;
        let next = self.scan()?;
        Ok(std::mem::replace(&mut self.next, next))
    }

    pub fn take_symbol(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        if self.next.is_symbol() { self.take() } else { Err(self.next.unexpected(wanted)) }
    }

    pub fn take_state(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        self.next = self.next.as_index();
        self.take_symbol(wanted)
    }

    /// The next token in `section`, or `None` at its end.
    pub fn inside(&mut self, section: &Token) -> Parsed<Option<Token<'a>>> {
        match self.next.kind {
            Kind::End if self.next.text.eq_ignore_ascii_case(section.text) => {
                self.take().map(|_| None)
            }
            Kind::End | Kind::EndOfFile => {
                Err(self.next.unexpected(&format!("</{}>", section.text)))
            }
            _ => self.take().map(Some),
        }
    }

    /// Moves past the end of `section`, whose opening tag has been taken.
    pub fn skip(&mut self, section: &Token) -> Parsed<()> {
        let mut depth = 0usize;
        loop {
            if depth > 0 && self.next.kind == Kind::End {
                self.take()?;
                depth -= 1;
            } else {
                let Some(token) = self.inside(section)? else { return Ok(()) };
                depth += usize::from(token.kind == Kind::Begin);
            }
        }
    }

    fn scan(&mut self) -> Parsed<Token<'a>> {
        if let Some(name) = self.closing.take() {
            return Ok(Token::new(Kind::End, name));
        }
        loop {
            self.rest = self.rest.trim_start();
            match self.rest.as_bytes() {
                [] => return Ok(Token::new(Kind::EndOfFile, self.rest)),
                [b'%', ..] => _ = self.split(|byte| matches!(byte, b'\n' | b'\r')),
                [b'<', b'!', b'-', b'-', ..] => self.pass("-->")?,
                [b'<', b'!', b'[', ..] => self.pass("]]>")?,
                [b'<', b'!' | b'?', ..] => self.pass(">")?,
                [b'<', ..] => return self.tag(),
                &[quote @ (b'"' | b'\''), ..] => return self.delimited(quote, Kind::Name),
                [b'+', ..] => return self.delimited(b'+', Kind::Options),
                _ => return Ok(self.word()),
            }
        }
    }

    /// Takes the text up to the first byte that `ends` it, which must be ASCII.
    fn split(&mut self, mut ends: impl FnMut(u8) -> bool) -> &'a str {
        let len = self.rest.bytes().position(&mut ends).unwrap_or(self.rest.len());
        let taken;
        (taken, self.rest) = self.rest.split_at(len);
        taken
    }

    fn pass(&mut self, end: &str) -> Parsed<()> {
        self.rest = self.rest.split_once(end).ok_or_else(|| unclosed(self.rest, end))?.1;
        Ok(())
    }

    fn word(&mut self) -> Token<'a> {
        let len =
            self.rest.find(|c: char| c.is_whitespace() || c == '<').unwrap_or(self.rest.len());
        let word;
        (word, self.rest) = self.rest.split_at(len);
        let kind = match word.as_bytes() {
            digits if digits.iter().all(u8::is_ascii_digit) => Kind::Number,
            [b'0', b'x' | b'X', ..] => Kind::Flags,
            _ => Kind::Name,
        };
        Token::new(kind, word)
    }

    fn delimited(&mut self, delimiter: u8, kind: Kind) -> Parsed<Token<'a>> {
        let (start, end) = (self.rest, &self.rest[..1]);
        self.rest = &self.rest[1..];
        let ends_early =
            |byte: u8| matches!(byte, b'\n' | b'\r') || (delimiter, byte) == (b'+', b' ');
        let text = self.split(|byte| byte == delimiter || ends_early(byte));
        self.rest = self.rest.strip_prefix(end).ok_or_else(|| unclosed(start, end))?;
        Ok(Token::new(kind, text))
    }

    fn tag(&mut self) -> Parsed<Token<'a>> {
        let (start, mut quote) = (self.rest, None);
        let tag = &self.split(|byte| {
            match (quote, byte) {
                (None, b'"' | b'\'') => quote = Some(byte),
                (Some(open), _) if open == byte => quote = None,
                _ => {}
            }
            quote.is_none() && byte == b'>'
        })[1..];
        self.rest = self.rest.strip_prefix('>').ok_or_else(|| unclosed(start, ">"))?;
        if let Some(name) = tag.strip_prefix('/') {
            return Ok(Token::new(Kind::End, name.trim()));
        }
        let (is_empty, tag) = tag.strip_suffix('/').map_or((false, tag), |tag| (true, tag));
        let (text, attributes) = tag.split_once(char::is_whitespace).unwrap_or((tag, ""));
        self.closing = is_empty.then_some(text);
        Ok(Token { kind: Kind::Begin, text, attributes })
    }
}

fn unclosed(start: &str, end: &str) -> Fault {
    Fault::at(head(start, 1), format_args!("the closing `{end}` is missing")).remedy("add it")
}
