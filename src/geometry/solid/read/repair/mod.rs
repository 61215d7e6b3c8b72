//! Repairs a mesh where the result is certain.
//!
//! # Method
//!
//! These are the local repairs of Attene, Campen and Kobbelt, "Polygon mesh repairing: an
//! application perspective" (2013), each limited to the cases that have one answer:
//!
//! 1. `cracks`: corners of open edges that differ only by rounding are welded, and
//!    T-junctions are split.
//! 2. `doubles`: of faces that are written twice, or once for each side, one is kept.
//! 3. `shells`: the faces of each connected surface are turned to agree with their neighbours.
//! 4. `holes`: missing triangles, and other small holes that close a surface, are filled.
//! 5. `shells`: each closed surface is turned outward, unless it is a cavity.
//!
//! # Guarantee
//!
//! A sound mesh comes back as it is. So does a surface that stays open, such as a relief, but for
//! the holes that are filled. No vertex moves further than the width of a crack.

mod cracks;
mod doubles;
mod edges;
mod holes;
mod shells;
#[cfg(test)]
mod tests;

use super::super::Mesh;
use super::super::mesh::directed_edges;
use crate::geometry::Point3;
use edges::{DisjointSets, Edges};
use shells::Shells;

/// What was done to a mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Repairs {
    pub welded_corners: usize,
    pub dropped_faces: usize,
    pub turned_faces: usize,
    pub filled_holes: usize,
}

impl Repairs {
    /// As in "turned 2 reversed faces, filled 1 small hole"; `None` if nothing was done.
    pub fn describe(&self) -> Option<String> {
        let steps = [
            ("closed cracks at", self.welded_corners, "corner"),
            ("dropped", self.dropped_faces, "doubled face"),
            ("turned", self.turned_faces, "reversed face"),
            ("filled", self.filled_holes, "small hole"),
        ];
        let done: Vec<String> = steps
            .iter()
            .filter(|(_, count, _)| *count > 0)
            .map(|(verb, count, noun)| {
                format!(
                    "{verb} {count} {noun}{}",
                    if *count == 1 { "" } else { "s" }
                )
            })
            .collect();
        (!done.is_empty()).then(|| done.join(", "))
    }
}

/// Whether a mesh is closed.
pub struct Soundness {
    /// How many edges are run more often in one direction than in the other.
    pub open_edges: usize,
    /// An end of one such edge.
    pub opening: Option<Point3>,
}

impl Soundness {
    pub fn of(mesh: &Mesh) -> Self {
        let edges = Edges::of(mesh);
        let open = || edges.all().filter(|uses| !edges::is_balanced(uses));
        Self {
            open_edges: open().count(),
            opening: open()
                .next()
                .map(|uses| mesh.vertices[uses[0].low as usize]),
        }
    }
}

/// The mesh with its faults mended, and what was done.
pub fn repair(mut original: Mesh) -> (Mesh, Repairs) {
    if is_plainly_sound(&original) {
        return (original, Repairs::default());
    }
    let mut mesh = original.clone();
    let mut repairs = Repairs::default();
    let mut edges = Edges::of(&mesh);
    repairs.welded_corners = cracks::weld_corners(&mut mesh, &edges);
    if repairs.welded_corners > 0 {
        edges = Edges::of(&mesh);
    }
    let mut doubles = doubles::drop_doubles(&mut mesh, &edges);
    repairs.dropped_faces = doubles.dropped;
    if repairs.dropped_faces > 0 {
        edges = Edges::of(&mesh);
    }
    let junctions = cracks::split_t_junctions(&mut mesh, &edges);
    if junctions > 0 {
        repairs.welded_corners += junctions;
        doubles.was_two_sided.resize(mesh.triangles.len(), false);
        edges = Edges::of(&mesh);
    }
    let as_written = mesh.triangles.clone();
    let mut shells = Shells::oriented(&mut mesh, &edges);
    repairs.filled_holes = holes::fill(&mut mesh, &edges, &mut shells);
    shells.turn_outward(&mut mesh, &doubles.was_two_sided);
    let is_turned =
        |&face: &usize| mesh.triangles[face] != as_written[face] && !doubles.was_two_sided[face];
    repairs.turned_faces = (0..as_written.len()).filter(is_turned).count();

    if is_balanced(&mesh) {
        return (mesh, repairs);
    }
    // A tool follows an open surface however its faces are written, so only the patches are kept.
    original
        .triangles
        .extend(&mesh.triangles[as_written.len()..]);
    let filled_holes = repairs.filled_holes;
    (
        original,
        Repairs {
            filled_holes,
            ..Repairs::default()
        },
    )
}

/// Whether each edge is run as often one way as the other.
pub fn is_balanced(mesh: &Mesh) -> bool {
    are_balanced(mesh.triangles.iter().copied())
}

/// As [`is_balanced`], for some `triangles`. A sum of hashes tells without a table.
fn are_balanced(triangles: impl Iterator<Item = [u32; 3]>) -> bool {
    // The finaliser of SplitMix64.
    let hash = |from: u32, to: u32| {
        let key = u64::from(from) << 32 | u64::from(to);
        let key = (key ^ (key >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let key = (key ^ (key >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        key ^ (key >> 31)
    };
    let edges = triangles.flat_map(directed_edges);
    edges.fold(0_u64, |sum, (from, to)| {
        sum.wrapping_add(hash(from, to))
            .wrapping_sub(hash(to, from))
    }) == 0
}

/// A quick test that most meshes pass: the mesh is closed, and each connected part of it faces
/// outward and has no more faces than a single surface would.
fn is_plainly_sound(mesh: &Mesh) -> bool {
    /// By Euler's formula a closed surface has about two faces for each vertex, and a doubled
    /// tetrahedron has just that. A part with this many or more gets the full check.
    const SUSPECT_FACES_PER_VERTEX: f64 = 2.25;
    const MIN_VERTICES: usize = 6;
    #[derive(Clone, Default)]
    struct Part {
        vertices: usize,
        faces: usize,
        volume: f64,
    }
    if !is_balanced(mesh) {
        return false;
    }
    let mut sets = DisjointSets::new(mesh.vertices.len());
    for &[a, b, c] in &mesh.triangles {
        sets.unite(a as usize, b as usize);
        sets.unite(a as usize, c as usize);
    }
    let (part_of, count) = sets.numbered();
    let mut parts = vec![Part::default(); count];
    part_of.iter().for_each(|&part| parts[part].vertices += 1);
    for (triangle, corners) in mesh.triangles.iter().zip(mesh.corners()) {
        let part = &mut parts[part_of[triangle[0] as usize]];
        part.faces += 1;
        part.volume += shells::cone_volume(mesh.vertices[0], corners);
    }
    parts.iter().all(|part| {
        part.volume > 0.0
            && part.vertices >= MIN_VERTICES
            && (part.faces as f64) < SUSPECT_FACES_PER_VERTEX * part.vertices as f64
    })
}
