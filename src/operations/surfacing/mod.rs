//! Toolpaths that follow a 3D model.

mod body;
mod envelope;
mod index;
mod level;
mod model;
mod patches;
mod section;
#[cfg(test)]
mod tests;
mod thin;

pub use model::Model;
