//! Fills a tile of the gauge's map from the tri-dexel stock.

use super::tile::{RADIUS_OFFSETS, Tile};
use crate::geometry::{Bounds3, Vector2, Vector3};
use crate::stock::dexel::grid::TriDexel;
use crate::stock::dexel::rays::{BRICK_SIDE, Rays};
use crate::stock::dexel::tool_frame::ToolFrame;

/// Along a line that follows no ray, the stock is probed this often, in cells. A thinner wall may
/// be missed.
const PROBE_STEP: f64 = 2.0;

/// Halving a step this many times finds a surface as nearly as the rays know it.
const BISECTIONS: usize = 4;

/// The tile whose first node is at `corner` in the tool's frame.
pub fn tile(stock: &TriDexel, frame: &ToolFrame, corner: Vector2) -> Tile {
    let Bounds3 { min, max } = frame.blank;
    let mut tile = Tile::empty(corner);
    let mut solids = Vec::new();
    let mut axial = AxialRays::new(stock, frame);
    for y in 0..BRICK_SIDE {
        for x in 0..BRICK_SIDE {
            let node = corner + Vector2::new(x as f64, y as f64);
            let inset = (node.x - min.x)
                .min(max.x - node.x)
                .min(node.y - min.y)
                .min(max.y - node.y) as f32;
            if inset <= RADIUS_OFFSETS[0] {
                continue;
            }
            match frame.axis_sign {
                Some(sign) => {
                    // A node just outside the blank stands for some of its edge, and takes the ray within.
                    let within =
                        |axis: usize| node[axis].min(max[axis]).max(min[axis] + 1.0) as usize;
                    axial.read([within(0), within(1)], sign, &mut solids);
                }
                None => probe_line(stock, frame, node, &mut solids),
            }
            tile.fill(x, y, &solids, inset);
        }
    }
    tile
}

/// Reads axial rays one after another.
struct AxialRays<'a> {
    stock: &'a TriDexel,
    axes: [usize; 3],
    /// The last ray's column of bricks, and its index in them.
    last: Option<([usize; 2], usize)>,
    /// The axial rays of each brick of that column.
    column: Vec<&'a Rays>,
}

impl<'a> AxialRays<'a> {
    fn new(stock: &'a TriDexel, frame: &ToolFrame) -> Self {
        Self {
            stock,
            axes: frame.axes,
            last: None,
            column: Vec::new(),
        }
    }

    /// Changes `solids` from the material on the last ray to that on the ray at a node, from the bottom
    /// up. `sign` is the frame's.
    #[inline]
    fn read(&mut self, [x, y]: [usize; 2], sign: f64, solids: &mut Vec<[f32; 2]>) {
        let [across, along, axis] = self.axes;
        let column = [x / BRICK_SIDE, y / BRICK_SIDE];
        let mut node = [0; 3];
        (node[across], node[along]) = (x % BRICK_SIDE, y % BRICK_SIDE);
        let ray = Rays::index_of(axis, node);
        match self.last.replace((column, ray)) {
            Some((last_column, last_ray)) if last_column == column => {
                if self
                    .column
                    .iter()
                    .all(|rays| rays.share_ends(ray, last_ray))
                {
                    return;
                }
            }
            _ => self.enter(column),
        }

        solids.clear();
        for (layer, rays) in self.column.iter().enumerate() {
            rays.append_solids(ray, (layer * BRICK_SIDE) as f32, solids);
        }
        if sign < 0.0 {
            solids.reverse();
            for solid in solids {
                *solid = [-solid[1], -solid[0]];
            }
        }
    }

    fn enter(&mut self, column: [usize; 2]) {
        let [across, along, axis] = self.axes;
        let mut brick = [0; 3];
        (brick[across], brick[along]) = (column[0], column[1]);
        self.column.clear();
        while let Some(rays) = self.stock.brick(brick) {
            self.column.push(&rays[axis]);
            brick[axis] += 1;
        }
    }
}

/// Lists the material over a node of a tilted frame, from the bottom up.
fn probe_line(stock: &TriDexel, frame: &ToolFrame, node: Vector2, solids: &mut Vec<[f32; 2]>) {
    solids.clear();
    let origin = frame.from_grid.tr_mul(&node.push(0.0));
    let up = frame.from_grid.tr_mul(&Vector3::z());
    let [mut bottom, mut top] = [frame.blank.min.z, frame.blank.max.z];
    let grid = &stock.grid;
    for axis in (0..3).filter(|&axis| up[axis] != 0.0) {
        let [a, b] = [grid.bounds.min, grid.bounds.max]
            .map(|corner| (grid.to_cells(corner)[axis] - origin[axis]) / up[axis]);
        bottom = bottom.max(a.min(b));
        top = top.min(a.max(b));
    }
    probe(|z| stock.is_solid(origin + up * z), bottom, top, solids);
}

/// Lists the heights from `bottom` to `top` at which `is_solid` holds.
fn probe(is_solid: impl Fn(f64) -> bool, bottom: f64, top: f64, solids: &mut Vec<[f32; 2]>) {
    let mut entry = None;
    let mut below = bottom - PROBE_STEP / 2.0;
    while below < top || entry.is_some() {
        let above = below + PROBE_STEP;
        let was_solid = entry.is_some();
        if (above < top && is_solid(above)) != was_solid {
            let [mut low, mut high] = [below, above];
            for _ in 0..BISECTIONS {
                let middle = (low + high) / 2.0;
                if is_solid(middle) == was_solid {
                    low = middle;
                } else {
                    high = middle;
                }
            }
            let surface = ((low + high) / 2.0) as f32;
            match entry.take() {
                Some(entry) => solids.push([entry, surface]),
                None => entry = Some(surface),
            }
        }
        below = above;
    }
}
