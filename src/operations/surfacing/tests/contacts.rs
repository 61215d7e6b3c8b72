//! Checks the indexed contacts against brute force on every triangle, for every kind of cutter.

use super::*;
use crate::diagnostic::Code;
use crate::operations::surfacing::{ConvexCutter, EdgeFrame, Model};
use crate::progress::Progress;

const FLOOR: f64 = -20.0;

#[test]
fn a_drop_is_as_high_as_brute_force_finds() {
    let mut random = fastrand::Rng::with_seed(1);
    for (seed, tool) in tools().iter().enumerate() {
        for (kind, mesh) in meshes(seed as u64).iter().enumerate() {
            let model = Model::new(mesh, &tool.cutter, 0.0, FLOOR).unwrap();
            for trial in 0..120 {
                // Every fourth point is on a seam between patches.
                let point = random_point(&mut random).map(|at| {
                    if trial % 4 == 0 {
                        (at / 2.0).round() * 2.0
                    } else {
                        at
                    }
                });
                let want = brute_drop(mesh, &tool.cutter, point).max(FLOOR);
                let got = model.drop(point).unwrap_or(FLOOR);
                assert!(
                    (got - want).abs() < 1e-5,
                    "tool {seed}, mesh {kind}, {point}: {got}, not {want}"
                );
            }
        }
    }
}

