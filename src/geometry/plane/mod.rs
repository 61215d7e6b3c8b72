//! Shapes of lines and true arcs.

mod path;
mod segment;
mod shape;

pub use path::Path;
pub use segment::Segment;
pub use shape::{Region, Shape};
