//! The `adaptive` operation: clears inside or around a flat shape, with one plan for every depth.

use super::engine::{Engine, Parameters};
use super::layer::{Layer, LayerHeights, warnings};
use super::settings::{AdaptiveSettings, LOWER_LIMIT_SLACK, remove_earlier_cuts};
use crate::diagnostic::{Fault, format_number};
use crate::geometry::plane::{Path, Region, Shape};
use crate::operations::clearing::OpenPocket;
use crate::operations::off_stock;
use crate::operations::planar::{Depths, NON_MILLING_SHAPES, check_tool, outlines};
use crate::operations::reach::{Reach, ToolFit};
use crate::operations::{Context, Plan, Toolpath};
use crate::workpiece::{Footprint, Intent, Purpose};

/// A channel's default and least widths, in tool diameters. The tool needs room to loop in it.
const DEFAULT_CHANNEL: f64 = 1.5;
const MIN_CHANNEL: f64 = 1.1;

/// To cut outside a shape, it is taken out of a frame that is this many tool radii larger than the
/// stock. That is beyond where the tool may go, so the frame is never a wall.
const FRAME_MARGIN: f64 = 6.0;

/// The settings of `adaptive`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Adaptive {
    pub depths: Depths,
    pub common: AdaptiveSettings,
    /// Whether to cut the stock around the shape, and not the shape.
    pub outside: bool,
    /// Whether to cut only a channel along the shape's edge.
    pub profiling: bool,
    /// The width of that channel, in mm.
    pub width: Option<f64>,
    /// The thickness to leave on the walls, in mm.
    pub leave: f64,
    /// Whether to end with a pass along the walls.
    pub wall_pass: bool,
    /// Whether the script accepts that the tool cannot reach all of the shape.
    pub partial: bool,
    /// Whether the tool runs out past the sides that have air beyond them, and comes in from there.
    pub open: bool,
}

/// Plans the adaptive clearing of `shape`.
pub fn adaptive(shape: &Shape, context: &Context, settings: &Adaptive) -> Result<Plan, Fault> {
    check_tool(context, "adaptive", NON_MILLING_SHAPES)?;
    let common = settings.common;
    let mut depths = settings.depths;
    depths.stepdown = depths
        .stepdown
        .or_else(|| Some(common.default_stepdown(context)));
    let radius = settings.depths.radius(context);
    let region = shape.require_region()?;
    let (reach, open_levels) = if settings.open {
        let levels = depths.levels(context, Footprint::Area(region, -settings.leave))?;
        let open = OpenPocket::new(region, settings.fit(radius), 0.0, levels.bottom(), context)?;
        (open.reach, Some(levels))
    } else {
        (settings.reach(region, radius, context)?, None)
    };
    let allowed = Region::rectangle(common.center_bounds(context, radius));
    let centers = reach.centers.intersection(&allowed);
    let levels = match open_levels {
        Some(levels) => levels,
        None => depths.levels(context, Footprint::Area(&centers, radius))?,
    };
    let parameters = common.parameters(context, radius, levels.stepdown(), settings.wall_pass)?;
    let layers = plan_layers(context, &common, parameters, &centers, levels.bottom())?;

    let mut toolpath = Toolpath::new(context.safe_z);
    let links = common.link_settings();
    for layer in &layers {
        for (ceiling, floor) in levels.passes() {
            context.progress.check()?;
            let heights = LayerHeights { ceiling, floor };
            layer.cut(&mut toolpath, heights, &links)?;
        }
    }
    let mut faults = reach.warnings;
    faults.extend(warnings(layers.iter(), &parameters));
    if !settings.outside {
        faults.extend(off_stock::areas(region, context));
    }
    let purpose = match (settings.outside, settings.profiling) {
        (true, true) => Purpose::Outline,
        (true, false) => Purpose::Boss,
        (false, _) => Purpose::Within,
    };
    let intent = Intent {
        top: levels.asked_top,
        bottom: levels.bottom(),
        is_through: levels.is_through(context),
        ..Intent::new(purpose, region.clone())
    };
    let plan = Plan {
        // The engine has steered around the earlier cuts already.
        trim_above: None,
        ..Plan::new(toolpath, faults, outlines(shape), context)?
    };
    Ok(plan.at_levels(&levels).with_intent(intent))
}

/// A layer for each connected piece of `centers`. They are planned at the `bottom`, where earlier
/// cuts have left the most material, so that they serve at every depth.
fn plan_layers(
    context: &Context,
    common: &AdaptiveSettings,
    parameters: Parameters,

    centers: &Region,
    bottom: f64,
) -> Result<Vec<Layer>, Fault> {
    let radius = parameters.radius;
    let perimeter: f64 = centers.loops.iter().map(Path::length).sum();
    let area = centers.area() + radius * perimeter;
    Engine::check_effort(&parameters, area)?;
    if centers.is_empty() || bottom >= context.stock.max.z {
        return Ok(Vec::new());
    }
    let bounds = centers.bounds();
    let material = common.initial_material(context, bounds, radius, bottom);
    let mut engine = Engine::new(parameters, &material);
    remove_earlier_cuts(
        &mut engine,
        bounds.grown(2.0 * radius),
        bottom,
        None,
        context,
    )?;
    let report = |cleared: f64| {
        context
            .progress
            .report("adaptive", (cleared / area).min(1.0))
    };
    engine.clear(centers, &report)
}

impl Adaptive {
    fn fit(&self, radius: f64) -> ToolFit {
        ToolFit {
            radius,
            leave: self.leave,
            partial: self.partial,
        }
    }

    /// Where the tool's centre may go, with warnings about what it cannot reach from there.
    fn reach(&self, region: &Region, radius: f64, context: &Context) -> Result<Reach, Fault> {
        let fit = self.fit(radius);
        let mut reach = if self.outside {
            let margin = FRAME_MARGIN * radius + 2.0 * self.leave.abs();
            let frame = context.stock.xy().union(region.bounds()).grown(margin);
            fit.inside(&Region::rectangle(frame).difference(region), context)?
        } else {
            fit.inside(region, context)?
        };
        if self.profiling {
            let far_side = self.leave + channel_width(self.width, radius)? - radius;
            reach.centers = if self.outside {
                reach.centers.intersection(&region.offset(far_side))
            } else {
                reach.centers.difference(&region.offset(-far_side))
            };
        }
        Ok(reach)
    }
}

/// The `width` of a channel for a tool that cuts to `radius`, or its default.
pub(super) fn channel_width(width: Option<f64>, radius: f64) -> Result<f64, Fault> {
    let width = width.unwrap_or(2.0 * radius * DEFAULT_CHANNEL);
    let min = 2.0 * radius * MIN_CHANNEL;
    if width < min * LOWER_LIMIT_SLACK {
        let message = format!(
            "`width` must be at least {} mm, to give this tool room to loop",
            format_number(min)
        );
        return Err(Fault::bad_argument("width", message)
            .hint("`profile` cuts a slot of the tool's own width"));
    }
    Ok(width)
}
