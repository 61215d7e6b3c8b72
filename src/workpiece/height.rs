//! Finds the height at which something that is lowered onto the workpiece comes to rest.
//!
//! The method is best-first branch and bound over a quadtree. For each square cell, the height at its
//! centre is a height that the material reaches, and the lowest cut that covers the whole cell gives
//! one that it does not pass. The cell with the highest bound is divided until the two meet.
//!
//! ```text
//!   +-------+---+---+
//!   |       |   |#+#|      # stands higher than the rest, so only the cells along
//!   | cut   +---+-+-+        its edge are divided
//!   |       |   |###|
//!   +-------+---+---+
//! ```
//!
//! The true height always lies in the [`Bracket`], however early the search is stopped, unless the
//! [`Search`] asks for the cuts from all faces.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::View;
use super::cut_list::{CutList, Run};
use super::cuts::Cut;
use crate::geometry::{Bounds2, Point2, Vector2};
use crate::tolerance::workpiece::CONTACT_SLACK;

/// A cell is not divided once its corners are this near its centre, in mm. That is enough to tell a
/// tool from a wall that is the contact slack away.
pub(super) const MIN_CELL_RADIUS: f64 = CONTACT_SLACK / 4.0;

/// The directions from the centre of a cell to those of its quarters.
pub(super) const QUARTERS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];

/// On a wrapped face, the search climbs from its samples to any top that is no steeper than this.
const STEEPEST_UNROLLED_SLOPE: f64 = 1.5;

/// Where cuts from other faces have taken the top off, the area is sampled at this many points across.
const SAMPLES_ACROSS_HOLLOW: f64 = 32.0;

/// A search that has looked at this many cells lists the cuts that are near, so that the cells to come
/// need not each go down the hierarchy. Most searches end sooner.
const CELLS_BEFORE_LISTING: usize = 5;

/// With more cuts near than this, the hierarchy is the quicker.
const MAX_NEARBY_CUTS: usize = 96;

/// The cuts near a search, the latest first, each with the box of what it touches.
type NearbyCuts<'a> = Vec<(&'a Cut, Bounds2)>;

/// The height of something at the centre of a disc, and a bound on it over the whole disc.
#[derive(Clone, Copy)]
pub(super) struct Heights {
    pub center: f64,
    pub bound: f64,
}

impl Heights {
    pub fn level(z: f64) -> Self {
        Self {
            center: z,
            bound: z,
        }
    }

    /// Takes `cut` out of a surface that has these heights at `point` and within `margin` of it.
    #[inline]
    fn lower_by(&mut self, cut: &Cut, point: Point2, margin: f64) {
        if let Some(pass) = cut.nearest_pass(point).filter(|_| !cut.undercuts) {
            self.lower_to(cut, pass, margin);
        }
    }

    /// The same, for a cut that passes at `distance` from the point with its tip at `z`.
    #[inline]
    pub fn lower_to(&mut self, cut: &Cut, (distance, z): (f64, f64), margin: f64) {
        let at_center = cut.floor(distance, z);
        self.center = self.center.min(at_center);
        // No tool's end is lower further from its axis.
        if at_center < self.bound {
            self.bound = self.bound.min(cut.floor(distance + margin, z));
        }
    }
}

/// What lies beside the blank.
#[derive(Clone, Copy)]
pub(super) enum Beside {
    /// Nothing, but the real blank may be larger than the script says by this much, in mm.
    Air { oversize: f64 },
    /// Perhaps a clamp that the script does not mention, so all counts as level with the blank's top.
    Unknown,
}

/// The surface of the material, as some of the cuts on one face leave it.
#[derive(Clone)]
pub(super) struct HeightField<'a> {
    pub view: View<'a>,
    /// The face's cuts that count.
    pub earlier: Range<usize>,
    /// The cuts of the operation that is being planned, and those of them that count.
    pub own: Option<(&'a CutList, Range<usize>)>,
    pub beside: Beside,
}

