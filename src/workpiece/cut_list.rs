//! The cutting moves made with one face up, indexed by place.
//!
//! The index is a bounding volume hierarchy over runs of consecutive moves. A toolpath never jumps
//! far, so such runs are compact without any sorting, and a move is added in constant time.
//!
//! A run is bounded by what its tool would sweep all over the box around its paths, at its lowest height.
//! That has the tool's round end, so a search passes over the neighbouring passes on a slope, which are
//! lower but do not come near enough.

use std::ops::Range;
use std::sync::Arc;

use super::cuts::{Cut, SweptTool};
use super::turning::reach_around;
use crate::geometry::{Bounds2, Point2, Vector2};
use crate::program::{Motion, Wrap};
use crate::tolerance::workpiece::CONTACT_SLACK;

/// A node of the hierarchy has 2 to this power children: eight.
const FAN_OUT_BITS: usize = 3;

/// A node of the hierarchy: what a cut, or some consecutive cuts, can have touched.
#[derive(Clone)]
pub(super) struct Run {
    /// The box around the paths of the tip.
    paths: Bounds2,
    /// How far from its path any of them cuts.
    pub reach: f64,
    /// The same in Y, which is more on a wrapped face.
    reach_in_y: f64,
    pub lowest: f64,
    /// The tool, if all have the same one and its end is not flat.
    shaped_tool: Option<Arc<SweptTool>>,
}

impl Run {
    fn include(&mut self, other: &Self) {
        self.paths = self.paths.union(other.paths);
        self.reach = self.reach.max(other.reach);
        self.reach_in_y = self.reach_in_y.max(other.reach_in_y);
        self.lowest = self.lowest.min(other.lowest);
        let address = |run: &Self| run.shaped_tool.as_ref().map(Arc::as_ptr);
        if address(self) != address(other) {
            self.shaped_tool = None;
        }
    }

    /// The box around all that it can have touched.
    #[inline]
    fn bounds(&self) -> Bounds2 {
        let margin = Vector2::new(self.reach, self.reach_in_y).add_scalar(CONTACT_SLACK);
        Bounds2 {
            min: self.paths.min - margin,
            max: self.paths.max + margin,
        }
    }

    /// A distance, less the contact slack, within which no path comes to `area`.
    #[inline]
    pub fn distance_to(&self, area: &Bounds2) -> f64 {
        let gap = |axis: usize| {
            let before = self.paths.min[axis] - area.max[axis];
            let after = area.min[axis] - self.paths.max[axis];
            before.max(after).max(0.0)
        };
        (gap(0) * gap(0) + gap(1) * gap(1)).sqrt() - CONTACT_SLACK
    }

    /// Whether any of the cuts may go below `z` at `distance` from its path, or further.
    #[inline]
    pub fn may_go_below(&self, z: f64, distance: f64) -> bool {
        let rise = |tool: &Arc<SweptTool>| tool.underside(distance);
        distance <= self.reach
            && self.lowest < z
            && self.lowest + self.shaped_tool.as_ref().map_or(0.0, rise) < z
    }
}

/// Cuts in the order in which they were made.
pub struct CutList {
    cuts: Vec<Cut>,
    /// The first level has a node for each cut, and each next one for each run of nodes below it.
    levels: Vec<Vec<Run>>,
    /// The height of the blank's top. A move that stays above it is no cut.
    top: f64,
    /// On a wrapped face, a cut is found from the same place in any turn.
    wrap: Option<Wrap>,
    /// The greatest reach of any cut.
    pub(super) widest: f64,
}

impl CutList {
    pub fn new(top: f64) -> Self {
        Self::on_face(top, None)
    }

