//! The `dropcutter` operation: projects a pattern of passes down onto a model, and links them.
//!
//! The heights come from the kernel in [`super::section`].

use rayon::prelude::*;

use super::finish::{FinishSettings, Finisher};
use super::patterns::{chained, raster, spiral};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::plane::{Boundary, Path, Region, Segment, simplified};
use crate::geometry::solid::Mesh;
use crate::geometry::{Point2, Point3, chord_count};
use crate::operations::Hop;
use crate::operations::order::inside_first;
use crate::operations::{Context, FeedKind, MeasuredPath, Plan, PlannedMove, Toolpath};
use crate::program::ArcSweep;
use crate::tolerance::surfacing::{
    ARC_CHORD_FRACTION, MIN_MOVE_DIVISOR, SECTION_FRACTION, SIMPLIFY_FRACTION,
};

/// Passes are projected this many at a time, which bounds memory and paces the progress bar.
const BATCH: usize = 256;

/// About how many moves the link to a pass takes.
const LINK_MOVES: usize = 4;

/// The passes in plan. With `zigzag`, a pass may be cut backwards to shorten the link to it.
#[derive(Clone, Debug)]
pub enum Pattern {
    /// Parallel passes at `angle` radians from +X.
    Raster {
        stepover: f64,
        angle: f64,
        zigzag: bool,
    },
    /// A spiral outward from the middle of the boundary.
    Spiral { stepover: f64, zigzag: bool },
    /// The given paths, engraved `depth` below the surface.
    Along { paths: Vec<Path>, depth: f64 },
}

/// A pass in three dimensions.
struct ProjectedPass {
    start: Point3,
    moves: Vec<PlannedMove>,
}

/// Plans a drop-cutter finish of `mesh`.
pub fn dropcutter(
    mesh: &Mesh,
    context: Context,
    settings: &FinishSettings,
    pattern: &Pattern,
) -> Result<Plan, Fault> {
    let floor = settings.bottom.unwrap_or_else(|| mesh.bounds().min.z);
    let finisher = Finisher::new(mesh, settings, context, floor)?;
    let passes = passes_in_plan(&finisher, pattern)?;
    let (is_engraving, depth) = match *pattern {
        Pattern::Along { depth, .. } => (true, depth),
        _ => (false, 0.0),
    };

    let mut toolpath = Toolpath::new(context.safe_z);
    let mut off_model = None;
    for (number, batch) in passes.chunks(BATCH).enumerate() {
        let done = (number * BATCH) as f64 / passes.len() as f64;
        context.progress.report("drop-cutter", done)?;
        let projected: Vec<ProjectedPass> = batch
            .par_iter()
            .map(|pass| {
                context
                    .progress
                    .check()
                    .map(|()| project(&finisher, pass, depth))
            })
            .collect::<Result<_, _>>()?;
        let move_count: usize = projected.iter().map(|pass| pass.moves.len()).sum();
        toolpath
            .moves
            .reserve(move_count + LINK_MOVES * projected.len());
        for pass in projected {
            // A link over the surface would show between the strokes of an engraving.
            if is_engraving {
                toolpath.link_to(pass.start.xy(), pass.start.z, Hop::Far);
            } else {
                finisher.link(&mut toolpath, pass.start);
            }
            for planned in pass.moves {
                toolpath.push(planned);
                if is_engraving && off_model.is_none() {
                    off_model = toolpath.position().filter(|tip| tip.z <= floor);
                }
            }
        }
    }
    let mut plan = finisher.into_plan(toolpath)?;
    if settings.bottom.is_none() {
        plan.warnings.extend(off_model.map(off_model_warning));
    }
    Ok(plan)
}

fn off_model_warning(tip: Point3) -> Fault {
    let message = format!(
        "the path leaves the model near X{} Y{}, and goes down to its base",
        format_number(tip.x),
        format_number(tip.y)
    );
    Fault::new(Code::Assumed, message).hint("keep the path over the model, or give `bottom`")
}

