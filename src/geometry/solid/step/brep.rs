//! Meshes the exact faces of one body, with `ogeom`.
//!
//! Each edge is divided once, and each face is a constrained Delaunay triangulation of its edges in
//! its surface's parameters. `ogeom` leaves out what it cannot read, with a warning. Here that is an
//! error, since a toolpath would run through what is missing.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ogeom_core::Tolerances;
use ogeom_io::step::{StepImport, read_step};
use ogeom_mesh::{Deflection, FaceMesh, face_meshes_for, triangulate_with_face_meshes};
use rustc_hash::FxHashMap;

use super::entities::{Entities, Id, cause, leading_number, references};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::solid::Mesh;
use crate::geometry::solid::mesh::directed_edges;
use crate::geometry::{MAX_COORDINATE, Point3};
use crate::tolerance::geometry::STEP_GAP;

/// The most that a curve turns along one chord, in radians: at least 24 chords to a circle, so that
/// even a small hole is round.
const MAX_TURN: f64 = 0.27;

/// The fewest chords of a curve. Five points show that it is an arc, where three always lie on one.
const MIN_CHORDS: usize = 4;

/// The words of those warnings of `ogeom` that mean that something was left out.
const OMISSIONS: [&str; 2] = ["is skipped", "is missing from the solid"];

const ADVICE: &str = "check the solid in the program that made it, or export it as STL";

pub struct Meshed {
    pub mesh: Mesh,
    pub warnings: Vec<Fault>,
    /// Whether all the faces agreed which side is inside, before `ogeom` turned any.
    pub faces_agree: bool,
}

/// `text` is a STEP file that holds only `body`.
pub fn mesh(entities: &Entities, body: Id, text: &str, tolerance: f64) -> Result<Meshed, Fault> {
    let mesher = Mesher {
        entities,
        body,
        deflection: Deflection {
            chord: tolerance,
            angular: MAX_TURN,
            min_segments: MIN_CHORDS,
            ..Deflection::default()
        },
    };
    // The library is young, and its input is anyone's.
    catch_unwind(AssertUnwindSafe(|| mesher.run(text)))
        .unwrap_or_else(|_| Err(entities.fault(body, "cannot be meshed").hint(ADVICE)))
}

struct Mesher<'a> {
    entities: &'a Entities,
    body: Id,
    deflection: Deflection,
}

