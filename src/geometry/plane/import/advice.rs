//! Finds the arguments with which `import` gives closed outlines and nothing else.

use std::rc::Rc;

use super::drawing::LineType;
use super::gather::Gathered;
use super::{Colour, ColourName, Drawing, ImportOptions, MAX_LISTED_NAMES, join};
use crate::diagnostic::{Code, Fault, format_number};

/// The wider gaps that are tried, in mm. Beyond these an outline was not meant to close.
const WIDER_GAPS: [f64; 2] = [0.1, 0.5];

/// Wider gaps are tried on no more lines than this, since most drawings never need the advice.
const MAX_LINES_FOR_GAPS: usize = 20_000;

/// No more layers or colours than this are tried, for the same reason.
const MAX_TRIED: usize = 64;

/// A layer with a word that begins so is for a reader, and not for a machine.
const NOTE_WORDS: [&str; 20] = [
    "anno",
    "axis",
    "bend",
    "border",
    "cent",
    "constr",
    "defpoints",
    "dim",
    "format",
    "frame",
    "guide",
    "hatch",
    "hidden",
    "label",
    "note",
    "stock",
    "symbol",
    "text",
    "title",
    "viewport",
];

/// A layer with one of these words is almost surely the sheet that a part is drawn on.
const SHEET_WORDS: [&str; 7] = [
    "border",
    "dim",
    "dims",
    "dimension",
    "dimensions",
    "title",
    "titleblock",
];

/// Arguments of `import` that pick a part of a drawing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choice {
    pub layers: Vec<Rc<str>>,
    pub colour: Option<Colour>,
    /// Whether dashed lines are left out.
    pub is_continuous: bool,
    /// A wider gap to close, in mm.
    pub join: Option<f64>,
}

impl Choice {
    /// Each argument as a script would write it.
    pub fn arguments(&self) -> Vec<String> {
        let names: Vec<String> = self.layers.iter().map(|name| quoted(name)).collect();
        let mut arguments = match &names[..] {
            [] => Vec::new(),
            [only] => vec![format!("layer = {only}")],
            _ => vec![format!("layer = [{}]", names.join(", "))],
        };
        arguments.extend(self.colour.map(|colour| format!("color = {colour}")));
        if self.is_continuous {
            arguments.push(format!("linetype = {}", quoted(LineType::CONTINUOUS)));
        }
        arguments.extend(
            self.join
                .map(|gap| format!("join = {}", format_number(gap))),
        );
        arguments
    }

    /// `options` with all of this choice but its layers.
    pub fn applied_to(&self, options: &ImportOptions) -> ImportOptions {
        let mut options = options.clone();
        if let Some(colour) = self.colour {
            options.colours = vec![ColourName::of(colour)];
        }
        if self.is_continuous {
            options.line_types = vec![LineType::CONTINUOUS.to_owned()];
        }
        options.join = self.join.unwrap_or(options.join);
        options
    }
}

