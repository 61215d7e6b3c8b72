//! Finds the cuts that go into a part or a tab that another operation makes.
//!
//! Most cuts into a part are meant: a pocket in it, a chamfer on it, a finishing pass around it. Those
//! are told by their operation's shape, which lies on the part. What is reported is a kerf, a lead or
//! a run-out of an operation whose shape lies elsewhere.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cuts::Cut;
use super::height::HeightField;
use super::kept::{Claim, Purpose, Tab, region_in, turn_between};
use super::{Face, Workpiece};
use crate::diagnostic::{Code, Fault, Severity, format_number};
use crate::geometry::frame::{Blank, Frame, Point, Rigid, Work};
use crate::geometry::plane::{Boundary, Region, SegmentIndex};
use crate::geometry::{Bounds2, Point2, Point3, format_xy};
use crate::program::{MoveFault, Program};
use crate::tolerance::workpiece::{CONTACT_SLACK, MIN_DAMAGE, sample_spacing};

/// Two shapes are one part if they share this much of the smaller one's area.
const SAME_PART: f64 = 0.5;

/// A recess that has less than this much of its area on a part, and covers less than this much of the
/// part, has strayed onto it.
const STRAY_RECESS: f64 = 0.25;

/// Shapes that share less than this much of the smaller one's area only touch.
const TOUCHING: f64 = 1e-4;

/// Where a tab is looked at, as fractions of the way to its ends and to its sides.
const TOWARD_ENDS: [f64; 5] = [-0.9, -0.45, 0.0, 0.45, 0.9];
const TOWARD_SIDES: [f64; 3] = [-0.5, 0.0, 0.5];

/// One piece of an outline's shape, as a face sees it.
struct Part<'a> {
    claim: &'a Claim,
    region: Region,
    edges: SegmentIndex,
    boundary: Boundary,
    /// The height of its upper side.
    top: f64,
}

/// The furthest that one operation goes into a part.
struct Intrusion {
    /// How far, sideways, in mm.
    depth: f64,
    step: usize,
    at: Point3,
}

impl Workpiece {
    /// Whether any operation has made something that could be damaged.
    pub fn has_kept_material(&self) -> bool {
        let keeps = |claim: &Claim| claim.intent.makes_parts() || !claim.intent.tabs.is_empty();
        self.claims.iter().any(keeps)
    }

    /// Every cut into a part or a tab. The workpiece must have taken in all of `program`.
    pub fn damage(&self, program: &Program) -> Vec<MoveFault> {
        let mut faults = Vec::new();
        // Two parts that are too close each cut the other, which is one fault.
        let mut reported = FxHashSet::default();
        for (index, claim) in self
            .claims
            .iter()
            .enumerate()
            .filter(|(_, claim)| claim.intent.makes_parts())
        {
            for piece in claim.intent.shape.pieces() {
                for face in 0..self.faces.len() {
                    for (other, fault) in self.damage_to_part(claim, &piece, face) {
                        // Whether a recess has strayed is only a guess, and a declared part settles it.
                        let is_recess = self.claims[other].intent.purpose == Purpose::Within;
                        if is_recess && program.part.is_some() {
                            continue;
                        }
                        if reported.insert((index.min(other), index.max(other))) {
                            faults.push(fault);
                        }
                    }
                }
            }
        }
        for claim in &self.claims {
            let tabs = claim.intent.tabs.iter().filter(|tab| !tab.holds_slug);
            faults.extend(tabs.filter_map(|tab| self.damage_to_tab(claim, tab, program)));
        }
        faults
    }

    /// The index of the claim that made the move `step`, if one did.
    fn claim_of(&self, step: usize) -> Option<usize> {
        let index = self.claims.partition_point(|claim| claim.steps.end <= step);
        self.claims
            .get(index)?
            .steps
            .contains(&step)
            .then_some(index)
    }

