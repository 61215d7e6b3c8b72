//! The fast engine: a tri-dexel model of the stock, cut in the order of the moves.
//!
//! # Method
//!
//! A dexel is an interval of a ray that lies in material. A tri-dexel (or triple-dexel) model holds
//! three grids of rays, along X, Y and Z, so that walls are sampled as well as floors. To cut, find
//! where each ray enters and leaves the volume that the tool sweeps, and subtract that interval.
//! See Inui, Huang, Onozuka and Umezu, "Geometric simulation of power skiving of internal gear
//! using solid model with triple-dexel representation", Procedia Manufacturing, 2020.
//!
//! ```text
//!      Z rays through a slot         X rays through the same slot
//!
//!      o  o           o  o           o======o           o======o
//!      |  |           |  |           o======o           o======o
//!      |  |  o  o  o  |  |           o=========================o
//!      o  o  o  o  o  o  o           o=========================o
//!
//!      o  an endpoint: its position, the surface normal, and the move that cut it
//! ```
//!
//! # Guarantee
//!
//! Along a ray the model is exact to single precision, apart from the chords that stand for helices
//! and for curved profiles; [`crate::tolerance::checks`] gives their errors. Between rays it knows
//! nothing, so a pin that is under a cell wide from every side can be missed. The result is the same
//! on any processor, with any number of threads, and whether or not it resumes from a [`Cache`].
//!
//! # Where things are
//!
//! | job | modules |
//! |---|---|
//! | store the stock | `grid`, `rays`, `normal`, `blank`, `resolution` |
//! | split a cutter into convex solids | `cutter::sweep`, `cutter_shapes`, `decompose` |
//! | turn moves into sweeps | `tool_frame`, `sweeps`, `turning` |
//! | cut one ray with one sweep | `cutter::sweep::intersect`, `column`, `near` |
//! | do the same faster, for a tool along a grid axis | `deferred`, `height_map`, `envelope`, `joints`, `level_spans`, `simd` |
//! | run a program | `simulator`, `stages`, `cache`, `batch`, `worker` |
//! | cut only what an edit changes | `incremental` |
//! | measure what each move removes | `gauge` |
//! | find faults | `collision`, `misuse`, `loose`, `components`, `grip` |
//!
//! Lengths are in cells unless a comment says mm. A *node* is a point of the grid, where three rays
//! cross. In the tool's frame, an *axial* ray is parallel to the tool and a *level* ray is
//! perpendicular to it. A *step* is the index of a move in the program. A *brick* is a cube of
//! [`rays::BRICK_SIDE`] cells a side, whose rays are stored together.

mod batch;
mod blank;
mod cache;
mod collision;
mod column;
mod components;
pub mod cutter_shapes;
mod decompose;
mod deferred;
mod envelope;
mod gauge;
pub mod grid;
mod grip;
mod height_map;
pub mod incremental;
mod joints;
mod level_spans;
pub mod loose;
mod misuse;
mod near;
mod normal;
pub mod rays;
mod resolution;
mod simd;
mod simulator;
mod stages;
pub mod sweeps;
#[cfg(test)]
pub mod tests;
mod tool_frame;
mod turning;
mod worker;

pub use cache::Cache;
pub use collision::Hazard;
pub use resolution::grid_for;
pub use simulator::loads::{LoadCache, measure_loads};
pub use simulator::{Collision, CutStock, Simulator, steps_with_jumps};
