//! Height maps of the material in one column of bricks, seen along the tool, and the SIMD loops
//! that lower and query them.
//!
//! One map has the top of the axial ray at each node. Two more have a *ceiling* for each edge
//! between neighbouring nodes: the highest level ray that may hold material along that edge.

use pulp::{Arch, Simd, WithSimd};

use super::envelope::{FAR, LowerEnvelope, SAMPLE_STRIDE, Samples, new_samples};
use super::rays::BRICK_SIDE;
use super::simd::{Floats, MAX_LANES};

/// A row has a spare entry before its nodes, and room after them for a vector that overruns.
const STRIDE: usize = 1 + BRICK_SIDE + 1 + MAX_LANES;

/// A map has a spare row before its nodes, and one after them.
const MAP_LEN: usize = (BRICK_SIDE + 3) * STRIDE;

/// The height where there is no material.
pub const NO_MATERIAL: f32 = -FAR;

/// Every point of a ray is within this distance of one of its nodes.
const HALF_CELL: f32 = 0.501;

/// The index in each map of a node of the column, or of the edge that leaves it.
pub fn map_index(x: usize, y: usize) -> usize {
    (y + 1) * STRIDE + x + 1
}

/// Level rays one above another: those along `axis` in `row`, from the height `low` to `high`.
#[derive(Clone, Copy, Debug)]
pub struct RayStack {
    pub axis: u8,
    pub row: u8,
    pub low: f32,
    pub high: f32,
}

/// Upper bounds on the material in one column. Every vector is indexed by [`map_index`].
pub struct HeightMap {
    pub arch: Arch,
    /// The top of the axial ray at each node.
    pub heights: Vec<f32>,
    /// The label of the sweep that last lowered each height, or 0 once the ray has caught up. It is
    /// a float so that it can share the heights' SIMD masks.
    pub labels: Vec<f32>,
    /// The ceilings of the edges along X and along Y.
    pub ceilings: [Vec<f32>; 2],
    /// Scratch space for one sweep's heights.
    samples: Box<Samples>,
}

impl HeightMap {
    /// A map with no material anywhere.
    pub fn new(arch: Arch) -> Self {
        let map = |value| vec![value; MAP_LEN];
        Self {
            arch,
            heights: map(NO_MATERIAL),
            labels: map(0.0),
            ceilings: [map(NO_MATERIAL), map(NO_MATERIAL)],
            samples: new_samples(),
        }
    }

    /// Lowers the maps to a sweep's envelope, and gives `label` to the heights that change.
    pub fn lower(&mut self, envelope: &LowerEnvelope, label: f32) {
        self.arch.dispatch(Lower {
            map: self,
            envelope,
            label,
        });
    }

    /// Adds the level rays that a sweep may meet when it is raised by `lift`, those along X first.
    /// Returns whether it may also meet an axial ray.
    pub fn query(
        &mut self,
        envelope: &LowerEnvelope,
        lift: f32,
        stacks: &mut Vec<RayStack>,
    ) -> bool {
        self.arch.dispatch(Query {
            map: self,
            envelope,
            lift,
            stacks,
        })
    }
}

/// The arguments of [`HeightMap::lower`], for dispatch to the processor's SIMD width.
struct Lower<'a> {
    map: &'a mut HeightMap,
    envelope: &'a LowerEnvelope<'a>,
    label: f32,
}

impl WithSimd for Lower<'_> {
    type Output = ();

    /// The envelope of a line is convex, so an edge is cleared above the higher of its two nodes.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // Slices of one constant length let the compiler merge the bounds checks.
        let heights = &mut self.map.heights[..MAP_LEN];
        let labels = &mut self.map.labels[..MAP_LEN];
        let [x_ceilings, y_ceilings] = &mut self.map.ceilings;
        let x_ceilings = &mut x_ceilings[..MAP_LEN];
        let y_ceilings = &mut y_ceilings[..MAP_LEN];
        let samples = &mut *self.map.samples;
        let [xs, ys] = self.envelope.nodes.clone();
        let label = Floats::splat(simd, self.label);

        // The node after the last vector may hold an earlier sweep's height.
        let width = xs.len().next_multiple_of(S::F32_LANES);
        for row in 0..ys.len() {
            samples[row * SAMPLE_STRIDE + width] = FAR;
        }
        self.envelope.sample_nodes(
            simd,
            None,
            samples,
            #[inline(always)]
            |samples, at, sample| sample.height.store(samples, at),
        );

        // A strip at a time, so that the previous row is at hand for the edges along Y.
        let mut offset = 0;
        while offset < width {
            let mut previous_height = Floats::splat(simd, FAR);
            for (row, y) in ys.clone().enumerate() {
                let at = map_index(xs.start + offset, y);
                let height = Floats::load(simd, samples, row * SAMPLE_STRIDE + offset);
                let old_height = Floats::load(simd, heights, at);
                height.min(old_height).store(heights, at);
                let old_label = Floats::load(simd, labels, at);
                height
                    .select_less(old_height, label, old_label)
                    .store(labels, at);

                let next_height = Floats::load(simd, samples, row * SAMPLE_STRIDE + offset + 1);
                lower_ceilings(simd, x_ceilings, at, height.max(next_height));
                lower_ceilings(simd, y_ceilings, at - STRIDE, height.max(previous_height));
                previous_height = height;
            }
            offset += S::F32_LANES;
        }
    }
}

