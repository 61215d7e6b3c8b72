//! The underside of a tool as convex solids of revolution, and where one touches a plane, an
//! edge or a vertex.
//!
//! A convex solid touches a triangle at one height only, which is what makes the contact tests
//! simple. A tool that widens in steps, such as flutes under a thicker shank, is therefore split
//! into several, each of which goes up for ever:
//!
//! ```text
//!    axis                      axis            axis
//!     |       |                 |   :           |       |
//!     |    ___|  shank          |   :           |_______|
//!     |   |               =     |   |     and   |
//!     |___/      flutes         |___/           |
//! ```
//!
//! A point of a profile is (radius, height above the tool's tip).

mod contact;

pub use contact::Contact;

use crate::cutter::{Cutter, EdgeRole};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::plane::Segment;
use crate::geometry::{Point2, SAME_POINT, Vector2, Vector3};
use crate::tolerance::surfacing::NON_CUTTING_CLEARANCE;

/// Each convex part has its own patches and BVH, so their number is limited.
const MAX_PARTS: usize = 16;

/// Normals that differ by less than this many radians meet without a corner.
const SAME_ANGLE: f64 = 1e-9;

/// The angle of a contact's normal from the tool's axis, which is the slope of the surface touched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tilt {
    pub sin: f64,
    pub cos: f64,
}

impl Tilt {
    /// The tilt of a horizontal surface.
    pub const HORIZONTAL: Self = Self { sin: 0.0, cos: 1.0 };
    /// The tilt of a vertical surface.
    pub const VERTICAL: Self = Self { sin: 1.0, cos: 0.0 };

    /// The tilt of a slope that gains `rise` in `run`. Neither is negative, and one is positive.
    pub fn of(rise: f64, run: f64) -> Self {
        let length = (rise * rise + run * run).sqrt();
        Self {
            sin: rise / length,
            cos: run / length,
        }
    }

    /// The sine of the angle by which this is steeper than `other`.
    fn sin_above(self, other: Self) -> f64 {
        self.sin * other.cos - self.cos * other.sin
    }

    /// The outward unit normal of a profile where it has this tilt.
    fn profile_normal(self) -> Vector2 {
        Vector2::new(self.sin, -self.cos)
    }
}

/// A place where the profile turns upward: an arc, or a sharp corner if the radius is zero.
#[derive(Clone, Copy, Debug)]
struct ProfileArc {
    center: Point2,
    radius: f64,
    start_tilt: Tilt,
    end_tilt: Tilt,
    start: Point2,
    end: Point2,
}

impl ProfileArc {
    fn new(center: Point2, radius: f64, start_tilt: Tilt, end_tilt: Tilt) -> Self {
        Self {
            center,
            radius,
            start_tilt,
            end_tilt,
            start: center + start_tilt.profile_normal() * radius,
            end: center + end_tilt.profile_normal() * radius,
        }
    }
}

/// A stretch of the tool's profile that only widens and only turns upward.
struct ConvexRun {
    arcs: Vec<ProfileArc>,
    end: Point2,
    end_tilt: Tilt,
    /// The role of its first edge.
    role: EdgeRole,
}

impl ConvexRun {
    /// Splits the profile wherever it turns downward, and skips what does not widen it.
    fn all_of(cutter: &Cutter) -> Result<Vec<Self>, Fault> {
        let mut runs: Vec<Self> = Vec::new();
        let mut widest = 0.0;
        for edge in cutter.edges() {
            let segment = &edge.segment;
            if segment.end().x < widest + SAME_POINT {
                continue;
            }
            widest = segment.end().x;
            if segment.sweep() < 0.0 {
                let message =
                    "a tool with a hollow profile, such as a roundover, cannot follow a model";
                return Err(Fault::new(Code::Unsupported, message)
                    .hint("use a square, ball, bull or v tool"));
            }
            match runs.last_mut() {
                Some(run) if run.is_continued_by(segment) => run.push(segment),
                _ => {
                    let mut run = Self {
                        arcs: Vec::new(),
                        end: segment.start(),
                        end_tilt: Tilt::HORIZONTAL,
                        role: edge.role,
                    };
                    run.push(segment);
                    runs.push(run);
                }
            }
        }
        Ok(runs)
    }

