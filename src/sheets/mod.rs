//! Sheet work, apart from the layout: what a nested sheet holds, and the order in which it is cut.
//!
//! | file | job |
//! |---|---|
//! | `reach` | where one operation of a piece cuts |
//! | `schedule` | the order of a sheet's operations |
//! | `label` | where a piece's name is engraved |
//! | `pins` | the holes that register a sheet when it is turned over |
//! | `offcut` | what is worth keeping of a sheet |
//!
//! Everything here is seen from the sheet's front, the face from which the outlines are cut.

pub mod label;
pub mod offcut;
pub mod pins;
mod reach;
pub mod schedule;

use std::sync::Arc;

pub use reach::Reach;

use crate::geometry::Point2;
use crate::geometry::plane::Region;

/// An axis of a sheet or of a piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    X,
    Y,
}

impl Axis {
    /// The index of this axis's coordinate.
    pub fn index(self) -> usize {
        usize::from(self == Self::Y)
    }

    pub fn across(self) -> Self {
        match self {
            Self::X => Self::Y,
            Self::Y => Self::X,
        }
    }
}

/// One line of the cut list, which all the copies of a piece share.
#[derive(Debug)]
pub struct PieceKind {
    pub name: String,
    /// Its place among the pieces of its nest, from 0.
    pub index: usize,
    /// In mm, along the grain. With no grain it is the longer side of the piece's box.
    pub length: f64,
    pub width: f64,
    pub has_grain: bool,
    pub has_work_on_back: bool,
}

/// One copy of a piece, as it lies on a sheet.
#[derive(Clone, Debug)]
pub struct PlacedPiece {
    pub kind: Arc<PieceKind>,
    pub outline: Region,
    /// Where its own origin lies.
    pub origin: Point2,
    /// How far it is turned about that origin, in degrees.
    pub angle: f64,
}

/// One sheet of a nest, in its blank's frame.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// The index of its blank among the script's.
    pub blank: usize,
    /// Its place in its nest, from 1.
    pub number: usize,
    pub outline: Region,
    pub thickness: f64,
    /// The way that its grain runs, if that matters to any piece of the nest.
    pub grain: Option<Axis>,
    pub pieces: Vec<PlacedPiece>,
    /// Its registration holes, if it is cut from both faces.
    pub pins: Option<pins::Pins>,

    pub offcut: Option<Region>,
    pub nest: NestTotals,
}

/// The figures of all the sheets of one nest.
#[derive(Clone, Copy, Debug, Default)]
pub struct NestTotals {
    pub sheets: usize,
    pub pieces: usize,
    /// The fraction of the sheets' area that becomes pieces.
    pub material_yield: f64,
}

impl Sheet {
    fn area_of_pieces(&self) -> f64 {
        self.pieces.iter().map(|piece| piece.outline.area()).sum()
    }

    /// The fraction of its area that becomes pieces.
    pub fn material_yield(&self) -> f64 {
        self.area_of_pieces() / self.outline.area()
    }
}

impl NestTotals {
    pub fn of(sheets: &[Sheet]) -> Self {
        let used: f64 = sheets.iter().map(Sheet::area_of_pieces).sum();
        let bought: f64 = sheets.iter().map(|sheet| sheet.outline.area()).sum();
        Self {
            sheets: sheets.len(),
            pieces: sheets.iter().map(|sheet| sheet.pieces.len()).sum(),
            material_yield: used / bought,
        }
    }
}
