//! Holds the gauge to formulas, to a plain fine height map, and to the rays.

use std::f64::consts::PI;

use fastrand::Rng;
use pulp::Arch;

use crate::cutter::{Tool, ToolShape, ToolSpec};
use crate::job::testing::check;
use crate::load::Stretch;
use crate::program::builder::ProgramBuilder;
use crate::program::{Action, FeedRate, Material, Program};
use crate::stock::dexel::tests::{cut, cut_with, every_shape};
use crate::stock::dexel::{Cache, CutStock};

fn stretches(cut: &CutStock) -> Vec<Stretch> {
    cut.gauge.stretches().copied().collect()
}

fn volume(cut: &CutStock) -> f64 {
    let volumes = cut.gauge.stretches().map(|stretch| stretch.volume);
    volumes.map(f64::from).sum()
}

#[track_caller]
fn assert_near(got: f64, want: f64, share: f64) {
    assert!((got / want - 1.0).abs() <= share, "{got} is not {want}");
}

fn end_mill(diameter: f64) -> ToolSpec {
    ToolSpec::new(1, ToolShape::Square, diameter)
}

#[test]
fn a_pass_narrower_than_two_cells_is_measured_wherever_it_lies_on_the_grid() {
    for shift in [0.0, 0.07, 0.16, 0.23, 0.31, 0.42] {
        let y = 10.0 + shift;
        let program = ProgramBuilder::block(40.0, 30.0, 10.0)
            .tool(end_mill(6.0))
            .rapid(-5.0, y, -4.0)
            .cut(45.0, y, -4.0)
            .cut(45.0, y + 0.9, -4.0)
            .cut(-5.0, y + 0.9, -4.0)
            .program;
        let last = program.moves.len() as u32 - 1;
        let measured = stretches(&cut(&program, 0.5));
        let pass: Vec<_> = measured.iter().filter(|each| each.step == last).collect();
        for stretch in &pass[8..pass.len() - 8] {
            assert_near((stretch.volume / stretch.length).into(), 0.9 * 4.0, 0.14);
            assert_near(stretch.depth.into(), 4.0, 1e-4);
        }
    }
}

#[test]
fn a_short_heavy_stretch_of_a_long_move_is_not_averaged_away() {
    // Two pockets leave a rib 4 mm thick, which the last move goes through.
    let program = ProgramBuilder::block(104.0, 20.0, 10.0)
        .tool(end_mill(6.0))
        .rapid(-5.0, 10.0, -5.0)
        .cut(47.0, 10.0, -5.0)
        .lift()
        .rapid(110.0, 10.0, 5.0)
        .rapid(110.0, 10.0, -5.0)
        .cut(57.0, 10.0, -5.0)
        .cut(-5.0, 10.0, -5.0)
        .program;
    let measured = stretches(&cut(&program, 0.25));
    let last = program.moves.len() as u32 - 1;
    let areas = measured
        .iter()
        .filter(|each| each.step == last)
        .map(|each| f64::from(each.volume / each.length));
    assert_near(areas.clone().fold(0.0, f64::max), 6.0 * 5.0, 0.03);
    assert!(areas.filter(|&area| area > 0.1).count() <= 9);
}

#[test]
fn short_moves_in_a_line_share_what_they_remove_and_a_corner_is_not_cut_off() {
    let mut builder = ProgramBuilder::block(30.0, 30.0, 8.0)
        .tool(end_mill(6.0))
        .rapid(-4.0, 10.0, -4.0);
    for index in 1..=190 {
        builder = builder.cut(-4.0 + 0.1 * f64::from(index), 10.0, -4.0);
    }
    for index in 1..=240 {
        builder = builder.cut(15.0, 10.0 + 0.1 * f64::from(index), -4.0);
    }
    let cut = cut(&builder.program, 0.25);
    let measured = stretches(&cut);
    assert_eq!(measured.len(), 430);
    for stretch in [&measured[80..180], &measured[260..340]].concat() {
        assert_near((stretch.volume / stretch.length).into(), 6.0 * 4.0, 0.05);
    }
    // Two slots overlap in a square at the inner corner, and leave a quarter disc at the outer.
    let area = 6.0 * (15.0 + 20.0) - 9.0 + PI * 9.0 / 4.0;
    assert_near(volume(&cut), area * 4.0, 0.005);
}

