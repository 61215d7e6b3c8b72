//! What a file's name says of its part: `side 18mm x2.dxf` is two sides, 18 mm thick.

use std::path::Path;

use super::pattern::Length;
use crate::geometry::MM_PER_INCH;

/// The words that come before a quantity, as in `x2` and `qty 2`.
const BEFORE_QUANTITY: [&str; 4] = ["x", "×", "qty", "quantity"];

/// The words that come after one, as in `2x` and `2 off`.
const AFTER_QUANTITY: [&str; 6] = ["x", "×", "pcs", "pc", "off", "stk"];

/// A larger number is a size, as in `shelf x600`.
const MAX_QUANTITY: u32 = 199;

/// A larger length, in mm, is not a sheet's thickness.
const MAX_THICKNESS: f64 = 40.0;

/// What parts the words of a name.
const SEPARATORS: [char; 9] = [' ', '_', '-', '(', ')', '[', ']', '=', '+'];

#[derive(Debug, PartialEq)]
pub struct FileName {
    /// The name without its extension and its quantity.
    pub part: String,
    pub quantity: u32,
    /// In mm.
    pub thickness: Option<f64>,
}

impl FileName {
    pub fn of(file: &Path) -> Self {
        let stem = file.file_stem().unwrap_or_default().to_string_lossy();
        let words = words_of(&stem);
        let mut name = Self {
            part: stem.to_string(),
            quantity: 1,
            thickness: thickness_in(&words),
        };
        let quantities = (0..words.len()).filter_map(|index| quantity_at(&words, index));
        if let [(quantity, ref range)] = Vec::from_iter(quantities)[..] {
            let before = stem[..range.start].trim_end_matches([' ', '_', '-', '(', '[']);
            let after = stem[range.end..].trim_start_matches([' ', '_', '-', ')', ']']);
            let rest = format!("{before} {after}");
            if !rest.trim().is_empty() {
                name.part = rest.trim().to_owned();
            }
            name.quantity = quantity;
        }
        name
    }
}

/// A word in lower case, and where it is in the name.
struct Word {
    text: String,
    range: std::ops::Range<usize>,
}

fn words_of(stem: &str) -> Vec<Word> {
    let mut words = Vec::new();
    let mut start = 0;
    for text in stem.split(SEPARATORS) {
        if !text.is_empty() {
            words.push(Word {
                text: text.to_lowercase(),
                range: start..start + text.len(),
            });
        }
        // Each separator is one byte.
        start += text.len() + 1;
    }
    words
}

/// The quantity that the word at `index` holds the digits of, and the bytes that it takes.
fn quantity_at(words: &[Word], index: usize) -> Option<(u32, std::ops::Range<usize>)> {
    let word = &words[index];
    let at = |offset: isize| words.get(index.checked_add_signed(offset)?);
    let is_size = |word: Option<&Word>| word.is_some_and(|word| word.text.parse::<f64>().is_ok());
    let number = |digits: &str| {
        digits
            .parse()
            .ok()
            .filter(|it| (1..=MAX_QUANTITY).contains(it))
    };
    // In `600 x 40` and `2x 4`, the `x` stands between two sizes.
    let is_between_sizes = |sign: &str, other| matches!(sign, "x" | "×") && is_size(other);
    for sign in BEFORE_QUANTITY {
        let joined = word.text.strip_prefix(sign).and_then(number);
        if let Some(quantity) = joined {
            return Some((quantity, word.range.clone()));
        }
        let before = at(-1).filter(|it| it.text == sign && !is_between_sizes(sign, at(-2)));
        if let (Some(before), Some(quantity)) = (before, number(&word.text)) {
            return Some((quantity, before.range.start..word.range.end));
        }
    }
    for sign in AFTER_QUANTITY {
        let joined = word.text.strip_suffix(sign).and_then(number);
        if let Some(quantity) = joined.filter(|_| !is_between_sizes(sign, at(1))) {
            return Some((quantity, word.range.clone()));
        }
        let after = at(1).filter(|it| it.text == sign && !is_between_sizes(sign, at(2)));
        if let (Some(after), Some(quantity)) = (after, number(&word.text)) {
            return Some((quantity, word.range.start..after.range.end));
        }
    }
    None
}

/// The one length among the words that has a unit, if a sheet may be so thick.
fn thickness_in(words: &[Word]) -> Option<f64> {
    let lengths = (0..words.len()).filter_map(|index| length_ending_at(words, index));
    match Vec::from_iter(lengths.filter(|&it| it > 0.0 && it <= MAX_THICKNESS))[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// The length in mm whose unit is in the word at `index`: `6mm`, `6 mm` or `0.25in`. A name cannot hold
/// a `/`, so a quarter inch may also be `1-4in`, `1_4 in` or `0_25in`.
fn length_ending_at(words: &[Word], index: usize) -> Option<f64> {
    let (start, text) = match words[index].text.starts_with(char::is_alphabetic) {
        true => {
            let start = index.checked_sub(1)?;
            (start, format!("{}{}", words[start].text, words[index].text))
        }
        false => (index, words[index].text.clone()),
    };
    let length = Length::parse(&text)?;
    let unit = length.unit?;
    let before = start
        .checked_sub(1)
        .map(|index| words[index].text.parse::<u32>());
    let number = match before {
        Some(Ok(0)) => Length::parse(&format!("0.{text}"))?.number,
        Some(Ok(numerator)) if unit == MM_PER_INCH && is_fraction(numerator, length.number) => {
            f64::from(numerator) / length.number
        }
        _ => length.number,
    };
    Some(number * unit)
}

/// Whether two numbers are a fraction of an inch, as sheets are sold in.
fn is_fraction(numerator: u32, denominator: f64) -> bool {
    let is_usual = [2.0, 4.0, 8.0, 16.0, 32.0].contains(&denominator);
    is_usual && numerator % 2 == 1 && f64::from(numerator) < denominator
}
