//! Finds the level faces of a brick, and covers each with a few rectangles.
//!
//! Most of a blank's surface is its top, its bottom and the floors of its pockets. A row of nodes is the
//! bits of one word, so these are meshed a row at a time and not cell by cell. Rectangles are taken
//! greedily: the first run of cells that is left, and as many of the next rows as hold all of it.
//!
//! ```text
//!     A A A A A A A A
//!     B B B . . C C C      . a cell that is not level, such as one with a hole's wall in it
//!     B B B . . C C C
//!     B B B D D C C C
//! ```

use std::f64::consts::SQRT_2;

use super::sides::SideVertex;
use super::{COLLINEAR_DISTANCE, PatchBuilder};
use crate::stock::dexel::rays::{BLANK_FACE, BRICK_SIDE, Endpoint, bit_range};
use crate::stock::mesher::crossings::NODES_PER_SIDE;

/// A brick's further floors are left to the strips, which keeps the search for a crossing's floor short.
const MAX_FLOORS: usize = 48;

/// Where the edges along Z cross a level face.
#[derive(Clone, Copy)]
struct Level {
    /// The layer of cells that it is in.
    z: usize,
    /// Its height above that layer's lower nodes, in cells.
    height: f32,
    faces_up: bool,
    tool: u16,
}

impl Level {
    fn is_same(&self, other: &Self) -> bool {
        (self.z, self.faces_up, self.tool) == (other.z, other.faces_up, other.tool)
            && (self.height - other.height).abs() < COLLINEAR_DISTANCE / 2.0
    }
}

/// All of a brick's surface at one level.
struct Floor {
    level: Level,
    /// For each Y, a bit for each X whose edge crosses it.
    rows: [u64; NODES_PER_SIDE],
}

/// Cells of one floor.
pub(super) struct Rectangle {
    first_cell: [usize; 3],
    /// The number of cells along X and Y.
    size: [usize; 2],
    faces_up: bool,
}

impl PatchBuilder<'_> {
    /// Covers the cells that a floor goes right across, and marks them as taken.
    pub(super) fn take_floors(&mut self) -> Vec<Rectangle> {
        // Rectangles stop at the multiples of this, so that no diagonal is too long.
        let max_side = (self.mesher.max_edge as f64 / SQRT_2).min(BRICK_SIDE as f64) as usize;
        let limit_after = |at: usize| ((at / max_side + 1) * max_side).min(BRICK_SIDE);
        let mut rectangles = Vec::new();
        for Floor { level, rows } in self.floors() {
            let mut cells: [u64; BRICK_SIDE] = std::array::from_fn(|y| {
                let both = rows[y] & rows[y + 1];
                both & both >> 1
            });
            for y in 0..BRICK_SIDE {
                while cells[y] != 0 {
                    let x = cells[y].trailing_zeros() as usize;
                    let end = (x + (cells[y] >> x).trailing_ones() as usize).min(limit_after(x));
                    let run = bit_range(x, end);
                    let later_rows = cells[y..limit_after(y)].iter();
                    let length = later_rows.take_while(|&&row| row & run == run).count();
                    for (row, remaining) in cells.iter_mut().enumerate().skip(y).take(length) {
                        *remaining &= !run;
                        for column in &mut self.scratch.taken[row * BRICK_SIDE..][x..end] {
                            *column |= 1 << level.z;
                        }
                    }
                    rectangles.push(Rectangle {
                        first_cell: [x, y, level.z],
                        size: [end - x, length],
                        faces_up: level.faces_up,
                    });
                }
            }
        }
        rectangles
    }

    fn floors(&self) -> Vec<Floor> {
        let level_normals = [false, true]
            .map(|is_exit| Endpoint::perpendicular(0.0, 2, is_exit, BLANK_FACE).normal);
        let mut floors = Vec::new();
        for y in 0..NODES_PER_SIDE {
            for xs in self.crossings.runs_of_equal_rays(y) {
                let solid = self.crossings.solid_nodes(xs.start, y);
                let mut crossed = (solid ^ solid >> 1) & bit_range(0, BRICK_SIDE);
                while crossed != 0 {
                    let z = crossed.trailing_zeros() as usize;
                    crossed &= crossed - 1;
                    let crossing = self.crossings.crossing(2, [xs.start, y, z]);
                    let faces_up = solid >> z & 1 == 1;
                    if crossing.normal != level_normals[usize::from(faces_up)] {
                        continue;
                    }
                    let level = Level {
                        z,
                        height: crossing.at,
                        faces_up,
                        tool: self.mesher.tool_of(crossing.step),
                    };
                    if let Some(floor) = floor_at(level, &mut floors) {
                        floor.rows[y] |= bit_range(xs.start, xs.end);
                    }
                }
            }
        }
        floors
    }

    pub(super) fn add_rectangle_corners(&mut self, rectangle: &Rectangle) {
        let [x, y, z] = rectangle.first_cell;
        let [width, length] = rectangle.size;
        for [right, back] in [[0, 0], [width, 0], [0, length], [width, length]] {
            self.edge_vertex(2, [x + right, y + back, z]);
        }
    }

    /// Zips together the two ways round a rectangle, from its first corner to the opposite one.
    pub(super) fn fill_rectangle(&mut self, rectangle: &Rectangle) {
        // Seen from the air, the way that is on the right comes first.
        let orders = match rectangle.faces_up {
            true => [[0, 1], [1, 0]],
            false => [[1, 0], [0, 1]],
        };
        let [right, left] = orders.map(|[first, second]| {
            let mut turn = rectangle.first_cell;
            turn[first] += rectangle.size[first];
            let mut way = self.side_vertices(2, rectangle.first_cell, first, rectangle.size[first]);
            let after_turn = self.side_vertices(2, turn, second, rectangle.size[second]);
            way.extend(after_turn[1..].iter().map(|&next| SideVertex {
                step: rectangle.size[first] + next.step,
                ..next
            }));
            way
        });
        // The two ways share their ends, each of which gets one triangle.
        let (first, last) = (right[0].vertex, right[right.len() - 1].vertex);
        let [right, left] = [&right, &left].map(|way| &way[1..way.len() - 1]);
        self.add_triangle([first, right[0].vertex, left[0].vertex], first);
        self.zip_sides(right, left);
        let [on_right, on_left] = [right, left].map(|way| way[way.len() - 1].vertex);
        self.add_triangle([on_right, last, on_left], last);
    }
}

/// The floor at a level, which is added if it is new and there is room.
#[inline]
fn floor_at(level: Level, floors: &mut Vec<Floor>) -> Option<&mut Floor> {
    let known = floors.iter().position(|floor| floor.level.is_same(&level));
    let index = known.unwrap_or(floors.len());
    if known.is_none() && floors.len() < MAX_FLOORS {
        let rows = [0; NODES_PER_SIDE];
        floors.push(Floor { level, rows });
    }
    floors.get_mut(index)
}
