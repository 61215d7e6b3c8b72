//! The vertex and edge tests of drop-cutter: where a convex cutter rests, and the normal there.
//!
//! The tip's height is a concave function of the axis's place in plan. So it is nowhere above the
//! plane through a contact's tip with that contact's normal, which bounds a whole curve by its ends.

use super::{ConvexCutter, ProfileArc, Tilt};
use crate::geometry::{Vector2, Vector3};
use crate::operations::surfacing::edge_frame::EdgeFrame;

/// A normal is tilted up from the horizontal by at least about this many radians, so that a path
/// which grazes the tool's side still has a slope.
const MIN_ELEVATION: f64 = 1e-9;

/// The cutter at rest on a point or a line.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    /// The height of the tip.
    pub z: f64,
    /// Points out of the mesh and upward. It may have any length.
    normal: Vector3,
}

impl Contact {
    /// How fast the tip rises as the axis moves in a unit `direction`.
    #[inline]
    pub fn slope_along(&self, direction: Vector2) -> f64 {
        -self.normal.xy().dot(&direction) / self.normal.z
    }
}

/// The cutter at rest on an endless line, in that line's [`EdgeFrame`].
struct LineContact {
    /// How far the contact is uphill of the line's nearest point to the axis, in plan.
    uphill: f64,
    /// How far it is above the tip.
    height: f64,
    normal: Vector3,
}

impl ConvexCutter {
    /// The vertex test: the cutter on a point at height `z`, from which its axis is at `axis`.
    #[inline]
    pub fn rest_on_point(&self, z: f64, axis: Vector2) -> Contact {
        let radius = axis.norm();
        let (height, tilt) = self.height_and_tilt_at(radius);
        let up = (radius * tilt.cos).max(self.radius * MIN_ELEVATION * tilt.sin);
        Contact {
            z: z - height,
            normal: (axis * tilt.sin).push(up.max(f64::MIN_POSITIVE)),
        }
    }

    /// The edge test: the cutter on `edge`, with its axis at `axis`. That and the normal are in the
    /// edge's frame.
    #[inline(always)]
    pub fn rest_on_edge(&self, edge: &EdgeFrame, axis: Vector2) -> Contact {
        let on_line = self.line_contact(axis.y, edge.slope);
        let along = axis.x + on_line.uphill;
        let along_edge = along.clamp(0.0, edge.run);
        let z = edge.low.z + edge.rise * (along_edge / edge.run);
        if along_edge == along {
            return Contact {
                z: z - on_line.height,
                normal: on_line.normal,
            };
        }
        let mut at_end = self.rest_on_point(z, axis - Vector2::x() * along_edge);
        // A sharp corner of the tool has many normals. Only those that lean off the edge's end serve.
        let lean = at_end.normal.x * edge.slope.cos + at_end.normal.z * edge.slope.sin;
        if lean * (along - along_edge) < 0.0 {
            at_end.normal = on_line.normal;
        }
        at_end
    }

    /// The tip's height when the cutter rests on `edge`, with its axis at (`along`, `offset`) in
    /// the edge's frame.
    pub fn drop_on_edge(&self, edge: &EdgeFrame, along: f64, offset: f64) -> f64 {
        self.rest_on_edge(edge, Vector2::new(along, offset)).z
    }

    /// How far along `edge` in plan the cutter touches it, with its axis at (`along`, `offset`).
    #[inline]
    pub fn edge_contact(&self, edge: &EdgeFrame, along: f64, offset: f64) -> f64 {
        (along + self.line_contact(offset, edge.slope).uphill).clamp(0.0, edge.run)
    }

    /// The cutter on an endless line of this `slope`, with its axis `offset` to the line's left.
    #[inline(always)]
    fn line_contact(&self, offset: f64, slope: Tilt) -> LineContact {
        if slope.sin == 0.0 {
            let Contact { z, normal } = self.rest_on_point(0.0, Vector2::y() * offset);
            return LineContact {
                uphill: 0.0,
                height: -z,
                normal,
            };
        }
        // The contact is where the underside first climbs along the line as fast as the line does.
        let is_past_contact = |radius: f64, tilt: Tilt| {
            radius > offset.abs()
                && (tilt.sin * slope.cos).powi(2) * (radius * radius - offset * offset)
                    >= (tilt.cos * slope.sin * radius).powi(2)
        };
        for arc in &self.arcs {
            if is_past_contact(arc.start.x, arc.start_tilt) {
                return arc.flank_on_line(offset, slope);
            }
            if is_past_contact(arc.end.x, arc.end_tilt) {
                return arc.on_line(offset, slope);
            }
        }
        // The line only grazes the tool's side.
        let normal = Vector3::new(-slope.sin, 0.0, slope.cos) * MIN_ELEVATION;
        LineContact {
            uphill: 0.0,
            height: self.rim_height(),
            normal: normal + Vector3::y() * offset.signum(),
        }
    }
}

