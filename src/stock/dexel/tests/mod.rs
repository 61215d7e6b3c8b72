//! Helpers for testing the fast engine, and the tests of its determinism, its cache and its limits.

mod brute_force;
mod joints;
mod meshes;

use fastrand::Rng;
use pulp::Arch;

use super::grid::Grid;
use super::{Cache, CutStock, Simulator, grid_for};
use crate::cutter::{ToolShape, ToolSpec, built_in_tools};
use crate::diagnostic::Code;
use crate::geometry::frame::Rigid;
use crate::geometry::{Bounds3, Isometry3, Vector3};
use crate::program::builder::ProgramBuilder;
use crate::program::{Action, Program, Setup};
use crate::progress::Progress;
use crate::stock::{Surface, mesher};

pub fn cut_with(program: &Program, cell: f64, arch: Arch, cache: &mut Cache) -> CutStock {
    let grid = Grid::new(program.stock.bounds, cell);
    Simulator {
        program,
        grid,
        check: true,
        arch,
        progress: &Progress::default(),
    }
    .run(cache)
    .unwrap()
}

pub fn cut(program: &Program, cell: f64) -> CutStock {
    cut_with(program, cell, Arch::new(), &mut Cache::default())
}

/// The mesh of the cut stock. Asserts that it is closed and manifold.
fn mesh(program: &Program, cut: &CutStock) -> Surface {
    let surface = mesher::Patches::new(program, &cut.stock, None, &Progress::default())
        .unwrap()
        .welded();
    let sides = |&[a, b, c]: &[u32; 3]| [(a, b), (b, c), (c, a)];
    let edges: rustc_hash::FxHashSet<_> = surface.mesh.triangles.iter().flat_map(sides).collect();
    assert_eq!(
        edges.len(),
        3 * surface.mesh.triangles.len(),
        "an edge is doubled"
    );
    assert!(
        edges
            .iter()
            .all(|&(from, to)| from != to && edges.contains(&(to, from))),
        "an edge is open"
    );
    surface
}

/// A tool of each kind, with each sort of neck, shank and holder.
pub fn every_shape() -> Vec<ToolSpec> {
    use ToolShape::*;
    let spec = |shape, diameter| ToolSpec::new(1, shape, diameter);
    let cone = |inner: ToolSpec| ToolSpec {
        outer_angle: Some(30.0),
        outer_diameter: Some(6.0),
        ..inner
    };
    let profile = vec![
        vec![1.0, 0.0],
        vec![1.0, 1.0],
        vec![2.5, 1.5],
        vec![1.2, 3.0],
        vec![2.0, 4.0],
    ];
    let own = [
        ToolSpec {
            corner_radius: Some(1.0),
            ..spec(Bull, 5.0)
        },
        spec(Drill, 4.0),
        ToolSpec {
            angle: Some(90.0),
            tip_diameter: Some(1.0),
            shank_diameter: Some(3.0),
            ..spec(V, 6.0)
        },
        ToolSpec {
            neck_diameter: Some(2.0),
            ..spec(Lollipop, 5.0)
        },
        ToolSpec {
            neck_diameter: Some(2.5),
            ..spec(Thread, 5.0)
        },
        cone(spec(Ball, 3.0)),
        cone(spec(Square, 2.0)),
        ToolSpec {
            flute_length: Some(3.0),
            shank_diameter: Some(5.0),
            ..spec(Ball, 3.0)
        },
        ToolSpec {
            stickout: Some(4.0),
            holder_diameter: Some(7.0),
            ..spec(Square, 3.0)
        },
        ToolSpec {
            profile: Some(profile),
            ..spec(Profile, 0.0)
        },
    ];
    let numbered = built_in_tools()
        .iter()
        .filter(|spec| [102, 202, 302, 374, 814, 56142].contains(&spec.number));
    numbered.cloned().chain(own).collect()
}

/// Adds level and sloping lines, plunges, arcs and helices, within 16 x 16 mm and down to 6 mm
/// below `top`.
pub fn random_moves(
    mut builder: ProgramBuilder,
    rng: &mut Rng,
    moves: usize,
    top: f64,
) -> ProgramBuilder {
    let mut random_target = || {
        [
            2.0 + 12.0 * rng.f64(),
            2.0 + 12.0 * rng.f64(),
            top - 6.0 * rng.f64(),
            rng.f64(),
        ]
    };
    let [x, y, ..] = random_target();
    builder = builder.rapid(x, y, top + 1.0).cut(x, y, top - 2.0);
    for _ in 0..moves {
        let at = builder.program.steps().last().unwrap().motion.unwrap().to;
        let [x, y, z, kind] = random_target();
        let center = [at.x + (x - at.x) / 4.0, at.y + (y - at.y) / 4.0];
        builder = match (kind * 7.0) as u32 {
            0 => builder.cut(x, y, at.z),
            1 => builder.cut(at.x, at.y, z),
            2 => builder.cut(x, at.y, z),
            3 => builder.arc(center, (x - 8.0) * 60.0, at.z),
            4 => builder.arc(center, (y - 8.0) * 20.0, z),
            _ => builder.cut(x, y, z),
        };
    }
    builder.lift()
}

