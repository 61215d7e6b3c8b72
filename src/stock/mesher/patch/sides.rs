//! Triangulates a strip or a rectangle from the vertices that its neighbours have put on its sides.

use smallvec::SmallVec;

use super::{PatchBuilder, moved};

/// A vertex on a side, `step` cells from its start.
#[derive(Clone, Copy)]
pub(super) struct SideVertex {
    pub step: usize,
    pub vertex: u32,
}

impl PatchBuilder<'_> {
    /// Every vertex that has been made on a side, so that the patch has no T-junction. The side crosses
    /// edges along `axis`, from the one that leaves `start`, and goes `length` cells `along` another axis.
    #[inline]
    pub(super) fn side_vertices(
        &mut self,
        axis: usize,
        start: [usize; 3],
        along: usize,
        length: usize,
    ) -> SmallVec<[SideVertex; 16]> {
        let mut found = SmallVec::new();
        for step in 0..=length {
            if let Some(vertex) = self.scratch.edges.get(axis, moved(start, along, step)) {
                self.scratch.mesh.flags[vertex as usize].is_candidate = true;
                found.push(SideVertex { step, vertex });
            }
        }
        found
    }

    /// Fills the space between two sides that go the same way, always advancing on the one that is behind.
    /// Right and left are as seen from the air.
    pub(super) fn zip_sides(&mut self, right: &[SideVertex], left: &[SideVertex]) {
        let mut on_right = 0;
        let mut on_left = 0;
        while on_right + 1 < right.len() || on_left + 1 < left.len() {
            let (a, b) = (right[on_right].vertex, left[on_left].vertex);
            let advances_right = left.get(on_left + 1).is_none_or(|next_left| {
                right
                    .get(on_right + 1)
                    .is_some_and(|next_right| next_right.step <= next_left.step)
            });
            let next = if advances_right {
                on_right += 1;
                right[on_right]
            } else {
                on_left += 1;
                left[on_left]
            };
            self.add_triangle([a, next.vertex, b], a);
        }
    }
}
