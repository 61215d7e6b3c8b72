//! Evaluates a lower envelope at many nodes at a time.

use std::ops::Range;

use pulp::{Scalar, Simd};

use super::{FAR, LocalArc, LocalLine, LocalPath, LowerEnvelope};
use crate::stock::dexel::cutter_shapes::{BallTip, ConeBand};
use crate::stock::dexel::rays::BRICK_SIDE;
use crate::stock::dexel::simd::{Floats, MAX_LANES};

/// The tool's radius is grown by this fraction and then by this many cells, so that a node on its
/// very rim is not lost to rounding.
const RELATIVE_RIM_MARGIN: f32 = 1e-6;
const ABSOLUTE_RIM_MARGIN: f32 = 2e-5;

/// The envelope over a row of nodes, one in each SIMD lane.
pub struct EnvelopeSample<S: Simd> {
    pub height: Floats<S>,
    /// The same within the tool's rim. Outside it, the underside is carried on.
    pub height_within_rim: Floats<S>,
    /// The squared distance to the path, seen from above.
    pub distance_squared: Floats<S>,
    /// How far along a line the tool is, in XY, when it is that low. 0 on an arc.
    pub travelled: Floats<S>,
}

/// All that the height of an envelope depends on.
#[derive(Clone, Copy)]
struct Sampler<'a> {
    path: LocalPath,
    /// The tip's lowest height on the path.
    lowest: f32,
    ball: Option<BallTip>,
    bands: &'a [ConeBand],
    bottom: f32,
    rim_squared: f32,
}

/// The distance between the rows of [`Samples`], which has room for a vector that overruns.
pub const SAMPLE_STRIDE: usize = BRICK_SIDE + 1 + MAX_LANES;

/// A value for each node of an envelope, counted from the first of its `nodes`.
pub type Samples = [f32; (BRICK_SIDE + 1) * SAMPLE_STRIDE];

/// The numbers 0, 1, 2 and so on, from which the X of a vector's nodes is loaded.
static NODE_XS: [f32; SAMPLE_STRIDE] = {
    let mut numbers = [0.0; SAMPLE_STRIDE];
    let mut index = 0;
    while index < SAMPLE_STRIDE {
        numbers[index] = index as f32;
        index += 1;
    }
    numbers
};

/// An X, in cells, that no tool reaches.
const OUT_OF_REACH: f32 = 1e7;

/// Space for [`LowerEnvelope::sample_nodes`].
pub fn new_samples() -> Box<Samples> {
    Box::new([0.0; _])
}

impl LowerEnvelope<'_> {
    #[inline(always)]
    fn sampler(&self) -> Sampler<'_> {
        let rim = self.profile.radius as f32 * (1.0 + RELATIVE_RIM_MARGIN) + ABSOLUTE_RIM_MARGIN;
        Sampler {
            path: self.local_path,
            lowest: self.lowest,
            ball: self.profile.ball,
            bands: &self.profile.bands,
            bottom: self.profile.bottom as f32,
            rim_squared: rim * rim,
        }
    }

    /// The envelope at a single node.
    #[inline(always)]
    pub fn sample_node(&self, x: usize, y: usize) -> EnvelopeSample<Scalar> {
        let sampler = self.sampler();
        let (x, y) = (Floats::splat(Scalar, NODE_XS[x]), NODE_XS[y]);
        sampler.sample(x, y, None, sampler.ideal_lag(x, y, None))
    }

    /// Samples all its `nodes`, a vector at a time, and gives each vector to `keep` with its index in
    /// [`Samples`]. The lanes beyond the last node are out of the tool's reach, so that the width of a
    /// vector has no effect. `scratch` is overwritten, and `keep` may write to it at that index.
    ///
    /// With a `margin`, a height is no more than the lowest within that distance of the node.
    ///
    /// `keep` should do no more than store. A processor overlaps the turns of a loop only if they are
    /// short, and each square root is a long wait.
    #[inline(always)]
    pub fn sample_nodes<S: Simd>(
        &self,
        simd: S,
        margin: Option<f32>,
        scratch: &mut Samples,
        keep: impl FnMut(&mut Samples, usize, EnvelopeSample<S>),
    ) {
        // Each arm has the same sampler. The commonest kinds are only spelled out, so that the compiler
        // takes the tests of the kind out of their loops.
        let any = self.sampler();
        let nodes = &self.nodes;
        match (any.path, any.ball, any.bands) {
            (LocalPath::Line(line), Some(ball), []) => any
                .of_kind(LocalPath::Line(line), Some(ball), &[])
                .sample_all(simd, nodes, margin, scratch, keep),
            (LocalPath::Line(line), None, &[band]) => any
                .of_kind(LocalPath::Line(line), None, &[band])
                .sample_all(simd, nodes, margin, scratch, keep),
            (LocalPath::Arc(arc), None, &[band]) => any
                .of_kind(LocalPath::Arc(arc), None, &[band])
                .sample_all(simd, nodes, margin, scratch, keep),
            _ => any.sample_all(simd, nodes, margin, scratch, keep),
        }
    }
}

