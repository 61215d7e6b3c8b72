//! Makes the triangles of one brick.
//!
//! This file walks the cells and keeps the vertices. `floors` does whole level faces, `strips` does a
//! row of cells that repeat along an axis, as those of walls do, and `loops` does each cell that is left.

mod floors;
mod loops;
mod scratch;
mod sides;
mod strips;

use nalgebra::Vector3 as Vector;

pub use self::scratch::Scratch;
use self::strips::Strip;
use super::Mesher;
use super::cases::CASES;
use super::crossings::Crossings;
use super::features::{self, TangentPlane};
use super::working_mesh::{EdgeKey, VertexFlags, VertexKey};
use crate::geometry::Vector3;
use crate::stock::dexel::grid::node_position;
use crate::stock::dexel::rays::BRICK_SIDE;

/// Normals whose cosine is more than this, about a quarter of a degree apart, are those of one plane.
const COPLANAR_COSINE: f32 = 0.999_99;

/// Crossings that differ by less than this, in cells, are on one straight line.
const COLLINEAR_DISTANCE: f32 = 5e-4;

/// What is known about a vertex besides its position.
#[derive(Clone, Copy)]
struct VertexInfo {
    key: VertexKey,
    normal: Vector<f32>,
    tool: u16,
}

/// The state of one brick's triangulation. Cells and nodes are counted from the brick's corner.
pub struct PatchBuilder<'a> {
    mesher: &'a Mesher<'a>,
    crossings: Crossings<'a>,
    /// The brick's first node on the grid.
    corner: [usize; 3],
    scratch: &'a mut Scratch,
}

/// A node or a cell, moved along an axis.
#[inline(always)]
fn moved([x, y, z]: [usize; 3], axis: usize, by: usize) -> [usize; 3] {
    let step = |other: usize| usize::from(axis == other) * by;
    [x + step(0), y + step(1), z + step(2)]
}

/// A bit for each face of the brick that an edge lies in.
fn brick_faces_of(axis: usize, node: [usize; 3]) -> u8 {
    let faces_across = |other: usize| {
        (u8::from(node[other] == 0) | u8::from(node[other] == BRICK_SIDE) << 1) << (2 * other)
    };
    faces_across((axis + 1) % 3) | faces_across((axis + 2) % 3)
}

impl<'a> PatchBuilder<'a> {
    /// Leaves the brick's triangles in `scratch`, which may be left over from another brick.
    pub fn build(
        mesher: &'a Mesher<'a>,
        crossings: Crossings<'a>,
        brick: [usize; 3],
        scratch: &'a mut Scratch,
    ) {
        scratch.clear();
        let mut builder = PatchBuilder {
            mesher,
            crossings,
            corner: brick.map(|index| index * BRICK_SIDE),
            scratch,
        };
        let rectangles = builder.take_floors();
        let strips = builder.march();
        // All the corners are made first, since one's corner may be on another's side.
        for rectangle in &rectangles {
            builder.add_rectangle_corners(rectangle);
        }
        for strip in &strips {
            builder.add_strip_corners(strip);
        }
        for rectangle in &rectangles {
            builder.fill_rectangle(rectangle);
        }
        for strip in &strips {
            builder.fill_strip(strip);
        }
    }

    /// Triangulates every cell that is not taken, but for those of the strips, which it returns. They must
    /// wait to see which vertices their neighbours use.
    fn march(&mut self) -> Vec<Strip> {
        let mut strips = Vec::new();
        for y in 0..BRICK_SIDE {
            let mut row = self.crossings.surface_cells(y);
            for (cells, taken) in row.iter_mut().zip(&self.scratch.taken[y * BRICK_SIDE..]) {
                *cells &= !taken;
            }
            for x in (0..BRICK_SIDE).filter(|&x| row[x] != 0) {
                let mut remaining = row[x];
                loop {
                    remaining &= !self.scratch.taken[y * BRICK_SIDE + x];
                    if remaining == 0 {
                        break;
                    }
                    self.take_cell([x, y, remaining.trailing_zeros() as usize], &mut strips);
                    remaining &= remaining - 1;
                }
            }
        }
        strips
    }

