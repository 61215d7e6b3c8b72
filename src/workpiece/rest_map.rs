//! The two questions that rest machining asks at very many places: whether a tool would meet material,
//! and whether a point is in it. Both are answered from a [`HeightMap`].
//!
//! ```text
//!   +-------+---+---+
//!   |     .-|-+-|#+#|      # material
//!   |    (  +-+-+)+-+      The cells under the tool are divided until each is
//!   |     `-|---|###|      under its end, or one stands above it.
//!   +-------+---+---+
//! ```

use std::collections::VecDeque;

use super::View;
use super::clearance::Probe;
use super::cuts::Cut;
use super::height::{Heights, MIN_CELL_RADIUS, QUARTERS};
use super::height_map::HeightMap;
use super::queries::Answer;
use super::rays::{ray_up_from, remove_cut};
use crate::geometry::frame::{Frame, Rigid, Work};
use crate::geometry::{Bounds2, Point3, SAME_POINT, Vector2};
use crate::tolerance::workpiece::CONTACT_SLACK;

/// Slopes are sampled at cells of this fraction of the tool's radius. Proving a curved floor clear would
/// take a thousand cells at each place.
const SLOPE_SAMPLE_FRACTION: f64 = 0.25;

/// A surface that rises by less than this across each mm of a cell is a slope, and not a wall.
const STEEPEST_SMOOTH_SLOPE: f64 = 3.0;

/// The most cells that are looked at under the tool. It is enough to follow a wall that the tool just
/// touches down to the contact slack.
const MAX_CELLS: usize = 500;

/// A search that needs more cells than this is along a wall. The tool may then be in its own earlier cut,
/// which is quicker to find than to prove.
const CELLS_BEFORE_RETRACING: usize = 160;

/// The side of a tile of a [`MaterialMap`], in mm: about that of a cutter.
const TILE_SIDE: f64 = 8.0;

/// A point is tried against a cell's cuts once they are this few, or half of the cell's side is this many
/// mm. Finishing passes ask at points about that far apart, so a smaller cell would be used only once.
const FEW_CUTS: usize = 8;
const MIN_HALF_SIDE: f64 = 0.25;

/// Where one tool would still cut, after the cuts made from the face that is up.
pub struct RestMap<'a> {
    view: View<'a>,
    probe: Probe<'a>,
    /// Its tiles are as wide as the probe.
    map: HeightMap<'a>,
}

impl<'a> RestMap<'a> {
    pub fn new(view: View<'a>, probe: Probe<'a>) -> Self {
        Self {
            view,
            probe,
            map: HeightMap::new(view, 2.0 * probe.reach, CONTACT_SLACK),
        }
    }

    /// Whether the probe would cut anything with its tip at `tip`. In doubt it would, but a slope is only
    /// sampled.
    pub fn has_material(&self, tip: Point3) -> bool {
        let Self { view, probe, map } = self;
        if tip.z + probe.underside(0.0) >= view.blank_bounds().max.z {
            return false;
        }
        let axis = tip.xy();
        let sample_radius = SLOPE_SAMPLE_FRACTION * probe.reach;
        // The centre of a cell that the probe's rim crosses may lie beyond it.
        view.note_cuts(
            Bounds2::of([axis]).grown(probe.reach + sample_radius),
            false,
        );

        // The probe is within the four tiles that meet at the corner which is nearest to it.
        let tile_side = 2.0 * probe.reach;
        let corner = axis.map(|at| (at / tile_side).round() * tile_side);
        let tiles = map.tiles_at(QUARTERS.map(|side| corner + Vector2::from(side) * probe.reach));
        // The larger cells go first, so that open material is found before much is spent along a wall.
        let mut waiting = VecDeque::with_capacity(CELLS_BEFORE_RETRACING);
        waiting.extend(tiles.iter().map(|tile| map.root(tile)));
        let mut visited = 0;
        let mut may_retrace = true;
        while let Some(cell) = waiting.pop_front() {
            let Heights { center, bound } = cell.heights;
            let radius = cell.radius();
            let distance = (cell.center - axis).norm();
            if distance - radius > probe.reach {
                continue;
            }
            visited += 1;
            if bound <= tip.z || bound <= tip.z + probe.underside(distance - radius) {
                continue;
            }
            if center > tip.z + probe.underside(distance) {
                return true;
            }
            if radius <= sample_radius && bound - center <= STEEPEST_SMOOTH_SLOPE * radius {
                continue;
            }
            let needed = visited + waiting.len();
            let is_in_doubt = radius <= MIN_CELL_RADIUS || needed > MAX_CELLS;
            if (is_in_doubt || needed > CELLS_BEFORE_RETRACING)
                && std::mem::take(&mut may_retrace)
                && view.is_in_one_cut(*probe, tip)
            {
                return false;
            }
            if is_in_doubt {
                return true;
            }
            waiting.extend(map.quarters(cell));
        }
        false
    }
}

