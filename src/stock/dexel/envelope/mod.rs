//! The lower envelope of a swept [`UnboundedProfile`]: how low the tool gets over each node of one
//! column. It is evaluated for many nodes at a time, in single precision.
//!
//! On a level path the tool is lowest over a node when it is nearest to it. On a sloping line it is
//! lowest when it is some way downhill of that, by the *lag*:
//!
//! ```text
//!                   \     |     /     __--  the line climbs this way
//!                    \_   |   _* __--
//!                      `--+-_'--        * the underside is tangent to the slope over the node
//!                         |<-->|
//!                          lag
//! ```

mod sampler;

use std::ops::Range;

pub use self::sampler::{SAMPLE_STRIDE, Samples, new_samples};
use super::cutter_shapes::UnboundedProfile;
use super::joints::Joints;
use super::rays::{BRICK_HALF_DIAGONAL, BRICK_SIDE, ceil_node};
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::Vector2;

/// Stands for infinity: it is the envelope's height where the sweep does not pass.
pub const FAR: f32 = 1e9;

/// A move that goes less far than this in XY, in cells, is a plunge.
const MAX_PLUNGE_RUN: f64 = 1e-4;

/// How far beyond the tool's radius nodes are evaluated, in cells. A level ray that the tool cuts
/// between two nodes has one of them within half a cell.
const NODE_MARGIN: f32 = 0.75;

/// A path in single precision, measured from the column's first node.
#[derive(Clone, Copy, Debug)]
enum LocalPath {
    Line(LocalLine),
    Arc(LocalArc),
}

#[derive(Clone, Copy, Debug)]
struct LocalLine {
    /// Where the column's first node is: along the line from its start, and across it.
    first_node: [f32; 2],
    /// The unit direction in XY.
    heading: [f32; 2],
    /// The length in XY.
    length: f32,
    /// The tangent of the angle of climb. It is never negative.
    slope: f32,
    /// The sine of that angle.
    sine: f32,
}

impl LocalLine {
    /// For X and for Y, how far below the line's bounding box and how far above it the sweep must be
    /// cut. `radius` is the tool's.
    #[inline]
    fn reaches(&self, joints: &Joints, profile: &UnboundedProfile, radius: f32) -> [[f32; 2]; 2] {
        let [x, y] = self.heading;
        let at_start = joints[0].overhang([-x, -y], 0.0, profile, radius);
        let at_end = joints[1].overhang(
            [x, y],
            profile.max_lag(self.slope, self.sine),
            profile,
            radius,
        );
        let along_axis = |forward: f32, sideways: f32| {
            let reach =
                |overhang: f32| (overhang * forward.abs() + radius * sideways.abs()).min(radius);
            match forward >= 0.0 {
                true => [reach(at_start), reach(at_end)],
                false => [reach(at_end), reach(at_start)],
            }
        };
        [along_axis(x, y), along_axis(y, x)]
    }
}

#[derive(Clone, Copy, Debug)]
struct LocalArc {
    center: [f32; 2],
    radius: f32,
    /// Unit vectors to the ends, counter-clockwise.
    ends: [[f32; 2]; 2],
}

impl LocalPath {
    #[inline]
    fn new(path: &TipPath, corner: Vector2) -> Self {
        let to_f32 = |vector: Vector2| [vector.x as f32, vector.y as f32];
        match *path {
            TipPath::Line { from, travel } => {
                let run_squared = travel.x * travel.x + travel.y * travel.y;
                let run = run_squared.sqrt();
                let offset = corner - from.xy();
                let (heading, length, slope, sine) = match run < MAX_PLUNGE_RUN {
                    true => (Vector2::x(), 0.0, 0.0, 0.0),
                    false => {
                        let sine = travel.z / (run_squared + travel.z * travel.z).sqrt();
                        (travel.xy() / run, run, travel.z / run, sine)
                    }
                };
                LocalPath::Line(LocalLine {
                    first_node: [offset.dot(&heading) as f32, heading.perp(&offset) as f32],
                    heading: to_f32(heading),
                    length: length as f32,
                    slope: slope as f32,
                    sine: sine as f32,
                })
            }
            TipPath::Arc {
                center,
                radius,
                ends,
            } => LocalPath::Arc(LocalArc {
                center: to_f32(center.xy() - corner),
                radius: radius as f32,
                ends: ends.map(to_f32),
            }),
        }
    }
}

/// The lower envelope of one profile's sweep over one column.
#[derive(Clone, Debug)]
pub struct LowerEnvelope<'a> {
    pub profile: &'a UnboundedProfile,
    /// The part of the path that is near the column.
    pub path: TipPath,
    local_path: LocalPath,
    /// The tip's lowest height on `path`.
    lowest: f32,
    /// The nodes along X and Y that the sweep must be cut at. They may include the next column's first.
    pub nodes: [Range<usize>; 2],
}

impl<'a> LowerEnvelope<'a> {
    /// `None` if the sweep stays clear of the column that begins at `corner` and holds nothing above
    /// `top`. The nodes leave out what the neighbours at its `joints` cut.
    #[inline]
    pub fn new(
        path: &TipPath,
        joints: &Joints,
        profile: &'a UnboundedProfile,
        corner: Vector2,
        top: f64,
    ) -> Option<Self> {
        // Single precision needs the path to start nearby.
        let near = BRICK_HALF_DIAGONAL + profile.radius + 2.0;
        let trimmed;
        let path = match path {
            TipPath::Line { travel, .. } if travel.x.abs() + travel.y.abs() > near => {
                trimmed = path.trimmed_near(corner.add_scalar(BRICK_SIDE as f64 / 2.0), near);
                &trimmed
            }
            short => short,
        };
        let (lowest, _) = path.z_range();
        if lowest + profile.bottom >= top {
            return None;
        }
        let radius = profile.radius_at(top + 1.0 - lowest) as f32;
        let local_path = LocalPath::new(path, corner);
        let reaches = match local_path {
            LocalPath::Line(line) if line.length > 0.0 => line.reaches(joints, profile, radius),
            _ => [[radius; 2]; 2],
        };
        let (start, end) = match *path {
            TipPath::Line { from, travel } => {
                ([from.x, from.y], [from.x + travel.x, from.y + travel.y])
            }
            TipPath::Arc { .. } => {
                let (low, high) = path.xy_bounds();
                (low.into(), high.into())
            }
        };
        let nodes_along = |axis: usize| {
            let node = |at: f32| ceil_node(at.clamp(0.0, (BRICK_SIDE + 1) as f32));
            let [start, end] = [
                (start[axis] - corner[axis]) as f32,
                (end[axis] - corner[axis]) as f32,
            ];
            let (low, high) = if start < end {
                (start, end)
            } else {
                (end, start)
            };
            let [below, above] = reaches[axis];
            node(low - below - NODE_MARGIN)..node(high + above + NODE_MARGIN)
        };
        let nodes = [nodes_along(0), nodes_along(1)];
        nodes.iter().all(|range| !range.is_empty()).then_some(Self {
            profile,
            path: *path,
            local_path,
            lowest: lowest as f32,
            nodes,
        })
    }

    /// Converts [`sampler::EnvelopeSample::travelled`] to a fraction of the line. It is exactly 1 within
    /// rounding of the end, where the sweep's surface is that of the tool at rest.
    pub fn fraction(&self, travelled: f32) -> f64 {
        let LocalPath::Line(LocalLine { length, .. }) = self.local_path else {
            return 0.0;
        };
        if travelled >= length * (1.0 - 1e-6) - 1e-5 {
            f64::from(length > 0.0)
        } else {
            f64::from(travelled / length)
        }
    }
}
