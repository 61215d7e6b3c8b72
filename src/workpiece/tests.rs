//! Compares the workpiece's answers with a height map that is cut by brute force, and with formulas.

use std::f64::consts::PI;

use fastrand::Rng;
use nalgebra::{Translation3, UnitQuaternion};

use super::*;
use crate::cutter::{Tool, ToolShape, ToolSpec};
use crate::geometry::plane::tests::{disc, point, seeds, winding};
use crate::geometry::{Bounds2, Isometry3, Point2, Point3, Vector3};
use crate::program::builder::ProgramBuilder;
use crate::tolerance::workpiece::CONTACT_SLACK;

const SIDE: f64 = 24.0;
const THICKNESS: f64 = 8.0;
/// The side of one cell of the height map, in mm.
const CELL: f64 = 0.1;
const CELLS: usize = (SIDE / CELL) as usize;

fn end_mill(number: u32, shape: ToolShape, diameter: f64) -> ToolSpec {
    ToolSpec {
        flute_length: Some(20.0),
        ..ToolSpec::new(number, shape, diameter)
    }
}

fn workpiece_of(program: &Program) -> Workpiece {
    let mut workpiece = Workpiece::new(program.stock.clone());
    workpiece.update(program);
    workpiece
}

fn top_view(workpiece: &Workpiece) -> View<'_> {
    workpiece.view(0, -THICKNESS, &[])
}

fn random_point(random: &mut Rng) -> Point2 {
    point(random.f64(), random.f64()) * SIDE
}

/// Rows across the block that leave `top` as its surface, as far as `end` along X.
fn faced(top: f64, end: f64) -> ProgramBuilder {
    let tool =
        ProgramBuilder::block(SIDE, SIDE, THICKNESS).tool(end_mill(1, ToolShape::Square, 8.0));
    (0..5)
        .map(|row| f64::from(row) * 6.0)
        .fold(tool, |builder, y| {
            builder
                .lift()
                .rapid(-5.0, y, 5.0)
                .cut(-5.0, y, top)
                .cut(end, y, top)
        })
}

/// A faced block with level cuts and arcs of a square and a ball tool in it.
fn random_program(random: &mut Rng) -> Program {
    let mut builder = faced(-1.0, SIDE * (0.5 + random.f64()));
    for spec in [
        end_mill(2, ToolShape::Square, 7.0),
        end_mill(3, ToolShape::Ball, 5.0),
    ] {
        builder = builder.tool(spec);
        for _ in 0..4 {
            let [from, to] = [random_point(random), random_point(random)];
            let z = -1.0 - 5.0 * random.f64();
            builder = builder
                .lift()
                .rapid(from.x, from.y, 5.0)
                .cut(from.x, from.y, z)
                .cut(to.x, to.y, z);
            builder = builder.arc([to.x + 3.0, to.y], 400.0 * random.f64() - 200.0, z);
        }
    }
    builder.program
}

/// The middle and the height of each cell, after the tool has stood at close places along each cut.
fn height_map(program: &Program) -> Vec<(Point2, f64)> {
    let middle =
        |index: usize| point((index % CELLS) as f64 + 0.5, (index / CELLS) as f64 + 0.5) * CELL;
    let mut map: Vec<_> = (0..CELLS * CELLS)
        .map(|index| (middle(index), 0.0_f64))
        .collect();
    for step in program.steps() {
        let Some(motion) = step.motion.filter(|motion| !motion.is_rapid()) else {
            continue;
        };
        let spec = &program.tools[step.tool.unwrap()].spec;
        let radius = program.tools[step.tool.unwrap()].cutter.radius();
        let places = (motion.xy().length() / CELL).ceil().max(1.0);
        for tip in (0..=places as u32).map(|place| motion.point_at(f64::from(place) / places)) {
            let span = |at: f64| {
                ((at - radius) / CELL) as usize..CELLS.min(((at + radius) / CELL + 1.0) as usize)
            };
            for index in
                span(tip.y).flat_map(|row| span(tip.x).map(move |column| row * CELLS + column))
            {
                let (at, height) = &mut map[index];
                let spare = radius * radius - (at.x - tip.x).powi(2) - (at.y - tip.y).powi(2);
                if spare >= 0.0 {
                    let rise = if spec.shape == ToolShape::Ball {
                        radius - spare.sqrt()
                    } else {
                        0.0
                    };
                    *height = height.min(tip.z + rise);
                }
            }
        }
    }
    map
}