#[test]
fn a_plunge_removes_its_section_and_nothing_in_air_or_below_the_stock() {
    let program = ProgramBuilder::block(30.0, 30.0, 8.0)
        .tool(end_mill(6.0))
        .rapid(15.0, 15.0, 5.0)
        .cut(15.0, 15.0, -12.0)
        .program;
    let cut = cut(&program, 0.3);
    assert_near(volume(&cut), PI * 9.0 * 8.0, 0.01);
    let loads = cut.gauge.loads(&program);
    assert_near(loads.tools[0].peak_removal_rate, PI * 9.0 * 10.0, 0.01);
}

/// Ramps, arcs and helices at random, all within a block of 30 x 24 x 8.
fn random_program(spec: ToolSpec, rng: &mut Rng) -> Program {
    let mut builder = ProgramBuilder::block(30.0, 24.0, 8.0).tool(spec);
    builder = builder.rapid(15.0, 12.0, 1.0);
    for _ in 0..6 {
        let (x, y, z) = (30.0 * rng.f64(), 24.0 * rng.f64(), -6.0 * rng.f64());
        builder = builder.cut(x, y, z);
        let end_z = if rng.bool() { z } else { z - 1.0 };
        builder = builder.arc(
            [x + 1.0 + 3.0 * rng.f64(), y],
            300.0 * rng.f64() - 150.0,
            end_z,
        );
    }
    builder.program
}

/// The volume and the peak rate over one tool radius, by stamping the tool on a plain height map.
fn by_brute_force(program: &Program, tool: &Tool) -> (f64, f64) {
    const CELL: f64 = 0.1;
    let radius = tool.cutter.radius();
    let underside: Vec<f64> = (0..=1000)
        .map(|index| {
            tool.cutter
                .underside(radius * f64::from(index) / 1000.0 - 1e-9)
                .unwrap()
        })
        .collect();
    let size = program.stock.bounds.size();
    let [columns, rows] = [size.x, size.y].map(|side| (side / CELL).round() as usize);
    let mut heights = vec![0.0; columns * rows];
    let mut totals = vec![[0.0; 3]];
    for motion in program.steps().filter_map(|step| step.motion) {
        let FeedRate::Feed(feed) = motion.feed_rate else {
            continue;
        };
        let count = (motion.length() / CELL).ceil();
        for index in 1..=count as usize {
            let tip = motion.point_at(index as f64 / count);
            let near = |at: f64, most: usize| {
                ((at - radius) / CELL) as usize..(((at + radius) / CELL) as usize + 1).min(most)
            };
            let mut removed = 0.0;
            for y in near(tip.y, rows) {
                for x in near(tip.x, columns) {
                    let [dx, dy] = [
                        (x as f64 + 0.5) * CELL - tip.x,
                        (y as f64 + 0.5) * CELL - tip.y,
                    ];
                    let distance = (dx * dx + dy * dy).sqrt() / radius;
                    if let Some(rise) = underside.get((1000.0 * distance + 0.5) as usize) {
                        let height = &mut heights[y * columns + x];
                        let drop = f64::max(*height - (tip.z + rise).max(-size.z), 0.0);
                        *height -= drop;
                        removed += drop * CELL * CELL;
                    }
                }
            }
            let [length, seconds, volume] = totals[totals.len() - 1];
            let step = motion.length() / count;
            totals.push([
                length + step,
                seconds + 60.0 * step / feed,
                volume + removed,
            ]);
        }
    }
    let rate_from = |start: &[f64; 3]| {
        let end = totals.get(totals.partition_point(|end| end[0] < start[0] + radius))?;
        Some((end[2] - start[2]) / (end[1] - start[1]))
    };
    let peak = totals.iter().filter_map(rate_from).fold(0.0, f64::max);
    (totals[totals.len() - 1][2], peak)
}

