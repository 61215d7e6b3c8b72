//! Reads the model as its script will, and lays its main faces square to the axes.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Rotation3};

use super::Request;
use super::samples::{Sample, sample};
use super::script::{number_to, quoted};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::solid::{self, Mesh};
use crate::geometry::triangle::normal_of;
use crate::geometry::{Matrix4, Vector3};
use crate::job::{Cache, Format, Options};
use crate::progress::Progress;
use crate::source::World;

/// The most triangles that are planned. Each tool is dropped onto all of them from every side.
const MAX_TRIANGLES: usize = 500_000;

/// A model's longest side is within this range, in mm. Any other is in the wrong unit.
const SIZES: std::ops::RangeInclusive<f64> = 2.0..=4000.0;
/// Its shortest side is at least this, in mm.
const MIN_THICKNESS: f64 = 0.2;

/// This many of the directions with the most flat area are tried as axes.
const MAIN_DIRECTIONS: usize = 6;
/// Normals that differ by less than this in each coordinate are one direction.
const SAME_NORMAL: f64 = 1e-3;
/// The model is tilted only if that brings this much more of its surface square to the axes.
const MIN_GAIN: f64 = 0.05;
/// A level face to a micron over a metre needs its angles in degrees to this many decimals.
const ANGLE_DECIMALS: usize = 7;

pub struct Model {
    /// The file's name, for people.
    pub name: String,
    /// The statement that gives `mesh`, but for its position.
    pub code: String,
    /// Square to the axes, and centred on the origin.
    pub mesh: Mesh,
    pub samples: Vec<Sample>,
    /// Whether it came as facets, which may lie well off the curves that they stand for.
    pub is_faceted: bool,
}

impl Model {
    /// It is `None` for an assembly of several bodies, of which the request chooses none.
    pub fn read(
        request: &Request,
        world: &dyn World,
        cache: &mut Cache,
        progress: &Progress,
    ) -> Result<Option<Self>, Fault> {
        let name = request.model.file_name().unwrap_or_default();
        let name = name.to_string_lossy().into_owned();
        let extension = request.model.extension().unwrap_or_default();
        let extension = extension.to_string_lossy().to_lowercase();
        let is_step = solid::STEP_EXTENSIONS.contains(&extension.as_str());
        if !is_step && !solid::EXTENSIONS.contains(&extension.as_str()) {
            let message = format!("`{name}` is not of a kind that `plan` reads");
            let hint = "export the model as STEP, or else as STL, OBJ or 3MF";
            return Err(Fault::new(Code::Unsupported, message).hint(hint));
        }
        let unreadable = |error| Fault::unreadable(&request.model, &error);
        world.read(&request.model).map_err(unreadable)?;

        let file = quoted(&request.path_to(&request.model));
        let bodies: Vec<String> = request.bodies.iter().map(|name| quoted(name)).collect();
        let import = match &bodies[..] {
            [] => format!("import({file})"),
            [only] => format!("import({file}, body = {only})"),
            _ => format!("import({file}, body = [{}])", bodies.join(", ")),
        };
        let mut survey = String::from("setupstock(90, 90, 90);\n");
        if is_step && bodies.is_empty() {
            // The two calls share one parse of the file, and an assembly is not meshed.
            survey += &format!("if (len(bodies({file})) > 1) echo(\"assembly\"); else ");
        }
        survey += &format!("part() {import};\n");
        let options = Options {
            emit: vec![Format::Dxf],
            check: false,
            ..Options::default()
        };
        let job = request.build_with(&survey, &options, world, cache, progress);
        if let Some(error) = job.all_diagnostics().find(|found| found.is_error()) {
            return Err(Fault {
                hint: error.hint.clone(),
                ..Fault::new(error.code, error.message.clone())
            });
        }
        if !job.echo().is_empty() {
            return Ok(None);
        }
        let part = job
            .blanks
            .iter()
            .find_map(|blank| blank.program.part.as_ref());
        let mesh = part.map(|part| Mesh::clone(&part.mesh)).unwrap_or_default();
        check(&mesh, &name)?;

        let tilt = squaring_rotation(&mesh);
        let mut mesh = solid::repair(mesh).0;
        let mut code = import;
        if let Some(tilt) = tilt {
            let (x, y, z) = tilt.euler_angles();
            let [x, y, z] = [x, y, z].map(|angle| number_to(angle.to_degrees(), ANGLE_DECIMALS));
            code = format!("rotate([{x}, {y}, {z}]) {code}");
            mesh = mesh.transformed(&tilt.to_homogeneous());
        }
        let to_origin = Matrix4::new_translation(&-mesh.bounds().center().coords);
        let mesh = mesh.transformed(&to_origin);
        Ok(Some(Self {
            name,
            code,
            samples: sample(&mesh),
            mesh,
            is_faceted: !is_step,
        }))
    }

