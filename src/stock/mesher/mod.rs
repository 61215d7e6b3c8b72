//! Turns the tri-dexel stock into a closed mesh that keeps sharp edges, and has few triangles on
//! flat areas.
//!
//! A *node* is a point of the stock's grid, a *cell* is the cube between eight nodes, and a *brick*
//! is a block of cells that is stored and meshed as a unit. A *seam* is where two bricks meet.
//!
//! # Method
//!
//! This is marching cubes (Lorensen and Cline, SIGGRAPH 1987) with feature vertices, a variant of
//! extended marching cubes (Kobbelt, Botsch, Schwanecke and Seidel, "Feature Sensitive Surface
//! Extraction from Volume Data", SIGGRAPH 2001). It is not dual contouring: most vertices lie on the
//! cells' edges.
//!
//! 1. The Z rays say which nodes are solid. The ray along each cell edge gives the exact crossing
//!    and the normal there, so nothing is interpolated (`crossings`).
//! 2. A table gives the loops of crossings in each cell (`cases`).
//! 3. Where two neighbouring crossings have very different normals, a crease vertex is put on the
//!    cell's face, where their tangent lines meet. The two cells share it, so the paper's pass of
//!    edge flips is not needed. A loop with three or more creases gets a corner vertex, which
//!    minimises the quadratic error function (QEF) of the tangent planes (`features`).
//! 4. Each brick is triangulated on its own (`patch`). A level face becomes a few rectangles, and a row
//!    of equal cells one strip, so floors and walls are already partly merged here.
//! 5. Flat areas are merged further by half-edge collapses (`simplify`): within each brick, and once
//!    more along the seams after the bricks are matched (`seams`) and welded (`working_mesh`).
//!
//! ```text
//!     o-----------o        o-----------o     # a solid node     o a node in the air
//!     |           |        |           |     x a crossing       * a crease vertex
//!     x.          |        x-----*     |
//!     |  `.       |        |     |     |
//!     #-----x-----o        #-----x-----o
//!     marching cubes       with a crease
//! ```
//!
//! A patch depends only on its own brick and the near faces of the seven after it. So watch mode keeps
//! the patches (`kept`), and shows them side by side without the welding, which must read them all.
//!
//! # Guarantee
//!
//! The mesh is closed and manifold on any grid, and the same with any number of threads. It has no
//! error bound: a wall thin enough to pass between the nodes is lost, curved faces become facets
//! about a cell wide, and the small moves of successive collapses can add up. The checks for
//! collisions and gouges read the rays and not this mesh.

mod cases;
mod corner_lists;
mod crossings;
mod features;
mod kept;
mod patch;
mod seams;
mod simplify;
#[cfg(test)]
mod tests;
mod working_mesh;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use self::crossings::Crossings;
pub use self::kept::{KeptPatches, PatchCache};
use self::patch::{PatchBuilder, Scratch};
use self::seams::long_edges;
use self::simplify::simplify;
use self::working_mesh::{Patch, weld};
use super::dexel::grid::{Grid, TriDexel};
use super::memo::Key;
use super::{Surface, UNCUT};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::solid::Mesh;
use crate::geometry::{Point3, Vector3};
use crate::program::Program;
use crate::progress::Progress;

/// The longest edge, in cells, when there is a part to compare with. The deviation is shown by the
/// colours of the vertices, so they must be dense.
const MAX_COLOURED_EDGE: usize = 6;

const MAX_TRIANGLES: usize = 40_000_000;

/// What the meshing of every brick needs.
struct Mesher<'a> {
    stock: &'a TriDexel,
    /// The tool of each move.
    tools: Vec<u16>,
    /// The low and high corners of the blank, in cells.
    blank: [Vector3; 2],
    /// The longest edge, in cells, that either a strip or a collapse may make.
    max_edge: usize,
}

/// A brick's patch if it has one, with its key if it is kept.
type KeyedPatch = (Option<u64>, Arc<Option<Patch>>);

/// The surface of a stock, brick by brick.
pub struct Patches {
    grid: Grid,
    max_edge: usize,
    by_brick: Vec<KeyedPatch>,
}

impl Patches {
    /// Meshes each brick of `stock`, which `program` has cut.
    pub fn new(
        program: &Program,
        stock: &TriDexel,
        kept: Option<KeptPatches>,
        progress: &Progress,
    ) -> Result<Self, Fault> {
        let grid = stock.grid;
        let mesher = Mesher {
            stock,
            tools: program
                .steps()
                .map(|step| step.tool.map_or(UNCUT, |tool| tool as u16))
                .collect(),
            blank: [grid.bounds.min, grid.bounds.max].map(|corner| grid.to_cells(corner)),
            max_edge: if program.part.is_some() {
                MAX_COLOURED_EDGE
            } else {
                usize::MAX
            },
        };
        mesher.patches(kept, progress)
    }

    fn iter(&self) -> impl Iterator<Item = &Patch> + Clone {
        self.by_brick.iter().flat_map(|(_, patch)| patch.as_ref())
    }

    /// One closed mesh.
    pub fn welded(&self) -> Surface {
        let mut mesh = weld(self.iter());
        simplify(&mut mesh, self.max_edge as f64);
        let vertices = mesh.points.iter().map(|&point| self.grid.to_mm(point));
        Surface {
            mesh: Mesh {
                vertices: vertices.collect(),
                triangles: mesh.triangles,
            },
            tools: mesh.tools,
            deviation: None,
        }
    }

