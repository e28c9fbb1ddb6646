//! Users' names as text: made printable, wrapped, measured and escaped.

use unicode_width::UnicodeWidthStr;

/// A label breaks its lines at this many columns.
const COLUMNS: usize = 32;
/// A longer name ends in an ellipsis.
const LONGEST_NAME: usize = 200;

/// `name` with what XML forbids or a reader cannot see spelled out, as in `\n`.
pub fn printable(name: &str) -> String {
    let mut text = String::new();
    for c in name.chars().take(LONGEST_NAME) {
        let reverses = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reverses || matches!(c, '\u{fffe}' | '\u{ffff}') {
            text.extend(c.escape_default());
        } else {
            text.push(c);
        }
    }
    text.extend(name.chars().nth(LONGEST_NAME).map(|_| '…'));
    text
}

/// The first `most` of `items` with commas between them, and how many more there are.
pub fn list(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let mut shown: Vec<_> = items.take(most).collect();
    shown.extend((more > 0).then(|| format!("… {} more", number(more))));
    shown.join(", ")
}

/// As [`list`], for names, and in braces.
pub fn set<'a>(names: impl ExactSizeIterator<Item = &'a str>, most: usize) -> String {
    format!("{{{}}}", list(names.map(printable), most))
}

/// The lines of a label.
pub fn label(text: &str) -> Vec<String> {
    wrap(text, ", ", COLUMNS)
}

/// Breaks `text` after each `separator` that ends a full line, and inside a piece only if it would
/// fill two lines.
pub fn wrap(text: &str, separator: &str, columns: usize) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for piece in text.split_inclusive(separator) {
        if !line.is_empty() && line.width() + piece.trim_end().width() > columns {
            lines.push(std::mem::take(&mut line).trim_end().to_owned());
        }
        for c in piece.chars() {
            if line.len() >= 2 * columns && line.width() >= 2 * columns {
                lines.push(std::mem::take(&mut line));
            }
            line.push(c);
        }
    }
    lines.push(line);
    lines
}

/// The width of the widest line, in columns of a fixed-width font.
pub fn columns(lines: &[String]) -> usize {
    lines.iter().map(|line| line.width()).max().unwrap_or(0)
}

/// `text` as the content of an XML or HTML element, or of a quoted attribute.
pub fn xml(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `count` with its thousands set off.
pub fn number(count: usize) -> String {
    let digits = count.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// `count` and `noun`, in the plural unless there is one.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", number(count), if count == 1 { "" } else { "s" })
}
