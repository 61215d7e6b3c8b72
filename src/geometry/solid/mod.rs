//! Meshes and solids.

mod mesh;

pub use mesh::Mesh;
