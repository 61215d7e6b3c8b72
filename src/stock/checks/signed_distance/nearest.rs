//! Finds the closest triangle of a mesh to each of many points that lie near one another.
//!
//! # Method
//!
//! A search of the BVH for each point would repeat most of the last one. So the points are sorted along a
//! Z-order (Morton) curve and split into *groups*, and those into *packets*, as rays are in packet tracing.
//! Each keeps only the triangles that could be closest to one of its points, by the triangle inequality:
//!
//! ```text
//!         .---.
//!        (  c--) r       If the closest triangle to c is d away, every point of the ball has
//!         `-|-'          one within d + r. So none that is over d + 2r from c can matter.
//!         d |
//!     ------+------
//! ```
//!
//! A triangle is then measured from a whole packet at once, in single precision and with no branch, which
//! the compiler turns into SIMD. Only the winner is measured in double precision.
//!
//! # Guarantee
//!
//! The closest point is exact for the triangle that is given. Another may be closer by the rounding of
//! single precision: a few parts in 10⁷ of the size of the triangle, or of the distance to it.

use std::array::from_fn;

use crate::geometry::bvh::Bvh;
use crate::geometry::triangle::{ClosestPoint, Triangle, closest_point, normal_of};
use crate::geometry::{Bounds3, Point3, Vector2, Vector3};

/// The most points in a packet.
const LANES: usize = 16;

/// The most points in a group. Each group costs a search of the BVH.
const MAX_GROUP: usize = 400;

/// Where a group has more triangles about it than this for each point, a search for each is quicker.
const MAX_TRIANGLES_PER_POINT: usize = 12;

/// The bits of a Morton code for each axis.
const MORTON_BITS: u32 = 10;

/// Bounds are widened by this factor, so that rounding never drops the triangle that set them.
const WIDENING: f64 = 1.001;

/// One number for each point of a packet.
type Lanes = [f32; LANES];

/// A point's place along the curve, and its index.
#[derive(Clone, Copy)]
struct Entry {
    code: u32,
    index: u32,
}

/// Calls `visit` with the index of each point, its closest triangle, and the closest point of that.
/// Points that are near one another come together. The mesh must not be empty.
pub fn for_each_closest(
    bvh: &Bvh,
    points: &[Point3],
    visit: impl FnMut(usize, &Triangle, ClosestPoint),
) {
    let mut search = Search {
        bvh,
        points,
        visit,
        hint: 0,
        triangles: Vec::new(),
        frames: Vec::new(),
        from_centers: Vec::new(),
    };
    let entries = along_curve(points);
    let mut groups = Vec::new();
    split(&entries, MAX_GROUP, &mut groups);
    for group in groups {
        search.solve_group(group);
    }
}

/// The points in the order of their Morton codes.
fn along_curve(points: &[Point3]) -> Vec<Entry> {
    let bounds = Bounds3::of(points.iter().copied());
    let last_step = f64::from((1 << MORTON_BITS) - 1);
    let scale = last_step / bounds.size().max().max(f64::MIN_POSITIVE);
    // This moves each bit to three times its place.
    let spread = |along: f64| {
        let stages = [
            (16, 0x0300_00ff),
            (8, 0x0300_f00f),
            (4, 0x030c_30c3),
            (2, 0x0924_9249),
        ];
        let stage = |bits: u32, (shift, mask): (u32, u32)| (bits | bits << shift) & mask;
        stages.into_iter().fold((along * scale) as u32, stage)
    };
    let entry = |(point, index): (&Point3, u32)| {
        let from_corner = point - bounds.min;
        let code = spread(from_corner.x) | spread(from_corner.y) << 1 | spread(from_corner.z) << 2;
        Entry { code, index }
    };
    let mut entries: Vec<Entry> = points.iter().zip(0..).map(entry).collect();
    entries.sort_unstable_by_key(|entry| entry.code);
    entries
}

/// Halves the space that sorted entries fill until no part has more than `most`, and adds those to `parts`.
fn split<'e>(entries: &'e [Entry], most: usize, parts: &mut Vec<&'e [Entry]>) {
    if entries.len() <= most {
        return parts.extend((!entries.is_empty()).then_some(entries));
    }
    let differing = entries[0].code ^ entries[entries.len() - 1].code;
    let middle = match differing.checked_ilog2() {
        Some(bit) => entries.partition_point(|entry| entry.code >> bit & 1 == 0),
        None => entries.len() / 2,
    };
    split(&entries[..middle], most, parts);
    split(&entries[middle..], most, parts);
}

