//! Drills holes: in one go, in pecks that clear the chips, or in steps that break them.

use super::holes::{Hole, Holes};
use super::{Depths, check_tool};
use crate::cutter::ToolShape;
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::Point2;
use crate::geometry::format_xy;
use crate::operations::linker::APPROACH_HEIGHT;
use crate::operations::{COUNT_EPSILON, Context, FeedKind, Hop, Plan, PlannedMove, Toolpath, Top};
use crate::program::DrillCycle;
use crate::tolerance::planar::{DRILL_OVERSIZE, SAME_HOLE_CENTER};
use crate::workpiece::{Footprint, Probe, RestMap, SweptTool};

/// The most pecks in one hole. More are taken for a mistake in `peck`.
const MAX_PECKS: f64 = 10_000.0;

/// After a peck, or to break a chip, the tool rapids to this far above the hole's bottom, in mm, as
/// LinuxCNC's own cycles do.
const PECK_RETURN: f64 = 0.254;

/// The settings of `drill`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drill {
    pub depth: f64,
    pub top: Top,
    /// How far the tool goes before it is pulled out to clear the chips.
    pub peck: Option<f64>,
    /// How far it goes before it backs off a little, to break the chip.
    pub chip_break: Option<f64>,
    /// The wait at the bottom, in seconds.
    pub dwell: Option<f64>,
    /// Whether `depth` is that of the full diameter, so that the drill's point goes deeper.
    pub full_diameter: bool,
}

/// Plans one drilling cycle at each centre.
pub fn drill(holes: &Holes, context: &Context, settings: &Drill) -> Result<Plan, Fault> {
    check_tool(context, "drill", &[ToolShape::Roundover])?;
    let cutter = &context.tool.cutter;
    let point_length = cutter
        .underside(cutter.radius())
        .filter(|_| settings.full_diameter)
        .unwrap_or(0.0);
    let depths = Depths {
        depth: settings.depth + point_length,
        top: settings.top,
        ..Depths::default()
    };
    let radius = depths.radius(context);
    for (name, step) in [("peck", settings.peck), ("chip_break", settings.chip_break)] {
        if let Some(step) = step.filter(|step| depths.depth / step > MAX_PECKS) {
            let step = format_number(step);
            let message = format!("a `{name}` of {step} mm takes more than {MAX_PECKS} pecks");
            return Err(Fault::new(Code::Limit, message).blame(name));
        }
    }
    let swept = SweptTool::new(context.tool);
    let mut plan = plan_cycles(holes, context, |toolpath, &Hole { center, .. }| {
        let top = settings
            .top
            .height(context, Footprint::Disc(center, radius))?;
        let bottom = center.coords.push(top - depths.depth).into();
        let is_done = |thickness: f64| {
            let probe = Probe::flutes(&swept, thickness);
            !RestMap::new(context.workpiece, probe).has_material(bottom)
        };
        if !context.rest.is_some_and(is_done) {
            settings.drill_hole(toolpath, center, top, top - depths.depth);
        }
        Ok(())
    })?;
    plan.warnings.extend(oversize_warning(holes, 2.0 * radius));
    Ok(plan)
}

/// Plans an operation that goes straight down once at each centre. `add_cycle` adds one hole's moves.
pub(super) fn plan_cycles(
    holes: &Holes,
    context: &Context,
    mut add_cycle: impl FnMut(&mut Toolpath, &Hole) -> Result<(), Fault>,
) -> Result<Plan, Fault> {
    let mut toolpath = Toolpath::new(context.safe_z);
    let mut ordered = holes.in_cutting_order(context)?;
    ordered.dedup_by(|a, b| (a.center - b.center).norm() < SAME_HOLE_CENTER);
    for hole in &ordered {
        context.progress.check()?;
        add_cycle(&mut toolpath, hole)?;
        toolpath.check_size()?;
    }
    Ok(Plan {
        // A cycle is kept whole, or left out whole.
        trim_above: None,
        ..Plan::new(
            toolpath,
            holes.warnings_on(context),
            holes.drawings(),
            context,
        )?
    })
}

