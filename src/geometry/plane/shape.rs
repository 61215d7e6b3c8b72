//! Areas, and what a script's 2D children add up to.

use super::Path;
use crate::geometry::Bounds2;

/// An area. Its loops are closed, cross nothing, and have the area on their left: outlines run
/// counter-clockwise and holes clockwise.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region {
    pub loops: Vec<Path>,
}

impl Region {
    pub fn is_empty(&self) -> bool {
        self.loops.is_empty()
    }

    pub fn area(&self) -> f64 {
        self.loops.iter().map(Path::signed_area).sum()
    }

    pub fn bounds(&self) -> Bounds2 {
        self.loops.iter().map(Path::bounds).fold(Bounds2::empty(), Bounds2::union)
    }
}

/// An area together with strokes, which enclose nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    pub region: Region,
    pub strokes: Vec<Path>,
}
