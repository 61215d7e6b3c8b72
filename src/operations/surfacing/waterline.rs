//! The `waterline` operation: cuts around a model at one height after another.
//!
//! The outline at each height comes from the kernel in [`super::push_cutter`].

use rayon::prelude::*;

use super::finish::{FinishSettings, Finisher};
use super::overhangs::Slice;
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::plane::Region;
use crate::geometry::plane::{Boundary, BoxIndex, Path, Segment, fit_arcs, simplified};
use crate::geometry::solid::Mesh;
use crate::geometry::{Point2, Point3};
use crate::operations::measured_path::nearest;
use crate::operations::{
    Context, Direction, FeedKind, MAX_PASSES, MeasuredPath, Plan, Toolpath, depth_passes,
};
use crate::tolerance::surfacing::{ARC_FIT_FRACTION, CONTACT_FRACTION, SAME_LEVEL, SEAM_FRACTION};

/// The greatest number of heights that a script may list.
pub const MAX_LEVELS: usize = MAX_PASSES as usize;

/// The heights of the tip at which to cut.
#[derive(Clone, Debug)]
pub enum Heights {
    /// Even steps of at most this much, from the top of the model to the bottom.
    Stepdown(f64),
    /// These heights, in any order.
    Listed(Vec<f64>),
}

/// An outline, or a part of one, at its height.
struct Pass {
    contour: MeasuredPath,
    z: f64,
}

/// A pass in the graph of which passes must be cut before which.
struct PassNode {
    pass: Pass,
    /// The indices of the passes near it one level down, which wait for it.
    dependents: Vec<usize>,
    /// How many passes near it one level up are still to be cut.
    waits_for: usize,
}

/// Plans a waterline finish of `mesh`. With `flats`, each horizontal face that the tool can reach
/// gets a level too.
pub fn waterline(
    mesh: &Mesh,
    context: Context,
    settings: &FinishSettings,
    heights: &Heights,
    flats: bool,
) -> Result<Plan, Fault> {
    let floor = settings.bottom.unwrap_or_else(|| match heights {
        Heights::Stepdown(_) => mesh.bounds().min.z,
        Heights::Listed(levels) => levels.iter().copied().fold(mesh.bounds().min.z, f64::min),
    });
    let finisher = Finisher::new(mesh, settings, context, floor)?;
    let mut toolpath = Toolpath::new(context.safe_z);
    let plan = LevelPlan {
        heights,
        flats,
        zigzag: false,
    };
    let empty_levels = cut_levels(&finisher, plan, &mut toolpath)?;
    let mut plan = finisher.into_plan(toolpath)?;
    plan.warnings.extend(empty_levels);
    Ok(plan)
}

/// Which levels are cut, and how.
#[derive(Clone, Copy)]
pub(super) struct LevelPlan<'a> {
    pub heights: &'a Heights,
    /// Whether each horizontal face that the tool can reach is a level too.
    pub flats: bool,
    /// Whether a pass that is no loop may be cut backwards, from its nearer end.
    pub zigzag: bool,
}

/// Adds the passes to `toolpath`. It gives a warning if a listed height has none.
pub(super) fn cut_levels(
    finisher: &Finisher,
    LevelPlan {
        heights,
        flats,
        zigzag,
    }: LevelPlan,
    toolpath: &mut Toolpath,
) -> Result<Option<Fault>, Fault> {
    let Finisher {
        context, settings, ..
    } = *finisher;
    let levels = levels(finisher, heights, flats)?;
    let contours = tracks_by_level(finisher, &levels)?;
    let empty_levels = empty_levels_warning(heights, &levels, &contours);

    let graph = dependency_graph(&levels, contours, context.tool.cutter.diameter());
    let passes = ordered(graph, finisher.model.bounds.min.xy(), zigzag);
    let fitted: Vec<Vec<Segment>> = passes
        .par_iter()
        .map(|pass| fitted(&pass.contour, settings.tolerance))
        .collect();
    for (pass, segments) in passes.iter().zip(fitted) {
        let start = pass.contour.start();
        finisher.link(toolpath, Point3::new(start.x, start.y, pass.z));
        for segment in &segments {
            toolpath.follow(segment, pass.z, FeedKind::Cut);
        }
    }
    Ok(empty_levels)
}

/// The heights to cut at, highest first. All are within the stock and none is below the floor.
fn levels(finisher: &Finisher, heights: &Heights, flats: bool) -> Result<Vec<f64>, Fault> {
    let floor = finisher.floor;
    let stock_top = finisher.context.stock.max.z;
    let mut levels = if flats {
        finisher.model.flat_levels()
    } else {
        Vec::new()
    };
    match heights {
        Heights::Listed(listed) => levels.extend(listed),
        Heights::Stepdown(stepdown) => {
            let top = (finisher.model.bounds.max.z + finisher.settings.leave).min(stock_top);
            // The limit on the number of passes holds for the whole depth.
            depth_passes(top, floor, *stepdown, 0.0)?;
            // The steps are even between one flat and the next, so none falls just beside a flat.
            levels.retain(|&z| floor + SAME_LEVEL < z && z < top - SAME_LEVEL);
            let stops = [&[top], &levels[..], &[floor]].concat();
            for pair in stops.windows(2) {
                levels.extend(depth_passes(pair[0], pair[1], *stepdown, 0.0)?);
            }
        }
    }
    levels.retain(|&z| (floor..stock_top).contains(&z));
    levels.sort_by(|a, b| b.total_cmp(a));
    levels.dedup();
    Ok(levels)
}

