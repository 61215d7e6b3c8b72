//! Roughing in offset or raster passes, which are longer and simpler than adaptive ones.
//!
//! At each level the tool's axis has to cover what it may reach and has not been over yet. At a step
//! down that is all the stock around the model. At a step up it is the terrace that the level below
//! left. [`crate::operations::clearing`] plans the passes, from the open side of each area.
//!
//! A terrace is a narrow band along the model, so it is followed even where the pattern is raster.

use rayon::prelude::*;

use super::engine::Parameters;
use super::rough::Slicer;
use super::settings::AdaptiveSettings;
use crate::diagnostic::Fault;
use crate::geometry::plane::{Fill, Path, Region, fit_arcs};
use crate::operations::clearing::{Clearing, Pattern, Route};
use crate::operations::{Context, EntrySettings, Levels, Plan, Toolpath};
use crate::tolerance::planar::MIN_PASS_OVERLAP;
use crate::tolerance::surfacing::{MAX_REFERENCE_WIDTH, ROUGH_OUTLINE_FRACTION, ROUGH_SKIN};

/// The routes of one level, and the height of its floor.
struct Level {
    floor: f64,
    routes: Vec<Route>,
}

/// What is the same at every level.
pub(super) struct PatternRougher<'a> {
    slicer: &'a Slicer<'a>,
    context: &'a Context<'a>,
    common: AdaptiveSettings,
    parameters: Parameters,
    clearing: Clearing,
}

impl<'a> PatternRougher<'a> {
    pub fn new(
        slicer: &'a Slicer<'a>,
        common: AdaptiveSettings,
        parameters: Parameters,
        pattern: Pattern,
    ) -> Result<Self, Fault> {
        let context = slicer.context;
        let clearing = Clearing {
            pattern,
            direction: common.direction,
            descent: EntrySettings {
                angle: common.ramp_angle,
                ..EntrySettings::default()
            },
            max_helix_radius: parameters.helix_radius,
            ..Clearing::new(&context.tool.cutter, parameters.radius, parameters.stepover)?
        };
        Ok(Self {
            slicer,
            context,
            common,
            parameters,
            clearing,
        })
    }

    /// Plans each step down of `levels`, with its steps up at the heights in `steps`.
    pub fn plan(&self, levels: &Levels, steps: &[Vec<f64>]) -> Result<Plan, Fault> {
        let context = self.context;
        let planned: Vec<Vec<Level>> = steps
            .par_iter()
            .map(|heights| self.plan_step(heights))
            .collect::<Result<_, _>>()?;
        let mut toolpath = Toolpath::new(context.safe_z);
        for ((ceiling, _), step) in levels.passes().zip(&planned) {
            for Level { floor, routes } in step {
                let pass = Levels::new(ceiling, vec![*floor]);
                for route in routes {
                    self.clearing.cut_route(&mut toolpath, route, &pass)?;
                }
            }
        }
        let mut plan = Plan::new(toolpath, Vec::new(), Vec::new(), context)?;
        // The passes are planned for the uncut blank, and the linker leaves out those that earlier
        // cuts have made needless. With no such cuts, it would only shorten the run-ins.
        let view = context.workpiece;
        if view
            .cleared_sweeps(context.stock.xy(), levels.top, None)
            .is_empty()
        {
            plan.trim_above = None;
        }
        Ok(plan)
    }

    /// The levels of one step down and its steps up, at the rising `heights`.
    fn plan_step(&self, heights: &[f64]) -> Result<Vec<Level>, Fault> {
        let Parameters {
            radius, stepover, ..
        } = self.parameters;
        let allowed = &self.slicer.allowed;
        if allowed.is_empty() {
            return Ok(Vec::new());
        }
        let skin = ROUGH_SKIN * stepover.min(MAX_REFERENCE_WIDTH * radius);
        let material =
            self.common
                .initial_material(self.context, allowed.bounds(), radius, heights[0]);
        let mut engaged = material.offset(radius);
        let mut clearing = self.clearing;
        let mut position = self.context.stock.min.xy();
        let mut planned = Vec::new();
        for &floor in heights {
            let centers = allowed.difference(&self.with_arcs(self.slicer.blocked(floor)));
            let routes = clearing.plan(
                &centers,
                Some(&engaged),
                position,
                self.context,
                &|_| Ok(()),
            )?;
            position = routes.iter().rev().find_map(Route::end).unwrap_or(position);
            planned.push(Level { floor, routes });
            // A wall that has moved by less than the skin is not worth a pass at the next level.
            engaged = engaged.difference(&centers.intersection(&engaged).offset(skin));
            clearing = self.for_steps_up(skin);
            self.slicer.report_level()?;
        }
        Ok(planned)
    }

    /// How a terrace is cleared. Its open edge is `skin` beyond where the tool has really been, so the
    /// tool is counted on for that much less.
    fn for_steps_up(&self, skin: f64) -> Clearing {
        let cover_radius = self
            .clearing
            .cover_radius
            .min(self.parameters.radius - skin);
        let max_stepover = 2.0 * cover_radius * (1.0 - MIN_PASS_OVERLAP);
        Clearing {
            pattern: Pattern::Offset,
            cover_radius,
            stepover: self.clearing.stepover.min(max_stepover),
            ..self.clearing
        }
    }

    /// The polygons of `outline` as lines and arcs, within the tolerance that finding them left over.
    fn with_arcs(&self, outline: &Region) -> Region {
        let tolerance = self.parameters.tolerance * (1.0 - ROUGH_OUTLINE_FRACTION);
        let fitted = |polygon: &Path| Path {
            segments: fit_arcs(&polygon.flatten(tolerance), tolerance),
            closed: true,
        };
        let loops: Vec<Path> = outline.loops.iter().map(fitted).collect();
        Region::from_loops(&loops, Fill::NonZero)
    }
}
