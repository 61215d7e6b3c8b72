//! A mesh prepared for one tool, which answers where that tool can go.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::bvh::{Aabb, Bvh};
use super::cl_patches::{self, ClPatch};
use super::convex_cutter::ConvexCutter;
use super::fans::VertexFans;
use super::scan_line::drop_on;
use crate::cutter::Cutter;
use crate::diagnostic::Fault;
use crate::geometry::plane::Region;
use crate::geometry::solid::{Mesh, silhouette};
use crate::geometry::{Bounds3, Point2, Point3};
use crate::tolerance::surfacing::{MIN_FLAT_AREA, SAME_LEVEL};

/// At most this many triangles of a flat, the largest first, are probed for a reachable point.
const MAX_PROBED_TRIANGLES: usize = 256;

/// Where a triangle is probed, in barycentric coordinates: at its centre, near each corner, and at
/// the middle of each side.
const PROBE_POINTS: [[f64; 2]; 7] = [
    [0.33, 0.33],
    [0.1, 0.1],
    [0.8, 0.1],
    [0.1, 0.8],
    [0.5, 0.0],
    [0.0, 0.5],
    [0.5, 0.5],
];

type Triangle = [Point3; 3];

/// The cutter-location surface of one convex part of the tool.
pub(super) struct ClSurface {
    pub cutter: ConvexCutter,
    pub patches: Vec<ClPatch>,
    /// The greatest height of the tip on each patch.
    pub max_heights: Vec<f64>,
    /// Finds indices into `patches`.
    pub bvh: Bvh,
}

impl ClSurface {
    fn new(mesh: &Mesh, fans: &VertexFans, cutter: ConvexCutter, floor: f64) -> Self {
        let lists = cl_patches::find(mesh, fans, &cutter, floor);
        let found = lists.iter().flat_map(|list| &list.patches);
        let (patches, boxes): (Vec<&ClPatch>, Vec<&Aabb>) =
            found.map(|(patch, aabb)| (patch, aabb)).unzip();
        let (bvh, order) = Bvh::new(&boxes);
        // In the tree's order, the patches that one query meets are close together in memory.
        let (patches, max_heights): (Vec<_>, Vec<_>) = (order.par_iter())
            .map(|&index| (*patches[index as usize], boxes[index as usize].max_z))
            .unzip();
        Self {
            max_heights,
            bvh,
            patches,
            cutter,
        }
    }

    /// The patches that the level `z` may cut.
    pub fn patches_at(&self, z: f64) -> impl Iterator<Item = &ClPatch> {
        let items = self.bvh.at_level(z).into_iter();
        items.map(|item| &self.patches[item as usize])
    }
}

/// Says where a tool can go without coming nearer to a mesh than `leave`.
///
/// The mesh may be open, cross itself, and have degenerate or flipped triangles.
pub struct Model<'a> {
    pub(super) mesh: &'a Mesh,
    pub(super) fans: VertexFans,
    /// One for each convex part of the tool that can touch the mesh. The highest of them counts.
    pub(super) surfaces: Vec<ClSurface>,
    pub(super) bounds: Bounds3,
    leave: f64,
    floor: f64,
}

impl<'a> Model<'a> {
    /// `floor` is the lowest height of the tip that will be asked about.
    pub fn new(mesh: &'a Mesh, cutter: &Cutter, leave: f64, floor: f64) -> Result<Self, Fault> {
        let bounds = mesh.bounds();
        let fans = VertexFans::new(mesh);
        let surfaces = ConvexCutter::decompose(cutter, leave)?
            .into_iter()
            .filter(|part| bounds.max.z - part.bottom > floor)
            .map(|part| ClSurface::new(mesh, &fans, part, floor))
            .collect();
        Ok(Self {
            mesh,
            fans,
            surfaces,
            bounds,
            leave,
            floor,
        })
    }

    /// The height of the tip when the tool is lowered onto the model at `point`, if that is above
    /// the floor.
    pub fn drop(&self, point: Point2) -> Option<f64> {
        self.drop_above(point, self.floor, |_| true)
    }

    /// Like [`Self::drop`], for a higher floor and only the parts of the tool that are `included`.
    pub(super) fn drop_above(
        &self,
        point: Point2,
        floor: f64,
        included: impl Fn(&ConvexCutter) -> bool,
    ) -> Option<f64> {
        self.highest_patch(point, floor, included).map(|(z, ..)| z)
    }

