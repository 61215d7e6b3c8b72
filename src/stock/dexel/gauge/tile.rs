//! One square of the gauge's map, and the loops that cut it.

use std::ops::AddAssign;

use pulp::{Arch, Simd, WithSimd};
use smallvec::SmallVec;

use crate::cutter::sweep::intersect::Ray;
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::{Vector2, Vector3};
use crate::stock::dexel::cutter_shapes::ToolBody;
use crate::stock::dexel::envelope::{FAR, LowerEnvelope, SAMPLE_STRIDE, Samples, new_samples};
use crate::stock::dexel::height_map::NO_MATERIAL;
use crate::stock::dexel::joints::Joints;
use crate::stock::dexel::rays::BRICK_SIDE;
use crate::stock::dexel::simd::{Floats, MAX_LANES};

/// What is added to the tool's radius for each of a node's heights, in cells.
pub const RADIUS_OFFSETS: [f32; LAYERS] = [-0.375, -0.125, 0.125, 0.375];
const LAYERS: usize = 4;

/// The distance between a node's entries. The spare one in a row holds no material, and a vector that
/// overruns that changes nothing beyond.
const STRIDE: usize = BRICK_SIDE + 1;

/// A node's entries are its heights, and then its floor.
const FLOOR: usize = LAYERS;
const ROW_LEN: usize = (LAYERS + 1) * STRIDE;

/// The gaps in the material at a node, each from its bottom to its top. They do not overlap.
type Voids = SmallVec<[[f32; 2]; 1]>;

/// What a sweep removes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Removal {
    /// In cubic cells.
    pub volume: f32,
    /// The sum over the nodes of the volume times how far above the tip the material reached.
    pub moment: f32,
    /// The furthest above the tip that the material reached at any of those nodes.
    pub top: f32,
}

impl AddAssign for Removal {
    fn add_assign(&mut self, other: Self) {
        self.volume += other.volume;
        self.moment += other.moment;
        self.top = self.top.max(other.top);
    }
}

/// The material over [`BRICK_SIDE`] nodes each way. At each node it reaches from a floor up to a
/// height, less any voids.
#[derive(Clone, Debug)]
pub struct Tile {
    /// The first node, in the tool's frame.
    corner: Vector2,
    /// Indexed by [`index_of`].
    heights: Vec<f32>,
    /// One entry for each node, or none at all while no node has a void.
    voids: Vec<Voids>,
    /// No material is higher than this.
    top: f32,
}

fn index_of(x: usize, y: usize, layer: usize) -> usize {
    y * ROW_LEN + layer * STRIDE + x
}

/// How much of `low..high` lies within the voids.
fn length_within(voids: &[[f32; 2]], low: f32, high: f32) -> f32 {
    let overlap = |void: &[f32; 2]| (void[1].min(high) - void[0].max(low)).max(0.0);
    voids.iter().map(overlap).sum()
}

impl Tile {
    pub fn empty(corner: Vector2) -> Self {
        Self {
            corner,
            heights: vec![NO_MATERIAL; BRICK_SIDE * ROW_LEN + MAX_LANES],
            voids: Vec::new(),
            top: NO_MATERIAL,
        }
    }

    /// Fills a node with `solids`, which go from the bottom up. `inset` is how far the node is inside
    /// the blank's sides, in cells, and decides how many of its heights have material.
    #[inline]
    pub fn fill(&mut self, x: usize, y: usize, solids: &[[f32; 2]], inset: f32) {
        let (Some(&[floor, _]), Some(&[_, top])) = (solids.first(), solids.last()) else {
            return;
        };
        self.heights[index_of(x, y, FLOOR)] = floor;
        for (layer, offset) in RADIUS_OFFSETS.into_iter().enumerate() {
            self.heights[index_of(x, y, layer)] = if inset > offset { top } else { floor };
        }
        self.top = self.top.max(top);
        for pair in solids.windows(2) {
            self.add_void(x, y, [pair[0][1], pair[1][0]]);
        }
    }