#[test]
fn volumes_and_peak_rates_agree_with_a_plain_height_map() {
    let vee = ToolSpec {
        angle: Some(90.0),
        ..ToolSpec::new(1, ToolShape::V, 6.0)
    };
    let bull = ToolSpec {
        corner_radius: Some(1.0),
        ..ToolSpec::new(1, ToolShape::Bull, 5.0)
    };
    let mut rng = Rng::with_seed(18);
    for spec in [
        end_mill(6.0),
        end_mill(3.0),
        ToolSpec::new(1, ToolShape::Ball, 6.0),
        vee,
        bull,
    ] {
        let cell = spec.diameter / 9.0;
        let program = random_program(spec, &mut rng);
        let (want_volume, want_peak) = by_brute_force(&program, &program.tools[0]);
        let loads = cut(&program, cell).gauge.loads(&program);
        assert_near(loads.tools[0].removed_volume, want_volume, 0.02);
        assert_near(loads.tools[0].peak_removal_rate, want_peak, 0.1);
    }
}

#[test]
fn every_shape_of_tool_removes_what_the_rays_say() {
    let mut rng = Rng::with_seed(5);
    for spec in every_shape() {
        let cut = cut(&random_program(spec, &mut rng), 0.4);
        assert_near(volume(&cut), cut.removed_volume(), 0.02);
    }
}

#[test]
fn what_was_cut_from_another_face_is_not_counted_again() {
    let from_the_side = "place([20, 0, -8], normal = [0, -1, 0], direction = [1, 0, 0])";
    let tilted = "place([20, 12, 0], normal = [0, -0.3, 1], direction = [1, 0, 0])";
    for turn in ["flip() translate([20, 12])", from_the_side, tilted] {
        let script = format!(
            "setupstock(40, 30, 20); tool(1, \"square\", 6); toolchange(1, 16000); feeds(900, 300);
             pocket(depth = 14, stepdown = 7) translate([8, 7]) offset(r = 3) translate([3, 3]) square([18, 10]);
             {turn} {{ rapid(0, 0); cut(z = -19); cut(y = 6); }}"
        );
        let job = check(&script);
        let program = &job.blanks.first().expect(turn).program;
        assert_eq!(program.setups.len(), 2);
        let after = cut(program, 0.25);
        let first = program
            .moves
            .iter()
            .position(|each| matches!(each.action, Action::Setup(_)));
        let before = cut(&program.up_to(first.unwrap()), 0.25);
        let want = after.removed_volume() - before.removed_volume();
        assert_near(volume(&after) - volume(&before), want, 0.03);
    }
}

#[test]
fn the_result_is_the_same_on_any_processor_and_from_the_cache() {
    let program = random_program(
        ToolSpec::new(1, ToolShape::Ball, 6.0),
        &mut Rng::with_seed(3),
    );
    let mut cache = Cache::default();
    let fresh = stretches(&cut_with(&program, 0.2, Arch::new(), &mut cache));
    assert!(fresh.iter().any(|stretch| stretch.volume > 0.0));
    // The second build keeps its stages, and the third takes them.
    for _ in 0..2 {
        assert_eq!(
            fresh,
            stretches(&cut_with(&program, 0.2, Arch::new(), &mut cache))
        );
    }
    let scalar = cut_with(&program, 0.2, Arch::Scalar, &mut Cache::default());
    assert_eq!(fresh, stretches(&scalar));
}

#[test]
fn tiles_are_freed_only_after_their_last_cut() {
    // Each operation goes through the stock, and so is a stage. The last goes over the first again.
    let mut builder = ProgramBuilder::block(90.0, 30.0, 4.0).tool(end_mill(6.0));
    for (operation, x) in [(0, 10.0), (1, 70.0), (2, 12.0)] {
        let start = builder.program.moves.len();
        builder = builder
            .rapid(x, -5.0, 5.0)
            .cut(x, -5.0, -4.0)
            .cut(x, 35.0, -4.0)
            .lift();
        for each in &mut builder.program.moves[start..] {
            each.operation = operation;
        }
    }
    let freed = cut(&builder.program, 0.25);
    let kept = cut_with(
        &builder.program,
        0.25,
        Arch::new(),
        &mut Cache::incremental(),
    );
    assert!(freed.gauge.tiles.is_empty() && !kept.gauge.tiles.is_empty());
    assert_eq!(stretches(&freed), stretches(&kept));
    assert_near(volume(&freed), (6.0 + 6.0 + 2.0) * 30.0 * 4.0, 0.01);
}

