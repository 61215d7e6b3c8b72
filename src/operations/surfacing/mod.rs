//! Finishing toolpaths that follow a 3D model, and the tabs that hold it meanwhile.
//!
//! All walk the *cutter-location (CL) surface*: all the places of the tool's tip at which the tool
//! touches the mesh without cutting it. Drop-cutter takes vertical sections of that surface, and
//! waterline takes horizontal ones. Scallop and pencil lay their passes out on a mesh of it.
//!
//! | files | job |
//! |---|---|
//! | `dropcutter`, `waterline`, `scallop`, `pencil`, `steep_shallow`, `flats` | the operations: which passes, and in what order |
//! | `patterns`, `spacing` | how far apart passes are: in plan, and along the surface |
//! | `finish`, `slopes`, `leftover` | what they share: settings, links, slope limits, rest finishing and warnings |
//! | `tabs` | tabs and a frame for a 3D part |
//! | `surface`, `cl_mesh`, `track` | points of the CL surface, a mesh of them, and passes through them |
//! | `section`, `scan_line`, `envelope` | the drop-cutter kernel |
//! | `push_cutter`, `ribbons`, `curve_piece`, `culling`, `obstacle`, `overhangs` | the waterline kernel |
//! | `model`, `cl_patches`, `bvh` | the CL surface, as indexed patches |
//! | `convex_cutter`, `edge_frame`, `fans` | the tool and the mesh, in the form that contacts need |
//! | `along_line`, `interval` | small helpers |
//!
//! "In plan" means seen from above, in XY. [`crate::tolerance::surfacing`] has the error budget.

mod along_line;
mod bvh;
mod cl_mesh;
mod cl_patches;
mod convex_cutter;
mod culling;
mod curve_piece;
mod dropcutter;
mod edge_frame;
mod envelope;
mod fans;
mod finish;
mod flats;
mod interval;
mod leftover;
mod model;
mod obstacle;
mod overhangs;
mod patterns;
mod pencil;
mod push_cutter;
mod ribbons;
mod scallop;
mod scan_line;
mod section;
mod slopes;
mod spacing;
mod steep_shallow;
mod surface;
mod tabs;
#[cfg(test)]
mod tests;
mod track;
mod waterline;

pub use convex_cutter::ConvexCutter;
pub use dropcutter::{Pattern, dropcutter};
pub use edge_frame::EdgeFrame;
pub use finish::FinishSettings;
pub use flats::{Flats, flats};
pub use model::Model;
pub use pencil::{Pencil, pencil};
pub use scallop::{Order, Scallop, scallop};
pub use spacing::{Spacing, stepover_for_ridges};
pub use steep_shallow::{SteepShallow, steep_shallow};
pub use tabs::{PartTabs, covers, frame_around};
pub use waterline::{Heights, MAX_LEVELS, waterline};
