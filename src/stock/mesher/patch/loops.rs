//! Triangulates one loop of crossings in one cell, with its creases and its corner.

use smallvec::SmallVec;

use super::{COPLANAR_COSINE, PatchBuilder};
use crate::geometry::Vector3;
use crate::stock::mesher::cases::Loop;
use crate::stock::mesher::features::{self, CREASE_COSINE, TangentPlane};

/// A loop's crossings, with a crease vertex between some of them. A cell has 12 edges.
#[derive(Default)]
struct Polygon {
    vertices: SmallVec<[u32; 24]>,
    /// The positions in `vertices` of the creases.
    creases: SmallVec<[usize; 12]>,
}

impl PatchBuilder<'_> {
    pub(super) fn fill_loop(&mut self, cell: [usize; 3], contour: &Loop) {
        let mut crossings = [0; 12];
        for (vertex, edge) in crossings.iter_mut().zip(&contour.edges) {
            *vertex = self.edge_vertex(edge.axis.into(), edge.start_node(cell));
        }
        let crossings = &crossings[..contour.edges.len()];
        let cell_corner = self.position(cell);
        let mut polygon = Polygon::default();
        self.trace_polygon(crossings, contour, cell_corner, &mut polygon);

        let vertices = &polygon.vertices[..];
        match polygon.creases[..] {
            [] if !contour.crosses_a_face_twice => {
                let diagonal = |a: usize, b: usize| {
                    let points = &self.scratch.mesh.points;
                    (points[vertices[a] as usize] - points[vertices[b] as usize]).norm_squared()
                };
                // A quadrilateral is split along its shorter diagonal.
                let first = usize::from(vertices.len() == 4 && diagonal(1, 3) < diagonal(0, 2));
                self.fan(vertices, first, vertices.len());
            }
            [only] if !contour.crosses_a_face_twice => self.fan(vertices, only, vertices.len()),
            // A crease runs through the cell, and becomes the edge between two fans.
            [first, second] if !contour.crosses_a_face_twice => {
                self.fan(vertices, first, second - first + 1);
                self.fan(vertices, second, vertices.len() + first - second + 1);
            }
            _ => self.fan_around_corner(&polygon, crossings, cell_corner),
        }
    }

    /// Fills an empty polygon with the crossings and the creases between them. The vertices of a
    /// flat or creased polygon become candidates for a collapse.
    #[inline(always)]
    fn trace_polygon(
        &mut self,
        crossings: &[u32],
        contour: &Loop,
        cell_corner: Vector3,
        polygon: &mut Polygon,
    ) {
        let mut is_flat = true;
        for (index, &vertex) in crossings.iter().enumerate() {
            let next = crossings[if index + 1 == crossings.len() {
                0
            } else {
                index + 1
            }];
            polygon.vertices.push(vertex);
            let cosine = self.scratch.infos[vertex as usize]
                .normal
                .dot(&self.scratch.infos[next as usize].normal);
            is_flat &= cosine > COPLANAR_COSINE;
            if cosine < CREASE_COSINE
                && let Some(crease) =
                    self.crease_vertex([vertex, next], contour.face_axes[index].into(), cell_corner)
            {
                polygon.creases.push(polygon.vertices.len());
                polygon.vertices.push(crease);
            }
        }
        if is_flat || !polygon.creases.is_empty() {
            for &vertex in &polygon.vertices {
                self.scratch.mesh.flags[vertex as usize].is_candidate = true;
            }
        }
    }

    /// Triangulates `count` vertices of a polygon, as a fan from the one at `first`. The second
    /// corner of each triangle is a crossing, and says which tool cut it.
    fn fan(&mut self, vertices: &[u32], first: usize, count: usize) {
        let corner = |step: usize| {
            let index = first + step;
            vertices[if index < vertices.len() {
                index
            } else {
                index - vertices.len()
            }]
        };
        for step in 1..count - 1 {
            self.add_triangle([corner(0), corner(step), corner(step + 1)], corner(step));
        }
    }

    /// Triangulates a polygon as a fan around a new vertex, which is placed by the QEF.
    fn fan_around_corner(&mut self, polygon: &Polygon, crossings: &[u32], cell_corner: Vector3) {
        let vertices = &polygon.vertices;
        let planes: SmallVec<[TangentPlane; 12]> = crossings
            .iter()
            .map(|&vertex| self.tangent_plane(vertex))
            .collect();
        let sum: Vector3 = vertices
            .iter()
            .map(|&vertex| self.scratch.mesh.points[vertex as usize])
            .sum();
        let point = features::corner(&planes, sum / vertices.len() as f64, cell_corner);
        let center = self.add_feature_vertex(point, 0, self.scratch.infos[crossings[0] as usize]);
        for (index, &vertex) in vertices.iter().enumerate() {
            let next = vertices[(index + 1) % vertices.len()];
            let crossing = if polygon.creases.contains(&index) {
                next
            } else {
                vertex
            };
            self.add_triangle([center, vertex, next], crossing);
        }
    }
}
