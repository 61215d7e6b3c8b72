//! Reads one brick's cells off the rays: which nodes are solid, and where the surface crosses each
//! edge. With the normals, this is known as Hermite data.

use std::ops::Range;

use crate::stock::dexel::grid::{Brick, TriDexel};
use crate::stock::dexel::rays::{BLANK_FACE, BRICK_SIDE, Endpoint, Rays};

/// Nodes along a brick's edge, with the first of the next brick.
pub const NODES_PER_SIDE: usize = BRICK_SIDE + 1;

/// A crossing stays this far from its edge's nodes, in cells, so that no two coincide.
const MIN_NODE_DISTANCE: f32 = 5e-4;

/// Where an edge's crossing is looked for, in cells from its first node. It is a little more than
/// the edge, because the three grids can disagree about a node that is on the surface.
const SEARCH_FROM: f32 = -0.01;
const SEARCH_TO: f32 = 1.01;

/// The Hermite data of one brick. Only the Z rays decide which nodes are solid.
pub struct Crossings<'a> {
    /// This brick and the seven after it, numbered like a cell's corners.
    bricks: [Option<&'a Brick>; 8],
    /// For each X and Y, a bit for each solid node along Z.
    solid: Vec<u64>,
    /// For each Y, a bit for each X whose Z ray plainly equals the one before it.
    repeats: [u64; NODES_PER_SIDE],
}

impl<'a> Crossings<'a> {
    /// `None` if the brick plainly holds no surface.
    pub fn new(stock: &'a TriDexel, brick: [usize; 3]) -> Option<Self> {
        let bricks: [_; 8] = std::array::from_fn(|corner| {
            stock.brick([0, 1, 2].map(|axis| brick[axis] + (corner >> axis & 1)))
        });
        let is_air = |brick: &Option<&Brick>| brick.is_none_or(|brick| brick[2].is_air());
        let is_full = |brick: &Option<&Brick>| brick.is_some_and(|brick| brick[2].is_full());
        if bricks.iter().all(is_air) || bricks.iter().all(is_full) {
            return None;
        }
        let mut crossings = Self {
            bricks,
            solid: vec![0; NODES_PER_SIDE * NODES_PER_SIDE],
            repeats: [0; NODES_PER_SIDE],
        };
        for y in 0..NODES_PER_SIDE {
            crossings.read_row(y, 0..BRICK_SIDE);
            crossings.read_row(y, BRICK_SIDE..NODES_PER_SIDE);
        }
        Some(crossings)
    }

    /// Reads the Z rays of a row that are all in one brick.
    #[inline(always)]
    fn read_row(&mut self, y: usize, xs: Range<usize>) {
        let corner = xs.start / BRICK_SIDE + y / BRICK_SIDE * 2;
        let first_ray = Rays::index_of(2, [xs.start % BRICK_SIDE, y % BRICK_SIDE, 0]);
        let [own, above] = [corner, corner + 4].map(|corner| {
            let rays = self.bricks[corner].map(|brick| &*brick[2]);
            rays.filter(|rays| !rays.is_air())
        });
        let row = &mut self.solid[y * NODES_PER_SIDE..][..NODES_PER_SIDE];
        // Neighbouring uncut rays share their endpoints, and need reading only once.
        let mut last_ends: &[Endpoint] = &[];
        let mut last_solid = 0;
        let mut repeats = 0;
        for (x, ray) in xs.clone().zip(first_ray..) {
            let ends = own.map_or(last_ends, |rays| rays.ends(ray));
            let is_shared = std::ptr::eq(ends, last_ends);
            if !is_shared {
                last_ends = ends;
                last_solid = own.map_or(0, |rays| rays.solid_nodes(ray));
            }
            let first_above = above.and_then(|rays| rays.ends(ray).first());
            let is_top_solid = first_above.is_some_and(|end| end.at <= 0.0);
            row[x] = last_solid | u64::from(is_top_solid) << BRICK_SIDE;
            repeats |= u64::from(is_shared && x > xs.start && row[x] == row[x - 1]) << x;
        }
        self.repeats[y] |= repeats;
    }

