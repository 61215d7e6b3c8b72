//! The memory that meshing a brick needs. It takes over 3 MB, so it is passed on from brick to brick.

use rustc_hash::FxHashMap;

use super::VertexInfo;
use crate::stock::dexel::rays::BRICK_SIDE;
use crate::stock::mesher::crossings::NODES_PER_SIDE;
use crate::stock::mesher::working_mesh::{VertexKey, WorkingMesh};

#[derive(Default)]
pub struct Scratch {
    pub mesh: WorkingMesh,
    pub(super) infos: Vec<VertexInfo>,
    pub(super) edges: EdgeVertices,
    /// The crease vertex, if there is one, between each pair of crossings that has been tried.
    pub(super) creases: FxHashMap<[u32; 2], Option<u32>>,
    /// For each Y and X, a bit for each cell along Z that a rectangle or a strip has taken.
    pub(super) taken: Vec<u64>,
}

impl Scratch {
    pub(super) fn clear(&mut self) {
        self.mesh.clear();
        self.infos.clear();
        self.edges.clear();
        self.creases.clear();
        self.taken.clear();
        self.taken.resize(BRICK_SIDE * BRICK_SIDE, 0);
    }

    /// The key of a vertex, by the index that it had when it was made.
    pub fn key_of(&self, vertex: u32) -> VertexKey {
        self.infos[vertex as usize].key
    }
}

/// The vertex on each edge of a brick's cells. An edge is named by its axis and the node that it leaves.
#[derive(Default)]
pub(super) struct EdgeVertices {
    /// For each Y, X and axis, a bit for each edge along Z that has a vertex.
    is_made: Vec<[u64; 3]>,
    /// By Y, X, Z and axis, which is the order of the march. It is never cleared.
    vertices: Vec<[u32; 3]>,
}

impl EdgeVertices {
    fn clear(&mut self) {
        self.is_made.clear();
        self.is_made.resize(NODES_PER_SIDE.pow(2), [0; 3]);
        if self.vertices.is_empty() {
            self.vertices = vec![[0; 3]; NODES_PER_SIDE.pow(3)];
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, axis: usize, [x, y, z]: [usize; 3]) -> Option<u32> {
        let column = y * NODES_PER_SIDE + x;
        let is_made = self.is_made[column][axis] >> z & 1 == 1;
        is_made.then(|| self.vertices[column * NODES_PER_SIDE + z][axis])
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, axis: usize, [x, y, z]: [usize; 3], vertex: u32) {
        let column = y * NODES_PER_SIDE + x;
        self.is_made[column][axis] |= 1 << z;
        self.vertices[column * NODES_PER_SIDE + z][axis] = vertex;
    }
}
