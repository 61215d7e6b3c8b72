//! Closed intervals of distance along a line, and how plane shapes clip them.

use crate::geometry::{Bounds2, Vector2};

/// The distances from `start` to `end`. It is empty if `start` is the greater.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub start: f64,
    pub end: f64,
}

impl Interval {
    const EMPTY: Self = Self {
        start: f64::INFINITY,
        end: f64::NEG_INFINITY,
    };

    /// Where `origin + direction * distance` is within `radius` of zero. `direction` is a unit.
    #[inline]
    pub fn in_disc(radius: f64, origin: Vector2, direction: Vector2) -> Self {
        let middle = -origin.dot(&direction);
        let half_squared = radius * radius - origin.perp(&direction).powi(2);
        if half_squared < 0.0 {
            return Self::EMPTY;
        }
        Self {
            start: middle - half_squared.sqrt(),
            end: middle + half_squared.sqrt(),
        }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.start > self.end
    }

    /// The part where `value + rate * distance` is not negative.
    ///
    /// The sign of `rate` is too random to predict, so this only selects and does not branch.
    #[inline]
    pub fn clip(self, value: f64, rate: f64) -> Self {
        // With no rate, the limit is infinite on the side that keeps all or nothing, or is NaN.
        let limit = -value / rate;
        let sign = 1.0_f64.copysign(rate);
        let start = if sign > 0.0 { limit } else { self.start };
        let end = if sign > 0.0 { self.end } else { limit };
        self.intersection(Self { start, end })
    }

    /// The part where `origin + direction * distance` is in `bounds`.
    #[inline]
    pub fn clip_to_box(self, bounds: Bounds2, origin: Vector2, direction: Vector2) -> Self {
        (0..2).fold(self, |interval, axis| {
            interval
                .clip(origin[axis] - bounds.min[axis], direction[axis])
                .clip(bounds.max[axis] - origin[axis], -direction[axis])
        })
    }

    /// The part that is also in `other`. An end of that which is NaN sets no limit.
    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self {
            start: if other.start > self.start {
                other.start
            } else {
                self.start
            },
            end: if other.end < self.end {
                other.end
            } else {
                self.end
            },
        }
    }

    /// An interval that holds both, and any gap between them.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        if other.is_empty() {
            return self;
        }
        Self {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }
}