/// Goes on in a setup that is turned about the stock's middle. Also returns the height of the
/// stock's top in it.
pub fn rotated_setup(mut builder: ProgramBuilder, axis_angle: Vector3) -> (ProgramBuilder, f64) {
    let bounds = builder.program.stock.bounds;
    let to_stock =
        Isometry3::rotation_wrt_point(nalgebra::UnitQuaternion::new(axis_angle), bounds.center());
    let in_setup = Bounds3::of(
        bounds
            .corners()
            .map(|corner| to_stock.inverse_transform_point(&corner)),
    );
    builder.program.setups.push(Setup {
        to_stock: Rigid::new(to_stock),
        ..Setup::upright(in_setup, 5.0)
    });
    let index = builder.program.setups.len() - 1;
    (
        builder
            .push(Action::Setup(index))
            .rapid(0.0, 0.0, in_setup.max.z + 5.0),
        in_setup.max.z,
    )
}

#[test]
fn every_processor_and_thread_count_gives_the_same_mesh() {
    let mut rng = Rng::with_seed(5);
    let one_thread = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    for spec in every_shape().into_iter().step_by(2) {
        let program = random_moves(
            ProgramBuilder::block(16.0, 16.0, 8.0).tool(spec),
            &mut rng,
            4,
            0.0,
        )
        .program;
        let scalar = one_thread.install(|| {
            mesh(
                &program,
                &cut_with(&program, 0.24, Arch::Scalar, &mut Cache::default()),
            )
        });
        assert!(scalar == mesh(&program, &cut(&program, 0.24)));
    }
}

#[test]
fn an_edit_resumes_from_the_operation_before_it() {
    let job = |last_depth: f64| {
        let mut builder = ProgramBuilder::block(60.0, 30.0, 10.0).built_in(201);
        for (operation, depth) in [(1, -1.0), (2, -2.0), (3, last_depth)] {
            let start = builder.program.moves.len();
            builder = (0..120).fold(builder, |builder, pass| {
                builder.cut(f64::from(pass % 2) * 60.0, f64::from(pass) / 5.0, depth)
            });
            builder = builder.rapid(30.0, 28.0, depth).lift();
            builder.program.moves[start..]
                .iter_mut()
                .for_each(|each| each.operation = operation);
        }
        builder.program
    };
    let mut cache = Cache::default();
    for depth in [-3.0, -3.5] {
        cut_with(&job(depth), 0.25, Arch::new(), &mut cache);
    }
    let edited = job(-2.5);
    let resumed = cut_with(&edited, 0.25, Arch::new(), &mut cache);
    let fresh = cut(&edited, 0.25);
    assert_eq!(
        cache.resumed_moves,
        edited
            .moves
            .iter()
            .position(|each| each.operation == 3)
            .unwrap()
    );
    assert!(mesh(&edited, &resumed) == mesh(&edited, &fresh));
    assert!(resumed.collisions == fresh.collisions && fresh.collisions.len() == 3);
    cut_with(&edited, 0.3, Arch::new(), &mut cache);
    assert_eq!(cache.resumed_moves, 0);
}

#[test]
fn memory_follows_what_is_cut() {
    let program = ProgramBuilder::block(2440.0, 1220.0, 18.0)
        .built_in(102)
        .rapid(50.0, 50.0, 5.0)
        .cut(90.0, 50.0, -5.0)
        .program;
    let cut = cut(&program, grid_for(&program, None).unwrap().cell);
    assert!(cut.stock.grid.cell <= 3.175 / 3.0 && cut.stock.bytes_beyond(&cut.blank) < 2 << 20);
}

#[test]
fn a_grid_too_fine_or_a_helix_too_long_is_refused() {
    let builder = ProgramBuilder::block(100.0, 100.0, 10.0)
        .built_in(102)
        .cut(10.0, 10.0, -1.0);
    assert_eq!(
        grid_for(&builder.program, Some(1e-4)).unwrap_err().code,
        Code::Limit
    );
    assert_eq!(
        grid_for(&builder.program, Some(f64::NAN)).unwrap_err().code,
        Code::BadArgument
    );
    let program = builder.arc([50.0, 50.0], 360e6, -2.0).program;
    let fault = crate::stock::simulate(
        &program,
        &Default::default(),
        &mut Default::default(),
        &Progress::default(),
    );
    assert_eq!(fault.unwrap_err().code, Code::Limit);
}
