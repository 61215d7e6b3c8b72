//! The built-ins that declare, change and measure tools, and set speeds and feeds.

use super::params::optional_size;
use super::prelude::*;

use crate::cutter::{Cutter, Substance, Tool, ToolShape, ToolSpec};
use crate::eval::declare::Arguments;
use crate::eval::suggestions::did_you_mean;
use crate::geometry::Point2;
use crate::program::Coolant;

pub const BUILTINS: &[Builtin] = &[
    TOOL,
    TOOLCHANGE,
    FEEDS,
    SPINDLE,
    COOLANT,
    CURRENT_TOOL,
    TOOL_DIAMETER,
    TOOL_RADIUS,
    TOOL_PROPERTY,
];

pub const WHICH_TOOL: Param = Param::new(
    "tool",
    Type::Either(&[Type::Count, Type::Text]),
    "Its number, or its name.",
);

const ANY_TOOL: Param = WHICH_TOOL
    .optional()
    .doc("Its number or name. By default the loaded tool.");

/// The value of [`WHICH_TOOL`].
pub enum ToolChoice {
    Number(u32),
    Name(String),
}

impl FromValue for ToolChoice {
    fn from_value(value: &Value) -> Option<Self> {
        match value.as_text() {
            Some(name) => Some(Self::Name(name.to_owned())),
            None => u32::from_value(value).map(Self::Number),
        }
    }
}

/// The tool that a `tool` argument names, or else the loaded one.
pub fn chosen_tool(call: &Call, choice: Option<ToolChoice>) -> Result<ToolSpec, Fault> {
    let tooling = &call.interpreter.machine.tooling;
    match choice {
        None => Ok(tooling.loaded()?.spec.clone()),
        Some(ToolChoice::Name(name)) => tooling.named(&name).cloned(),
        Some(ToolChoice::Number(number)) => tooling.numbered(number).cloned(),
    }
}

/// The cutter of the tool whose number an argument such as `after` gives, if it gives one.
pub fn numbered_cutter(call: &Call, number: Arg<Option<u32>>) -> Result<Option<Cutter>, Fault> {
    let Some(number) = number.transpose() else {
        return Ok(None);
    };
    let tool = chosen_tool(call, Some(ToolChoice::Number(number.value)))
        .and_then(Tool::new)
        .map_err(|fault| fault.blame(number.name))?;
    Ok(Some(tool.cutter))
}

/// The cutter of the tool that `after` names, if it names one. It warns if that tool has not cut.
pub fn earlier_cutter(call: &mut Call, after: Arg<Option<u32>>) -> Result<Option<Cutter>, Fault> {
    let cutter = numbered_cutter(call, after)?;
    let Some(number) = after.value.filter(|_| !call.machine().muted) else {
        return Ok(cutter);
    };
    let progress = call.interpreter.progress;
    let context = call.machine().context(None, progress)?;
    if !context.workpiece.has_cut_with(number) {
        let message = match context.is_captured {
            true => "captured moves may be run anywhere, so all of this is cut".into(),
            false => {
                format!("tool {number} has not cut on this face, so this tool does its share too")
            }
        };
        let hint = format!("cut the same shape with tool {number} first, or leave out `after`");
        call.warn(
            Fault::new(Code::Assumed, message)
                .blame(after.name)
                .hint(hint),
        );
    }
    Ok(cutter)
}

const PROFILE_DOC: &str = "`[radius, height]` corners from the tip up. `[radius, height, \
                           radius, height]` is an arc through one point to another.";

pub const TOOL: Builtin = Builtin::command(
    "tool",
    handler!(tool),
    "Declares a tool. It hides a built-in or library tool of the same number.",
)
.example("tool(1, \"bull\", 6, corner_radius = 1, flute_length = 20);\ntoolchange(1, 14000);");

