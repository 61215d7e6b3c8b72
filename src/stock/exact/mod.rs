//! The exact engine: subtracts the union of the tools' swept volumes from the blank, by mesh
//! booleans.
//!
//! # Method
//!
//! A swept volume is the Minkowski sum of the tool and its path; the CGAL manual's chapter "3D
//! Minkowski Sum of Polyhedra" calls it a glide. For a convex tool on a line, that is the convex hull
//! of the tool at the two ends. One hull for each move would do, but booleans are slow, so most of
//! the work here is in having fewer solids:
//!
//! ```text
//!   moves -> chords, less those that a deeper pass repeats or a deeper flat cut covers
//!              |
//!              +- level,   flat tool    -> Prism   one for each depth, united in 2D and extruded
//!              +- level,   shaped tool  -> Tube    the tool's section along many chords
//!              +- sloping, flat tool    -> Ramp    the tool's trailing edge along many chords
//!              +- sloping, shaped tool  -> Hull    one for each chord and convex slice of the tool
//! ```
//!
//! A *chord* is a straight move, or one straight piece of an arc. `chords` makes them, `grouping`
//! sorts them into those four shapes, and `sweep` meshes each.
//!
//! # Guarantee
//!
//! "Exact" means that there is no grid: edges are true intersections, and no wall is too thin to
//! show. The result is a closed mesh. Curves are still facets, within the `EXACT` tolerances of
//! [`crate::tolerance::checks`], though no circle gets more than 256 sides. A chord's cut is also
//! left out if a deeper flat cut covers all but a sliver of it, which is at most three times
//! [`EXACT_PATH_CHORD_ERROR`] wide. The order of the moves is lost, so this engine cannot find
//! collisions.
//!
//! [`EXACT_PATH_CHORD_ERROR`]: crate::tolerance::checks::EXACT_PATH_CHORD_ERROR

mod chords;
mod flat_area;
mod grouping;
mod offset;
mod ramp;
mod section;
mod sweep;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering};

use self::chords::{Chord, chords_by_setup};
use self::sweep::Sweep;
use super::{Surface, UNCUT};
use crate::diagnostic::{Code, Fault};
use crate::geometry::solid::csg::Solid;
use crate::geometry::{Isometry3, Matrix4};
use crate::program::Program;
use crate::progress::Progress;

const MAX_CHORDS: usize = 2_000_000;
const MAX_SWEPT_TRIANGLES: usize = 30_000_000;

/// With more chords than this, [`cut_within`] gives up without making an estimate.
const MAX_CHORDS_TO_ESTIMATE: usize = 100_000;

/// Deeper flat cuts may spare some of a shaped tool's chords, so those alone must be estimated at this
/// many times the time allowed before the others are left unread.
const SURELY_OVER: f64 = 2.0;

/// The CPU time for one triangle to pass through one boolean.
const SECONDS_PER_TRIANGLE: f64 = 2.5e-6;

/// An entry of a setup's matrix that is this near to a whole number is that number.
const ROTATION_NOISE: f64 = 1e-12;

/// The solids that the tools sweep in each setup.
type SweepsBySetup = Vec<Vec<Sweep>>;

/// The blank after every move, rapid or not, and whichever part of the tool touches it.
pub fn cut(program: &Program, progress: &Progress) -> Result<Surface, Fault> {
    if program.has_wraps() {
        let message = "the exact preview cannot follow cuts that turn the work";
        return Err(Fault::new(Code::Unsupported, message).hint("use `--preview fast`"));
    }
    let chords = chords_by_setup(program, MAX_CHORDS)
        .ok_or_else(|| over_limit("cutting chords", MAX_CHORDS))?;
    subtract(
        program,
        &sweeps_by_setup(program, chords, progress)?,
        progress,
    )
}

