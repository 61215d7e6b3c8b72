//! Plans the 3D operations for a patch of the surface.
//!
//! The 3D operations follow the model itself, within a boundary. End mills rough the patch, and
//! finish any walls and floors in it. Balls then finish its slopes, the largest first.

use super::areas::{CLEARING_EFFICIENCY, POCKET_STEPOVER};
use super::patches::Patch;
use super::{Call, Cut, MIN_GAIN, SAME_HEIGHT, SetupPlanner};
use crate::cutter::{Tool, ToolShape};
use crate::fingerprint::Fingerprint;
use crate::planner::samples::Sample;
use crate::planner::script::vector;
use crate::planner::shop::reach;
use crate::planner::step::{Action, Stage, Target};
use crate::planner::view::Dropper;

/// The height of the ridges that a ball leaves, in mm.
pub const RIDGE: f64 = 0.02;
/// A ball passes over what is thinner than this, in mm: the ridges of another setup's finish.
const MIN_REST: f64 = 0.05;
/// The step along a slope for a square end, in mm. Its ridges are at most half of that.
const SQUARE_STEPOVER: f64 = 0.12;

/// A boundary holds the tool's axis, so it is grown by the radius and this much more, in mm.
const MARGIN: f64 = 0.5;

/// The minutes to get to each level of roughing and away from it.
const LEVEL_MINUTES: f64 = 0.05;
/// A patch on which no more than this stands, in mm, needs no roughing.
const MAX_SKIN: f64 = 0.6;
/// Roughing follows the model to within this, in mm. It is well within the allowance, and plans quickly.
const ROUGHING_TOLERANCE: f64 = 0.05;
/// Roughing leaves terraces up to this high, in mm, or a slot's depth if that is more.
const TERRACE: f64 = 0.8;

/// Less of a wall or a floor than this, in mm², is left to the ball that finishes beside it.
const MIN_FLAT_GAIN: f64 = 10.0;
/// After one end mill, the same goes for less than this fraction of the whole patch.
const MIN_FLAT_SHARE: f64 = 0.15;
/// A smaller ball is worth changing to for this much more surface, in mm².
const MIN_REST_GAIN: f64 = 1.0;

