//! Lowers a tool toward the axis until it touches a mesh.
//!
//! # Method
//!
//! This is drop-cutter, as in OpenCAMLib, with the mesh turned under the tool for each place. No index in
//! plan can serve every angle, so the highest contact is found by branch and bound over a BVH in space: a box
//! is passed over if the tool could rest on it no higher than on what is already found.
//!
//! Along a line the height is sampled, and each step is halved until it is short and straight:
//!
//! ```text
//!   height |        .o-o-o--o---o
//!          |       o
//!          |       o      more places where the tool climbs a wall
//!          o---o--o
//!          +----------------------- along the line
//! ```
//!
//! # Guarantee
//!
//! At each sample the whole tool, shank and holder included, clears the mesh by `leave`. Samples are no
//! further apart than the tool is wide at half the tolerance above its tip, so nothing fits between two of
//! them by more than that. Dropping corners adds the other half. A sharp point has no such width, and may
//! pass through a spike that is under [`MIN_STEP_TOLERANCES`] tolerances across.

use nalgebra::Matrix3;

use crate::cutter::Cutter;
use crate::diagnostic::Fault;
use crate::geometry::bvh::Bvh;
use crate::geometry::plane::{Segment, simplified};
use crate::geometry::triangle::{Triangle, normal_of, projects_inside};
use crate::geometry::{Bounds3, Point2, Point3, SAME_POINT, Vector2, Vector3};
use crate::operations::surfacing::{ConvexCutter, EdgeFrame};
use crate::program::Wrap;

/// The parts of the tolerance that go to the gaps between samples, and to dropping corners.
const SAMPLING_FRACTION: f64 = 0.5;
const SIMPLIFY_FRACTION: f64 = 0.5;

/// A step is halved if its middle is further than this fraction of the tolerance from its chord. One that
/// is this short in plan is a wall, and stays whole.
const STRAIGHT_FRACTION: f64 = 0.25;

/// On gentle ground, samples are at least this many tolerances apart.
const MIN_STEP_TOLERANCES: f64 = 5.0;

/// A face whose unit normal has less than this along the tool's axis is touched on its edges.
const EDGE_ON: f64 = 1e-9;

/// A plane whose unit normal has less than this along the tool's axis is too steep to rule much out.
const MIN_TANGENT_COSINE: f64 = 0.01;

/// A mesh in the rolled frame, prepared for one tool.
pub(super) struct RadialDrop<'a> {
    bvh: &'a Bvh,
    wrap: Wrap,
    parts: Vec<ConvexCutter>,
    tolerance: f64,
    /// The greatest distance between samples, in mm.
    pub step: f64,
}

impl<'a> RadialDrop<'a> {
    pub fn new(
        bvh: &'a Bvh,
        wrap: Wrap,
        cutter: &Cutter,
        leave: f64,
        tolerance: f64,
    ) -> Result<Self, Fault> {
        let sag = SAMPLING_FRACTION * tolerance;
        let across_tip = 2.0 * cutter.radius_within(sag);
        let between_sides = (8.0 * cutter.radius() * sag).sqrt();
        Ok(Self {
            bvh,
            wrap,
            parts: ConvexCutter::decompose(cutter, leave)?,
            tolerance,
            step: across_tip
                .min(between_sides)
                .max(MIN_STEP_TOLERANCES * tolerance),
        })
    }

    /// The height of the tip when the tool is lowered at `at`, or `floor` if that is higher. `hint` is a
    /// triangle that is likely to be touched, and becomes the one that is.
    pub fn height(&self, at: Point2, floor: f64, hint: &mut usize) -> f64 {
        self.height_of(at, floor, hint, |_| true)
    }

