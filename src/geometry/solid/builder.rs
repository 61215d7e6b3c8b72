//! Makes a mesh from faces that are given by their corners' positions.

use rustc_hash::FxHashMap;

use super::csg::triangulate;
use super::{Mesh, check_triangles};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::{MAX_COORDINATE, Point2, Point3, Vector3};

/// The most corners that one face may have.
const MAX_FACE_CORNERS: usize = 100_000;

/// Gathers faces into a mesh. Corners at exactly the same position become one vertex.
#[derive(Default)]
pub struct Builder {
    mesh: Mesh,
    /// The index of each vertex, by the bits of its coordinates.
    vertex_indices: FxHashMap<[u64; 3], u32>,
}

impl Builder {
    /// A builder with room for a closed mesh of this many triangles, which has about half as many
    /// vertices.
    pub fn with_capacity(triangles: usize) -> Self {
        let mut builder = Self::default();
        builder.mesh.triangles.reserve(triangles);
        builder.mesh.vertices.reserve(triangles / 2);
        builder.vertex_indices.reserve(triangles / 2);
        builder
    }

    /// Adds a polygon, which need not be convex, with its corners counter-clockwise seen from
    /// outside.
    #[inline]
    pub fn face(&mut self, corners: &[Point3]) -> Result<(), Fault> {
        check_coordinates(corners)?;
        check_triangles((self.mesh.triangles.len() + corners.len()) as f64 - 2.0)?;
        match *corners {
            [] | [_] | [_, _] => {
                return Err(Fault::new(
                    Code::BadFile,
                    "a face has fewer than three corners",
                ));
            }
            [a, b, c] => self.triangle([a, b, c]),
            _ if corners.len() > MAX_FACE_CORNERS => {
                return Err(Fault::new(
                    Code::Limit,
                    format!("a face has at most {MAX_FACE_CORNERS} corners"),
                ));
            }
            _ => {
                for triangle in triangulate_face(corners) {
                    self.triangle(triangle.map(|index| corners[index as usize]));
                }
            }
        }
        Ok(())
    }

    /// Adds a triangle, unless two of its corners are the same.
    #[inline]
    fn triangle(&mut self, [a, b, c]: [Point3; 3]) {
        if a == b || b == c || c == a {
            return;
        }
        let triangle = [self.vertex(a), self.vertex(b), self.vertex(c)];
        self.mesh.triangles.push(triangle);
    }

    /// The index of the vertex at `point`, which is added if it is new.
    #[inline]
    fn vertex(&mut self, point: Point3) -> u32 {
        // Adding zero makes -0 the same as 0.
        let bits = |coordinate: f64| (coordinate + 0.0).to_bits();
        let key = [bits(point.x), bits(point.y), bits(point.z)];
        if let Some(&index) = self.vertex_indices.get(&key) {
            return index;
        }
        let index = self.mesh.vertices.len() as u32;
        self.mesh.vertices.push(point);
        self.vertex_indices.insert(key, index);
        index
    }

    pub fn finish(self) -> Mesh {
        self.mesh
    }
}

#[inline]
fn check_coordinates(corners: &[Point3]) -> Result<(), Fault> {
    for &coordinate in corners.iter().flat_map(|corner| corner.iter()) {
        if coordinate.is_nan() || coordinate.abs() > MAX_COORDINATE {
            let message = format!(
                "a coordinate is {}, which is not within {MAX_COORDINATE} mm",
                format_number(coordinate)
            );
            return Err(Fault::new(Code::BadFile, message));
        }
    }
    Ok(())
}

/// Triangles that fill a polygon in space. They are a fan if none of that would face backward.
fn triangulate_face(corners: &[Point3]) -> Vec<[u32; 3]> {
    let fan = || (2..corners.len() as u32).map(|last| [0, last - 1, last]);
    let normal_of = |[a, b, c]: [u32; 3]| {
        let apex = corners[a as usize];
        (corners[b as usize] - apex).cross(&(corners[c as usize] - apex))
    };
    let normal: Vector3 = fan().map(normal_of).sum();
    if normal == Vector3::zeros() || fan().all(|triangle| normal_of(triangle).dot(&normal) > 0.0) {
        return fan().collect();
    }
    // Seen along the main axis of its normal, and mirrored if need be, the polygon is
    // counter-clockwise.
    let axis = normal.iamax();
    let project = |point: &Point3| {
        Point2::new(
            point[(axis + 1) % 3] * normal[axis].signum(),
            point[(axis + 2) % 3],
        )
    };
    triangulate(&[corners.iter().map(project).collect()])
}
