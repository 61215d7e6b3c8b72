//! Vertex-to-triangle adjacency of a mesh, which need not be manifold.

use crate::geometry::Vector3;
use crate::geometry::solid::Mesh;

/// Only this many neighbours of a vertex are looked at. Leaving one out only widens the vertex's
/// patch, and a vertex with thousands would otherwise be slow.
pub const MAX_NEIGHBOURS: usize = 64;

/// A triangle as seen from one of its vertices.
#[derive(Clone, Copy)]
pub struct FanTriangle {
    /// The vertex that follows, in the triangle's own order.
    pub next: u32,
    /// The vertex after that.
    pub last: u32,
    pub triangle: u32,
}

/// For each vertex, the triangles that use it, in no particular order around it.
pub struct VertexFans {
    /// Vertex `v` has `triangles[starts[v]..starts[v + 1]]`.
    starts: Vec<u32>,
    triangles: Vec<u32>,
}

impl VertexFans {
    /// Builds the lists by a counting sort.
    pub fn new(mesh: &Mesh) -> Self {
        let mut starts = vec![0; mesh.vertices.len() + 1];
        for &vertex in mesh.triangles.as_flattened() {
            starts[vertex as usize] += 1;
        }
        for vertex in 1..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        let mut triangles = vec![0; mesh.triangles.len() * 3];
        for (corner, &vertex) in mesh.triangles.as_flattened().iter().enumerate() {
            starts[vertex as usize] -= 1;
            triangles[starts[vertex as usize] as usize] = (corner / 3) as u32;
        }
        Self { starts, triangles }
    }

    /// The indices of the triangles that use `vertex`.
    pub fn of(&self, vertex: u32) -> &[u32] {
        let start = self.starts[vertex as usize] as usize;
        let end = self.starts[vertex as usize + 1] as usize;
        &self.triangles[start..end]
    }

    /// The triangles that use `vertex`, each with its other two vertices.
    #[inline]
    pub fn around(&self, mesh: &Mesh, vertex: u32) -> impl Iterator<Item = FanTriangle> {
        self.of(vertex).iter().map(move |&triangle| {
            let [a, b, c] = mesh.triangles[triangle as usize];
            // Which corner it is cannot be predicted, so that is counted and not matched.
            let own = usize::from(a != vertex) + usize::from((a != vertex) & (b != vertex));
            FanTriangle {
                next: [b, c, a][own],
                last: [c, a, b][own],
                triangle,
            }
        })
    }

    /// The vectors from `vertex` to its neighbours. Some are missing where the triangles do not
    /// close up around it.
    pub fn edge_vectors(&self, mesh: &Mesh, vertex: u32) -> impl Iterator<Item = Vector3> {
        self.around(mesh, vertex)
            .take(MAX_NEIGHBOURS)
            .map(move |fan| mesh.vertices[fan.next as usize] - mesh.vertices[vertex as usize])
    }
}
