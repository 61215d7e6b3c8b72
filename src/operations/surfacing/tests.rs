//! Holds the indexed contacts against brute force on every triangle, for every kind of cutter.

use super::Model;
use crate::cutter::{Cutter, Tool, ToolShape, ToolSpec};
use crate::diagnostic::Code;
use crate::geometry::solid::Mesh;
use crate::geometry::{Bounds3, Point2, Point3, Vector2, Vector3, heading};
use crate::progress::Progress;

const FLOOR: f64 = -20.0;

/// Square, ball, bull and V, alone and inside an outer cone, and then tools that are not convex.
pub fn tools() -> Vec<Tool> {
    let plain = [ToolShape::Square, ToolShape::Ball, ToolShape::Bull, ToolShape::V].map(|shape| ToolSpec {
        corner_radius: (shape == ToolShape::Bull).then_some(0.5),
        angle: (shape == ToolShape::V).then_some(90.0),
        ..ToolSpec::new(1, shape, 3.0)
    });
    let coned = plain.clone().map(|spec| ToolSpec { outer_angle: Some(40.0), outer_diameter: Some(4.5), ..spec });
    let stepped = vec![vec![0.5, 0.0], vec![0.8, 0.6], vec![1.6, 0.8], vec![1.2, 1.5], vec![2.0, 2.5]];
    let odd = [
        ToolSpec { neck_diameter: Some(1.0), ..ToolSpec::new(1, ToolShape::Lollipop, 3.0) },
        ToolSpec { profile: Some(stepped), ..ToolSpec::new(1, ToolShape::Profile, 0.0) },
    ];
    plain.into_iter().chain(coned).chain(odd).map(|spec| Tool::new(spec).unwrap()).collect()
}

/// The greatest value of a concave function from `low` to `high`.
fn peak(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let ends = function(low).max(function(high));
    let (mut left, mut right) = (high - (high - low) * GOLDEN, low + (high - low) * GOLDEN);
    let (mut at_left, mut at_right) = (function(left), function(right));
    for _ in 0..36 {
        if at_left < at_right {
            (low, left, at_left) = (left, right, at_right);
            right = low + (high - low) * GOLDEN;
            at_right = function(right);
        } else {
            (high, right, at_right) = (right, left, at_left);
            left = high - (high - low) * GOLDEN;
            at_left = function(left);
        }
    }
    ends.max(at_left).max(at_right)
}

/// Searches each triangle's edges and its line of steepest ascent through the axis, under each edge of the profile.
pub fn brute_drop(mesh: &Mesh, cutter: &Cutter, axis: Point2) -> f64 {
    let mut rings: Vec<[f64; 2]> = Vec::new();
    for edge in cutter.edges() {
        let inner = rings.last().map_or(0.0, |ring| ring[1]);
        if edge.segment.end().x > inner {
            rings.push([inner + 1e-12, edge.segment.end().x]);
        }
    }
    let widest = rings[rings.len() - 1][1];
    let mut best = f64::NEG_INFINITY;
    let mut along = |from: Point3, to: Point3| {
        let (start, way) = (from.xy() - axis, (to - from).xy());
        for &[inner, outer] in &rings {
            let tip = |share: f64| {
                let radius = (start + way * share).norm().clamp(inner, outer);
                from.z + (to.z - from.z) * share - cutter.underside(radius).unwrap()
            };
            if way.norm() < 1e-12 {
                best = if start.norm() <= outer { best.max(tip(0.0)) } else { best };
                continue;
            }
            let middle = -start.dot(&way) / way.norm_squared();
            let half = (outer * outer - (start + way * middle).norm_squared()).sqrt() / way.norm();
            if middle - half <= 1.0 && middle + half >= 0.0 {
                best = best.max(peak((middle - half).max(0.0), (middle + half).min(1.0), tip));
            }
        }
    };
    for [a, b, c] in mesh.corners() {
        if !Bounds3::of([a, b, c]).xy().grown(widest).contains(axis) {
            continue;
        }
        let uphill = (b - a).cross(&(c - a)).xy().try_normalize(1e-12).unwrap_or_else(Vector2::x);
        let mut crossings = Vec::new();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            along(from, to);
            let (before, after) = (uphill.perp(&(from.xy() - axis)), uphill.perp(&(to.xy() - axis)));
            if (before > 0.0) != (after > 0.0) {
                crossings.push(from + (to - from) * (before / (before - after)));
            }
        }
        if let [from, to] = crossings[..] {
            along(from, to);
        }
    }
    best
}

fn grid(count: u32, point: impl FnMut(u32) -> Point3) -> Mesh {
    let cells = (0..count * (count - 1)).filter(|cell| cell % count < count - 1);
    let triangles = cells.flat_map(|at| [[at, at + 1, at + count], [at + count + 1, at + 1, at + count]]);
    Mesh { vertices: (0..count * count).map(point).collect(), triangles: triangles.collect() }
}