impl<'a> Sampler<'a> {
    #[inline(always)]
    fn of_kind(self, path: LocalPath, ball: Option<BallTip>, bands: &'a [ConeBand]) -> Self {
        Self {
            path,
            ball,
            bands,
            ..self
        }
    }

    /// See [`LowerEnvelope::sample_nodes`].
    #[inline(always)]
    fn sample_all<S: Simd>(
        self,
        simd: S,
        [xs, ys]: &[Range<usize>; 2],
        margin: Option<f32>,
        scratch: &mut Samples,
        mut keep: impl FnMut(&mut Samples, usize, EnvelopeSample<S>),
    ) {
        let rows = &NODE_XS[..BRICK_SIDE + 1][ys.clone()];
        let mut first = xs.start;
        while first < xs.end {
            let x = Floats::load(simd, &NODE_XS, first);
            let x = x.select_less(x.broadcast(NODE_XS[xs.end]), x, x.broadcast(OUT_OF_REACH));
            let offset = first - xs.start;
            for (row, &y) in rows.iter().enumerate() {
                self.ideal_lag(x, y, margin)
                    .store(scratch, row * SAMPLE_STRIDE + offset);
            }
            for (row, &y) in rows.iter().enumerate() {
                let at = row * SAMPLE_STRIDE + offset;
                let sample = self.sample(x, y, margin, Floats::load(simd, scratch, at));
                keep(scratch, at, sample);
            }
            first += S::F32_LANES;
        }
    }

    /// The lag at the nodes `x` of row `y`, were the path an endless line.
    #[inline(always)]
    fn ideal_lag<S: Simd>(&self, x: Floats<S>, y: f32, margin: Option<f32>) -> Floats<S> {
        match self.path {
            LocalPath::Line(line) if line.slope > 0.0 => {
                let lag = self.lag(distance_across(line, x, y, margin), line.slope, line.sine);
                match margin {
                    Some(margin) => lag + margin,
                    None => lag,
                }
            }
            _ => x.broadcast(0.0),
        }
    }

    /// The envelope at the nodes `x` of row `y`.
    #[inline(always)]
    fn sample<S: Simd>(
        &self,
        x: Floats<S>,
        y: f32,
        margin: Option<f32>,
        ideal_lag: Floats<S>,
    ) -> EnvelopeSample<S> {
        match self.path {
            LocalPath::Line(line) => self.sample_line(line, x, y, margin, ideal_lag),
            LocalPath::Arc(arc) => self.sample_arc(arc, x, y, margin),
        }
    }

    #[inline(always)]
    fn sample_line<S: Simd>(
        &self,
        line: LocalLine,
        x: Floats<S>,
        y: f32,
        margin: Option<f32>,
        ideal_lag: Floats<S>,
    ) -> EnvelopeSample<S> {
        let LocalLine {
            first_node,
            heading,
            length,
            slope,
            ..
        } = line;
        let along = x * heading[0] + (first_node[0] + y * heading[1]);
        let across = distance_across(line, x, y, margin);
        // The tool cannot go beyond the line's ends.
        let lag = ideal_lag.max(along - length).min(along);
        let gap = less_margin(lag.abs(), margin);
        let travelled = along - lag;
        let squared = across * across + gap * gap;
        let underside = self.underside(squared);
        let past_end = (along - length).max(x.broadcast(0.0) - along).max_zero();
        EnvelopeSample {
            height: self.within_rim(squared, underside) + travelled * slope + self.lowest,
            height_within_rim: underside + travelled * slope + self.lowest,
            distance_squared: across * across + past_end * past_end,
            travelled,
        }
    }