    fn is_continued_by(&self, segment: &Segment) -> bool {
        self.end == segment.start() && tilt_at(segment, 0.0).sin_above(self.end_tilt) > -SAME_ANGLE
    }

    fn push(&mut self, segment: &Segment) {
        let start = segment.start();
        let start_tilt = tilt_at(segment, 0.0);
        if start_tilt.sin_above(self.end_tilt) > SAME_ANGLE {
            let corner = ProfileArc::new(start, 0.0, self.end_tilt, start_tilt);
            self.arcs.push(corner);
            self.end_tilt = start_tilt;
        }
        if let Segment::Arc { center, .. } = *segment {
            let end_tilt = tilt_at(segment, 1.0);
            let arc = ProfileArc::new(center, (start - center).norm(), self.end_tilt, end_tilt);
            self.arcs.push(arc);
            self.end_tilt = end_tilt;
        }
        self.end = segment.end();
    }

    /// Ends the run with a vertical side, and grows it by its margin.
    fn into_cutter(mut self, leave: f64) -> Result<ConvexCutter, Fault> {
        match self.arcs.last_mut() {
            Some(last) if self.end_tilt.cos <= SAME_ANGLE => last.end_tilt = Tilt::VERTICAL,
            _ => {
                let rim = ProfileArc::new(self.end, 0.0, self.end_tilt, Tilt::VERTICAL);
                self.arcs.push(rim);
            }
        }
        let cuts = self.role == EdgeRole::Cutting;
        let margin = if cuts {
            leave
        } else {
            leave.max(0.0) + NON_CUTTING_CLEARANCE
        };
        ConvexCutter::grown(&self.arcs, margin, cuts)
    }
}

/// The tilt of a segment of the profile, at the fraction `t` along it.
fn tilt_at(segment: &Segment, t: f64) -> Tilt {
    let tangent = segment.tangent_at(t);
    Tilt::of(tangent.y.max(0.0), tangent.x.max(0.0))
}

/// A convex solid of revolution that goes up for ever.
///
/// Its profile is a flat, which may have no width, and then arcs joined by straight flanks.
#[derive(Clone, Debug)]
pub struct ConvexCutter {
    /// From the axis outward. There is at least one, and the last ends vertical.
    arcs: Vec<ProfileArc>,
    pub radius: f64,
    /// The height of the flat above the tool's tip. A positive `leave` makes it negative.
    pub bottom: f64,
    /// Whether this part is flutes, and not a shank or a holder.
    pub cuts: bool,
}

impl ConvexCutter {
    /// Convex parts whose union is all that the tool sweeps on its way down, grown by `leave` in
    /// every direction.
    pub fn decompose(cutter: &Cutter, leave: f64) -> Result<Vec<Self>, Fault> {
        let runs = ConvexRun::all_of(cutter)?;
        if runs.len() > MAX_PARTS {
            let message =
                format!("a tool that follows a model may widen in at most {MAX_PARTS} steps");
            return Err(Fault::new(Code::Limit, message));
        }
        runs.into_iter().map(|run| run.into_cutter(leave)).collect()
    }

    fn grown(arcs: &[ProfileArc], margin: f64, cuts: bool) -> Result<Self, Fault> {
        let min_radius = arcs
            .iter()
            .map(|arc| arc.radius)
            .fold(f64::INFINITY, f64::min);
        if margin < 0.0 && min_radius + margin < SAME_POINT {
            let message = format!(
                "`leave` must be above minus the tool's corner radius of {} mm",
                format_number(min_radius)
            );
            return Err(Fault::bad_argument("leave", message));
        }
        let arcs: Vec<ProfileArc> = arcs
            .iter()
            .map(|arc| {
                ProfileArc::new(
                    arc.center,
                    arc.radius + margin,
                    arc.start_tilt,
                    arc.end_tilt,
                )
            })
            .collect();
        Ok(Self {
            radius: arcs[arcs.len() - 1].end.x,
            bottom: arcs[0].start.y,
            arcs,
            cuts,
        })
    }

