//! Where the work zero is in each setup.
//!
//! A script's coordinates always lie on the uncut blank. The operator, though, sets zero on what is
//! left of it, or wherever the script says. So moves are recorded in the script's coordinates, and
//! measured from the real zero only when the blank is finished.
//!
//! ```text
//!   as set up     faced       turned over
//!   +-------+     . . . .     +-------+
//!   |       |     +-------+   |       |
//!   |       |     |       |   o-------+   o  the G-code's zero, on the bed
//!   x-------+     x-------+   x . . . .   x  the script's zero
//! ```

use crate::geometry::without_rotation_noise;
use crate::geometry::{Bounds3, Point3, Vector3};
use crate::holding::STOCK_COMMENT;
use crate::program::Units;

/// Where the work zero is in X and Y, on the stock's box seen from above.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Corner {
    #[default]
    LowerLeft,
    CenterLeft,
    TopLeft,
    Center,
}

/// Where on the blank's box the work coordinates are zero, whichever face is up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WorkZero {
    pub corner: Corner,
    /// Whether Z is zero at the bottom of the stock, and not at its top.
    pub on_bottom: bool,
}

impl WorkZero {
    /// Where this zero is on `bounds`.
    fn on(self, bounds: Bounds3) -> Vector3 {
        let Bounds3 { min, max } = bounds;
        let middle = bounds.center();
        let (x, y) = match self.corner {
            Corner::LowerLeft => (min.x, min.y),
            Corner::CenterLeft => (min.x, middle.y),
            Corner::TopLeft => (min.x, max.y),
            Corner::Center => (middle.x, middle.y),
        };
        Vector3::new(x, y, if self.on_bottom { min.z } else { max.z })
    }

    /// Moves `bounds` so that this zero is at the origin. Also returns where the zero was before.
    pub fn place(self, bounds: Bounds3) -> (Bounds3, Vector3) {
        let zero = self.on(bounds);
        let placed = Bounds3 {
            min: bounds.min - zero,
            max: bounds.max - zero,
        };
        (placed, zero)
    }
}

/// Where one setup's zero is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SetupZero {
    /// Where the script's is, but following the sides of the box that it was set on as they are cut.
    AsSetUp(WorkZero),
    /// At a place on the box around what is left.
    Named(WorkZero),
    /// At a point in the face's frame.
    At(Point3),
}

impl SetupZero {
    /// The zero in the face's frame, given the boxes around the `uncut` blank and what is `left`.
    pub(super) fn position(self, uncut: Bounds3, left: Bounds3) -> Vector3 {
        let zero = match self {
            Self::AsSetUp(zero) => zero.on(left) - zero.on(uncut),
            Self::Named(zero) => zero.on(left),
            Self::At(point) => point.coords,
        };
        zero.map(without_rotation_noise)
    }
}

/// Tells the operator where `zero` is on the box around what is `left`.
pub(super) fn zero_comment(zero: Vector3, left: Bounds3, units: Units) -> String {
    let figure = |millimetres| units.figure(millimetres);
    let unit = units.symbol();
    let unit_name = match units {
        Units::Millimetres => "mm",
        Units::Inches => "inches",
    };
    let [length, width, height] = <[f64; 3]>::from(left.size()).map(figure);
    let [x, y, bottom] = <[f64; 3]>::from(left.min - zero).map(figure);
    let top = figure(left.max.z - zero.z);
    format!(
        "{STOCK_COMMENT} {length} x {width} x {height} {unit}\nIts sides in {unit_name}: left X{x}, front Y{y}, bottom Z{bottom}, top Z{top}"
    )
}
