//! Finds a link from the end of one pass to the start of the next, through what is already clear.
//!
//! The route is found by string pulling: from each corner it goes to a far waypoint that is in
//! sight. Its corners are then rounded as a belt rounds pulleys. It is clear, but it need not be
//! the shortest, and one that exists may be missed.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::material::Material;
use super::walls::Walls;
use crate::geometry::plane::Segment;
use crate::geometry::signed_angle;
use crate::geometry::{Point2, SAME_POINT, Vector2, left_of};

/// The radius of a link's turns, in tool radii.
const TURN_RADIUS: f64 = 0.3;
/// How far a link stands off material that it goes round, in tool radii, the best first.
const STANDOFFS: [f64; 3] = [0.35, 0.1, 0.0];
/// A turn of more radians than this is a needless loop.
const MAX_TURN: f64 = 1.3 * PI;
/// A turn with a smaller cosine than this (134 degrees) is a turn back.
const REVERSAL_COSINE: f64 = -0.7;
/// This is added to a turn, so that rounding cannot make one of nothing into a whole circle.
const TURN_ROUNDING: f64 = 1e-9;

/// A place and a direction of travel.
#[derive(Clone, Copy, Debug)]
pub struct DirectedPoint {
    pub at: Point2,
    pub direction: Vector2,
}

/// A place beside the material that a link may go through.
#[derive(Clone, Copy, Debug)]
pub struct Waypoint {
    pub at: Point2,
    /// The unit direction away from the material there.
    pub away: Vector2,
}

/// Finds and tests moves that cut nothing.
pub struct Router<'a> {
    pub material: &'a Material,
    pub walls: &'a Walls,
    /// The radius of the disc that must stay clear of material.
    pub radius: f64,
}

impl Router<'_> {
    /// Whether a move from a clear place stays within the walls and off the material.
    pub fn is_clear(&self, segment: &Segment) -> bool {
        self.walls.allows(segment) && !self.material.meets(segment, self.radius)
    }

    /// The corners of a clear route no longer than `max_length`, which follows `waypoints` where it
    /// cannot go straight.
    pub fn route(
        &self,
        from: Point2,
        to: Point2,
        waypoints: &[Waypoint],
        max_length: f64,
    ) -> Option<Vec<Point2>> {
        let is_visible = |from, to| self.is_clear(&Segment::Line { from, to });
        let mut corners = vec![from];
        let mut at = from;
        let mut length = 0.0;
        let mut passed = 0;
        while length + (to - at).norm() <= max_length {
            if is_visible(at, to) {
                corners.push(to);
                for index in (1..corners.len() - 1).rev() {
                    if corners.len() > 3 && is_visible(corners[index - 1], corners[index + 1]) {
                        corners.remove(index);
                    }
                }
                return Some(corners);
            }
            // Bisection finds a far waypoint that is in sight, though not always the farthest.
            let mut hidden = waypoints.len();
            let mut found = None;
            while passed < hidden && (found.is_none() || hidden - passed > 2) {
                let middle = (passed + hidden) / 2;
                let Waypoint { at: place, away } = waypoints[middle];
                match STANDOFFS
                    .map(|standoff| place + away * standoff * self.radius)
                    .into_iter()
                    .find(|&place| is_visible(at, place))
                {
                    Some(place) => {
                        passed = middle + 1;
                        found = Some(place);
                    }
                    None => hidden = middle,
                }
            }
            let next = found?;
            if (next - at).norm() > SAME_POINT {
                length += (next - at).norm();
                corners.push(next);
            }
            at = next;
        }
        None
    }

    /// A route with its corners rounded. Where there is room, it leaves and arrives along the given
    /// directions.
    pub fn round(&self, corners: &[Point2], leaving: Vector2, arriving: Vector2) -> Vec<Segment> {
        let full = (TURN_RADIUS * self.radius).min(polyline_length(corners) / 4.0);
        let clear_belt = |radii: &[f64]| {
            belt(corners, leaving, arriving, radii)
                .filter(|belt| belt.iter().all(|segment| self.is_clear(segment)))
        };
        // If the full radius does not fit everywhere, each corner in turn gets the largest that
        // does.
        let one_by_one = || {
            let mut radii = vec![0.0; corners.len()];
            let mut best = corners
                .windows(2)
                .map(|pair| Segment::Line {
                    from: pair[0],
                    to: pair[1],
                })
                .collect();
            for index in 0..corners.len() {
                let rounded = [full, full / 3.0, full / 8.0]
                    .into_iter()
                    .find_map(|radius| {
                        radii[index] = radius;
                        clear_belt(&radii)
                    });
                match rounded {
                    Some(belt) => best = belt,
                    None => radii[index] = 0.0,
                }
            }
            best
        };
        let mut segments = clear_belt(&vec![full; corners.len()]).unwrap_or_else(one_by_one);
        segments.retain(|segment| segment.length() > SAME_POINT);
        segments
    }

    /// A quarter turn onto `target`, from a place where a disc of `plunge_radius` touches nothing.
    pub fn lead_in(&self, target: DirectedPoint, plunge_radius: f64) -> Option<Segment> {
        let quarter = |fraction: f64| {
            let center = target.at + left_of(target.direction) * fraction * self.radius;
            Segment::arc(target.at, center, -FRAC_PI_2).reversed()
        };
        [2.0 * TURN_RADIUS, TURN_RADIUS, TURN_RADIUS / 2.0]
            .into_iter()
            .map(quarter)
            .find(|arc| self.is_clear(arc) && !self.material.meets_disc(arc.start(), plunge_radius))
    }
}