    fn add_void(&mut self, x: usize, y: usize, mut new: [f32; 2]) {
        self.voids.resize(BRICK_SIDE * BRICK_SIDE, Voids::new());
        let voids = &mut self.voids[y * BRICK_SIDE + x];
        voids.retain(|old| {
            let is_apart = old[1] < new[0] || old[0] > new[1];
            if !is_apart {
                new = [new[0].min(old[0]), new[1].max(old[1])];
            }
            is_apart
        });
        voids.push(new);
    }

    /// Takes the sweep of a tool along a line out of the material.
    pub fn cut(
        &mut self,
        path: &TipPath,
        joints: &Joints,
        body: &ToolBody,
        scratch: &mut Scratch,
    ) -> Removal {
        let mut removal = Removal::default();
        let (tip, _) = path.z_range();
        for profile in &body.profiles {
            if let Some(envelope) =
                LowerEnvelope::new(path, joints, profile, self.corner, self.top.into())
            {
                removal += scratch.arch.dispatch(Lower {
                    tile: self,
                    scratch,
                    envelope: &envelope,
                    tip: tip as f32,
                });
            }
        }
        for piece in &body.undercut_pieces {
            removal += self.cut_under(path, piece);
        }
        removal
    }

    /// Cuts a piece of the tool that may leave material above it, node by node.
    fn cut_under(&mut self, path: &TipPath, piece: &Primitive) -> Removal {
        let (low, high) = path.xy_bounds();
        let [xs, ys] = [0, 1].map(|axis| {
            let node = |at: f64| {
                (at - self.corner[axis])
                    .clamp(0.0, BRICK_SIDE as f64)
                    .ceil() as usize
            };
            node(low[axis] - piece.max_radius())..node(high[axis] + piece.max_radius())
        });
        let (tip, _) = path.z_range();
        let lowest = (tip + piece.z_range().0) as f32;
        let mut removal = Removal::default();
        for y in ys {
            for x in xs.clone() {
                // Most nodes under such a tool are in the hole or slot that it went into.
                if (0..LAYERS).all(|layer| self.heights[index_of(x, y, layer)] <= lowest) {
                    continue;
                }
                let ray = Ray {
                    origin: (self.corner + Vector2::new(x as f64, y as f64)).push(0.0),
                    direction: Vector3::z(),
                };
                path.for_each_span(piece, &ray, |span| {
                    removal += self.hollow(x, y, span.map(|hit| hit.at as f32), tip as f32);
                });
            }
        }
        removal
    }

    /// Takes the material between two heights out of one node.
    fn hollow(&mut self, x: usize, y: usize, span: [f32; 2], tip: f32) -> Removal {
        let voids = self
            .voids
            .get(y * BRICK_SIDE + x)
            .map_or(&[][..], |voids| voids);
        let low = span[0].max(self.heights[index_of(x, y, FLOOR)]);
        let mut removal = Removal::default();
        for layer in 0..LAYERS {
            let high = span[1].min(self.heights[index_of(x, y, layer)]);
            let volume = (high - low - length_within(voids, low, high)).max(0.0) / LAYERS as f32;
            removal += Removal {
                volume,
                moment: volume * (high - tip),
                top: if volume > 0.0 { high - tip } else { 0.0 },
            };
        }
        if removal.volume > 0.0 {
            self.add_void(x, y, span);
        }
        removal
    }
}

/// Space for one sweep's envelope, and the SIMD instructions to use.
pub struct Scratch {
    arch: Arch,
    undersides: Box<Samples>,
    distances_squared: Box<Samples>,
}

impl Scratch {
    pub fn new(arch: Arch) -> Self {
        Self {
            arch,
            undersides: new_samples(),
            distances_squared: new_samples(),
        }
    }
}

/// Lowers a tile to an envelope, at the processor's SIMD width.
struct Lower<'a> {
    tile: &'a mut Tile,
    scratch: &'a mut Scratch,
    envelope: &'a LowerEnvelope<'a>,
    /// The tip's lowest height.
    tip: f32,
}

