//! How high the material stands under a shape.

use super::View;
use super::height::{HeightField, Heights, Search};
use super::queries::Answer;
use crate::geometry::plane::{Boundary, Path, Region, SegmentIndex};
use crate::geometry::{Bounds2, Point2};
use crate::tolerance::workpiece::{FOOTPRINT_INSET, SURFACE_PRECISION};

/// The most cells in one search. It is about half a second's work, and enough to follow ten metres of
/// a wall that lies along the footprint's edge.
const MAX_CELLS: usize = 500_000;

/// The same on a wrapped face, where each cell costs a ray. It is the samples, and as many again.
const MAX_WRAPPED_CELLS: usize = 3000;

/// The area that an operation cuts, seen from above.
#[derive(Clone, Copy)]
pub enum Footprint<'a> {
    /// A region, and all that is within a distance of it.
    Area(&'a Region, f64),
    /// All that is within a distance of some paths.
    Along(&'a [Path], f64),
    /// A disc with this centre and radius.
    Disc(Point2, f64),
}

impl Footprint<'_> {
    fn bounds(&self) -> Bounds2 {
        match *self {
            Footprint::Area(region, margin) => region.bounds().grown(margin),
            Footprint::Along(paths, radius) => {
                let boxes = paths.iter().map(Path::bounds);
                boxes.fold(Bounds2::empty(), Bounds2::union).grown(radius)
            }
            Footprint::Disc(center, radius) => Bounds2::of([center]).grown(radius),
        }
    }

    /// A function that gives how far a point is outside the footprint, once that is drawn in by
    /// [`FOOTPRINT_INSET`]. It is negative inside.
    fn signed_distance(&self) -> Box<dyn Fn(Point2) -> f64> {
        // A line or a point keeps some width, or no cell's centre would ever lie on it.
        let inset = |radius: f64| (radius - FOOTPRINT_INSET).max(FOOTPRINT_INSET);
        match *self {
            Footprint::Area(region, margin) => {
                let edges = SegmentIndex::new(&region.loops);
                let boundary = Boundary::new(region);
                Box::new(move |point| {
                    let sign = if boundary.contains(point) { -1.0 } else { 1.0 };
                    sign * edges.distance_to(point) - margin + FOOTPRINT_INSET
                })
            }
            Footprint::Along(paths, radius) => {
                let paths = SegmentIndex::new(paths);
                Box::new(move |point| paths.distance_to(point) - inset(radius))
            }
            Footprint::Disc(center, radius) => {
                Box::new(move |point| (point - center).norm() - inset(radius))
            }
        }
    }
}

/// The arguments of [`View::surface_under`], kept to be asked again.
pub(super) struct SurfaceQuestion {
    footprint: KeptFootprint,
    floor: f64,
    ceiling: f64,
}

/// A [`Footprint`] that owns its shape.
enum KeptFootprint {
    Area(Region, f64),
    Along(Vec<Path>, f64),
    Disc(Point2, f64),
}

impl SurfaceQuestion {
    fn new(footprint: Footprint, floor: f64, ceiling: f64) -> Self {
        let footprint = match footprint {
            Footprint::Area(region, margin) => KeptFootprint::Area(region.clone(), margin),
            Footprint::Along(paths, radius) => KeptFootprint::Along(paths.to_vec(), radius),
            Footprint::Disc(center, radius) => KeptFootprint::Disc(center, radius),
        };
        Self {
            footprint,
            floor,
            ceiling,
        }
    }

    pub fn answer(&self, view: &View) -> Option<f64> {
        let footprint = match self.footprint {
            KeptFootprint::Area(ref region, margin) => Footprint::Area(region, margin),
            KeptFootprint::Along(ref paths, radius) => Footprint::Along(paths, radius),
            KeptFootprint::Disc(center, radius) => Footprint::Disc(center, radius),
        };
        view.highest_under(footprint, self.floor, self.ceiling)
    }
}

impl View<'_> {
    /// The height of the highest material under `footprint`, whichever face it was cut from.
    ///
    /// It is `None` if none stands above `floor`. Once any is found as high as `ceiling`, its height
    /// is given, though there may be higher.
    pub fn surface_under(&self, footprint: Footprint, floor: f64, ceiling: f64) -> Option<f64> {
        let area = footprint.bounds();
        if area.is_empty() || floor >= self.blank_bounds().max.z {
            return None;
        }
        let found = self.highest_under(footprint, floor, ceiling);
        let question = || SurfaceQuestion::new(footprint, floor, ceiling);
        self.note_answer(area, || Answer::Surface(Box::new((question(), found))));
        found
    }

    /// [`Self::surface_under`] for a footprint that is not empty, without a note of the question.
    pub(super) fn highest_under(
        &self,
        footprint: Footprint,
        floor: f64,
        ceiling: f64,
    ) -> Option<f64> {
        let area = footprint.bounds();
        let signed_distance = footprint.signed_distance();
        let underside = |point: Point2, margin: f64| {
            let distance = signed_distance(point);
            let zero_if = |is_inside: bool| if is_inside { 0.0 } else { f64::INFINITY };
            Heights {
                center: zero_if(distance <= 0.0),
                bound: zero_if(distance <= margin),
            }
        };
        let search = Search {
            floor,
            ceiling,
            precision: SURFACE_PRECISION,
            budget: if self.is_wrapped() {
                MAX_WRAPPED_CELLS
            } else {
                MAX_CELLS
            },

            all_faces: self.has_hidden_cuts(),
        };
        let found = HeightField::of(*self).resting_height(area, &underside, search);
        (found.lower > floor).then_some(found.lower)
    }
}
