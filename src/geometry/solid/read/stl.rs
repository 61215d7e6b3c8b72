//! Reads STL files, binary or text.

use super::{bad_file, on_line, parse_number, prefixed, quoted};
use crate::diagnostic::Fault;
use crate::geometry::Point3;
use crate::geometry::solid::builder::Builder;
use crate::geometry::solid::{Mesh, check_triangles};
use crate::source::decode;

/// A binary file begins with 80 bytes of free text and the number of its triangles.
const HEADER_BYTES: usize = 84;
/// Each triangle is a normal and three corners, as twelve `f32`s, and two spare bytes.
const RECORD_BYTES: usize = 50;

pub fn read(bytes: &[u8]) -> Result<Mesh, Fault> {
    let claimed = bytes
        .get(HEADER_BYTES - 4..)
        .and_then(<[u8]>::first_chunk)
        .map(|&count| u32::from_le_bytes(count) as usize);
    let records = bytes.get(HEADER_BYTES..).unwrap_or_default();
    let held = records.len() / RECORD_BYTES;
    let extra_bytes = records.len() % RECORD_BYTES;
    // Binary files may start with "solid" too, so the length and the content decide.
    match claimed {
        Some(claimed) if claimed == held && extra_bytes == 0 => read_binary(records),
        _ if is_text(bytes) => read_text(&decode(bytes)),
        // A program that writes as it goes may never come back to fill in the count.
        Some(claimed) if claimed < held && extra_bytes == 0 => read_binary(records),
        Some(claimed) if claimed <= held => read_binary(&records[..claimed * RECORD_BYTES]),
        Some(claimed) => Err(bad_file(format!(
            "it claims {claimed} triangles but has room for only {held}"
        ))
        .hint("the file is cut short, or is not an STL file")),
        None => Err(bad_file("it is too short to be an STL file")),
    }
}

/// Whether the start of a file looks like text.
fn is_text(bytes: &[u8]) -> bool {
    const SAMPLE_BYTES: usize = 4096;
    // A few bytes at the end may be half a character, or the mark that DOS ends a file with.
    let start = decode(&bytes[..bytes.len().min(SAMPLE_BYTES)]);
    let printable = start.chars().all(|character| {
        !character.is_control() || character.is_whitespace() || character >= '\u{80}'
    });
    start.to_ascii_lowercase().contains("outer loop") || (printable && !start.is_empty())
}

fn read_binary(records: &[u8]) -> Result<Mesh, Fault> {
    let (records, _) = records.as_chunks::<RECORD_BYTES>();
    check_triangles(records.len() as f64)?;
    let mut builder = Builder::with_capacity(records.len());
    for (index, record) in records.iter().enumerate() {
        let (numbers, _) = record.as_chunks::<4>();
        let number = |index: usize| f64::from(f32::from_le_bytes(numbers[index]));
        let corner = |first| Point3::new(number(first), number(first + 1), number(first + 2));
        let corners = [corner(3), corner(6), corner(9)];
        builder
            .face(&corners)
            .map_err(|fault| prefixed(&format!("in triangle {}, ", index + 1), fault))?;
    }
    Ok(builder.finish())
}

fn read_text(text: &str) -> Result<Mesh, Fault> {
    let mut words = text
        .lines()
        .zip(1..)
        .flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number)));
    let mut builder = Builder::default();
    let mut corners = Vec::new();
    // The rest of the line after `solid`, `endsolid` or `color` is free text. Lines count from 1.
    let mut free_text_line = 0;
    // Whether a facet has been read and its `endsolid` has not.
    let mut is_open = false;
    while let Some((word, line)) = words.next() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("normal") && line != free_text_line {
            // The normal is not needed, and is often not a number.
            words.nth(2);
        } else if is("loop") {
            // This ends a name even on the same line, since a file may be all one line.
            free_text_line = 0;
            is_open = true;
        } else if line == free_text_line {
            continue;
        } else if is("vertex") {
            let mut coordinate =
                || parse_number(words.next().map(|(word, _)| word)).map_err(on_line(line));
            corners.push(Point3::new(coordinate()?, coordinate()?, coordinate()?));
        } else if is("endloop") {
            builder.face(&corners).map_err(on_line(line))?;
            corners.clear();
        } else if is("facet") && !corners.is_empty() {
            return Err(on_line(line)(bad_file(
                "a facet starts before the last one has its `endloop`",
            )));
        } else if is("solid") || is("endsolid") || is("color") {
            free_text_line = line;
            is_open = is_open && is("color");
        } else if !["facet", "outer", "endfacet", "end"].into_iter().any(is) {
            return Err(on_line(line)(bad_file(format!(
                "{} is not a word of the STL format",
                quoted(word)
            ))));
        }
    }
    if is_open || !corners.is_empty() {
        return Err(bad_file("it ends before `endsolid`").hint("the file is cut short"));
    }
    Ok(builder.finish())
}
