//! The functions that list a solid's features.

use super::{FACETING_PARAM, NUMBER_OR_RANGE, Survey, Wanted, is_wanted, records};
use crate::eval::builtins::limits::MAX_OFFSET;
use crate::eval::builtins::prelude::*;
use crate::geometry::solid::features::{Features, Hole};

pub const FIND_HOLES: Builtin = Builtin::function(
    "find_holes",
    handler!(find_holes),
    "The round holes of a solid that are open from above, with one entry for each size.\n\n\
     An entry has `kind`, `at`, `diameter`, `top`, `depth`, `through_depth`, `point_angle`, \
     `counterbore`, `counterbore_depth`, `countersink`, `countersink_angle` and `shape`.",
)
.children(Children::Solid)
.example(
    "module model() in_stock() difference() { cube([60, 40, 12]); \
     translate([30, 20, 4]) cylinder(h = 9, d = 10); }\n\
     for (h = find_holes() { model(); }) bore(h.depth, h.at, h.diameter, top = h.top);",
);

arguments! {
    /// The parameters that choose holes.
    pub(super) struct HoleArgs {
        diameter: Wanted = param(
            NUMBER_OR_RANGE,
            "Only those of this diameter, or within `[least, most]`.",
        )
        .optional(),
        kind: Option<String> = param(
            Type::Choice(&["through", "blind", "counterbored", "countersunk", "plain"]),
            "Only those of this kind. A plain one has no counterbore or countersink.",
        )
        .optional(),
        faceting: f64 = FACETING_PARAM,
    }
}

impl HoleArgs {
    pub(super) fn survey(&self, call: &mut Call) -> Eval<Survey> {
        Survey::of_children(call, self.faceting)
    }

    pub(super) fn chosen<'a>(&self, features: &'a Features) -> Vec<&'a Hole> {
        let is_chosen = |Hole { size, .. }: &&Hole| {
            let is_of_kind = match self.kind.as_deref() {
                None => true,
                Some("counterbored") => size.counterbore.is_some(),
                Some("countersunk") => size.countersink.is_some(),
                Some("plain") => size.counterbore.is_none() && size.countersink.is_none(),
                Some(kind) => kind == records::hole_kind(size),
            };
            is_of_kind && is_wanted(&self.diameter, size.diameter)
        };
        features.holes.iter().filter(is_chosen).collect()
    }
}

fn find_holes(call: &mut Call, args: HoleArgs) -> Eval<Value> {
    let survey = args.survey(call)?;
    let holes = args.chosen(&survey.features);
    let patterns = holes.chunk_by(|one, other| one.size.key() == other.size.key());
    Ok(Value::list(patterns.map(records::of_holes)))
}

pub const FIND_POCKETS: Builtin = Builtin::function(
    "find_pockets",
    handler!(find_pockets),
    "The pockets, steps and cut-outs of a solid, seen from above, in the order to cut them.\n\n\
     An entry has `kind`, `top`, `depth`, `floor`, `corner_radius`, `area`, `bounds` and `shape`. \
     One that lies within another begins at that one's floor.",
)
.children(Children::Solid)
.example(
    "module model() in_stock() difference() { cube([60, 40, 12]); \
     translate([10, 10, 8]) cube([40, 20, 5]); }\n\
     for (p = find_pockets() { model(); }) pocket(p.depth, top = p.top) shape_of(p);",
);

const POCKET_KIND: Type = Type::Choice(&["pocket", "step", "cutout"]);

arguments! {
    struct PocketArgs {
        kind: Option<OneOrList<String>> = param(
            Type::Either(&[POCKET_KIND, Type::ListOf(&POCKET_KIND)]),
            "Only those of these kinds: walled all round, open at a side, or right through.",
        )
        .optional(),
        overrun: Arg<f64> = param(
            Type::NonNegative,
            "How far a step's shape runs on past its open sides. Give the tool's diameter.",
        )
        .or(0.0),
        faceting: f64 = FACETING_PARAM,
    }
}

fn find_pockets(call: &mut Call, args: PocketArgs) -> Eval<Value> {
    let overrun = args.overrun.near_zero(MAX_OFFSET)?;
    let found = Survey::of_children(call, args.faceting)?.pockets(call, overrun)?;
    let mut pockets = Vec::from_iter(found.iter());
    if let Some(kinds) = args.kind.map(OneOrList::into_vec) {
        pockets.retain(|pocket| {
            kinds
                .iter()
                .any(|kind| kind == records::pocket_kind(pocket))
        });
    }
    Ok(Value::list(pockets.into_iter().map(records::of_pocket)))
}

arguments! {
    pub(super) struct FacetingArgs {
        faceting: f64 = FACETING_PARAM,
    }
}

impl FacetingArgs {
    pub(super) fn survey(&self, call: &mut Call) -> Eval<Survey> {
        Survey::of_children(call, self.faceting)
    }
}

pub const FIND_CHAMFERS: Builtin = Builtin::function(
    "find_chamfers",
    handler!(find_chamfers),
    "The bevels on top of a solid's walls, with one entry for each size and height.\n\n\
     An entry has `kind`, `top`, `depth`, `angle`, `length` and `shape`. The angle is the V bit's. \
     The shape is the walls, as paths that are open on their right.",
)
.children(Children::Solid)
.example(
    "module model() hull() { cube([40, 30, 5]); translate([1, 1, 0]) cube([38, 28, 6]); }\n\
     for (c = find_chamfers() { model(); }) echo(c.depth, c.angle);",
);

fn find_chamfers(call: &mut Call, args: FacetingArgs) -> Eval<Value> {
    let survey = args.survey(call)?;
    Ok(Value::list(
        survey.features.chamfers.iter().map(records::of_chamfer),
    ))
}

pub const FIND_CURVED: Builtin = Builtin::function(
    "find_curved",
    handler!(find_curved),
    "The sloped and curved regions of a solid, seen from above, that are not holes or chamfers.\n\n\
     An entry has `kind`, `top`, `depth`, `slopes`, `area`, `bounds` and `shape`.",
)
.children(Children::Solid)
.example("for (c = find_curved() { sphere(10); }) echo(c.depth, c.slopes);");

fn find_curved(call: &mut Call, args: FacetingArgs) -> Eval<Value> {
    let regions = args.survey(call)?.curved(call)?;
    Ok(Value::list(regions.iter().map(records::of_curved)))
}
