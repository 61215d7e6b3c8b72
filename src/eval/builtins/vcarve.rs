//! The `vcarve` operation, with its flat bottoms and inlay plugs.

use super::limits::refuse_both;
use super::params::STEPDOWN;
use super::prelude::*;
use super::tooling::{earlier_cutter, numbered_cutter};
use crate::operations::vcarve::{self, OtherTool, Plug, VCarve};

pub const BUILTINS: &[Builtin] = &[VCARVE];

/// A V bit takes 1 to 3 mm in a pass. In a carving that is shallower than this, in mm, it has too few
/// passes for terraces to save what they cost.
const MIN_TERRACED_DEPTH: f64 = 4.0;

pub const VCARVE: Builtin = Builtin::command(
    "vcarve",
    handler!(vcarve),
    "Carves a shape with a V bit, as deep as the shape is wide, so that its corners \
     are sharp.",
)
.children(Children::Flat)
.example(
    "toolchange(301, 18000);\n\
     vcarve() translate([60, 40]) text(\"Oak\", 24, halign = \"center\", valign = \
     \"center\");",
);

arguments! {
    struct VcarveArgs {
        depth: Option<f64> = DEPTH.optional().doc(
            "Where the carving ends in a flat bottom. By default there is none.",
        ),
        stepdown: Option<f64> = STEPDOWN,
        stepover: Option<f64> = param(
            Type::Positive,
            "Between passes on a flat bottom. By default a V bit leaves ridges of about 0.1 mm.",
        )
        .optional(),
        before: Arg<Option<u32>> = param(
            Type::Count,
            "The number of the V bit that will follow. The present tool, an end mill, clears \
             the flat bottom for it.",
        )
        .optional(),
        after: Arg<Option<u32>> = param(
            Type::Count,
            "The number of the end mill that has cleared the flat bottom. Only what it left \
             is cut.",
        )
        .optional(),
        plug: bool = param(
            Type::Bool,
            "Cuts the mirrored plug that fits this carving, for an inlay.",
        )
        .or_bool(false),
        glue: Arg<f64> =
            param(Type::NonNegative, "The room under a plug, when it is pressed home.").or(0.3),
        gap: Arg<f64> = param(
            Type::NonNegative,
            "The room between a plug's board and the carved one.",
        )
        .or(1.5),
        margin: Arg<f64> = param(Type::Positive, "How much is cleared around a plug.").or(4.0),
        top: Option<Top> = TOP,
        direction: Direction = DIRECTION,
        tolerance: f64 = TOLERANCE,
        rest: Rest = REST,
        terraces: Option<bool> = param(
            Type::Bool,
            "With `before` and `after`: the end mill also roughs the slopes, in steps, and the V bit \
             makes fewer passes. By default only if feeds follow the load, from a `depth` of 4.",
        )
        .optional(),
    }
}

fn vcarve(call: &mut Call, args: VcarveArgs) -> Eval<()> {
    let before = numbered_cutter(call, args.before)?;
    let after = earlier_cutter(call, args.after)?;
    refuse_both(&args.before, &args.after)?;
    let plug = Plug {
        glue: args.glue.length()?,
        gap: args.gap.length()?,
        margin: args.margin.length()?,
    };
    let other_cutters = [before.clone(), after.clone()];
    let is_deep = args.depth.is_some_and(|depth| depth >= MIN_TERRACED_DEPTH);
    let terraces = args
        .terraces
        .unwrap_or(is_deep && call.machine().spec().adapt_feeds);
    let settings = VCarve {
        depth: args.depth,
        top: call.top(args.top)?,
        stepdown: args.stepdown,
        stepover: args.stepover,
        direction: args.direction,
        tolerance: args.tolerance,
        other_tool: before
            .map(OtherTool::Before)
            .or(after.map(OtherTool::After)),
        plug: args.plug.then_some(plug),
        terraces,
    };
    let pieces = call.placed_children()?;
    call.run_operation(&pieces, args.rest.0, (other_cutters, terraces), |context| {
        vcarve::vcarve(&union_2d(&pieces), &context, &settings)
    })?;
    if let Some(bit) = args.before.value {
        call.await_bit(bit, args.plug);
        return Ok(());
    }
    let glue = settings.plug.map_or(0.0, |plug| plug.glue);
    Ok(call.pair_carving(&pieces, args.depth.map(|depth| depth - glue), args.plug)?)
}