impl Mesher<'_> {
    fn run(&self, text: &str) -> Result<Meshed, Fault> {
        let precision = Tolerances::millimetres();
        let import = read_step(text, precision)
            .map_err(|error| self.fault(Code::BadFile, cause(&error.to_string())))?;
        let is_omission = |warning: &&String| OMISSIONS.iter().any(|words| warning.contains(words));
        if let Some(omission) = import.report.warnings.iter().find(is_omission) {
            let reason = omission.split(';').next().unwrap_or_default();
            return Err(self.fault(Code::Unsupported, reason));
        }
        let Some(shape) = import.solids.iter().chain(&import.shells).next() else {
            return Err(self.fault(Code::BadFile, "it has no faces"));
        };
        let model = import.document.model();
        let (meshed, _, faces) =
            triangulate_with_face_meshes(model, shape, self.deflection, None, precision).map_err(
                |error| {
                    let face = self.failing_face(&import).unwrap_or(self.body);
                    let predicate = format!("cannot be meshed: {}", cause(&error.to_string()));
                    self.entities.fault(face, predicate).hint(ADVICE)
                },
            )?;
        let mut warnings = Vec::from_iter(self.gap_warning(&import));
        let contrary = contrary_face(&faces);
        if let Some(position) = contrary {
            let face = self
                .entities
                .describe(self.face_at(position).unwrap_or(self.body));
            let message = format!("{face} and its neighbours disagree about which side is inside");
            let hint = "the shape may be wrong there: look at it with `--emit part`, or export STL";
            warnings.push(Fault::new(Code::Assumed, message).hint(hint));
        }
        if !meshed.deflection_met {
            let body = self.entities.describe(self.body);
            let message = format!("a face of {body} could not be meshed to within the tolerance");
            warnings.push(Fault::new(Code::Assumed, message).hint("give a wider `tolerance`"));
        }
        let corners = meshed.positions.iter();
        let vertices: Vec<Point3> = corners.map(|at| Point3::new(at.x, at.y, at.z)).collect();
        let is_near = |vertex: &Point3| vertex.iter().all(|value| value.abs() <= MAX_COORDINATE);
        if !vertices.iter().all(is_near) {
            return Err(self.fault(Code::Limit, "it reaches further than 1 km from zero"));
        }
        let triangles = meshed.triangles;
        Ok(Meshed {
            mesh: Mesh {
                vertices,
                triangles,
            },
            warnings,
            faces_agree: contrary.is_none(),
        })
    }

    /// A fault at the first entity that `reason` names, or else at the body.
    fn fault(&self, code: Code, reason: &str) -> Fault {
        let named = reason.split_once('#').and_then(|(before, rest)| {
            let (id, after) = leading_number(rest)?;
            Some(format!("{before}{}{after}", self.entities.describe(id)))
        });
        let of_body = || format!("{}: {reason}", self.entities.describe(self.body));
        Fault::new(code, named.unwrap_or_else(of_body)).hint(ADVICE)
    }

    /// The first face of the outer shell that has no mesh.
    fn failing_face(&self, import: &StepImport) -> Option<Id> {
        if let Some(face) = import.report.untrimmed_faces.first() {
            return Some(face.entity);
        }
        let model = import.document.model();
        let precision = Tolerances::millimetres();
        let solid = import.solids.first()?;
        let (faces, _) = face_meshes_for(model, solid, self.deflection, None, precision).ok()?;
        self.face_at(faces.iter().position(|(_, mesh)| mesh.is_err())?)
    }

    /// A face of the outer shell. They are meshed in the file's order.
    fn face_at(&self, position: usize) -> Option<Id> {
        let shell = self.entities.follow(self.body, 1)?;
        references(self.entities.attribute(shell, 1)).nth(position)
    }

    /// Warns of the widest gap between an edge and its faces or its ends, if it would show in a cut.
    fn gap_warning(&self, import: &StepImport) -> Option<Fault> {
        let gaps = import.report.summary.iter();
        let widest = gaps.max_by(|a, b| a.worst.total_cmp(&b.worst))?;
        (widest.worst > STEP_GAP.max(self.deflection.chord)).then(|| {
            let message = format!(
                "its edges and faces miss each other by up to {} mm, as near {}, and were joined",
                format_number(widest.worst),
                self.entities.describe(widest.exemplar)
            );
            Fault::new(Code::Assumed, message).hint("a `tolerance` that wide accepts it")
        })
    }
}

/// The position of a face that runs along much of its rim in the same direction as its neighbours
/// do. Either the file has it reversed, or what was meshed is the rest of its surface.
fn contrary_face(faces: &[FaceMesh]) -> Option<usize> {
    /// The share of its rim. Gaps between faces can reverse an edge here and there.
    const MIN_SHARE: f64 = 0.25;
    // Faces have the very same points along the edges that they share. Each edge is counted as 1 one
    // way and as -1 the other, so those within a face cancel.
    let rim = |(_, mesh): &FaceMesh| {
        let mut counts: FxHashMap<[[u64; 3]; 2], i32> = FxHashMap::default();
        let Ok(mesh) = mesh else {
            return counts;
        };
        for (from, to) in mesh.triangles.iter().copied().flat_map(directed_edges) {
            let [from, to] = [from, to].map(|index| {
                let point = mesh.positions[index as usize];
                [point.x, point.y, point.z].map(f64::to_bits)
            });
            *counts.entry([from.min(to), from.max(to)]).or_default() += from.cmp(&to) as i32;
        }
        counts.retain(|_, count| *count != 0);
        counts
    };
    let rims: Vec<_> = faces.iter().map(rim).collect();
    let mut totals: FxHashMap<_, i32> = FxHashMap::default();
    for (edge, count) in rims.iter().flatten() {
        *totals.entry(edge).or_default() += count;
    }
    let shares = rims.iter().map(|rim| {
        let contrary = rim.keys().filter(|edge| totals[edge].abs() > 1).count();
        contrary as f64 / rim.len().max(1) as f64
    });
    let (position, share) = shares.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    (share > MIN_SHARE).then_some(position)
}
