//! Holds the patches to one another, on stock of many bricks.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{MAX_COLOURED_EDGE, Patches};
use crate::geometry::solid::Mesh;
use crate::geometry::{Point3, Vector3};
use crate::program::builder::ProgramBuilder;
use crate::program::{Part, Program};
use crate::progress::Progress;
use crate::source::Span;
use crate::stock::dexel::tests::cut;

const CELL: f64 = 0.25;

fn patches_of(program: &Program) -> Patches {
    let stock = cut(program, CELL).stock;
    Patches::new(program, &stock, None, &Progress::default()).unwrap()
}

/// Level cuts with two tools, most along an axis, on three by three by two bricks.
fn floors_and_walls(random: &mut Rng) -> Program {
    let mut builder = ProgramBuilder::block(44.0, 40.0, 19.0);
    for tool in [201, 102] {
        builder = builder.built_in(tool);
        for _ in 0..3 {
            let mut at = [44.0, 40.0].map(|size| size * random.f64());
            let z = -f64::from(random.u8(1..21));
            builder = builder.rapid(at[0], at[1], 1.0).cut(at[0], at[1], z);
            for moved in [0..1, 1..2, 0..2] {
                at[moved].fill_with(|| 44.0 * random.f64());
                builder = builder.cut(at[0], at[1], z);
            }
            builder = builder.lift();
        }
    }
    builder.program
}

/// How many edges have no twin that goes the other way between the same points, as the page has them.
fn count_open_edges(mesh: &Mesh) -> usize {
    let mut balances = FxHashMap::<_, i32>::default();
    for corners in mesh.corners() {
        let [a, b, c] = corners.map(|at| [at.x, at.y, at.z].map(|along| (along as f32).to_bits()));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balances.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    balances.values().filter(|&&balance| balance != 0).count()
}

#[test]
fn patches_side_by_side_leave_no_crack() {
    let mut random = Rng::with_seed(5);
    for has_part in [false, true, false] {
        let mut program = floors_and_walls(&mut random);
        program.part = has_part.then(|| Part {
            mesh: Arc::new(Mesh::clone(&program.stock.mesh())),
            tolerance: 0.1,
            span: Span::default(),
        });
        let patches = patches_of(&program);
        let [apart, welded] =
            [patches.side_by_side(), patches.welded()].map(|surface| surface.mesh);
        assert_eq!([&apart, &welded].map(count_open_edges), [0, 0]);
        let expected = program.stock.mesh().volume() - cut(&program, CELL).removed_volume();
        for mesh in [&apart, &welded] {
            assert!((mesh.volume() / expected - 1.0).abs() < 1e-3);
        }
        let longest =
            |[a, b, c]: [Point3; 3]| [a - b, b - c, c - a].map(|edge: Vector3| edge.norm());
        let longest = apart.corners().flat_map(longest).fold(0.0, f64::max);
        assert_eq!(longest < (MAX_COLOURED_EDGE + 1) as f64 * CELL, has_part);
    }
}

#[test]
fn a_flat_seam_has_no_vertex_but_its_ends() {
    let patches = patches_of(&ProgramBuilder::block(44.0, 40.0, 6.0).program);
    // The brick in the middle has only a square of the top, and one of the bottom.
    let middle = patches.by_brick[4].1.as_ref().as_ref().unwrap();
    assert_eq!(middle.mesh.triangles.len(), 4);
}