impl<'a> SetupPlanner<'a, '_> {
    /// Whether a tool that works on a patch runs outside the part.
    fn is_open(&self, patch: &Patch, tool: &Tool) -> bool {
        let key = (patch.region.fingerprint(), tool.number());
        self.fits.is_open.get_or_find(key, || {
            let swept = patch.region.offset(tool.cutter.diameter());
            !swept.difference(&self.survey.outline).is_empty()
        })
    }

    /// The lowest that a tool may go on a patch. It is `None` if the tool has no room.
    fn floor_for(&self, patch: &Patch, tool: &Tool) -> Option<f64> {
        let conditions = self.conditions;
        if !self.is_open(patch, tool) {
            return Some(conditions.lowest);
        }
        let by_frame = conditions
            .frame_top
            .map_or(f64::MIN, |top| top - reach(tool));
        let by_tabs = conditions
            .tabs
            .filter(|tabs| !tabs.are_declared)
            .map_or(f64::MIN, |tabs| tabs.top);
        // Where the outline is too deep to finish, stock stands around the part below its cut.
        let stops_short = |&cut: &f64| {
            let outside = conditions.outside.as_ref();
            outside.is_some_and(|outside| cut > outside.floor + SAME_HEIGHT)
        };
        let ledge = self.work.outside_floor.filter(stops_short);
        let by_ledge = ledge.map_or(f64::MIN, |top| top - reach(tool));
        let floor = by_frame
            .max(by_ledge)
            .max(by_tabs)
            .max(conditions.lowest_outside)
            .max(conditions.lowest);
        (tool.cutter.diameter() <= conditions.widest_outside).then_some(floor)
    }

    /// The samples of a patch that are `wanted` and not finished, and that a tool can finish.
    fn reached(&self, patch: &Patch, tool: &Tool, wanted: impl Fn(&Sample) -> bool) -> Vec<usize> {
        let Some(floor) = self.floor_for(patch, tool) else {
            return Vec::new();
        };
        let dropper = self.survey.droppers.of(tool);
        let mut samples = self.undone(&patch.samples);
        samples.retain(|&index| {
            let sample = &self.survey.view.samples[index];
            wanted(sample)
                && dropper.tip_height(sample) >= floor - SAME_HEIGHT
                && dropper.reaches(sample)
        });
        samples
    }

    /// Ends a call of a 3D operation that is for these samples, and adds it.
    fn add_3d(
        &mut self,
        patch: &Patch,
        samples: &[usize],
        cut: Cut,
        action: Action,
        call: Call,
        minutes: f64,
    ) {
        let has_work = |own: &Vec<usize>| {
            own.iter()
                .any(|sample| samples.binary_search(sample).is_ok())
        };
        let pieces = patch.pieces.iter().filter(|(_, own)| has_work(own));
        let pieces: Vec<f64> = pieces.map(|(&index, _)| index as f64).collect();
        let boundary = match pieces.len() {
            count if count == 0 || count == self.survey.curved.len() => patch.boundary_code.clone(),
            _ => format!("shape_of(pick(curved(), {}));", vector(pieces)),
        };
        let call = (call.with("bottom", self.height_code(cut.lowest)))
            .with_number("margin", cut.tool.cutter.radius() + MARGIN);
        self.add(
            &cut,
            action,
            call.on(&format!("model_within() {boundary}")),
            minutes,
        );
    }

    /// A cut by `tool` that goes down to `lowest`, or as near as it may.
    fn cut_on(&self, patch: &Patch, tool: &'a Tool, stage: Stage, lowest: f64) -> Cut<'a> {
        Cut {
            tool,
            target: patch.target,
            stage,
            lowest: lowest.max(self.floor_for(patch, tool).unwrap_or(lowest)),
            is_open: self.is_open(patch, tool),
        }
    }

    /// The lowest tip of a tool on these samples. The surface goes on a little beyond the last one.
    fn lowest_tip(&self, patch: &Patch, samples: &[usize], tool: &Tool) -> f64 {
        let all = &self.survey.view.samples;
        let dropper = self.survey.droppers.of(tool);
        let lowest = samples
            .iter()
            .map(|&index| all[index].at.z)
            .fold(f64::MAX, f64::min);
        let sink = |&index: &usize| all[index].at.z - dropper.tip_height(&all[index]);
        let feet = patch
            .pieces
            .keys()
            .map(|&index| self.survey.curved[index].bottom);
        let foot = feet
            .filter(|&foot| foot <= lowest)
            .reduce(f64::max)
            .unwrap_or(lowest - MARGIN);
        let near_foot = samples
            .iter()
            .filter(|&&index| all[index].at.z < lowest + dropper.radius());
        foot - (near_foot.map(sink).fold(0.0, f64::max) * 10.0).ceil() / 10.0
    }

    pub(super) fn surface(&mut self, patch: &Patch) {
        if self.gain(&patch.samples) < MIN_GAIN {
            return;
        }
        let mills = self.allowed(&self.tools.mills, patch.target);
        let before = self.work.steps.len();
        let undone = self.undone(&patch.samples);
        let is_feature = !matches!(patch.target, Target::Patch(_));
        let mut least = if is_feature {
            MIN_FLAT_GAIN
        } else {
            MIN_REST_GAIN
        };
        for &tool in &mills {
            self.finish_walls(patch, tool, least);
            self.finish_floors(patch, tool, least);
            // The balls will take the foot of each wall, so a smaller end mill must have more to do.
            if is_feature && self.work.steps.len() > before {
                least = least.max(MIN_FLAT_SHARE * self.survey.view.area_of(&undone));
            }
        }
        let mut earlier = None;
        for tool in self.allowed(&self.tools.finishers, patch.target) {
            if self.finish_slopes(patch, tool, earlier) {
                earlier = Some(tool);
            }
        }
        let finishing = self.work.steps.split_off(before);
        let lowest = finishing
            .iter()
            .map(|step| step.lowest)
            .fold(f64::MAX, f64::min);
        let finished: Vec<usize> = undone
            .into_iter()
            .filter(|&index| self.work.is_done[index])
            .collect();
        let is_used = |tool: &&Tool| finishing.iter().any(|step| step.key.tool == tool.number());
        let radii = self
            .tools
            .cutters()
            .filter(is_used)
            .map(|tool| tool.cutter.radius());
        if let Some(finest) = radii.reduce(f64::min) {
            self.rough_patch(patch, &mills, &finished, lowest, finest);
        }
        self.work.steps.extend(finishing);
    }

    /// Roughs over `samples` with each end mill that gets well below the one before it, until there is
    /// room for a finishing tool of the radius `finest`.
    fn rough_patch(
        &mut self,
        patch: &Patch,
        mills: &[&'a Tool],
        samples: &[usize],
        lowest: f64,
        finest: f64,
    ) {
        let survey = self.survey;
        let thickness = |index: usize| match self.corrections.missed.get(&index) {
            Some(&measured) if matches!(patch.target, Target::Patch(_)) => measured,
            _ => survey.height() - survey.view.samples[index].at.z,
        };
        let mut left: Vec<(usize, f64)> = samples
            .iter()
            .map(|&index| (index, thickness(index)))
            .collect();
        let mut least_descent = MAX_SKIN;
        for &tool in mills {
            let Some(floor) = self.floor_for(patch, tool) else {
                continue;
            };
            let dropper = survey.droppers.of(tool);
            let mut after = left.clone();
            let mut gained = Vec::new();
            let mut volume = 0.0;
            for (index, thickness) in &mut after {
                let sample = &survey.view.samples[*index];
                let height = roughed_height(&dropper, sample).max(floor) - sample.at.z;
                let descent = *thickness - height.max(0.0);
                if descent > least_descent {
                    gained.push(*index);
                    volume += descent * sample.area * sample.normal.z.max(0.0);
                    *thickness -= descent;
                }
            }
            if survey.view.area_of(&gained) < MIN_REST_GAIN {
                continue;
            }
            left = after;
            least_descent = MAX_SKIN.max(finest);
            gained.sort_unstable();
            let cut = self.cut_on(patch, tool, Stage::Mill, lowest);
            let cutting = self.cutting(tool, patch.target);
            let stepup = TERRACE.max(cutting.slot.min(2.0 * TERRACE));
            let call = (Call::new("rough")
                .with("pattern", "\"offset\"")
                .with_slot(cutting))
            .with_number("stepover", POCKET_STEPOVER * cutting.diameter)
            .with_number("stepup", stepup)
            .with("tolerance", ROUGHING_TOLERANCE);
            let levels = (survey.height() - cut.lowest) / cutting.slot;
            let minutes =
                cutting.minutes_for(volume, CLEARING_EFFICIENCY / 2.0) + LEVEL_MINUTES * levels;
            self.add_3d(
                patch,
                &gained,
                cut,
                Action::Clear,
                call.with("leave", "allowance"),
                minutes,
            );
            if tool.cutter.radius() <= finest {
                break;
            }
        }
    }

    /// The height of the lowest of these samples.
    fn lowest_of(&self, samples: &[usize]) -> f64 {
        let all = &self.survey.view.samples;
        samples
            .iter()
            .map(|&index| all[index].at.z)
            .fold(f64::MAX, f64::min)
    }

    fn finish_walls(&mut self, patch: &Patch, tool: &'a Tool, least: f64) {
        let samples = self.reached(patch, tool, Sample::is_wall);
        let area = self.gain(&samples);
        if area < least {
            return;
        }
        let cutting = self.cutting(tool, patch.target);
        let lowest = self.lowest_of(&samples);
        let cut = self.cut_on(patch, tool, Stage::Mill, (lowest * 10.0).floor() / 10.0);
        // A wall may end on a slope, and the last level that fits is up to a step above that.
        let stepdown = cutting.wall_stepdown().min(tool.cutter.radius());
        let call = (Call::new("waterline").with_number("stepdown", stepdown))
            .with("min_slope", 89)
            .with("rest", true);
        self.add_3d(
            patch,
            &samples,
            cut,
            Action::Walls,
            call,
            area / (stepdown * cutting.feed),
        );
        self.finish(&samples);
    }

    fn finish_floors(&mut self, patch: &Patch, tool: &'a Tool, least: f64) {
        let top = self.survey.height() - SAME_HEIGHT;
        let samples = self.reached(patch, tool, |sample| sample.is_floor() && sample.at.z < top);
        let area = self.gain(&samples);
        if area < least {
            return;
        }
        let cutting = self.cutting(tool, patch.target);
        let lowest = self.lowest_of(&samples);
        let cut = self.cut_on(patch, tool, Stage::Mill, lowest - SAME_HEIGHT);
        let call = Call::new("flats")
            .with_slot(cutting)
            .with("rest", true)
            .with("partial", true);
        let minutes = area / (tool.cutter.radius() * cutting.feed);
        self.add_3d(patch, &samples, cut, Action::Floors, call, minutes);
        self.finish(&samples);
    }

    /// Returns whether the tool has anything to finish that the `earlier` one has left.
    fn finish_slopes(&mut self, patch: &Patch, tool: &'a Tool, earlier: Option<&Tool>) -> bool {
        let slopes = self.reached(patch, tool, Sample::is_slope);
        let area = self.gain(&slopes);
        if area
            < if earlier.is_some() {
                MIN_REST_GAIN
            } else {
                MIN_GAIN
            }
        {
            return false;
        }
        let cut = self.cut_on(
            patch,
            tool,
            Stage::Finish,
            self.lowest_tip(patch, &slopes, tool),
        );
        let corner = match tool.spec.shape {
            ToolShape::Ball => tool.cutter.radius(),
            _ => tool.spec.corner_radius.unwrap_or(0.0),
        };
        let (call, stepover) = match corner > 0.0 {
            true => (
                Call::new("scallop").with("height", "ridge"),
                (8.0 * corner * RIDGE).sqrt(),
            ),
            false => (
                Call::new("scallop").with("stepover", SQUARE_STEPOVER),
                SQUARE_STEPOVER,
            ),
        };
        // The least slope keeps the tool off the floor around the part.
        let mut call = call.with("min_slope", 0.1).with("rest", MIN_REST);
        if let Some(earlier) = earlier {
            call = call.with("after", earlier.number());
        }
        let minutes =
            area / (stepover * self.cutting(tool, patch.target).feed * CLEARING_EFFICIENCY);
        self.add_3d(patch, &slopes, cut, Action::Slopes, call, minutes);
        self.finish(&self.reached(patch, tool, |_| true));
        true
    }
}

/// The lowest that an end mill gets over a sample, with its axis there or off to the downhill side.
fn roughed_height(dropper: &Dropper, sample: &Sample) -> f64 {
    let downhill = sample.normal.xy().try_normalize(0.0).unwrap_or_default();
    let places = [0.0, 0.5, 1.0].map(|part| sample.at.xy() + downhill * (part * dropper.radius()));
    places
        .map(|at| dropper.lowest(at))
        .into_iter()
        .fold(f64::MAX, f64::min)
}
