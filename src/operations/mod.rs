//! Plans toolpaths. Each operation is a pure function from a shape, a [`Context`] and its own settings
//! to a [`Plan`].

pub mod adaptive;
pub mod clearing;
mod depths;
pub mod linker;
pub mod measured_path;
pub mod off_stock;
pub mod order;
mod plan;
pub mod planar;
pub mod reach;
pub mod rotary;
pub mod surfacing;
#[cfg(test)]
pub mod testing;
mod toolpath;
pub mod vcarve;

pub use depths::{Depths, Levels, Top, depth_passes};
pub use linker::Hop;
pub use linker::entry::{Entry, EntrySettings};
pub use measured_path::MeasuredPath;
pub use plan::Plan;
pub use toolpath::{FeedKind, PlannedMove, Toolpath};

use crate::cutter::Tool;
use crate::memo::Memo;

use crate::geometry::plane::Path;
use crate::geometry::{Bounds3, Point2};
use crate::progress::Progress;
use crate::workpiece::View;

/// The most depth passes in one operation. More are taken for a mistake in `stepdown`.
const MAX_PASSES: f64 = 10_000.0;

/// Subtracted before a count of passes is rounded up, so that rounding noise in an exact multiple does
/// not add a pass.
const COUNT_EPSILON: f64 = 1e-9;

/// What every operation needs to know, in the current setup's frame.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub tool: &'a Tool,
    /// The box around the uncut blank.
    pub stock: Bounds3,
    /// The height at which the tool travels between cuts.
    pub safe_z: f64,
    /// What is left of the blank, and which of it is meant to stay.
    pub workpiece: View<'a>,
    /// For rest machining, the thickness in mm up to which material is not worth a pass.
    pub rest: Option<f64>,
    /// Whether the moves are only captured, and so may be run anywhere. The workpiece is then uncut.
    pub is_captured: bool,
    /// Keeps what a planner works out on its way, for the next build.
    pub memo: &'a Memo,
    pub progress: &'a Progress,
}

impl Context<'_> {
    /// How far `point` is beside the uncut blank's box, seen from above. Wrapped work has no side in Y.
    fn distance_from_stock(&self, mut point: Point2) -> f64 {
        if self.workpiece.is_wrapped() {
            point.y = self.stock.min.y;
        }
        self.stock.xy().distance_to(point)
    }

    /// Where the ordering of the next cuts starts: under the tool, or before its first move at the
    /// stock's lower left corner.
    fn start_point(&self, toolpath: &Toolpath) -> Point2 {
        toolpath
            .position()
            .map_or(self.stock.min.xy(), |at| at.xy())
    }
}

/// The milling direction. For a spindle that turns clockwise seen from above, a climb cut keeps the
/// material on its right.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Climb,
    Conventional,
}

impl Direction {
    /// Orients `path`, which has the material on its right, for cutting in this direction.
    pub fn orient(self, path: &Path) -> Path {
        if self == Direction::Climb {
            path.clone()
        } else {
            path.reversed()
        }
    }
}
