//! Roughing and finishing of turning work.
//!
//! Finishing follows the model along every pass. Roughing does so once for each of some cylinders about
//! the axis, from the outside in. It goes no lower than the cylinder, and leaves out the stretches where the
//! model stands above the cylinder before, or where there never was any blank.
//!
//! ```text
//!   ....______........____.....   the cylinder before
//!      /model \  --- /    \ ---   this one
//!   __/        \____/      \__
//!   - - - - - - - - - - - - - -   the axis
//! ```

use rayon::prelude::*;

use super::patterns::{Coverage, Pattern};
use super::radial_drop::RadialDrop;
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::bvh::Bvh;
use crate::geometry::solid::Mesh;
use crate::geometry::{Point2, Point3, SAME_POINT};
use crate::operations::order::UnvisitedPoints;
use crate::operations::surfacing::ConvexCutter;
use crate::operations::{Context, FeedKind, Hop, Plan, Toolpath, depth_passes};
use crate::program::{FeedRate, Motion, Wrap};
use crate::tolerance::surfacing::NON_CUTTING_CLEARANCE;

/// The most samples that one operation may start from. It is a few minutes' work.
const MAX_SAMPLES: f64 = 1e8;

/// A link stays on the surface only if it is at most this many tool diameters long.
const MAX_LINK_DIAMETERS: f64 = 3.0;

/// Passes are planned this many at a time, which bounds memory and paces the progress bar.
const BATCH: usize = 128;

/// About this many moves are looked at to learn whether the shank or holder touches the model.
const HOLDER_SAMPLES: usize = 4000;

/// What both operations take. Meshes are in the rolled frame of `wrap`.
pub struct Turning<'a> {
    pub model: &'a Mesh,
    pub wrap: Wrap,
    pub coverage: Coverage,
    pub pattern: Pattern,
    /// The most between passes, on the surface that they cut.
    pub stepover: f64,
    pub leave: f64,
    pub tolerance: f64,
    /// The least distance of the tip from the axis.
    pub core_radius: f64,
}

/// Plans passes over all of the model.
pub fn finish(turning: &Turning, context: &Context) -> Result<Plan, Fault> {
    let model = Bvh::new(turning.model);
    let mut planner = Planner::new(turning, &model, context)?;
    let radius = turning.wrap.radius + planner.model_top.max(planner.floor) + turning.leave;
    let passes = planner.passes(radius)?;
    let floor = planner.floor;
    for (number, batch) in passes.chunks(BATCH).enumerate() {
        let done = (number * BATCH) as f64 / passes.len() as f64;
        context.progress.report("rotary finishing", done)?;
        for path in planner.paths_along(batch, floor, |samples| vec![samples])? {
            planner.cut(&path, floor)?;
        }
    }
    let warnings = [
        planner.holder_warning(),
        planner.missing_top_warning(),
        planner.axis_warning(),
    ];
    let warnings = warnings.into_iter().flatten().collect();
    Plan::new(planner.toolpath, warnings, Vec::new(), context)
}

/// Plans passes that take `blank` down to the model, no more than `stepdown` at a time.
pub fn rough(
    turning: &Turning,
    blank: &Mesh,
    stepdown: f64,
    context: &Context,
) -> Result<Plan, Fault> {
    let (model, blank) = (Bvh::new(turning.model), Bvh::new(blank));
    let mut planner = Planner::new(turning, &model, context)?;
    let Turning {
        wrap, tolerance, ..
    } = *turning;
    let on_blank = RadialDrop::new(&blank, wrap, &context.tool.cutter, 0.0, tolerance)?;
    let top = context.stock.max.z;
    let mut above = top;
    for level in depth_passes(top, planner.floor, stepdown, 0.0)? {
        let done = (top - above) / (top - planner.floor);
        context.progress.report("rotary roughing", done)?;
        let passes = planner.passes(wrap.radius + above)?;
        let in_material = |samples: Vec<Point3>| {
            let below = stretches_below(&samples, above, tolerance);
            let within_blank = |stretch: &Vec<Point3>| stretches_in_blank(stretch, &on_blank);
            below.iter().flat_map(within_blank).collect()
        };
        let paths = planner.paths_along(&passes, level, in_material)?;
        let reaches_level = paths.iter().flatten().any(|tip| tip.z <= level + tolerance);
        // The first link is still in the cylinder before.
        let mut link_floor = above;
        planner.surface = Some(above);
        for path in planner.ordered(paths) {
            planner.cut(&path, std::mem::replace(&mut link_floor, level))?;
        }
        if !reaches_level {
            break;
        }
        above = level;
    }
    let mut warnings = Vec::from_iter(planner.axis_warning());
    if planner.toolpath.moves.is_empty() {
        let hint = "with its `leave`, the model fills the stock wherever this tool fits";
        warnings.push(Fault::new(Code::AirCut, "there is nothing to rough").hint(hint));
    }
    Plan::new(planner.toolpath, warnings, Vec::new(), context)
}

