//! Feature recognition: a solid's holes, pockets, steps, chamfers and curved regions, as a tool that
//! comes down from +Z sees them.
//!
//! # Method
//!
//! This is segmentation by fitted primitives, with rules on which patch adjoins which. Since the
//! tool's axis is known, the only primitives are level planes and upright cylinders and cones, and
//! all the fitting is of circles in XY.
//!
//! ```text
//!    countersink    chamfer             curved
//!   ---+       +-----+            +----+        +----+
//!       \     /       \          /      \______/     | step
//!        +   +         +        +                    +------+
//!        |   | hole    | pocket |                           |
//!        |   |         +--------+ floor                     |
//!   -----+   +----------------------------------------------+
//! ```
//!
//! | file | job |
//! |---|---|
//! | `surface` | which way each triangle faces, patches of them, and what lies above a point |
//! | `arcs` | the circles that the patches' rims lie on |
//! | `restore` | true arcs in place of their chords |
//! | `holes` | cylinders and cones on one axis |
//! | `floors` | level faces, the pockets and steps over them, the outline and the cut-outs |
//! | `slopes` | chamfers, and all that is left |
//!
//! # Guarantee
//!
//! No hole, floor or chamfer is under an overhang. Each face that looks up and can be seen is in a hole, a floor, a
//! chamfer or a curved region, unless it is narrower than [`MIN_WIDTH`]. At the edge of an overhang, what
//! can be seen of a slope is judged at four points of each triangle.
//!
//! Circles are fitted to vertices and not to facets, so where the vertices lie on the exact faces, as those from a STEP
//! file do, the figures are exact however coarse the mesh is.

mod arcs;
mod floors;
mod holes;
mod restore;
mod slopes;
mod surface;
#[cfg(test)]
mod tests;

pub use floors::{Floors, Pocket, PocketKind};
pub use holes::{Hole, HoleSize};
pub use slopes::{Chamfer, Curved};

use rayon::prelude::*;

use super::{Mesh, silhouette};
use crate::diagnostic::Fault;
use crate::geometry::plane::{Path, Region};
use crate::progress::Progress;
use crate::tolerance::features::MIN_WIDTH;
use arcs::Arcs;
use surface::Surface;

/// What has been found on one solid. Floors cost a silhouette each, so [`Floors`] are found apart.
pub struct Features {
    surface: Surface,
    arcs: Arcs,
    /// Ordered by diameter, and then from the highest down.
    pub holes: Vec<Hole>,
    pub chamfers: Vec<Chamfer>,
    /// The triangles of each curved region.
    curved: Vec<Vec<usize>>,
}

impl Features {
    /// `faceting` is how far, in mm, the facets of something round may lie from it.
    pub fn find(mesh: Mesh, faceting: f64, progress: &Progress) -> Result<Self, Fault> {
        let mut surface = Surface::new(mesh);
        let mut arcs = Arcs::find(&surface, faceting, progress)?;
        surface.mark_walls(|corners| arcs.take_in(corners));
        surface.mark_flat_facets();
        progress.check()?;
        let mut slopes = surface.slope_patches();
        let holes = holes::find(&surface, &arcs, &mut slopes);
        progress.check()?;
        let chamfers = slopes::take_chamfers(&surface, &arcs, &mut slopes);
        let curved = slopes::curved_patches(&surface, &slopes);
        Ok(Self {
            surface,
            arcs,
            holes,
            chamfers,
            curved,
        })
    }

    /// All that the solid covers.
    pub fn silhouette(&self) -> Region {
        self.arcs.restore(&silhouette(&self.surface.mesh))
    }

    /// The silhouette, without the holes in it.
    pub fn outline(&self) -> Region {
        self.silhouette().filled()
    }

    pub fn curved(&self, progress: &Progress) -> Result<Vec<Curved>, Fault> {
        let region_of = |patch: &Vec<usize>| {
            progress.check()?;
            Ok(Curved::of(&self.surface, &self.arcs, patch))
        };
        let found: Result<Vec<_>, Fault> = self.curved.par_iter().map(region_of).collect();
        let mut regions: Vec<Curved> = found?.into_iter().flatten().collect();
        regions.sort_by(|a, b| b.top.total_cmp(&a.top));
        Ok(regions)
    }
}

/// Whether a loop is only what is left between two sets of facets of one curve.
fn is_sliver(path: &Path) -> bool {
    2.0 * path.signed_area().abs() < MIN_WIDTH * path.length()
}

/// A figure that is within the rounding of an STL file of a whole micron, as that micron.
fn tidy(length: f64) -> f64 {
    /// In mm: half a step of single precision, at 1 m.
    const ROUNDING: f64 = 3e-5;
    let microns = (length * 1000.0).round() / 1000.0;
    if (length - microns).abs() < ROUNDING {
        // Adding zero turns -0 into 0.
        microns + 0.0
    } else {
        crate::geometry::without_rotation_noise(length)
    }
}

/// An angle in radians, to the half degree. Facets lean a little more than the cone they stand for.
fn tidy_angle(angle: f64) -> f64 {
    ((angle.to_degrees() * 2.0).round() / 2.0).to_radians()
}
