//! The facet, edge and vertex tests of drop-cutter, for a tool that moves along a straight line.

use super::cl_patches::{ClPatch, PATCH_OVERLAP};
use super::convex_cutter::{Contact, ConvexCutter};
use super::edge_frame::EdgeFrame;
use super::interval::Interval;
use crate::geometry::{Bounds2, Point2, Point3, Vector2};

/// A straight piece of the path of the tool's axis, in plan.
#[derive(Clone, Copy, Debug)]
pub struct ScanLine {
    pub origin: Point2,
    /// A unit vector.
    pub direction: Vector2,
    pub length: f64,
}

/// Where a scan line is over one patch, and how high the tip is there.
#[derive(Clone, Copy, Debug)]
pub struct Crossing<Heights> {
    pub interval: Interval,
    pub heights: Heights,
}

/// The tip's height over a facet's patch, which is straight along a scan line.
#[derive(Clone, Copy, Debug)]
pub struct HeightLine {
    z_at_origin: f64,
    slope: f64,
    /// The patch's own heights. On a steep facet, the overlap between patches would overshoot them.
    min_z: f64,
    max_z: f64,
}

impl HeightLine {
    #[inline]
    pub fn at(&self, distance: f64) -> Point2 {
        let z = self.z_at_origin + self.slope * distance;
        Point2::new(distance, z.clamp(self.min_z, self.max_z))
    }
}

/// The tip's height over the patch of an edge or a vertex, which is concave along a scan line.
#[derive(Clone, Copy, Debug)]
pub enum HeightCurve {
    /// `origin` and `direction` are the scan line's, in the edge's frame.
    Edge {
        edge: EdgeFrame,
        origin: Vector2,
        direction: Vector2,
    },
    /// The vertex is `along` the scan line, `offset` to one side of it, and at height `z`.
    Vertex { along: f64, offset: f64, z: f64 },
}

/// A point of a [`HeightCurve`], as (distance, height), and the slope of its tangent there.
#[derive(Clone, Copy, Debug)]
pub struct CurveSample {
    pub point: Point2,
    pub slope: f64,
}

impl HeightCurve {
    #[inline]
    pub fn at(&self, cutter: &ConvexCutter, distance: f64) -> CurveSample {
        let sample = |contact: Contact, direction: Vector2| CurveSample {
            point: Point2::new(distance, contact.z),
            slope: contact.slope_along(direction),
        };
        match self {
            Self::Edge {
                edge,
                origin,
                direction,
            } => {
                let axis = origin + direction * distance;
                sample(cutter.rest_on_edge(edge, axis), *direction)
            }
            Self::Vertex { along, offset, z } => {
                let axis = Vector2::new(distance - along, *offset);
                sample(cutter.rest_on_point(*z, axis), Vector2::x())
            }
        }
    }
}

/// The height of the tip on `patch`, if the tool's axis at `axis` is over it.
pub fn drop_on(
    patch: &ClPatch,
    vertices: &[Point3],
    cutter: &ConvexCutter,
    axis: Point2,
) -> Option<f64> {
    let position = |vertex: u32| vertices[vertex as usize];
    let radius = cutter.radius + PATCH_OVERLAP;
    match *patch {
        ClPatch::Facet { corners, offset } => {
            let line = ScanLine {
                origin: axis,
                direction: Vector2::x(),
                length: 0.0,
            };
            let from_axis = offset - axis.coords.push(0.0);
            let crossing =
                line.cross_triangle(corners.map(|corner| position(corner) + from_axis))?;
            (!crossing.interval.is_empty()).then(|| crossing.heights.at(0.0).y)
        }
        ClPatch::Edge { ends, bounds, .. } => {
            let [low, high] = ends.map(position);
            // The box of a long edge is mostly beside its patch, and this test needs no root.
            let plan = (high - low).xy();
            if plan.perp(&(axis - low.xy())).powi(2) > radius * radius * plan.norm_squared() {
                return None;
            }
            let edge = EdgeFrame::new(low, high);
            let local = edge.localize(axis - low.xy());
            (bounds.contains(local.into()) && edge.is_within(local, radius))
                .then(|| cutter.drop_on_edge(&edge, local.x, local.y))
        }
        ClPatch::Vertex { vertex, bounds } => {
            let vertex = position(vertex);
            let distance_squared = (axis - vertex.xy()).norm_squared();
            (bounds.contains(axis) && distance_squared <= radius * radius)
                .then(|| vertex.z - cutter.height(distance_squared.sqrt()))
        }
    }
}