/// The parts of `samples` that go more than `margin` below `ceiling`. Each is cut off where it rises
/// through that height.
fn stretches_below(samples: &[Point3], ceiling: f64, margin: f64) -> Vec<Vec<Point3>> {
    let crossing =
        |low: Point3, high: Point3| low + (high - low) * ((ceiling - low.z) / (high.z - low.z));
    let mut stretches = Vec::new();
    let mut first = 0;
    for run in samples.chunk_by(|a, b| (a.z < ceiling) == (b.z < ceiling)) {
        let end = first + run.len();
        if run.iter().any(|tip| tip.z < ceiling - margin) {
            let entry = first
                .checked_sub(1)
                .map(|before| crossing(run[0], samples[before]));
            let exit = samples
                .get(end)
                .map(|&after| crossing(samples[end - 1], after));
            stretches.push(
                entry
                    .into_iter()
                    .chain(run.iter().copied())
                    .chain(exit)
                    .collect(),
            );
        }
        first = end;
    }
    stretches
}

/// The parts of `samples` at which the flutes would meet the uncut blank, with one more sample at each end.
fn stretches_in_blank(samples: &[Point3], blank: &RadialDrop) -> Vec<Vec<Point3>> {
    let mut hint = 0;
    let meets_blank =
        |tip: &Point3| blank.height_of(tip.xy(), tip.z, &mut hint, |part| part.cuts) > tip.z;
    let meets: Vec<bool> = samples.iter().map(meets_blank).collect();
    let mut stretches = Vec::new();
    let mut first: usize = 0;
    for run in meets.chunk_by(|a, b| a == b) {
        let end = first + run.len();
        if run[0] {
            stretches.push(samples[first.saturating_sub(1)..samples.len().min(end + 1)].to_vec());
        }
        first = end;
    }
    stretches
}

/// One operation while it is planned.
struct Planner<'a> {
    turning: &'a Turning<'a>,
    context: &'a Context<'a>,
    drop: RadialDrop<'a>,
    /// The unrolled heights of the core, and of the model's furthest point from the axis.
    floor: f64,
    model_top: f64,
    /// How many samples the passes so far start from.
    sample_count: f64,
    /// In roughing, the height of the material that the tool goes into.
    surface: Option<f64>,
    toolpath: Toolpath,
}

impl<'a> Planner<'a> {
    fn new(turning: &'a Turning, model: &'a Bvh, context: &'a Context) -> Result<Self, Fault> {
        let Turning {
            wrap,
            leave,
            tolerance,
            ..
        } = *turning;
        let cutter = &context.tool.cutter;
        let [start, end] = turning.coverage.ends;
        let stock = context.stock.grown(cutter.radius());
        if start.max(end) <= stock.min.x || start.min(end) >= stock.max.x {
            let hint = "move the model along the axis with `translate`, and check `from` and `to`";
            return Err(Fault::new(Code::BadArgument, "the model is outside the stock").hint(hint));
        }
        if model.triangles().is_empty() {
            return Err(Fault::new(Code::BadArgument, "the model has no surface"));
        }
        let floor = turning.core_radius - wrap.radius;
        if floor >= context.stock.max.z {
            return Err(Fault::bad_argument(
                "core",
                "the `core` is as thick as the stock",
            ));
        }
        let vertices = turning.model.vertices.iter().copied();
        Ok(Self {
            turning,
            context,
            drop: RadialDrop::new(model, wrap, cutter, leave, tolerance)?,
            floor,
            model_top: wrap.one_turn_around(vertices).max.z,
            sample_count: 0.0,
            surface: None,
            toolpath: Toolpath::new(context.safe_z),
        })
    }