/// Which points are in material, after the cuts made from every face.
pub struct MaterialMap<'a> {
    view: View<'a>,
    /// A map of each face that has cuts, with the turn to it. It is `None` if any face is wrapped.
    faces: Option<Vec<(Rigid<Work, Work>, HeightMap<'a>)>>,
}

impl<'a> MaterialMap<'a> {
    pub fn new(view: View<'a>) -> Self {
        let faces = &view.workpiece.faces;
        let maps = faces.iter().filter(|face| face.cuts.len() > 0).map(|face| {
            let to_face = face.to_stock.inverse() * view.face.to_stock;
            (
                to_face,
                HeightMap::new(View { face, ..view }, TILE_SIDE, 0.0),
            )
        });
        let is_flat = faces.iter().all(|face| face.wrap.is_none());
        Self {
            view,
            faces: is_flat.then(|| maps.collect()),
        }
    }

    /// Whether `point` is in material. It is what [`View::has_material_at`] says.
    pub fn has_material(&self, point: Point3) -> bool {
        let found = self.contains(point);
        let area = Bounds2::of([point.xy()]);
        self.view
            .note_answer(area, || Answer::Material(point, found));
        found
    }

    /// [`Self::has_material`], without a note of the question.
    pub(super) fn contains(&self, point: Point3) -> bool {
        let Some(faces) = &self.faces else {
            return self.view.contains(point);
        };
        let is_cut = |(to_face, map): &(Rigid<Work, Work>, HeightMap)| {
            is_cut_away(map, (*to_face * Work::point(point)).plain())
        };
        // The latest face is the likeliest to have cut there.
        !self.view.uncut_speck(&ray_up_from(point)).is_empty() && !faces.iter().rev().any(is_cut)
    }
}

/// Whether the cuts of one face have taken `point`, which is in that face's frame.
fn is_cut_away(map: &HeightMap, point: Point3) -> bool {
    let [tile] = map.tiles_at([point.xy()]);
    let mut cell = map.root(&tile);
    while point.z < cell.heights.bound {
        if cell.cuts.len() <= FEW_CUTS || cell.half_side <= MIN_HALF_SIDE {
            return cell.cuts.iter().any(|cut| takes(cut, point));
        }
        let [right, above] = [0, 1].map(|axis| usize::from(point[axis] > cell.center[axis]));
        cell = &map.quarters(cell)[2 * above + right];
    }
    true
}

/// Whether `cut` goes through `point`.
fn takes(cut: &Cut, point: Point3) -> bool {
    let is_under = |(distance, _)| cut.floor(distance, cut.lowest()) <= point.z;
    if cut.lowest() > point.z || !cut.nearest_pass(point.xy()).is_some_and(is_under) {
        return false;
    }
    let mut speck = vec![[0.0, SAME_POINT]];
    remove_cut(cut, &ray_up_from(point), &mut speck);
    speck.is_empty()
}
