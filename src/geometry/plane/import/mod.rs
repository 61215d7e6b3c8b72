//! Reads DXF and SVG drawings into shapes.
//!
//! ```text
//! dxf, svg -> Drawing -> gather -> paint -> join -> nesting -> Shape
//! ```
//!
//! A reader turns the chosen layers into a [`Drawing`]: a list of items that keep their layer,
//! colour and line type. `gather` picks among those, `paint` unites the filled ones, `join` chains
//! the lines, and `nesting` decides what the outlines enclose. `advice` finds what to choose when
//! some of them do not close. `figures` hands out the items unmerged.

mod advice;
mod colour;
mod drawing;
mod dxf;
mod figures;
mod gather;
mod join;
mod nesting;
mod network;
mod options;
mod paint;
mod svg;
#[cfg(test)]
mod tests;

pub use advice::{Choice, is_invisible, quoted};
pub use colour::{Colour, ColourName};
pub use drawing::{Drawing, Format, LikelyScale};
pub use figures::{Figure, Ink, Markup, enclosed_by};
pub use join::chained;
pub use options::{
    Extra, FontData, FontLookup, ImportOptions, Overlap, UNITS, matches, matches_any,
};

use crate::diagnostic::{Code, Fault};
use crate::geometry::{MAX_COORDINATE, Point2};

/// The most lines, arcs and points that a drawing may come to, with its blocks expanded.
const MAX_SEGMENTS: usize = 2_000_000;

/// How deep blocks or groups may nest.
const MAX_NESTING: usize = 100;

/// A message lists no more names than this.
const MAX_LISTED_NAMES: usize = 12;

/// What a reader has counted against [`MAX_SEGMENTS`].
#[derive(Default)]
struct SegmentCount(usize);

impl SegmentCount {
    /// Adds to the count, and refuses a drawing that has too many.
    fn add(&mut self, count: usize) -> Result<(), Fault> {
        self.0 = self.0.saturating_add(count);
        if self.0 > MAX_SEGMENTS {
            return Err(Fault::new(
                Code::Limit,
                format!("the drawing comes to more than {MAX_SEGMENTS} lines and arcs"),
            ));
        }
        Ok(())
    }
}

fn bad_file(message: impl Into<String>) -> Fault {
    Fault::new(Code::BadFile, message)
}

/// The first few names, parted by commas.
fn listed(names: impl IntoIterator<Item = String>) -> String {
    let names: Vec<String> = names.into_iter().take(MAX_LISTED_NAMES).collect();
    names.join(", ")
}

/// Refuses a point that is too far out to work with.
fn check_range(point: Point2) -> Result<Point2, Fault> {
    if point
        .iter()
        .all(|coordinate| coordinate.abs() <= MAX_COORDINATE)
    {
        return Ok(point);
    }
    let message = "a part of the drawing lies more than a kilometre from its origin";
    Err(Fault::new(Code::Limit, message).hint("check the units that the file gives"))
}
