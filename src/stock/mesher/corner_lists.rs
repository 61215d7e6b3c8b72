//! Finds the triangles at a vertex, in a mesh whose triangles are being deleted and moved.

use super::working_mesh::{NONE, WorkingMesh};

/// A linked list of each vertex's corners. A corner's number is three times its triangle's index, plus 0 to 2.
pub struct CornerLists {
    /// For each vertex, the head of its list.
    first: Vec<u32>,
    /// For each corner, the next one at the same vertex.
    next: Vec<u32>,
}

impl CornerLists {
    pub fn new(mesh: &WorkingMesh) -> Self {
        let mut first = vec![NONE; mesh.points.len()];
        let link = |(corner, &vertex): (usize, &u32)| {
            std::mem::replace(&mut first[vertex as usize], corner as u32)
        };
        let next = mesh
            .triangles
            .as_flattened()
            .iter()
            .enumerate()
            .map(link)
            .collect();
        Self { first, next }
    }

    #[inline]
    pub fn add(&mut self, vertex: u32, corner: u32) {
        self.next[corner as usize] = std::mem::replace(&mut self.first[vertex as usize], corner);
    }

    #[inline]
    pub fn clear(&mut self, vertex: u32) {
        self.first[vertex as usize] = NONE;
    }

    /// Calls `visit` with each corner at `vertex` and its triangle's other vertices, until that
    /// returns false. Returns whether it got to the end. Unlinks deleted triangles on the way.
    #[inline(always)]
    pub fn visit(
        &mut self,
        triangles: &[[u32; 3]],
        vertex: u32,
        mut visit: impl FnMut(u32, [u32; 2]) -> bool,
    ) -> bool {
        let mut previous = NONE;
        let mut corner = self.first[vertex as usize];
        while corner != NONE {
            let index = corner as usize;
            let triangle = &triangles[index / 3];
            let next = self.next[index];
            if triangle[0] != NONE {
                let [after, before] = [[1, 2], [2, 0], [0, 1]][index % 3];
                if !visit(corner, [triangle[after], triangle[before]]) {
                    return false;
                }
                previous = corner;
            } else if previous == NONE {
                self.first[vertex as usize] = next;
            } else {
                self.next[previous as usize] = next;
            }
            corner = next;
        }
        true
    }
}
