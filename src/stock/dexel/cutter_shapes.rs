//! A cutter as unions of convex solids, in the forms that cutting and checking need.
//!
//! ```text
//!     |         |
//!     |__     __|   an unbounded profile for the shank
//!        |   |
//!        |   |      an unbounded profile for the neck, which goes on up inside the shank's
//!       /     \
//!      /_______\    an undercut piece: it is wider than something above it
//! ```
//!
//! The split is for speed. An unbounded profile clears everything above its underside, so a height
//! map can describe its cut. Undercut pieces must be cut ray by ray.

use super::decompose::{Corner, Outline};
use super::misuse::RestrictedPart;
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::sweep::split_ball_tip;
use crate::cutter::{Cutter, EdgeRole, TOOL_HEIGHT, Tool};
use crate::tolerance::checks::{MAX_SLACK_PER_RADIUS, PROFILE_CHORD_ERROR};

/// A flat or conical band of an underside. Its height is `base + slope * distance` from the axis.
#[derive(Clone, Copy, Debug)]
pub struct ConeBand {
    pub base: f32,
    pub slope: f32,
    pub outer_radius: f32,
}

/// A ball at the tip of an [`UnboundedProfile`].
#[derive(Clone, Copy, Debug)]
pub struct BallTip {
    pub radius: f32,
    /// How far from the axis the ball is the underside. It is less than `radius` on a tapered ball.
    pub outer_radius: f32,
}

/// A convex solid that goes up without end, so that its underside says all there is about it.
#[derive(Clone, Debug, Default)]
pub struct UnboundedProfile {
    pub ball: Option<BallTip>,
    /// The underside beyond the ball, from the axis outward and ever steeper.
    pub bands: Vec<ConeBand>,
    /// The same solid as primitives, from the bottom up. The last is the endless cylinder.
    pub pieces: Vec<Primitive>,
    /// The pieces, drawn in by the checks' slack.
    pub shrunk_pieces: Vec<Primitive>,
    /// The height of the lowest point above the tool's tip.
    pub bottom: f64,
    /// The radius of the endless cylinder.
    pub radius: f64,
    pub is_holder: bool,
}

impl UnboundedProfile {
    /// An upper bound on the radius at `height`.
    #[inline]
    pub fn radius_at(&self, height: f64) -> f64 {
        if self
            .pieces
            .last()
            .is_some_and(|cylinder| cylinder.z_range().0 < height)
        {
            return self.radius;
        }
        self.pieces
            .iter()
            .filter_map(|piece| piece.clipped(f64::MIN, height))
            .fold(0.0, |widest, piece| piece.max_radius().max(widest))
    }

    /// A bound on how far downhill of a point the tool is when it is lowest over it, on a line that
    /// climbs at an angle whose tangent is `slope`. It is 0 on a line that does not climb.
    #[inline]
    pub fn max_lag(&self, slope: f32, sine: f32) -> f32 {
        if slope <= 0.0 {
            return 0.0;
        }

        let on_ball = self.ball.map_or(0.0, |ball| ball.radius * sine);
        let on_band = |band: &ConeBand| band.outer_radius * slope / band.slope.max(slope);
        self.bands.iter().map(on_band).fold(on_ball, f32::max)
    }

    /// The piece whose surface is the underside at `distance` from the axis.
    pub fn piece_at(&self, distance: f64) -> &Primitive {
        let is_past_ball = self
            .ball
            .is_some_and(|ball| distance > f64::from(ball.outer_radius));
        let (cylinder, below) = self
            .pieces
            .split_last()
            .expect("a profile ends in a cylinder");
        below
            .iter()
            .skip(usize::from(is_past_ball))
            .find(|piece| piece.max_radius() >= distance)
            .or(below.last())
            .unwrap_or(cylinder)
    }
}

/// Some or all of a tool, as the union of its undercut pieces and its profiles.
#[derive(Clone, Debug, Default)]
pub struct ToolBody {
    /// Everything below the last place where the tool narrows. Most tools have none.
    pub undercut_pieces: Vec<Primitive>,
    /// The undercut pieces, drawn in by the checks' slack.
    pub shrunk_undercut_pieces: Vec<Primitive>,
    pub profiles: Vec<UnboundedProfile>,
}

impl ToolBody {
    /// A bound on the radius of the part that is no more than `height` above the tip.
    pub fn radius_within(&self, height: f64) -> f64 {
        let undercut = self.undercut_pieces.iter().map(|piece| piece.max_radius());
        let profiles = self
            .profiles
            .iter()
            .map(|profile| profile.radius_at(height));
        undercut.chain(profiles).fold(0.0, f64::max)
    }
}

/// One cutter in the forms that cutting and checking need.
#[derive(Clone, Debug)]
pub struct CutterShapes {
    whole: ToolBody,
    /// A body with no undercut, which stands for the tool while it is no deeper than `narrows_at`.
    shallow: ToolBody,
    narrows_at: f64,
    /// The neck, shank and holder above the flutes.
    pub non_cutting: ToolBody,
    pub flutes: Vec<Primitive>,
    pub flute_length: f64,
    /// The part of the flutes that cannot cut in some direction. Most tools have none.
    pub restricted: Option<RestrictedPart>,
    /// How far the shrunk pieces are drawn in.
    pub slack: f64,
}

impl CutterShapes {
    /// Lengths come out in units of `cell` mm. `slack` is in mm.
    pub fn new(cutter: &Cutter, cell: f64, slack: f64) -> Self {
        let (ball_radius, edges) = split_ball_tip(cutter);
        let mut corners = vec![Corner {
            at: edges[0].segment.start() / cell,
            role: EdgeRole::Cutting,
        }];
        for edge in edges {
            corners.extend(edge.segment.chords(PROFILE_CHORD_ERROR).map(|at| Corner {
                at: at / cell,
                role: edge.role,
            }));
        }
        let outline = Outline {
            ball_radius: ball_radius.map(|radius| radius / cell),
            corners: &corners,
        };
        let slack = slack.min(cutter.radius() * MAX_SLACK_PER_RADIUS) / cell;
        let top = TOOL_HEIGHT / cell;

        let whole = outline.body(slack, top);
        let first_narrowing = outline.narrowings().next().unwrap_or(corners.len() - 1);
        let narrows_at = if whole.undercut_pieces.is_empty() {
            f64::INFINITY
        } else {
            corners[first_narrowing].at.y
        };
        let flute_end = corners
            .iter()
            .rposition(|corner| corner.role == EdgeRole::Cutting)
            .unwrap_or(0);
        let above_flutes = Outline {
            ball_radius: None,
            corners: &corners[flute_end..],
        };
        Self {
            whole,
            shallow: outline.up_to(first_narrowing).body(slack, top),
            narrows_at,
            non_cutting: above_flutes.body(slack, top),
            flutes: outline.up_to(flute_end).pieces(),
            flute_length: corners[flute_end].at.y,
            restricted: None,
            slack,
        }
    }

    /// As [`Self::new`], with what the kind of tool says about how it may be used.
    pub fn of_tool(tool: &Tool, cell: f64, slack: f64) -> Self {
        let shapes = Self::new(&tool.cutter, cell, slack);
        Self {
            restricted: RestrictedPart::of(tool, cell, shapes.slack),
            ..shapes
        }
    }

    /// The simplest body that matches the tool up to `depth` above its tip.
    pub fn body_for_depth(&self, depth: f64) -> &ToolBody {
        if depth <= self.narrows_at {
            &self.shallow
        } else {
            &self.whole
        }
    }
}