/// Places are on a grid of a quarter of the tool's radius, so many lie on its axis or its rim, and
/// many lines run along the edge or square to it.
#[test]
fn the_tangent_at_a_contact_is_nowhere_below_the_tool() {
    let mut random = fastrand::Rng::with_seed(9);
    let parts = |tool: &Tool| ConvexCutter::decompose(&tool.cutter, 0.0).unwrap();
    for (index, part) in tools().iter().flat_map(parts).enumerate() {
        let step = part.radius / 4.0;
        for rise in [0.0, 1e-7, 0.3, 3.0, 40.0] {
            let edge = EdgeFrame::new(Point3::origin(), Point3::new(4.0 * step, 0.0, rise));
            for _ in 0..3000 {
                let [from, to] = [(); 2].map(|()| {
                    Vector2::new(random.i32(-4..=8).into(), random.i32(-4..=4).into()) * step
                });
                if from == to
                    || !edge.is_within(from, part.radius)
                    || !edge.is_within(to, part.radius)
                {
                    continue;
                }
                let contact = part.rest_on_edge(&edge, from);
                let slope = contact.slope_along((to - from).normalize());
                for t in [0.01, 0.3, 1.0] {
                    let way = (to - from) * t;
                    let excess =
                        part.rest_on_edge(&edge, from + way).z - contact.z - slope * way.norm();
                    assert!(
                        excess < 1e-5,
                        "part {index}, rise {rise}, {from:?} to {to:?}: {excess}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_section_holds_its_tolerance_between_its_corners() {
    let mut random = fastrand::Rng::with_seed(2);
    for (seed, tool) in tools().iter().enumerate() {
        for (kind, mesh) in meshes(100 + seed as u64).iter().enumerate() {
            let model =
                Model::new(mesh, &tool.cutter, [0.0, 0.3][(seed + kind) % 2], FLOOR).unwrap();
            for trial in 0..12 {
                let mut from = random_point(&mut random);
                let mut to = random_point(&mut random);
                if trial % 3 == 0 {
                    from.y = (from.y / 2.0).round() * 2.0;
                    to.y = from.y;
                }
                let lift = |at: Point2| Point3::new(at.x, at.y, FLOOR);
                for pair in model.section(lift(from), lift(to), 0.003).windows(2) {
                    let at = pair[0] + (pair[1] - pair[0]) * random.f64();
                    let tip = (from + (to - from).normalize() * at.x)
                        .coords
                        .push(at.y)
                        .into();
                    let verdict =
                        clear_and_close(|point| model.drop(point).unwrap_or(FLOOR), tip, 0.003);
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
            let model =
                Model::new(mesh, &tool.cutter, [0.0, 0.3][(seed + kind) % 2], FLOOR).unwrap();
            let drop = |point| model.drop(point).unwrap_or(FLOOR);
            for z in [0.0, -2.0, -3.0, -6.0, -9.0, random.f64() * -6.0] {
                let outlines = model.outlines(z, 0.004).unwrap();
                let sides = || outlines.iter().flat_map(|outline| outline.windows(2));
                for side in sides() {
                    let point = side[0] + (side[1] - side[0]) * random.f64();
                    assert!(
                        drop(point) < z + 2e-4,
                        "tool {seed}, mesh {kind}: {point} at {z} cuts"
                    );
                    let (_, close) = clear_and_close(drop, point.coords.push(z).into(), 0.005);
                    assert!(
                        close,
                        "tool {seed}, mesh {kind}: {point} at {z} is in the air"
                    );
                }
                for point in (0..100).map(|_| random_point(&mut random)) {
                    let winding_of = |side: &[Point2]| {
                        let from = side[0] - point;
                        let to = side[1] - point;
                        let crosses = (from.y > 0.0) != (to.y > 0.0)
                            && from.perp(&to) * (to.y - from.y) > 0.0;
                        if crosses {
                            (to.y - from.y).signum() as i32
                        } else {
                            0
                        }
                    };
                    let (clear, close) = clear_and_close(drop, point.coords.push(z).into(), 0.005);
                    let winding: i32 = sides().map(winding_of).sum();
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
fn levels_close_at_the_first_attempt_where_a_face_gives_way_to_a_corner() {
    let corners = [
        [3.208, 9.465, -4.243],
        [2.859, 10.611, -6.09],
        [3.985, 11.814, -8.023],
    ];
    for triangle in [[0, 1, 2], [0, 2, 1]] {
        let mesh = Mesh {
            vertices: corners.map(Point3::from).into(),
            triangles: vec![triangle],
        };
        for tool in &tools()[..4] {
            let model = Model::new(&mesh, &tool.cutter, 0.0, FLOOR).unwrap();
            for z in (0..500).map(|step| -4.25 - f64::from(step) * 0.005) {
                assert_eq!(
                    model
                        .try_outlines(z, 0.003, 1e-4, true)
                        .map(|outlines| outlines.len()),
                    Some(1),
                    "{z}"
                );
            }
        }
    }
}

#[test]
fn a_level_at_a_flat_face_is_not_blocked_by_it() {
    let block = Mesh::cuboid(Bounds3::of([
        Point3::new(0.0, 0.0, -5.0),
        Point3::new(10.0, 6.0, 0.0),
    ]));
    let model = Model::new(&block, &tools()[0].cutter, 0.0, -5.0).unwrap();
    assert_eq!(model.flat_levels(), [0.0]);
    assert!(
        model
            .blocked(0.0, 0.01, &Progress::default())
            .unwrap()
            .is_empty()
    );
    let area = model
        .blocked(-5.0, 0.01, &Progress::default())
        .unwrap()
        .area();
    assert!(
        (area - (60.0 + 32.0 * 1.5 + std::f64::consts::PI * 2.25)).abs() < 0.1,
        "{area}"
    );
}

#[test]
fn leave_is_the_distance_from_the_tool_in_every_direction() {
    let spike = Mesh {
        vertices: vec![Point3::origin(); 3],
        triangles: vec![[0, 1, 2]],
    };
    for tool in tools() {
        let model = Model::new(&spike, &tool.cutter, 0.4, FLOOR).unwrap();
        for offset in (0..19).map(|step| f64::from(step) * 0.1) {
            let spike = Point2::new(offset, -model.drop(Point2::new(offset, 0.0)).unwrap());
            let gaps = tool
                .cutter
                .edges()
                .iter()
                .map(|edge| edge.segment.distance_to(spike));
            assert!(
                (gaps.fold(f64::INFINITY, f64::min) - 0.4).abs() < 1e-9,
                "{:?} at {offset}",
                tool.spec
            );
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
    let block = Mesh::cuboid(Bounds3::of([
        Point3::new(-9.0, -9.0, -30.0),
        Point3::new(0.0, 9.0, 0.0),
    ]));
    let model = Model::new(&block, &Tool::new(spec).unwrap().cutter, 0.0, -30.0).unwrap();
    let heights = [-1.0, 2.0, 9.0, 11.0].map(|x| model.drop(Point2::new(x, 0.0)));
    assert_eq!(heights, [Some(0.0), Some(-3.75), Some(-9.75), None]);
}

#[test]
fn tools_and_offsets_that_cannot_be_followed_are_refused() {
    let refusal = |tool: &Tool, leave| {
        Model::new(&Mesh::default(), &tool.cutter, leave, 0.0)
            .err()
            .map(|fault| fault.code)
    };
    let roundover = ToolSpec {
        corner_radius: Some(2.0),
        ..ToolSpec::new(1, ToolShape::Roundover, 6.0)
    };
    assert_eq!(
        refusal(&Tool::new(roundover).unwrap(), 0.0),
        Some(Code::Unsupported)
    );
    assert_eq!(refusal(&tools()[0], -0.1), Some(Code::BadArgument));
    assert_eq!(refusal(&tools()[1], -0.1), None);
}