/// The highest cell that passes `test`.
fn highest(map: &[(Point2, f64)], test: impl Fn(Point2) -> bool) -> f64 {
    let heights = map
        .iter()
        .filter(|(at, _)| test(*at))
        .map(|&(_, height)| height);
    heights.fold(f64::NEG_INFINITY, f64::max)
}

/// The highest cell that passes `test`. A cell counts only if those around it are as
/// high, so that the cusps between the map's own tool positions do not.
fn highest_solid(map: &[(Point2, f64)], test: impl Fn(Point2) -> bool) -> f64 {
    let inner = (CELLS + 1..map.len() - CELLS - 1).filter(|&index| test(map[index].0));
    let lowest_around = |index: usize| {
        let around = [index, index - 1, index + 1, index - CELLS, index + CELLS];
        around
            .map(|index| map[index].1)
            .into_iter()
            .fold(f64::INFINITY, f64::min)
    };
    inner.map(lowest_around).fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn the_surface_under_a_disc_is_that_of_a_height_map() {
    let mut close = 0;
    for seed in seeds(6) {
        let random = &mut Rng::with_seed(seed);
        let program = random_program(random);
        let (workpiece, map) = (workpiece_of(&program), height_map(&program));
        for _ in 0..30 {
            let (center, radius) = (random_point(random), 0.5 + 2.0 * random.f64());
            let found = top_view(&workpiece)
                .surface_under(Footprint::Disc(center, radius), -THICKNESS, 0.0)
                .unwrap();
            let at_least = highest_solid(&map, |at| (at - center).norm() < radius - 0.05);
            assert!(
                found > at_least - 0.01,
                "seed {seed}: {found} at {center}, under {at_least}"
            );
            // The map misses the crests that are thinner than its cells, so it is often but not always as high.
            let on_map = highest(&map, |at| (at - center).norm() < radius + CELL);
            close += usize::from(found < on_map + 0.1);
        }
    }
    assert!(close > 170, "{close} of 180");
}

#[test]
fn what_is_called_clear_is_clear_on_a_height_map() {
    let radius = 0.8;
    let tool = SweptTool::new(&Tool::new(end_mill(9, ToolShape::Square, 2.0 * radius)).unwrap());
    let (mut low_descents, mut low_traverses) = (0, 0);
    for seed in seeds(6) {
        let random = &mut Rng::with_seed(seed);
        let program = random_program(random);
        let (workpiece, map) = (workpiece_of(&program), height_map(&program));
        let airspace = Airspace {
            view: top_view(&workpiece),
            tool: &tool,
            own: &CutList::new(0.0),
        };
        for _ in 0..30 {
            let from = random_point(random);
            let clear = airspace.clear_descent(0, Point3::new(from.x, from.y, -THICKNESS));
            let material = highest_solid(&map, |at| (at - from).norm() < radius - 0.02);
            assert!(
                clear > material - 0.01,
                "seed {seed}: {clear} at {from}, under {material}"
            );
            low_descents += usize::from(clear < material + 0.5);

            let to = from + (random_point(random) - from) / 3.0;
            if let Some(clear) = airspace.clear_traverse(0, from, to, -THICKNESS) {
                let way = crate::geometry::plane::Segment::Line { from, to };
                let material = highest_solid(&map, |at| way.distance_to(at) < radius - 0.02);
                assert!(
                    clear > material - 0.01,
                    "seed {seed}: {clear} from {from}, under {material}"
                );
                low_traverses += 1;
            }
        }
    }
    assert!(
        low_descents > 140 && low_traverses > 90,
        "{low_descents}, {low_traverses} of 180"
    );
}

#[test]
fn the_cleared_region_is_where_a_height_map_is_lower() {
    for seed in seeds(4) {
        let program = random_program(&mut Rng::with_seed(seed));
        let (workpiece, map) = (workpiece_of(&program), height_map(&program));
        let cleared = top_view(&workpiece).cleared_region(program.stock.bounds.xy(), -2.5, 0.0);
        let [inner, outer] = [-0.05, 0.05].map(|distance| cleared.offset(distance));
        for &(at, height) in map.iter().step_by(37) {
            assert!(
                winding(&inner.loops, at) == 0 || height < -2.49,
                "seed {seed}: {height} at {at}"
            );
            assert!(
                winding(&outer.loops, at) > 0 || height > -2.51,
                "seed {seed}: {height} at {at}"
            );
        }
    }
}

#[test]
fn the_box_around_what_is_left_follows_facing_from_any_side() {
    let program = faced(-1.5, SIDE + 5.0).program;
    let mut workpiece = workpiece_of(&program);
    let corners = |bounds: Bounds3| [<[f64; 3]>::from(bounds.min), bounds.max.into()];
    assert_eq!(
        corners(top_view(&workpiece).remaining_bounds()),
        [[0.0, 0.0, -THICKNESS], [SIDE, SIDE, -1.5]]
    );

    let half_turn = UnitQuaternion::from_axis_angle(&Vector3::y_axis(), PI);
    let to_stock = Rigid::new(Isometry3::from_parts(
        Translation3::new(SIDE, 0.0, -THICKNESS),
        half_turn,
    ));
    let turned = workpiece.face_index(&Setup {
        to_stock,
        ..program.setups[0].clone()
    });
    let left = workpiece.view(turned, 0.0, &[]).remaining_bounds();
    assert_eq!(
        corners(left),
        [[0.0, 0.0, 1.5 - THICKNESS], [SIDE, SIDE, 0.0]]
    );
}

#[test]
fn a_strip_that_facing_missed_keeps_the_box_as_it_was() {
    let program = faced(-1.5, SIDE - 4.5).program;
    assert_eq!(
        top_view(&workpiece_of(&program)).remaining_bounds(),
        program.stock.bounds
    );
}

#[test]
fn a_blank_that_is_milled_round_has_the_box_of_its_circle() {
    let builder =
        ProgramBuilder::block(SIDE, SIDE, THICKNESS).tool(end_mill(1, ToolShape::Square, 10.0));
    let program = builder
        .rapid(26.0, 12.0, 5.0)
        .cut(26.0, 12.0, -9.0)
        .arc([12.0, 12.0], 360.0, -9.0)
        .program;
    let left = top_view(&workpiece_of(&program)).remaining_bounds().xy();
    let circle = disc(12.0, 12.0, 9.0).bounds();
    assert!(
        (left.min - circle.min)
            .amax()
            .max((left.max - circle.max).amax())
            < 0.01,
        "{left:?}"
    );
}

#[test]
fn answers_change_only_with_the_cuts_near_what_was_asked() {
    let with_hole_at = |x: f64| {
        workpiece_of(
            &faced(-1.0, SIDE)
                .lift()
                .rapid(x, 4.0, 5.0)
                .cut(x, 4.0, -3.0)
                .program,
        )
    };
    let first = with_hole_at(20.0);
    let view = top_view(&first);
    view.cleared_sweeps(Bounds2::of([point(4.0, 4.0)]).grown(1.0), -2.0, None);
    let mut answers = view.take_answers();
    assert!(top_view(&with_hole_at(18.0)).confirms(&mut answers));
    assert!(!top_view(&with_hole_at(7.0)).confirms(&mut answers));

    // A short answer stands for as long as it is true, whatever is cut near it.
    view.surface_under(Footprint::Disc(point(6.0, 4.0), 3.0), -THICKNESS, 0.0);
    MaterialMap::new(view).has_material(Point3::new(16.0, 4.0, -3.5));
    MaterialMap::new(view).has_material(Point3::new(23.0, 4.0, -2.0));
    let mut answers = view.take_answers();
    assert!(top_view(&with_hole_at(21.0)).confirms(&mut answers));
    assert!(!top_view(&with_hole_at(18.0)).confirms(&mut answers));
    let lower = workpiece_of(&faced(-2.5, SIDE).program);
    assert!(!top_view(&lower).confirms(&mut answers));
}

#[test]
fn a_tool_that_the_rest_map_calls_clear_is_clear_on_a_height_map() {
    let (radius, thickness) = (1.0, 0.05);
    let tool = SweptTool::new(&Tool::new(end_mill(9, ToolShape::Square, 2.0 * radius)).unwrap());
    let probe = Probe::flutes(&tool, thickness);
    let mut called_clear = 0;
    for seed in seeds(6) {
        let random = &mut Rng::with_seed(seed);
        let program = random_program(random);
        let (workpiece, map) = (workpiece_of(&program), height_map(&program));
        let view = top_view(&workpiece);
        let rest = RestMap::new(view, probe);
        for _ in 0..30 {
            let at = random_point(random);
            let tip = |z: f64| Point3::new(at.x, at.y, z);
            // A slope is only sampled, so the tool's rim may pass through the edge of one.
            let sampled = highest_solid(&map, |cell| (cell - at).norm() < 0.6 * radius);
            assert!(
                rest.has_material(tip(sampled - 0.5)),
                "seed {seed}: at {at}"
            );
            let over = tip(highest(&map, |cell| {
                (cell - at).norm() < radius + 2.0 * CELL
            }));
            let found = rest.has_material(over);
            assert_eq!(found, RestMap::new(view, probe).has_material(over));
            called_clear += usize::from(!found);
        }
    }
    assert!(called_clear > 170, "{called_clear} of 180");
}

/// Sloping lines and helices of a square, a ball and a dovetail cutter, from the top and from the front.
fn tangled_workpiece(random: &mut Rng) -> Workpiece {
    let dovetail = ToolSpec {
        angle: Some(20.0),
        flute_length: Some(3.0),
        ..ToolSpec::new(3, ToolShape::Dovetail, 5.0)
    };
    let tools = [
        end_mill(1, ToolShape::Square, 3.0),
        end_mill(2, ToolShape::Ball, 4.0),
        dovetail,
    ];
    let mut builder = ProgramBuilder::block(SIDE, SIDE, THICKNESS);
    for spec in tools {
        let mut at = random_point(random);
        builder = builder.tool(spec).lift().rapid(at.x, at.y, 5.0);
        for _ in 0..60 {
            at += (random_point(random) - at) / 4.0;
            let [z, lower] = [-2.0 * random.f64(), -4.0 * random.f64()];
            builder = builder.cut(at.x, at.y, z);
            builder = builder.arc([at.x + 1.0, at.y], 720.0 * random.f64() - 360.0, lower);
        }
    }
    let program = builder.program;
    let mut workpiece = workpiece_of(&program);
    let quarter_turn = UnitQuaternion::from_axis_angle(&Vector3::x_axis(), PI / 2.0);
    let shift = Translation3::new(0.0, 0.0, -SIDE / 2.0);
    let front = workpiece.face_index(&Setup {
        to_stock: Rigid::new(Isometry3::from_parts(shift, quarter_turn)),
        ..program.setups[0].clone()
    });
    for step in program.steps() {
        if let Some((motion, tool)) = step.motion.zip(step.tool) {
            let tool = workpiece.tools[tool].clone();
            workpiece.faces[front].cuts.push(&motion, &tool, step.index);
        }
    }
    workpiece
}

#[test]
fn a_point_is_in_material_unless_one_of_all_the_cuts_takes_it() {
    let mut in_material = 0;
    for seed in seeds(3) {
        let random = &mut Rng::with_seed(seed);
        let workpiece = tangled_workpiece(random);
        let view = top_view(&workpiece);
        let map = MaterialMap::new(view);
        for _ in 0..400 {
            let at = Point3::from(random_point(random).coords.push(-4.0 * random.f64()));
            let mut speck = vec![[0.0, 1e-6]];
            for face in &workpiece.faces {
                let in_face = face.to_stock.plain().inverse() * at;
                for cut in face.cuts.iter() {
                    rays::remove_cut(cut, &rays::ray_up_from(in_face), &mut speck);
                }
            }
            let found = [view.has_material_at(at), map.has_material(at)];
            assert_eq!(found, [!speck.is_empty(); 2], "seed {seed}: at {at}");
            in_material += speck.len();
        }
    }
    assert!((200..1000).contains(&in_material), "{in_material} of 1200");
}

#[test]
fn the_hierarchy_finds_the_heights_that_all_the_cuts_give() {
    for seed in seeds(3) {
        let random = &mut Rng::with_seed(seed);
        let workpiece = tangled_workpiece(random);
        let view = top_view(&workpiece);
        for _ in 0..300 {
            let (at, margin) = (random_point(random), random.f64());
            let plain = |margin: f64| {
                let floor = |cut: &cuts::Cut| {
                    let distance = cut.path.distance_to(at) - CONTACT_SLACK;
                    cut.floor(distance + margin, cut.z_at(cut.path.nearest(at)))
                };
                let cuts = view.face.cuts.iter().filter(|cut| !cut.undercuts);
                cuts.map(floor).fold(0.0, f64::min)
            };
            let found = height::HeightField::of(view).heights(at, margin);
            let error = (found.center - plain(0.0)).abs() + (found.bound - plain(margin)).abs();
            assert!(error < 1e-6, "seed {seed}: out by {error} at {at}");
        }
    }
}
