//! Finds the connected surfaces of a mesh, and turns their faces outward.
//!
//! Whether one shell is inside another is told by its winding number: the sum of the solid angles of
//! the other's faces (Van Oosterom and Strackee, "The solid angle of a plane triangle", 1983).

use std::f64::consts::TAU;

use smallvec::SmallVec;

use super::are_balanced;
use super::edges::Edges;
use crate::geometry::solid::Mesh;
use crate::geometry::{Bounds3, Point3};

/// How many faces of a shell are tested for being inside another.
const PROBES: usize = 8;

/// The most boxes and solid angles that are worked through. Shells past that stay as they are.
const MAX_TESTS: usize = 50_000_000;

/// Faces that are joined along edges which no other face has.
#[derive(Default)]
pub struct Shell {
    pub faces: Vec<usize>,
    /// Whether its faces can all agree. Those of a Möbius strip cannot.
    pub is_orientable: bool,
    /// Whether some of its faces were written against the others.
    was_mixed: bool,
}

pub struct Shells {
    pub list: Vec<Shell>,
    /// The index in `list` of each face that the file has.
    pub of_face: Vec<usize>,
}

/// A face across an edge, and whether it runs along that edge the same way, which is against it.
#[derive(Clone, Copy)]
struct Neighbour {
    face: u32,
    disagrees: bool,
}

impl Shells {
    /// Finds the shells, and turns the faces of each to agree with the most of them.
    pub fn oriented(mesh: &mut Mesh, edges: &Edges) -> Self {
        const UNSEEN: usize = usize::MAX;
        let count = mesh.triangles.len();
        let mut neighbours: Vec<SmallVec<[Neighbour; 3]>> = vec![SmallVec::new(); count];
        for uses in edges.all() {
            if let [one, other] = uses {
                let disagrees = one.is_rising == other.is_rising;
                neighbours[one.face as usize].push(Neighbour {
                    face: other.face,
                    disagrees,
                });
                neighbours[other.face as usize].push(Neighbour {
                    face: one.face,
                    disagrees,
                });
            }
        }
        let mut shells = Self {
            list: Vec::new(),
            of_face: vec![UNSEEN; count],
        };
        // Whether each face is against the first of its shell.
        let mut is_against = vec![false; count];
        for first in 0..count {
            if shells.of_face[first] != UNSEEN {
                continue;
            }
            let mut shell = Shell {
                faces: vec![first],
                is_orientable: true,
                was_mixed: false,
            };
            shells.of_face[first] = shells.list.len();
            let mut visited = 0;
            while let Some(&face) = shell.faces.get(visited) {
                visited += 1;
                for neighbour in &neighbours[face] {
                    let next = neighbour.face as usize;
                    let side = is_against[face] != neighbour.disagrees;
                    if shells.of_face[next] == UNSEEN {
                        shells.of_face[next] = shells.list.len();
                        is_against[next] = side;
                        shell.faces.push(next);
                    }
                    shell.is_orientable &= is_against[next] == side;
                }
            }
            let against = shell.faces.iter().filter(|&&face| is_against[face]).count();
            shell.was_mixed = against > 0 && shell.is_orientable;
            if shell.was_mixed {
                let minority = 2 * against <= shell.faces.len();
                turn(
                    mesh,
                    shell
                        .faces
                        .iter()
                        .filter(|&&face| is_against[face] == minority),
                );
            }
            shells.list.push(shell);
        }
        shells
    }

    /// Turns each closed shell outward, unless it is a cavity.
    ///
    /// Within another shell, one keeps its side relative to that one, since it may be a cavity or a
    /// second solid. If it was two-sided it has no side, and is a cavity.
    pub fn turn_outward(&self, mesh: &mut Mesh, was_two_sided: &[bool]) {
        let mut bodies: Vec<Body> = self
            .list
            .iter()
            .filter_map(|shell| Body::of(mesh, shell))
            .collect();
        bodies.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
        let has_no_side = |body: &Body| was_two_sided[body.shell.faces[0]];
        if bodies
            .iter()
            .all(|body| body.volume > 0.0 && !has_no_side(body))
        {
            return;
        }
        let mut tests = 0;
        let mut is_turned: Vec<bool> = Vec::new();
        for (index, body) in bodies.iter().enumerate() {
            tests += index;
            let mut holders = Vec::new();
            for (larger, other) in bodies[..index].iter().enumerate() {
                if other.bounds.intersects(&body.bounds) && tests < MAX_TESTS {
                    tests += PROBES * other.shell.faces.len();
                    holders.extend(body.reaches_into(other, mesh).then_some(larger));
                }
            }
            if tests >= MAX_TESTS {
                break;
            }
            let is_inward = body.volume < 0.0;
            is_turned.push(match holders.first() {
                None => is_inward,
                Some(_) if has_no_side(body) => {
                    let around = holders
                        .iter()
                        .filter(|&&holder| bodies[holder].surrounds(body, mesh));
                    is_inward != (around.count() % 2 == 1)
                }
                Some(&outermost) => is_turned[outermost] && !bodies[outermost].shell.was_mixed,
            });
        }
        for (body, _) in bodies
            .iter()
            .zip(is_turned)
            .filter(|(_, is_turned)| *is_turned)
        {
            turn(mesh, body.shell.faces.iter());
        }
    }
}