    #[inline(always)]
    fn sample_arc<S: Simd>(
        &self,
        arc: LocalArc,
        x: Floats<S>,
        y: f32,
        margin: Option<f32>,
    ) -> EnvelopeSample<S> {
        let LocalArc {
            center,
            radius,
            ends: [a, b],
        } = arc;
        let (x, y) = (x - center[0], x.broadcast(y - center[1]));
        let to_circle = ((x * x + y * y).sqrt() - radius).abs();
        let (ax, ay) = (x - a[0] * radius, y - a[1] * radius);
        let (bx, by) = (x - b[0] * radius, y - b[1] * radius);
        let to_nearer_end = (ax * ax + ay * ay).min(bx * bx + by * by).sqrt();
        // This is negative outside the arc's sector.
        let in_sector = (y * a[0] - x * a[1]).min(x * b[1] - y * b[0]);
        let distance = in_sector.select_less(x.broadcast(0.0), to_nearer_end, to_circle);
        let gap = less_margin(distance, margin);
        let underside = self.underside(gap * gap);
        EnvelopeSample {
            height: self.within_rim(gap * gap, underside) + self.lowest,
            height_within_rim: underside + self.lowest,
            distance_squared: gap * gap,
            travelled: x.broadcast(0.0),
        }
    }

    /// How far downhill of a node the tool is when it is lowest over it, on an endless line. The
    /// underside gets steeper outward, so that is where it first gets steeper than the line.
    #[inline(always)]
    fn lag<S: Simd>(&self, across: Floats<S>, slope: f32, sine: f32) -> Floats<S> {
        let across_squared = across * across;
        let mut lag = across.broadcast(0.0);
        if let Some(BallTip {
            radius,
            outer_radius,
        }) = self.ball
        {
            lag = half_chord(radius, across_squared) * sine;
            if outer_radius < radius {
                lag = lag.min(half_chord(outer_radius, across_squared));
            }
        }
        for band in self.bands {
            let mut on_band = half_chord(band.outer_radius, across_squared);
            let steeper_by = band.slope * band.slope - slope * slope;
            if steeper_by > 0.0 {
                on_band = on_band.min(across * (slope / steeper_by.sqrt()));
            }
            lag = lag.max(on_band);
        }
        lag
    }

    /// The height of the profile's underside above the tip, from the squared distance to its axis.
    #[inline(always)]
    fn underside<S: Simd>(&self, squared: Floats<S>) -> Floats<S> {
        let bands = self.bands;
        let mut height = squared.broadcast(self.bottom);
        if bands.last().is_some_and(|band| band.slope > 0.0) {
            // A convex function is the greatest of its straight pieces.
            let distance = squared.sqrt();
            for band in bands {
                height = height.max(distance * band.slope + band.base);
            }
        }
        if let Some(BallTip {
            radius,
            outer_radius,
        }) = self.ball
        {
            let on_ball = squared.broadcast(radius) - half_chord(radius, squared);
            height = if bands.is_empty() {
                on_ball
            } else {
                squared.select_less(
                    squared.broadcast(outer_radius * outer_radius),
                    on_ball,
                    height,
                )
            };
        }
        height
    }

    /// `height` where the squared distance to the axis is within the tool's rim, and [`FAR`] outside.
    #[inline(always)]
    fn within_rim<S: Simd>(&self, squared: Floats<S>, height: Floats<S>) -> Floats<S> {
        squared.select_less(
            squared.broadcast(self.rim_squared),
            height,
            squared.broadcast(FAR),
        )
    }
}

/// Half the length of a circle's chord, from its squared distance to the centre. 0 if it misses.
#[inline(always)]
fn half_chord<S: Simd>(radius: f32, distance_squared: Floats<S>) -> Floats<S> {
    (distance_squared.broadcast(radius * radius) - distance_squared).sqrt()
}

/// The distance of the nodes `x` of row `y` from an endless line, seen from above, less the margin.
#[inline(always)]
fn distance_across<S: Simd>(
    line: LocalLine,
    x: Floats<S>,
    y: f32,
    margin: Option<f32>,
) -> Floats<S> {
    let signed = x.broadcast(line.first_node[1] + y * line.heading[0]) - x * line.heading[1];
    less_margin(signed.abs(), margin)
}

#[inline(always)]
fn less_margin<S: Simd>(distance: Floats<S>, margin: Option<f32>) -> Floats<S> {
    match margin {
        Some(margin) => (distance - margin).max_zero(),
        None => distance,
    }
}
