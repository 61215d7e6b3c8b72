//! Whether a tool is clear of the material: at a place, on its way down, or along a line.

use super::View;
use super::cut_list::{CutList, Run};
use super::cuts::{Cut, SweptTool};
use super::height::{Beside, Bracket, HeightField, Heights, Search};
use super::rays::ray_up_from;
use crate::geometry::plane::Segment;
use crate::geometry::{Bounds2, Point2, Point3, SAME_POINT};
use crate::tolerance::workpiece::{BLANK_OVERSIZE, CONTACT_SLACK, LINK_PRECISION};

/// The most cells that are looked at under a tool that stands still. It is enough to follow a wall
/// that the tool just touches down to the contact slack.
const CELLS_AT_REST: usize = 400;

/// The further cells for each tool radius that a link is long, and the most in all. A link that is
/// not proved clear by then goes higher, which costs only time.
const CELLS_PER_RADIUS: f64 = 24.0;
const MAX_LINK_CELLS: f64 = 2000.0;

/// A tool, made smaller so that it passes over material that is too thin to matter.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    tool: &'a SweptTool,
    /// How much narrower and higher the tool is taken to be, in mm.
    inset: f64,
    rise: f64,
    /// How far from its axis it can touch the blank.
    pub(super) reach: f64,
}

impl<'a> Probe<'a> {
    /// The flutes of a tool, which feel only material that is over `thickness` thick.
    pub fn flutes(tool: &'a SweptTool, thickness: f64) -> Self {
        // The cuts are taken to be wider by the contact slack already.
        let inset = (thickness - CONTACT_SLACK).min(tool.radius / 2.0);
        Self {
            tool,
            inset,
            rise: thickness,
            reach: tool.radius - inset,
        }
    }

    /// The whole tool, shank and holder included, as far as `depth` above its tip.
    fn whole(tool: &'a SweptTool, depth: f64) -> Self {
        Self {
            tool,
            inset: 0.0,
            rise: 0.0,
            reach: tool.cutter.radius_within(depth.max(0.0)),
        }
    }

    /// How far its end is above the tip at `distance` from its axis. It is infinite beyond its reach.
    #[inline]
    pub(super) fn underside(&self, distance: f64) -> f64 {
        if distance > self.reach {
            return f64::INFINITY;
        }
        let distance = (distance + self.inset).min(self.reach + self.inset);
        self.rise + self.tool.underside(distance)
    }
}

impl HeightField<'_> {
    /// The height at which `probe` first touches the material as it is lowered all along `path`.
    fn contact(&self, probe: Probe, path: Segment, search: Search) -> Bracket {
        let underside = |point: Point2, margin: f64| {
            let distance = path.distance_to(point);
            Heights {
                center: probe.underside(distance),
                bound: probe.underside(distance - margin),
            }
        };
        self.resting_height(path.bounds().grown(probe.reach), &underside, search)
    }

    /// The lowest height of the tip, between two `limits`, at which a single cut has made room for `probe`
    /// at `point`. It is the upper limit if none has.
    ///
    /// This settles at once the usual case that cells settle slowly: a tool that fills its own slot.
    fn room_in_one_cut(&self, probe: Probe, point: Point2, limits: [f64; 2]) -> f64 {
        let [floor, ceiling] = limits;
        let at = Bounds2::of([point]);
        let matters = |&lowest: &f64, run: &Run| {
            lowest > floor
                && run.lowest - probe.rise < lowest
                && run.distance_to(&at) <= probe.inset.max(run.reach - probe.reach)
        };
        let try_cut = |lowest: &mut f64, cut: &Cut| {
            let Some((distance, z)) = cut.nearest_pass(point).filter(|_| !cut.undercuts) else {
                return;
            };
            let over_flat = cut.tool.flat_radius - distance - probe.reach;
            let is_retraced = cut.tool.fingerprint == probe.tool.fingerprint
                && distance <= probe.inset
                && probe.reach + probe.inset <= cut.tool.radius;
            if z - probe.rise < *lowest && (over_flat >= 0.0 || is_retraced) {
                *lowest = z - probe.rise;
            }
        };
        let mut lowest = ceiling;
        for (cuts, range) in self.lists() {
            cuts.search(range, &mut lowest, matters, try_cut);
        }
        lowest.max(floor)
    }
}