    /// As [`Self::height`], for only the parts of the tool that are `included`.
    pub fn height_of(
        &self,
        at: Point2,
        floor: f64,
        hint: &mut usize,
        included: impl Fn(&ConvexCutter) -> bool,
    ) -> f64 {
        let pose = ToolPose::new(self.wrap, at);
        let lower = |floor: f64, part: &ConvexCutter| {
            // Most parts, such as the holder, are far from the model.
            if pose.highest_rest_on(&self.bvh.bounds(), part) <= floor {
                return floor;
            }
            let likely = self.bvh.triangles().get(*hint);
            let tangent = Tangent::like(likely.map(|triangle| pose.triangle(triangle)), part);
            let on_triangle = |triangle: &Triangle, to_beat: f64| {
                let triangle = pose.triangle(triangle);
                match tangent.highest_rest_on(&triangle) > to_beat {
                    true => drop_on_triangle(&triangle, part, to_beat),
                    false => to_beat,
                }
            };
            let on_box = |bounds: &Bounds3| pose.highest_rest_on(bounds, part);
            self.bvh.maximum(floor, hint, on_box, on_triangle)
        };
        let parts = self.parts.iter().filter(|part| included(part));
        parts.fold(floor, lower)
    }

    /// The tip's path over the line between two places, never below `floor`. It has every sample.
    pub fn samples(&self, [from, to]: [Point2; 2], floor: f64) -> Vec<Point3> {
        let mut hint = 0;
        let mut tip_at = |at: Point2| at.coords.push(self.height(at, floor, &mut hint)).into();
        // Each of these steps is halved at least once.
        let count = ((to - from).norm() / (2.0 * self.step)).ceil() as usize;
        let straight = STRAIGHT_FRACTION * self.tolerance;
        let mut path: Vec<Point3> = vec![tip_at(from)];
        let mut ends: Vec<Point3> = Vec::new();
        for index in 1..=count {
            ends.push(tip_at(from + (to - from) * (index as f64 / count as f64)));
            while let Some(&end) = ends.last() {
                let start = path[path.len() - 1];
                let chord = end - start;
                let middle = tip_at(nalgebra::center(&start.xy(), &end.xy()));
                let bulge = (middle - start).cross(&chord).norm() / chord.norm().max(SAME_POINT);
                let is_settled = bulge <= straight && chord.norm() <= 2.0 * self.step + SAME_POINT;
                if is_settled || chord.xy().norm() <= straight {
                    path.extend([middle, end]);
                    ends.pop();
                } else {
                    ends.push(middle);
                }
            }
        }
        path
    }

    /// `samples`, which lie over one straight line, without the corners that the tolerance can spare.
    pub fn simplified(&self, samples: &[Point3]) -> Vec<Point3> {
        let [first, .., last] = *samples else {
            return samples.to_vec();
        };
        let Some(direction) = (last - first).xy().try_normalize(SAME_POINT) else {
            return vec![first, last];
        };
        let in_section = |tip: &Point3| Point2::new((tip - first).xy().dot(&direction), tip.z);
        let section: Vec<Point2> = samples.iter().map(in_section).collect();
        let in_space = |at: Point2| Point3::from((first.xy() + direction * at.x).coords.push(at.y));
        let corners = simplified(&section, SIMPLIFY_FRACTION * self.tolerance);
        corners.into_iter().map(in_space).collect()
    }
}

/// The frame in which the tool stands on the Z axis, and its tip's height is the unrolled Z.
struct ToolPose {
    rotation: Matrix3<f64>,
    shift: Vector3,
    /// Takes a box's half size to that of the box around it in this frame.
    spread: Matrix3<f64>,
}

impl ToolPose {
    fn new(wrap: Wrap, at: Point2) -> Self {
        let from_rolled = wrap.turned_to(at.y).inverse();
        let rotation = from_rolled.rotation.to_rotation_matrix().into_inner();
        Self {
            rotation,
            shift: from_rolled.translation.vector - Vector3::x() * at.x,
            spread: rotation.abs(),
        }
    }

    #[inline]
    fn triangle(&self, triangle: &Triangle) -> Triangle {
        triangle.map(|corner| self.rotation * corner + self.shift)
    }

