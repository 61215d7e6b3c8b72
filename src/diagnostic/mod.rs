//! What goes wrong, and where.
//!
//! Pure code (geometry, operations, engines) knows no source text and returns a [`Fault`]. Whoever
//! called it knows the place, and turns that into a [`Diagnostic`].

mod code;
mod render;

pub use code::Code;

use crate::source::{Sources, Span};

/// What to do about a Windows path that was typed into a string.
pub const BACKSLASH_HINT: &str =
    r#"in double quotes `\` begins an escape; write a path as "C:/parts/top.dxf""#;

/// Whether a diagnostic stops the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    /// The build goes on.
    Warning,
    /// No G-code is written.
    Error,
}

impl Severity {
    /// `"warning"` or `"error"`.
    pub fn name(self) -> &'static str {
        match self {
            Severity::Warning => "warning",
            Severity::Error => "error",
        }
    }
}

/// An error that has no place in a source text yet.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub code: Code,
    /// What is wrong. It starts in lower case, and has no full stop.
    pub message: String,
    /// What the user might do about it.
    pub hint: Option<String>,
    /// The parameter to underline in the call that caused this.
    pub argument: Option<&'static str>,
}

impl Fault {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
            hint: None,
            argument: None,
        }
    }

    /// A [`Code::BadArgument`] that blames the parameter `argument`.
    pub fn bad_argument(argument: &'static str, message: impl Into<String>) -> Self {
        Self::new(Code::BadArgument, message).blame(argument)
    }

    /// The fault for a file that could not be read.
    pub fn unreadable(path: &std::path::Path, error: &std::io::Error) -> Self {
        use std::io::ErrorKind::{FileTooLarge, NotFound};
        let code = if error.kind() == FileTooLarge {
            Code::Limit
        } else {
            Code::Io
        };
        let cause = if error.kind() == NotFound {
            "no such file".into()
        } else {
            error.to_string()
        };
        let name = path.display().to_string();
        let fault = Self::new(code, format!("cannot read `{name}`: {cause}"));
        // Windows's `parts\top.dxf`, typed into a string, has a tab in it.
        if name.contains(char::is_control) {
            return fault.hint(BACKSLASH_HINT);
        }
        fault
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Names the parameter whose argument is to be underlined.
    pub fn blame(mut self, argument: &'static str) -> Self {
        self.argument = Some(argument);
        self
    }

    /// Makes the fault an error at `span`.
    pub fn at(self, span: Span) -> Diagnostic {
        let mut diagnostic = Diagnostic::from(self);
        diagnostic.span = Some(span);
        diagnostic
    }
}

/// An error or warning with its place. It is boxed, so that a `Result` that may hold one stays
/// small.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic(Box<Details>);

/// The fields of a [`Diagnostic`], which dereferences to this.
#[derive(Clone, Debug, PartialEq)]
pub struct Details {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub hint: Option<String>,
    pub span: Option<Span>,
    /// The parameter to blame in the call that this comes out of. It is used only while there is no
    /// `span`.
    pub argument: Option<&'static str>,
    /// The calls that led to `span`, innermost first.
    pub calls: Vec<Span>,
    /// Where on the stock it happens, in millimetres in the stock's frame.
    pub position: Option<[f64; 3]>,
    /// How many times this line made the same mistake.
    pub count: usize,
}

impl From<Fault> for Diagnostic {
    fn from(fault: Fault) -> Self {
        Self(Box::new(Details {
            severity: Severity::Error,
            code: fault.code,
            message: fault.message,
            hint: fault.hint,
            span: None,
            argument: fault.argument,
            calls: Vec::new(),
            position: None,
            count: 1,
        }))
    }
}

impl std::ops::Deref for Diagnostic {
    type Target = Details;
    fn deref(&self) -> &Details {
        &self.0
    }
}

impl std::ops::DerefMut for Diagnostic {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

impl Diagnostic {
    /// Turns the diagnostic into a warning.
    pub fn warning(mut self) -> Self {
        self.severity = Severity::Warning;
        self
    }

