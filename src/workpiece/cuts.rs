//! One cutting move, and the tool that makes it.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use std::sync::{Arc, OnceLock};

use crate::cutter::sweep::cleared_primitives;
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::{Cutter, Tool};
use crate::fingerprint::Fingerprint;
use crate::geometry::plane::Segment;
use crate::geometry::{Point2, SAME_POINT, Vector2};
use crate::program::{Motion, ToolPivot};
use crate::tolerance::workpiece::CONTACT_SLACK;

/// A tool, in the forms that the workpiece's questions need.
pub struct SweptTool {
    pub(super) number: u32,
    pub(super) cutter: Cutter,
    /// The radius of the widest cut.
    pub(super) radius: f64,
    /// The radius of the flat at the tip.
    pub(super) flat_radius: f64,
    /// The greatest depth at which the tool leaves nothing overhanging.
    open_depth: f64,
    /// Convex solids whose union is what the tool clears.
    pub(super) primitives: Vec<Primitive>,
    pub(super) pivot: ToolPivot,
    pub(super) fingerprint: u64,
}

impl SweptTool {
    pub fn new(tool: &Tool) -> Self {
        let cutter = tool.cutter.clone();
        Self {
            number: tool.number(),
            radius: cutter.radius(),
            flat_radius: cutter.radius_at(0.0),
            open_depth: match cutter.undercuts() {
                true => cutter.first_narrowing(),
                false => f64::INFINITY,
            },
            primitives: cleared_primitives(&cutter),
            pivot: ToolPivot::of(&cutter),
            fingerprint: cutter.fingerprint(),
            cutter,
        }
    }

    /// The height above the tip of the whole tool's underside, shank and holder included, at
    /// `distance` from its axis. It is infinite where the tool does not reach.
    #[inline]
    pub(super) fn underside(&self, distance: f64) -> f64 {
        if distance <= self.flat_radius {
            return 0.0;
        }
        self.cutter.underside(distance).unwrap_or(f64::INFINITY)
    }

    /// The radius of the cut at `height` above the tip.
    pub(super) fn cut_radius(&self, height: f64) -> f64 {
        if self.flat_radius >= self.radius {
            return self.radius;
        }
        self.cutter.radius_within(height).min(self.radius)
    }
}

/// One cutting move. Of a helix, only the lowest turn is kept, since that clears the most.
pub(super) struct Cut {
    pub path: Segment,
    /// The height of the tip at the path's start and end.
    pub z: [f64; 2],
    pub tool: Arc<SweptTool>,
    /// The move's index in its program or toolpath.
    pub step: usize,
    /// How far from the path it cuts the blank.
    pub reach: f64,
    /// Whether it may leave material hanging over it, and so does not lower the surface.
    pub undercuts: bool,
    fingerprint: OnceLock<u64>,
}

impl Cut {
    /// The move with the index `step`, which goes `depth` below the blank's top.
    pub fn new(motion: &Motion, tool: &Arc<SweptTool>, step: usize, depth: f64) -> Self {
        let (path, z) = lowest_turn(motion);
        Self {
            path,
            z,
            tool: tool.clone(),
            step,
            reach: tool.cut_radius(depth),
            undercuts: depth > tool.open_depth,
            fingerprint: OnceLock::new(),
        }
    }

    /// The hash of its path and its tool.
    pub fn fingerprint(&self) -> u64 {
        let hash = || (self.path, (self.z, self.tool.fingerprint)).fingerprint();
        *self.fingerprint.get_or_init(hash)
    }

    pub fn lowest(&self) -> f64 {
        self.z[0].min(self.z[1])
    }

    /// The height of the tip at `t` along the path. A plunge is taken at its lowest.
    pub fn z_at(&self, t: f64) -> f64 {
        match self.path {
            Segment::Line { from, to } if (to - from).amax() < SAME_POINT => self.lowest(),
            _ => self.z[0] + (self.z[1] - self.z[0]) * t,
        }
    }

    /// The distance from `point` to the path, less the contact slack, and the height of the tip
    /// there. It is `None` if the cut does not reach the point.
    #[inline]
    pub fn nearest_pass(&self, point: Point2) -> Option<(f64, f64)> {
        self.pass_within(point, 0.0)
    }

    /// As [`Self::nearest_pass`], if the cut reaches within `margin` of the point.
    #[inline]
    pub fn pass_within(&self, point: Point2, margin: f64) -> Option<(f64, f64)> {
        let if_near = |distance: f64| {
            Some(distance - CONTACT_SLACK).filter(|&distance| distance <= self.reach + margin)
        };
        let Segment::Arc {
            from,
            to,
            center,
            sweep,
        } = self.path
        else {
            let t = self.path.nearest(point);
            let [from, to] = [self.path.start(), self.path.end()];
            let distance = if_near((from + (to - from) * t - point).norm())?;
            return Some((distance, self.z_at(t)));
        };
        let off_circle = if_near(((point - center).norm() - (from - center).norm()).abs())?;
        if !is_in_sector(point - center, [from - center, to - center], sweep) {
            let [to_start, to_end] = [from, to].map(|end| (point - end).norm());
            let z = self.z[usize::from(to_end < to_start)];
            return Some((if_near(to_start.min(to_end))?, z));
        }
        // Only a helix needs the arctangent in `nearest`.
        match self.z[0] == self.z[1] {
            true => Some((off_circle, self.z[0])),
            false => Some((off_circle, self.z_at(self.path.nearest(point)))),
        }
    }

    /// The height of the surface that a pass with its tip at `z` leaves at `distance` from it.
    #[inline]
    pub fn floor(&self, distance: f64, z: f64) -> f64 {
        if distance > self.reach {
            return f64::INFINITY;
        }
        z + self.tool.underside(distance)
    }
}

/// Whether `direction` lies between the two radii of an arc that turns through `sweep`.
#[inline]
fn is_in_sector(direction: Vector2, [first, last]: [Vector2; 2], sweep: f64) -> bool {
    let is_past_first = first.perp(&direction) * sweep >= 0.0;
    let is_short_of_last = direction.perp(&last) * sweep >= 0.0;
    if sweep.abs() > PI {
        return is_past_first || is_short_of_last;
    }
    // Where the two radii are nearly one, the opposite direction passes both tests too.
    is_past_first && is_short_of_last && (sweep.abs() > FRAC_PI_2 || first.dot(&direction) > 0.0)
}

/// A move seen from above, with the heights of its ends. A helix is cut down to its lowest turn.
fn lowest_turn(motion: &Motion) -> (Segment, [f64; 2]) {
    let path = motion.xy();
    let turns = path.sweep().abs() / TAU;
    if turns <= 1.0 {
        return (path, [motion.from.z, motion.to.z]);
    }
    let [begin, end] = match motion.to.z <= motion.from.z {
        true => [1.0 - 1.0 / turns, 1.0],
        false => [0.0, 1.0 / turns],
    };
    let z = [begin, end].map(|t| motion.point_at(t).z);
    (path.part(begin, end), z)
}
