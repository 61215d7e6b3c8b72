//! Rest machining: leaves out the stretches of a toolpath on which the tool would meet nothing.
//!
//! The operation is planned as if nothing had been cut. The tool is then tried at close places along
//! each pass, against what earlier operations have really left.
//!
//! ```text
//!   planned   o--o--o--o--o--o--o--o--o--o--o--o      # the tool meets material here
//!                      #  #              #
//!   kept            o--o--o--o        o--o--o
//! ```
//!
//! So it works for any operation after any tool. What is left out removed nothing, so no stretch is
//! heavier than it was planned, and each begins where the tool is clear or where its pass did.

use std::ops::Range;

use rayon::prelude::*;

use super::Hop;
use crate::diagnostic::Fault;
use crate::geometry::plane::BoxIndex;
use crate::geometry::{Bounds2, Point3, SAME_POINT};
use crate::operations::{Context, FeedKind, Levels, MeasuredPath, PlannedMove, Toolpath};
use crate::program::Motion;
use crate::tolerance::workpiece::{MIN_CUT_THICKNESS, REST_THICKNESS, sample_spacing};
use crate::workpiece::{Probe, RestMap, SweptTool};

/// Air that is shorter than this many tool diameters is quicker to feed through than to lift over.
const MIN_GAP_DIAMETERS: f64 = 3.0;

/// A pass is tried in lengths of this many places, each on any thread.
const PLACES_PER_TASK: usize = 256;

/// The most places at which a toolpath is tried, to learn whether it removes anything.
const MAX_AIR_PLACES: usize = 100_000;

/// One move of a pass.
#[derive(Clone, Copy)]
struct Cut {
    motion: Motion,
    feed: FeedKind,
    /// The distance along the pass at which it ends.
    end: f64,
}

/// The moves from one link to the next.
struct Pass {
    start: Point3,
    hop: Hop,
    cuts: Vec<Cut>,
}

/// A part of a pass that is kept.
struct Stretch<'a> {
    pass: &'a Pass,
    stations: Range<f64>,
    /// The box around all that the tool covers.
    bounds: Bounds2,
}

impl Pass {
    fn all(toolpath: &Toolpath) -> Vec<Self> {
        let mut passes: Vec<Self> = Vec::new();
        for planned in &toolpath.moves {
            match (planned, passes.last_mut()) {
                (&PlannedMove::Link(start, hop), _) => passes.push(Self {
                    start,
                    hop,
                    cuts: Vec::new(),
                }),
                (&(PlannedMove::Line(_, feed) | PlannedMove::Arc(_, _, feed)), Some(pass)) => {
                    let from = pass.cuts.last().map_or(pass.start, |cut| cut.motion.to);
                    let begin = pass.length();
                    let cut = |motion: Motion| Cut {
                        motion,
                        feed,
                        end: begin + motion.length(),
                    };
                    pass.cuts.extend(planned.motion(from).map(cut));
                }
                _ => {}
            }
        }
        passes
    }

    fn length(&self) -> f64 {
        self.cuts.last().map_or(0.0, |cut| cut.end)
    }

    /// The move at `station`, unless the pass is a bare plunge.
    fn cut_at(&self, station: f64) -> Option<&Cut> {
        let index = self.cuts.partition_point(|cut| cut.end <= station);
        self.cuts.get(index).or(self.cuts.last())
    }

    fn point_at(&self, station: f64) -> Point3 {
        self.cut_at(station).map_or(self.start, |cut| {
            cut.motion.point_at(cut.fraction_at(station))
        })
    }

    /// The moves, and the parts of moves, between two stations.
    fn between(&self, stations: &Range<f64>) -> impl Iterator<Item = (Motion, FeedKind)> {
        let first = self.cuts.partition_point(|cut| cut.end <= stations.start);
        let begins_before_end =
            |cut: &&Cut| cut.end - cut.motion.length() < stations.end - SAME_POINT;
        self.cuts[first..]
            .iter()
            .take_while(begins_before_end)
            .map(|cut| {
                let [begin, end] =
                    [stations.start, stations.end].map(|station| cut.fraction_at(station));
                (cut.motion.part(begin, end), cut.feed)
            })
    }
}

impl Cut {
    fn fraction_at(&self, station: f64) -> f64 {
        let fraction = 1.0 - (self.end - station) / self.motion.length();
        if fraction < SAME_POINT {
            0.0
        } else {
            fraction.min(1.0)
        }
    }
}

