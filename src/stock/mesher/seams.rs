//! Makes the patches on the two sides of a seam meet vertex to vertex.
//!
//! A patch is meshed without a look at its neighbours. So where a floor or a wall meets a seam, it has one
//! *long edge* across many cells, on which the next patch may have vertices. Those would be T-junctions,
//! and the triangle on that edge is split at each.
//!
//! ```text
//!           c                      c
//!         /   \                  / | \
//!       a-------b              a---m---b     the seam
//!       a---m---b              a---m---b
//!        \  |  /                \  |  /
//! ```

use super::working_mesh::{EdgeKey, Patch, VertexFlags, VertexKey, WorkingMesh};

/// An edge in a seam that passes over crossings.
#[derive(Clone, Copy)]
pub struct LongEdge {
    triangle: usize,
    /// In the triangle's order.
    ends: [u32; 2],
    /// The grid edges that the ends are on.
    keys: [EdgeKey; 2],
    /// The axis that it is parallel to.
    along: usize,
    /// The face of the brick that it is in, numbered as in [`VertexFlags::brick_faces`].
    face: usize,
}

impl LongEdge {
    /// How many cells from the first end a vertex of the next patch is, if it is between the ends.
    fn steps_to(&self, [key, other]: VertexKey) -> Option<usize> {
        let [from, to] = self.keys;
        let is_between = from.min(to) < key && key < from.max(to);
        (is_between && key == other).then(|| from.steps_to(key, self.along))?
    }
}

/// The long edges of a patch's mesh. `key_of` gives the key of a vertex on a seam.
pub fn long_edges(mesh: &WorkingMesh, key_of: impl Fn(u32) -> VertexKey) -> Vec<LongEdge> {
    let long_edge = |triangle: usize, ends: [u32; 2]| {
        let [a, b] = ends.map(|vertex| mesh.flags[vertex as usize].brick_faces);
        if a & b == 0 {
            return None;
        }
        let [[from, from_other], [to, to_other]] = ends.map(&key_of);
        let is_long = |&along: &usize| from.steps_to(to, along).is_some_and(|steps| steps > 1);
        let along = (0..3).find(is_long)?;
        (from == from_other && to == to_other).then_some(LongEdge {
            triangle,
            ends,
            keys: [from, to],
            along,
            face: (a & b).trailing_zeros() as usize,
        })
    };
    let mut found = Vec::new();
    for (triangle, &[a, b, c]) in mesh.triangles.iter().enumerate() {
        for ends in [[a, b], [b, c], [c, a]] {
            found.extend(long_edge(triangle, ends));
        }
    }
    found
}

/// A vertex that the next patch has on a long edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Junction {
    /// Index into [`Patch::long_edges`].
    long_edge: usize,
    /// How many cells it is from that edge's first end.
    steps: usize,
    pub key: EdgeKey,
}

impl Patch {
    /// The T-junctions on this patch's seams, in order. `beyond` gives the patch across a face of the brick.
    pub fn junctions<'a>(&self, beyond: impl Fn(usize) -> Option<&'a Patch>) -> Vec<Junction> {
        let mut junctions = Vec::new();
        for (index, edge) in self.long_edges.iter().enumerate() {
            let keys = beyond(edge.face).map_or(&[][..], |patch| &patch.seam_keys);
            junctions.extend(keys.iter().filter_map(|&key| {
                Some(Junction {
                    long_edge: index,
                    steps: edge.steps_to(key)?,
                    key: key[0],
                })
            }));
        }
        junctions.sort_unstable();
        junctions
    }

    /// A copy that has a vertex at each of its `junctions`.
    pub fn split_at(&self, junctions: &[Junction]) -> Patch {
        let mut mesh = self.mesh.clone();
        let first_new = mesh.triangles.len();
        for on_edge in junctions.chunk_by(|a, b| a.long_edge == b.long_edge) {
            let edge = self.long_edges[on_edge[0].long_edge];
            let [mut from, to] = edge.ends;
            // At a brick's corner, the triangle may have been split on another of its edges.
            let (mut triangle, apex) = std::iter::once(edge.triangle)
                .chain(first_new..mesh.triangles.len())
                .find_map(|index| Some((index, apex_of(mesh.triangles[index], edge.ends)?)))
                .expect("splitting keeps the other edges");
            for junction in on_edge {
                let mut point = mesh.points[edge.ends[0] as usize];
                point[edge.along] = junction.key.node(edge.along) as f64;
                let vertex = mesh.points.len() as u32;
                mesh.points.push(point);
                mesh.flags.push(VertexFlags {
                    brick_faces: 1 << edge.face,
                    is_candidate: true,
                });
                mesh.triangles[triangle] = [from, vertex, apex];
                mesh.tools.push(mesh.tools[triangle]);
                triangle = mesh.triangles.len();
                mesh.triangles.push([vertex, to, apex]);
                from = vertex;
            }
        }
        let new_keys = junctions.iter().map(|junction| [junction.key; 2]);
        Patch {
            mesh,
            seam_keys: self.seam_keys.iter().copied().chain(new_keys).collect(),
            long_edges: Vec::new(),
        }
    }
}

/// The corner that is opposite an edge, if the triangle has that edge.
fn apex_of([a, b, c]: [u32; 3], edge: [u32; 2]) -> Option<u32> {
    let mut sides = [([a, b], c), ([b, c], a), ([c, a], b)].into_iter();
    sides.find_map(|(ends, apex)| (ends == edge).then_some(apex))
}