/// Within 0 to 12 in X and Y, and -6 to 0 in Z.
pub fn meshes(seed: u64) -> Vec<Mesh> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut soup = Mesh::default();
    for kind in 0..8 {
        let mut point = || Point3::new(random.f64() * 12.0, random.f64() * 12.0, random.f64() * -6.0);
        let (a, b, c) = (point(), point(), point());
        soup.vertices.extend(match kind {
            0 => [a, b, Point3::new(a.x, a.y, c.z)],
            1 => [a, Point3::new(b.x, b.y, a.z), Point3::new(c.x, c.y, a.z)],
            2 => [a, b, b + Vector3::new(1e-6, 1e-7, 0.0)],
            3 => [a, b, nalgebra::center(&a, &b)],
            4 => [a, a, a],
            5 => [a, a - Vector3::z(), a - Vector3::z() * 2.0],
            _ => [a, b, c],
        });
        soup.triangles.push([0, 1, 2].map(|corner| kind * 3 + corner));
    }
    let on_grid = |at: u32, z: f64| Point3::new(f64::from(at % 7) * 2.0, f64::from(at / 7) * 2.0, z);
    let rough = grid(7, |at| on_grid(at, random.f64() * -6.0) + Vector3::new(random.f64(), random.f64(), 0.0) * 0.5);
    // Level faces, and slopes of exactly the V's angle.
    let terraced = grid(7, |at| on_grid(at, f64::from(random.u32(0..3)) * -2.0));
    let gentle = grid(7, |at| on_grid(at, random.f64() * -0.2 - 2.9));
    let block = Mesh::cuboid(Bounds3::of([Point3::new(3.0, 4.0, -6.0), Point3::new(9.0, 8.0, 0.0)]));
    let turn = nalgebra::Rotation3::new(Vector3::new(random.f64(), random.f64(), random.f64()) * 2.0);
    let tumble = |at: &Point3| Point3::new(6.0, 6.0, -3.0) + turn * (at - Point3::new(6.0, 6.0, -3.0)) * 0.6;
    let tumbled = Mesh { vertices: block.vertices.iter().map(tumble).collect(), ..block.clone() };
    vec![soup, rough, terraced, gentle, block, tumbled]
}

fn spot(random: &mut fastrand::Rng) -> Point2 {
    Point2::new(random.f64(), random.f64()) * 17.0 - Vector2::repeat(2.5)
}

/// Whether the tool at `tip` is within `slack` of a place where it does not cut the mesh, and of one where it does.
pub fn clear_and_close(drop: impl Fn(Point2) -> f64, tip: Point3, slack: f64) -> (bool, bool) {
    let mut found = (false, false);
    let ring = (0..48).map(|step| heading(f64::from(step * 11).to_radians() * 7.5) * slack);
    for aside in std::iter::once(Vector2::zeros()).chain(ring) {
        let height = drop(tip.xy() + aside);
        found = (found.0 || height <= tip.z + slack, found.1 || height >= tip.z - slack);
        if found == (true, true) {
            break;
        }
    }
    found
}

#[test]
fn a_drop_is_as_high_as_brute_force_finds() {
    let mut random = fastrand::Rng::with_seed(1);
    for (seed, tool) in tools().iter().enumerate() {
        for (kind, mesh) in meshes(seed as u64).iter().enumerate() {
            let model = Model::new(mesh, &tool.cutter, 0.0, FLOOR).unwrap();
            for trial in 0..120 {
                // Every fourth point is on a seam between patches.
                let point = spot(&mut random).map(|at| if trial % 4 == 0 { (at / 2.0).round() * 2.0 } else { at });
                let want = brute_drop(mesh, &tool.cutter, point).max(FLOOR);
                let got = model.drop(point).unwrap_or(FLOOR);
                assert!((got - want).abs() < 1e-5, "tool {seed}, mesh {kind}, {point}: {got}, not {want}");
            }
        }
    }
}

#[test]
fn a_section_holds_its_tolerance_between_its_corners() {
    let mut random = fastrand::Rng::with_seed(2);
    for (seed, tool) in tools().iter().enumerate() {
        for (kind, mesh) in meshes(100 + seed as u64).iter().enumerate() {
            let model = Model::new(mesh, &tool.cutter, [0.0, 0.3][(seed + kind) % 2], FLOOR).unwrap();
            for trial in 0..12 {
                let (mut from, mut to) = (spot(&mut random), spot(&mut random));
                if trial % 3 == 0 {
                    from.y = (from.y / 2.0).round() * 2.0;
                    to.y = from.y;
                }
                let lift = |at: Point2| Point3::new(at.x, at.y, FLOOR);
                for pair in model.section(lift(from), lift(to), 0.003).windows(2) {
                    let at = pair[0] + (pair[1] - pair[0]) * random.f64();
                    let tip = (from + (to - from).normalize() * at.x).coords.push(at.y).into();
                    let verdict = clear_and_close(|point| model.drop(point).unwrap_or(FLOOR), tip, 0.003);
                    assert_eq!(verdict, (true, true), "tool {seed}, mesh {kind}, {tip}");
                }
            }
        }
    }
}

