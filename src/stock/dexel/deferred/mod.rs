//! Cuts [`UnboundedProfile`]s out of a column by way of its height map, and leaves the rays to catch
//! up when they are needed.
//!
//! Such a profile clears everything above its underside, so most of a sweep's work is to lower the
//! map, which is cheap. A later pass often cuts away the surface that an earlier one left, and then
//! the earlier one's endpoints and normals are never computed. The `flush` module updates the rays.

mod flush;

use std::ops::Range;

use pulp::Arch;

use super::column::{BrickColumn, RayId};
use super::cutter_shapes::UnboundedProfile;
use super::envelope::LowerEnvelope;
use super::height_map::{HeightMap, NO_MATERIAL, RayStack, map_index};
use super::joints::{self, Joints};
use super::level_spans::LevelSpans;
use super::rays::{BRICK_SIDE, Endpoint, bit_range, ceil_node};

use super::simd::nearest_integer;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::Vector2;

/// How far rounding may put material outside the blank, in cells.
const ROUNDING: f64 = 1e-3;

/// A sweep that the height map shows and the rays do not yet.
struct PendingSweep<'a> {
    envelope: LowerEnvelope<'a>,
    step: u32,
}

/// A level ray whose axis is known from the context.
#[derive(Clone, Copy)]
struct LevelRay {
    row: u8,
    level: i32,
}

/// The height map of one column, and the sweeps that its rays have still to take.
pub struct DeferredCuts<'a> {
    map: HeightMap,
    /// The ceilings as they were when the rays last caught up.
    flushed_ceilings: [Vec<f32>; 2],
    /// A sweep's label in the map is its index here, plus one.
    pending: Vec<PendingSweep<'a>>,
    /// A reused buffer for the answers of [`HeightMap::query`].
    stacks: Vec<RayStack>,
    /// A reused buffer for the rays that `spans` solves.
    level_rays: Vec<LevelRay>,
    spans: LevelSpans,
    /// A reused buffer: for each level of a row, a mask of the edges that are cleared from there up.
    cleared_from: Vec<u64>,
    /// The column's first node in the tool's frame.
    corner: Vector2,
    /// The height of the highest material when the batch began.
    top: f64,
    /// A layer of nodes is at the height `sign` times its index.
    sign: f32,
    /// How many layers of nodes the column has.
    layers: usize,
    /// The heights of the lowest layer and of the highest.
    level_limits: [f32; 2],
}

impl<'a> DeferredCuts<'a> {
    /// Reads the height map off the column's rays. `sign` is the tool frame's `axis_sign`.
    pub fn new(column: &BrickColumn, sign: f64, arch: Arch) -> Self {
        let [x, y, _] = column.frame.axes;
        let layers = column.bricks.len() * BRICK_SIDE;
        let last = (layers - 1) as f32;
        let mut cuts = Self {
            map: HeightMap::new(arch),
            flushed_ceilings: Default::default(),
            pending: Vec::new(),
            stacks: Vec::new(),
            level_rays: Vec::new(),
            spans: LevelSpans::default(),
            cleared_from: vec![0; layers],
            corner: Vector2::new(column.corner[x] as f64, column.corner[y] as f64),
            top: f64::from(NO_MATERIAL),
            sign: sign as f32,
            layers,
            level_limits: if sign > 0.0 {
                [0.0, last]
            } else {
                [-last, 0.0]
            },
        };
        cuts.read_heights(column);
        for axis in 0..2 {
            // A row beside the blank has no material, and would be read right to the bottom.
            let across = 1 - axis;
            let blank = column.frame.blank;
            let in_blank = blank.min[across] - ROUNDING..=blank.max[across] + ROUNDING;
            let corner = cuts.corner[across];
            for row in (0..BRICK_SIDE).filter(|&row| in_blank.contains(&(corner + row as f64))) {
                cuts.read_ceilings(column, axis, row);
            }
        }
        cuts.flushed_ceilings = cuts.map.ceilings.clone();
        cuts
    }

    fn read_heights(&mut self, column: &BrickColumn) {
        let count = column.bricks.len();
        let from_above = self.sign > 0.0;
        for (x, y) in own_nodes(&[0..BRICK_SIDE, 0..BRICK_SIDE]) {
            let top_in_brick = |bricks_from_tool: usize| {
                let brick = if from_above {
                    count - 1 - bricks_from_tool
                } else {
                    bricks_from_tool
                };
                let ends = column.ends(column.axial_ray_id(x, y, brick));
                let nearest = if from_above {
                    ends.last()
                } else {
                    ends.first()
                };
                nearest.map(|end| self.sign * ((brick * BRICK_SIDE) as f32 + end.at))
            };
            let height = (0..count).find_map(top_in_brick).unwrap_or(NO_MATERIAL);
            self.map.heights[map_index(x, y)] = height;
            self.top = self.top.max(height.into());
        }
    }