arguments! {
    struct ToolArgs {
        number: Arg<u32> = param(Type::Count, "What `toolchange` and the G-code call it."),
        shape: Option<String> = param(
            Type::Choice(ToolShape::NAMES),
            "By default `\"square\"`, or `\"profile\"` where one is given.",
        )
        .optional(),
        diameter: Option<f64> =
            optional_size("The widest cut. With an outer cone, that of the shape inside it."),
        corner_radius: Option<f64> =
            optional_size("Of a bull's corner, or the radius that a roundover leaves."),
        angle: Option<f64> = optional_size(
            "The included angle of a V, dovetail, drill (118 by default) or thread (60).",
        ),
        flute_length: Option<f64> = optional_size(
            "How far up it cuts. By default a straight tool cuts up to its holder, and any \
             other up to the top of its head.",
        ),
        shank_diameter: Option<f64> =
            optional_size("Above the flutes. By default as wide as they end."),
        tip_diameter: Option<f64> = optional_size("The flat at the tip of a V."),
        head_length: Option<f64> = optional_size("The height of a keyhole cutter's head."),
        neck_diameter: Option<f64> = optional_size(
            "Above the head of a keyhole, dovetail, lollipop or thread cutter. By default \
             the shank's.",
        ),
        outer_angle: Option<f64> = optional_size(
            "The included angle of a cone that carries on from a square, ball, bull or V.",
        ),
        outer_diameter: Option<f64> = optional_size("Where that cone ends."),
        profile: Option<Vec<Vec<f64>>> =
            param(Type::ListOf(&Type::Vector(2, 4)), PROFILE_DOC).optional(),
        stickout: Option<f64> = optional_size("From the tip to the holder."),
        holder_diameter: Option<f64> =
            optional_size("It needs `stickout`. By default 2 mm more than the shank, the least that any holder is."),
        name: Option<String> =
            param(Type::Text, "For comments and reports, and to pick it by.").optional(),
        flutes: Option<u32> =
            param(Type::Count, "How many cutting edges, for feeds and loads. By default 2.").optional(),
        speed: Option<f64> = optional_size("Its usual spindle speed."),
        feed: Option<f64> = optional_size("Its usual feed."),
        plunge: Option<f64> = optional_size("Its usual plunge feed."),
        stepdown: Option<f64> = optional_size("Its usual depth for a pass."),
        stepover: Option<f64> = optional_size("Its usual width for a pass."),
        center_cutting: Option<bool> = param(
            Type::Bool,
            "`false` if it can ramp but not plunge. By default only a thread mill cannot plunge.",
        )
        .optional(),
        left_hand: Option<bool> = param(
            Type::Bool,
            "`true` if it cuts counter-clockwise; `toolchange` then starts the spindle that way.",
        )
        .optional(),
        substance: Option<String> = param(
            Type::Choice(&["carbide", "hss"]),
            "What it is made of, for its speed, stiffness and strength. By default carbide.",
        )
        .optional(),
        pitch: Option<f64> = optional_size(
            "Of a tap, such as `1in / 20`. By default the ISO coarse pitch of its diameter.",
        ),
        shaft: Option<Vec<Point2>> = param(
            Type::ListOf(&Type::Vector(2, 2)),
            "`[radius, height]` corners of a neck or collar between the flutes and the shank.",
        )
        .optional(),
    }
}

