//! Finds what flat operations on a shape cannot cut: curved faces, and patches that a build has left.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{MIN_GAIN, SAME_HEIGHT, SetupPlanner};
use crate::geometry::Bounds2;
use crate::geometry::plane::Region;
use crate::planner::script::vector;
use crate::planner::step::Target;
use crate::planner::survey::FINISHED;

/// Samples that a build has left are one patch if they are in adjoining squares of this size, in mm.
const PATCH_CELL: f64 = 6.0;

const MIN_PATCH_AREA: f64 = 3.0;

const MAX_PATCHES: usize = 6;

/// A part of the surface, and a boundary around it.
pub(super) struct Patch {
    pub target: Target,
    pub region: Region,
    pub boundary_code: String,
    pub samples: Vec<usize>,
    /// The curved regions that it is made of, each with its samples, if it can be cut in part.
    pub pieces: BTreeMap<usize, Vec<usize>>,
}

impl Patch {
    pub fn new(target: Target, region: Region, boundary_code: String, samples: Vec<usize>) -> Self {
        Self {
            target,
            region,
            boundary_code,
            samples,
            pieces: BTreeMap::new(),
        }
    }
}

impl SetupPlanner<'_, '_> {
    pub(super) fn plan_curved(&mut self) {
        let survey = self.survey;
        let mut pieces = BTreeMap::new();
        for (index, curved) in survey.curved.iter().enumerate() {
            let near = self.fits.curved_samples.get_or_find(index, || {
                let around = curved.shape.offset(2.0 * (FINISHED + survey.facet_error));
                Rc::new(survey.samples_in(&around, curved.bottom - SAME_HEIGHT))
            });
            let mut samples = self.undone(&near);
            samples.retain(|&sample| survey.access.is_reached[sample]);
            let is_own = |&sample: &usize| {
                let sample = &survey.view.samples[sample];
                sample.is_slope() && sample.at.z <= curved.top
            };
            // Its slopes may be made already, as walls of another setup.
            if survey
                .view
                .area_of(samples.iter().filter(|sample| is_own(sample)))
                >= MIN_GAIN
            {
                pieces.insert(index, samples);
            }
        }
        let mut samples: Vec<usize> = pieces.values().flatten().copied().collect();
        samples.sort_unstable();
        samples.dedup();
        let shapes = pieces
            .keys()
            .map(|&index| survey.curved[index].shape.clone());
        let chosen = pieces.keys().copied().collect();
        let region = self
            .fits
            .curved_unions
            .get_or_find(chosen, || Region::union_all(shapes));
        self.surface(&Patch {
            target: Target::Curved,
            region,
            boundary_code: "shape_of(curved());".into(),
            samples,
            pieces,
        });
    }

    /// Goes back to what an earlier build left, wherever a tool of this setup can reach it.
    pub(super) fn plan_patches(&mut self) {
        let survey = self.survey;
        let mut cells: BTreeMap<[i64; 2], Vec<usize>> = BTreeMap::new();
        for &index in self.corrections.missed.keys() {
            if survey.access.is_reached[index] && !self.work.is_patched[index] {
                let at = survey.view.samples[index].at;
                let cell = [at.x, at.y].map(|part| (part / PATCH_CELL).floor() as i64);
                cells.entry(cell).or_default().push(index);
            }
        }
        let mut patches = Vec::new();
        while let Some((first, mut samples)) = cells.pop_first() {
            let mut waiting = vec![first];
            while let Some([x, y]) = waiting.pop() {
                for cell in (0..9).map(|step| [x - 1 + step % 3, y - 1 + step / 3]) {
                    if let Some(more) = cells.remove(&cell) {
                        samples.extend(more);
                        waiting.push(cell);
                    }
                }
            }
            patches.push(samples);
        }
        patches.retain(|samples| survey.view.area_of(samples) >= MIN_PATCH_AREA);
        patches.sort_by(|a, b| survey.view.area_of(b).total_cmp(&survey.view.area_of(a)));
        for (index, samples) in patches.into_iter().take(MAX_PATCHES).enumerate() {
            let points = samples
                .iter()
                .map(|&sample| survey.view.samples[sample].at.xy());
            let Bounds2 { min, max } = Bounds2::of(points).grown(1.0);
            let bounds = Bounds2::of([min.map(f64::floor), max.map(f64::ceil)]);
            let [corner, size] =
                [bounds.min.coords, bounds.size()].map(|pair| vector([pair.x, pair.y]));
            let code = format!("translate({corner}) square({size});");
            samples
                .iter()
                .for_each(|&sample| self.work.is_done[sample] = false);
            self.surface(&Patch::new(
                Target::Patch(index),
                Region::rectangle(bounds),
                code,
                samples.clone(),
            ));
            for sample in samples {
                self.work.is_patched[sample] = self.work.is_done[sample];
            }
        }
    }
}