pub fn polyline_length(corners: &[Point2]) -> f64 {
    corners
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).norm())
        .sum()
}

/// The path of a belt round pulleys: a circle through each corner, and the common tangents between
/// them. A radius of zero leaves its corner sharp. It is `None` if the circles do not fit.
fn belt(
    corners: &[Point2],
    leaving: Vector2,
    arriving: Vector2,
    radii: &[f64],
) -> Option<Vec<Segment>> {
    let last = corners.len() - 1;
    let leg = |index: usize| (corners[index + 1] - corners[index]).try_normalize(SAME_POINT);
    // Each is a centre and a radius that is negative for a turn to the right.
    let mut circles = Vec::with_capacity(corners.len());
    for (index, (&corner, &radius)) in corners.iter().zip(radii).enumerate() {
        let before = if index == 0 { leaving } else { leg(index - 1)? };
        let after = if index == last { arriving } else { leg(index)? };
        let tangent = match index {
            0 => leaving,
            _ if index == last => arriving,
            _ => (before + after).try_normalize(SAME_POINT)?,
        };
        // The material is on the right, so a turn back goes to the left.
        let radius = if before.perp(&after) >= 0.0 || before.dot(&after) < REVERSAL_COSINE {
            radius
        } else {
            -radius
        };
        circles.push((corner + left_of(tangent) * radius, radius));
    }
    let mut segments = Vec::new();
    let mut at = corners[0];
    let mut heading = leaving;
    for (index, &(center, radius)) in circles.iter().enumerate() {
        let (direction, straight) = match circles.get(index + 1) {
            Some(&(next, next_radius)) => {
                let span = next - center;
                let rise = next_radius - radius;
                let run = Some(span.norm_squared() - rise * rise)
                    .filter(|&squared| squared > 0.0)?
                    .sqrt();
                (
                    (span * run - left_of(span) * rise) / span.norm_squared(),
                    Some(run),
                )
            }
            None => (arriving, None),
        };
        if radius != 0.0 {
            let turn = (signed_angle(heading, direction) * radius.signum() + TURN_ROUNDING)
                .rem_euclid(TAU);
            if turn > MAX_TURN {
                return None;
            }
            let to = if straight.is_some() {
                center - left_of(direction) * radius
            } else {
                corners[last]
            };
            segments.push(Segment::Arc {
                from: at,
                to,
                center,
                sweep: turn * radius.signum(),
            });
            at = to;
        }
        if let Some(run) = straight {
            segments.push(Segment::Line {
                from: at,
                to: at + direction * run,
            });
            at += direction * run;
            heading = direction;
        }
    }
    Some(segments)
}
