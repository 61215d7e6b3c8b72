//! The solid that a tool sweeps.

use std::f64::consts::TAU;

use super::section::{Section, sides};
use super::terrace::Patch;
use super::{TOOL_TOLERANCE, outline};
use crate::diagnostic::{Code, Fault};
use crate::geometry::solid::Mesh;
use crate::geometry::solid::csg::{Solid, triangulate};
use crate::geometry::{Point2, Point3, angle_of, heading};

pub struct Sweep {
    pub tool: u16,
    pub shape: Shape,
}

pub enum Shape {
    /// An area cleared by a flat tool.
    Prism { patches: Vec<Patch>, floor: f64, ceiling: f64 },
    /// Any tool along a level path that bends gently.
    Tube { section: Section, path: Vec<Point2>, floor: f64 },
    /// A convex slice of a tool along any line.
    Hull { slice: Vec<Point2>, from: Point3, to: Point3 },
}

impl Sweep {
    /// About how many the solid will have.
    pub fn triangles(&self) -> usize {
        match &self.shape {
            Shape::Prism { patches, .. } => 4 * patches.iter().flatten().map(Vec::len).sum::<usize>(),
            Shape::Tube { section, path, .. } => {
                2 * (section.0.len() - 2) * (sides(section.radius(), TOOL_TOLERANCE) + 2 * path.len())
            }
            Shape::Hull { slice, .. } => 2 * slice.len() * sides_of(slice),
        }
    }

    pub fn solid(&self) -> Result<Solid, Fault> {
        let solid = match &self.shape {
            Shape::Prism { patches, floor, ceiling } => Solid::from_mesh(&prism(patches, *floor, *ceiling)),
            Shape::Tube { section, path, floor } => Solid::from_mesh(&tube(section, path, *floor)),
            Shape::Hull { slice, from, to } => Some(hull(slice, *from, *to)),
        };
        let unclosed = || Fault::new(Code::Unsupported, "the exact preview cannot close one of the tool's sweeps");
        Ok(solid.ok_or_else(|| unclosed().hint("use `--preview fast`"))?.tagged(self.tool))
    }
}

fn sides_of(slice: &[Point2]) -> usize {
    sides(slice.iter().map(|corner| corner.x).fold(0.0, f64::max), TOOL_TOLERANCE)
}

fn prism(patches: &[Patch], floor: f64, ceiling: f64) -> Mesh {
    let mut mesh = Mesh::default();
    for patch in patches {
        // Each corner is two vertices: the lower, then the upper.
        let first = mesh.vertices.len() as u32;
        for corners in triangulate(patch) {
            let [a, b, c] = corners.map(|corner| first + 2 * corner);
            mesh.triangles.extend([[a, c, b], [a + 1, b + 1, c + 1]]);
        }
        for corners in patch {
            let (first, count) = (mesh.vertices.len() as u32, corners.len() as u32);
            mesh.vertices.extend(corners.iter().flat_map(|at| [floor, ceiling].map(|z| Point3::new(at.x, at.y, z))));
            for corner in 0..count {
                let (this, next) = (first + 2 * corner, first + 2 * ((corner + 1) % count));
                mesh.triangles.extend([[this, next, next + 1], [this, next + 1, this + 1]]);
            }
        }
    }
    mesh
}

/// A ring of vertices for each corner of the section. The first and last rings shrink to the path itself.
fn tube(section: &Section, path: &[Point2], floor: f64) -> Mesh {
    let stations = outline::around(path, section.radius(), sides(section.radius(), TOOL_TOLERANCE));
    let mut mesh = Mesh::default();
    let mut below: Vec<u32> = Vec::new();
    for corner in &section.0 {
        let first = mesh.vertices.len() as u32;
        let lifted = |at: Point2| Point3::new(at.x, at.y, floor + corner.y);
        let ring: Vec<u32> = if corner.x == 0.0 {
            mesh.vertices.extend(path.iter().copied().map(lifted));
            stations.iter().map(|station| first + station.index as u32).collect()
        } else {
            mesh.vertices.extend(stations.iter().map(|at| lifted(path[at.index] + at.offset * corner.x)));
            (first..first + stations.len() as u32).collect()
        };
        for this in 0..below.len() {
            let next = (this + 1) % below.len();
            let halves = [[below[this], below[next], ring[next]], [below[this], ring[next], ring[this]]];
            mesh.triangles.extend(halves.into_iter().filter(|[a, b, c]| a != b && b != c));
        }
        below = ring;
    }
    mesh
}

/// The tool's polygon is turned to face along the move, so that the cut has the tool's full width.
fn hull(slice: &[Point2], from: Point3, to: Point3) -> Solid {
    let (count, facing) = (sides_of(slice), angle_of((to - from).xy()));
    let spokes: Vec<_> = (0..count).map(|side| heading(facing + TAU * side as f64 / count as f64)).collect();
    let tool = slice.iter().flat_map(|corner| {
        let ring = if corner.x == 0.0 { &spokes[..1] } else { &spokes };
        ring.iter().map(|spoke| (spoke * corner.x).push(corner.y))
    });
    Solid::hull(tool.flat_map(|offset| [from + offset, to + offset]))
}
