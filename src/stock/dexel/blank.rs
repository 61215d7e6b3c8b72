//! Fills the rays with the uncut stock: a box, or any closed mesh.
//!
//! A mesh is scan-converted along each axis, and is solid wherever its winding number is not zero.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::grid::{Grid, TriDexel};
use super::normal::PackedNormal;
use super::rays::{BLANK_FACE, BRICK_SIDE, Endpoint, Rays, SLIVER};
use crate::geometry::solid::Mesh;
use crate::geometry::{Vector2, Vector3};
use crate::program::Stock;

/// The uncut stock on a grid.
pub fn fill(stock: &Stock, grid: Grid) -> TriDexel {
    let rays_along = |axis| match &stock.solid {
        Some(mesh) => mesh_rays(mesh, &grid, axis),
        None => box_rays(&grid, axis),
    };
    let rays: Vec<Vec<Arc<Rays>>> = (0..3).into_par_iter().map(rays_along).collect();
    let brick = |index: usize| std::array::from_fn(|axis| rays[axis][index].clone());
    TriDexel {
        grid,
        bricks: (0..grid.brick_count()).map(brick).collect(),
        steps_of_labels: None,
    }
}

/// A dexel along `axis` that is bounded by perpendicular faces of the blank.
fn plain_dexel(low: f32, high: f32, axis: usize) -> [Endpoint; 2] {
    [
        Endpoint::perpendicular(low, axis, false, BLANK_FACE),
        Endpoint::perpendicular(high, axis, true, BLANK_FACE),
    ]
}

/// Each brick's rays along `axis`, for a box. It has at most 27 kinds of brick, which are shared.
fn box_rays(grid: &Grid, axis: usize) -> Vec<Arc<Rays>> {
    let corners = [grid.bounds.min, grid.bounds.max].map(|corner| grid.to_cells(corner));
    let mut kinds = FxHashMap::default();
    let rays_of = |index| {
        let brick = grid.brick_at(index);
        let clamp_to_brick = |corner: Vector3| {
            [0, 1, 2].map(|axis| {
                (corner[axis] - (brick[axis] * BRICK_SIDE) as f64).clamp(0.0, BRICK_SIDE as f64)
                    as f32
            })
        };
        let [low, high] = corners.map(clamp_to_brick);
        kinds
            .entry([low, high].map(|corner| corner.map(f32::to_bits)))
            .or_insert_with(|| Arc::new(box_in_brick(low, high, axis)))
            .clone()
    };
    (0..grid.brick_count()).map(rays_of).collect()
}

/// One brick's rays along `axis`, for a box that is measured from the brick's corner.
fn box_in_brick(low: [f32; 3], high: [f32; 3], axis: usize) -> Rays {
    let dexel = plain_dexel(low[axis], high[axis], axis);
    Rays::build(|ray, ends| {
        let node = Rays::start_of(axis, ray);
        let is_inside = |other: usize| {
            other == axis || (low[other]..high[other]).contains(&(node[other] as f32))
        };
        if low[axis] < high[axis] && (0..3).all(is_inside) {
            ends.extend(dexel);
        }
    })
}

/// Where a ray passes through a triangle.
#[derive(Clone, Copy)]
struct Crossing {
    /// The ray's index within a brick.
    ray: u16,
    /// Whether the triangle faces the ray.
    enters: bool,
    /// The distance along the whole ray, from the grid's first node.
    at: f64,
    normal: PackedNormal,
}

/// Each brick's rays along `axis`, for a closed mesh.
fn mesh_rays(mesh: &Mesh, grid: &Grid, axis: usize) -> Vec<Arc<Rays>> {
    let mut columns = scan_convert(mesh, grid, axis);
    columns
        .par_iter_mut()
        .for_each(|(_, column)| *column = pair_crossings(std::mem::take(column)));
    let air = Rays::air();
    let full_dexel = plain_dexel(0.0, BRICK_SIDE as f32, axis);
    let full = Arc::new(Rays::build(|_, ends| ends.extend(full_dexel)));
    let rays_of = |index| {
        let mut brick = grid.brick_at(index);
        let start = (brick[axis] * BRICK_SIDE) as f64;
        brick[axis] = 0;
        let Some(column) = columns.get(&brick) else {
            return air.clone();
        };
        let rays = clip_to_brick(column, start, full_dexel);
        if rays.is_air() {
            air.clone()
        } else if rays.is_full() {
            full.clone()
        } else {
            Arc::new(rays)
        }
    };
    (0..grid.brick_count())
        .into_par_iter()
        .map(rays_of)
        .collect()
}

