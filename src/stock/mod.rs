//! Cuts the stock as the program would, and checks each move.

pub mod exact;
mod surface;

pub use surface::{Surface, UNCUT};
