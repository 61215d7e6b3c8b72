//! Finds the rays of a column that a sweep may cut, for a tool that the height map cannot stand for.
//!
//! # Method
//!
//! The rays are those through the sweep's bounding box on the grid. That is a poor fit to a tilted tool or a
//! diagonal move, so each is then clipped to an eight-sided prism that lies along the tool and the move: a
//! k-DOP (discrete oriented polytope). The prism is where five slabs overlap, and the part of a ray in a slab
//! shifts by the same amount from each ray to the next. A ray meets the prism if each two of those parts
//! overlap, which gives the first and the last such ray of a row at once.
//!
//! ```text
//!        .---------------.
//!       / (  --------->  ) \      the sweep and its prism, seen along the tool
//!       \ (              ) /
//!        `---------------'
//! ```
//!
//! # Guarantee
//!
//! Every ray that has material in the sweep is found.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use nalgebra::Matrix3;

use super::column::{BrickColumn, RayId};
use super::grid::node_position;
use super::rays::BRICK_SIDE;
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::{Vector2, Vector3};

const SLABS: usize = 5;

/// What is added to each side of a slab, in cells. It is more than a ray may be outside a sweep and be cut.
const MARGIN: f64 = 1e-5;

/// A ray that is parallel to a slab is taken to have this slope. It then strays by much less than [`MARGIN`].
const MIN_SLOPE: f64 = 1e-9;

/// The space between two parallel planes. It is on the grid, and measured from a brick's corner.
#[derive(Clone, Copy)]
struct Slab {
    normal: Vector3,
    middle: f64,
    half_width: f64,
}

/// A primitive's sweep along a line, in the tool's frame.
struct LineSweep {
    piece: Primitive,
    from: Vector3,
    travel: Vector3,
}

impl LineSweep {
    /// The least and the greatest distance of its points along a direction.
    #[inline]
    fn extent(&self, direction: Vector3) -> [f64; 2] {
        let support = |sign: f64| {
            self.piece
                .swept_support(self.from, self.travel, direction * sign)
        };
        [support(-1.0).dot(&direction), support(1.0).dot(&direction)]
    }

    /// The prism about it. `corner` is the brick's, on the grid.
    fn prism(&self, from_grid: &Matrix3<f64>, corner: Vector3) -> [Slab; SLABS] {
        let ahead = self
            .travel
            .xy()
            .try_normalize(MARGIN)
            .unwrap_or_else(Vector2::x);
        let aside = Vector2::new(-ahead.y, ahead.x);
        let directions = [
            ahead.push(0.0),
            aside.push(0.0),
            (ahead + aside).push(0.0) * FRAC_1_SQRT_2,
            (ahead - aside).push(0.0) * FRAC_1_SQRT_2,
            Vector3::z(),
        ];
        directions.map(|direction| {
            let [low, high] = self.extent(direction);
            let normal = from_grid.tr_mul(&direction);
            Slab {
                normal,
                middle: low.midpoint(high) - normal.dot(&corner),
                half_width: (high - low) / 2.0 + MARGIN,
            }
        })
    }
}

/// An interval that shifts in proportion to a ray's major and minor node.
#[derive(Clone, Copy, Default)]
struct Band {
    /// Its middle where both are 0.
    middle: f64,
    shifts: [f64; 2],
    half_length: f64,
}

impl Band {
    /// The values of an unknown that, times `slope`, are in this band.
    #[inline]
    fn over(self, slope: f64) -> Self {
        let scale = 1.0 / slope.abs().max(MIN_SLOPE).copysign(slope);
        Self {
            middle: self.middle * scale,
            shifts: self.shifts.map(|shift| shift * scale),
            half_length: self.half_length * scale.abs(),
        }
    }

    /// The minor nodes at which it overlaps `other`, as a band that shifts only with the major node.
    #[inline]
    fn overlap_with(&self, other: &Self) -> Self {
        let apart = Self {
            middle: other.middle - self.middle,
            shifts: [other.shifts[0] - self.shifts[0], 0.0],
            half_length: self.half_length + other.half_length,
        };
        apart.over(self.shifts[1] - other.shifts[1])
    }