    /// Splits the X of a row into runs whose Z rays have the same crossings.
    #[inline]
    pub fn runs_of_equal_rays(&self, y: usize) -> impl Iterator<Item = Range<usize>> {
        let mut starts = !self.repeats[y];
        std::iter::from_fn(move || {
            let start = (starts != 0).then(|| starts.trailing_zeros() as usize)?;
            starts &= starts - 1;
            Some(start..starts.trailing_zeros() as usize)
        })
    }

    /// A bit for each solid node along Z.
    #[inline]
    pub fn solid_nodes(&self, x: usize, y: usize) -> u64 {
        self.solid[y * NODES_PER_SIDE + x]
    }

    /// The solid nodes of the four lines along Z around a column of cells.
    #[inline]
    fn lines_around(&self, x: usize, y: usize) -> [u64; 4] {
        let at = y * NODES_PER_SIDE + x;
        [
            self.solid[at],
            self.solid[at + 1],
            self.solid[at + NODES_PER_SIDE],
            self.solid[at + NODES_PER_SIDE + 1],
        ]
    }

    /// For each X of a row, a bit for each cell along Z that has both solid and air corners.
    #[inline]
    pub fn surface_cells(&self, y: usize) -> [u64; BRICK_SIDE] {
        let [front, back] = [y, y + 1].map(|y| &self.solid[y * NODES_PER_SIDE..][..NODES_PER_SIDE]);
        std::array::from_fn(|x| {
            let any_solid = front[x] | front[x + 1] | back[x] | back[x + 1];
            let all_solid = front[x] & front[x + 1] & back[x] & back[x + 1];
            (any_solid | any_solid >> 1) & !(all_solid & all_solid >> 1) & u64::MAX >> 1
        })
    }

    /// A bit for each solid corner of a cell, which is its index in the table of cases.
    #[inline]
    pub fn solid_corners(&self, [x, y, z]: [usize; 3]) -> usize {
        // A line's lower node goes to bit 0, and its upper node to bit 4.
        let [a, b, c, d] = self
            .lines_around(x, y)
            .map(|line| (line >> z & 1 | (line >> z & 2) << 3) as usize);
        a | b << 1 | c << 2 | d << 3
    }

    /// The endpoints of the ray along `axis` through `node`, which may be the next brick's.
    #[inline(always)]
    pub fn ends(&self, axis: usize, node: [usize; 3]) -> &'a [Endpoint] {
        let [x, y, z] = node;
        let corner = usize::from(x == BRICK_SIDE)
            | usize::from(y == BRICK_SIDE) << 1
            | usize::from(z == BRICK_SIDE) << 2;
        let wrapped = |index: usize| if index == BRICK_SIDE { 0 } else { index };
        let ray = Rays::index_of(axis, [wrapped(x), wrapped(y), wrapped(z)]);
        self.bricks[corner].map_or(&[], |brick| brick[axis].ends(ray))
    }

    /// Where the surface crosses the edge that leaves `node` along `axis`, measured from the node.
    /// One of the edge's nodes must be solid, and the other not.
    #[inline(always)]
    pub fn crossing(&self, axis: usize, node: [usize; 3]) -> Endpoint {
        let is_exit = self.solid_nodes(node[0], node[1]) >> node[2] & 1 == 1;
        let ends = self.ends(axis, node);
        let start = node[axis] as f32;
        let (low, high) = (start + SEARCH_FROM, start + SEARCH_TO);
        let mut on_edge = ends
            .chunks_exact(2)
            .map(|dexel| dexel[usize::from(is_exit)])
            .filter(|end| end.at > low && end.at < high);
        let nearest_to_solid = if is_exit {
            on_edge.next()
        } else {
            on_edge.next_back()
        };
        // If this ray has no such crossing, the surface is put at the node that it disagrees about.
        let end = nearest_to_solid.unwrap_or_else(|| {
            let is_solid = ends
                .chunks_exact(2)
                .any(|dexel| (dexel[0].at..dexel[1].at).contains(&(start + 0.5)));
            Endpoint::perpendicular(
                start + f32::from(is_solid == is_exit),
                axis,
                is_exit,
                BLANK_FACE,
            )
        });
        Endpoint {
            at: (end.at - start).clamp(MIN_NODE_DISTANCE, 1.0 - MIN_NODE_DISTANCE),
            ..end
        }
    }
}