    /// The same shape with no gaps, but each patch has its own copy of the vertices on its seams.
    pub fn side_by_side(&self) -> Surface {
        let mut surface = Surface::default();
        let Mesh {
            vertices,
            triangles,
        } = &mut surface.mesh;
        vertices.reserve(self.iter().map(|patch| patch.mesh.points.len()).sum());
        triangles.reserve(self.iter().map(|patch| patch.mesh.triangles.len()).sum());
        for Patch { mesh, .. } in self.iter() {
            let first = vertices.len() as u32;
            vertices.extend(mesh.points.iter().map(|&point| self.grid.to_mm(point)));
            triangles.extend(
                mesh.triangles
                    .iter()
                    .map(|&[a, b, c]| [first + a, first + b, first + c]),
            );
            surface.tools.extend(&mesh.tools);
        }
        surface
    }

    /// Splits the `vertices` of [`Self::side_by_side`] into those of each patch, with its key.
    pub fn split<'v>(&self, mut vertices: &'v [Point3]) -> Vec<(Option<u64>, &'v [Point3])> {
        let own_vertices = |(key, patch): &KeyedPatch| {
            let count = patch.as_ref().as_ref()?.mesh.points.len();
            Some((*key, vertices.split_off(..count)?))
        };
        self.by_brick.iter().filter_map(own_vertices).collect()
    }
}

impl Mesher<'_> {
    /// The tool of the move that an end of a dexel records.
    fn tool_of(&self, recorded: u32) -> u16 {
        let step = self.stock.step_of(recorded);
        self.tools.get(step as usize).copied().unwrap_or(UNCUT)
    }

    fn patches(&self, kept: Option<KeptPatches>, progress: &Progress) -> Result<Patches, Fault> {
        let grid = self.stock.grid;
        let bricks_done = AtomicUsize::new(0);
        let triangle_count = AtomicUsize::new(0);
        let spare_scratch = Mutex::new(Vec::new());
        let mesh_brick = |brick| {
            let done = bricks_done.fetch_add(1, Ordering::Relaxed);
            progress.report("meshing the stock", done as f64 / grid.brick_count() as f64)?;
            let build = || self.patch(brick, &spare_scratch);
            let key = kept.map(|kept| kept.key_of(self.stock, brick, self.max_edge));
            let patch = match kept.zip(key) {
                Some((kept, key)) => kept.get_or_build(key, build),
                None => Arc::new(build()),
            };
            let count = patch.iter().map(|patch| patch.mesh.triangles.len()).sum();
            if triangle_count.fetch_add(count, Ordering::Relaxed) > MAX_TRIANGLES {
                let message = format!(
                    "the preview has over 40 million triangles at a resolution of {} mm",
                    format_number(grid.cell)
                );
                return Err(Fault::new(Code::Limit, message).hint("use a larger `--resolution`"));
            }
            Ok((key, patch))
        };
        let apart: Vec<KeyedPatch> = (0..grid.brick_count())
            .into_par_iter()
            .with_max_len(1)
            .map(mesh_brick)
            .collect::<Result<_, Fault>>()?;
        if let Some(kept) = kept {
            kept.drop_unused();
        }
        let matched = |brick| matched_to_neighbours(grid, &apart, brick);
        Ok(Patches {
            grid,
            max_edge: self.max_edge,
            by_brick: (0..apart.len()).into_par_iter().map(matched).collect(),
        })
    }

    /// A brick's simplified patch, unless it plainly holds no surface.
    fn patch(&self, brick: usize, spare_scratch: &Mutex<Vec<Scratch>>) -> Option<Patch> {
        let place = self.stock.grid.brick_at(brick);
        let crossings = Crossings::new(self.stock, place)?;
        let mut scratch = spare_scratch.lock().unwrap().pop().unwrap_or_default();
        PatchBuilder::build(self, crossings, place, &mut scratch);
        // Simplifying also drops unused vertices, and renumbers the rest.
        let old_indices = simplify(&mut scratch.mesh, self.max_edge as f64);
        // A copy holds no more memory than it needs.
        let mesh = scratch.mesh.clone();
        // Welding matches the vertices on a seam by their keys.
        let key_of = |vertex: u32| scratch.key_of(old_indices[vertex as usize]);
        let is_on_seam = |&vertex: &u32| mesh.flags[vertex as usize].is_on_seam();
        let vertices = 0..mesh.points.len() as u32;
        let patch = Patch {
            seam_keys: vertices.filter(is_on_seam).map(key_of).collect(),
            long_edges: long_edges(&mesh, key_of),
            mesh,
        };
        spare_scratch.lock().unwrap().push(scratch);
        Some(patch)
    }
}

/// A brick's patch, with every vertex that the patches around it have on its seams.
fn matched_to_neighbours(grid: Grid, patches: &[KeyedPatch], brick: usize) -> KeyedPatch {
    let (key, shared) = &patches[brick];
    let beyond = |face: usize| {
        let axis = face / 2;
        let mut place = grid.brick_at(brick);
        place[axis] = (place[axis] + 2 * (face % 2)).checked_sub(1)?;
        let index = (place[axis] < grid.bricks[axis]).then(|| grid.index_of(place))?;
        patches[index].1.as_ref().as_ref()
    };
    if let Some(patch) = shared.as_ref() {
        let junctions = patch.junctions(beyond);
        if !junctions.is_empty() {
            let added = junctions.iter().map(|junction| junction.key.0);
            let key = key.map(|key| Key::default().with(key).with_all(added).finish());
            return (key, Arc::new(Some(patch.split_at(&junctions))));
        }
    }
    (*key, shared.clone())
}
