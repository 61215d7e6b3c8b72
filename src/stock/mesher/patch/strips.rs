//! Finds rows of cells whose surface is one long quadrilateral, and triangulates them.
//!
//! Most of a machined surface that is not level is walls and chamfers. Strips spare the simplifier from
//! collapsing those cell by cell.

use super::{COLLINEAR_DISTANCE, COPLANAR_COSINE, PatchBuilder, moved};
use crate::stock::dexel::rays::{BRICK_SIDE, Endpoint};
use crate::stock::mesher::cases::{Edge, StripShape};
use crate::stock::mesher::features::CREASE_COSINE;

/// A surface whose normal has more than this along an axis plainly slopes that way. It is four times
/// [`COLLINEAR_DISTANCE`], which leaves room for the rounding of normals.
const PLAIN_SLOPE: f32 = 2e-3;

/// A strip's two sides must be this much further from a crease than other cells, as a cosine, so
/// that its neighbours find no crease on its ends.
const CREASE_MARGIN: f32 = 0.01;

/// Cells in a row whose surface is one quadrilateral.
pub(super) struct Strip {
    first_cell: [usize; 3],
    shape: StripShape,
    /// The number of cells.
    length: usize,
}

impl Strip {
    #[inline]
    pub(super) fn cells(&self) -> impl Iterator<Item = [usize; 3]> {
        (0..self.length).map(|step| moved(self.first_cell, self.shape.axis, step))
    }
}

/// One of the two long sides of a strip that is being extended.
struct Side<'a> {
    /// The axis of the edges that the side crosses.
    axis: usize,
    /// The node that the first of those edges leaves.
    start: [usize; 3],
    /// All the endpoints of the ray of the last edge that was compared.
    ray_ends: &'a [Endpoint],
    crossing: Endpoint,
}

impl PatchBuilder<'_> {
    /// The longest strip of a shape that begins at `cell` and uses no cell that is taken.
    #[inline]
    pub(super) fn strip_from(&self, cell: [usize; 3], shape: StripShape) -> Option<Strip> {
        // On a curved surface, a vertex that the cells before have made says at once that there is none.
        let slopes = |edge: &Edge| {
            let vertex = self
                .scratch
                .edges
                .get(edge.axis.into(), edge.start_node(cell));
            vertex.is_some_and(|vertex| {
                self.scratch.infos[vertex as usize].normal[shape.axis].abs() > PLAIN_SLOPE
            })
        };
        match shape.edges.iter().any(slopes) {
            true => None,
            false => self.extend_strip(cell, shape),
        }
    }

    fn extend_strip(&self, cell: [usize; 3], shape: StripShape) -> Option<Strip> {
        let StripShape { axis, edges } = shape;
        let crossing = |edge: Edge, step: usize| {
            self.crossings
                .crossing(edge.axis.into(), moved(edge.start_node(cell), axis, step))
        };
        let solid_corners = self.crossings.solid_corners(cell);
        let first = crossing(edges[0], 0);
        let tool = self.mesher.tool_of(first.step);
        let repeats = |known: Endpoint, next: Endpoint| {
            (known.at - next.at).abs() < COLLINEAR_DISTANCE
                && (known.step == next.step || self.mesher.tool_of(next.step) == tool)
                && (known.normal == next.normal
                    || known.normal.unit().dot(&next.normal.unit()) > COPLANAR_COSINE)
        };
        if !repeats(first, crossing(edges[0], 1)) {
            return None;
        }
        let second = crossing(edges[1], 0);
        if first.normal.unit().dot(&second.normal.unit()) < CREASE_COSINE + CREASE_MARGIN {
            return None;
        }

        let mut sides = [(edges[0], first), (edges[1], second)].map(|(edge, crossing)| {
            let axis = usize::from(edge.axis);
            let start = edge.start_node(cell);
            let ray_ends = self.crossings.ends(axis, start);
            Side {
                axis,
                start,
                ray_ends,
                crossing,
            }
        });
        let mut length = 0;
        'extend: while length < (BRICK_SIDE - cell[axis]).min(self.mesher.max_edge) {
            let next @ [x, y, z] = moved(cell, axis, length);
            if self.crossings.solid_corners(next) != solid_corners
                || self.scratch.taken[y * BRICK_SIDE + x] >> z & 1 == 1
            {
                break;
            }
            for side in &mut sides {
                let node = moved(side.start, axis, length + 1);
                let ends = self.crossings.ends(side.axis, node);
                // Equal rays have equal crossings, and uncut rays even share their endpoints.
                if std::ptr::eq(side.ray_ends, ends) || side.ray_ends == ends {
                    continue;
                }
                if !repeats(side.crossing, self.crossings.crossing(side.axis, node)) {
                    break 'extend;
                }
                side.ray_ends = ends;
            }
            length += 1;
        }
        (length > 0).then_some(Strip {
            first_cell: cell,
            shape,
            length,
        })
    }

    pub(super) fn add_strip_corners(&mut self, strip: &Strip) {
        for edge in strip.shape.edges {
            let start = edge.start_node(strip.first_cell);
            for step in [0, strip.length] {
                self.edge_vertex(edge.axis.into(), moved(start, strip.shape.axis, step));
            }
        }
    }

    pub(super) fn fill_strip(&mut self, strip: &Strip) {
        let [right, left] = strip.shape.edges.map(|edge| {
            let start = edge.start_node(strip.first_cell);
            self.side_vertices(edge.axis.into(), start, strip.shape.axis, strip.length)
        });
        self.zip_sides(&right, &left);
    }
}