    /// The outermost arc.
    fn rim(&self) -> &ProfileArc {
        &self.arcs[self.arcs.len() - 1]
    }

    /// The height from which the cutter has its whole radius.
    pub fn rim_height(&self) -> f64 {
        self.rim().end.y
    }

    /// The height of the underside at `radius`. Beyond the rim, it is the rim's.
    #[inline]
    pub fn height(&self, radius: f64) -> f64 {
        self.height_and_tilt_at(radius).0
    }

    /// The height and the tilt of the underside at `radius`. At a sharp corner the tilt is that on
    /// its inner side, and beyond the rim both are the rim's.
    #[inline]
    fn height_and_tilt_at(&self, radius: f64) -> (f64, Tilt) {
        for arc in &self.arcs {
            if radius <= arc.start.x {
                let flank = arc.start_tilt;
                let height = arc.start.y - (arc.start.x - radius) * flank.sin / flank.cos;
                return (height, flank);
            }
            if radius < arc.end.x {
                let out = radius - arc.center.x;
                let down = (arc.radius * arc.radius - out * out).max(0.0).sqrt();
                let tilt = Tilt {
                    sin: out / arc.radius,
                    cos: down / arc.radius,
                };
                return (arc.center.y - down, tilt);
            }
        }
        let rim = self.rim();
        let tilt = if rim.radius > 0.0 {
            rim.end_tilt
        } else {
            rim.start_tilt
        };
        (rim.end.y, tilt)
    }

    /// The radius of the profile at `height`. Below the flat, it is the flat's.
    #[inline]
    pub fn radius_at(&self, height: f64) -> f64 {
        self.radius_and_tilt_at(height).0
    }

    /// The radius and the tilt of the profile at `height`. Below the flat, they are the flat's.
    pub fn radius_and_tilt_at(&self, height: f64) -> (f64, Tilt) {
        if height <= self.bottom {
            return (self.arcs[0].start.x, Tilt::HORIZONTAL);
        }
        for arc in &self.arcs {
            if height <= arc.start.y {
                let flank = arc.start_tilt;
                let radius = arc.start.x - (arc.start.y - height) * flank.cos / flank.sin;
                return (radius, flank);
            }
            if height < arc.end.y {
                let cos = (arc.center.y - height) / arc.radius;
                let sin = (1.0 - cos * cos).max(0.0).sqrt();
                return (arc.center.x + arc.radius * sin, Tilt { sin, cos });
            }
        }
        (self.radius, Tilt::VERTICAL)
    }

    /// The support point: where the profile touches a plane of this tilt.
    pub fn support(&self, tilt: Tilt) -> Point2 {
        let arc = self
            .arcs
            .iter()
            .find(|arc| tilt.sin_above(arc.end_tilt) <= 0.0)
            .unwrap_or_else(|| self.rim());
        arc.center + tilt.profile_normal() * arc.radius
    }

    /// The vector from a contact with this upward unit normal to the tool's tip. A flat end touches
    /// a horizontal face at its centre.
    pub fn tip_offset(&self, normal: Vector3) -> Vector3 {
        /// A normal whose tilt has a smaller sine than this has no direction in plan.
        const MIN_SINE: f64 = 1e-12;
        let sin = normal.xy().norm();
        let contact = self.support(Tilt { sin, cos: normal.z });
        let scale = if sin < MIN_SINE { 0.0 } else { contact.x / sin };
        (normal.xy() * scale).push(-contact.y)
    }
}
