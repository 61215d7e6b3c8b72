//! The drop-cutter kernel: the height of the tool along a whole straight line at once.
//!
//! Drop-cutter lowers a tool at a point until it touches a facet, an edge or a vertex of the mesh;
//! see OpenCAMLib (<https://opencamlib.readthedocs.io>). It is usual to sample a pass point by
//! point. Here there is no fixed spacing. While the tool rests on one facet, edge or vertex (a
//! *patch* of the cutter-location surface), the tip's height is a concave function of the distance
//! along the line: straight, or shaped like a hill. The path is the upper envelope of those curves.
//!
//! ```text
//!   height       edge             vertex
//!     ^         .-""-.            .-"-.          ___  the upper envelope is the path
//!     |  facet /      \ facet    /     \
//!     |       /        \        /       \        ...  hidden parts are never refined
//!     |______/          \______/         \____
//!     |     :            :    :           :      the straight move that was asked for
//!     +-------------------------------------> distance along the line
//! ```
//!
//! A facet's curve is straight. Any other lies in the triangle of its chord and the tangents at its
//! ends. It is divided until that triangle is within the tolerance of its chord, or of the envelope.
//!
//! The result is within the tolerance of the exact path all along, not only at its corners, and no
//! thin wall or spike can be missed. It is not on the safe side: chords lie under a concave curve,
//! so the error is into the model. The tolerance is measured square to the path, so on a steep
//! slope the error in height alone can be greater.

use super::along_line::AlongLine;
use super::cl_patches::{ClPatch, PATCH_OVERLAP};
use super::edge_frame::EdgeFrame;
use super::envelope::Envelope;
use super::interval::Interval;
use super::model::{ClSurface, Model};
use super::scan_line::{Crossing, CurveSample, HeightCurve, ScanLine};
use crate::geometry::{Point2, Point3, Vector2};

/// A chord that is narrower than the tolerance divided by this is not divided again. That ends the
/// recursion where a curve turns vertical.
const MIN_WIDTH_DIVISOR: f64 = 32.0;

/// A span is divided into at most this many parts at once, since most of it may be hidden.
const MAX_PARTS: u32 = 4;

/// About how many spans of the envelope a crossed patch makes.
const SPANS_PER_CROSSING: usize = 3;

impl Model<'_> {
    /// The straight move from `from` to `to`, lifted wherever it would cut the model.
    ///
    /// The result is a polyline of (distance in plan, height) within `tolerance` of the exact path.
    /// The two ends must not be one above the other.
    pub(super) fn section(&self, from: Point3, to: Point3, tolerance: f64) -> Vec<Point2> {
        let length = (to - from).xy().norm();
        let line = ScanLine {
            origin: from.xy(),
            direction: (to - from).xy() / length,
            length,
        };
        let mut envelope = Envelope::new(Point2::new(0.0, from.z), Point2::new(length, to.z));
        for surface in &self.surfaces {
            let items = surface.bvh.along(from.xy(), to.xy(), from.z.min(to.z));
            let crossings = Crossings::new(&line, surface, &items, &self.mesh.vertices);
            envelope.reserve(SPANS_PER_CROSSING * items.len());
            crossings.raise(&mut envelope, surface, tolerance);
        }
        envelope.corners()
    }
}

/// The patches of one surface that a scan line crosses.
struct Crossings {
    /// The two ends of each facet's crossing.
    facets: AlongLine<[Point2; 2]>,
    /// Each other crossing, with the greatest height of its whole patch.
    curves: AlongLine<(Crossing<HeightCurve>, f64)>,
}

impl Crossings {
    #[inline]
    fn new(line: &ScanLine, surface: &ClSurface, items: &[u32], vertices: &[Point3]) -> Self {
        // One kind of patch at a time is far quicker than a mix, whose branches cannot be predicted.
        let mut by_kind = [(); 3].map(|()| Vec::with_capacity(items.len()));
        for &item in items {
            let kind = match surface.patches[item as usize] {
                ClPatch::Facet { .. } => 0,
                ClPatch::Edge { .. } => 1,
                ClPatch::Vertex { .. } => 2,
            };
            by_kind[kind].push(item);
        }
        let position = |vertex: u32| vertices[vertex as usize];
        let radius = surface.cutter.radius + PATCH_OVERLAP;
        let mut facets = AlongLine::new(line.length, by_kind[0].len());
        let mut curves = AlongLine::new(line.length, items.len() - by_kind[0].len());
        for &item in by_kind.iter().flatten() {
            let curve = match surface.patches[item as usize] {
                ClPatch::Facet {
                    corners: [a, b, c],
                    offset,
                } => {
                    let corners = [
                        position(a) + offset,
                        position(b) + offset,
                        position(c) + offset,
                    ];
                    if let Some(Crossing { interval, heights }) = line.cross_facet(corners) {
                        facets.push(
                            interval,
                            [heights.at(interval.start), heights.at(interval.end)],
                        );
                    }
                    None
                }
                ClPatch::Edge { ends, bounds, .. } => {
                    let edge = EdgeFrame::new(position(ends[0]), position(ends[1]));
                    line.cross_edge(edge, bounds, radius)
                }
                ClPatch::Vertex { vertex, bounds } => {
                    Some(line.cross_vertex(position(vertex), bounds, radius))
                }
            };
            if let Some(curve) = curve {
                curves.push(curve.interval, (curve, surface.max_heights[item as usize]));
            }
        }
        Self { facets, curves }
    }

