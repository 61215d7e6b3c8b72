//! The box around the material that is left, which is where an operator finds zero and the bed.
//!
//! A side of the blank's box stands if one of its corners is uncut. Otherwise the furthest material
//! is climbed to: rays sweep the plane just beyond the furthest point known, and from any material
//! that they meet, one goes outward to a further point. Toward a face that has been cut from, the
//! search of the height field takes the place of the rays, and misses nothing. In other directions
//! a remnant that is narrower both ways than the rays' spacing can be missed.

use rayon::prelude::*;

use super::{Footprint, View};
use crate::cutter::sweep::intersect::Ray;
use crate::geometry::frame::{Frame, Work};
use crate::geometry::plane::Region;
use crate::geometry::{Bounds3, Point3, Vector3};
use crate::tolerance::checks::MAX_FOIL_THICKNESS;
use crate::tolerance::workpiece::EXTENT_STEP;

/// How many rays sweep a plane in each of its two directions: at first, and if those meet nothing.
const RAYS_ACROSS: [usize; 2] = [8, 256];

/// Rays are this far through their strips, so that none runs along a wall at a round figure.
const RAY_PHASE: f64 = 0.381_966;

/// The most steps of one climb. A round part takes about five.
const MAX_CLIMBS: usize = 64;

/// The most corners of a blank that are tried for one side of its box.
const MAX_CORNERS: usize = 16;

/// Unit vectors that differ by less than this are one direction.
const SAME_DIRECTION: f64 = 1e-6;

impl View<'_> {
    /// The box around what is left. It is the blank's own if nothing is.
    pub fn remaining_bounds(&self) -> Bounds3 {
        let blank = self.blank_bounds();
        self.note_cuts(blank.xy(), true);
        if self.workpiece.faces.iter().all(|face| face.cuts.len() == 0) {
            return blank;
        }
        let corners = self.face.blank.vertices();
        let mut remaining = blank;
        for axis in 0..3 {
            for (sign, side) in [(-1.0, &mut remaining.min), (1.0, &mut remaining.max)] {
                let outward = Vector3::ith(axis, sign);
                let uncut = sign * side[axis];
                if self.has_uncut_corner(&corners, outward, uncut) {
                    continue;
                }
                let Some(furthest) = self.furthest(axis, outward) else {
                    return blank;
                };
                if furthest < uncut - MAX_FOIL_THICKNESS {
                    side[axis] = sign * (furthest / EXTENT_STEP).round() * EXTENT_STEP + 0.0;
                }
            }
        }
        remaining
    }

    /// Whether any of the blank's `corners` that lie at `distance` along `outward` is still there.
    fn has_uncut_corner(&self, corners: &[Point3], outward: Vector3, distance: f64) -> bool {
        let is_on_side = |corner: &&Point3| corner.coords.dot(&outward) > distance - EXTENT_STEP;
        corners
            .iter()
            .filter(is_on_side)
            .take(MAX_CORNERS)
            .any(|corner| {
                let ray = Ray {
                    origin: corner.coords,
                    direction: outward,
                };
                let skin = [-MAX_FOIL_THICKNESS, 0.0];
                let mut material = vec![skin];
                self.remove_cuts(&ray, &mut material);
                material == [skin]
            })
    }

    /// How far the material reaches along `outward`, which lies along `axis`.
    fn furthest(&self, axis: usize, outward: Vector3) -> Option<f64> {
        let in_stock = (self.face.to_stock * Work::vector(outward)).plain();
        let facing = self.workpiece.faces.iter().find(|face| {
            face.cuts.len() > 0 && (face.to_stock.z_axis() - in_stock).norm() < SAME_DIRECTION
        });
        let Some(face) = facing else {
            return self.climb(axis, outward);
        };
        let blank = face.blank.bounds;
        let whole = Region::rectangle(blank.xy());
        let view = View { face, ..*self };
        let top = view.highest_under(Footprint::Area(&whole, 1.0), blank.min.z, blank.max.z)?;
        let point = face.to_stock * Work::point(Point3::new(0.0, 0.0, top));
        Some(self.face.to_stock.back(point).plain().coords.dot(&outward))
    }

    fn climb(&self, axis: usize, outward: Vector3) -> Option<f64> {
        let furthest_through = |point: Vector3| {
            let ray = Ray {
                origin: point - outward * point.dot(&outward),
                direction: outward,
            };
            self.material_along(&ray).last().map(|&[_, end]| end)
        };
        // Any material will do for a start, so planes are tried from the middle of the blank out.
        let blank = self.blank_bounds();
        let mut planes = [0.5, 0.25, 0.75, 0.1, 0.9, 0.02, 0.98].into_iter();
        let start = planes
            .find_map(|t| self.material_in_plane(axis, blank.min[axis] + t * blank.size()[axis]));
        let mut furthest = furthest_through(start?)?;
        for _ in 0..MAX_CLIMBS {
            let beyond = outward[axis] * (furthest + EXTENT_STEP);
            let Some(point) = self.material_in_plane(axis, beyond) else {
                break;
            };
            furthest = furthest_through(point)
                .unwrap_or(furthest)
                .max(furthest + EXTENT_STEP);
        }
        Some(furthest)
    }

    /// The middle of the longest stretch of material that rays find in the plane where `axis` has
    /// this `value`.
    fn material_in_plane(&self, axis: usize, value: f64) -> Option<Vector3> {
        let blank = self.blank_bounds();
        let longest_on = |index: usize, strips: usize| {
            let along = (axis + 1 + index % 2) % 3;
            let across = 3 - axis - along;
            let t = ((index / 2) as f64 + RAY_PHASE) / strips as f64;
            let offset = blank.min[across] + t * blank.size()[across];
            let ray = Ray {
                origin: Vector3::ith(axis, value) + Vector3::ith(across, offset),
                direction: Vector3::ith(along, 1.0),
            };
            let stretches = self.material_along(&ray).into_iter();
            stretches
                .map(|[start, end]| (end - start, ray.point(f64::midpoint(start, end))))
                .max_by(by_length)
        };
        RAYS_ACROSS.into_iter().find_map(|strips| {
            let found: Vec<_> = (0..2 * strips)
                .into_par_iter()
                .filter_map(|index| longest_on(index, strips))
                .collect();
            found
                .into_iter()
                .max_by(by_length)
                .map(|(_, middle)| middle)
        })
    }
}

fn by_length(a: &(f64, Vector3), b: &(f64, Vector3)) -> std::cmp::Ordering {
    a.0.total_cmp(&b.0)
}
