//! The `machine` built-in, which describes the machine's limits, post and rotary axes.

use super::prelude::*;
use crate::geometry::{Bounds3, Point3, Vector3};
use crate::machine::{Kinematics, Rotary};
use crate::post::is_post_file;
use crate::program::{MachineSpec, Travel, Units};

pub const BUILTINS: &[Builtin] = &[MACHINE, FORMAT_LENGTH];

const TRAVEL_DOC: &str =
    "The lengths of the three axes, or the lowest and highest work coordinates as two points.";
const PIVOT_DOC: &str = "For a table, a point on its axis. For a head, the distance \
                         from where its axes cross to the face of the holder.";

pub const MACHINE: Builtin = Builtin::command(
    "machine",
    handler!(machine),
    "Describes the machine. What is left out stays as it was, or as `camscript.toml` \
     has it.",
)
.example("machine(post = \"grbl\", travel = [800, 800, 90], max_feed = 5000);");

arguments! {
    struct MachineArgs {
        post: Option<String> = param(
            Type::Text,
            "The dialect of G-code: a built-in one, or a `.rhai` file. `--post` outranks it.",
        )
        .optional(),
        units: Option<String> = param(
            Type::Choice(&["mm", "in", "inch"]),
            "Of the G-code. Scripts are in mm whatever this is.",
        )
        .optional(),
        travel: Arg<Option<Value>> = param(
            Type::Either(&[Type::POINT3, Type::ListOf(&Type::POINT3)]),
            TRAVEL_DOC,
        )
        .optional(),
        max_feed: Option<f64> =
            param(Type::Positive, "Faster feeds are slowed to this, with a warning.").optional(),
        max_speed: Option<f64> = param(
            Type::Positive,
            "Faster spindle speeds are slowed to this, with a warning.",
        )
        .optional(),
        rapid_feed: Option<f64> =
            param(Type::Positive, "For the time estimate: 5000 mm/min at first.").optional(),
        acceleration: Option<f64> =
            param(Type::Positive, "For the time estimate: 400 mm/s² at first.").optional(),
        spoilboard: Option<f64> = param(
            Type::NonNegative,
            "How far below the stock a cut may go: 0.5 at first.",
        )
        .optional(),
        axes: RotaryArgs,
        spindle_power: Arg<Option<f64>> =
            param(Type::Positive, "In watts. A cut that needs more gets a warning.").optional(),
        max_force: Option<f64> = param(
            Type::Positive,
            "What the axes can hold, in newtons. A cut that needs more gets a warning.",
        )
        .optional(),
        adapt_feeds: Option<bool> =
            param(Type::Bool, "`true` sets feeds by the load, as `--adapt-feeds` does.").optional(),
    }
}

arguments! {
    /// The parameters that describe rotary axes.
    struct RotaryArgs {
        rotary: Option<String> = param(
            Type::Choice(&["A", "AC", "BC"]),
            "A table that turns about X, or a head with two axes.",
        )
        .optional(),
        pivot: Arg<Option<OneOrList<f64, Point3>>> =
            param(Type::Either(&[Type::POINT3, Type::NonNegative]), PIVOT_DOC).optional(),
        rotary_limits: Arg<Option<Vec<[f64; 2]>>> = param(
            Type::ListOf(&Type::POINT2),
            "`[lowest, highest]` in degrees for each rotary axis, in order.",
        )
        .optional(),
    }
}

