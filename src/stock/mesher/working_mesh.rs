//! The mesh while it is being built, and the welding of the bricks' patches into one.

use rustc_hash::FxHashMap;

use super::seams::LongEdge;
use crate::geometry::Vector3;

/// Stands for no vertex. As a triangle's first corner, it says that the triangle is deleted.
pub const NONE: u32 = u32::MAX;

/// Names an edge of the grid by its axis and the node that it leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EdgeKey(pub u64);

impl EdgeKey {
    /// The bits for each of the node's indices.
    const BITS: usize = 20;
    const MASK: u64 = (1 << Self::BITS) - 1;

    #[inline]
    pub fn new(axis: usize, node: [usize; 3]) -> Self {
        let with_index = |key: u64, &index: &usize| key << Self::BITS | index as u64;
        Self(node.iter().fold(axis as u64, with_index))
    }

    fn shift(along: usize) -> usize {
        (2 - along) * Self::BITS
    }

    /// The node's index along an axis.
    pub fn node(self, along: usize) -> usize {
        (self.0 >> Self::shift(along) & Self::MASK) as usize
    }

    /// How many cells away another edge is, if it is this one moved `along` an axis.
    pub fn steps_to(self, other: Self, along: usize) -> Option<usize> {
        let is_in_line = (self.0 ^ other.0) & !(Self::MASK << Self::shift(along)) == 0;
        is_in_line.then(|| self.node(along).abs_diff(other.node(along)))
    }
}

/// Identifies a vertex across bricks by two grid edges. A crease has the two that it lies between,
/// and a crossing has its own edge in both places.
pub type VertexKey = [EdgeKey; 2];

/// What the simplifier needs to know about a vertex.
#[derive(Clone, Copy, Debug, Default)]
pub struct VertexFlags {
    /// A bit for each face of the brick that the vertex is on: the low and the high one along each axis.
    pub brick_faces: u8,
    /// Whether the vertex is on a flat or a crease, and so is worth trying to collapse.
    pub is_candidate: bool,
}

impl VertexFlags {
    /// Whether the next brick has the vertex too, so that it must stay until they are welded.
    #[inline]
    pub fn is_on_seam(self) -> bool {
        self.brick_faces != 0
    }
}

/// A manifold mesh in cells, which is open only along the brick's seams.
#[derive(Clone, Debug, Default)]
pub struct WorkingMesh {
    pub points: Vec<Vector3>,
    /// The flags of each point.
    pub flags: Vec<VertexFlags>,
    pub triangles: Vec<[u32; 3]>,
    /// The tool that cut each triangle.
    pub tools: Vec<u16>,
}

impl WorkingMesh {
    pub fn clear(&mut self) {
        self.points.clear();
        self.flags.clear();
        self.triangles.clear();
        self.tools.clear();
    }

    /// Drops deleted triangles and unused vertices. Returns the old index of each vertex that is
    /// left.
    pub fn compact(&mut self) -> Vec<u32> {
        let mut new_indices = vec![NONE; self.points.len()];
        let mut count = 0;
        for index in 0..self.triangles.len() {
            let triangle = self.triangles[index];
            if triangle[0] != NONE {
                self.triangles[count] = triangle;
                self.tools[count] = self.tools[index];
                // Any value but `NONE` marks the vertex as used.
                for vertex in triangle {
                    new_indices[vertex as usize] = 0;
                }
                count += 1;
            }
        }
        self.triangles.truncate(count);
        self.tools.truncate(count);

        let mut old_indices = Vec::new();
        for (old, new) in new_indices.iter_mut().enumerate() {
            if *new != NONE {
                let index = old_indices.len();
                self.points[index] = self.points[old];
                self.flags[index] = self.flags[old];
                *new = index as u32;
                old_indices.push(old as u32);
            }
        }
        self.points.truncate(old_indices.len());
        self.flags.truncate(old_indices.len());
        for vertex in self.triangles.as_flattened_mut() {
            *vertex = new_indices[*vertex as usize];
        }
        old_indices
    }
}

/// One brick's part of the surface.
pub struct Patch {
    pub mesh: WorkingMesh,
    /// The keys of the vertices that are on a seam, in order.
    pub seam_keys: Vec<VertexKey>,
    pub long_edges: Vec<LongEdge>,
}

/// Joins the patches at their seams. Only seam vertices stay candidates for a collapse, because the
/// rest have been tried already.
pub fn weld<'a>(patches: impl Iterator<Item = &'a Patch> + Clone) -> WorkingMesh {
    let point_count = patches.clone().map(|patch| patch.mesh.points.len()).sum();
    let triangle_count = patches
        .clone()
        .map(|patch| patch.mesh.triangles.len())
        .sum();
    let mut whole = WorkingMesh {
        points: Vec::with_capacity(point_count),
        flags: Vec::with_capacity(point_count),
        triangles: Vec::with_capacity(triangle_count),
        tools: Vec::with_capacity(triangle_count),
    };
    let mut seam_vertices = FxHashMap::default();
    for Patch {
        mesh, seam_keys, ..
    } in patches
    {
        let mut keys = seam_keys.iter().copied();
        let mut new_indices = Vec::with_capacity(mesh.points.len());
        for (&point, flags) in mesh.points.iter().zip(&mesh.flags) {
            let fresh = whole.points.len() as u32;
            let key = if flags.is_on_seam() {
                keys.next()
            } else {
                None
            };
            let vertex = key.map_or(fresh, |key| *seam_vertices.entry(key).or_insert(fresh));
            if vertex == fresh {
                whole.points.push(point);
                whole.flags.push(VertexFlags::default());
            }
            whole.flags[vertex as usize].is_candidate |= flags.is_candidate && key.is_some();
            new_indices.push(vertex);
        }
        let renumber = |triangle: &[u32; 3]| triangle.map(|vertex| new_indices[vertex as usize]);
        whole.triangles.extend(mesh.triangles.iter().map(renumber));
        whole.tools.extend(&mesh.tools);
    }
    whole
}
