//! The signed distance from a point to the declared part, whose mesh may be open or badly wound.
//!
//! A point is inside if an odd number of faces is above it. So an open mesh, such as a relief,
//! stands for all that is under it.

mod nearest;
#[cfg(test)]
mod tests;

use std::f64::consts::FRAC_PI_4;

use self::nearest::for_each_closest;
use crate::geometry::bvh::Bvh;
use crate::geometry::solid::Mesh;
use crate::geometry::triangle::{ClosestPoint, Triangle, normal_of, projects_inside};
use crate::geometry::{Bounds3, Point3, Vector3, heading};
use crate::tolerance::checks::OPEN_RIM_SLACK;

/// Moves a vertical ray off any edge that a round number would fall on, in mm.
const RAY_OFFSET: Vector3 = Vector3::new(1.37e-7, 2.91e-7, 0.0);

/// Two clear balls must overlap by this, in mm, to be on the same side. It covers the error of their radii.
const BALL_MARGIN: f64 = 0.01;

/// A point that is less deep than this, in mm, is within a toolpath's usual tolerance wherever it lies.
/// Much of a finished surface is, and is spared the search for a rim.
const MIN_RIM_DEPTH: f64 = 0.01;

/// A mesh that can be asked for signed distances.
pub struct DistanceField {
    pub bvh: Bvh,
    /// Whether the mesh is closed and wound consistently, so that its normals can be trusted.
    is_closed: bool,
}

/// How a point lies to the mesh.
#[derive(Clone, Copy, Debug)]
pub struct SignedDistance {
    /// The closest point of the mesh.
    pub closest: Point3,
    /// The distance in mm, which is negative inside.
    pub distance: f64,
    /// Whether the point counts as inside only because the mesh has no bottom under it.
    pub is_under_open_mesh: bool,
}

/// Whether the number of faces below a point is odd, and the same for those above it.
struct Parity {
    odd_below: bool,
    odd_above: bool,
}

/// A ball that no face of a closed mesh passes through, and so is all inside it or all outside.
#[derive(Clone, Copy)]
struct ClearBall {
    center: Point3,
    radius: f64,
    is_inside: bool,
}

impl DistanceField {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            bvh: Bvh::new(mesh),
            is_closed: mesh.seems_closed(),
        }
    }

    pub fn at(&self, point: Point3) -> SignedDistance {
        let mut index = 0;
        let closest = self.bvh.closest(point, &mut index);
        self.signed(point, &self.bvh.triangles()[index], closest, &mut None)
    }

    /// As [`Self::at`] for each point, to within a few parts in 10⁷ of the mesh's size. It is several
    /// times as quick where the points are close together.
    pub fn at_each(&self, points: &[Point3]) -> Vec<SignedDistance> {
        let unset = SignedDistance {
            closest: Point3::origin(),
            distance: 0.0,
            is_under_open_mesh: false,
        };
        let mut distances = vec![unset; points.len()];
        let mut last_ball = None;
        for_each_closest(&self.bvh, points, |index, triangle, closest| {
            distances[index] = self.signed(points[index], triangle, closest, &mut last_ball);
        });
        distances
    }

    /// Gives a sign to the distance from a point to the `closest` one, which is on `triangle`. `last_ball`
    /// is about the last point whose sign took counting, and saves that for the points near it.
    #[inline]
    fn signed(
        &self,
        point: Point3,
        triangle: &Triangle,
        closest: ClosestPoint,
        last_ball: &mut Option<ClearBall>,
    ) -> SignedDistance {
        let distance = (closest.point - point).norm();
        let overlaps =
            |ball: &ClearBall| (ball.center - point).norm() + BALL_MARGIN < ball.radius + distance;
        let mut is_under_open_mesh = false;
        let is_inside = if closest.is_on_face && self.is_closed {
            normal_of(triangle).dot(&(point - closest.point)) < 0.0
        } else if let Some(ball) = last_ball.filter(overlaps) {
            ball.is_inside
        } else {
            // No one normal can decide here, so faces are counted, whichever way they are wound.
            let parity = self.parity(point);
            is_under_open_mesh = parity.odd_above && !parity.odd_below;
            *last_ball = (self.is_closed && !is_under_open_mesh).then_some(ClearBall {
                center: point,
                radius: distance,
                is_inside: parity.odd_above,
            });
            parity.odd_above
        };
        // An open mesh has no faces for its sides, so a point on one may be far from any face.
        if is_inside && !self.is_closed && distance > MIN_RIM_DEPTH && self.is_under_rim(point) {
            return SignedDistance {
                closest: point,
                distance: 0.0,
                is_under_open_mesh,
            };
        }
        SignedDistance {
            closest: closest.point,
            distance: if is_inside { -distance } else { distance },
            is_under_open_mesh,
        }
    }

    /// Whether a short step sideways, in one of eight directions, leaves the part.
    fn is_under_rim(&self, point: Point3) -> bool {
        (0..8u8).any(|eighth| {
            let step = heading(f64::from(eighth) * FRAC_PI_4) * OPEN_RIM_SLACK;
            !self.parity(point + step.push(0.0)).odd_above
        })
    }

    /// Counts the faces that a vertical line through a point crosses.
    fn parity(&self, point: Point3) -> Parity {
        let point = point + RAY_OFFSET;
        let mut line = Bounds3::of([point]);
        line.min.z = f64::NEG_INFINITY;
        line.max.z = f64::INFINITY;
        let mut parity = Parity {
            odd_below: false,
            odd_above: false,
        };
        self.bvh.find(&line, |triangle| {
            let normal = normal_of(triangle);
            if normal.z != 0.0 && projects_inside(triangle, Vector3::z() * normal.z, point) {
                let is_above = normal.dot(&(triangle[0] - point)) * normal.z > 0.0;
                parity.odd_above ^= is_above;
                parity.odd_below ^= !is_above;
            }
            None::<()>
        });
        parity
    }
}