fn machine(call: &mut Call, args: MachineArgs) -> Eval<()> {
    let mut spec = call.machine().spec().clone();
    if let Some(post) = args.post {
        spec.post = Some(if is_post_file(&post) {
            call.path(&post).to_string_lossy().into_owned()
        } else {
            post
        });
    }
    if let Some(units) = args.units {
        spec.units = Some(match units.as_str() {
            "mm" => Units::Millimetres,
            _ => Units::Inches,
        });
    }
    if let Some(travel) = args.travel.transpose() {
        spec.travel = Some(read_travel(&travel)?);
    }
    spec.max_feed = args.max_feed.or(spec.max_feed);
    spec.max_speed = args.max_speed.or(spec.max_speed);
    spec.rapid_feed = args.rapid_feed.unwrap_or(spec.rapid_feed);
    spec.acceleration = args.acceleration.unwrap_or(spec.acceleration);
    spec.spoilboard = args.spoilboard.unwrap_or(spec.spoilboard);
    if let Some(power) = args.spindle_power.transpose() {
        if power.value < MachineSpec::MIN_SPINDLE_POWER {
            let fault = power.error("`spindle_power` is in watts");
            return Err(fault.hint("1 kW is 1000 W, and 1 hp is 746 W").into());
        }
        spec.spindle_power = Some(power.value);
    }
    spec.max_force = args.max_force.or(spec.max_force);
    spec.adapt_feeds = args.adapt_feeds.unwrap_or(spec.adapt_feeds);
    call.machine().set_spec(spec);
    if let Some(rotary) = read_rotary(&args.axes)? {
        call.machine().set_rotary(rotary)?;
    }
    Ok(())
}

fn read_travel(travel: &Arg<Value>) -> Result<Travel, Fault> {
    if let Some(extent) = Vector3::from_value(&travel.value)
        && extent.min() > 0.0
    {
        return Ok(Travel::Extent(extent));
    }
    match <[Point3; 2]>::from_value(&travel.value) {
        Some(corners) => Ok(Travel::Within(Bounds3::of(corners))),
        None => Err(travel.error("`travel` is three lengths above 0, or two points")),
    }
}

/// The rotary axes that the arguments describe, or `None` if they say nothing of any.
fn read_rotary(args: &RotaryArgs) -> Result<Option<Rotary>, Fault> {
    let limits = &args.rotary_limits;
    let kinematics = match (args.rotary.as_deref(), args.pivot.value) {
        (None, None) if limits.value.is_none() => return Ok(None),
        (None, _) => {
            let message = "`pivot` and `rotary_limits` go with `rotary`";
            return Err(Fault::new(Code::BadArgument, message));
        }
        (Some("A"), Some(OneOrList::List(pivot))) => Kinematics::Table { pivot },
        (Some("AC"), Some(OneOrList::One(reach))) => Kinematics::Head {
            tilt: 'A',
            pivot_length: reach,
        },
        (Some("BC"), Some(OneOrList::One(reach))) => Kinematics::Head {
            tilt: 'B',
            pivot_length: reach,
        },
        // A guess here would put every indexed cut in the wrong place.
        _ => {
            let fault = args.pivot.error("rotary axes need their `pivot`");
            return Err(fault.hint(PIVOT_DOC));
        }
    };
    let rotary = Rotary {
        kinematics,
        limits: limits.value.clone().unwrap_or_default(),
    };
    let has_too_many = rotary.limits.len() > rotary.letters().len();
    if has_too_many || rotary.limits.iter().any(|[low, high]| low > high) {
        let message = "`rotary_limits` is one `[lowest, highest]` for each rotary axis";
        return Err(limits.error(message));
    }
    Ok(Some(rotary))
}

pub const FORMAT_LENGTH: Builtin = Builtin::function(
    "format_length",
    handler!(format_length),
    "A length as text for the operator, in the machine's `units`: `\"19.05 mm\"` or `\"0.75 in\"`.",
)
.example("comment(str(\"Let the tool stand out by \", format_length(3/4in)));");

arguments! {
    struct FormatLengthArgs {
        length: f64 = param(Type::Number, "In mm, as all lengths are."),
    }
}

fn format_length(call: &mut Call, args: FormatLengthArgs) -> Eval<Value> {
    let units = call.machine().spec().units.unwrap_or_default();
    Ok(units.length(args.length).as_str().into())
}