    /// A height that the tip cannot be above when `part` rests on anything within `bounds`.
    #[inline]
    fn highest_rest_on(&self, bounds: &Bounds3, part: &ConvexCutter) -> f64 {
        let center = self.rotation * bounds.center() + self.shift;
        let half = self.spread * bounds.size() / 2.0;
        let gap = |axis: usize| (center[axis].abs() - half[axis]).max(0.0);
        let distance = (gap(0).powi(2) + gap(1).powi(2)).sqrt();
        if distance > part.radius {
            return f64::NEG_INFINITY;
        }
        center.z + half.z - part.height(distance)
    }
}

/// A plane that touches a part of the tool from below. The part rests on no triangle higher than where
/// this plane would, and where the model is convex that rules out nearly all but the one that it rests on.
struct Tangent {
    /// How much the plane falls for each mm in X and Y.
    fall: Vector2,
    /// How far the tip is above the plane.
    rise: f64,
}

impl Tangent {
    /// The one that is parallel to `triangle`, or else the level one.
    fn like(triangle: Option<Triangle>, part: &ConvexCutter) -> Self {
        let normal = triangle.map(|triangle| normal_of(&triangle).normalize());
        let up = normal
            .filter(|normal| normal.z.abs() > MIN_TANGENT_COSINE)
            .map_or(Vector3::z(), |normal| normal * normal.z.signum());
        Self {
            fall: up.xy() / up.z,
            rise: part.tip_offset(up).dot(&up) / up.z,
        }
    }

    /// The height of the tip when the plane rests on the corners of `triangle`.
    #[inline]
    fn highest_rest_on(&self, triangle: &Triangle) -> f64 {
        let [a, b, c] = triangle.map(|corner| corner.z + self.fall.dot(&corner.xy().coords));
        a.max(b).max(c) + self.rise
    }
}

/// The height of the tip when `part`, on the Z axis, rests on `triangle`. Any that is no higher than
/// `to_beat` will do for one that is not.
fn drop_on_triangle(triangle: &Triangle, part: &ConvexCutter, to_beat: f64) -> f64 {
    let around = Bounds3::of(*triangle);
    let distance = around.xy().distance_to(Point2::origin());
    if distance > part.radius || around.max.z - part.height(distance) <= to_beat {
        return f64::NEG_INFINITY;
    }
    let normal = normal_of(triangle).normalize();
    if normal.z.abs() > EDGE_ON {
        // The tool rests on the triangle's plane no lower than on any of the triangle.
        let up = normal * normal.z.signum();
        let offset = part.tip_offset(up);
        let contact = Point3::from(-offset.xy().push(0.0));
        let on_plane = (triangle[0] - contact).dot(&up) / up.z + offset.z;
        if on_plane <= to_beat || projects_inside(triangle, Vector3::z() * normal.z, contact) {
            return on_plane;
        }
    }
    let on_edge =
        |side: usize| drop_on_edge(triangle[side], triangle[(side + 1) % 3], part, to_beat);
    (0..3).map(on_edge).fold(f64::NEG_INFINITY, f64::max)
}

fn drop_on_edge(a: Point3, b: Point3, part: &ConvexCutter, to_beat: f64) -> f64 {
    let (low, high) = if a.z <= b.z { (a, b) } else { (b, a) };
    let (from, to) = (low.xy(), high.xy());
    let distance = Segment::Line { from, to }.distance_to(Point2::origin());
    if distance > part.radius {
        return f64::NEG_INFINITY;
    }
    // This is the answer for an upright edge, and a bound for any other.
    let at_most = high.z - part.height(distance);
    if at_most <= to_beat || (to - from).norm() < SAME_POINT {
        return at_most;
    }
    let edge = EdgeFrame::new(low, high);
    let axis = edge.localize(-from.coords);
    part.drop_on_edge(&edge, axis.x, axis.y)
}
