//! What the library's messages have in common.

use std::fmt;

/// How a front end spells the library's options in messages.
///
/// An option goes by a name such as `avoid_forbidden`. The command line spells that as a flag, and
/// Python as a keyword.
pub trait Spelling {
    /// The option called `name`.
    fn option(&self, name: &str) -> String;

    /// The option with a value, or with a placeholder for one in capitals.
    fn option_with(&self, name: &str, value: &str) -> String;
}

/// The spelling of `Display`.
pub(crate) struct Plain;

impl Spelling for Plain {
    fn option(&self, name: &str) -> String {
        format!("`{name}`")
    }

    fn option_with(&self, name: &str, value: &str) -> String {
        format!("`{name} = {value}`")
    }
}

/// The first few of some names, and how many there are.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NameList {
    /// Up to five names.
    pub first: Vec<String>,
    /// The number of all names.
    pub count: usize,
}

impl<'a> FromIterator<&'a str> for NameList {
    fn from_iter<I: IntoIterator<Item = &'a str>>(names: I) -> Self {
        let mut names = names.into_iter();
        let first: Vec<_> = names.by_ref().take(5).map(str::to_owned).collect();
        Self { count: first.len() + names.count(), first }
    }
}

impl fmt::Display for NameList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = self.first.iter().map(String::as_str).chain(std::iter::repeat(""));
        f.write_str(&opasyn_formats::listing(all.take(self.count)))
    }
}
