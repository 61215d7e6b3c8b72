//! Reads the solids of a STEP file: ISO 10303-21 text, with the shapes of AP203, AP214 or AP242.
//!
//! # Method
//!
//! | file | job |
//! |---|---|
//! | `entities` | the parsed file, and messages that name an entity and its line |
//! | `units` | what the numbers of each representation mean |
//! | `assembly` | the components, and how they are placed in one another |
//! | `bodies` | the bodies, with their names and places |
//! | `extract` | one body, checked and written out as a STEP file of its own |
//! | `brep` | that file's exact faces, and a mesh of them |
//! | `faceted` | bodies that are made of polygons or triangles already |
//!
//! The `ogeom` crates parse the text and mesh the faces, and only `entities` and `brep` name them.
//! They are given one body at a time, since they take a file to have one unit and read all of it.
//! So an assembly may mix inches with millimetres, and a damaged body spoils no other.
//!
//! # Guarantee
//!
//! The mesh of a solid is closed, or there is an error. Its vertices lie on the exact faces, in
//! double precision, and its facets are within the tolerance of them. So the planes, cylinders and
//! cones that [`features`](super::features) finds through those vertices are the file's own.

mod assembly;
mod bodies;
mod brep;
mod entities;
mod extract;
mod faceted;
#[cfg(test)]
mod tests;
mod units;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::{Mesh, Soundness, check_triangles, repair, union};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::plane::import::matches_any;
use crate::progress::Progress;
use crate::tolerance::geometry::STEP_TOLERANCE;
use bodies::Body;
use entities::{Entities, Id};

/// The size of the largest file. Parsed, it takes about ten times that in memory.
const MAX_BYTES: usize = 128 << 20;

/// How many bodies a hint names.
const MAX_LISTED: usize = 12;

/// The chosen bodies of a file, as one solid in mm.
#[derive(Debug, Default)]
pub struct Model {
    pub mesh: Mesh,
    pub warnings: Vec<Fault>,
}

/// A parsed file.
pub struct File {
    entities: Entities,
    bodies: Vec<Body>,
}

impl File {
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let entities = Entities::parse(decode(bytes)?)?;
        let bodies = bodies::list(&entities)?;
        Ok(Self { entities, bodies })
    }

    /// The name of each body. No two are alike.
    pub fn body_names(&self) -> Vec<String> {
        self.bodies.iter().map(|body| body.name.clone()).collect()
    }

    /// Meshes the bodies that match any of the patterns in `wanted`, or all if there are none. Each is
    /// where its assembly puts it.
    pub fn read(
        &self,
        wanted: &[String],
        tolerance: f64,
        progress: &Progress,
    ) -> Result<Model, Fault> {
        let entities = &self.entities;
        let bodies = chosen(self.bodies.clone(), wanted)?;
        let mut warnings = file_warnings(entities, &bodies, wanted);
        // A part that is placed several times is meshed once.
        let mut meshes = BTreeMap::new();
        let mut placed = Vec::new();
        let mut triangles = 0;
        for body in &bodies {
            progress.check()?;
            let mesh = match meshes.entry(body.id) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(mesh_of(entities, body, tolerance, &mut warnings)?)
                }
            };
            triangles += mesh.triangles.len();
            check_triangles(triangles as f64)?;
            placed.push(mesh.clone().transformed(&body.placement));
        }
        let mesh = union(placed, progress)?;
        Ok(Model { mesh, warnings })
    }
}

/// One solid of a file, and each place where its assemblies use it.
pub struct Solid {
    /// The name of each of those bodies.
    pub names: Vec<String>,
    /// Its mesh in its own frame, or what is wrong with it.
    pub mesh: Result<Mesh, Fault>,
}