/// The pattern's passes, trimmed and in the order to cut them.
fn passes_in_plan(finisher: &Finisher, pattern: &Pattern) -> Result<Vec<MeasuredPath>, Fault> {
    let settings = finisher.settings;
    let area = finisher.area();
    let trim_and_chain = |rows: Vec<Path>, zigzag: bool| {
        let rows = trimmed(finisher, rows, Some(&area))?;
        Ok(chained(rows, zigzag, finisher.max_link_length()))
    };
    match *pattern {
        Pattern::Raster {
            stepover,
            angle,
            zigzag,
        } => trim_and_chain(raster(&area, stepover, angle, settings.direction)?, zigzag),
        Pattern::Spiral { stepover, zigzag } => {
            trim_and_chain(spiral(&area, stepover, settings.direction)?, zigzag)
        }
        Pattern::Along { ref paths, .. } => {
            let pass_paths = trimmed(finisher, paths.clone(), settings.boundary.as_ref())?.concat();
            let visits = inside_first(&pass_paths, area.bounds().min, false);
            Ok(visits
                .iter()
                .map(|visit| pass_paths[visit.index].clone())
                .collect())
        }
    }
}

/// For each path, its parts that are within `area` and the slope limits.
fn trimmed(
    finisher: &Finisher,
    paths: Vec<Path>,
    area: Option<&Region>,
) -> Result<Vec<Vec<MeasuredPath>>, Fault> {
    let boundary = area.map(Boundary::new);
    let trim = |path: Path| {
        finisher.context.progress.check()?;
        let inside = match &boundary {
            Some(boundary) => boundary.clip(&path),
            None => vec![path],
        };
        Ok(MeasuredPath::all(inside)
            .into_iter()
            .flat_map(|pass_path| finisher.within_limits(pass_path, None))
            .collect())
    };
    paths.into_par_iter().map(trim).collect()
}

/// Lowers `pass` onto the model, and `depth` into it. Its arcs become helical arcs.
fn project(finisher: &Finisher, pass: &MeasuredPath, depth: f64) -> ProjectedPass {
    let tolerance = finisher.settings.tolerance;
    let mut start = None;
    let mut tip = Point3::origin();
    let mut moves = Vec::new();
    for segment in &pass.as_path().segments {
        let length = segment.length();
        let heights = heights_along(finisher, segment, finisher.floor + depth);
        let mut previous_t = 0.0;
        let corners = simplified(&heights, tolerance * SIMPLIFY_FRACTION);
        moves.reserve(corners.len());
        for corner in corners {
            let t = (corner.x / length).clamp(0.0, 1.0);
            let plan = segment.point_at(t);
            let to = Point3::new(plan.x, plan.y, (corner.y - depth).max(finisher.floor));
            if start.is_none() {
                start = Some(to);
                tip = to;
            }
            if (to - tip).norm() < tolerance / MIN_MOVE_DIVISOR {
                continue;
            }
            let sweep = segment.sweep() * (t - previous_t);
            let sagitta = length * (t - previous_t) * sweep.abs() / 8.0;
            moves.push(match *segment {
                Segment::Arc { center, .. } if sagitta > tolerance * ARC_CHORD_FRACTION => {
                    PlannedMove::Arc(to, ArcSweep { center, sweep }, FeedKind::Cut)
                }
                _ => PlannedMove::Line(to, FeedKind::Cut),
            });
            tip = to;
            previous_t = t;
        }
    }
    ProjectedPass {
        start: start.unwrap_or_else(Point3::origin),
        moves,
    }
}

/// The tip's path over `segment`, as (distance along it, height). An arc is taken chord by chord.
fn heights_along(finisher: &Finisher, segment: &Segment, floor: f64) -> Vec<Point2> {
    let tolerance = finisher.settings.tolerance;
    let length = segment.length();
    let sweep = segment.sweep();
    let chords = if sweep == 0.0 {
        1
    } else {
        chord_count(length / sweep.abs(), sweep, tolerance * ARC_CHORD_FRACTION)
    };
    let chord_start = |chord: usize| {
        let plan = segment.point_at(chord as f64 / chords as f64);
        Point3::new(plan.x, plan.y, floor)
    };
    let mut heights = Vec::new();
    for chord in 0..chords {
        let from = chord_start(chord);
        let to = chord_start(chord + 1);
        let share = length / chords as f64;
        let stretch = share / (to - from).norm();
        let along_segment =
            |corner: Point2| Point2::new(chord as f64 * share + corner.x * stretch, corner.y);
        let section = finisher
            .model
            .section(from, to, tolerance * SECTION_FRACTION);
        heights.extend(section.into_iter().map(along_segment));
    }
    heights
}