/// Adds one hole from the safe height and back to it, marked as `cycle`. `cut` adds the moves from the
/// clearance plane on.
pub(super) fn add_marked(
    toolpath: &mut Toolpath,
    cycle: DrillCycle,
    cut: impl FnOnce(&mut Toolpath),
) {
    let center = cycle.bottom.xy();
    toolpath.link_to(center, toolpath.safe_z(), Hop::Far);
    let start = toolpath.moves.len();
    toolpath.rapid(center.coords.push(cycle.clearance).into());
    cut(toolpath);
    toolpath.lift_to(toolpath.safe_z());
    let moves = toolpath.moves.len() - start;
    let mark = PlannedMove::Cycle(Box::new(DrillCycle { moves, ..cycle }));
    toolpath.moves.insert(start, mark);
}

/// The heights that are a whole number of `step`s below `from`, and above `to`.
fn stops_between(from: f64, to: f64, step: Option<f64>) -> impl Iterator<Item = f64> {
    let step = step.unwrap_or(f64::INFINITY);
    let count = ((from - to) / step - COUNT_EPSILON).ceil() as u32;
    (1..count).map(move |index| from - step * f64::from(index))
}

/// Warns about the first circle that is smaller than the `drilled` diameter.
fn oversize_warning(holes: &Holes, drilled: f64) -> Option<Fault> {
    holes.list.iter().find_map(|hole| {
        let drawn = hole
            .diameter
            .filter(|drawn| drilled > drawn + DRILL_OVERSIZE)?;
        let message = format!(
            "the tool makes a hole {} mm across in the circle of {} mm at {}",
            format_number(drilled),
            format_number(drawn),
            format_xy(hole.center)
        );
        let hint = "to drill there whatever the size, give the centres in `at`";
        Some(Fault::new(Code::Assumed, message).hint(hint))
    })
}

impl Drill {
    /// Drills one hole. Steps count from the clearance plane, as in G83 and G73.
    pub(super) fn drill_hole(
        &self,
        toolpath: &mut Toolpath,
        center: Point2,
        top: f64,
        bottom: f64,
    ) {
        let at = |z: f64| center.coords.push(z).into();
        // The first step must reach the material, so a small one starts lower.
        let steps = [self.peck, self.chip_break].into_iter().flatten();
        let standoff = steps.fold(APPROACH_HEIGHT, |standoff, step| standoff.min(step / 2.0));
        let clearance = (top + standoff).min(toolpath.safe_z());
        let peck = self.peck.filter(|&peck| peck < clearance - bottom);
        let longest_feed = peck.unwrap_or(clearance - bottom);
        let cycle = DrillCycle {
            moves: 0,
            bottom: at(bottom),
            clearance,
            peck,
            chip_break: self.chip_break.filter(|&step| step < longest_feed),
            tapping: None,
            dwell: self.dwell.filter(|&seconds| seconds > 0.0),
            feed: 0.0,
        };
        let just_above = |z: f64| at((z + PECK_RETURN).min(clearance));
        let feed_down = |toolpath: &mut Toolpath, from: f64, to: f64| {
            for z in stops_between(from, to, cycle.chip_break) {
                toolpath.line(at(z), FeedKind::Plunge);
                toolpath.rapid(just_above(z));
            }
            toolpath.line(at(to), FeedKind::Plunge);
        };
        add_marked(toolpath, cycle, |toolpath| {
            let mut reached = clearance;
            for z in stops_between(clearance, bottom, peck) {
                feed_down(toolpath, reached, z);
                toolpath.rapid(at(clearance));
                toolpath.rapid(just_above(z));
                reached = z;
            }
            feed_down(toolpath, reached, bottom);
            toolpath.moves.extend(cycle.dwell.map(PlannedMove::Dwell));
        });
    }
}