/// The part of a column's paired crossings that is in the brick which begins at `start`.
fn clip_to_brick(column: &[Crossing], start: f64, full_dexel: [Endpoint; 2]) -> Rays {
    let clipped_end = |crossing: &Crossing| {
        let end = Endpoint {
            at: (crossing.at - start) as f32,
            normal: crossing.normal,
            step: BLANK_FACE,
        };
        if end.is_surface() {
            end
        } else {
            full_dexel[usize::from(end.at > 0.0)]
        }
    };
    let mut pairs = column.chunks_exact(2).peekable();
    Rays::build(|ray, ends| {
        while let Some(pair) = pairs.next_if(|pair| usize::from(pair[0].ray) == ray) {
            let entry = clipped_end(&pair[0]);
            let exit = clipped_end(&pair[1]);
            if entry.at < exit.at {
                ends.extend([entry, exit]);
            }
        }
    })
}

/// The crossings of each column of bricks along `axis`, under the position of its first brick.
fn scan_convert(mesh: &Mesh, grid: &Grid, axis: usize) -> FxHashMap<[usize; 3], Vec<Crossing>> {
    let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
    let min_max = |[a, b, c]: [f64; 3]| (a.min(b).min(c), a.max(b).max(c));
    let mut columns = FxHashMap::<_, Vec<_>>::default();
    for corners in mesh.corners() {
        let corners = corners.map(|corner| grid.to_cells(corner));
        let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
        if normal[axis] == 0.0 {
            continue;
        }
        let projected = corners.map(|corner| Vector2::new(corner[u], corner[v]));
        let (bottom, top) = min_max(projected.map(|corner| corner.y));
        let (near, far) = min_max(corners.map(|corner| corner[axis]));
        for y in bottom.ceil() as usize..top.ceil() as usize {
            let (left, right) = scanline_span(projected, y as f64);
            for x in left.ceil() as usize..right.ceil() as usize {
                let offset = Vector2::new(x as f64, y as f64) - projected[0];
                let at =
                    corners[0][axis] - (offset.x * normal[u] + offset.y * normal[v]) / normal[axis];
                let mut node = [0; 3];
                node[u] = x;
                node[v] = y;
                let column = columns
                    .entry(node.map(|index| index / BRICK_SIDE))
                    .or_default();
                column.push(Crossing {
                    ray: Rays::index_of(axis, node.map(|index| index % BRICK_SIDE)) as u16,
                    enters: normal[axis] < 0.0,
                    at: at.clamp(near, far),
                    normal: PackedNormal::pack(normal),
                });
            }
        }
    }
    columns
}

/// Where a triangle crosses the line at `y`. Triangles that share an edge get the same bits for it,
/// so no ray slips between them.
fn scanline_span(corners: [Vector2; 3], y: f64) -> (f64, f64) {
    let mut left = f64::INFINITY;
    let mut right = 0.0;
    for index in 0..3 {
        let (a, b) = (corners[index], corners[(index + 1) % 3]);
        let (low, high) = if a.y < b.y { (a, b) } else { (b, a) };
        if (low.y..high.y).contains(&y) {
            let x = low.x + (high.x - low.x) * (y - low.y) / (high.y - low.y);
            left = left.min(x);
            right = x.max(right);
        }
    }
    (left, right)
}

/// Sorts the crossings and keeps those that enter and leave the solid, in pairs. Shells may touch,
/// overlap or be inside out.
fn pair_crossings(mut crossings: Vec<Crossing>) -> Vec<Crossing> {
    crossings.sort_by(|a, b| a.ray.cmp(&b.ray).then(a.at.total_cmp(&b.at)));
    let mut kept: Vec<Crossing> = Vec::with_capacity(crossings.len());
    for ray in crossings.chunk_by(|a, b| a.ray == b.ray) {
        let ray_start = kept.len();
        let mut winding = 0;
        for crossing in ray {
            let was_inside = winding != 0;
            winding += if crossing.enters { 1 } else { -1 };
            if was_inside == (winding != 0) {
                continue;
            }
            let ends_sliver = kept[ray_start..]
                .last()
                .is_some_and(|last| crossing.at - last.at < f64::from(SLIVER));
            let is_inside_out = crossing.enters == was_inside;
            if ends_sliver {
                kept.pop();
            } else if is_inside_out {
                kept.push(Crossing {
                    normal: PackedNormal::pack(-crossing.normal.unit().map(f64::from)),
                    ..*crossing
                });
            } else {
                kept.push(*crossing);
            }
        }
        // A hole in the mesh can leave an entry with no exit.
        kept.truncate(kept.len() / 2 * 2);
    }
    kept
}
