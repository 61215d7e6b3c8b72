//! The `rough` operation: clears the stock around a model, level by level.
//!
//! Each deep step down is followed by shallow steps back up, which cut only the terraces that it
//! left. The numbers give the order of cutting:
//!
//! ```text
//!   ____________________________  top
//!              3  /\
//!          2  ___/  \
//!   1 _______/       \            first step down
//!        6 /   model  \
//!     5 __/            \
//!   4 _/________________\_______  second step down
//! ```

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::engine::{Engine, Parameters};
use super::layer::{Layer, LayerHeights, warnings};
use super::rough_patterns::PatternRougher;
use super::settings::{AdaptiveSettings, remove_earlier_cuts};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::plane::Region;
use crate::geometry::solid::Mesh;
use crate::operations::clearing::Pattern;
use crate::operations::planar::{NON_MILLING_SHAPES, check_tool};
use crate::operations::surfacing::Model;
use crate::operations::{Context, Depths, Levels, Plan, Toolpath, depth_passes};
use crate::tolerance::surfacing::{ROUGH_OUTLINE_FRACTION, ROUGH_RETRY_DEPTHS, SAME_ROUGH_LEVEL};
use crate::workpiece::{Intent, Purpose};

/// By default, this many steps up make one step down.
const DEFAULT_STEPS_UP: f64 = 4.0;

/// More levels than this are a mistake in `stepup` or `stepdown`.
const MAX_LEVELS: f64 = 2000.0;

/// The settings of `rough`. Lengths are in mm.
#[derive(Clone, Debug, Default)]
pub struct Rough {
    pub common: AdaptiveSettings,
    pub stepdown: Option<f64>,
    /// The height of the terraces that are left, or 0 for no steps up.
    pub stepup: Option<f64>,
    /// The thickness to leave on the model in every direction.
    pub leave: f64,
    /// The lowest height of the tip. By default it is the model's lowest point, or the stock's if
    /// that is higher.
    pub bottom: Option<f64>,
    /// Where the tool's centre may go.
    pub boundary: Option<Region>,
    /// The shape of the passes, unless they are adaptive.
    pub pattern: Option<Pattern>,
}

/// A layer, and the height of its floor.
struct PlacedLayer {
    floor: f64,
    layer: Layer,
}

/// Says where the tool may go at each level, and counts the levels that are planned.
pub(super) struct Slicer<'a> {
    pub context: &'a Context<'a>,
    /// The heights of all levels, falling, and where the model blocks the tool's centre at each.
    heights: Vec<f64>,
    blocked: Vec<Region>,
    /// Where the tool's centre may go, if the model is not in the way.
    pub allowed: Region,
    /// How many levels are planned, for the progress report.
    levels_done: AtomicUsize,
}

/// What is the same at every level of adaptive roughing.
struct AdaptiveRougher<'a> {
    slicer: &'a Slicer<'a>,
    context: &'a Context<'a>,
    common: AdaptiveSettings,
    parameters: Parameters,
}

/// Plans the roughing of the stock down to `mesh`.
pub fn rough(mesh: &Mesh, context: &Context, settings: &Rough) -> Result<Plan, Fault> {
    check_tool(context, "rough", NON_MILLING_SHAPES)?;
    let cutter = &context.tool.cutter;
    let top = context.stock.max.z;
    let bottom = settings.checked_bottom(mesh, context)?;
    let radius = cutter.radius_within(top - bottom).min(cutter.radius());
    // A pattern cuts with the tool's whole width in places, so its defaults are those of a pocket.
    let (common, default_stepdown) = match settings.pattern {
        Some(_) => (
            settings.common.for_patterns(context, radius),
            Depths::default().stepdown(context),
        ),
        None => (settings.common, settings.common.default_stepdown(context)),
    };
    let max_stepdown = settings.stepdown.unwrap_or(default_stepdown);
    let levels = Levels::new(top, depth_passes(top, bottom, max_stepdown, 0.0)?);
    let stepdown = top - levels.heights[0];
    let stepup = settings.checked_stepup(stepdown, top - bottom)?;
    let parameters = common.parameters(context, radius, stepdown, false)?;
    let mut allowed = Region::rectangle(common.center_bounds(context, radius));
    if let Some(boundary) = &settings.boundary {
        allowed = boundary.intersection(&allowed);
    }
    Engine::check_effort(&parameters, allowed.area() * levels.heights.len() as f64)?;

    let [.., deepest_retry] = ROUGH_RETRY_DEPTHS;
    let model = Model::new(mesh, cutter, settings.leave, bottom - deepest_retry)?;
    let flats = model.flat_levels();
    let steps: Vec<Vec<f64>> = levels
        .passes()
        .map(|(ceiling, floor)| stepup_heights(floor, ceiling, stepup, &flats))
        .collect();
    let falling = steps.iter().flat_map(|heights| heights.iter().rev());
    let heights: Vec<f64> = falling.copied().filter(|_| !allowed.is_empty()).collect();
    let tolerance = parameters.tolerance * ROUGH_OUTLINE_FRACTION;
    let slicer = Slicer {
        context,
        blocked: model.blocked_at_levels(
            &heights,
            tolerance,
            &ROUGH_RETRY_DEPTHS,
            context.progress,
        )?,
        heights,
        allowed,
        levels_done: AtomicUsize::new(0),
    };
    let plan = match settings.pattern {
        Some(pattern) => {
            PatternRougher::new(&slicer, common, parameters, pattern)?.plan(&levels, &steps)?
        }
        None => AdaptiveRougher {
            slicer: &slicer,
            context,
            common,
            parameters,
        }
        .plan(&levels, &steps)?,
    };
    let intent = Intent::new(Purpose::Around, Region::rectangle(mesh.bounds().xy()));
    Ok(plan.with_intent(intent))
}

