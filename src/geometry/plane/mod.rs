//! Shapes of lines and true arcs.

mod boolean;
mod corner;
mod curve;
mod fit;
mod hull;
pub mod import;
mod index;
mod locate;
mod offset;
pub mod outline;
mod overlay;
mod path;
mod relief;
mod segment;
mod shape;
#[cfg(test)]
pub mod tests;
pub mod text;
mod transform;
mod voronoi;

pub use boolean::Fill;
pub use curve::{CURVE_TOLERANCE, bezier, fit_curve};
pub use fit::fit_arcs;
pub use hull::hull;
pub use index::{BoxIndex, SegmentIndex};
pub use locate::Boundary;
pub use offset::Join;
pub use path::Path;
pub use relief::{Cornered, Notched, Relief, Rounded};
pub use segment::Segment;
pub use shape::{Region, Shape};
pub use transform::{Affine, seen_from_above};
pub use voronoi::voronoi_cells;