/// Lowers a vector of ceilings to the levels that are at or below `height`.
#[inline(always)]
fn lower_ceilings<S: Simd>(simd: S, ceilings: &mut [f32], at: usize, height: Floats<S>) {
    let old = Floats::load(simd, ceilings, at);
    height.floor().min(old).store(ceilings, at);
}

/// The arguments of [`HeightMap::query`], for dispatch to the processor's SIMD width.
struct Query<'a> {
    map: &'a mut HeightMap,
    envelope: &'a LowerEnvelope<'a>,
    lift: f32,
    stacks: &'a mut Vec<RayStack>,
}

/// The range of heights at which a sweep may meet level rays, in each lane.
#[derive(Clone, Copy)]
struct Reach<S: Simd> {
    low: Floats<S>,
    high: Floats<S>,
}

impl<S: Simd> Reach<S> {
    #[inline(always)]
    fn none(simd: S) -> Self {
        Self {
            low: Floats::splat(simd, FAR),
            high: Floats::splat(simd, NO_MATERIAL),
        }
    }

    /// Takes in nodes where the sweep is at `height`, and whose two edges have these ceilings.
    #[inline(always)]
    fn include(&mut self, height: Floats<S>, ceilings: [Floats<S>; 2]) {
        let ceiling = ceilings[0].max(ceilings[1]);
        self.low = ceiling.select_less(height, self.low, self.low.min(height));
        self.high = ceiling.select_less(height, self.high, self.high.max(ceiling));
    }
}

/// Adds a stack unless it is empty. That is hard to predict, so it is done without a branch.
#[inline(always)]
fn add_stack(stacks: &mut Vec<RayStack>, axis: u8, row: usize, low: f32, high: f32) {
    let count = stacks.len() + usize::from(high > NO_MATERIAL);
    stacks.push(RayStack {
        axis,
        row: row as u8,
        low,
        high,
    });
    stacks.truncate(count);
}

impl WithSimd for Query<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let heights = &self.map.heights[..MAP_LEN];
        let x_ceilings = &self.map.ceilings[0][..MAP_LEN];
        let y_ceilings = &self.map.ceilings[1][..MAP_LEN];
        let samples = &mut *self.map.samples;
        let [xs, ys] = self.envelope.nodes.clone();
        let lift = self.lift;
        self.envelope.sample_nodes(
            simd,
            Some(HALF_CELL),
            samples,
            #[inline(always)]
            |samples, at, sample| (sample.height + lift).store(samples, at),
        );

        let mut max_depth = Floats::splat(simd, NO_MATERIAL);
        for (row, y) in ys.clone().enumerate() {
            let mut reach = Reach::none(simd);
            let mut offset = 0;
            while offset < xs.len() {
                let at = map_index(xs.start + offset, y);
                let height = Floats::load(simd, samples, row * SAMPLE_STRIDE + offset);
                max_depth = max_depth.max(Floats::load(simd, heights, at) - height);
                let before = Floats::load(simd, x_ceilings, at - 1);
                reach.include(height, [before, Floats::load(simd, x_ceilings, at)]);
                offset += S::F32_LANES;
            }
            add_stack(
                self.stacks,
                0,
                y,
                reach.low.reduce_min(),
                reach.high.reduce_max(),
            );
        }

        let mut offset = 0;
        while offset < xs.len() {
            let mut reach = Reach::none(simd);
            for (row, y) in ys.clone().enumerate() {
                let at = map_index(xs.start + offset, y);
                let height = Floats::load(simd, samples, row * SAMPLE_STRIDE + offset);
                let before = Floats::load(simd, y_ceilings, at - STRIDE);
                reach.include(height, [before, Floats::load(simd, y_ceilings, at)]);
            }
            let [mut lows, mut highs] = [[0.0; MAX_LANES]; 2];
            reach.low.store(&mut lows, 0);
            reach.high.store(&mut highs, 0);
            for lane in 0..S::F32_LANES {
                add_stack(
                    self.stacks,
                    1,
                    xs.start + offset + lane,
                    lows[lane],
                    highs[lane],
                );
            }
            offset += S::F32_LANES;
        }
        max_depth.reduce_max() > 0.0
    }
}