    /// What the operations on one face do to `piece` of a claim's shape, each with its claim's index.
    fn damage_to_part(
        &self,
        claim: &Claim,
        piece: &Region,
        face: usize,
    ) -> Vec<(usize, MoveFault)> {
        let Some(turn) = turn_between(&self.faces[claim.face], &self.faces[face]) else {
            return Vec::new();
        };
        let part = Part::new(claim, piece, turn);
        let mut severities: FxHashMap<usize, Option<Severity>> = FxHashMap::default();
        let mut worst: Vec<(usize, Intrusion)> = Vec::new();
        for cut in self.faces[face]
            .cuts
            .near(part.region.bounds(), part.top - MIN_DAMAGE)
        {
            let Some(index) = self.claim_of(cut.step) else {
                continue;
            };
            let other = &self.claims[index];
            if severities.get(&index) == Some(&None) {
                continue;
            }
            if !part.is_at_risk_from(other) {
                severities.insert(index, None);
                continue;
            }
            let Some(intrusion) = self.intrusion(&part, cut, face) else {
                continue;
            };
            if severities
                .entry(index)
                .or_insert_with(|| part.severity(other))
                .is_none()
            {
                continue;
            }
            match worst.last_mut() {
                Some((last, deepest)) if *last == index => {
                    if intrusion.depth > deepest.depth + CONTACT_SLACK {
                        *deepest = intrusion;
                    }
                }
                _ => worst.push((index, intrusion)),
            }
        }
        let describe = |(index, intrusion): (usize, Intrusion)| {
            let fault = part.describe(&intrusion, severities[&index]?, &self.faces[face]);
            Some((index, fault))
        };
        worst.into_iter().filter_map(describe).collect()
    }

    /// Where `cut` goes furthest into material of `part` that was there before it.
    fn intrusion(&self, part: &Part, cut: &Cut, face: usize) -> Option<Intrusion> {
        let view = self.view(face, 0.0, &[]);
        let before = HeightField {
            earlier: 0..view.face.cuts.first_from(cut.step),
            ..HeightField::of(view)
        };
        let length = cut.path.length();
        let mut deepest: Option<Intrusion> = None;
        let mut station = 0.0;
        loop {
            let t = if length > 0.0 { station / length } else { 0.0 };
            let axis = cut.path.point_at(t);
            let z = cut.z_at(t);
            let (nearest, distance) = part.nearest_point(axis);
            let depth = cut.tool.cut_radius((part.top - z).max(0.0)) - distance;
            if depth > deepest.as_ref().map_or(MIN_DAMAGE, |deepest| deepest.depth) {
                let inward = (nearest - axis).try_normalize(0.0).unwrap_or_default();
                let point = nearest + inward * MIN_DAMAGE;
                let material = before.heights(point, 0.0).center.min(part.top);
                if material > cut.floor((point - axis).norm(), z) + MIN_DAMAGE {
                    let at = nearest.coords.push(z).into();
                    deepest = Some(Intrusion {
                        depth,
                        step: cut.step,
                        at,
                    });
                }
            }
            if station >= length {
                return deepest;
            }
            // The tool cannot reach the part before it has covered the gap between them.
            let stride = (distance - cut.reach).max(sample_spacing(cut.reach));
            station = (station + stride).min(length);
        }
    }

    /// A fault if a later move in the same setup weakens `tab` right across.
    fn damage_to_tab(&self, claim: &Claim, tab: &Tab, program: &Program) -> Option<MoveFault> {
        let face = &self.faces[claim.face];
        let severed_at = |to_end: f64| {
            let steps = TOWARD_SIDES.map(|to_side| face.first_cut_into(tab, to_side, to_end));
            let steps: Option<Vec<usize>> = steps.into_iter().collect();
            steps?
                .into_iter()
                .max()
                .filter(|&step| step >= claim.steps.end)
        };
        let step = TOWARD_ENDS.into_iter().filter_map(severed_at).min()?;
        let is_asked_for = self
            .claim_of(step)
            .is_some_and(|index| self.claims[index].intent.removes_tabs);
        let setup_of = |index: usize| program.steps().nth(index).map(|step| step.setup);
        let setup = setup_of(step)?;
        // Tabs that are planned ahead have no moves of their own, so the next move tells their setup.
        let made_at = claim.steps.clone().next_back().unwrap_or(claim.steps.start);
        // Once the work has been clamped anew, only the check for loose pieces can tell what holds it.
        let is_clamped_anew =
            program.setups[setup].indexed.is_none() && setup_of(made_at) != Some(setup);
        if is_asked_for || is_clamped_anew || tab.is_spare(&program.setups[setup].clamps) {
            return None;
        }
        let message = format!(
            "this cuts into the tab at {}, which holds a part",
            format_xy(tab.center)
        );
        let hint = "cut this before the outline, or move the tab; `profile(tabs = 0)` cuts tabs away on purpose";
        Some(MoveFault {
            step,
            fault: Fault::new(Code::PartDamage, message).hint(hint),
            // The other tabs may be enough.
            severity: Severity::Warning,
            at: face.point_on_stock(tab.center.coords.push(tab.top).into()),
        })
    }
}

impl Face {
    fn point_on_stock(&self, point: Point3) -> Point<Blank> {
        let rigid = self.wrap.map_or(point, |wrap| wrap.rolled(point, 0.0));
        self.to_stock * Work::point(rigid)
    }

