//! Reads a piece's steps for the room that it needs, and for the order that they must keep.

use super::piece::OrderedStep;
use super::step::{CutOut, Step};
use crate::eval::builtins::prelude::*;
use crate::geometry::Bounds2;
use crate::geometry::plane::{BoxIndex, Join, Region};

use crate::sheets::schedule::Stage;

/// Work may run out this many mm beyond the kerf, and the piece needs no more room for it.
const RUN_OUT_SLACK: f64 = 0.01;

/// Work that goes this many mm into an opening leaves none of it for other pieces.
const MAX_RUN_INTO_OPENING: f64 = 20.0;

pub(super) struct Outline {
    /// The finished piece, with its openings.
    pub region: Region,
    /// The region, grown by as much as any work runs out beyond the kerf.
    pub footprint: Region,
    /// The width of the widest cut around it or in its openings, in mm.
    pub kerf: f64,
}

impl Outline {
    /// The outline that `steps` give the piece of this `name`, on a sheet of this `thickness`.
    pub fn of(name: &str, steps: &[Step], thickness: f64) -> Eval<Self> {
        if let Some(step) = steps
            .iter()
            .find(|step| step.is_on_back && step.is_outline())
        {
            let message = format!("the outline of {name:?} is cut from its back");
            let hint = "outlines are cut last, from the front: move it out of the `flip`";
            return Err(Fault::new(Code::BadArgument, message)
                .hint(hint)
                .at(step.span));
        }
        let on_front = steps.iter().filter(|step| !step.is_on_back);
        let cuts: Vec<&CutOut> = on_front.filter_map(|step| step.cut_out.as_ref()).collect();
        let region = freed_by(&cuts);
        if region.is_empty() {
            let hint = format!(
                "give it a plain 2D shape, or a `profile(depth = {})` that goes through the sheet",
                format_number(thickness)
            );
            let fault = Fault::new(
                Code::BadArgument,
                format!("the piece {name:?} has no outline"),
            );
            return Err(fault.hint(hint).into());
        }
        let kerf = cuts.iter().map(|cut| cut.kerf).fold(0.0, f64::max);

        let solid = region.filled();
        let has_openings = solid.loops.len() != region.loops.len();
        let mut beyond_outline: f64 = 0.0;
        let mut beyond_any_edge: f64 = 0.0;
        let is_work = |step: &&Step| {
            (step.cut_out.is_none() || step.is_on_back) && !step.reach.lines.is_empty()
        };
        for step in steps.iter().filter(is_work) {
            if !step.reach.touches(&solid) {
                return Err(misses_piece(name, step).at(step.span));
            }
            beyond_outline = beyond_outline.max(step.reach.overhang(&solid) - kerf);
            if has_openings {
                beyond_any_edge = beyond_any_edge.max(step.reach.overhang(&region) - kerf);
            }
        }
        let (base, growth) = if beyond_any_edge > MAX_RUN_INTO_OPENING {
            (&solid, beyond_outline)
        } else {
            (&region, beyond_outline.max(beyond_any_edge))
        };
        let footprint = if growth > RUN_OUT_SLACK {
            base.offset_with(growth, Join::Mitre)
        } else {
            base.clone()
        };
        Ok(Self {
            region,
            footprint,
            kerf,
        })
    }
}

/// What the outlines among `cuts` go around, less the openings. An outline may lie in an opening.
fn freed_by(cuts: &[&CutOut]) -> Region {
    let parts = |is_outline: bool| -> Vec<Region> {
        let alike = cuts.iter().filter(|cut| cut.is_outline == is_outline);
        alike.flat_map(|cut| cut.region.pieces()).collect()
    };
    let openings = parts(false);
    let opened = |part: Region| {
        let is_in_part = |opening: &&Region| !opening.bounds().contains_bounds(&part.bounds());
        part.difference(&Region::union_all(
            openings.iter().filter(is_in_part).cloned(),
        ))
    };
    Region::union_all(parts(true).into_iter().map(opened))
}

fn misses_piece(name: &str, step: &Step) -> Fault {
    let hint = if step.is_on_back {
        "a piece turns about its own Y axis, so X changes sign; `flip() pocket(...) on_stock() SHAPE;` takes a shape as seen from the front"
    } else {
        "draw a piece's work in the same coordinates as its outline"
    };
    Fault::new(
        Code::OffStock,
        format!("this work misses the piece {name:?}"),
    )
    .hint(hint)
}

/// A piece's steps, each with its stage and what it must follow.
///
/// Two steps keep the script's order if they may touch. Outlines go after all else, but for the work
/// that needs their kerf, such as a chamfer.
pub(super) fn in_cutting_order(steps: Vec<Step>) -> Vec<OrderedStep> {
    let boxes: Vec<Boxes> = steps.iter().map(Boxes::of).collect();
    // The stage of each step, and whether it is an outline or must follow one.
    let mut ranks: Vec<(Stage, bool)> = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        let mut rank = match &step.cut_out {
            _ if step.is_on_back => (Stage::Back, false),
            Some(cut) => (Stage::CutOut, cut.is_outline),
            None => (Stage::Inner, false),
        };
        for earlier in (0..index).filter(|_| !step.is_on_back) {
            if ranks[earlier] > rank
                && boxes[earlier].meet(&boxes[index])
                && must_follow(step, &steps[earlier])
            {
                rank = ranks[earlier];
            }
        }
        ranks.push(rank);
    }

    let mut ranked: Vec<_> = ranks
        .into_iter()
        .zip(steps.into_iter().zip(boxes))
        .collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    let mut ordered: Vec<OrderedStep> = Vec::new();
    let mut earlier_boxes: Vec<Boxes> = Vec::new();
    for ((stage, _), (step, boxes)) in ranked {
        let goes_first = |&earlier: &usize| {
            ordered[earlier].stage == stage
                && (step.is_outline() || earlier_boxes[earlier].meet(&boxes))
        };
        let after = (0..ordered.len()).filter(goes_first).collect();
        ordered.push(OrderedStep { step, stage, after });
        earlier_boxes.push(boxes);
    }
    ordered
}

/// Whether `step` must wait for an `earlier` one whose boxes it meets, though that frees something.
fn must_follow(step: &Step, earlier: &Step) -> bool {
    let Some(cut) = &earlier.cut_out else {
        return true;
    };
    let makes_own_way = ["pocket", "drill", "bore", "engrave", "vcarve"]
        .iter()
        .any(|name| step.is_call_of(name));
    !makes_own_way && step.cut_out.is_none() && step.reach.comes_near(&cut.region.loops, 0.0)
}

/// The boxes around what a step cuts.
struct Boxes {
    each: Vec<Bounds2>,
    all: Bounds2,
    index: BoxIndex,
}

impl Boxes {
    fn of(step: &Step) -> Self {
        let each = step.reach.boxes();
        Self {
            all: each.iter().copied().fold(Bounds2::empty(), Bounds2::union),
            index: BoxIndex::new(each.iter().copied()),
            each,
        }
    }

    fn meet(&self, other: &Self) -> bool {
        let meets_other = |&bounds: &Bounds2| !other.index.intersecting(bounds).is_empty();
        self.all.intersects(&other.all) && self.each.iter().any(meets_other)
    }
}
