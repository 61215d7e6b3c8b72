//! Drops the points of a polyline that it can do without.

use crate::geometry::Point2;

/// Keeps both ends, and enough between them that no point is further than `tolerance` from what is kept.
pub fn thinned(points: &[Point2], tolerance: f64) -> Vec<Point2> {
    let fits = |from: usize, to: usize| {
        let (start, chord) = (points[from], points[to] - points[from]);
        let inverse = 1.0 / chord.norm_squared().max(f64::MIN_POSITIVE);
        points[from + 1..to].iter().all(|point| {
            let share = ((point - start).dot(&chord) * inverse).clamp(0.0, 1.0);
            (point - start - chord * share).norm_squared() <= tolerance * tolerance
        })
    };
    let mut kept: Vec<Point2> = points.first().copied().into_iter().collect();
    let mut from = 0;
    while from + 1 < points.len() {
        // Gallops to a chord that is too long, then halves the way back to one that fits.
        let (mut good, mut step) = (from + 1, 2);
        while good + step < points.len() && fits(from, good + step) {
            good += step;
            step *= 2;
        }
        while step > 1 {
            step /= 2;
            if good + step < points.len() && fits(from, good + step) {
                good += step;
            }
        }
        kept.push(points[good]);
        from = good;
    }
    kept
}