/// A ball about some points.
#[derive(Clone, Copy)]
struct Ball {
    center: Point3,
    radius: f64,
}

/// The state of one call of [`for_each_closest`].
struct Search<'a, Visit> {
    bvh: &'a Bvh,
    points: &'a [Point3],
    visit: Visit,
    /// As for [`Bvh::closest`].
    hint: usize,
    /// Those that could be closest to a point of the group.
    triangles: Vec<Triangle>,
    /// The same, as seen from the group's centre.
    frames: Vec<FlatTriangle>,
    /// For each of them, its squared distance from the centres of some packets.
    from_centers: Vec<Lanes>,
}

impl<Visit: FnMut(usize, &Triangle, ClosestPoint)> Search<'_, Visit> {
    fn point(&self, entry: &Entry) -> Point3 {
        self.points[entry.index as usize]
    }

    fn bounds(&self, entries: &[Entry]) -> Bounds3 {
        Bounds3::of(entries.iter().map(|entry| self.point(entry)))
    }

    fn solve_group(&mut self, group: &[Entry]) {
        let bounds = self.bounds(group);
        if !self.gather_triangles(bounds, MAX_TRIANGLES_PER_POINT * group.len()) {
            return group.iter().for_each(|entry| self.solve_alone(entry));
        }
        let origin = bounds.center();
        let flatten = |triangle| FlatTriangle::new(triangle, origin);
        self.frames.clear();
        self.frames.extend(self.triangles.iter().map(flatten));

        let mut packets = Vec::new();
        split(group, LANES, &mut packets);
        for packets in packets.chunks(LANES) {
            let mut balls = [ball_about(bounds); LANES];
            for (ball, packet) in balls.iter_mut().zip(packets) {
                *ball = ball_about(self.bounds(packet));
            }
            let centers = in_lanes(|lane| balls[lane].center - origin);
            let measure = |frame: &FlatTriangle| frame.squared_distances(&centers);
            self.from_centers.clear();
            self.from_centers.extend(self.frames.iter().map(measure));
            let lesser = |a: Lanes, b: &Lanes| from_fn(|lane| min(a[lane], b[lane]));
            let least = self
                .from_centers
                .iter()
                .fold([f32::INFINITY; LANES], lesser);
            for (lane, packet) in packets.iter().enumerate() {
                self.solve_packet(packet, origin, balls[lane].radius as f32, lane, least[lane]);
            }
        }
    }

    /// Lists the triangles that could be closest to a point in `bounds`. It fails if it meets over `most`.
    fn gather_triangles(&mut self, bounds: Bounds3, most: usize) -> bool {
        let Ball { center, radius } = ball_about(bounds);
        let closest = self.bvh.closest(center, &mut self.hint);
        let distance = WIDENING * (closest.point - center).norm();
        let reach = distance + 2.0 * radius;
        self.triangles.clear();
        let mut met = 0;
        let overflow = self.bvh.find(&bounds.grown(distance + radius), |triangle| {
            if closest_point(triangle, center, reach * reach).is_some() {
                self.triangles.push(*triangle);
            }
            met += 1;
            (met > most).then_some(())
        });
        overflow.is_none() && !self.triangles.is_empty()
    }

    /// `lane` is the packet's in `from_centers`, and `least` is the least value in that lane.
    fn solve_packet(
        &mut self,
        packet: &[Entry],
        origin: Point3,
        radius: f32,
        lane: usize,
        least: f32,
    ) {
        // Spare lanes repeat the last point.
        let points = in_lanes(|lane| self.point(&packet[lane.min(packet.len() - 1)]) - origin);
        let mut best = [f32::INFINITY; LANES];
        let mut winners = [0; LANES];
        // The triangles that the centre is nearest to go first. How far the points are from those says how
        // far off any other may be, which is usually much less than the bound.
        let mut tried = -1.0;
        let mut reach = least.sqrt() + radius / 2.0;
        for _ in 0..2 {
            let limit = (reach * reach).max(least);
            for (from_centers, index) in self.from_centers.iter().zip(0u32..) {
                if from_centers[lane] <= limit && from_centers[lane] > tried {
                    let squared = self.frames[index as usize].squared_distances(&points);
                    winners = from_fn(|at| {
                        if squared[at] < best[at] {
                            index
                        } else {
                            winners[at]
                        }
                    });
                    best = from_fn(|at| min(squared[at], best[at]));
                }
            }
            tried = limit;
            reach = best.into_iter().fold(0.0, max).sqrt() + radius;
        }
        for (entry, winner) in packet.iter().zip(winners) {
            let triangle = &self.triangles[winner as usize];
            match closest_point(triangle, self.point(entry), f64::INFINITY) {
                Some(closest) => (self.visit)(entry.index as usize, triangle, closest),
                None => self.solve_alone(entry),
            }
        }
    }

    fn solve_alone(&mut self, entry: &Entry) {
        let closest = self.bvh.closest(self.point(entry), &mut self.hint);
        (self.visit)(
            entry.index as usize,
            &self.bvh.triangles()[self.hint],
            closest,
        );
    }
}