    /// The passes over a surface that is at most `radius` from the axis.
    fn passes(&mut self, radius: f64) -> Result<Vec<[Point2; 2]>, Fault> {
        let Turning {
            coverage,
            pattern,
            stepover,
            wrap,
            ..
        } = *self.turning;
        let passes = coverage.passes(pattern, stepover, radius.max(stepover), wrap)?;
        let length: f64 = passes.iter().map(|[from, to]| (to - from).norm()).sum();
        self.sample_count += length / self.drop.step;
        if self.sample_count > MAX_SAMPLES {
            let message = "the tool would have to be tried at over 100 million places";
            let hint = "use a larger `stepover` or `tolerance`";
            return Err(Fault::new(Code::Limit, message).hint(hint));
        }
        Ok(passes)
    }

    /// The paths over `passes`, no lower than `floor`. `keep` gives the parts of a pass's samples to cut.
    fn paths_along(
        &self,
        passes: &[[Point2; 2]],
        floor: f64,
        keep: impl Fn(Vec<Point3>) -> Vec<Vec<Point3>> + Sync,
    ) -> Result<Vec<Vec<Point3>>, Fault> {
        let (drop, progress) = (&self.drop, self.context.progress);
        let paths_of = |&pass: &[Point2; 2]| {
            progress.check()?;
            let kept = keep(drop.samples(pass, floor));
            Ok(kept.iter().map(|part| drop.simplified(part)).collect())
        };
        let by_pass: Result<Vec<Vec<_>>, Fault> = passes.par_iter().map(paths_of).collect();
        Ok(by_pass?.concat())
    }

    /// `paths` in the order and direction that keep links short. A spiral stays as it is.
    fn ordered(&self, mut paths: Vec<Vec<Point3>>) -> Vec<Vec<Point3>> {
        let ends = |path: &Vec<Point3>| [path[0].xy(), path[path.len() - 1].xy()];
        let ends: Vec<Point2> = paths.iter().flat_map(ends).collect();
        let Some(&first) = ends
            .first()
            .filter(|_| self.turning.pattern != Pattern::Spiral)
        else {
            return paths;
        };
        let mut position = self.toolpath.position().map_or(first, |at| at.xy());
        let mut unvisited = UnvisitedPoints::new(&ends);
        let mut ordered = Vec::with_capacity(paths.len());
        while let Some(entry) = unvisited.take_nearest(position) {
            let exit = entry ^ 1;
            unvisited.remove(exit);
            position = ends[exit];
            let mut path = std::mem::take(&mut paths[entry / 2]);
            if exit < entry {
                path.reverse();
            }
            ordered.push(path);
        }
        ordered
    }

    /// Links to `path`, on the surface no lower than `link_floor` if it can, and cuts along it.
    fn cut(&mut self, path: &[Point3], link_floor: f64) -> Result<(), Fault> {
        // A spiral never winds back, so each path goes in the turn that the tool has come to.
        let turns = match (self.turning.pattern, self.toolpath.position()) {
            (Pattern::Spiral, Some(at)) => self.turning.wrap.whole_turns_near(at.y - path[0].y),
            _ => 0.0,
        };
        let mut tips = path
            .iter()
            .map(|tip| Point3::new(tip.x, tip.y + turns, tip.z));
        let Some(start) = tips.next() else {
            return Ok(());
        };
        let position = self.toolpath.position();
        match position.and_then(|from| self.surface_link(from, start, link_floor)) {
            Some(corners) => {
                for corner in corners.into_iter().chain([start]) {
                    self.line(corner);
                }
            }
            None => self.toolpath.link_to(start.xy(), start.z, Hop::Far),
        }
        tips.for_each(|tip| self.line(tip));
        self.toolpath.check_size()
    }

    /// Cuts to `to`. As the work turns, its surface passes the tool faster than it does the tip, and the
    /// feed is for the surface.
    fn line(&mut self, to: Point3) {
        let wrap = self.turning.wrap;
        let feed = match self.toolpath.position().zip(self.surface) {
            Some((from, surface)) if (to.y - from.y).abs() > SAME_POINT => {
                let motion = Motion {
                    from,
                    to,
                    arc: None,
                    feed_rate: FeedRate::Rapid,
                };
                let at_surface = Wrap {
                    feed_radius: wrap.feed_radius.max(wrap.radius + surface),
                    ..wrap
                };
                let [at_tip, further_out] =
                    [wrap, at_surface].map(|wrap| wrap.feed_length(&motion, [0.0; 2]));
                FeedKind::Fraction(at_tip / further_out)
            }
            _ => FeedKind::Cut,
        };
        self.toolpath.line(to, feed);
    }