/// Half of the chord that a line cuts from a circle of `radius`, at `offset` from its centre.
#[inline]
fn half_chord(radius: f64, offset: f64) -> f64 {
    (radius * radius - offset * offset).max(0.0).sqrt()
}

impl ProfileArc {
    /// The contact with a line that touches the cone which leads up to this arc.
    #[inline]
    fn flank_on_line(&self, offset: f64, slope: Tilt) -> LineContact {
        let flank = self.start_tilt;
        let line = slope.sin * flank.cos;
        let cone = slope.cos * flank.sin;
        let across = half_chord(cone, line);
        let uphill = (offset.abs() * line / across).min(half_chord(self.start.x, offset));
        let radius = (uphill * uphill + offset * offset).sqrt();
        LineContact {
            uphill,
            height: self.start.y - (self.start.x - radius) * flank.sin / flank.cos,
            normal: Vector3::new(-line, across.copysign(offset), flank.cos * slope.cos),
        }
    }

    /// The contact with a line that touches this arc. Revolved, it is a circle, a sphere or a torus.
    #[inline]
    fn on_line(&self, offset: f64, slope: Tilt) -> LineContact {
        if self.radius == 0.0 {
            let half = half_chord(self.center.x, offset);
            return LineContact {
                uphill: half,
                height: self.center.y,
                normal: Vector3::new(-half * slope.sin, offset * slope.sin, half * slope.cos),
            };
        }
        if self.center.x == 0.0 {
            let half = half_chord(self.radius, offset).max(self.radius * MIN_ELEVATION);
            return LineContact {
                uphill: half * slope.sin,
                height: self.center.y - half * slope.cos,
                normal: Vector3::new(-half * slope.sin, offset, half * slope.cos),
            };
        }
        let sin = self.torus_contact(offset.abs(), slope);
        let cos = half_chord(1.0, sin).max(MIN_ELEVATION);
        let radius = self.center.x + self.radius * sin;
        let uphill = half_chord(radius, offset);
        // The normal's lean along the line is the line's own, which is more exact than `uphill`.
        let up = radius * cos * slope.cos;
        LineContact {
            uphill,
            height: self.center.y - self.radius * cos,
            normal: Vector3::new(-radius * cos * slope.sin, offset * sin * slope.cos, up),
        }
    }

    /// The sine of the tilt at which this arc, revolved into a torus, touches a line of the given
    /// slope that passes `offset` from the axis.
    ///
    /// With `s` the sine of the contact's tilt and `r = major + minor * s`, the torus climbs along
    /// the line as fast as the line does where `s² (1 - (offset cos / r)²) = sin²`. That is solved
    /// by Newton's method, with bisection whenever a step leaves the bracket.
    fn torus_contact(&self, offset: f64, slope: Tilt) -> f64 {
        /// The sine is found to within this.
        const CONVERGED: f64 = 1e-10;
        /// Bisection alone converges in fewer steps than this.
        const MAX_ITERATIONS: usize = 60;
        let major = self.center.x;
        let minor = self.radius;
        let offset_squared = (offset * slope.cos).powi(2);
        let mut low = (self.start_tilt.sin)
            .max(slope.sin)
            .max((offset - major) / minor)
            .min(self.end_tilt.sin);
        let factor_at_low = 1.0 - offset_squared / (major + minor * low).powi(2);
        let mut high = (self.end_tilt.sin).min(slope.sin / factor_at_low.max(0.0).sqrt());
        let mut sine = high;
        for _ in 0..MAX_ITERATIONS {
            let inverse_radius = 1.0 / (major + minor * sine);
            let ratio = offset_squared * inverse_radius * inverse_radius;
            let residual = sine * sine * (1.0 - ratio) - slope.sin * slope.sin;
            if residual > 0.0 {
                high = sine;
            } else {
                low = sine;
            }
            let derivative = 2.0 * sine * (1.0 - ratio + sine * ratio * minor * inverse_radius);
            let step = residual / derivative;
            if step.abs() < CONVERGED || high - low < CONVERGED {
                break;
            }
            let next = sine - step;
            sine = if low < next && next < high {
                next
            } else {
                (low + high) / 2.0
            };
        }
        sine
    }
}
