//! Holds paths whose lines share their ends to the same paths with every sweep cut whole.

use fastrand::Rng;
use pulp::Arch;

use super::{cut, cut_with, every_shape, mesh};
use crate::cutter::ToolSpec;
use crate::geometry::{Point3, Vector3};
use crate::program::builder::ProgramBuilder;
use crate::program::{Action, Program};
use crate::stock::dexel::rays::{Endpoint, RAYS_PER_AXIS};
use crate::stock::dexel::{Cache, CutStock};

/// A walk through a block of 18 x 18 x 8, and over one edge, in short steps, with gentle bends, corners and level runs.
fn random_walk(rng: &mut Rng) -> Vec<Point3> {
    let mut at = Point3::new(13.0, 13.0, -1.0);
    let (mut angle, mut slope) = (0.0f64, 0.0);
    let step = |_| {
        match rng.u32(..12) {
            0 => angle += 6.0 * rng.f64(),
            1 => angle = f64::from(rng.u32(..4)) * std::f64::consts::FRAC_PI_2,
            2 => slope = 0.0,
            3 => slope = 6.0 * (rng.f64() - 0.5),
            4 | 5 => slope += 0.6 * (rng.f64() - 0.5),
            6 | 7 => angle += 0.4 * (rng.f64() - 0.5),
            _ => {}
        }
        at += Vector3::new(angle.cos(), angle.sin(), slope) * (0.02 + 0.8 * rng.f64());
        at = Point3::new(
            at.x.clamp(1.0, 19.0),
            at.y.clamp(1.0, 17.0),
            at.z.clamp(-5.0, 0.5),
        );
        at
    };
    (0..100).map(step).collect()
}

/// Follows `points`. With two `copies` of the tool, which take turns, no line has a joint.
fn program(spec: &ToolSpec, points: &[Point3], copies: usize) -> Program {
    let block = ProgramBuilder::block(18.0, 18.0, 8.0);
    let mut builder = block
        .tool(spec.clone())
        .tool(spec.clone())
        .rapid(13.0, 13.0, 1.0);
    for (index, to) in points.iter().enumerate() {
        builder = builder
            .push(Action::ToolChange(index % copies))
            .cut(to.x, to.y, to.z);
    }
    builder.program
}

/// The length of material that only one of two rays has, in cells.
fn difference(ours: &[Endpoint], theirs: &[Endpoint]) -> f32 {
    let mut ends: Vec<f32> = ours.iter().chain(theirs).map(|end| end.at).collect();
    ends.sort_by(f32::total_cmp);
    ends.chunks_exact(2).map(|pair| pair[1] - pair[0]).sum()
}

#[track_caller]
fn assert_same_rays(ours: &CutStock, theirs: &CutStock, spec: &ToolSpec) {
    let pairs = (ours.stock.bricks.iter().flatten()).zip(theirs.stock.bricks.iter().flatten());
    for (ours, theirs) in pairs {
        for ray in 0..RAYS_PER_AXIS {
            let [ours, theirs] = [ours, theirs].map(|rays| rays.ends(ray));
            assert!(
                ours == theirs || difference(ours, theirs) < 0.02,
                "{spec:?}: {ours:?} is not {theirs:?}"
            );
        }
    }
}

#[test]
fn joined_lines_cut_hit_and_load_as_whole_sweeps_do() {
    let mut rng = Rng::with_seed(7);
    for spec in every_shape() {
        let points = random_walk(&mut rng);
        let programs = [1, 2].map(|copies| program(&spec, &points, copies));
        let [joined, whole] = programs.each_ref().map(|program| cut(program, 0.25));
        assert_same_rays(&joined, &whole, &spec);

        let faults = |cut: &CutStock| {
            Vec::from_iter(cut.collisions.iter().map(|each| (each.step, each.hazard)))
        };
        assert_eq!(faults(&joined), faults(&whole), "{spec:?}");
        let measured =
            |cut: &CutStock, program| cut.gauge.loads(program).operations[0].removed_volume;
        let ratio = measured(&joined, &programs[0]) / measured(&whole, &programs[1]);
        assert!((ratio - 1.0).abs() < 1e-3, "{spec:?}: {ratio}");
    }
}

#[test]
fn joined_lines_give_the_same_mesh_on_any_processor() {
    let mut rng = Rng::with_seed(8);
    for spec in every_shape().iter().take(3) {
        let program = program(spec, &random_walk(&mut rng), 1);
        let scalar = cut_with(&program, 0.25, Arch::Scalar, &mut Cache::default());
        assert!(mesh(&program, &scalar) == mesh(&program, &cut(&program, 0.25)));
    }
}
