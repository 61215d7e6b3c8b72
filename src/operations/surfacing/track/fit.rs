//! Lays a track on the exact CL surface, and makes straight moves of it that do not gouge.
//!
//! Points are pushed onto the surface, chords are halved until they lie close to it, and the result
//! is thinned by Douglas and Peucker's method (1973). Samples alone prove nothing, so each move is
//! then put to the drop-cutter kernel, which is exact all along a line:
//!
//! ```text
//!       o- - - - - - - -o      the move, shifted out by part of the tolerance, must be free
//!        \    .-"-.    /
//!         o-/-------\-o        the move
//!         /    model  \
//! ```
//!
//! The shift is along the normals, so the proof holds on an upright wall as it does on a floor. A
//! move that fails is divided, and as a last resort lifted over whatever is in its way.

use super::{Track, distance_to_chord, nearest_on_chord};
use crate::geometry::{Point2, Point3, SAME_POINT, Vector3};
use crate::operations::surfacing::surface::{Surface, SurfacePoint};
use crate::tolerance::surfacing::{
    SECTION_FRACTION, TRACK_CHORD_FRACTION, TRACK_LIFT_FRACTION, TRACK_PROOF_FRACTION,
    TRACK_SHIFT_FRACTION, TRACK_SIMPLIFY_FRACTION,
};

/// How far from the surface a point of the mesh's own triangles may be, in cells.
const REACH_CELLS: f64 = 1.5;

/// A chord is halved at most this often, which takes a cell down to about a thousandth.
const MAX_HALVINGS: usize = 10;

impl Track {
    /// This track, which is only near the surface, with its points on it and about a `cell` apart.
    /// Wiggles of less than `smoothing` are taken out.
    pub fn laid_on(&self, surface: Surface, cell: f64, smoothing: f64) -> Option<Self> {
        let mut near = vec![self.start()];
        for span in self.corners(smoothing, |_, _| true).windows(2) {
            let corner = self.points[span[1]];
            let chord = [self.points[span[0]].tip, corner.tip];
            for point in &self.points[span[0] + 1..span[1]] {
                let tip = nearest_on_chord(chord, point.tip);
                let is_apart = |other: Point3, cells: f64| (tip - other).norm() >= cells * cell;
                if is_apart(near[near.len() - 1].tip, 0.75) && is_apart(corner.tip, 0.25) {
                    near.push(SurfacePoint { tip, ..*point });
                }
            }
            near.push(corner);
        }
        if self.is_closed {
            near.pop();
        }
        let mut points = settled(surface, &near, cell);
        let first = *points.first()?;
        points.extend(self.is_closed.then_some(first));
        Some(Self { points, ..*self })
    }

    /// The same track, with as many more points as it needs to follow the surface.
    pub fn refined(&self, surface: Surface, cell: f64) -> Self {
        self.refined_by(surface, cell, |_, _| None)
    }

    /// As [`Self::refined`], but `better` may give the point to put between two others.
    pub fn refined_by(
        &self,
        surface: Surface,
        cell: f64,
        better: impl Fn(&SurfacePoint, &SurfacePoint) -> Option<SurfacePoint>,
    ) -> Self {
        let max_error = surface.tolerance * TRACK_CHORD_FRACTION;
        let split = |from: &SurfacePoint, to: &SurfacePoint| {
            let near = from.toward(to, 0.5);
            let middle = surface.settle(&near, REACH_CELLS * cell)?;
            let error = distance_to_chord([from.tip, to.tip], middle.tip);
            let is_needed = error > max_error && from.distance_to(to) > surface.tolerance;
            is_needed.then(|| better(from, to).unwrap_or(middle))
        };
        let mut points = vec![self.start()];
        for [from, to] in self.chords() {
            halve([*from, *to], MAX_HALVINGS, &split, &mut points);
        }
        Self { points, ..*self }
    }

    /// The corners of straight moves along this track, its start included.
    pub fn moves(&self, surface: Surface, cell: f64) -> Vec<Point3> {
        let max_error = surface.tolerance * TRACK_SIMPLIFY_FRACTION;
        let clears = |from: &SurfacePoint, to: &SurfacePoint| is_clear(surface, from, to);
        let split = |from: &SurfacePoint, to: &SurfacePoint| {
            let middle = || surface.settle(&from.toward(to, 0.5), REACH_CELLS * cell);
            (!clears(from, to)).then(middle)?
        };
        let mut tips = vec![self.start().tip];
        for span in self.corners(max_error, clears).windows(2) {
            let [from, to] = [span[0], span[1]].map(|index| self.points[index]);
            // A move that passes over points has been proved already.
            if span[1] > span[0] + 1 || clears(&from, &to) {
                tips.push(to.tip);
                continue;
            }
            let mut divided = vec![from];
            halve([from, to], MAX_HALVINGS, &split, &mut divided);
            for [from, to] in Self::open(divided).chords() {
                if !clears(from, to) {
                    tips.extend(lifted(surface, from.tip, to.tip));
                }
                tips.push(to.tip);
            }
        }
        tips
    }