impl ScanLine {
    /// Where this line crosses the patch of a facet, which has these corners.
    #[inline]
    pub fn cross_facet(&self, [a, b, c]: [Point3; 3]) -> Option<Crossing<HeightLine>> {
        self.cross_triangle([self.localize(a), self.localize(b), self.localize(c)])
    }

    #[inline]
    fn whole(&self) -> Interval {
        Interval {
            start: 0.0,
            end: self.length,
        }
    }

    /// `point` as (along this line, to its left, height).
    #[inline]
    fn localize(&self, point: Point3) -> Point3 {
        let plan = point.xy() - self.origin;
        Point3::new(
            self.direction.dot(&plan),
            self.direction.perp(&plan),
            point.z,
        )
    }

    /// The corners are those of the patch, in this line's frame.
    #[inline]
    fn cross_triangle(&self, [a, b, c]: [Point3; 3]) -> Option<Crossing<HeightLine>> {
        if a.y.min(b.y).min(c.y) > PATCH_OVERLAP || a.y.max(b.y).max(c.y) < -PATCH_OVERLAP {
            return None;
        }
        let normal = (b - a).cross(&(c - a));
        let mut interval = self.whole().intersection(Interval {
            start: a.x.min(b.x).min(c.x) - PATCH_OVERLAP,
            end: a.x.max(b.x).max(c.x) + PATCH_OVERLAP,
        });
        for (from, to) in [(a, b), (b, c), (c, a)] {
            // The side is directed so that the triangle is on its left.
            let side = (to - from).xy() * normal.z.signum();
            let inside_at_origin = from.xy().coords.perp(&side) + PATCH_OVERLAP * side.abs().sum();
            interval = interval.clip(inside_at_origin, -side.y);
        }
        let slope = -normal.x / normal.z;
        let cross_slope = -normal.y / normal.z;
        let heights = HeightLine {
            z_at_origin: a.z - slope * a.x - cross_slope * a.y,
            slope,
            min_z: a.z.min(b.z).min(c.z),
            max_z: a.z.max(b.z).max(c.z),
        };
        Some(Crossing { interval, heights })
    }

    /// Where this line crosses the patch of `edge` within `bounds`, for a tool of this `radius`.
    #[inline]
    pub fn cross_edge(
        &self,
        edge: EdgeFrame,
        bounds: Bounds2,
        radius: f64,
    ) -> Option<Crossing<HeightCurve>> {
        let origin = edge.localize(self.origin - edge.low.xy());
        let direction = edge.localize(self.direction);
        let in_bounds = self.whole().clip_to_box(bounds, origin, direction);
        if in_bounds.is_empty() {
            return None;
        }
        let heights = HeightCurve::Edge {
            edge,
            origin,
            direction,
        };
        // The cutter is over the edge within a capsule: a disc at each end, and the band between.
        // That is convex, and most patches are well inside it.
        let is_over_edge = |distance: f64| edge.is_within(origin + direction * distance, radius);
        let mut interval = in_bounds;
        if !(is_over_edge(interval.start) && is_over_edge(interval.end)) {
            let band = Bounds2 {
                min: Point2::new(0.0, -radius),
                max: Point2::new(edge.run, radius),
            };
            let from_high_end = origin - Vector2::x() * edge.run;
            let in_capsule = Interval::in_disc(radius, origin, direction)
                .hull(Interval::in_disc(radius, from_high_end, direction))
                .hull(in_bounds.clip_to_box(band, origin, direction));
            interval = in_bounds.intersection(in_capsule);
        }
        Some(Crossing { interval, heights })
    }

    /// Likewise for the patch of `vertex`.
    #[inline]
    pub fn cross_vertex(
        &self,
        vertex: Point3,
        bounds: Bounds2,
        radius: f64,
    ) -> Crossing<HeightCurve> {
        let origin = self.origin - vertex.xy();
        let in_bounds = self
            .whole()
            .clip_to_box(bounds, self.origin.coords, self.direction);
        Crossing {
            interval: in_bounds.intersection(Interval::in_disc(radius, origin, self.direction)),
            heights: HeightCurve::Vertex {
                along: -origin.dot(&self.direction),
                offset: origin.perp(&self.direction),
                z: vertex.z,
            },
        }
    }
}