impl View<'_> {
    /// Whether `probe` is over the blank with its tip at `tip`, or within what a single cut has cleared.
    pub(super) fn is_in_one_cut(&self, probe: Probe, tip: Point3) -> bool {
        let limits = [tip.z, tip.z + SAME_POINT];
        tip.z + probe.rise >= self.blank_bounds().max.z
            || HeightField::of(*self).room_in_one_cut(probe, tip.xy(), limits) <= tip.z
    }

    /// Whether `probe` would cut anything at `tip`, after the cuts made from every face. In doubt it
    /// would.
    pub fn has_any_material(&self, probe: Probe, tip: Point3) -> bool {
        if tip.z + probe.rise >= self.blank_bounds().max.z {
            return false;
        }
        let area = Bounds2::of([tip.xy()]).grown(probe.reach);
        let is_clear = self.is_in_one_cut(probe, tip);
        self.note_cuts(area, !is_clear);
        if is_clear {
            return false;
        }
        let search = Search {
            floor: tip.z,
            ceiling: tip.z + SAME_POINT,
            precision: 0.0,
            budget: CELLS_AT_REST,
            all_faces: self.has_hidden_cuts(),
        };
        let found = HeightField::of(*self).contact(probe, Segment::point(tip.xy()), search);
        found.upper > tip.z
    }

    /// Whether there has been a pause, in which the operator may have filled earlier cuts.
    pub fn may_be_refilled(&self) -> bool {
        self.workpiece.last_pause > 0
    }

    /// Whether `point` is in material, after the cuts made from every face.
    pub fn has_material_at(&self, point: Point3) -> bool {
        self.note_cuts(Bounds2::of([point.xy()]), true);
        self.contains(point)
    }

    /// [`Self::has_material_at`], without a note of the question.
    pub(super) fn contains(&self, point: Point3) -> bool {
        if self.is_wrapped() {
            return self.stretch_around(point).is_some();
        }
        let ray = ray_up_from(point);
        let mut material = self.uncut_speck(&ray);
        self.remove_cuts(&ray, &mut material);
        !material.is_empty()
    }
}

/// Where one operation's tool can go without cutting, as that operation goes on.
pub struct Airspace<'a> {
    pub view: View<'a>,
    pub tool: &'a SweptTool,
    /// The operation's own cuts. Each question counts those made before its `step`.
    pub own: &'a CutList,
}

impl Airspace<'_> {
    fn field(&self, since: usize, step: usize, beside: Beside) -> HeightField<'_> {
        HeightField {
            view: self.view,
            earlier: self.view.cuts_since(since),
            own: Some((self.own, 0..self.own.first_from(step))),
            beside,
        }
    }

    fn probe(&self, floor: f64) -> Probe<'_> {
        Probe::whole(self.tool, self.view.blank_bounds().max.z - floor)
    }

    /// A height, no lower than `target`, down to which the tool touches nothing on its way there.
    ///
    /// Cuts from before a pause do not count, since the operator may have filled them.
    pub fn clear_descent(&self, step: usize, target: Point3) -> f64 {
        let probe = self.probe(target.z);
        let beside = Beside::Air {
            oversize: BLANK_OVERSIZE,
        };
        let field = self.field(self.view.workpiece.last_pause, step, beside);
        let path = Segment::point(target.xy());
        self.view.note_cuts(path.bounds().grown(probe.reach), false);
        let limits = [target.z, self.view.blank_bounds().max.z];
        let in_one_cut = field.room_in_one_cut(probe, target.xy(), limits);
        if in_one_cut <= target.z + LINK_PRECISION {
            return in_one_cut;
        }
        let search = link_search(target.z, in_one_cut - LINK_PRECISION, CELLS_AT_REST);
        in_one_cut.min(field.contact(probe, path, search).upper)
    }

    /// A height, no lower than `floor`, at which the tool touches nothing between two points. It is
    /// `None` unless all of the way is over ground that has been cut, where no clamp can stand.
    ///
    /// Cuts from before the operator last handled the work do not count.
    pub fn clear_traverse(&self, step: usize, from: Point2, to: Point2, floor: f64) -> Option<f64> {
        let probe = self.probe(floor);
        let field = self.field(self.view.workpiece.last_handled, step, Beside::Unknown);
        let path = Segment::Line { from, to };
        // The whole end of the tool must be under the blank's top, or only its tip is over cut ground.
        let rim = self.tool.underside(self.tool.radius);
        let ceiling = self.view.blank_bounds().max.z - rim - CONTACT_SLACK;
        if floor >= ceiling {
            return None;
        }
        self.view.note_cuts(path.bounds().grown(probe.reach), false);
        let radii = path.length() / self.tool.radius;
        let budget = CELLS_AT_REST + (CELLS_PER_RADIUS * radii).min(MAX_LINK_CELLS) as usize;
        let found = field.contact(probe, path, link_search(floor, ceiling, budget));
        (found.upper < ceiling).then_some(found.upper)
    }

    /// Whether the tool may touch a declared clamp between two points, with its tip at `z`. Over cut
    /// ground only what is wider than the flutes can.
    pub fn may_touch_clamp(&self, from: Point2, to: Point2, z: f64, is_over_cut: bool) -> bool {
        let path = Bounds2::of([from, to]);
        let clear_radius = if is_over_cut {
            self.tool.radius
        } else {
            f64::NEG_INFINITY
        };
        self.view.clamps.iter().any(|clamp| {
            let height = clamp.bounds.max.z - z;
            let radius = self.tool.cutter.radius_within(height.max(0.0));
            height > 0.0
                && radius > clear_radius
                && path.grown(radius).intersects(&clamp.bounds.xy())
        })
    }
}

fn link_search(floor: f64, ceiling: f64, budget: usize) -> Search {
    Search {
        floor,
        ceiling,
        precision: LINK_PRECISION,
        budget,

        all_faces: false,
    }
}