    /// Begins a strip at a cell, or else triangulates it.
    fn take_cell(&mut self, cell: [usize; 3], strips: &mut Vec<Strip>) {
        let case = &CASES[self.crossings.solid_corners(cell)];
        for &shape in &case.strips {
            if let Some(strip) = self.strip_from(cell, shape) {
                for [x, y, z] in strip.cells() {
                    self.scratch.taken[y * BRICK_SIDE + x] |= 1 << z;
                }
                return strips.push(strip);
            }
        }
        for contour in &case.loops {
            self.fill_loop(cell, contour);
        }
    }

    /// Adds a triangle that was cut by the same tool as the vertex `tool_from`.
    fn add_triangle(&mut self, corners: [u32; 3], tool_from: u32) {
        self.scratch.mesh.triangles.push(corners);
        self.scratch
            .mesh
            .tools
            .push(self.scratch.infos[tool_from as usize].tool);
    }

    /// A node's position on the whole grid.
    fn position(&self, node: [usize; 3]) -> Vector3 {
        node_position([0, 1, 2].map(|axis| self.corner[axis] + node[axis]))
    }

    fn tangent_plane(&self, vertex: u32) -> TangentPlane {
        TangentPlane {
            point: self.scratch.mesh.points[vertex as usize],
            normal: self.scratch.infos[vertex as usize].normal.map(f64::from),
        }
    }

    fn add_vertex(&mut self, point: Vector3, flags: VertexFlags, info: VertexInfo) -> u32 {
        self.scratch.mesh.points.push(point);
        self.scratch.mesh.flags.push(flags);
        self.scratch.infos.push(info);
        self.scratch.infos.len() as u32 - 1
    }

    /// Adds a vertex on a crease or a corner, and keeps it within the blank.
    fn add_feature_vertex(&mut self, point: Vector3, brick_faces: u8, info: VertexInfo) -> u32 {
        let [low, high] = self.mesher.blank;
        let flags = VertexFlags {
            brick_faces,
            is_candidate: true,
        };
        self.add_vertex(point.sup(&low).inf(&high), flags, info)
    }

    /// The vertex on a crossed edge, which is made if need be.
    #[inline(always)]
    fn edge_vertex(&mut self, axis: usize, node: [usize; 3]) -> u32 {
        let known = self.scratch.edges.get(axis, node);
        known.unwrap_or_else(|| self.add_edge_vertex(axis, node))
    }

    fn add_edge_vertex(&mut self, axis: usize, node: [usize; 3]) -> u32 {
        let vertex = self.scratch.infos.len() as u32;
        self.scratch.edges.insert(axis, node, vertex);
        let crossing = self.crossings.crossing(axis, node);
        let mut point = self.position(node);
        point[axis] += f64::from(crossing.at);
        let key = EdgeKey::new(axis, [0, 1, 2].map(|axis| self.corner[axis] + node[axis]));
        let flags = VertexFlags {
            brick_faces: brick_faces_of(axis, node),
            is_candidate: false,
        };
        let info = VertexInfo {
            key: [key; 2],
            normal: crossing.normal.unit(),
            tool: self.mesher.tool_of(crossing.step),
        };
        self.add_vertex(point, flags, info)
    }

    /// The crease vertex between two crossings of a face that is perpendicular to `axis`, if they
    /// have one. `cell` is the position of the cell's low corner.
    fn crease_vertex(&mut self, mut ends: [u32; 2], axis: usize, cell: Vector3) -> Option<u32> {
        // The cells on both sides of the face must compute the same bits, even in different bricks.
        if self.scratch.key_of(ends[1]) < self.scratch.key_of(ends[0]) {
            ends.reverse();
        }
        if let Some(&known) = self.scratch.creases.get(&ends) {
            return known;
        }
        let [first, second] = ends.map(|vertex| self.tangent_plane(vertex));
        let crease = features::crease(first, second, axis, cell).map(|point| {
            let [a, b] = ends.map(|vertex| vertex as usize);
            let brick_faces =
                self.scratch.mesh.flags[a].brick_faces & self.scratch.mesh.flags[b].brick_faces;
            let info = VertexInfo {
                key: [self.scratch.infos[a].key[0], self.scratch.infos[b].key[0]],
                ..self.scratch.infos[a]
            };
            self.add_feature_vertex(point, brick_faces, info)
        });
        self.scratch.creases.insert(ends, crease);
        crease
    }
}
