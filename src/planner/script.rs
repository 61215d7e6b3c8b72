//! Writes the text of a script. Whatever a name from a user's file holds, it stays text.

use std::ops::RangeInclusive;

use crate::geometry::plane::import::is_invisible;
pub use crate::geometry::plane::import::quoted;
use crate::syntax;

/// Comments are wrapped at this column.
const COMMENT_WIDTH: usize = 110;

/// A length or an angle as a literal, to a thousandth.
pub fn number(value: f64) -> String {
    number_to(value, 3)
}

/// A literal with at most so many decimals, and no trailing zeros.
pub fn number_to(value: f64, decimals: usize) -> String {
    let text = format!("{value:.*}", decimals.max(1));
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        trimmed => trimmed.into(),
    }
}

/// A list of numbers, as in `[1, 2.5]`.
pub fn vector(values: impl IntoIterator<Item = f64>) -> String {
    let numbers: Vec<String> = values.into_iter().map(number).collect();
    format!("[{}]", numbers.join(", "))
}

/// The last space within `width` at which to break a longer line: before a named argument, or
/// before a call's children. A line with a string that has spaces in it is not broken there.
fn break_before(code: &str, width: usize) -> Option<usize> {
    let is_break = |&(at, _): &(usize, &str)| {
        let (before, after) = (&code[..at], &code[at + 1..]);
        let is_named = after.split(' ').nth(1) == Some("=");
        let is_child = after.starts_with(|first: char| first.is_alphabetic() || first == '{');
        let has_text = before.contains("import(");
        at <= width
            && !has_text
            && (before.ends_with(',') && is_named || before.ends_with(')') && is_child)
    };
    let last = code.rmatch_indices(' ').find(is_break);
    last.map(|(at, _)| at).filter(|_| code.len() > width)
}

/// A script that is written line by line. [`Script::finish`] indents it.
#[derive(Default)]
pub struct Script {
    lines: Vec<String>,
}

impl Script {
    /// Adds one line of code, and returns its number, counted from 1. Users' text in it must have
    /// been [`quoted`].
    pub fn line(&mut self, code: impl Into<String>) -> usize {
        self.lines.push(code.into());
        self.lines.len()
    }

    /// Adds one line of code, with any text as a comment at its end.
    pub fn remark(&mut self, code: impl Into<String>, text: &str) {
        self.line(format!(
            "{} // {}",
            code.into(),
            text.replace(is_invisible, " ").trim()
        ));
    }

    /// Adds a statement after `head`, which may be empty, and returns the numbers of its lines. It is
    /// broken after the head and between arguments, to keep within `width` where it can.
    pub fn statement(&mut self, head: &str, code: &str, width: usize) -> RangeInclusive<usize> {
        let first = self.lines.len() + 1;
        let whole = format!("{head} {code}");
        if whole.len() <= width {
            return first..=self.line(whole.trim_start());
        }
        if !head.is_empty() {
            self.line(head);
        }
        let mut rest = code;
        while let Some(end) = break_before(rest, width) {
            self.line(&rest[..end]);
            rest = &rest[end + 1..];
        }
        first..=self.line(rest)
    }

    /// All the lines so far that are not comments.
    pub fn code(&self) -> String {
        let lines = self.lines.iter().filter(|line| !line.starts_with("//"));
        lines.map(|line| format!("{line}\n")).collect()
    }

    /// Adds an empty line, unless one is there already or a block has just been opened.
    pub fn gap(&mut self) {
        let follows_text = |last: &String| !last.is_empty() && !last.ends_with('{');
        if self.lines.last().is_some_and(follows_text) {
            self.lines.push(String::new());
        }
    }

    /// Adds any text as `//` comments, wrapped to the page.
    pub fn comment(&mut self, text: &str) {
        let text = text.replace(is_invisible, " ");
        let mut line = String::from("//");
        for word in text.split_whitespace() {
            if line != "//" && line.chars().count() + 1 + word.chars().count() > COMMENT_WIDTH {
                self.lines.push(std::mem::replace(&mut line, "//".into()));
            }
            line += " ";
            line += word;
        }
        self.lines.push(line);
    }

    /// Adds a top-level variable under its description. `camscript watch` makes a control of it.
    pub fn parameter(&mut self, description: &str, name: &str, value: &str) {
        self.comment(description);
        self.line(format!("{name} = {value};"));
    }

    /// The text, as `camscript fmt` lays it out. Each line keeps its number.
    pub fn finish(self) -> String {
        syntax::format(&(self.lines.join("\n").trim_end().to_owned() + "\n"))
    }
}