/// Whether any cut of `toolpath` meets material.
pub fn removes_material(
    toolpath: &Toolpath,
    tool: &SweptTool,
    context: &Context,
) -> Result<bool, Fault> {
    if context.is_captured {
        return Ok(true);
    }
    let view = context.workpiece;
    let probe = Probe::flutes(tool, MIN_CUT_THICKNESS);
    let spacing = sample_spacing(context.tool.cutter.radius());
    let is_in_material = |tip: Point3| view.has_any_material(probe, tip);
    // The last cut is usually the deepest, and settles it.
    let is_cut = |planned: &&PlannedMove| !matches!(planned, PlannedMove::Rapid(_));
    let last = toolpath
        .moves
        .iter()
        .rev()
        .filter(is_cut)
        .find_map(PlannedMove::end);
    if last.is_some_and(is_in_material) {
        return Ok(true);
    }
    let mut places = 0;
    let mut position = None;
    for planned in &toolpath.moves {
        context.progress.check()?;
        let Some(to) = planned.end() else { continue };
        let motion = position.replace(to).and_then(|from| planned.motion(from));
        let cut = motion.filter(|motion| !motion.is_rapid());
        let count = cut.map_or(1, |cut| (cut.length() / spacing).ceil() as usize);
        for place in (1..=count).filter(|_| is_cut(&planned)) {
            places += 1;
            let tip = cut.map_or(to, |cut| cut.point_at(place as f64 / count as f64));
            if places > MAX_AIR_PLACES || is_in_material(tip) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// `levels` without its first passes along `paths`, as far as they would cut nothing. That is how a
/// chamfer begins, with the tool's point beside the wall. The last pass always stays.
pub fn without_passes_in_air(
    mut levels: Levels,
    paths: &[&MeasuredPath],
    context: &Context,
) -> Result<Levels, Fault> {
    let view = context.workpiece;
    if context.is_captured || view.may_be_refilled() {
        return Ok(levels);
    }
    let tool = SweptTool::new(context.tool);
    let probe = Probe::flutes(&tool, REST_THICKNESS);
    while let [z, _, ..] = levels.heights[..] {
        let width = context.tool.cutter.radius_within(context.stock.max.z - z);
        let spacing = sample_spacing(width);
        for path in paths {
            context.progress.check()?;
            let count = (path.length() / spacing).ceil() as usize;
            let tip_at = |place: usize| {
                path.point_at(path.length() * place as f64 / count as f64)
                    .coords
                    .push(z)
                    .into()
            };
            let is_in_material = |tip: Point3| view.has_any_material(probe, tip);
            if count > MAX_AIR_PLACES || (0..=count).map(tip_at).any(is_in_material) {
                return Ok(levels);
            }
        }
        levels.top = levels.heights.remove(0);
    }
    Ok(levels)
}

/// `toolpath` without the stretches at `height` or above on which the tool meets nothing.
pub fn trimmed(
    toolpath: &Toolpath,
    height: f64,
    tool: &SweptTool,
    context: &Context,
) -> Result<Toolpath, Fault> {
    let passes = Pass::all(toolpath);
    let probe = Probe::flutes(tool, context.rest.unwrap_or(REST_THICKNESS));
    let trimmer = Trimmer {
        context,
        map: RestMap::new(context.workpiece, probe),
        spacing: sample_spacing(context.tool.cutter.radius()),
        height,
    };
    let stretches: Vec<Vec<Stretch>> = passes
        .par_iter()
        .map(|pass| trimmer.stretches(pass))
        .collect::<Result<_, _>>()?;
    let stretches: Vec<Stretch> = stretches.into_iter().flatten().collect();
    let mut trimmed = Toolpath::new(toolpath.safe_z());
    let mut previous: Option<usize> = None;
    for (index, group) in by_place(&stretches) {
        let Stretch { pass, stations, .. } = &stretches[index];
        // The planner's word that a pass is near the last one holds within one patch of material.
        let is_same_group = previous.replace(group) == Some(group);
        let hop = if is_same_group && stations.start == 0.0 {
            pass.hop
        } else {
            Hop::Far
        };
        let start = pass.point_at(stations.start);
        trimmed.link_to(start.xy(), start.z, hop);
        for (motion, feed) in pass.between(stations) {
            trimmed.follow(&motion.xy(), motion.to.z, feed);
        }
    }
    Ok(trimmed)
}

struct Trimmer<'a> {
    context: &'a Context<'a>,
    map: RestMap<'a>,
    spacing: f64,
    /// Below this height everything is kept.
    height: f64,
}

impl Trimmer<'_> {
    /// The parts of `pass` to keep, in order.
    fn stretches<'p>(&self, pass: &'p Pass) -> Result<Vec<Stretch<'p>>, Fault> {
        let cutter = &self.context.tool.cutter;
        let mut needed = self.needed_stations(pass)?;
        needed.sort_by(|a, b| a.start.total_cmp(&b.start));
        let min_gap = MIN_GAP_DIAMETERS * cutter.diameter();
        let mut merged: Vec<Range<f64>> = Vec::new();
        for stations in needed {
            // One place more at each end is where the tool is still clear.
            let start = (stations.start - self.spacing).max(0.0);
            let end = (stations.end + self.spacing).min(pass.length());
            match merged.last_mut() {
                Some(last) if start - last.end < min_gap => last.end = last.end.max(end),
                _ => merged.push(start..end),
            }
        }
        let stretch = |stations: Range<f64>| {
            let start = Bounds2::of([pass.point_at(stations.start).xy()]);
            let moves = pass
                .between(&stations)
                .map(|(motion, _)| motion.xy().bounds());
            let bounds = moves.fold(start, Bounds2::union).grown(cutter.radius());
            Stretch {
                pass,
                stations,
                bounds,
            }
        };
        Ok(merged.into_iter().map(stretch).collect())
    }

    /// The stations at which the tool meets material, and those of the moves that go below the height.
    fn needed_stations(&self, pass: &Pass) -> Result<Vec<Range<f64>>, Fault> {
        let is_low = |z: f64| z < self.height - SAME_POINT;
        let low_cuts = pass
            .cuts
            .iter()
            .filter(|cut| is_low(cut.motion.from.z.min(cut.motion.to.z)));
        let mut needed: Vec<Range<f64>> = low_cuts
            .map(|cut| cut.end - cut.motion.length()..cut.end)
            .collect();
        if is_low(pass.start.z) {
            needed.push(0.0..0.0);
        }
        // The last place is at the pass's end.
        let places = (pass.length() / self.spacing).ceil() as usize + 1;
        let tasks = places.div_ceil(PLACES_PER_TASK);
        let has_material = |&station: &f64| {
            let tip = pass.point_at(station);
            !is_low(tip.z) && self.map.has_material(tip)
        };
        let search = |task: usize| {
            self.context.progress.check()?;
            let own = task * PLACES_PER_TASK..places.min((task + 1) * PLACES_PER_TASK);
            let stations = own.map(|place| (place as f64 * self.spacing).min(pass.length()));
            Ok(stations.filter(has_material).map(|at| at..at).collect())
        };
        let found: Vec<Vec<Range<f64>>> = (0..tasks)
            .into_par_iter()
            .map(search)
            .collect::<Result<_, Fault>>()?;
        needed.extend(found.into_iter().flatten());
        Ok(needed)
    }
}

