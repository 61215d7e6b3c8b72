//! Intersects many parallel level rays at a time with a convex tool that is swept along a line.
//!
//! At one level each primitive is a disc that moves and changes size, so a ray's span ends on the
//! first disc, on the last, or on the envelope between them. `TipPath::for_each_span` is the scalar
//! form of the same thing.
//!
//! In this file X is along the rays and Y is across them. Both are measured from the line's start.

use pulp::{Arch, Simd, WithSimd};

use super::envelope::FAR;
use super::simd::{Floats, MAX_LANES};
use crate::cutter::sweep::intersect::Hit;
use crate::cutter::sweep::primitive::{Frustum, Primitive};
use crate::geometry::Vector3;

/// A component of the travel that is smaller than this, in cells, counts as zero.
const MIN_TRAVEL: f64 = 1e-6;

/// A frustum is skipped if it stays this far above or below all the rays of a vector, in cells.
const CULL_MARGIN: f64 = 0.1;

/// One end of each ray's span, as a structure of arrays or of SIMD vectors.
#[derive(Clone, Copy, Default)]
struct SpanEnds<T> {
    /// The distance along the ray.
    at: T,
    /// The fraction of the line.
    t: T,
    /// The index of the primitive that the end is on.
    piece: T,
}

/// A reusable batch of rays and their spans.
#[derive(Default)]
pub struct LevelSpans {
    count: usize,
    ys: Vec<f32>,
    zs: Vec<f32>,
    /// The low ends, and then the high ends.
    ends: [SpanEnds<Vec<f32>>; 2],
}

impl LevelSpans {
    /// Takes the rays to solve, each as its Y and Z from the line's start.
    #[inline]
    pub fn set_rays(&mut self, rays: impl ExactSizeIterator<Item = [f64; 2]>) {
        self.count = rays.len();
        let padded = self.count + MAX_LANES;
        if self.ys.len() < padded {
            self.grow(padded);
        }
        let mut last = [0.0; 2];
        for (ray, (y, z)) in rays.zip(self.ys.iter_mut().zip(&mut self.zs)) {
            last = [ray[0] as f32, ray[1] as f32];
            [*y, *z] = last;
        }
        // Spare lanes repeat the last ray, so that they need no piece of the tool that it does not.
        self.ys[self.count..padded].fill(last[0]);
        self.zs[self.count..padded].fill(last[1]);
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        self.ys.resize(length, 0.0);
        self.zs.resize(length, 0.0);
        for SpanEnds { at, t, piece } in &mut self.ends {
            at.resize(length, 0.0);
            t.resize(length, 0.0);
            piece.resize(length, 0.0);
        }
    }

    /// Finds each ray's span. The union of `pieces` must be convex, and `travel` must not descend.
    pub fn solve(&mut self, arch: Arch, pieces: &[Primitive], travel: Vector3) {
        arch.dispatch(Solve {
            spans: self,
            pieces,
            travel,
        });
    }

    /// A ray's span, which is inside out if it misses.
    #[inline]
    pub fn span(&self, ray: usize) -> (f32, f32) {
        (self.ends[0].at[ray], self.ends[1].at[ray])
    }

    /// End 0 or 1 of a ray's span, moved along by `shift`, and the index of the primitive that it
    /// is on.
    #[inline]
    pub fn hit(&self, ray: usize, end: usize, shift: f32) -> (Hit, usize) {
        let ends = &self.ends[end];
        let hit = Hit {
            at: (ends.at[ray] + shift).into(),
            t: ends.t[ray].into(),
        };
        (hit, ends.piece[ray] as usize)
    }

    /// The vector from end 0 or 1 of a ray's span to the tip, when the tool touches that end. It is
    /// `None` unless the end is on the first primitive.
    #[inline(always)]
    pub fn to_tip(&self, ray: usize, end: usize, travel: [f32; 3]) -> Option<[f32; 3]> {
        let ends = &self.ends[end];
        let t = ends.t[ray];
        (ends.piece[ray] == 0.0).then_some([
            t * travel[0] - ends.at[ray],
            t * travel[1] - self.ys[ray],
            t * travel[2] - self.zs[ray],
        ])
    }
}

impl<S: Simd> SpanEnds<Floats<S>> {
    #[inline(always)]
    fn splat(simd: S, value: f32) -> Self {
        let value = Floats::splat(simd, value);
        Self {
            at: value,
            t: value,
            piece: value,
        }
    }

    #[inline(always)]
    fn store(self, to: &mut SpanEnds<Vec<f32>>, index: usize) {
        self.at.store(&mut to.at, index);
        self.t.store(&mut to.t, index);
        self.piece.store(&mut to.piece, index);
    }
}

/// The spans of one vector of rays, which grow as primitives are included.
struct Accumulator<S: Simd> {
    low: SpanEnds<Floats<S>>,
    high: SpanEnds<Floats<S>>,
    /// The index of the primitive that is being included.
    piece: Floats<S>,
}

impl<S: Simd> Accumulator<S> {
    /// Takes in `low..high`, in the lanes where `validity` is not negative.
    #[inline(always)]
    fn include(&mut self, low: Floats<S>, high: Floats<S>, t: Floats<S>, validity: Floats<S>) {
        let zero = low.broadcast(0.0);
        let low = validity.select_less(zero, low.broadcast(FAR), low);
        let high = validity.select_less(zero, low.broadcast(-FAR), high);
        let old = self.low;
        self.low = SpanEnds {
            at: low.min(old.at),
            t: low.select_less(old.at, t, old.t),
            piece: low.select_less(old.at, self.piece, old.piece),
        };
        let old = self.high;
        self.high = SpanEnds {
            at: high.max(old.at),
            t: old.at.select_less(high, t, old.t),
            piece: old.at.select_less(high, self.piece, old.piece),
        };
    }