    /// Puts the diagnostic at `span`, unless it already has a place.
    pub fn or_at(mut self, span: Span) -> Self {
        self.span.get_or_insert(span);
        self
    }

    pub fn with_calls(mut self, calls: &[Span]) -> Self {
        self.calls = calls.to_vec();
        self
    }

    pub fn with_position(mut self, position: [f64; 3]) -> Self {
        self.position = Some(position);
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The diagnostic's place in the user's own files, and not in the standard library.
    pub fn user_span(&self, sources: &Sources) -> Option<Span> {
        self.span.map(|span| sources.user_span(span, &self.calls))
    }
}

/// One call shows at most this many different things that it assumed, and as many that it skipped.
const MAX_WORDINGS_PER_PLACE: usize = 10;

impl Details {
    /// Whether another diagnostic with the same code and place says the same thing. One file may need
    /// several different guesses, and lose several different things, but a loop changes only figures.
    fn is_like(&self, other: &Self) -> bool {
        fn words(details: &Details) -> impl Iterator<Item = char> {
            details
                .message
                .chars()
                .filter(|letter| letter.is_alphabetic())
        }
        !matches!(self.code, Code::Assumed | Code::Skipped) || words(self).eq(words(other))
    }
}

/// Diagnostics in the order found, where one mistake repeated by a loop is kept once with a count.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    /// The indices in `list` of the diagnostics with each code, place and backtrace.
    seen: rustc_hash::FxHashMap<(Code, Span, Vec<Span>), Vec<usize>>,
}

impl Diagnostics {
    /// Adds a diagnostic, or adds its count to that of an earlier one like it.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if let Some(span) = diagnostic.span {
            let key = (diagnostic.code, span, diagnostic.calls.clone());
            let here = self.seen.entry(key).or_default();
            let is_alike = |&index: &usize| diagnostic.is_like(&self.list[index]);
            let overflow = here.get(MAX_WORDINGS_PER_PLACE - 1).copied();
            if let Some(earlier) = here.iter().copied().find(is_alike).or(overflow) {
                self.list[earlier].count += diagnostic.count;
                return;
            }
            here.push(self.list.len());
        }
        self.list.push(diagnostic);
    }

    pub fn into_vec(self) -> Vec<Diagnostic> {
        self.list
    }
}

/// The candidate that `name` is most likely a misspelling of, by Damerau-Levenshtein distance with
/// case ignored. A tie goes to the one that sorts first.
pub fn closest_spelling<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    const CHARS_PER_EDIT: usize = 3;
    const MAX_EDITS: usize = 3;
    let lower = name.to_lowercase();
    let length = name.chars().count();
    let allowed = length.div_ceil(CHARS_PER_EDIT).min(MAX_EDITS);
    let distance = |candidate: &str| strsim::damerau_levenshtein(&lower, &candidate.to_lowercase());
    candidates
        .into_iter()
        .filter(|&candidate| candidate != name)
        .map(|candidate| (distance(candidate), candidate))
        .filter(|&(edits, _)| edits <= allowed && edits < length)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Formats a number for a message: at most three decimals, and no trailing zeros. One that is huge,
/// or would round to zero, gets an exponent.
pub fn format_number(number: f64) -> String {
    const HUGE: f64 = 1e12;
    const ROUNDS_TO_ZERO: f64 = 5e-4;
    if number.abs() >= HUGE || (number != 0.0 && number.abs() < ROUNDS_TO_ZERO) {
        return format!("{number:.2e}");
    }
    // Adding zero turns -0 into 0.
    let text = format!("{:.3}", number + 0.0);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::FileId;

    #[test]
    fn one_call_shows_each_thing_that_it_skipped_but_a_loop_repeats_none() {
        let mut all = Diagnostics::default();
        for message in ["3 texts", "a hatch", "12.5 texts"] {
            all.push(Fault::new(Code::Skipped, message).at(Span::new(FileId(0), 0..4)));
        }
        let counts: Vec<usize> = all.into_vec().iter().map(|each| each.count).collect();
        assert_eq!(counts, [2, 1]);
    }
}