#[test]
fn a_level_encloses_exactly_the_points_where_the_tool_would_cut() {
    let mut random = fastrand::Rng::with_seed(3);
    for (seed, tool) in tools().iter().enumerate() {
        for (kind, mesh) in meshes(200 + seed as u64).iter().enumerate() {
            let model = Model::new(mesh, &tool.cutter, [0.0, 0.3][(seed + kind) % 2], FLOOR).unwrap();
            let drop = |point| model.drop(point).unwrap_or(FLOOR);
            for z in [0.0, -2.0, -3.0, -6.0, -9.0, random.f64() * -6.0] {
                let outlines = model.outlines(z, 0.004).unwrap();
                let sides = || outlines.iter().flat_map(|outline| outline.windows(2));
                for side in sides() {
                    let point = side[0] + (side[1] - side[0]) * random.f64();
                    assert!(drop(point) < z + 2e-4, "tool {seed}, mesh {kind}: {point} at {z} cuts");
                    let (_, close) = clear_and_close(drop, point.coords.push(z).into(), 0.005);
                    assert!(close, "tool {seed}, mesh {kind}: {point} at {z} is in the air");
                }
                for point in (0..100).map(|_| spot(&mut random)) {
                    let turn = |side: &[Point2]| {
                        let (from, to) = (side[0] - point, side[1] - point);
                        let crosses = (from.y > 0.0) != (to.y > 0.0) && from.perp(&to) * (to.y - from.y) > 0.0;
                        if crosses { (to.y - from.y).signum() as i32 } else { 0 }
                    };
                    let (clear, close) = clear_and_close(drop, point.coords.push(z).into(), 0.005);
                    let winding: i32 = sides().map(turn).sum();
                    assert!(
                        (winding == 0 && clear) || (winding == 1 && close),
                        "tool {seed}, mesh {kind}, {point}, {z}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_level_at_a_flat_face_is_not_blocked_by_it() {
    let block = Mesh::cuboid(Bounds3::of([Point3::new(0.0, 0.0, -5.0), Point3::new(10.0, 6.0, 0.0)]));
    let model = Model::new(&block, &tools()[0].cutter, 0.0, -5.0).unwrap();
    assert_eq!(model.flat_levels(), [0.0]);
    assert!(model.blocked(0.0, 0.01, &Progress::default()).unwrap().is_empty());
    let area = model.blocked(-5.0, 0.01, &Progress::default()).unwrap().area();
    assert!((area - (60.0 + 32.0 * 1.5 + std::f64::consts::PI * 2.25)).abs() < 0.1, "{area}");
}

#[test]
fn leave_is_the_distance_from_the_tool_in_every_direction() {
    let spike = Mesh { vertices: vec![Point3::origin(); 3], triangles: vec![[0, 1, 2]] };
    for tool in tools() {
        let model = Model::new(&spike, &tool.cutter, 0.4, FLOOR).unwrap();
        for aside in (0..19).map(|step| f64::from(step) * 0.1) {
            let spike = Point2::new(aside, -model.drop(Point2::new(aside, 0.0)).unwrap());
            let gaps = tool.cutter.edges().iter().map(|edge| edge.segment.distance_to(spike));
            assert!((gaps.fold(f64::INFINITY, f64::min) - 0.4).abs() < 1e-9, "{:?} at {aside}", tool.spec);
        }
    }
}

#[test]
fn a_wide_shank_and_a_holder_keep_clear_of_the_model() {
    let spec = ToolSpec {
        flute_length: Some(4.0),
        shank_diameter: Some(6.0),
        stickout: Some(10.0),
        holder_diameter: Some(20.0),
        ..ToolSpec::new(1, ToolShape::Ball, 2.0)
    };
    let block = Mesh::cuboid(Bounds3::of([Point3::new(-9.0, -9.0, -30.0), Point3::new(0.0, 9.0, 0.0)]));
    let model = Model::new(&block, &Tool::new(spec).unwrap().cutter, 0.0, -30.0).unwrap();
    let heights = [-1.0, 2.0, 9.0, 11.0].map(|x| model.drop(Point2::new(x, 0.0)));
    assert_eq!(heights, [Some(0.0), Some(-3.75), Some(-9.75), None]);
}

#[test]
fn tools_and_offsets_that_cannot_be_followed_are_refused() {
    let refusal =
        |tool: &Tool, leave| Model::new(&Mesh::default(), &tool.cutter, leave, 0.0).err().map(|fault| fault.code);
    let roundover = ToolSpec { corner_radius: Some(2.0), ..ToolSpec::new(1, ToolShape::Roundover, 6.0) };
    assert_eq!(refusal(&Tool::new(roundover).unwrap(), 0.0), Some(Code::Unsupported));
    assert_eq!(refusal(&tools()[0], -0.1), Some(Code::BadArgument));
    assert_eq!(refusal(&tools()[1], -0.1), None);
}