/// Asserts that the last tenth of a program removes `area` mm² of section by formula, and that its power
/// is what Kienzle's law asks for that. No chip is thicker than the feed per tooth, so that gives the
/// least; and in these cuts none is on average under a quarter of it.
#[track_caller]
fn assert_power_fits(program: &Program, area: f64) {
    let loads = cut(program, 0.25).gauge.loads(program);
    let material = Material::assumed();
    // The very last cut may be too short to be measured by itself.
    let count = loads.cuts.len();
    for cut in &loads.cuts[count * 9 / 10 - 1..count - 1] {
        let engagement = &cut.engagement;
        assert_near(engagement.area, area, 0.1);
        let per_tooth = engagement.feed / engagement.speed / 2.0;
        let power_at = |chip: f64| {
            let specific_force = material.specific_force * chip.powf(-material.force_exponent);
            specific_force * area * engagement.feed / 60_000.0
        };
        let allowed = 0.95 * power_at(per_tooth)..power_at(per_tooth / 4.0);
        let power = cut.estimate.power;
        assert!(
            allowed.contains(&power),
            "{power} W is not in {allowed:?}: {engagement:?}"
        );
    }
}

#[test]
fn a_helix_takes_the_power_of_all_that_it_removes_however_tight_it_is() {
    for (radius, pitch) in [
        (0.05, 0.5),
        (0.2, 0.5),
        (0.5, 0.3),
        (0.5, 2.0),
        (1.5, 0.5),
        (2.7, 2.0),
    ] {
        let program = ProgramBuilder::block(20.0, 20.0, 10.0)
            .tool(end_mill(6.0))
            .rapid(10.0 + radius, 10.0, 0.0)
            .arc([10.0, 10.0], 4.0 * 360.0, -4.0 * pitch)
            .program;
        // Each turn takes a disc that is one pitch thick.
        let area = PI * f64::powi(3.0 + radius, 2) * pitch / (2.0 * PI * radius).hypot(pitch);
        assert_power_fits(&program, area);
    }
}

#[test]
fn steep_ramps_and_pointed_tools_take_the_power_of_all_that_they_remove() {
    let ball = ToolSpec::new(1, ToolShape::Ball, 6.0);
    let vee = ToolSpec {
        angle: Some(90.0),
        ..ToolSpec::new(1, ToolShape::V, 12.0)
    };
    let line = |spec: &ToolSpec, [x, z]: [f64; 2], [to_x, to_z]: [f64; 2]| {
        let builder = ProgramBuilder::block(30.0, 20.0, 20.0).tool(spec.clone());
        builder.rapid(x, 10.0, z).cut(to_x, 10.0, to_z).program
    };
    let disc = PI * 9.0;
    assert_power_fits(&line(&ball, [10.0, 0.0], [10.0, -8.0]), disc);
    let drill = ToolSpec::new(1, ToolShape::Drill, 6.0);
    assert_power_fits(&line(&drill, [10.0, 0.0], [10.0, -8.0]), disc);
    assert_power_fits(&line(&ball, [-5.0, -3.0], [20.0, -3.0]), disc / 2.0);
    assert_power_fits(&line(&vee, [-7.0, -4.0], [22.0, -4.0]), 4.0 * 4.0);
    // At 53 degrees the end shows 0.8 of itself, and the side, some 14 mm deep, 0.6.
    let ramp = line(&end_mill(6.0), [5.0, 0.0], [17.0, -16.0]);
    assert_power_fits(&ramp, 0.8 * disc + 0.6 * 6.0 * 14.3);
}