fn ball_about(bounds: Bounds3) -> Ball {
    Ball {
        center: bounds.center(),
        radius: WIDENING * bounds.size().norm() / 2.0,
    }
}

/// The X, the Y and the Z of a vector for each lane.
#[inline(always)]
fn in_lanes(vector_of: impl Fn(usize) -> Vector3) -> [Lanes; 3] {
    let mut lanes = [[0.0; LANES]; 3];
    for lane in 0..LANES {
        for (coordinates, &value) in lanes.iter_mut().zip(&vector_of(lane)) {
            coordinates[lane] = value as f32;
        }
    }
    lanes
}

/// Unlike [`f32::min`], this is one instruction.
#[inline(always)]
fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// A triangle in a frame of its own. Its longest edge goes from the origin along X, and its apex is at +Y.
struct FlatTriangle {
    /// For each of its axes, the direction and the offset.
    axes: [[f32; 4]; 3],
    base: f32,
    /// The edges that go to the apex from the base's start, and from its end.
    sides: [Side; 2],
}

struct Side {
    direction: [f32; 2],
    length: f32,
}

impl FlatTriangle {
    /// The points that it is measured from will be relative to `origin`.
    fn new(triangle: &Triangle, origin: Point3) -> Self {
        let edge = |from: usize| triangle[(from + 1) % 3] - triangle[from];
        let first = Vector3::from_fn(|from, _| edge(from).norm_squared()).imax();
        let base = edge(first).norm();
        let x = edge(first) / base;
        let z = normal_of(triangle).normalize();
        // The normal of a sliver is mostly rounding, and need not be square to its base.
        let y = z.cross(&x).normalize();
        let to_apex = triangle[(first + 2) % 3] - triangle[first];
        let side_from = |start: f64| {
            let side = Vector2::new(to_apex.dot(&x) - start, to_apex.dot(&y));
            let direction = side.try_normalize(0.0).unwrap_or_else(Vector2::y);
            Side {
                direction: [direction.x as f32, direction.y as f32],
                length: side.norm() as f32,
            }
        };
        let with_offset = |axis: Vector3| {
            let offset = axis.dot(&(origin - triangle[first]));
            [axis.x as f32, axis.y as f32, axis.z as f32, offset as f32]
        };
        Self {
            axes: [with_offset(x), with_offset(y), with_offset(x.cross(&y))],
            base: base as f32,
            sides: [side_from(0.0), side_from(base)],
        }
    }

    #[inline]
    fn squared_distances(&self, [xs, ys, zs]: &[Lanes; 3]) -> Lanes {
        let beyond = |along: f32, length: f32| along - min(max(along, 0.0), length);
        // This gives the squared distance to a side, and how far to its left the point is.
        let to_side = |side: &Side, x: f32, y: f32| {
            let [cos, sin] = side.direction;
            let past_end = beyond(x * cos + y * sin, side.length);
            let left = y * cos - x * sin;
            (past_end * past_end + left * left, left)
        };
        let mut squared = [0.0; LANES];
        for lane in 0..LANES {
            let along =
                |[a, b, c, offset]: [f32; 4]| a * xs[lane] + b * ys[lane] + c * zs[lane] + offset;
            let (x, y, height) = (
                along(self.axes[0]),
                along(self.axes[1]),
                along(self.axes[2]),
            );
            let past_base = beyond(x, self.base);
            let (to_first, left_of_first) = to_side(&self.sides[0], x, y);
            let (to_second, left_of_second) = to_side(&self.sides[1], x - self.base, y);
            let to_edges = min(past_base * past_base + y * y, min(to_first, to_second));
            // Rounding can put a point beyond a sliver's tip inside it, so the base's ends still count.
            let is_inside = min(y, min(-left_of_first, left_of_second)) >= 0.0;
            let in_plane = if is_inside {
                past_base * past_base
            } else {
                to_edges
            };
            squared[lane] = in_plane + height * height;
        }
        squared
    }
}