/// Whether a character would end a line, or change how an editor shows the text around it.
pub fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// A string literal of a script, whose value is `text`.
pub fn quoted(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        _ if is_invisible(character) => format!("\\u{:04x}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

impl Drawing {
    /// `choice`, with what more it takes for all its lines to close; `None` if nothing does that.
    pub fn closing(&self, mut choice: Choice, options: &ImportOptions) -> Option<Choice> {
        let part = self.part(&choice);
        let line_types = part.line_types();
        choice.is_continuous = options.line_types.is_empty()
            && line_types.len() > 1
            && line_types.contains(LineType::CONTINUOUS);
        let gathered = Gathered::of(&part, &choice.applied_to(options)).ok()?;
        let closes = |gap: f64| {
            let chains = join::chained(gathered.lines.clone(), gap);
            let has_area =
                !chains.outlines.is_empty() || gathered.fills.iter().any(|fill| !fill.erases);
            has_area && chains.strokes.is_empty()
        };
        if !closes(options.join) {
            let is_worth_trying =
                |&gap: &f64| gap > options.join && gathered.lines.len() <= MAX_LINES_FOR_GAPS;
            choice.join = Some(
                WIDER_GAPS
                    .into_iter()
                    .filter(is_worth_trying)
                    .find(|&gap| closes(gap))?,
            );
        }
        Some(choice)
    }

    /// What is on the layers of `choice`.
    pub fn part(&self, choice: &Choice) -> Self {
        if choice.layers.is_empty() {
            self.clone()
        } else {
            self.on_layers(&choice.layers)
        }
    }

    /// A choice for each layer whose lines all close, if there are several layers.
    pub fn closing_layers(&self, options: &ImportOptions) -> Vec<Choice> {
        let layers = self.layers();
        if layers.len() < 2 {
            return Vec::new();
        }
        let choice = |layer| Choice {
            layers: vec![layer],
            ..Choice::default()
        };
        let tried = layers.into_iter().take(MAX_TRIED).map(choice);
        tried
            .filter_map(|choice| self.closing(choice, options))
            .collect()
    }

    /// A choice for each colour whose lines all close, if there are several colours.
    pub fn closing_colours(&self, options: &ImportOptions) -> Vec<Choice> {
        let colours = self.colours();
        if colours.len() < 2 {
            return Vec::new();
        }
        let choice = |colour| Choice {
            colour: Some(colour),
            ..Choice::default()
        };
        let tried = colours.into_iter().take(MAX_TRIED).map(choice);
        tried
            .filter_map(|choice| self.closing(choice, options))
            .collect()
    }

    /// The most of the drawing that closes, less the layers that are named like notes.
    pub fn best_choice(&self, options: &ImportOptions) -> Option<Choice> {
        let layers = self.layers();
        let has_notes = layers.len() > 1 && layers.iter().any(|name| is_for_notes(name));
        let whole = self.closing(Choice::default(), options);
        if whole.is_some() && !has_notes {
            return whole;
        }
        let closing = self.closing_layers(options).into_iter();
        let layers = closing
            .flat_map(|choice| choice.layers)
            .filter(|name| !is_for_notes(name));
        let together = Choice {
            layers: layers.collect(),
            ..Choice::default()
        };
        if together.layers.is_empty() {
            return whole;
        }
        self.closing(together, options).or(whole)
    }
}

/// Whether any word of a layer's name, in lower case, passes `test`.
fn has_word(layer: &str, test: impl Fn(&str) -> bool) -> bool {
    layer
        .to_lowercase()
        .split(|character: char| !character.is_alphabetic())
        .any(test)
}

fn is_for_notes(layer: &str) -> bool {
    has_word(layer, |word| {
        NOTE_WORDS.iter().any(|start| word.starts_with(start))
    })
}

/// Warns of a border or the like that closes, and was read only because no layer was chosen. An
/// outline around a part turns the part into a hole.
pub fn sheet_warning(drawing: &Drawing, options: &ImportOptions) -> Option<Fault> {
    if !options.layers.is_empty() || !options.colours.is_empty() {
        return None;
    }
    let layers = drawing.layers().into_iter();
    let (sheet, others): (Vec<_>, Vec<_>) =
        layers.partition(|name| has_word(name, |word| SHEET_WORDS.contains(&word)));
    let closes = |name: &&Rc<str>| {
        let layer = drawing.on_layers(std::slice::from_ref(name));
        Gathered::of(&layer, options)
            .is_ok_and(|layer| !join::chained(layer.lines, options.join).outlines.is_empty())
    };
    let name = quoted(
        sheet
            .iter()
            .take(MAX_TRIED)
            .find(closes)
            .filter(|_| !others.is_empty())?,
    );
    let message = format!("the outlines on the layer {name} are taken as edges of the part");
    let hint = format!("`exclude = {name}` leaves them out, and `layer = \"*\"` keeps them");
    Some(Fault::new(Code::Assumed, message).hint(hint))
}

/// The hint for the error that a drawing's open lines give where an area is needed.
pub fn open_hint(drawing: &Drawing, options: &ImportOptions) -> String {
    let mut choices = Vec::from_iter(drawing.closing(Choice::default(), options));
    choices.extend(drawing.closing_layers(options));
    if choices.is_empty() {
        choices = drawing.closing_colours(options);
    }
    choices.sort_by_key(|choice| choice.layers.iter().any(|name| is_for_notes(name)));
    let written = choices
        .iter()
        .map(|choice| format!("`{}`", choice.arguments().join(", ")));
    let written: Vec<String> = written.take(MAX_LISTED_NAMES).collect();
    let advice = if written.is_empty() {
        "`import` bridges gaps up to `join`, and `strokes = false` drops what stays open".to_owned()
    } else {
        format!("every outline closes with {}", written.join(" or "))
    };
    format!("{advice}; `camscript inspect` on the file shows where the loose ends are")
}