/// Meshes each solid apart, but for the bodies that match a pattern in `excluded`. It gives the
/// warnings too.
pub fn read_apart(
    bytes: &[u8],
    excluded: &[String],
    tolerance: f64,
    progress: &Progress,
) -> Result<(Vec<Solid>, Vec<Fault>), Fault> {
    let File {
        entities,
        mut bodies,
    } = File::parse(bytes)?;
    bodies.retain(|body| !is_matched(body, excluded));
    let mut warnings = file_warnings(&entities, &bodies, &[]);
    let mut solids: Vec<Solid> = Vec::new();
    let mut positions = BTreeMap::new();
    let mut triangles = 0;
    for body in bodies {
        progress.check()?;
        let position = *positions.entry(body.id).or_insert(solids.len());
        if position == solids.len() {
            let mesh = mesh_of(&entities, &body, tolerance, &mut warnings);
            triangles += mesh.as_ref().map_or(0, |mesh| mesh.triangles.len());
            check_triangles(triangles as f64)?;
            let names = Vec::new();
            solids.push(Solid { names, mesh });
        }
        solids[position].names.push(body.name);
    }
    Ok((solids, warnings))
}

/// What is guessed or left out in reading `bodies`, which the patterns in `wanted` chose.
fn file_warnings(entities: &Entities, bodies: &[Body], wanted: &[String]) -> Vec<Fault> {
    let mut warnings = Vec::new();
    if bodies.iter().any(|body| body.units.is_assumed) {
        let warning = Fault::new(Code::Assumed, "it names no unit, so it is taken as mm");
        warnings.push(warning.hint("check the size with `bounds`"));
    }
    if let Some(name) = other_file(entities).filter(|_| wanted.is_empty()) {
        let message = format!("its parts in other files, such as {name:?}, are left out");
        warnings.push(Fault::new(Code::Skipped, message).hint("export the assembly as one file"));
    }
    warnings
}

/// The name of another STEP file that holds a part of this one's assembly, if there is any.
fn other_file(entities: &Entities) -> Option<String> {
    const NAMING: [&str; 2] = [
        "DOCUMENT_FILE",
        "APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT",
    ];
    let is_step = |name: &String| {
        let name = name.to_lowercase();
        name.ends_with(".stp") || name.ends_with(".step")
    };
    entities
        .all()
        .filter(|&(id, _)| NAMING.iter().any(|kind| entities.part(id, kind).is_some()))
        .filter_map(|(id, _)| entities.label(id, 0))
        .find(is_step)
}

fn decode(bytes: &[u8]) -> Result<String, Fault> {
    if bytes.len() > MAX_BYTES {
        let message = format!("a STEP file has at most {} MiB", MAX_BYTES >> 20);
        return Err(Fault::new(Code::Limit, message).hint("export only the part to be cut"));
    }
    Ok(crate::source::decode(bytes))
}

fn is_matched(body: &Body, patterns: &[String]) -> bool {
    let mut names = body.aliases.iter().chain([&body.name]);
    names.any(|name| patterns.contains(name) || matches_any(patterns, name))
}

fn chosen(mut bodies: Vec<Body>, wanted: &[String]) -> Result<Vec<Body>, Fault> {
    for pattern in wanted.chunks(1) {
        if !bodies.iter().any(|body| is_matched(body, pattern)) {
            let listed = bodies.iter().take(MAX_LISTED);
            let mut names: Vec<String> = listed.map(|body| format!("{:?}", body.name)).collect();
            if bodies.len() > MAX_LISTED {
                names.push("and more, which `bodies` lists".into());
            }
            let message = format!("no body is named {:?}", pattern[0]);
            let hint = format!("it has {}", names.join(", "));
            return Err(Fault::bad_argument("body", message).hint(hint));
        }
    }
    bodies.retain(|body| wanted.is_empty() || is_matched(body, wanted));
    Ok(bodies)
}