fn tool(call: &mut Call, args: ToolArgs) -> Eval<()> {
    if args.number.value == 0 {
        let message = "tool 0 means an empty spindle; number tools from 1";
        return Err(args.number.error(message).into());
    }
    let shape = match args.shape.and_then(|name| ToolShape::named(&name)) {
        Some(shape) => shape,
        None if args.profile.is_some() => ToolShape::Profile,
        None => ToolShape::Square,
    };
    if let Some(diameter) = args.diameter {
        call.warn_of_tool_in_inches(diameter);
    }
    let spec = ToolSpec {
        number: args.number.value,
        name: args.name,
        shape,
        diameter: args.diameter.unwrap_or(0.0),
        corner_radius: args.corner_radius,
        angle: args.angle,
        tip_diameter: args.tip_diameter,
        head_length: args.head_length,
        neck_diameter: args.neck_diameter,
        outer_angle: args.outer_angle,
        outer_diameter: args.outer_diameter,
        profile: args.profile,
        flute_length: args.flute_length,
        shank_diameter: args.shank_diameter,
        shaft: args
            .shaft
            .map(|corners| corners.into_iter().map(Into::into).collect()),
        stickout: args.stickout,
        holder_diameter: args.holder_diameter,
        flutes: args.flutes,
        speed: args.speed,
        feed: args.feed,
        plunge: args.plunge,
        stepdown: args.stepdown,
        stepover: args.stepover,
        center_cutting: args.center_cutting,
        left_hand: args.left_hand,
        pitch: args.pitch,
        substance: args.substance.map(|name| match name.as_str() {
            "hss" => Substance::Hss,
            _ => Substance::Carbide,
        }),
        ..ToolSpec::default()
    };
    if let Some(name) = spec.unused_dimension() {
        let message = format!("a {} tool has no `{name}`", shape.name());
        let mut fault = Fault::bad_argument(name, message);
        if let Some(fourth) = spec.corner_radius.filter(|_| name == "corner_radius") {
            let meant = match shape {
                ToolShape::V | ToolShape::Drill | ToolShape::Dovetail => "angle",
                _ => "flute_length",
            };
            let fourth = format_number(fourth);
            fault = fault.hint(format!(
                "name each figure after the diameter, as in `{meant} = {fourth}`"
            ));
        }
        return Err(fault.into());
    }
    Ok(call.machine().tooling.define(spec)?)
}

pub const TOOLCHANGE: Builtin = Builtin::command(
    "toolchange",
    handler!(toolchange),
    "Goes up to the safe height, changes the tool unless it is already in, and \
     starts the spindle.",
)
.example("toolchange(102, 18000);");

arguments! {
    struct ToolchangeArgs {
        tool: ToolChoice = WHICH_TOOL,
        speed: Option<f64> = param(
            Type::NonNegative,
            "Revolutions a minute. By default the tool's or the material's.",
        )
        .optional(),
    }
}

fn toolchange(call: &mut Call, args: ToolchangeArgs) -> Eval<()> {
    /// Below this many rpm, a speed is more likely a router's dial, or in thousands.
    const MIN_LIKELY_SPEED: f64 = 30.0;
    let spec = chosen_tool(call, Some(args.tool))?;
    if let Some(speed) = args.speed
        && speed > 0.0
        && speed < MIN_LIKELY_SPEED
        && spec.shape != ToolShape::Tap
    {
        let fault = Fault::new(
            Code::Assumed,
            format!("the spindle will turn at only {speed} rpm"),
        );
        let hint =
            "give the speed in full, as in `16000`; for a dial, the router's manual lists the rpm";
        call.warn(fault.blame("speed").hint(hint));
    }
    Ok(call.machine().change_tool(spec.number, args.speed)?)
}

pub const FEEDS: Builtin = Builtin::command(
    "feeds",
    handler!(feeds),
    "Sets the feeds for the cuts that follow, with any tool.\n\n\
     One that is left out stays. With both left out, each tool's own feeds apply \
     again.",
)
.example("feeds(feed = 40in, plunge = 12in);");

arguments! {
    struct FeedsArgs {
        feed: Option<f64> = param(Type::Positive, "For cutting, in mm/min.").optional(),
        plunge: Option<f64> = param(
            Type::Positive,
            "For going straight down. If it is never set, the tool's own or a third of `feed`.",
        )
        .optional(),
    }
}

fn feeds(call: &mut Call, args: FeedsArgs) -> Eval<()> {
    let machine = call.machine();
    let feed = args.feed.map(|feed| machine.allowed_feed(feed));
    let plunge = args.plunge.map(|plunge| machine.allowed_feed(plunge));
    machine.tooling.set_feeds(feed, plunge);
    Ok(())
}

pub const SPINDLE: Builtin =
    Builtin::command("spindle", handler!(spindle), "Sets the spindle's speed.")
        .example("spindle(12000);");

arguments! {
    struct SpindleArgs {
        speed: f64 = param(
            Type::Number,
            "Revolutions a minute. 0 stops it, and a negative speed turns it backward.",
        ),
    }
}

fn spindle(call: &mut Call, args: SpindleArgs) -> Eval<()> {
    Ok(call.machine().set_spindle(args.speed)?)
}