    /// The corners of a link over the model, unless it would be long or climb more than a tool diameter.
    fn surface_link(&self, from: Point3, to: Point3, floor: f64) -> Option<Vec<Point3>> {
        let wrap = self.turning.wrap;
        let diameter = self.context.tool.cutter.diameter();
        let highest = from.z.max(to.z);
        let way = to - from;
        let length = way.x.hypot(wrap.angle_at(way.y) * (wrap.radius + highest));
        if way.xy().norm() < SAME_POINT {
            return Some(Vec::new());
        }
        if length > MAX_LINK_DIAMETERS * diameter {
            return None;
        }
        let samples = self.drop.samples([from.xy(), to.xy()], floor);
        let stays_low = samples.iter().all(|tip| tip.z <= highest + diameter);
        stays_low.then(|| self.drop.simplified(&samples))
    }

    fn place(&self, tip: Point3) -> String {
        let degrees = self.turning.wrap.angle_at(tip.y).to_degrees();
        let [x, a] =
            [tip.x, degrees.round().rem_euclid(360.0)].map(|value| format_number(value + 0.0));
        format!("X{x} A{a}")
    }

    /// A warning if the model stands out of the stock at its furthest from the axis.
    fn missing_top_warning(&self) -> Option<Fault> {
        let excess = self.model_top - self.context.stock.max.z;
        (excess > self.turning.tolerance).then(|| {
            let message = format!(
                "the model reaches {} mm further from the axis than the stock does",
                format_number(excess)
            );
            Fault::new(Code::Uncut, message)
                .hint("centre the model on the axis, or use thicker stock")
        })
    }

    /// A warning if the tool comes down to the axis well within the model's length, with no `core` given.
    fn axis_warning(&self) -> Option<Fault> {
        let margin = self.context.tool.cutter.radius() + self.turning.leave.abs();
        let within = self.turning.model.bounds().grown(-margin);
        let axis = SAME_POINT - self.turning.wrap.radius;
        let on_axis = |motion: Motion| {
            let middle = motion.point_at(0.5);
            let is_there =
                |tip: &Point3| tip.z <= axis && (within.min.x..within.max.x).contains(&tip.x);
            [motion.to, middle].into_iter().find(is_there)
        };
        let tip = self.toolpath.motions().find_map(on_axis)?;
        let message = format!(
            "the axis is outside the model near {}, and the tool goes no further than the axis",
            self.place(tip)
        );
        let hint = "move the model so that the axis runs through it, or give a `core` to stop at";
        Some(Fault::new(Code::Uncut, message).hint(hint))
    }

    /// A warning if somewhere the shank or holder rests on the model, and the flutes do not.
    fn holder_warning(&self) -> Option<Fault> {
        let slack = self.turning.tolerance + NON_CUTTING_CLEARANCE;
        let (drop, floor) = (&self.drop, self.floor);
        let is_held_off = |tip: &Point3| {
            let height = |floor: f64, included: fn(&ConvexCutter) -> bool| {
                drop.height_of(tip.xy(), floor, &mut 0, included)
            };
            let held_at = height(floor, |part| !part.cuts) - slack;
            // The flutes need be followed only from just under there.
            held_at > floor && height(floor.max(held_at - slack), |part| part.cuts) < held_at
        };
        let stride = self.toolpath.moves.len().div_ceil(HOLDER_SAMPLES).max(1);
        let tips = self.toolpath.motions().map(|motion| motion.to);
        let tips: Vec<Point3> = tips.step_by(stride).collect();
        let tip = tips.into_par_iter().find_first(is_held_off)?;
        let message = format!(
            "the shank or holder, kept {NON_CUTTING_CLEARANCE} mm clear, holds the tool off the model, first near {}",
            self.place(tip)
        );
        let hint = "a tool with longer flutes or more `stickout` reaches further";
        Some(Fault::new(Code::Uncut, message).hint(hint))
    }
}