    pub(super) fn on_face(top: f64, wrap: Option<Wrap>) -> Self {
        Self {
            wrap,
            widest: 0.0,
            cuts: Vec::new(),
            levels: vec![Vec::new()],
            top,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.cuts.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Cut> {
        self.cuts.iter()
    }

    /// The index of the first cut made at `step` or later.
    pub(super) fn first_from(&self, step: usize) -> usize {
        self.cuts.partition_point(|cut| cut.step < step)
    }

    /// Adds the move with the index `step`, which must be no lower than the last one's.
    pub fn push(&mut self, motion: &Motion, tool: &Arc<SweptTool>, step: usize) {
        let depth = self.top - motion.from.z.min(motion.to.z);
        if depth <= 0.0 {
            return;
        }

        let cut = Cut::new(motion, tool, step, depth);
        self.widest = self.widest.max(cut.reach);
        let around = |wrap: Wrap| reach_around(wrap, cut.reach, cut.lowest());
        self.index(Run {
            paths: cut.path.bounds(),
            reach: cut.reach,
            reach_in_y: self.wrap.map_or(cut.reach, around),
            lowest: cut.lowest(),
            shaped_tool: (tool.flat_radius < tool.radius).then(|| tool.clone()),
        });
        self.cuts.push(cut);
    }

    fn index(&mut self, run: Run) {
        let index = self.cuts.len();
        if index >> (FAN_OUT_BITS * (self.levels.len() - 1)) > 0 {
            // The root is full, and becomes the first child of a new one.
            let root = self.levels[self.levels.len() - 1][0].clone();
            self.levels.push(vec![root]);
        }
        for (height, level) in self.levels.iter_mut().enumerate() {
            match level.get_mut(index >> (FAN_OUT_BITS * height)) {
                Some(parent) => parent.include(&run),
                None => level.push(run.clone()),
            }
        }
    }

    /// Calls `visit` with each cut in `range`, the latest first, but for those in a run that cannot
    /// `matter` to `state` as it then is. What matters in a run must matter in any that holds it.
    pub(super) fn search<'a, State>(
        &'a self,
        range: Range<usize>,
        state: &mut State,
        matters: impl Fn(&State, &Run) -> bool,
        mut visit: impl FnMut(&mut State, &'a Cut),
    ) {
        if !range.is_empty() {
            let root = (self.levels.len() - 1, 0..1);
            self.descend(root, &range, state, &matters, &mut visit);
        }
    }

    fn descend<'a, State>(
        &'a self,
        (height, nodes): (usize, Range<usize>),
        range: &Range<usize>,
        state: &mut State,
        matters: &impl Fn(&State, &Run) -> bool,
        visit: &mut impl FnMut(&mut State, &'a Cut),
    ) {
        let shift = FAN_OUT_BITS * height;
        let first = nodes.start.max(range.start >> shift);
        let end = nodes.end.min(((range.end - 1) >> shift) + 1);
        for index in (first..end).rev() {
            if !matters(state, &self.levels[height][index]) {
                continue;
            }
            if height == 0 {
                visit(state, &self.cuts[index]);
            } else {
                let children = index << FAN_OUT_BITS..(index + 1) << FAN_OUT_BITS;
                self.descend((height - 1, children), range, state, matters, visit);
            }
        }
    }

    /// Calls `visit` with each cut in `range` that may touch `area` and goes below `ceiling`, the
    /// latest first. `visit` may lower the ceiling, to pass over the cuts that can no longer matter.
    pub(super) fn visit<'a>(
        &'a self,
        range: Range<usize>,
        area: Bounds2,
        mut ceiling: f64,
        mut visit: impl FnMut(&'a Cut, &mut f64),
    ) {
        self.search(
            range,
            &mut ceiling,
            |&ceiling, run| run.lowest < ceiling && self.meets(run.bounds(), &area),
            |ceiling, cut| visit(cut, ceiling),
        );
    }

    /// Whether two boxes meet, in any turn if the face is wrapped.
    #[inline]
    fn meets(&self, mut bounds: Bounds2, area: &Bounds2) -> bool {
        if let Some(wrap) = self.wrap {
            let apart = wrap.whole_turns_near(bounds.center().y - area.center().y);
            bounds.min.y -= apart;
            bounds.max.y -= apart;
        }
        bounds.intersects(area)
    }

    /// Adds to `found` the cuts in `range` that lower the surface within `radius` of `center`, the latest
    /// first, each with its box. It stops once there are more than `most`.
    pub(super) fn gather<'a>(
        &'a self,
        range: Range<usize>,
        (center, radius): (Point2, f64),
        most: usize,
        found: &mut Vec<(&'a Cut, Bounds2)>,
    ) {
        let area = Bounds2::of([center]).grown(radius);
        self.visit(range, area, f64::INFINITY, |cut, ceiling| {
            let reach = cut.reach + CONTACT_SLACK;
            if !cut.undercuts && cut.path.distance_to(center) <= radius + reach {
                found.push((cut, cut.path.bounds().grown(reach)));
            }
            if found.len() > most {
                *ceiling = f64::NEG_INFINITY;
            }
        });
    }

    /// The cuts that may touch `area` and go below `ceiling`, in the order made.
    pub(super) fn near(&self, area: Bounds2, ceiling: f64) -> Vec<&Cut> {
        let mut found = Vec::new();
        self.visit(0..self.len(), area, ceiling, |cut, _| found.push(cut));
        found.reverse();
        found
    }
}