    /// The part of `low..high` that is in it, for one ray. That is inside out if there is none.
    #[inline(always)]
    fn clip(&self, [major, minor]: [f64; 2], [low, high]: [f64; 2]) -> [f64; 2] {
        let middle = self.middle + self.shifts[0] * major + self.shifts[1] * minor;
        let (entry, exit) = (middle - self.half_length, middle + self.half_length);
        // Unlike `max` and `min`, each of these is one instruction.
        [
            if entry > low { entry } else { low },
            if exit < high { exit } else { high },
        ]
    }
}

/// Where a brick's rays along one axis are in a prism.
struct Clip {
    /// The part of a ray that is in each slab.
    in_slabs: [Band; SLABS],
    /// The part of every ray that matters.
    extent: [f64; 2],
    /// For each two of all those parts, the rays of a row in which they overlap.
    overlaps: [Band; SLABS * (SLABS + 1) / 2],
}

impl Clip {
    fn new(prism: &[Slab; SLABS], axis: usize, extent @ [low, high]: [f64; 2]) -> Self {
        let in_slabs = prism.map(|slab| {
            let across = Band {
                middle: slab.middle,
                shifts: other_axes(axis).map(|other| -slab.normal[other]),
                half_length: slab.half_width,
            };
            across.over(slab.normal[axis])
        });
        let in_extent = Band {
            middle: low.midpoint(high),
            shifts: [0.0; 2],
            half_length: (high - low) / 2.0,
        };
        let mut overlaps = [Band::default(); SLABS * (SLABS + 1) / 2];
        let mut unset = overlaps.iter_mut();
        for (index, band) in in_slabs.iter().enumerate() {
            let others = in_slabs[..index].iter().chain([&in_extent]);
            for (other, overlap) in others.zip(&mut unset) {
                *overlap = band.overlap_with(other);
            }
        }
        Self {
            in_slabs,
            extent,
            overlaps,
        }
    }

    /// The minor nodes of a row's rays that meet the prism.
    #[inline(always)]
    fn row(&self, major: u32) -> Range<u32> {
        let narrow = |nodes: [f64; 2], band: &Band| band.clip([major.into(), 0.0], nodes);
        let [low, high] = self
            .overlaps
            .iter()
            .fold([-0.5, BRICK_SIDE as f64 - 0.5], narrow);
        // A ray at either limit would only touch the margin.
        (low + 1.0) as u32..(high + 1.0) as u32
    }

    /// The part of a ray that is in the prism.
    #[inline(always)]
    fn of_ray(&self, major: u32, minor: u32) -> [f64; 2] {
        let narrow = |part: [f64; 2], band: &Band| band.clip([major.into(), minor.into()], part);
        self.in_slabs.iter().fold(self.extent, narrow)
    }
}

/// The major and the minor axis by which the rays along `axis` are stored.
fn other_axes(axis: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [1, 0]][axis]
}

