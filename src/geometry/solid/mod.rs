//! Meshes and solids.

pub mod csg;
mod mesh;

pub use mesh::Mesh;