    /// The first move that takes too much of `tab` at one of its points.
    fn first_cut_into(&self, tab: &Tab, to_side: f64, to_end: f64) -> Option<usize> {
        let point = tab.point(to_side, to_end);
        let goes_too_low = |cut: &&Cut| {
            let pass = cut.nearest_pass(point).filter(|_| !cut.undercuts);
            pass.is_some_and(|(distance, tip)| {
                cut.floor(distance, tip) < tab.lowest_harmless(&cut.tool.cutter, to_side)
            })
        };
        let cuts = self.cuts.near(Bounds2::of([point]), tab.top);
        cuts.into_iter().find(goes_too_low).map(|cut| cut.step)
    }
}

impl<'a> Part<'a> {
    fn new(claim: &'a Claim, piece: &Region, turn: Rigid<Work, Work>) -> Self {
        let region = region_in(piece, turn);
        let height = |z: f64| (turn * Work::point(Point3::new(0.0, 0.0, z))).plain().z;
        Self {
            claim,
            edges: SegmentIndex::new(&region.loops),
            boundary: Boundary::new(&region),
            top: height(claim.intent.top).max(height(claim.intent.bottom)),
            region,
        }
    }

    /// The point of the part that is nearest to `point`, and its distance, which is 0 inside.
    fn nearest_point(&self, point: Point2) -> (Point2, f64) {
        let segments = &self.edges.segments;
        let nearest = self
            .edges
            .boxes
            .nearest(point, |index| segments[index].distance_to(point));
        match nearest.filter(|_| !self.boundary.contains(point)) {
            Some((index, distance)) => (
                segments[index].point_at(segments[index].nearest(point)),
                distance,
            ),
            None => (point, 0.0),
        }
    }

    /// Whether the cuts of `other` need to be looked at. Before the part is made, only a kerf is
    /// surely not work on the part itself.
    fn is_at_risk_from(&self, other: &Claim) -> bool {
        let is_later = other.steps.start > self.claim.steps.start;
        let is_same_shape = || {
            other.face == self.claim.face
                && other.bounds == self.claim.bounds
                && other.intent.shape == self.claim.intent.shape
        };
        match other.intent.purpose {
            _ if std::ptr::eq(other, self.claim) || is_same_shape() => false,
            Purpose::Outline => true,
            Purpose::Boss | Purpose::Around | Purpose::Within => is_later,
            Purpose::Exactly => false,
        }
    }

    /// How bad it is that `other` cuts into this part, or `None` if that is what it is for.
    fn severity(&self, other: &Claim) -> Option<Severity> {
        let bounds = self.region.bounds();
        let mut shared = 0.0;
        let mut other_area = 0.0;
        for piece in other
            .intent
            .shape
            .pieces()
            .iter()
            .filter(|piece| piece.bounds().intersects(&bounds))
        {
            let area = piece.intersection(&self.region).area();
            if area > 0.0 {
                shared += area;
                other_area += piece.area();
            }
        }
        let smaller = self.region.area().min(other_area);
        let fraction = if shared > 0.0 { shared / smaller } else { 0.0 };
        let are_cut_out = self.claim.intent.is_through && other.intent.is_through;
        match other.intent.purpose {
            Purpose::Outline | Purpose::Boss if are_cut_out && fraction < TOUCHING => {
                Some(Severity::Error)
            }
            Purpose::Outline | Purpose::Boss if are_cut_out && fraction < SAME_PART => {
                Some(Severity::Warning)
            }
            Purpose::Within if fraction < STRAY_RECESS => Some(Severity::Warning),
            _ => (fraction < TOUCHING).then_some(Severity::Warning),
        }
    }

    /// The fault, at the later of the two operations, since that is the one to move.
    fn describe(&self, intrusion: &Intrusion, severity: Severity, face: &Face) -> MoveFault {
        let depth = format_number((intrusion.depth * 100.0).round() / 100.0);
        let place = format_xy(intrusion.at.xy());
        let last_step = self.claim.steps.end - 1;
        let message = if intrusion.step > last_step {
            format!("the tool goes {depth} mm into a part that is already cut, at {place}")
        } else {
            format!("an earlier outline's cut goes {depth} mm into this part, at {place}")
        };
        let hint = "leave room between the two for the tool's diameter, and for any `lead`";
        MoveFault {
            step: intrusion.step.max(last_step),
            fault: Fault::new(Code::PartDamage, message).hint(hint),
            severity,
            at: face.point_on_stock(intrusion.at),
        }
    }
}
