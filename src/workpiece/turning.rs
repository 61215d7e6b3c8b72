//! What the workpiece knows of a wrapped face.
//!
//! Its cuts are kept unrolled, as they were planned, and its blank counts as the cylinder around the real
//! one. The height field reads those cuts as if the work were flat. That is nearly true of a small tool just
//! under the stated diameter, and for any other it leaves them out, which errs on the side of more material.
//!
//! Rays make no such guess. They meet the real blank, and the real tool as it swings.

use std::f64::consts::PI;

use super::cut_list::CutList;
use super::cuts::Cut;
use super::rays::{may_meet, remove_stretch};
use super::{Face, View};
use crate::cutter::sweep::intersect::Ray;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::plane::Segment;
use crate::geometry::{Bounds2, Point2, Point3, Vector3};
use crate::program::{ArcSweep, FeedRate, Motion, Wrap};
use crate::tolerance::turning::MAX_UNROLLING_ERROR;

impl View<'_> {
    /// Whether the face that is up is wrapped, so that its Y repeats with each turn.
    pub fn is_wrapped(&self) -> bool {
        self.face.wrap.is_some()
    }

    /// Whether `cuts` lower the surface as they would on flat work.
    pub(super) fn may_read_flat(&self, cuts: &CutList) -> bool {
        self.face.wrap.is_none_or(|wrap| {
            // A flat end leaves the work this much further from the axis at its rim than at its centre.
            let rise_at_rim = cuts.widest.hypot(wrap.radius) - wrap.radius;
            let is_for_flat_operations = wrap.feed_radius == wrap.radius;
            is_for_flat_operations
                && rise_at_rim.max(self.blank_bounds().max.z) <= MAX_UNROLLING_ERROR
        })
    }
}

/// The line along which the tool would come down at `point`, in the rolled frame. Distances along it are
/// unrolled heights.
pub(super) fn radial_ray(wrap: Wrap, point: Point2) -> Ray {
    let to_rolled = wrap.turned_to(point.y);
    Ray {
        origin: (to_rolled * Point3::new(point.x, 0.0, 0.0)).coords,
        direction: to_rolled * Vector3::z(),
    }
}

/// How far to each side in Y a tool of `radius` reaches with its tip at `z`.
pub(super) fn reach_around(wrap: Wrap, radius: f64, z: f64) -> f64 {
    let from_axis = wrap.radius + z;
    let angle = if from_axis > 0.0 {
        (radius / from_axis).atan()
    } else {
        PI
    };
    radius.max(angle * wrap.radius)
}

impl Face {
    /// Takes this wrapped face's cuts out of `material`, which is stretches of `ray` in the rolled frame.
    pub(super) fn remove_turning_cuts(&self, wrap: Wrap, ray: &Ray, material: &mut Vec<[f64; 2]>) {
        let ends_of = |material: &[[f64; 2]]| {
            let ends = [material.first()?[0], material.last()?[1]];
            Some(ends.map(|at| wrap.unrolled(ray.point(at).into())))
        };
        let Some([first, mut last]) = ends_of(material) else {
            return;
        };
        // A line is seen from the axis within half a turn, and is furthest from it at an end.
        last.y -= wrap.whole_turns_near(last.y - first.y);
        let area = Bounds2::of([first.xy(), last.xy()]);
        let top = self.blank.bounds.max.z;
        let cuts = &self.cuts;
        cuts.visit(0..cuts.len(), area, first.z.max(last.z), |cut, ceiling| {
            remove_turning_cut(cut, wrap, top, ray, material);
            *ceiling = ends_of(material).map_or(f64::NEG_INFINITY, |[a, b]| a.z.max(b.z));
        });
    }
}

fn remove_turning_cut(cut: &Cut, wrap: Wrap, top: f64, ray: &Ray, material: &mut Vec<[f64; 2]>) {
    let motion = Motion {
        from: cut.path.start().coords.push(cut.z[0]).into(),
        to: cut.path.end().coords.push(cut.z[1]).into(),
        arc: match cut.path {
            Segment::Arc { center, sweep, .. } => Some(ArcSweep { center, sweep }),
            Segment::Line { .. } => None,
        },
        feed_rate: FeedRate::Rapid,
    };
    for piece in wrap.pieces(motion, [0.0; 2], cut.tool.pivot, top) {
        let ray = Ray {
            origin: piece
                .to_rolled
                .inverse_transform_point(&ray.origin.into())
                .coords,
            direction: piece.to_rolled.inverse_transform_vector(&ray.direction),
        };
        let Motion { from, to, .. } = piece.motion;
        if !may_meet(
            cut,
            [from.xy(), to.xy()],
            (to - from).xy().norm(),
            &ray,
            material,
        ) {
            continue;
        }
        let path = TipPath::line(from.coords, to.coords);
        for primitive in &cut.tool.primitives {
            path.for_each_span(primitive, &ray, |[enter, leave]| {
                remove_stretch(material, enter.at, leave.at);
            });
        }
    }
}
