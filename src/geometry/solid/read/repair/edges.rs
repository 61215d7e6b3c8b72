//! Which faces meet at each edge of a mesh.

use crate::geometry::solid::Mesh;
use crate::geometry::solid::mesh::directed_edges;

/// One face's use of the edge between two vertices.
#[derive(Clone, Copy, Default)]
pub struct EdgeUse {
    pub low: u32,
    pub high: u32,
    pub face: u32,
    /// Whether the face runs from `low` to `high`.
    pub is_rising: bool,
}

/// All uses of all edges, sorted so that those of one edge are together.
pub struct Edges(Vec<EdgeUse>);

impl Edges {
    /// A counting sort by the low end leaves only the few edges of each vertex to be compared.
    pub fn of(mesh: &Mesh) -> Self {
        let mut next_slots = vec![0; mesh.vertices.len() + 1];
        for &triangle in &mesh.triangles {
            for (from, to) in directed_edges(triangle) {
                next_slots[from.min(to) as usize + 1] += 1;
            }
        }
        for vertex in 1..next_slots.len() {
            next_slots[vertex] += next_slots[vertex - 1];
        }
        let mut uses = vec![EdgeUse::default(); 3 * mesh.triangles.len()];
        for (face, &triangle) in mesh.triangles.iter().enumerate() {
            for (from, to) in directed_edges(triangle) {
                let slot = &mut next_slots[from.min(to) as usize];
                uses[*slot] = EdgeUse {
                    low: from.min(to),
                    high: from.max(to),
                    face: face as u32,
                    is_rising: from < to,
                };
                *slot += 1;
            }
        }
        for of_vertex in uses.chunk_by_mut(|a, b| a.low == b.low) {
            // The sort is stable, so the faces of one edge stay in their order.
            of_vertex.sort_by_key(|edge| edge.high);
        }
        Self(uses)
    }

    /// The uses of each edge.
    pub fn all(&self) -> impl Iterator<Item = &[EdgeUse]> {
        self.0.chunk_by(|a, b| a.low == b.low && a.high == b.high)
    }
}

/// Whether an edge is run as often one way as the other.
pub fn is_balanced(uses: &[EdgeUse]) -> bool {
    2 * uses.iter().filter(|edge| edge.is_rising).count() == uses.len()
}

/// A union-find structure, with path halving.
pub struct DisjointSets(Vec<usize>);

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The lowest member of the set that `member` is in.
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    pub fn unite(&mut self, one: usize, other: usize) {
        let one = self.find(one);
        let other = self.find(other);
        self.0[one.max(other)] = one.min(other);
    }

    /// The number of each member's set, and how many sets there are.
    pub fn numbered(mut self) -> (Vec<usize>, usize) {
        let mut numbers = vec![0; self.0.len()];
        let mut count = 0;
        for member in 0..numbers.len() {
            let lowest = self.find(member);
            if lowest == member {
                numbers[member] = count;
                count += 1;
            } else {
                numbers[member] = numbers[lowest];
            }
        }
        (numbers, count)
    }
}
