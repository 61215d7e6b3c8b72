//! Compares the cuts that some lines of G-code make with those that they were written for.
//!
//! It is a two-way Hausdorff test on a few points of each move: the tool must pass every point of a
//! planned cut, and must feed through no point in the stock that is off the planned path.

use std::f64::consts::TAU;

use crate::geometry::plane::Segment;
use crate::geometry::{Bounds3, Point3, angle_of};
use crate::program::Motion;

pub const HINT: &str = "look at the post's hooks; if they change the cut on purpose, give it the setting `read_back: false`";

/// How many points are tested on a line, and on each turn of an arc.
const POINTS_PER_MOVE: f64 = 4.0;

/// A motion, and the index of the planned setup in whose frame it is.
#[derive(Clone, Copy)]
pub struct Placed {
    pub setup: usize,
    pub motion: Motion,
}

/// How written cuts differ from planned ones.
pub enum Difference {
    /// The tool does not pass this point of a planned cut.
    Misses(Point3),
    /// It cuts at this point, which is off the planned path.
    Strays(Point3),
}

pub struct Comparison<'a> {
    /// How far apart the two paths may be, in mm.
    pub tolerance: f64,
    /// For each planned setup, the box within which the tip may cut the stock.
    pub cutting_zones: &'a [Bounds3],
}

impl Comparison<'_> {
    /// `written` begins with the place that the tool is at, as a motion of no length.
    pub fn difference(&self, planned: &[Placed], written: &[Placed]) -> Option<Difference> {
        if let ([planned], [_, written]) = (planned, written)
            && self.is_same_move(planned, written)
        {
            return None;
        }
        // After a pause or a tool change, the post feeds back down to where the tool was.
        let is_return = |setup: usize, point: Point3| {
            planned.first().is_some_and(|first| {
                let way = point - first.motion.from;
                first.setup == setup
                    && way.xy().norm() <= self.tolerance
                    && way.z >= -self.tolerance
            })
        };
        let missed = self.first_point_off(planned, written, |_, _| false);
        missed.map(Difference::Misses).or_else(|| {
            self.first_point_off(written, planned, is_return)
                .map(Difference::Strays)
        })
    }

    /// Whether two lines or two arcs are within the tolerance all along. This settles most moves without
    /// any sampling.
    fn is_same_move(&self, a: &Placed, b: &Placed) -> bool {
        let at_start = (a.motion.from - b.motion.from).norm();
        let at_end = (a.motion.to - b.motion.to).norm();
        let furthest = match (a.motion.arc, b.motion.arc) {
            (None, None) => at_start.max(at_end),
            (Some(ours), Some(theirs)) => {
                // A point of an arc is its centre plus its first radius, turned. The centre is in both.
                let radius = (a.motion.from.xy() - ours.center).norm();
                let by_centre = 2.0 * (ours.center - theirs.center).norm();
                at_start + at_end + by_centre + radius * (ours.sweep - theirs.sweep).abs()
            }
            _ => return false,
        };
        a.setup == b.setup && furthest <= self.tolerance
    }

    /// The first point in a cutting zone of any cut among `moves` that is neither on `path` nor `is_allowed`.
    fn first_point_off(
        &self,
        moves: &[Placed],
        path: &[Placed],
        is_allowed: impl Fn(usize, Point3) -> bool,
    ) -> Option<Point3> {
        // Both go the same way, so the search for each point starts where the last one was found.
        let mut last_found = 0;
        for &Placed { setup, motion } in moves.iter().filter(|placed| !placed.motion.is_rapid()) {
            let turns = motion
                .arc
                .map_or(1.0, |arc| (arc.sweep.abs() / TAU).ceil().max(1.0));
            let count = POINTS_PER_MOVE * turns;
            let points = (1..=count as usize).map(|index| motion.point_at(index as f64 / count));
            for point in points.filter(|&point| self.cutting_zones[setup].contains(point)) {
                let is_on = |&index: &usize| {
                    path[index].setup == setup
                        && distance_to(&path[index].motion, point) <= self.tolerance
                };
                match (last_found..path.len()).chain(0..last_found).find(is_on) {
                    Some(index) => last_found = index,
                    None if is_allowed(setup, point) => {}
                    None => return Some(point),
                }
            }
        }
        None
    }
}

/// The distance from `point` to `motion`. For a helix it is exact only near the path, and too large
/// elsewhere.
fn distance_to(motion: &Motion, point: Point3) -> f64 {
    let distance_at = |t: f64| (motion.point_at(t.clamp(0.0, 1.0)) - point).norm();
    let way = motion.to - motion.from;
    let Segment::Arc {
        from,
        center,
        sweep,
        ..
    } = motion.xy()
    else {
        let length_squared = way.norm_squared().max(f64::MIN_POSITIVE);
        return distance_at((point - motion.from).dot(&way) / length_squared);
    };
    let turn = TAU / sweep.abs();
    let angle = (angle_of(point.xy() - center) - angle_of(from - center)) * sweep.signum();
    let in_first_turn = angle.rem_euclid(TAU) / sweep.abs();
    let by_height = if way.z == 0.0 {
        0.0
    } else {
        (point.z - motion.from.z) / way.z
    };
    let in_nearest_turn = in_first_turn + turn * ((by_height - in_first_turn) / turn).round();
    let candidates = [in_first_turn, in_nearest_turn, by_height, 0.0, 1.0];
    candidates
        .into_iter()
        .map(distance_at)
        .fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Point2, Vector2};
    use crate::program::{ArcSweep, FeedRate};

    #[test]
    fn arcs_pass_as_the_same_only_if_every_point_is_near() {
        let comparison = Comparison {
            tolerance: 0.01,
            cutting_zones: &[],
        };
        let arc = |from: Point2, center: Point2, sweep: f64| Placed {
            setup: 0,
            motion: Motion {
                from: from.coords.push(0.0).into(),
                to: Segment::arc(from, center, sweep)
                    .end()
                    .coords
                    .push(-1.0)
                    .into(),
                arc: Some(ArcSweep { center, sweep }),
                feed_rate: FeedRate::Feed(600.0),
            },
        };
        let mut rng = fastrand::Rng::with_seed(4);
        let mut same = 0;
        for _ in 0..500 {
            let (from, center) = (Point2::new(0.1 + 5.0 * rng.f64(), 0.0), Point2::origin());
            let sweep = 14.0 * rng.f64() - 7.0;
            // One in four has another turn, and so the same ends.
            let turns = f64::from(u8::from(rng.u8(..4) == 0));
            let size = 0.02 * rng.f64();
            let mut error = || size * (rng.f64() - 0.5);
            let planned = arc(from, center, sweep);
            let written = arc(
                from + Vector2::new(error(), error()),
                center + Vector2::new(error(), error()),
                sweep + error() + turns * TAU,
            );
            if comparison.is_same_move(&planned, &written) {
                same += 1;
                for t in (0..=20).map(|index| f64::from(index) / 20.0) {
                    assert!(
                        (planned.motion.point_at(t) - written.motion.point_at(t)).norm() <= 0.01
                    );
                }
            }
        }
        assert!((50..350).contains(&same), "{same}");
    }
}
