//! Shows the cut stock.

mod stl;

#[cfg(test)]
pub use stl::assert_closed;
pub use stl::stl;
