//! Toolpaths that follow a 3D model.

mod body;
mod cover;
mod dropcutter;
mod envelope;
mod finish;
mod index;
mod level;
mod model;
mod patches;
mod section;
#[cfg(test)]
mod tests;
mod thin;
mod waterline;

pub use dropcutter::{Pattern, dropcutter};
pub use finish::{Finish, rectangle};
pub use model::Model;
pub use waterline::{Heights, MAX_LEVELS, waterline};