/// Does what [`cut`] does, unless that is likely to take more than `seconds` of CPU time. The
/// estimate comes from counting triangles, so it is the same on every machine.
pub fn cut_within(
    seconds: f64,
    program: &Program,
    progress: &Progress,
) -> Result<Option<Surface>, Fault> {
    if program.has_wraps() {
        return Ok(None);
    }
    let Some(chords) = chords_by_setup(program, MAX_CHORDS_TO_ESTIMATE) else {
        return Ok(None);
    };
    // Grouping a flat tool's chords unites their areas, which is slow. A shaped tool's are quick to
    // group, and those of any 3D finish are too many by themselves.
    let is_shaped = |chord: &&Chord| {
        let cutter = &program.tools[usize::from(chord.tool)].cutter;
        cutter.radius_at(0.0) < cutter.radius()
    };
    let shaped_among = |chords: &Vec<Chord>| chords.iter().filter(is_shaped).copied().collect();
    let shaped = sweeps_by_setup(program, chords.iter().map(shaped_among).collect(), progress)?;
    if estimate_seconds(program, &shaped) > SURELY_OVER * seconds {
        return Ok(None);
    }
    let sweeps = sweeps_by_setup(program, chords, progress)?;
    (estimate_seconds(program, &sweeps) <= seconds)
        .then(|| subtract(program, &sweeps, progress))
        .transpose()
}

fn over_limit(what: &str, limit: usize) -> Fault {
    let message = format!("the exact preview takes at most {limit} {what}");
    Fault::new(Code::Limit, message).hint("use `--preview fast`")
}

fn sweeps_by_setup(
    program: &Program,
    chords: Vec<Vec<Chord>>,
    progress: &Progress,
) -> Result<SweepsBySetup, Fault> {
    chords
        .into_iter()
        .zip(&program.setups)
        .map(|(chords, setup)| {
            grouping::sweeps(chords, &program.tools, setup.stock_bounds.max.z, progress)
        })
        .collect()
}

/// Takes the union of each setup's sweeps from the blank.
fn subtract(
    program: &Program,
    sweeps: &SweepsBySetup,
    progress: &Progress,
) -> Result<Surface, Fault> {
    const STAGE: &str = "exact preview";
    let total: usize = sweeps.iter().flatten().map(Sweep::triangle_count).sum();
    if total > MAX_SWEPT_TRIANGLES {
        return Err(over_limit("triangles of swept tool", MAX_SWEPT_TRIANGLES));
    }

    let mut stock = Solid::from_mesh(&program.stock.mesh())
        .ok_or_else(|| Fault::new(Code::BadArgument, "the stock is not a closed solid"))?;
    let triangles_done = AtomicUsize::new(0);
    for (sweeps, setup) in sweeps.iter().zip(&program.setups) {
        let swept = Solid::union_of(sweeps, &|sweep| {
            let done = triangles_done.fetch_add(sweep.triangle_count(), Ordering::Relaxed);
            progress.report(STAGE, done as f64 / total as f64)?;
            sweep.solid()
        })?;
        progress.check()?;
        stock = stock.difference(&swept.transformed(&snapped_matrix(setup.to_stock.plain())));
    }
    // Detail finer than an STL's numbers can hold would only come out as triangles with no area.
    let bounds = program.stock.bounds;
    let largest_coordinate = bounds.min.coords.amax().max(bounds.max.coords.amax());
    let stock = stock.simplified(largest_coordinate * f64::from(f32::EPSILON));
    progress.report(STAGE, 1.0)?;
    let tools = stock.tags().map(|tag| tag.unwrap_or(UNCUT)).collect();
    Ok(Surface {
        mesh: stock.to_mesh(),
        tools,
        deviation: None,
    })
}

/// Roughly how many CPU seconds [`subtract`] would take.
fn estimate_seconds(program: &Program, sweeps: &SweepsBySetup) -> f64 {
    let for_blank = program.stock.mesh().triangles.len() as f64 * SECONDS_PER_TRIANGLE;
    sweeps
        .iter()
        .filter(|sweeps| !sweeps.is_empty())
        .map(|sweeps| for_blank + seconds_to_unite(sweeps))
        .sum()
}

/// A triangle may pass through every level of the tree of unions, and then the difference.
fn seconds_to_unite(sweeps: &[Sweep]) -> f64 {
    let triangles: usize = sweeps.iter().map(Sweep::triangle_count).sum();
    let passes = 3.0 + (sweeps.len() as f64).log2();
    triangles as f64 * SECONDS_PER_TRIANGLE * passes
}

/// Rounds off the noise in a quarter turn, which would tilt faces that should be level.
fn snapped_matrix(transform: &Isometry3) -> Matrix4 {
    transform.to_homogeneous().map(|entry| {
        if (entry - entry.round()).abs() < ROTATION_NOISE {
            entry.round()
        } else {
            entry
        }
    })
}