impl Rough {
    /// The lowest height to cut at. It fails if the model or that height is outside the stock.
    fn checked_bottom(&self, mesh: &Mesh, context: &Context) -> Result<f64, Fault> {
        let model = mesh.bounds();
        let stock = context.stock;
        let hint = "move the model into the stock with `translate` or `in_stock`";
        if !model.xy().intersects(&stock.xy()) || model.max.z < stock.min.z + SAME_ROUGH_LEVEL {
            let message = "the model is outside the stock, so all of that would go";
            return Err(Fault::new(Code::BadArgument, message).hint(hint));
        }
        let bottom = self.bottom.unwrap_or(model.min.z.max(stock.min.z));
        if bottom > stock.max.z - SAME_ROUGH_LEVEL {
            let message = format!(
                "there is no stock to cut above Z{}: its top is at Z{}",
                format_number(bottom),
                format_number(stock.max.z)
            );
            return Err(Fault::bad_argument("bottom", message).hint(hint));
        }
        Ok(bottom)
    }

    /// The greatest distance between levels. It fails if `depth` would take too many.
    fn checked_stepup(&self, stepdown: f64, depth: f64) -> Result<f64, Fault> {
        let requested = self.stepup.unwrap_or(stepdown / DEFAULT_STEPS_UP);
        let stepup = if requested > 0.0 {
            requested.min(stepdown)
        } else {
            stepdown
        };
        if depth / stepup > MAX_LEVELS {
            let message = format!(
                "steps of {} mm take more than {MAX_LEVELS} levels",
                format_number(stepup)
            );
            let argument = if stepup < stepdown {
                "stepup"
            } else {
                "stepdown"
            };
            return Err(Fault::new(Code::Limit, message).blame(argument));
        }
        Ok(stepup)
    }
}

/// The rising heights from `floor` to just under `ceiling`: every flat, and enough between to keep
/// to `stepup`. `flats` come highest first.
fn stepup_heights(floor: f64, ceiling: f64, stepup: f64, flats: &[f64]) -> Vec<f64> {
    let is_between = |&z: &f64| z > floor + SAME_ROUGH_LEVEL && z < ceiling - SAME_ROUGH_LEVEL;
    let flats_between = flats.iter().rev().copied().filter(is_between);
    let mut heights = Vec::new();
    let mut from = floor;
    for to in flats_between.chain([ceiling]) {
        let count = ((to - from - SAME_ROUGH_LEVEL) / stepup).ceil().max(1.0);
        heights.extend((0..count as usize).map(|step| from + (to - from) * step as f64 / count));
        from = to;
    }
    heights
}

impl Slicer<'_> {
    /// Where the model blocks the tool's centre at `z`, which is one of the levels.
    pub fn blocked(&self, z: f64) -> &Region {
        &self.blocked[self.heights.partition_point(|&height| height > z)]
    }

    /// Counts one more level as planned. It fails if the build has been cancelled.
    pub fn report_level(&self) -> Result<(), Fault> {
        let done = self.levels_done.fetch_add(1, Ordering::Relaxed) + 1;
        self.context
            .progress
            .report("rough", done as f64 / self.heights.len() as f64)
    }
}

impl AdaptiveRougher<'_> {
    /// Plans each step down of `levels`, with its steps up at the heights in `steps`.
    fn plan(&self, levels: &Levels, steps: &[Vec<f64>]) -> Result<Plan, Fault> {
        let planned: Vec<Vec<PlacedLayer>> = steps
            .par_iter()
            .map(|heights| self.plan_step(heights))
            .collect::<Result<_, _>>()?;
        self.write(levels, &planned)
    }

    /// The layers of one step down and its steps up, at the rising `heights`. One engine plans them
    /// all, so each knows what those below it removed.
    fn plan_step(&self, heights: &[f64]) -> Result<Vec<PlacedLayer>, Fault> {
        if self.slicer.allowed.is_empty() {
            return Ok(Vec::new());
        }
        let Self {
            slicer,
            context,
            common,
            parameters,
        } = *self;
        let progress = context.progress;
        let bounds = slicer.allowed.bounds();
        let material = common.initial_material(context, bounds, parameters.radius, heights[0]);
        let mut engine = Engine::new(parameters, &material);
        let replay_bounds = bounds.grown(2.0 * parameters.radius);
        let mut placed = Vec::new();
        let mut previous_floor = None;
        for &floor in heights {
            remove_earlier_cuts(&mut engine, replay_bounds, floor, previous_floor, context)?;
            previous_floor = Some(floor);
            let centers = slicer.allowed.difference(slicer.blocked(floor));
            let layers = engine.clear(&centers, &|_| progress.check())?;
            placed.extend(layers.into_iter().map(|layer| PlacedLayer { floor, layer }));
            slicer.report_level()?;
        }
        Ok(placed)
    }

    /// Turns the layers of each step down into moves.
    fn write(&self, levels: &Levels, planned: &[Vec<PlacedLayer>]) -> Result<Plan, Fault> {
        let mut toolpath = Toolpath::new(self.context.safe_z);
        let links = self.common.link_settings();

        for ((ceiling, _), step) in levels.passes().zip(planned) {
            for PlacedLayer { floor, layer } in step {
                let heights = LayerHeights {
                    ceiling,
                    floor: *floor,
                };
                layer.cut(&mut toolpath, heights, &links)?;
            }
        }
        let layers = planned.iter().flatten().map(|placed| &placed.layer);
        let warnings = warnings(layers, &self.parameters);
        Ok(Plan {
            // The engine has steered around the earlier cuts already.
            trim_above: None,
            ..Plan::new(toolpath, warnings, Vec::new(), self.context)?
        })
    }
}