fn turn<'a>(mesh: &mut Mesh, faces: impl Iterator<Item = &'a usize>) {
    faces.for_each(|&face| mesh.triangles[face].swap(1, 2));
}

pub fn corners_of(mesh: &Mesh, face: usize) -> [Point3; 3] {
    let [a, b, c] = mesh.triangles[face];
    let position = |corner: u32| mesh.vertices[corner as usize];
    [position(a), position(b), position(c)]
}

/// The signed volume of the cone from `apex` to a triangle.
pub fn cone_volume(apex: Point3, [a, b, c]: [Point3; 3]) -> f64 {
    (a - apex).dot(&(b - apex).cross(&(c - apex))) / 6.0
}

/// A closed shell.
struct Body<'a> {
    shell: &'a Shell,
    bounds: Bounds3,
    /// Negative if the shell faces inward.
    volume: f64,
}

impl<'a> Body<'a> {
    /// `None` if the shell is open, or encloses nothing.
    fn of(mesh: &Mesh, shell: &'a Shell) -> Option<Self> {
        /// What rounding may leave of the volume of a flat shell, as a fraction of its size cubed.
        const MIN_VOLUME: f64 = 1e-12;
        if !are_balanced(shell.faces.iter().map(|&face| mesh.triangles[face])) {
            return None;
        }
        let triangles = || shell.faces.iter().map(|&face| corners_of(mesh, face));
        let bounds = Bounds3::of(triangles().flatten());
        let volume: f64 = triangles()
            .map(|corners| cone_volume(bounds.min, corners))
            .sum();
        let has_volume = volume.abs() > MIN_VOLUME * bounds.size().norm().powi(3);
        has_volume.then_some(Self {
            shell,
            bounds,
            volume,
        })
    }

    /// The centres of some faces, spread over the shell.
    fn probes(&self, mesh: &Mesh) -> impl Iterator<Item = Point3> {
        let faces = self
            .shell
            .faces
            .iter()
            .step_by(self.shell.faces.len().div_ceil(PROBES));
        faces.map(|&face| {
            let [a, b, c] = corners_of(mesh, face);
            Point3::from((a.coords + b.coords + c.coords) / 3.0)
        })
    }

    fn reaches_into(&self, other: &Self, mesh: &Mesh) -> bool {
        self.probes(mesh).any(|point| other.contains(point, mesh))
    }

    fn surrounds(&self, other: &Self, mesh: &Mesh) -> bool {
        self.bounds.contains_bounds(&other.bounds)
            && other.probes(mesh).all(|point| self.contains(point, mesh))
    }

    /// Whether `point` is inside, and not on the surface.
    fn contains(&self, point: Point3, mesh: &Mesh) -> bool {
        /// A face is seen edge on if its cone is flatter than this.
        const EDGE_ON: f64 = 1e-9;
        /// The winding number is 1 inside, and about a half on the surface.
        const INSIDE: f64 = 0.9;
        let half_solid_angle = |&face: &usize| {
            let [a, b, c] = corners_of(mesh, face).map(|corner| corner - point);
            let lengths = a.norm() * b.norm() * c.norm();
            let rise = a.dot(&b.cross(&c));
            let run = lengths + a.dot(&b) * c.norm() + b.dot(&c) * a.norm() + c.dot(&a) * b.norm();
            if rise.abs() <= EDGE_ON * lengths {
                0.0
            } else {
                rise.atan2(run)
            }
        };
        self.bounds.contains(point)
            && self
                .shell
                .faces
                .iter()
                .map(half_solid_angle)
                .sum::<f64>()
                .abs()
                > INSIDE * TAU
    }
}