    /// The indices of the points that Douglas and Peucker's method keeps, both ends included. A
    /// chord may pass over points only if `allows` says so.
    fn corners(
        &self,
        max_error: f64,
        allows: impl Fn(&SurfacePoint, &SurfacePoint) -> bool,
    ) -> Vec<usize> {
        let mut kept = vec![0];
        let mut ends = vec![self.points.len() - 1];
        while let Some(&end) = ends.last() {
            let start = kept[kept.len() - 1];
            let [from, to] = [&self.points[start], &self.points[end]];
            let error =
                |index: usize| distance_to_chord([from.tip, to.tip], self.points[index].tip);
            let furthest = (start + 1..end)
                .map(|index| (error(index), index))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            match furthest {
                Some((error, index)) if error > max_error => ends.push(index),
                Some(_) if !allows(from, to) => ends.push(start.midpoint(end)),
                _ => kept.extend(ends.pop()),
            }
        }
        kept
    }
}

/// Those of the points `near` the surface that can be pushed onto it, there.
pub(super) fn settled(surface: Surface, near: &[SurfacePoint], cell: f64) -> Vec<SurfacePoint> {
    let settle = |point| surface.settle(point, REACH_CELLS * cell);
    near.iter().filter_map(settle).collect()
}

/// Adds to `points` those that `split` puts between `from` and `to`, and then `to`.
fn halve(
    [from, to]: [SurfacePoint; 2],
    halvings: usize,
    split: &impl Fn(&SurfacePoint, &SurfacePoint) -> Option<SurfacePoint>,
    points: &mut Vec<SurfacePoint>,
) {
    let middle = (halvings > 0).then(|| split(&from, &to)).flatten();
    // A point that falls on an end brings the chord no nearer to the surface.
    let is_new =
        |middle: &SurfacePoint| middle.distance_to(&from).min(middle.distance_to(&to)) > SAME_POINT;
    match middle.filter(is_new) {
        Some(middle) => {
            halve([from, middle], halvings - 1, split, points);
            halve([middle, to], halvings - 1, split, points);
        }
        None => points.push(to),
    }
}

/// Whether the straight move between two free points goes no further into the model than the
/// tolerance.
fn is_clear(surface: Surface, from: &SurfacePoint, to: &SurfacePoint) -> bool {
    let tolerance = surface.tolerance;
    // All that is above a free point is free, so this move stays near the free space.
    if (to.tip - from.tip).xy().norm() <= tolerance {
        return true;
    }
    let is_free_when_shifted = |[at_from, at_to]: [Vector3; 2]| {
        let start = from.tip + at_from * (tolerance * TRACK_SHIFT_FRACTION);
        let end = to.tip + at_to * (tolerance * TRACK_SHIFT_FRACTION);
        let run = (end - start).xy().norm();
        let lift = |corner: &Point2| corner.y - start.z - (end.z - start.z) * corner.x / run;
        let section = || (surface.model).section(start, end, tolerance * TRACK_PROOF_FRACTION);
        let is_slight = |corner| lift(&corner) <= tolerance * TRACK_LIFT_FRACTION;
        run > SAME_POINT && section().into_iter().all(is_slight)
    };
    // In a sharp crease, one face's normal points into the other face.
    let mean = from.toward(to, 0.5).normal;
    [[from.normal, to.normal], [mean; 2], [Vector3::z(); 2]]
        .into_iter()
        .any(is_free_when_shifted)
}

/// The corners of the move between two points, lifted wherever it would cut the model.
fn lifted(surface: Surface, from: Point3, to: Point3) -> impl Iterator<Item = Point3> {
    let direction = (to - from).xy().normalize();
    let tolerance = surface.tolerance * SECTION_FRACTION;
    let in_space = move |corner: Point2| (from.xy() + direction * corner.x).coords.push(corner.y);
    let section = surface.model.section(from, to, tolerance);
    section.into_iter().map(in_space).map(Point3::from)
}