impl BrickColumn<'_> {
    /// Adds the rays that hold material in or near a primitive's sweep along a line.
    pub fn rays_near(&self, path: &TipPath, piece: &Primitive, found: &mut Vec<RayId>) {
        let TipPath::Line { from, travel } = *path else {
            unreachable!("arcs are split into lines for this")
        };
        let side = BRICK_SIDE as f64;
        let up: Vector3 = self.frame.from_grid.row(2).transpose();
        for brick in 0..self.bricks.len() {
            if (0..3).all(|axis| self.rays(brick, axis).is_air()) {
                continue;
            }
            // Clipping the piece to the brick's heights keeps the box around a tilted tool small.
            let corner = node_position(self.brick_corner(brick));
            let middle = up.dot(&corner.add_scalar(side / 2.0)) - from.z;
            let half_height = up.abs().sum() * side / 2.0 + 1.0;
            let top = (middle + half_height).min(self.frame.blank.max.z + 1.0 - from.z);
            let Some(piece) = piece.clipped(middle - half_height - travel.z, top) else {
                continue;
            };
            let sweep = LineSweep {
                piece,
                from,
                travel,
            };
            let extents = [0, 1, 2].map(|axis| {
                sweep
                    .extent(self.frame.grid_axis(axis))
                    .map(|at| at - corner[axis])
            });
            if extents
                .iter()
                .all(|&[low, high]| high >= 0.0 && low <= side)
            {
                let prism = sweep.prism(&self.frame.from_grid, corner);
                self.rays_in(brick, extents, &prism, found);
            }
        }
    }

    /// Adds a brick's rays that hold material in both a prism and a box, whose `extents` are measured from the
    /// brick's corner.
    #[inline]
    fn rays_in(
        &self,
        brick: usize,
        extents: [[f64; 2]; 3],
        prism: &[Slab; SLABS],
        found: &mut Vec<RayId>,
    ) {
        for (axis, [low, high]) in extents.into_iter().enumerate() {
            let rays = self.rays(brick, axis);
            if rays.is_air() {
                continue;
            }
            let clip = Clip::new(prism, axis, [low.max(0.0), high.min(BRICK_SIDE as f64)]);
            let [first_row, last_row] = extents[other_axes(axis)[0]];
            for major in first_row as u32..((last_row + 1.0) as u32).min(BRICK_SIDE as u32) {
                for minor in clip.row(major) {
                    let index = major as usize * BRICK_SIDE + minor as usize;
                    if rays.ends(index).is_empty() {
                        continue;
                    }
                    let [low, high] = clip.of_ray(major, minor);
                    if rays.overlaps(index, low as f32, high as f32) {
                        found.push(RayId { brick, axis, index });
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use nalgebra::Rotation3;

    use super::*;
    use crate::cutter::sweep::intersect::Ray;
    use crate::cutter::sweep::primitive::Frustum;
    use crate::stock::dexel::rays::{RAYS_PER_AXIS, Rays};

    #[test]
    fn the_prism_holds_each_ray_s_span_and_few_rays_that_miss() {
        let mut random = Rng::with_seed(6);
        let mut within = |size: f64| Vector3::from_fn(|_, _| size * (2.0 * random.f64() - 1.0));
        let cone = Primitive::Frustum(Frustum {
            bottom: 0.0,
            top: 9.0,
            radius: 0.5,
            taper: 0.6,
        });
        let ball = Primitive::Ball {
            center: 5.0,
            radius: 5.0,
        };
        let (mut hits, mut kept) = (0, 0);
        for case in 0..36 {
            let piece = [Primitive::cylinder(0.0, 20.0, 6.0), cone, ball][case % 3];
            // A tool that is upright, or tilted about one axis, has rays that are parallel to slabs.
            let tilt = [Vector3::zeros(), Vector3::x() * 0.7, within(2.0)][case / 3 % 3];
            let from_grid = Rotation3::new(tilt).into_inner();
            let corner = Vector3::new(126.0, 63.0, 0.0);
            let start = from_grid * (corner.add_scalar(31.0) + within(9.0));
            let moves = [
                Vector3::zeros(),
                Vector3::z(),
                Vector3::x() * 20.0,
                within(20.0),
            ];
            let path = TipPath::line(start, start + moves[case / 9]);
            let TipPath::Line { from, travel } = path else {
                unreachable!()
            };
            let prism = LineSweep {
                piece,
                from,
                travel,
            }
            .prism(&from_grid, corner);
            for axis in 0..3 {
                let clip = Clip::new(&prism, axis, [-99.0, 199.0]);
                for index in 0..RAYS_PER_AXIS {
                    let node = node_position(Rays::start_of(axis, index));
                    let [major, minor] = other_axes(axis).map(|other| node[other] as u32);
                    let is_kept = clip.row(major).contains(&minor);
                    kept += usize::from(is_kept);
                    let [low, high] = clip.of_ray(major, minor);
                    let ray = Ray {
                        origin: from_grid * (corner + node),
                        direction: from_grid.column(axis).into(),
                    };
                    path.for_each_span(&piece, &ray, |span| {
                        assert!(
                            is_kept && low <= span[0].at && span[1].at <= high,
                            "case {case}"
                        );
                        hits += 1;
                    });
                }
            }
        }
        assert!(hits > 10_000 && kept < 2 * hits, "{kept} kept for {hits}");
    }
}