/// The order in which to cut `stretches`, as each one's index and its group's, so that each patch of
/// material is finished before the next.
///
/// Stretches whose boxes overlap are in one group, and keep their order. The groups go in the order in
/// which the plan finished them, so an outline still comes after what lies within it.
fn by_place(stretches: &[Stretch]) -> Vec<(usize, usize)> {
    if stretches.is_empty() {
        return Vec::new();
    }
    let boxes = BoxIndex::new(stretches.iter().map(|stretch| stretch.bounds));
    // Each group is named by its last stretch, from which a flood fill finds the others.
    let mut groups: Vec<Option<usize>> = vec![None; stretches.len()];
    for last in (0..stretches.len()).rev() {
        if groups[last].is_some() {
            continue;
        }
        groups[last] = Some(last);
        let mut open = vec![last];
        let mut searched = Bounds2::empty();
        while let Some(index) = open.pop() {
            let bounds = stretches[index].bounds;
            // The same stretch comes again at each depth, and has the same neighbours.
            if searched.contains_bounds(&bounds) {
                continue;
            }
            searched = bounds;
            boxes.visit(bounds, |other| {
                if groups[other].is_none() {
                    groups[other] = Some(last);
                    open.push(other);
                }
            });
        }
    }
    let mut order: Vec<(usize, usize)> = groups.into_iter().flatten().enumerate().collect();
    order.sort_by_key(|&(_, group)| group);
    order
}