/// How far a search goes.
#[derive(Clone, Copy)]
pub(super) struct Search {
    /// Heights below this are of no interest.
    pub floor: f64,
    /// The search ends once the height is known to reach this.
    pub ceiling: f64,
    /// The search ends once the bracket is this narrow, in mm.
    pub precision: f64,
    /// The search ends after this many cells.
    pub budget: usize,
    /// Whether cuts from other faces count, though they can only be sampled.
    pub all_faces: bool,
}

/// Two heights between which the answer lies. Neither is below the search's floor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bracket {
    pub lower: f64,
    pub upper: f64,
}

struct Cell {
    center: Point2,
    half_side: f64,
    bound: f64,
}

impl Ord for Cell {
    /// Of two cells with one bound the larger goes first, so that an open area is found before much
    /// is spent along a wall.
    fn cmp(&self, other: &Self) -> Ordering {
        let by_bound = self.bound.total_cmp(&other.bound);
        by_bound.then(self.half_side.total_cmp(&other.half_side))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

impl<'a> HeightField<'a> {
    /// The surface that all of a face's cuts leave.
    pub fn of(view: View<'a>) -> Self {
        Self {
            view,
            earlier: view.cuts_since(0),
            own: None,
            beside: Beside::Air { oversize: 0.0 },
        }
    }

    /// Each list of cuts that counts, the latest first.
    pub fn lists(&self) -> impl Iterator<Item = (&'a CutList, Range<usize>)> + use<'a> {
        let earlier = (&self.view.face.cuts, self.earlier.clone());
        let view = self.view;
        let lists = self.own.clone().into_iter().chain([earlier]);
        lists.filter(move |(cuts, _)| view.may_read_flat(cuts))
    }

    /// The surface at `point` and within `margin` of it.
    pub fn heights(&self, point: Point2, margin: f64) -> Heights {
        self.heights_down_to(point, margin, Heights::level(f64::NEG_INFINITY))
    }

    /// As [`Self::heights`], where any height that is as low as its like in `low_enough` will do.
    fn heights_down_to(&self, point: Point2, margin: f64, low_enough: Heights) -> Heights {
        let mut heights = self.uncut_heights(point, margin);
        let at = Bounds2::of([point]);
        let matters = |&Heights { center, bound }: &Heights, run: &Run| {
            if bound <= low_enough.bound || run.lowest >= bound {
                return false;
            }
            let distance = run.distance_to(&at);
            run.may_go_below(bound, distance + margin)
                || (center > low_enough.center && run.may_go_below(center, distance))
        };
        for (cuts, range) in self.lists() {
            cuts.search(range, &mut heights, matters, |heights, cut| {
                heights.lower_by(cut, point, margin);
            });
        }
        heights
    }

    /// As [`Self::heights`], where only the cuts of `nearby` matter.
    fn heights_among(
        &self,
        nearby: &NearbyCuts,
        point: Point2,
        margin: f64,
        low_enough: f64,
    ) -> Heights {
        let mut heights = self.uncut_heights(point, margin);
        for (cut, bounds) in nearby {
            if heights.bound <= low_enough {
                break;
            }
            if bounds.contains(point) && cut.lowest() < heights.bound {
                heights.lower_by(cut, point, margin);
            }
        }
        heights
    }

    /// [`Self::heights`] before any cut.
    pub fn uncut_heights(&self, point: Point2, margin: f64) -> Heights {
        let blank = &self.view.face.blank;
        match self.beside {
            Beside::Unknown => Heights::level(blank.bounds.max.z),
            Beside::Air { oversize } => blank.heights(point, margin + oversize),
        }
    }

    /// The cuts that reach within `radius` of `center`, unless there are many.
    fn nearby_cuts(&self, center: Point2, radius: f64) -> Option<NearbyCuts<'a>> {
        let mut found = Vec::new();
        for (cuts, range) in self.lists() {
            cuts.gather(range, (center, radius), MAX_NEARBY_CUTS, &mut found);
        }
        (found.len() <= MAX_NEARBY_CUTS).then_some(found)
    }

    /// The height at which a body that lies within `area` rests on the material.
    ///
    /// `underside(point, margin)` gives how far the body's underside is above its lowest point: at
    /// `point`, and at the least within `margin` of it. It is infinite outside the body.
    pub fn resting_height(
        &self,
        area: Bounds2,
        underside: &impl Fn(Point2, f64) -> Heights,
        search: Search,
    ) -> Bracket {
        let root_half_side = area.size().max() / 2.0;
        let mut quadtree = Quadtree {
            field: self,
            underside,
            search,
            center: area.center(),
            radius: root_half_side * SQRT_2,
            nearby: None,
            hollow_half_side: root_half_side / SAMPLES_ACROSS_HOLLOW,
            lower: search.floor,
            unresolved: search.floor,
            cells: BinaryHeap::new(),
            visited: 0,
        };
        quadtree.add(area.center(), root_half_side);
        quadtree.run()
    }
}

/// The state of one search.
struct Quadtree<'a, Underside> {
    field: &'a HeightField<'a>,
    underside: &'a Underside,
    search: Search,
    /// A disc that holds every cell.
    center: Point2,
    radius: f64,
    nearby: Option<NearbyCuts<'a>>,
    /// The size at which a cell that another face's cuts have hollowed is judged by its centre.
    hollow_half_side: f64,
    /// The greatest height that is known to be reached.
    lower: f64,
    /// The highest bound of a cell that is too small to divide.
    unresolved: f64,
    cells: BinaryHeap<Cell>,
    visited: usize,
}

impl<Underside: Fn(Point2, f64) -> Heights> Quadtree<'_, Underside> {
    fn run(mut self) -> Bracket {
        let search = self.search;
        let mut upper = self.lower;
        while let Some(cell) = self.cells.pop() {
            let is_settled = cell.bound <= self.lower + search.precision;
            if is_settled || self.lower >= search.ceiling || self.visited >= search.budget {
                upper = cell.bound;
                break;
            }
            let half_side = cell.half_side / 2.0;
            for side in QUARTERS {
                self.add(cell.center + Vector2::from(side) * half_side, half_side);
            }
        }
        Bracket {
            lower: self.lower,
            upper: upper.max(self.lower).max(self.unresolved),
        }
    }