    /// Like [`Self::drop_above`], with the patch that the tool rests on and the part that does.
    #[inline]
    pub(super) fn highest_patch(
        &self,
        point: Point2,
        floor: f64,
        included: impl Fn(&ConvexCutter) -> bool,
    ) -> Option<(f64, &ClPatch, &ConvexCutter)> {
        let mut highest = floor;
        let mut found = None;
        for surface in &self.surfaces {
            let cutter = &surface.cutter;
            if !included(cutter) {
                continue;
            }
            surface.bvh.find_at(point, highest, |item| {
                let patch = &surface.patches[item as usize];
                if surface.max_heights[item as usize] > highest
                    && let Some(z) = drop_on(patch, &self.mesh.vertices, cutter, point)
                    && z > highest
                {
                    highest = z;
                    found = Some((z, patch, cutter));
                }
                None::<()>
            });
        }
        found
    }

    /// Whether the tool clears the model with its tip at `point` and height `z`.
    pub(super) fn is_free(&self, point: Point2, z: f64) -> bool {
        self.find_blocking(point, z, |_, _| Some(())).is_none()
    }

    /// The first answer that `accept` gives for a patch that lifts the tip above `z` at `point`.
    #[inline]
    pub(super) fn find_blocking<'s, T>(
        &'s self,
        point: Point2,
        z: f64,
        accept: impl Fn(&ClPatch, &'s ConvexCutter) -> Option<T>,
    ) -> Option<T> {
        self.surfaces.iter().find_map(|surface| {
            surface.bvh.find_at(point, z, |item| {
                let patch = &surface.patches[item as usize];
                drop_on(patch, &self.mesh.vertices, &surface.cutter, point)
                    .filter(|&height| height > z)
                    .and_then(|_| accept(patch, &surface.cutter))
            })
        })
    }

    /// The heights, highest first, at which the tip rests on a horizontal face that it can reach.
    pub fn flat_levels(&self) -> Vec<f64> {
        let is_reachable = |flat: &Flat| {
            let largest = flat.triangles.iter().take(MAX_PROBED_TRIANGLES);
            let mut probes = largest.flat_map(probe_points);
            probes.any(|point| self.is_free(point, flat.z + SAME_LEVEL))
        };
        let flats = self.flats().into_iter();
        flats.filter(is_reachable).map(|flat| flat.z).collect()
    }

    /// The horizontal faces from the highest down, hidden ones included.
    pub(super) fn flats(&self) -> Vec<Flat> {
        let mut faces: Vec<Triangle> = self.mesh.corners().filter(is_horizontal).collect();
        faces.sort_by(|a, b| top(b).total_cmp(&top(a)));
        let mut flats = Vec::new();
        for triangles in faces.chunk_by_mut(|a, b| top(a) - top(b) < SAME_LEVEL / 2.0) {
            let z = top(&triangles[0]) + self.leave;
            let area: f64 = triangles.iter().map(plan_area).sum();
            if z < self.floor - SAME_LEVEL || area < MIN_FLAT_AREA {
                continue;
            }
            triangles.sort_by(|a, b| plan_area(b).total_cmp(&plan_area(a)));
            let triangles = triangles.to_vec();
            flats.push(Flat { z, triangles });
        }
        flats
    }
}

/// The horizontal faces at one height.
pub(super) struct Flat {
    /// The height of the tip when it rests on them.
    pub z: f64,
    /// The largest comes first.
    triangles: Vec<Triangle>,
}

impl Flat {
    /// The area that they cover.
    pub fn region(&self) -> Region {
        // With their corners shared, the edges between the triangles cancel.
        let mut mesh = Mesh::default();
        let mut indices = FxHashMap::default();
        for triangle in &self.triangles {
            let corners = triangle.map(|corner| {
                let key = [corner.x, corner.y].map(f64::to_bits);
                *indices.entry(key).or_insert_with(|| {
                    mesh.vertices.push(corner);
                    mesh.vertices.len() as u32 - 1
                })
            });
            mesh.triangles.push(corners);
        }
        silhouette(&mesh)
    }
}

fn top([a, b, c]: &Triangle) -> f64 {
    a.z.max(b.z).max(c.z)
}

fn plan_area([a, b, c]: &Triangle) -> f64 {
    (b - a).xy().perp(&(c - a).xy()).abs() / 2.0
}

fn is_horizontal(triangle: &Triangle) -> bool {
    triangle
        .iter()
        .all(|corner| top(triangle) - corner.z < SAME_LEVEL / 2.0)
}

fn probe_points(&[a, b, c]: &Triangle) -> [Point2; 7] {
    PROBE_POINTS.map(|[u, v]| (a + (b - a) * u + (c - a) * v).xy())
}