/// What to cut at each level.
fn tracks_by_level(finisher: &Finisher, levels: &[f64]) -> Result<Vec<Vec<MeasuredPath>>, Fault> {
    let boundary = finisher.settings.boundary.as_ref().map(Boundary::new);
    let tolerance = finisher.settings.tolerance * CONTACT_FRACTION;
    let report = |done: f64| finisher.context.progress.report("waterline", done);
    let contours = |slice: &Slice| contours_of(finisher, slice, boundary.as_ref());
    (finisher.model).map_slices(levels, tolerance, &[], &report, contours)
}

/// The outlines of `slice`, trimmed to the stock, the boundary and the slope limits.
fn contours_of(
    finisher: &Finisher,
    slice: &Slice,
    boundary: Option<&Boundary>,
) -> Vec<MeasuredPath> {
    let z = slice.z;
    let tolerance = finisher.settings.tolerance;
    let Context { tool, stock, .. } = finisher.context;
    // Without this, a model that is flush with the stock's side would be followed through the air.
    let touches_stock = Region::rectangle(stock.xy())
        .offset(tool.cutter.radius_within(stock.max.z - z) - tolerance);
    let mut paths = Vec::new();
    for mut outline in slice.outlines.iter().cloned() {
        // An outline has the model on its left, and a climb cut has it on the right.
        if finisher.settings.direction == Direction::Climb {
            outline.reverse();
        }
        let path = Path::through(outline, true);
        // A hole that the tool only just fits is a plunge with nothing to follow.
        let bounds = path.bounds();
        if bounds.size().max() > tolerance {
            if stock.xy().contains_bounds(&bounds) {
                paths.push(path);
            } else {
                paths.extend(touches_stock.clip(&path));
            }
        }
    }
    if let Some(boundary) = boundary {
        paths = paths.iter().flat_map(|path| boundary.clip(path)).collect();
    }
    MeasuredPath::all(paths)
        .into_iter()
        .flat_map(|contour| finisher.within_limits(contour, Some(z)))
        .collect()
}

/// A warning that names the listed heights at which there is nothing to cut, if there are any.
fn empty_levels_warning(
    heights: &Heights,
    levels: &[f64],
    contours: &[Vec<MeasuredPath>],
) -> Option<Fault> {
    let Heights::Listed(listed) = heights else {
        return None;
    };
    let is_cut = |z: f64| {
        let mut by_level = levels.iter().zip(contours);
        by_level.any(|(&level, contours)| level == z && !contours.is_empty())
    };
    let empty: Vec<String> = listed
        .iter()
        .filter(|&&z| !is_cut(z))
        .map(|&z| format!("Z{}", format_number(z)))
        .collect();
    if empty.is_empty() {
        return None;
    }
    let message = format!("there is nothing to cut at {}", empty.join(", "));
    Some(Fault::new(Code::Skipped, message).blame("levels"))
}

/// Makes each pass wait for those on the level above whose boxes come within `distance` of its own.
fn dependency_graph(
    levels: &[f64],
    contours: Vec<Vec<MeasuredPath>>,
    distance: f64,
) -> Vec<PassNode> {
    let mut nodes: Vec<PassNode> = Vec::new();
    let mut above = 0..0;
    for (&z, contours) in levels.iter().zip(contours) {
        if contours.is_empty() {
            continue;
        }
        let boxes = BoxIndex::new(
            nodes[above.clone()]
                .iter()
                .map(|node| node.pass.contour.bounds()),
        );
        for contour in contours {
            let own_index = nodes.len();
            let near_above = boxes.intersecting(contour.bounds().grown(distance));
            for index in &near_above {
                nodes[above.start + index].dependents.push(own_index);
            }
            nodes.push(PassNode {
                pass: Pass { contour, z },
                dependents: Vec::new(),
                waits_for: near_above.len(),
            });
        }
        above = above.end..nodes.len();
    }
    nodes
}

/// A topological order that always takes the nearest pass that is ready, and so works down one
/// feature before it starts the next. A loop starts at its point nearest to the tool.
fn ordered(mut nodes: Vec<PassNode>, mut position: Point2, zigzag: bool) -> Vec<Pass> {
    let mut ready: Vec<usize> = (0..nodes.len())
        .filter(|&index| nodes[index].waits_for == 0)
        .collect();
    let mut order = Vec::new();
    while let Some((choice, foot)) = nearest(
        ready.iter().map(|&index| &nodes[index].pass.contour),
        position,
    ) {
        let node = &mut nodes[ready.swap_remove(choice)];
        let mut contour = node.pass.contour.starting_at(foot.station);
        let [to_start, to_end] =
            [contour.start(), contour.end()].map(|end| (end - position).norm());
        if zigzag && !contour.is_closed() && to_end < to_start {
            contour = contour.reversed();
        }
        position = contour.end();
        order.push(Pass {
            contour,
            z: node.pass.z,
        });
        for dependent in std::mem::take(&mut node.dependents) {
            nodes[dependent].waits_for -= 1;
            if nodes[dependent].waits_for == 0 {
                ready.push(dependent);
            }
        }
    }
    order
}

/// Fits lines and arcs to a contour. The contour is a polyline, so flattening it adds no error.
fn fitted(contour: &MeasuredPath, tolerance: f64) -> Vec<Segment> {
    let points = simplified(
        &contour.as_path().flatten(tolerance),
        tolerance * SEAM_FRACTION,
    );
    fit_arcs(&points, tolerance * ARC_FIT_FRACTION)
}