pub const COOLANT: Builtin =
    Builtin::command("coolant", handler!(coolant), "Turns the coolant on or off.")
        .example("coolant(\"mist\");");

arguments! {
    struct CoolantArgs {
        mode: Value = param(
            Type::Either(&[Type::Choice(&["off", "mist", "flood"]), Type::Bool]),
            "`true` is flood.",
        ),
    }
}

fn coolant(call: &mut Call, CoolantArgs { mode }: CoolantArgs) -> Eval<()> {
    let coolant = match mode.as_text() {
        Some("mist") => Coolant::Mist,
        Some("off") => Coolant::Off,
        _ if mode.is_true() => Coolant::Flood,
        _ => Coolant::Off,
    };
    Ok(call.machine().set_coolant(coolant)?)
}

pub const CURRENT_TOOL: Builtin = Builtin::function(
    "current_tool",
    no_arguments(current_tool),
    "The number of the loaded tool; 0 if there is none.",
)
.example("echo(current_tool());");

fn current_tool(call: &mut Call) -> Eval<Value> {
    let number = call
        .machine()
        .tooling
        .loaded()
        .map_or(0, |tool| tool.number());
    Ok(f64::from(number).into())
}

arguments! {
    /// Which tool to measure, and where.
    struct ToolSizeArgs {
        tool: Option<ToolChoice> = ANY_TOOL,
        depth: Option<f64> = param(
            Type::NonNegative,
            "The height above the tip. Without it, the widest cut.",
        )
        .optional(),
    }
}

impl ToolSizeArgs {
    fn radius(self, call: &Call) -> Result<f64, Fault> {
        let cutter = Tool::new(chosen_tool(call, self.tool)?)?.cutter;
        Ok(match self.depth {
            Some(depth) => cutter.radius_at(depth),
            None => cutter.radius(),
        })
    }
}

pub const TOOL_DIAMETER: Builtin = Builtin::function(
    "tool_diameter",
    handler!(tool_diameter),
    "A tool's diameter, at any height above its tip.",
)
.example("echo(tool_diameter(301, depth = 2));");

fn tool_diameter(call: &mut Call, args: ToolSizeArgs) -> Eval<Value> {
    Ok((2.0 * args.radius(call)?).into())
}

pub const TOOL_RADIUS: Builtin = Builtin::function(
    "tool_radius",
    handler!(tool_radius),
    "Half of `tool_diameter`.",
)
.example("echo(tool_radius());");

fn tool_radius(call: &mut Call, args: ToolSizeArgs) -> Eval<Value> {
    Ok(args.radius(call)?.into())
}

pub const TOOL_PROPERTY: Builtin = Builtin::function(
    "tool_property",
    handler!(tool_property),
    "One of the values that `tool` takes, as a tool has it; `undef` if it has none.",
)
.example("echo(tool_property(\"angle\", 814));");

arguments! {
    struct ToolPropertyArgs {
        property: Arg<String> = param(Type::Text, "Such as `\"angle\"` or `\"flute_length\"`."),
        tool: Option<ToolChoice> = ANY_TOOL,
    }
}

fn tool_property(call: &mut Call, args: ToolPropertyArgs) -> Eval<Value> {
    // A tool's fields are serialised under the names of the parameters of `tool`.
    let properties = serde_json::to_value(chosen_tool(call, args.tool)?).unwrap_or_default();
    let name = &args.property.value;
    let Some(property) = properties.get(name) else {
        let mut fault = args.property.error(format!("tools have no {name:?}"));
        fault.hint = did_you_mean(name, ToolArgs::PARAMS.iter().map(|param| param.name));
        return Err(fault.into());
    };
    Ok(from_json(property))
}

/// Converts numbers, booleans, strings and arrays of them. Anything else is `undef`.
fn from_json(json: &serde_json::Value) -> Value {
    match json {
        serde_json::Value::Number(number) => number.as_f64().into(),
        serde_json::Value::Bool(flag) => (*flag).into(),
        serde_json::Value::String(text) => text.as_str().into(),
        serde_json::Value::Array(items) => Value::list(items.iter().map(from_json)),
        _ => Value::Undef,
    }
}