    /// Goes down through one row's level rays until every edge has met material.
    #[inline]
    fn read_ceilings(&mut self, column: &BrickColumn, axis: usize, row: usize) {
        let blank = column.frame.blank;
        let edge_at = |at: f64| (at - self.corner[axis]).clamp(0.0, BRICK_SIDE as f64) as usize;
        let mut open_edges = bit_range(
            edge_at(blank.min[axis] - ROUNDING),
            edge_at(blank.max[axis] + 1.0 + ROUNDING),
        );
        let mut ends_above: &[Endpoint] = &[];
        for level in self.levels(blank.min.z as f32, blank.max.z as f32).rev() {
            let ends = column.ends(column.level_ray_id(axis, row, level));
            // Uncut rays share their endpoints, and need reading only once.
            if ends.is_empty() || std::ptr::eq(ends, ends_above) {
                continue;
            }
            ends_above = ends;
            let solid_edges = ends.chunks_exact(2).fold(0, |mask, dexel| {
                mask | bit_range(dexel[0].at as usize, ceil_node(dexel[1].at))
            });
            for edge in bit_runs(solid_edges & open_edges).flatten() {
                self.map.ceilings[axis][edge_index(axis, row, edge)] = level as f32;
            }
            if solid_edges != 0 {
                self.top = self.top.max(level.into());
            }
            open_edges &= !solid_edges;
            if open_edges == 0 {
                break;
            }
        }
    }

    /// The whole heights from `low` to `high` at which the column has a layer of nodes.
    #[inline]
    fn levels(&self, low: f32, high: f32) -> Range<i32> {
        let [bottom, top] = self.level_limits;
        let low = if low > bottom { low } else { bottom };
        let high = if high < top { high } else { top };
        if low > high {
            return 0..0;
        }
        // These are `ceil(low)` and `floor(high) + 1`.
        let (first, end) = (nearest_integer(low), nearest_integer(high));
        first + i32::from((first as f32) < low)..end + i32::from(end as f32 <= high)
    }

    /// The bricks that hold the heights from `low` to `high`.
    fn bricks_between(&self, low: f32, high: f32) -> Range<usize> {
        let (first, last) = if self.sign > 0.0 {
            (low, high)
        } else {
            (-high, -low)
        };
        if first >= last {
            return 0..0;
        }
        first as usize / BRICK_SIDE..(last as usize / BRICK_SIDE + 1).min(self.layers / BRICK_SIDE)
    }

    /// Cuts a sweep out of the height map, and queues it for the rays.
    pub fn cut(
        &mut self,
        path: &TipPath,
        joints: &Joints,
        profile: &'a UnboundedProfile,
        step: u32,
    ) {
        if let Some(envelope) = LowerEnvelope::new(path, joints, profile, self.corner, self.top) {
            self.map.lower(&envelope, (self.pending.len() + 1) as f32);
            self.pending.push(PendingSweep { envelope, step });
        }
    }

    /// Adds the rays that a profile, raised by `lift`, may meet. It needs no flush first.
    pub fn rays_near(
        &mut self,
        column: &BrickColumn,
        path: &TipPath,
        profile: &UnboundedProfile,
        lift: f64,
        found: &mut Vec<RayId>,
    ) {
        let Some(envelope) =
            LowerEnvelope::new(path, &joints::OPEN, profile, self.corner, self.top - lift)
        else {
            return;
        };
        self.stacks.clear();
        let may_meet_axial = self.map.query(&envelope, lift as f32, &mut self.stacks);
        for stack in &self.stacks {
            let levels = self.levels(stack.low, stack.high);
            found.extend(
                levels.map(|level| column.level_ray_id(stack.axis.into(), stack.row.into(), level)),
            );
        }
        if !may_meet_axial {
            return;
        }
        let lowest = (path.z_range().0 + profile.bottom + lift) as f32;
        for (x, y) in own_nodes(&envelope.nodes) {
            let top = self.map.heights[map_index(x, y)];
            if top > lowest {
                let bottom = envelope.sample_node(x, y).height.reduce_min() + lift as f32;
                let bricks = self.bricks_between(bottom, top);
                found.extend(bricks.map(|brick| column.axial_ray_id(x, y, brick)));
            }
        }
    }
}

/// The index in the ceilings along `axis` of an edge in `row`.
fn edge_index(axis: usize, row: usize, edge: usize) -> usize {
    if axis == 0 {
        map_index(edge, row)
    } else {
        map_index(row, edge)
    }
}

/// The nodes of a rectangle, less those that belong to the next columns.
fn own_nodes([xs, ys]: &[Range<usize>; 2]) -> impl Iterator<Item = (usize, usize)> + use<> {
    let xs = xs.start..xs.end.min(BRICK_SIDE);
    (ys.start..ys.end.min(BRICK_SIDE)).flat_map(move |y| xs.clone().map(move |x| (x, y)))
}

/// Each run of set bits in a mask whose top bit is clear.
fn bit_runs(mut mask: u64) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let start = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        let end = start + (mask >> start).trailing_ones() as usize;
        mask &= !bit_range(start, end);
        Some(start..end)
    })
}