    /// Looks at a cell, and keeps it if something in it may stand higher than is known so far.
    fn add(&mut self, center: Point2, half_side: f64) {
        let radius = half_side * SQRT_2;
        let underside = (self.underside)(center, radius);
        let low_enough = self.lower + underside.bound;
        if underside.bound.is_infinite() || self.field.view.blank_bounds().max.z <= low_enough {
            return;
        }
        self.visited += 1;
        if self.visited == CELLS_BEFORE_LISTING {
            self.nearby = self.field.nearby_cuts(self.center, self.radius);
        }
        // A centre that is beside the body matters only as a sample of the other faces' cuts.
        let wanted = Heights {
            center: match self.search.all_faces {
                true => low_enough,
                false => self.lower + underside.center,
            },
            bound: low_enough,
        };
        let surface = match &self.nearby {
            Some(nearby) => self.field.heights_among(nearby, center, radius, low_enough),
            None => self.field.heights_down_to(center, radius, wanted),
        };
        if surface.bound <= low_enough {
            return;
        }
        let mut at_center = surface.center;
        let mut highest = surface.bound;
        let mut is_judged_by_center = false;
        if self.search.all_faces && at_center > low_enough {
            let real = self.field.view.top_of_column(center);
            if real < at_center - CONTACT_SLACK {
                at_center = real;
                let is_sample = half_side <= self.hollow_half_side;
                // Unrolled, the corner of a square bar is a sharp ridge that samples alone would miss.
                if is_sample && self.field.view.is_wrapped() {
                    highest = highest.min(real + STEEPEST_UNROLLED_SLOPE * radius);
                } else {
                    is_judged_by_center = is_sample;
                }
            }
        }
        self.lower = self.lower.max(at_center - underside.center);
        if is_judged_by_center {
            return;
        }
        let bound = highest - underside.bound;
        if radius > MIN_CELL_RADIUS {
            self.cells.push(Cell {
                center,
                half_side,
                bound,
            });
        } else {
            self.unresolved = self.unresolved.max(bound);
        }
    }
}
