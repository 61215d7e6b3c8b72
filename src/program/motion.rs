//! The geometry of one move.

use super::Action;
use crate::fingerprint::fingerprint_fields;
use crate::geometry::plane::Segment;
use crate::geometry::{Bounds3, Point2, Point3, chord_count};

/// The centre and angle that make a move an arc about an axis parallel to Z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ArcSweep {
    pub center: Point2,
    /// The angle in radians, positive counter-clockwise seen from above. It may be many turns.
    pub sweep: f64,
}

fingerprint_fields!(ArcSweep { center, sweep });

/// How fast a move runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FeedRate {
    Rapid,
    /// A cutting move, at this feed in mm/min.
    Feed(f64),
}

/// The path of the tool's tip in one move: a line, an arc or a helix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    pub from: Point3,
    pub to: Point3,
    /// The arc that the move follows, or `None` for a straight line.
    pub arc: Option<ArcSweep>,
    pub feed_rate: FeedRate,
}

impl Motion {
    pub fn is_rapid(&self) -> bool {
        self.feed_rate == FeedRate::Rapid
    }

    /// The action that makes this move.
    pub fn action(&self) -> Action {
        let to = self.to;
        match (self.feed_rate, self.arc) {
            (FeedRate::Rapid, _) => Action::Rapid { to },
            (FeedRate::Feed(feed), Some(arc)) => Action::Arc { to, arc, feed },
            (FeedRate::Feed(feed), None) => Action::Line { to, feed },
        }
    }

    /// The move projected onto the XY plane.
    pub fn xy(&self) -> Segment {
        let (from, to) = (self.from.xy(), self.to.xy());
        match self.arc {
            Some(ArcSweep { center, sweep }) => Segment::Arc {
                from,
                to,
                center,
                sweep,
            },
            None => Segment::Line { from, to },
        }
    }

    /// The length in space, including any change of height.
    #[inline]
    pub fn length(&self) -> f64 {
        match self.arc {
            Some(_) => self.xy().length().hypot(self.to.z - self.from.z),
            None => (self.to - self.from).norm(),
        }
    }

    /// The point at the fraction `t` of the move. At 1 it is exactly the end.
    pub fn point_at(&self, t: f64) -> Point3 {
        if t == 1.0 {
            return self.to;
        }
        let xy = self.xy().point_at(t);
        Point3::new(xy.x, xy.y, self.from.z + (self.to.z - self.from.z) * t)
    }

    /// The part between two fractions of the move.
    pub fn part(&self, begin: f64, end: f64) -> Self {
        let shortened = |arc: ArcSweep| ArcSweep {
            sweep: arc.sweep * (end - begin),
            ..arc
        };
        Self {
            from: self.point_at(begin),
            to: self.point_at(end),
            arc: self.arc.map(shortened),
            ..*self
        }
    }

    /// The box around the path of the tip. It leaves out the tool's size.
    pub fn bounds(&self) -> Bounds3 {
        let xy = self.xy().bounds();
        Bounds3::of([
            xy.min.coords.push(self.from.z).into(),
            xy.max.coords.push(self.to.z).into(),
        ])
    }

    /// The end of each chord of a polyline within `tolerance` of the move. The start is left out.
    pub fn chords(&self, tolerance: f64) -> impl Iterator<Item = Point3> + use<> {
        let motion = *self;
        let count = self.arc.map_or(1, |turn| {
            chord_count((self.from.xy() - turn.center).norm(), turn.sweep, tolerance)
        });
        (1..=count).map(move |step| motion.point_at(step as f64 / count as f64))
    }
}