    /// In mm².
    pub fn area(&self) -> f64 {
        self.samples.iter().map(|sample| sample.area).sum()
    }
}

/// Refuses what cannot be a part.
fn check(mesh: &Mesh, name: &str) -> Result<(), Fault> {
    if mesh.triangles.len() > MAX_TRIANGLES {
        let message =
            format!("`{name}` has more than the {MAX_TRIANGLES} triangles that are planned");
        return Err(Fault::new(Code::Limit, message).hint("export it with coarser facets"));
    }
    if !mesh.seems_closed() || mesh.volume() <= 0.0 {
        let message = format!("`{name}` is not a closed solid");
        let hint = "close it in its CAD program. To carve a relief, use `rough` and `scallop`";
        return Err(Fault::new(Code::BadFile, message).hint(hint));
    }
    let size = mesh.bounds().size();
    if !SIZES.contains(&size.max()) || size.min() < MIN_THICKNESS {
        let [x, y, z] = <[f64; 3]>::from(size).map(format_number);
        let message = format!("`{name}` measures {x} x {y} x {z} mm");
        let hint = format!(
            "a part is from {} to {} mm long, and at least {MIN_THICKNESS} thick. Export it in mm",
            SIZES.start(),
            SIZES.end()
        );
        return Err(Fault::new(Code::Limit, message).hint(hint));
    }
    Ok(())
}

/// The directions that the surface faces, either way, each with its area. The largest come first.
fn directions(mesh: &Mesh) -> Vec<(Vector3, f64)> {
    let mut sums: BTreeMap<[i64; 3], Vector3> = BTreeMap::new();
    for corners in mesh.corners() {
        let area = normal_of(&corners) / 2.0;
        let Some(normal) = area.try_normalize(0.0) else {
            continue;
        };
        let key = <[f64; 3]>::from(normal).map(|part| (part / SAME_NORMAL).round() as i64);
        let opposite = key.map(|part| -part);
        let sign = if key > opposite { 1.0 } else { -1.0 };
        *sums.entry(key.max(opposite)).or_default() += area * sign;
    }
    let sums = sums.into_values();
    let mut directions: Vec<_> = sums.map(|sum| (sum.normalize(), sum.norm())).collect();
    directions.sort_by(|a, b| b.1.total_cmp(&a.1));
    directions
}

/// The least rotation that lays the most flat area square to the axes, unless it lies so already.
fn squaring_rotation(mesh: &Mesh) -> Option<Rotation3<f64>> {
    /// Directions with a smaller cosine than this are at right angles.
    const SQUARE: f64 = 1e-4;
    let directions = directions(mesh);
    let square_area = |axes: &Matrix3<f64>| -> f64 {
        let is_square = |normal: &Vector3| (axes * normal).amax() > 1.0 - SQUARE * SQUARE;
        let square = directions.iter().filter(|(normal, _)| is_square(normal));
        square.map(|(_, area)| area).sum()
    };
    let total: f64 = directions.iter().map(|(_, area)| area).sum();
    let mut best = None;
    let mut best_area = square_area(&Matrix3::identity()) + MIN_GAIN * total;
    for &(z, _) in directions.iter().take(MAIN_DIRECTIONS) {
        let across = directions.iter().find(|(x, _)| x.dot(&z).abs() < SQUARE);
        let rough_x = across.map_or(Vector3::ith(z.iamin(), 1.0), |&(x, _)| x);
        let y = z.cross(&rough_x).normalize();
        let axes = Matrix3::from_columns(&[y.cross(&z), y, z]).transpose();
        let area = square_area(&axes);
        if area > best_area {
            (best, best_area) = (Some(axes), area);
        }
    }
    let best = best?;
    let quarter = |turns: i32| f64::from(turns % 4) * std::f64::consts::FRAC_PI_2;
    let turned = |code: i32| {
        Rotation3::from_euler_angles(quarter(code), quarter(code / 4), quarter(code / 16)) * best
    };
    let least = (0..64)
        .map(turned)
        .max_by(|a, b| a.trace().total_cmp(&b.trace()));
    least.map(Rotation3::from_matrix_unchecked)
}