/// The mesh of one body, in mm, before it is placed.
fn mesh_of(
    entities: &Entities,
    body: &Body,
    tolerance: f64,
    warnings: &mut Vec<Fault>,
) -> Result<Mesh, Fault> {
    let members = extract::checked_members(entities, body.id)?;
    let mesh = if faceted::is_faceted(entities, body.id) {
        faceted::mesh(entities, body)?
    } else {
        let meshed = mesh_exact_faces(entities, body, &members, tolerance)?;
        warnings.extend(meshed.warnings);
        meshed.mesh
    };
    if body.is_surface {
        return Ok(repair(mesh).0);
    }
    let Some(opening) = Soundness::of(&mesh).opening else {
        return Ok(repair(mesh).0);
    };
    // Cracks between faces can be closed. What a missing face looked like, nobody knows.
    let (mesh, repairs) = repair(mesh);
    if repairs.filled_holes == 0 && Soundness::of(&mesh).opening.is_none() {
        return Ok(mesh);
    }
    let [x, y, z] = [opening.x, opening.y, opening.z].map(format_number);
    let fault = entities.fault(body.id, format!("is not closed at X{x} Y{y} Z{z}"));
    Err(fault.hint("check the solid in the program that made it, and export it again"))
}

fn mesh_exact_faces(
    entities: &Entities,
    body: &Body,
    members: &BTreeSet<Id>,
    tolerance: f64,
) -> Result<brep::Meshed, Fault> {
    /// A body that would then have more triangles is not meshed again. It is a thin shell, whose
    /// two sides err alike.
    const MAX_REFINED_TRIANGLES: f64 = 30_000.0;
    /// In radians. `ogeom` may mesh the wrong side of a face that runs from pole to pole of a sphere
    /// and meets its seam. Turning the seam changes no shape, and these are unlikely to meet an edge.
    const SEAM_TURNS: [f64; 3] = [2.2, 4.1, 5.4];
    let mesh = |seam_turn: Option<f64>, tolerance: f64| {
        let text = extract::text(entities, members, body.units, seam_turn);
        brep::mesh(entities, body.id, &text, tolerance)
    };
    let is_sound =
        |meshed: &brep::Meshed| meshed.faces_agree && Soundness::of(&meshed.mesh).opening.is_none();
    let is_sphere = |&id: &Id| entities.part(id, "SPHERICAL_SURFACE").is_some();
    let mut seam_turn = None;
    let mut meshed = mesh(seam_turn, tolerance)?;
    if !meshed.faces_agree && members.iter().any(is_sphere) {
        let attempt = |turn| {
            Some((
                Some(turn),
                mesh(Some(turn), tolerance).ok().filter(is_sound)?,
            ))
        };
        if let Some(sound) = SEAM_TURNS.into_iter().find_map(attempt) {
            (seam_turn, meshed) = sound;
        }
    }
    let finer = tolerance_for_volume(&meshed.mesh);
    let refined_triangles = meshed.mesh.triangles.len() as f64 * tolerance / finer;
    if finer < tolerance
        && tolerance <= STEP_TOLERANCE
        && refined_triangles < MAX_REFINED_TRIANGLES
        && let Ok(refined) = mesh(seam_turn, finer)
        && is_sound(&refined)
    {
        meshed.mesh = refined.mesh;
    }
    Ok(meshed)
}

/// The tolerance that keeps the volume within 0.5%, which for a small pin is finer than the default.
/// Facets lie on average two thirds of the tolerance from a curved face.
fn tolerance_for_volume(mesh: &Mesh) -> f64 {
    const MAX_VOLUME_ERROR: f64 = 0.005;
    /// In mm. It bounds the work for a body that is as thin as foil.
    const FINEST: f64 = 0.001;
    let double_areas = mesh.corners().map(|[a, b, c]| (b - a).cross(&(c - a)));
    // A triangle that looks along an axis is nearly always part of a plane.
    let may_be_curved = double_areas.filter(|normal| normal.amax() < normal.norm());
    let area: f64 = may_be_curved.map(|normal| normal.norm() / 2.0).sum();
    (1.5 * MAX_VOLUME_ERROR * mesh.volume().abs() / area).max(FINEST)
}
