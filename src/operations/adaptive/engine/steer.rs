//! Steering: chooses each step of a cutting pass so that the engagement stays constant.
//!
//! The tool keeps the material on its right. It heads as far to the right as it can, while nothing
//! that it cuts lies more than the stepover in from its right flank.
//!
//! ```text
//!           heading
//!              ^   |##########
//!    cleared   |   |##########     A  where the material's edge meets the tool
//!           .--+--.|##########     B  the right flank
//!         /    |   A##########
//!        |     o     B########     The arc from A to B is engaged. Holding A one
//!         \         /|########     stepover in from B fixes that arc's angle.
//!           '-----'  |########
//!                  |-| stepover
//! ```
//!
//! So the heading is usually found without a search. Seen from the tool's centre now, the place of A
//! half a step ahead is on a circle a little wider than the tool. The leftmost material on that
//! circle gives the heading. The step's area is then measured as a check, and a step that cuts too
//! much or turns sharply left is halved. Only at the shortest step are headings tried one by one.
//!
//! No step measures more than [`MAX_STEP_WIDTH`] times the width that it is steered for, apart from
//! the model's chord error. The one exception is a slot with no room to loop, where the tool just
//! follows the wall. Turns are in radians, and positive to the left.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use smallvec::SmallVec;

use super::Lengths;
use super::material::{DiscCut, Material, Sector, rotated};
use super::walls::{Exit, WallPoint, Walls};
use crate::geometry::signed_angle;
use crate::geometry::{Point2, Vector2, angle_of, heading, left_of};
use crate::tolerance::surfacing::MAX_STEP_WIDTH;

/// A step that turns further left than this is halved. A wall that turns this far has a corner.
const SHARP_TURN: f64 = 0.45;

/// The shortest step, as a fraction of the usual one.
const MIN_STEP: f64 = 1.0 / 12.0;

/// A step within this factor of the shortest counts as the shortest.
const MIN_STEP_SLACK: f64 = 1.01;

/// Each step may be this many times as long as the one before.
const STEP_GROWTH: f64 = 1.3;

/// The shortest step is tried at headings that are this much further left each time.
const TURN_INCREMENT: f64 = 0.1;

/// Material more than this angle to the left of the heading is passed without touching it.
const LEFT_FLANK: f64 = 1.3;

/// A turn goes this far past a sector of material, so that rounding does not find it again.
const PAST_SECTOR: f64 = 1e-9;

/// To cut round a point of material, the centre circles it at the tool's radius less the stepover.
/// The radius of the tightest right turn is this fraction of that orbit's.
const ORBIT_TIGHTENING: f64 = 0.8;

/// The orbit's radius is taken as at least this many tool radii, however large the stepover.
const MIN_ORBIT: f64 = 0.4;

/// The radius of the curve by which a pass eases onto a wall, in tool radii.
const WALL_APPROACH_RADIUS: f64 = 0.45;

/// With less sideways room than this, in tool radii, loops would be too small to be of use.
const MIN_LOOP_ROOM: f64 = 0.1;

/// The cosines between two walls' directions below which they face each other (within 26 degrees),
/// and are parallel (within 6).
const FACING_WALLS: f64 = -0.9;
const PARALLEL_WALLS: f64 = -0.995;

type StepPoints = SmallVec<[Point2; 4]>;

/// The state of the tool between two steps.
#[derive(Clone, Copy, Debug)]
pub struct Pose {
    pub at: Point2,
    /// The unit direction of travel.
    pub heading: Vector2,
    /// Where on the wall the tool is, while it is on one.
    pub on_wall: Option<WallPoint>,
    /// The length that the last step was planned with.
    pub step_length: f64,
}

/// A step that has been measured, and not yet cut.
pub struct Step {
    /// The corners on the way, without the start and with the end.
    pub points: StepPoints,
    pub end: Pose,
    /// The distance really travelled.
    pub length: f64,
    /// What the disc at the end removes.
    pub cut: DiscCut,
    /// The area of that cut.
    pub area: f64,
}

/// All that the choice of a step depends on.
pub struct Steering<'a> {
    pub material: &'a Material,
    pub walls: &'a Walls,
    pub lengths: &'a Lengths,
}

