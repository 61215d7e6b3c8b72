//! Twisted, overhanging and sliver meshes, whose contact curves mostly hide each other.

use super::toolpaths::block;
use super::*;
use crate::operations::surfacing::Model;
use crate::operations::surfacing::overhangs::Slice;
use crate::tolerance::surfacing::SAME_LEVEL;

const FLOOR: f64 = -20.0;
const TOLERANCE: f64 = 0.004;

fn turned(mesh: Mesh, angle: f64) -> Mesh {
    mesh.transformed(&nalgebra::Matrix4::new_rotation(Vector3::z() * angle))
}

/// Square slabs from Z0 down to Z-8, which twist by `twist` radians and shrink by `taper` mm.
fn stack(slabs: u32, twist: f64, taper: f64) -> Mesh {
    Mesh::joined((0..slabs).map(|slab| {
        let down = f64::from(slab) / f64::from(slabs);
        let half = 5.0 - taper * down;
        let bottom = -8.0 * (down + 1.0 / f64::from(slabs));
        let level = block([-half, -half, bottom], [half, half, -8.0 * down]);
        turned(level, 0.3 + twist * down)
    }))
}

/// Long thin bars that cross each other, each a little lower than the last.
fn woodpile(bars: u32) -> Mesh {
    Mesh::joined((0..bars).map(|bar| {
        let top = -6.0 * f64::from(bar) / f64::from(bars);
        let y = f64::from(bar % 3) * 5.0 - 5.0;
        let along_x = block([-9.0, y, top - 0.3], [9.0, y + 0.2, top]);
        turned(along_x, 0.7 + f64::from(bar % 2) * 1.5 + top / 40.0)
    }))
}

fn awkward_meshes() -> [Mesh; 3] {
    [stack(20, 0.8, 0.5), stack(20, 0.0, 0.0), woodpile(18)]
}

#[test]
fn drops_on_long_diagonal_triangles_are_as_high_as_brute_force_finds() {
    let mut random = fastrand::Rng::with_seed(7);
    for tool in &tools()[..4] {
        for (kind, mesh) in awkward_meshes().iter().enumerate() {
            let model = Model::new(mesh, &tool.cutter, 0.0, FLOOR).unwrap();
            for _ in 0..40 {
                let point = random_point(&mut random) - Vector2::repeat(6.0);
                let want = brute_drop(mesh, &tool.cutter, point).max(FLOOR);
                let got = model.drop(point).unwrap_or(FLOOR);
                assert!(
                    (got - want).abs() < 1e-5,
                    "mesh {kind}, {point}: {got}, not {want}"
                );
            }
        }
    }
}

/// Checks that `outlines` enclose the area that the `plain` ones do, and are clear of the model and
/// close to it.
fn assert_same_level(
    model: &Model,
    z: f64,
    outlines: &[Vec<Point2>],
    plain: &[Vec<Point2>],
    name: &str,
) {
    let area = |outlines: &[Vec<Point2>]| -> f64 {
        let sides = outlines.iter().flat_map(|outline| outline.windows(2));
        sides
            .map(|side| side[0].coords.perp(&side[1].coords) / 2.0)
            .sum()
    };
    let sides = || outlines.iter().flat_map(|outline| outline.windows(2));
    let length: f64 = sides().map(|side| (side[1] - side[0]).norm()).sum();
    let difference = (area(outlines) - area(plain)).abs();
    assert!(difference < length * TOLERANCE / 2.0, "{name}");
    let drop = |point| model.drop(point).unwrap_or(FLOOR);
    for middle in sides().map(|side| nalgebra::center(&side[0], &side[1])) {
        let (_, close) = clear_and_close(drop, middle.coords.push(z).into(), 0.005);
        assert!(drop(middle) <= z && close, "{name}, {middle}");
    }
}

#[test]
fn culling_changes_no_outline() {
    for (seed, tool) in tools().iter().enumerate() {
        for (kind, mesh) in awkward_meshes().iter().enumerate() {
            let model = Model::new(mesh, &tool.cutter, 0.0, FLOOR).unwrap();
            let z = -1.1 - 0.7 * seed as f64;
            let [culled, whole] =
                [true, false].map(|cull| model.try_outlines(z, TOLERANCE, 1.6e-4, cull).unwrap());
            assert_same_level(
                &model,
                z,
                &culled,
                &whole,
                &format!("tool {seed}, mesh {kind}"),
            );
        }
    }
}

#[test]
fn a_level_that_is_built_on_those_above_is_as_one_found_alone() {
    for (seed, tool) in tools().iter().enumerate() {
        // The last widens downward, so its lower levels swallow those above.
        for (kind, mesh) in [stack(20, 0.8, 0.5), woodpile(18), stack(20, 1.5, -1.0)]
            .iter()
            .enumerate()
        {
            let model = Model::new(mesh, &tool.cutter, 0.0, FLOOR).unwrap();
            let mut slice = model.slice_below(None, -0.9, TOLERANCE).unwrap();
            for z in (2..=4 + seed % 4).map(|level| -1.03 * level as f64) {
                let outlines = model.outlines_on(&slice, z, TOLERANCE).unwrap();
                slice = Slice { z, outlines };
            }
            let alone = model.outlines(slice.z, TOLERANCE).unwrap();
            let name = format!("tool {seed}, mesh {kind}");
            assert_same_level(&model, slice.z + SAME_LEVEL, &slice.outlines, &alone, &name);
        }
    }
}

#[test]
fn ribbons_are_not_much_longer_than_the_outline_however_many_slabs_there_are() {
    let length = |corners: &[Point2]| -> f64 {
        corners
            .windows(2)
            .map(|side| (side[1] - side[0]).norm())
            .sum()
    };
    for mesh in [stack(400, 1.5, 1.0), stack(400, 0.0, 0.0)] {
        let model = Model::new(&mesh, &tools()[1].cutter, 0.0, FLOOR).unwrap();
        let outlines = model.outlines(-7.9, TOLERANCE).unwrap();
        let outline: f64 = outlines.iter().map(|outline| length(outline)).sum();
        let ribbons: f64 = (model.ribbons(-7.9, TOLERANCE, 1.6e-4, true).into_iter())
            .map(|ribbon| length(&Vec::from_iter(ribbon.into_iter().map(Point2::from))))
            .sum();
        assert!(
            ribbons < 6.0 * outline,
            "{ribbons} mm for an outline of {outline}"
        );
    }
}

#[test]
fn a_slot_of_the_tools_own_width_gets_few_ribbons() {
    for gap in [-1e-5, 0.0, 1e-5, 3e-5, 5e-5, 1e-4] {
        let mesh = Mesh::joined([
            block([-50.0, -5.0, -8.0], [50.0, 0.0, 0.0]),
            block([-50.0, 3.0 + gap, -8.0], [50.0, 8.0, 0.0]),
        ]);
        let model = Model::new(&mesh, &tools()[1].cutter, 0.0, FLOOR).unwrap();
        assert!(
            model.ribbons(-5.0, TOLERANCE, 1.6e-4, true).len() < 100,
            "{gap}"
        );
        let outlines = model.try_outlines(-5.0, TOLERANCE, 1.6e-4, true);
        assert_eq!(outlines.map(|outlines| outlines.len()), Some(1), "{gap}");
    }
}
