//! Shapes of lines and true arcs.

mod boolean;
mod curve;
mod fit;
mod hull;
mod index;
mod locate;
mod offset;
mod overlay;
mod path;
mod segment;
mod shape;
#[cfg(test)]
pub mod tests;
mod transform;

pub use boolean::Fill;
pub use curve::{CURVE_TOLERANCE, bezier, biarc, fit_curve};
pub use fit::fit_arcs;
pub use hull::hull;
pub use index::{BoxIndex, SegmentIndex};
pub use locate::Boundary;
pub use offset::Join;
pub use path::Path;
pub use segment::Segment;
pub use shape::{Region, Shape};
pub use transform::{Affine, seen_from_above};