impl Steering<'_> {
    /// The next step, if there is one within the stepover. The first step of a pass may turn
    /// straight at the material.
    pub fn step(&self, pose: Pose, is_first: bool) -> Option<Step> {
        let Lengths {
            radius,
            width,
            step: max_length,
            ..
        } = *self.lengths;
        if let Some(place) = pose.on_wall
            && self.is_slot(place)
        {
            return self.slide(pose, place, max_length, None, SmallVec::new());
        }
        let min_right_radius = ORBIT_TIGHTENING * (radius - width).max(MIN_ORBIT * radius);
        let min_length = max_length * MIN_STEP;
        let mut length = (pose.step_length * STEP_GROWTH).clamp(min_length, max_length);
        loop {
            let rightmost = if is_first {
                -FRAC_PI_2
            } else {
                -length / min_right_radius
            };
            let turn = self.min_turn(pose, rightmost, length);
            if length <= min_length * MIN_STEP_SLACK {
                return self.search_leftward(pose, turn.unwrap_or(rightmost), length);
            }
            if let Some(turn) = turn
                && turn < SHARP_TURN
                && let Some(step) = self.advance(pose, turn, length)
                && self.is_within_stepover(&step)
            {
                return Some(step);
            }
            length = (length / 2.0).max(min_length);
        }
    }

    /// Whether the step's mean width of cut is allowed. The last term is for the slivers between
    /// the outline's chords and their arcs.
    #[inline]
    fn is_within_stepover(&self, step: &Step) -> bool {
        let Lengths {
            radius,
            width,
            chord_error,
            ..
        } = *self.lengths;
        step.area <= MAX_STEP_WIDTH * width * step.length + chord_error * radius / 4.0
    }

    /// The last resort: the first step within the stepover, from `first_turn` to a full reversal.
    #[inline]
    fn search_leftward(&self, pose: Pose, first_turn: f64, length: f64) -> Option<Step> {
        (0..)
            .map(|attempt| first_turn + TURN_INCREMENT * f64::from(attempt))
            .take_while(|&turn| turn < PI)
            .filter_map(|turn| self.advance(pose, turn, length))
            .find(|step| self.is_within_stepover(step))
    }

    /// The least turn, from `rightmost` on, that keeps a step of `length` within the stepover.
    fn min_turn(&self, pose: Pose, rightmost: f64, length: f64) -> Option<f64> {
        let Lengths { radius, width, .. } = *self.lengths;
        // This is where the diagram's point A is to be, halfway through the step.
        let to_right = radius - width;
        let ahead = (width * (2.0 * radius - width)).sqrt() + length / 2.0;
        let aim_angle = to_right.atan2(ahead);
        let aim_distance = (to_right * to_right + ahead * ahead).sqrt();
        let heading_angle = angle_of(pose.heading);
        let sectors = self.material.sectors(pose.at, aim_distance);
        // No material may lie between A and the left flank. While some does, A moves past it.
        let mut turn = rightmost;
        while turn < PI {
            let aim = heading_angle + turn - aim_angle;
            let turn_past = |&Sector { start, sweep }: &Sector| {
                let to_end = (start + sweep - aim - PAST_SECTOR).rem_euclid(TAU);
                let is_in_the_way = to_end - sweep < aim_angle + LEFT_FLANK;
                is_in_the_way.then_some(turn + to_end + PAST_SECTOR)
            };
            match sectors.iter().find_map(turn_past) {
                Some(further) => turn = further,
                None => return Some(turn),
            }
        }
        None
    }

    /// The step of `length` that turns by `turn`, or by more where a wall is in the way.
    fn advance(&self, pose: Pose, turn: f64, length: f64) -> Option<Step> {
        let mut direction = rotated(pose.heading, heading(turn));
        if let Some(place) = pose.on_wall
            && let Some(step) = self.slide(pose, place, length, Some(direction), SmallVec::new())
        {
            return Some(step);
        }
        if let Some(eased) = self.turn_before_wall(pose.at, direction, turn, length) {
            direction = rotated(pose.heading, heading(eased));
            if let Some(exit) = self.walls.exit(pose.at, pose.at + direction * length) {
                return self.land(pose, direction, length, exit);
            }
        }
        let end = Pose {
            at: pose.at + direction * length,
            heading: direction,
            on_wall: None,
            step_length: length,
        };
        Some(self.measure(pose, end, SmallVec::from_slice(&[end.at])))
    }

    /// If a wall lies close ahead in `direction`, the turn to take in place of `turn` so as to
    /// curve onto that wall.
    #[inline]
    fn turn_before_wall(
        &self,
        at: Point2,
        direction: Vector2,
        turn: f64,
        length: f64,
    ) -> Option<f64> {
        let radius = WALL_APPROACH_RADIUS * self.lengths.radius;
        let lookahead = length + radius;
        let exit = self.walls.exit(at, at + direction * lookahead)?;
        let wall_angle = signed_angle(direction, self.walls.direction(exit.place));
        let wall_distance = (exit.t * lookahead - length / 2.0).max(0.0) * wall_angle.sin();
        // A circle that is tangent to the wall has this angle to it, at that distance from it.
        let approach_angle = (1.0 - wall_distance / radius).max(-1.0).acos();
        let eased = turn + wall_angle - approach_angle;
        Some(eased.min(length / radius).max(turn))
    }

    /// The step that meets a wall at `exit`. If that is early in the step, it goes on along the
    /// wall.
    #[inline]
    fn land(&self, pose: Pose, direction: Vector2, length: f64, exit: Exit) -> Option<Step> {
        let at = self.walls.point(exit.place);
        let is_already_there = (at - pose.at).norm() < 2.0 * self.walls.slack;
        let mut points = SmallVec::new();
        if !is_already_there {
            points.push(at);
        }
        if exit.t < 0.5 || is_already_there {
            let mut step = self.slide(pose, exit.place, length * (1.0 - exit.t), None, points)?;
            step.end.step_length = length;
            return Some(step);
        }
        let end = Pose {
            at,
            heading: direction,
            on_wall: Some(exit.place),
            step_length: length,
        };
        Some(self.measure(pose, end, points))
    }

    /// The step that goes through `points`, and then up to `length` along the wall from `place`.
    ///
    /// It stops at a corner, and where the wall turns to the right of the `wanted` direction.
    fn slide(
        &self,
        pose: Pose,
        place: WallPoint,
        length: f64,
        wanted: Option<Vector2>,
        mut points: StepPoints,
    ) -> Option<Step> {
        let mut first_direction = None;
        let mut last_direction = None;
        let accept = |direction: Vector2| {
            let first: Vector2 = *first_direction.get_or_insert(direction);
            let is_accepted = wanted.is_none_or(|wanted| wanted.perp(&direction) >= 0.0)
                && first.dot(&direction) > SHARP_TURN.cos();
            if is_accepted {
                last_direction = Some(direction);
            }
            is_accepted
        };
        let end_place = self
            .walls
            .slide(place, length, accept, |point| points.push(point));
        let end = Pose {
            at: *points.last()?,
            heading: last_direction?,
            on_wall: Some(end_place),
            step_length: length,
        };
        Some(self.measure(pose, end, points))
    }

    fn measure(&self, start: Pose, end: Pose, points: StepPoints) -> Step {
        let mut previous = start.at;
        let length = points
            .iter()
            .map(|&point| (point - std::mem::replace(&mut previous, point)).norm())
            .sum();
        let cut = self.material.measure(end.at, self.lengths.radius);
        Step {
            points,
            end,
            length,
            area: self.material.area(&cut),
            cut,
        }
    }

    /// Whether the only way on from `place` is straight along the wall. The tip of a sharp corner
    /// is narrow too, but so short that it is worth the small loops.
    fn is_slot(&self, place: WallPoint) -> bool {
        let at = self.walls.point(place);
        let direction = self.walls.direction(place);
        let loop_room = MIN_LOOP_ROOM * self.lengths.radius;
        let Some(opposite) = self.walls.exit(at, at + left_of(direction) * loop_room) else {
            return false;
        };
        let cosine = self.walls.direction(opposite.place).dot(&direction);
        let ahead = self
            .walls
            .slide(place, self.lengths.radius, |_| true, |_| ());
        let goes_on = self.walls.direction(ahead).dot(&direction) > 0.0;
        cosine < FACING_WALLS && (goes_on || cosine < PARALLEL_WALLS)
    }
}