impl WithSimd for Lower<'_> {
    type Output = Removal;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Removal {
        let distances_squared = &mut *self.scratch.distances_squared;
        self.envelope.sample_nodes(
            simd,
            None,
            &mut self.scratch.undersides,
            #[inline(always)]
            |undersides, at, sample| {
                sample.height_within_rim.store(undersides, at);
                sample.distance_squared.store(distances_squared, at);
            },
        );
        match self.tile.voids.is_empty() {
            true => self.lower_to_samples::<S, false>(simd),
            false => self.lower_to_samples::<S, true>(simd),
        }
    }
}

impl Lower<'_> {
    #[inline(always)]
    fn lower_to_samples<S: Simd, const HAS_VOIDS: bool>(self, simd: S) -> Removal {
        let (heights, voids) = (&mut self.tile.heights[..], &self.tile.voids);
        let undersides = &*self.scratch.undersides;
        let distances_squared = &*self.scratch.distances_squared;
        let [xs, ys] = self.envelope.nodes.clone();
        let zero = Floats::splat(simd, 0.0);
        let radius = self.envelope.profile.radius as f32;
        let mut reaches_squared = [zero; LAYERS];
        for (reach_squared, offset) in reaches_squared.iter_mut().zip(RADIUS_OFFSETS) {
            let reach = (radius + offset).max(0.0);
            *reach_squared = Floats::splat(simd, reach * reach);
        }

        let mut removal = Removal::default();
        let mut tops = zero;
        let mut x = xs.start;
        while x < xs.end {
            let (mut volumes, mut moments) = (zero, zero);
            for y in ys.start..ys.end.min(BRICK_SIDE) {
                let nodes = &mut heights[index_of(x, y, 0)..][..FLOOR * STRIDE + MAX_LANES];
                let sample = (y - ys.start) * SAMPLE_STRIDE + x - xs.start;
                let distance_squared = Floats::load(simd, distances_squared, sample);
                let floor = Floats::load(simd, nodes, FLOOR * STRIDE);
                let underside = Floats::load(simd, undersides, sample).max(floor);
                // The narrowest tool leaves the most, so its height stands for the node's.
                let node_top = Floats::load(simd, nodes, 0) - self.tip;
                let (mut volume, mut moment) = (zero, zero);
                for (layer, &reach_squared) in reaches_squared.iter().enumerate() {
                    let old = Floats::load(simd, nodes, layer * STRIDE);
                    let far = zero.broadcast(FAR);
                    let new = distance_squared
                        .select_less(reach_squared, underside, far)
                        .min(old);
                    new.store(nodes, layer * STRIDE);
                    let mut drop = old - new;
                    if HAS_VOIDS {
                        let in_row = &voids[y * BRICK_SIDE..][x..BRICK_SIDE];
                        drop = (drop - lengths_within(simd, in_row, new, old)).max_zero();
                    }
                    volume = volume + drop;
                    moment = moment + drop * (old - self.tip);
                }
                volumes = volumes + volume;
                moments = moments + moment;
                tops = tops.max(zero.select_less(volume, node_top, zero));
            }
            // Each X has its own sum, and they are added in order, so the width of a vector has no effect.
            let [mut volume_at, mut moment_at] = [[0.0; MAX_LANES]; 2];
            volumes.store(&mut volume_at, 0);
            moments.store(&mut moment_at, 0);
            for lane in 0..S::F32_LANES {
                removal.volume += volume_at[lane];
                removal.moment += moment_at[lane];
            }
            x += S::F32_LANES;
        }
        removal.top = tops.reduce_max();
        removal.volume /= LAYERS as f32;
        removal.moment /= LAYERS as f32;
        removal
    }
}

/// [`length_within`] for each lane. `voids` begins at the first lane's node.
#[inline(always)]
fn lengths_within<S: Simd>(simd: S, voids: &[Voids], low: Floats<S>, high: Floats<S>) -> Floats<S> {
    let [mut lows, mut highs, mut lengths] = [[0.0; MAX_LANES]; 3];
    low.store(&mut lows, 0);
    high.store(&mut highs, 0);
    for (lane, voids) in voids.iter().take(S::F32_LANES).enumerate() {
        if lows[lane] < highs[lane] {
            lengths[lane] = length_within(voids, lows[lane], highs[lane]);
        }
    }
    Floats::load(simd, &lengths, 0)
}
