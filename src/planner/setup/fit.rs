//! How far one end mill gets into an area: what it can cover, and how deep its holder lets it go.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::areas::{Area, Kind};
use super::{SAME_HEIGHT, SetupPlanner};
use crate::cutter::Tool;
use crate::geometry::plane::{Path, Region};
use crate::planner::shop::reach;
use crate::planner::step::Target;
use crate::planner::survey::points_along;
use crate::planner::toolset::ALLOWANCE;
use crate::tolerance::planar::FIT_SLACK;

/// Adaptive clearing loops freely where there is room for a disc of this many tool diameters.
pub(super) const LOOPING_ROOM: f64 = 1.4;

/// What has no such room is a neck if it is this many diameters wide. Corners leave less.
const NECK_WIDTH: f64 = 0.4;

/// The holder is checked at points this far apart along a wall, in mm.
const HOLDER_CHECK_SPACING: f64 = 4.0;

/// A cut that is shallower than this, in mm, is not worth making if it does not reach the floor.
const MIN_PARTIAL_DEPTH: f64 = 0.5;

/// How one tool fits one area.
pub struct Fit {
    /// All that the tool can cover.
    pub covered: Region,
    /// The fraction of that in which it can loop.
    pub roomy_share: f64,
    pub has_necks: bool,
    /// The lowest that its holder lets it go.
    pub lowest: f64,
    /// The samples that it finishes, were there no floor.
    pub samples: Vec<usize>,
    /// The length of its path along the walls.
    pub length: f64,
}

/// What is slow to work out about one view, and the same in every plan of it.
#[derive(Default)]
pub struct Fits {
    /// A fit is `None` where the tool has no room.
    areas: Known<(Target, ToolNumber), Option<Rc<Fit>>>,
    /// Whether a tool runs outside the part, by the hash of the region that it works on.
    pub(super) is_open: Known<(u64, ToolNumber), bool>,
    /// The samples in and around each curved region.
    pub(super) curved_samples: Known<usize, Rc<Vec<usize>>>,
    /// The union of some of the curved regions.
    pub(super) curved_unions: Known<Vec<usize>, Region>,
}

/// Values that are found when they are first asked for.
pub(super) struct Known<Key, Value>(RefCell<BTreeMap<Key, Value>>);

impl<Key, Value> Default for Known<Key, Value> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<Key: Ord, Value: Clone> Known<Key, Value> {
    pub fn get_or_find(&self, key: Key, find: impl FnOnce() -> Value) -> Value {
        self.0.borrow_mut().entry(key).or_insert_with(find).clone()
    }
}

type ToolNumber = u32;

/// A tool that could work on an area.
pub(super) struct Candidate<'a> {
    pub tool: &'a Tool,
    pub area: Area,
    pub fit: Rc<Fit>,
    pub floor: f64,
    pub samples: Vec<usize>,
}

pub(super) fn opening(region: &Region, radius: f64) -> Region {
    region.offset(-radius).offset(radius)
}

impl<'a> SetupPlanner<'a, '_> {
    fn fit(&self, target: Target, tool: &Tool, area: &Area) -> Option<Rc<Fit>> {
        let find = || {
            let radius = tool.cutter.radius();
            let centers = area.region.offset(FIT_SLACK - radius);
            if centers.is_empty() {
                return None;
            }
            let covered = centers.offset(radius);
            let roomy = opening(&area.region, LOOPING_ROOM * radius + ALLOWANCE);
            let mut necks = covered.difference(&roomy).offset(-NECK_WIDTH * radius);
            if area.kind == Kind::Step {
                // Beyond the part, the shape's own edge is no wall.
                necks = necks.intersection(&self.survey.outline);
            }
            // The tool must not be taken to rest on the facets of a coarse mesh.
            let clear_of_facets = centers.offset(-self.survey.facet_error);
            let dropper = self.survey.droppers.of(tool);
            let walls = points_along(&clear_of_facets.loops, HOLDER_CHECK_SPACING);
            let is_wall = |path: &&Path| !area.is_outside() || path.signed_area() < 0.0;
            Some(Rc::new(Fit {
                roomy_share: roomy.area() / covered.area(),
                has_necks: !necks.is_empty(),
                lowest: walls.map(|at| dropper.lowest(at)).fold(f64::MIN, f64::max),
                samples: self.survey.samples_in(&covered, f64::MIN),
                length: centers
                    .loops
                    .iter()
                    .filter(is_wall)
                    .map(|path| path.length())
                    .sum(),
                covered,
            }))
        };
        self.fits.areas.get_or_find((target, tool.number()), find)
    }

    pub(super) fn candidate(
        &self,
        target: Target,
        tool: &'a Tool,
        area: Area,
    ) -> Option<Candidate<'a>> {
        let conditions = self.conditions;
        let mut floor = area.floor.max(conditions.lowest);
        if area.is_open() {
            if tool.cutter.diameter() > conditions.widest_outside {
                return None;
            }
            floor = floor.max(conditions.frame_top.map_or(floor, |top| top - reach(tool)));
            if area.kind != Kind::Kerf {
                let tabs = conditions.tabs.filter(|_| self.corrections.spares_tabs);
                floor = floor.max(tabs.map_or(conditions.lowest_outside, |tabs| tabs.top));
            }
        }
        // However narrow the model is higher up, the stock within its outline has yet to be cut.
        if area.kind == Kind::Outside && area.top - floor > self.tools.longest_reach() {
            floor = area.top - reach(tool);
        }
        let fit = self.fit(target, tool, &area)?;
        if fit.lowest > floor + SAME_HEIGHT {
            floor = fit.lowest;
        }
        if floor > area.floor + SAME_HEIGHT && area.top - floor < MIN_PARTIAL_DEPTH {
            return None;
        }
        let samples = &self.survey.view.samples;
        let is_above = |&index: &usize| samples[index].at.z > floor - SAME_HEIGHT;
        Some(Candidate {
            samples: fit.samples.iter().copied().filter(is_above).collect(),
            tool,
            area,
            fit,
            floor,
        })
    }
}