    /// Takes in the chord of a disc, from the square of half its length.
    #[inline(always)]
    fn include_chord(
        &mut self,
        middle: Floats<S>,
        half_squared: Floats<S>,
        t: Floats<S>,
        validity: Floats<S>,
    ) {
        let half = half_squared.sqrt();
        self.include(middle - half, middle + half, t, validity.min(half_squared));
    }

    /// Takes in a swept ball, which is a capsule. `z` is measured from the ball's centre.
    #[inline(always)]
    fn include_ball(&mut self, y: Floats<S>, z: Floats<S>, radius: f32, travel: Vector3) {
        let (dx, dy, dz) = (travel.x as f32, travel.y as f32, travel.z as f32);
        let zero = y.broadcast(0.0);
        let one = y.broadcast(1.0);
        let radius_squared = y.broadcast(radius * radius);
        let at_start = radius_squared - y * y - z * z;
        let at_end = radius_squared - (y - dy) * (y - dy) - (z - dz) * (z - dz);
        self.include_chord(zero, at_start, zero, zero);
        self.include_chord(y.broadcast(dx), at_end, one, zero);

        // The cylinder between the two balls is met only by rays that are not parallel to it.
        let across = travel.yz().norm();
        let length = travel.norm();
        if across > MIN_TRAVEL {
            let (cos, sin) = ((travel.y / across) as f32, (travel.z / across) as f32);
            let nearest_t = (y * cos + z * sin) * (1.0 / across) as f32;
            let gap = y * sin - z * cos;
            let half_squared = radius_squared - gap * gap;
            let half = half_squared.sqrt();
            for sign in [-1.0, 1.0] {
                let t = nearest_t + half * (sign * travel.x / (length * across)) as f32;
                let at = nearest_t * dx + half * (sign * length / across) as f32;
                self.include(at, at, t, half_squared.min(t).min(one - t));
            }
        }
    }

    /// Takes in a swept frustum. `z` is measured from the frustum's bottom.
    #[inline(always)]
    fn include_frustum(&mut self, y: Floats<S>, z: Floats<S>, frustum: Frustum, travel: Vector3) {
        let (dx, dy) = (travel.x as f32, travel.y as f32);
        let t_per_rise = (1.0 / travel.z.max(MIN_TRAVEL * MIN_TRAVEL)) as f32;
        // The ray is between the caps from `first` to `last`.
        let first = ((z - (frustum.top - frustum.bottom) as f32) * t_per_rise).max_zero();
        let last = (z * t_per_rise).min(z.broadcast(1.0));
        // The disc at the ray's level has the radius `start_radius - t * shrinkage`.
        let start_radius = z * frustum.taper as f32 + frustum.radius as f32;
        let shrinkage = frustum.taper * travel.z;
        for t in [first.min(z.broadcast(1.0)), last.max_zero()] {
            let radius = start_radius - t * shrinkage as f32;
            let offset = y - t * dy;
            self.include_chord(t * dx, radius * radius - offset * offset, t, last - first);
        }

        // A disc that changes size faster than it moves has no envelope but its largest self.
        let run = travel.xy().norm();
        if run <= shrinkage.abs() + MIN_TRAVEL {
            return;
        }
        // Otherwise the envelope is the two common tangents, and `outward` is the normal of each.
        let forward = shrinkage / run;
        let heading = travel.xy() / run;
        for sideways in [-1.0, 1.0].map(|sign| sign * (1.0 - forward * forward).sqrt()) {
            let outward_x = heading.x * forward - heading.y * sideways;
            let outward_y = heading.y * forward + heading.x * sideways;
            let y_per_t = travel.y - shrinkage * outward_y;
            if y_per_t.abs() > MIN_TRAVEL {
                let t = (y - start_radius * outward_y as f32) * (1.0 / y_per_t) as f32;
                let at = t * dx + (start_radius - t * shrinkage as f32) * outward_x as f32;
                self.include(at, at, t, (t - first).min(last - t));
            }
        }
    }
}

/// The arguments of [`LevelSpans::solve`], for dispatch to the processor's SIMD width.
struct Solve<'a> {
    spans: &'a mut LevelSpans,
    pieces: &'a [Primitive],
    travel: Vector3,
}

impl WithSimd for Solve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let LevelSpans {
            count,
            ys,
            zs,
            ends: [lows, highs],
        } = self.spans;
        for first_ray in (0..*count).step_by(S::F32_LANES) {
            let y = Floats::load(simd, ys, first_ray);
            let z = Floats::load(simd, zs, first_ray);
            // These are the heights on the tool that pass any of the rays.
            let lowest = f64::from(z.reduce_min()) - self.travel.z;
            let highest = f64::from(z.reduce_max());
            let mut spans = Accumulator {
                low: SpanEnds::splat(simd, FAR),
                high: SpanEnds::splat(simd, -FAR),
                piece: Floats::splat(simd, FAR),
            };
            for (index, piece) in self.pieces.iter().enumerate() {
                spans.piece = Floats::splat(simd, index as f32);
                match *piece {
                    Primitive::Ball { center, radius } => {
                        spans.include_ball(y, z - center as f32, radius as f32, self.travel)
                    }
                    Primitive::Frustum(Frustum { bottom, top, .. })
                        if bottom > highest + CULL_MARGIN || top < lowest - CULL_MARGIN => {}
                    Primitive::Frustum(frustum) => {
                        spans.include_frustum(y, z - frustum.bottom as f32, frustum, self.travel)
                    }
                }
            }
            spans.low.store(lows, first_ray);
            spans.high.store(highs, first_ray);
        }
    }
}
