//! Builds a waterline level on the one above it, where much of the model overhangs.
//!
//! An edge or a vertex that is wholly above the tool's rim touches only its upright side, and so has
//! the same contact curve at every lower level. A twisted vase has thousands, and each level would
//! find them all again. But whatever blocks the tool at one level blocks it at all that are lower,
//! so the outlines above stand for those curves, and only the others need ribbons.
//!
//! ```text
//!        #########|  |
//!        ######## |  |     overhanging: in the outlines of the level above
//!   rim  ---###---(  )
//!           ####   ''      touched by the tool's end: gets ribbons
//! ```
//!
//! The guarantee of [`super::push_cutter`] holds as it is. An outline that is handed down is within
//! the tolerance of the model, and its corners are not rounded again.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::cl_patches::ClPatch;
use super::model::{ClSurface, Model};
use crate::diagnostic::{Code, Fault};
use crate::geometry::Point2;
use crate::tolerance::surfacing::SAME_LEVEL;

/// With fewer overhanging patches than this, a level is quick enough on its own.
const MANY_PATCHES: usize = 500;

/// Finding the ribbons of a patch takes about as long as handing down this many corners.
const CORNERS_PER_PATCH: usize = 8;

/// Levels that build on each other cannot be found in parallel. So they are divided into at least
/// this many runs, of at most this length. Neither depends on the threads, since the result would.
const MIN_RUNS: usize = 4;
const MAX_RUN_LENGTH: usize = 32;

/// The outlines at one height, as [`Model::outlines`] gives them.
pub struct Slice {
    pub z: f64,
    pub outlines: Vec<Vec<Point2>>,
}

impl Model<'_> {
    /// What `convert` makes of the slice at each of the falling `levels`, which are worked out in
    /// parallel. `report` is told the fraction that has been begun.
    ///
    /// Where an outline does not close, the level is tried at each of `retry_depths` below it in turn.
    pub(super) fn map_slices<T: Send>(
        &self,
        levels: &[f64],
        tolerance: f64,
        retry_depths: &[f64],
        report: &(dyn Fn(f64) -> Result<(), Fault> + Sync),
        convert: impl Fn(&Slice) -> T + Sync,
    ) -> Result<Vec<T>, Fault> {
        let started = AtomicUsize::new(0);
        let of_run = |run: &[f64]| {
            let mut above = None;
            let mut converted = Vec::new();
            for &z in run {
                report(started.fetch_add(1, Ordering::Relaxed) as f64 / levels.len() as f64)?;
                let mut slice = self.slice_below(above.as_ref(), z, tolerance);
                for depth in retry_depths {
                    if matches!(&slice, Err(fault) if fault.code == Code::Unsupported) {
                        slice = self.slice_below(None, z - depth, tolerance);
                    }
                }
                converted.push(convert(above.insert(slice?)));
            }
            Ok(converted)
        };
        let runs = levels.par_chunks(self.run_length(levels)).with_max_len(1);
        let runs: Vec<Vec<T>> = runs.map(of_run).collect::<Result<_, Fault>>()?;
        Ok(runs.into_iter().flatten().collect())
    }

    /// How many of the falling `levels` in a row should build on each other.
    fn run_length(&self, levels: &[f64]) -> usize {
        let Some(&middle) = levels.get(levels.len() / 2) else {
            return 1;
        };
        let patches = |surface: &ClSurface| surface.patches_at(middle).count();
        let all: usize = self.surfaces.iter().map(patches).sum();
        if self.overhanging_count(middle) < MANY_PATCHES.max(all / 2) {
            return 1;
        }
        levels.len().div_ceil(MIN_RUNS).min(MAX_RUN_LENGTH)
    }

    /// The slice at `z`. It is built on a higher one with the same `tolerance`, if that is quicker.
    pub(super) fn slice_below(
        &self,
        above: Option<&Slice>,
        z: f64,
        tolerance: f64,
    ) -> Result<Slice, Fault> {
        let is_worth_it = |above: &&Slice| {
            let corners: usize = above.outlines.iter().map(Vec::len).sum();
            above.z > z && self.overhanging_count(above.z) * CORNERS_PER_PATCH > corners
        };
        let built = above
            .filter(is_worth_it)
            .and_then(|above| self.outlines_on(above, z, tolerance));
        let outlines = match built {
            Some(outlines) => outlines,
            None => self.outlines(z, tolerance)?,
        };
        Ok(Slice { z, outlines })
    }

    /// The outlines at `z`, built on those `above`. It gives `None` if the ribbons have a gap.
    pub(super) fn outlines_on(
        &self,
        above: &Slice,
        z: f64,
        tolerance: f64,
    ) -> Option<Vec<Vec<Point2>>> {
        let z = z + SAME_LEVEL;
        let is_new =
            |surface: &ClSurface, patch: &ClPatch| !self.overhangs(surface, patch, above.z);
        let half_width = self.ribbon_half_width(tolerance);
        let ribbons = self.ribbons_where(z, tolerance, half_width, true, &is_new);
        self.free_loops(&ribbons, &above.outlines, z, tolerance)
    }

    /// Whether only the upright side of the tool can touch the feature of `patch`, from level `z` down.
    fn overhangs(&self, surface: &ClSurface, patch: &ClPatch, z: f64) -> bool {
        let lowest = match *patch {
            ClPatch::Facet { .. } => return false,
            ClPatch::Edge { ends: [low, _], .. } => low,
            ClPatch::Vertex { vertex, .. } => vertex,
        };
        self.mesh.vertices[lowest as usize].z - (z + SAME_LEVEL) > surface.cutter.rim_height()
    }

    fn overhanging_count(&self, z: f64) -> usize {
        let count = |surface: &ClSurface| {
            let patches = surface.patches_at(z);
            patches
                .filter(|patch| self.overhangs(surface, patch, z))
                .count()
        };
        self.surfaces.iter().map(count).sum()
    }
}