    /// Raises `envelope` to every crossing. Facets come first, since they are cheap and hide most
    /// curves. All curves are added as chords before any is refined, for a later one may hide it.
    fn raise(mut self, envelope: &mut Envelope, surface: &ClSurface, tolerance: f64) {
        for &[from, to] in self.facets.in_order() {
            envelope.raise(from, to);
        }
        let mut unrefined = Vec::new();
        for (Crossing { interval, heights }, max_z) in self.curves.in_order() {
            let Interval { start, end } = *interval;
            if envelope.hides(Point2::new(start, *max_z), Point2::new(end, *max_z)) {
                continue;
            }
            let at = |distance: f64| heights.at(&surface.cutter, distance);
            let span = ConcaveSpan::new(at(start), at(end), tolerance);
            envelope.raise(span.from.point, span.to.point);
            if span.parts > 1 {
                unrefined.push((heights, span));
            }
        }
        for (heights, span) in unrefined {
            span.refine(
                envelope,
                &|distance| heights.at(&surface.cutter, distance),
                tolerance,
            );
        }
    }
}

/// A piece of a concave curve, known by its ends and the tangents there.
///
/// ```text
///          apex
///          .^.
///       .' .-. '.       the curve lies between its chord and its two tangents
///  from o--------o to
/// ```
struct ConcaveSpan {
    from: CurveSample,
    to: CurveSample,
    /// The height of the apex above the chord.
    height: f64,
    /// How many parts to divide it into. It is 1 if the chord is close enough.
    parts: u32,
}

impl ConcaveSpan {
    #[inline]
    fn new(from: CurveSample, to: CurveSample, tolerance: f64) -> Self {
        let chord = to.point - from.point;
        // How far each tangent is above the chord's other end.
        let ahead = from.slope * chord.x - chord.y;
        let behind = chord.y - to.slope * chord.x;
        let is_curved = ahead > 0.0 && behind > 0.0 && chord.x >= tolerance / MIN_WIDTH_DIVISOR;
        let height = if is_curved {
            ahead * behind / (ahead + behind)
        } else {
            0.0
        };
        // A summit may be beyond the ends of a steep chord, so there the error is taken upright.
        let has_summit = from.slope > 0.0 && to.slope < 0.0;
        let rise = if has_summit { 0.0 } else { chord.y };
        // The error is square to the chord, and falls as the square of the number of parts.
        let error = height * chord.x;
        let allowed_squared = tolerance * tolerance * (chord.x * chord.x + rise * rise);
        let is_too_few = |parts: &u32| error * error > allowed_squared * f64::from(parts.pow(4));
        Self {
            from,
            to,
            height,
            parts: 1 + (1..MAX_PARTS).filter(is_too_few).count() as u32,
        }
    }

    /// Divides the span until each part is within `tolerance` of its chord or of the envelope, and
    /// adds those chords.
    fn refine(&self, envelope: &mut Envelope, curve: &impl Fn(f64) -> CurveSample, tolerance: f64) {
        let up = Vector2::y() * (self.height - tolerance);
        if envelope.hides(self.from.point + up, self.to.point + up) {
            return;
        }
        let step = (self.to.point.x - self.from.point.x) / f64::from(self.parts);
        let mut from = self.from;
        for part in 1..=self.parts {
            let to = if part < self.parts {
                curve(self.from.point.x + step * f64::from(part))
            } else {
                self.to
            };
            let span = Self::new(from, to, tolerance);
            if span.parts > 1 {
                span.refine(envelope, curve, tolerance);
            } else {
                envelope.raise(from.point, to.point);
            }
            from = to;
        }
    }
}
