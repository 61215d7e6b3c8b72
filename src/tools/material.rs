//! Works out cautious speeds and feeds for a tool in a material, from a table of chip loads.
//!
//! The speed gives the material's surface speed at the tool's widest point, except for a wide V bit
//! in wood. The feed is then the speed times the flutes times the chip load, or for a drill the speed
//! times its feed per revolution.

use std::f64::consts::PI;

use crate::cutter::{Substance, Tool, ToolShape, ToolSpec};
use crate::load::round_down_to_two_figures;

use crate::program::{MAX_SCALED_DIAMETER, MachineSpec, Material};

/// The highest rpm that is advised. It is in the middle of a router's range.
const MAX_ADVISED_SPEED: f64 = 18_000.0;

/// A V bit of a smaller included angle, in degrees, snaps easily, so it goes no deeper than an end
/// mill.
const MIN_STURDY_V_ANGLE: f64 = 60.0;
/// The table is for carbide, which may cut two to three times as fast as high-speed steel.
const HSS_SPEED_FRACTION: f64 = 0.4;
/// A material with a surface speed of this many m/min, such as wood, is not limited by the heat of the
/// edge.
const WOOD_SURFACE_SPEED: f64 = 500.0;
/// In wood, a V bit wider than this many mm turns as fast as one of this size, since both cut near
/// the tip.
const COMMON_V_DIAMETER: f64 = 12.7;
/// The rim of such a bit runs at no more than this many times the surface speed. That gives 18,000
/// rpm at 32 mm, which is the usual limit for a router bit of that size.
const MAX_RIM_SPEED_RATIO: f64 = 3.0;
/// The smallest stepdown that is advised, in mm.
const MIN_STEPDOWN: f64 = 0.001;

/// Fills in the speed, the feeds and the stepdown that `spec` does not state.
pub fn advise(material: &Material, spec: ToolSpec, machine: &MachineSpec) -> ToolSpec {
    let Ok(tool) = Tool::new(spec.clone()) else {
        return spec;
    };
    let max_diameter = tool.cutter.diameter();
    let effective_diameter = tool.effective_diameter();
    let is_drill = spec.shape == ToolShape::Drill;
    let feed_per_revolution = if is_drill {
        material.drill_feed_for(max_diameter)
    } else {
        material.chip_load_for(effective_diameter) * tool.flutes()
    };
    let surface_speed = match spec.substance {
        Some(Substance::Hss) => material.surface_speed * HSS_SPEED_FRACTION,
        _ => material.surface_speed,
    };

    let max_speed = machine.max_speed.unwrap_or(f64::MAX);
    let max_feed = machine.max_feed.unwrap_or(f64::MAX);
    let ideal_speed = (surface_speed * 1000.0 / (PI * diameter_for_speed(material, &tool)))
        .min(MAX_ADVISED_SPEED)
        .min(max_speed);
    let speed = spec.speed.unwrap_or_else(|| {
        // A machine that cannot feed fast enough turns slower, down to half, so that the tool
        // cuts and does not rub.
        let speed_at_max_feed = max_feed / feed_per_revolution;
        round_down_to_two_figures(speed_at_max_feed.clamp(ideal_speed / 2.0, ideal_speed))
    });
    let feed = spec.feed.unwrap_or_else(|| {
        round_down_to_two_figures((speed.min(max_speed) * feed_per_revolution).min(max_feed))
    });
    // A drill only ever cuts downward, so its feed is its plunge feed.
    let plunge = if is_drill {
        feed
    } else {
        round_down_to_two_figures(feed * material.plunge)
    };
    let stepdown = round_down_to_two_figures(slot_depth(material, &spec, effective_diameter))
        .max(MIN_STEPDOWN);
    ToolSpec {
        speed: Some(speed),
        feed: Some(feed),
        plunge: spec.plunge.or(Some(plunge)),
        stepdown: spec.stepdown.or(Some(stepdown)),
        stepdown_is_advised: spec.stepdown.is_none(),
        feed_is_advised: spec.feed.is_none(),
        plunge_is_advised: spec.plunge.is_none(),
        ..spec
    }
}

/// The diameter in mm that is to run at the material's surface speed.
fn diameter_for_speed(material: &Material, tool: &Tool) -> f64 {
    let widest = tool.cutter.diameter();
    if tool.spec.shape == ToolShape::V && material.surface_speed >= WOOD_SURFACE_SPEED {
        widest
            .min(COMMON_V_DIAMETER)
            .max(widest / MAX_RIM_SPEED_RATIO)
    } else {
        widest
    }
}

/// The depth in mm of one full-width pass. A sturdy V bit may go deeper than an end mill of its
/// effective diameter, until its groove has the area of that mill's slot.
fn slot_depth(material: &Material, spec: &ToolSpec, effective_diameter: f64) -> f64 {
    let end_mill_depth = effective_diameter.min(MAX_SCALED_DIAMETER) * material.stepdown;
    match spec.angle {
        Some(angle) if spec.shape == ToolShape::V && angle >= MIN_STURDY_V_ANGLE => {
            // A groove of depth d has the area `slope * d² + tip * d`, which is solved for d.
            let slope = (angle / 2.0).to_radians().tan();
            let tip = spec.tip_diameter.unwrap_or(0.0);
            let discriminant = tip * tip + 4.0 * slope * end_mill_depth * effective_diameter;
            let groove_depth = (discriminant.sqrt() - tip) / (2.0 * slope);
            end_mill_depth.max(groove_depth)
        }
        _ => end_mill_depth,
    }
}
