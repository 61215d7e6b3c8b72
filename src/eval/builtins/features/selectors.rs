//! The modules that give features as 2D shapes, for operations to cut.

use super::finders::{FacetingArgs, HoleArgs};
use super::{FACETING_PARAM, NUMBER_OR_RANGE, Survey, Wanted, is_wanted, records};
use crate::eval::builtins::outlines::ScriptOutline;
use crate::eval::builtins::prelude::*;
use crate::eval::operators::member;
use crate::geometry::plane::{Fill, Path, Region, Shape};

/// Gives each region that is not empty as a shape of its own.
fn region_pieces(call: &Call, regions: impl IntoIterator<Item = Region>) -> Eval<Pieces> {
    let mut pieces = Vec::new();
    for region in regions.into_iter().filter(|region| !region.is_empty()) {
        pieces.extend(call.piece(Shape::from(region))?);
    }
    Ok(pieces)
}

pub const SHAPE_OF: Builtin = Builtin::module(
    "shape_of",
    handler!(shape_of),
    "The 2D shape of a feature that one of the `find_` functions gave, or of a list of them.",
)
.example("draw() shape_of(find_curved() { translate([60, 40]) sphere(10); });");

arguments! {
    struct ShapeOfArgs {
        feature: Arg<Value> = param(Type::Any, "A feature, or a list of features."),
    }
}

/// Whether a feature's shape is lines to follow, and not an area.
fn follows_lines(feature: &Value) -> bool {
    let kind = member(feature, "kind");
    matches!(
        kind.as_text(),
        Some(records::CHAMFER | "engrave" | "groove")
    )
}

fn shape_of(call: &mut Call, ShapeOfArgs { feature }: ShapeOfArgs) -> Eval<Pieces> {
    let features = match (member(&feature.value, "shape"), feature.value.as_list()) {
        (Value::Undef, Some(list)) => list,
        _ => std::slice::from_ref(&feature.value),
    };
    let mut pieces = Vec::new();
    for entry in features {
        let shape = member(entry, "shape");
        let Some(outlines) = shape.as_list() else {
            let fault = feature.error(format!("{} is not a feature", entry.excerpt()));
            return Err(fault
                .hint("give what `find_pockets` or its like gives")
                .into());
        };
        let mut paths = Vec::new();
        for outline in outlines {
            let outline = Arg {
                name: feature.name,
                value: outline.clone(),
                is_given: true,
            };
            paths.push(ScriptOutline::read(&outline)?.into_path(call));
        }
        let shape = if follows_lines(entry) {
            Shape::of_strokes(paths)
        } else if paths.iter().all(|path| path.closed) {
            Region::try_from_loops(&paths, Fill::NonZero)?.into()
        } else {
            return Err(feature
                .error("an outline of this feature is not closed")
                .into());
        };
        pieces.extend(call.piece(shape)?);
    }
    Ok(pieces)
}

pub const OUTLINE_OF: Builtin = Builtin::module(
    "outline_of",
    handler!(outline_of),
    "The outline of a solid, seen from above, with true arcs where it is round.",
)
.children(Children::Solid)
.example("profile(depth = 12, tabs = 4) outline_of() in_stock() cylinder(h = 12, d = 40);");

arguments! {
    struct OutlineArgs {
        holes: bool = param(Type::Bool, "Whether holes and cut-outs that go through it are kept.")
            .or_bool(false),
        faceting: f64 = FACETING_PARAM,
    }
}

fn outline_of(call: &mut Call, args: OutlineArgs) -> Eval<Pieces> {
    let outline = Survey::of_children(call, args.faceting)?.outline(call, args.holes);
    region_pieces(call, [Region::clone(&outline)])
}

pub const HOLES_OF: Builtin = Builtin::module(
    "holes_of",
    handler!(holes_of),
    "A circle for each round hole of a solid that is open from above.",
)
.children(Children::Solid)
.example(
    "bore(depth = 12) holes_of(diameter = 10) in_stock() difference() { \
     cube([60, 40, 12], center = true); cylinder(h = 14, d = 10, center = true); }",
);

fn holes_of(call: &mut Call, args: HoleArgs) -> Eval<Pieces> {
    let survey = args.survey(call)?;
    let circles = args
        .chosen(&survey.features)
        .into_iter()
        .map(|hole| Region {
            loops: vec![Path::circle(hole.center, hole.size.diameter / 2.0)],
        });
    region_pieces(call, circles)
}

pub const FLOORS_OF: Builtin = Builtin::module(
    "floors_of",
    handler!(floors_of),
    "What can be seen from above of a solid's level faces.",
)
.children(Children::Solid)
.example("draw() floors_of(z = 5) { cube([40, 30, 5]); cube([10, 10, 8]); }");

arguments! {
    struct FloorArgs {
        z: Wanted = param(
            NUMBER_OR_RANGE,
            "Only those at this height, or within `[least, most]`.",
        )
        .optional(),
        faceting: f64 = FACETING_PARAM,
    }
}

fn floors_of(call: &mut Call, args: FloorArgs) -> Eval<Pieces> {
    let floors = Survey::of_children(call, args.faceting)?.floors(call)?;
    let chosen = floors
        .levels
        .iter()
        .filter(|floor| is_wanted(&args.z, floor.z));
    region_pieces(call, chosen.map(|floor| floor.region.clone()))
}

pub const CURVED_OF: Builtin = Builtin::module(
    "curved_of",
    handler!(curved_of),
    "Where a solid is sloped or curved, seen from above: a boundary for 3D finishing.",
)
.children(Children::Solid)
.example("draw() curved_of() translate([60, 40]) sphere(10);");

fn curved_of(call: &mut Call, args: FacetingArgs) -> Eval<Pieces> {
    let regions = args.survey(call)?.curved(call)?;
    region_pieces(call, regions.iter().map(|curved| curved.shape.clone()))
}
