//! Composes the comments that tell the operator, or a simulator, about the stock and the tools.

use super::comments::wrap;
use super::numbers::{Formats, NumberFormat};
use crate::cutter::{Tool, ToolShape};
use crate::geometry::MM_PER_INCH;
use crate::geometry::frame::{Frame, Work};
use crate::geometry::{Bounds3, Point3};
use crate::program::{Program, Setup, Units};

/// The longest flute length, in diameters, that is written for a tool that does not state one.
const MAX_ASSUMED_FLUTE_LENGTH: f64 = 4.0;
/// The included angle in degrees of a drill that does not state one.
const DEFAULT_DRILL_ANGLE: f64 = 118.0;
const ANGLE_DECIMALS: u32 = 3;
const EXACT_DECIMALS: u32 = 6;
/// The fields of a tool's spec that do not bear on its shape.
const FIELDS_BESIDE_SHAPE: &[&str] = &[
    "number", "name", "flutes", "speed", "feed", "plunge", "stepdown", "stepover",
];

/// A blank is a round bar if it is as wide and as high as the circle that it turns in, to within this
/// fraction.
const ROUND_BAR_ERROR: f64 = 0.01;

/// What the operator is to look for in the rack: the tool's name, or else its size as it is
/// marked, its shape, and what tells it from others of that size.
pub fn tool_for_operator(tool: &Tool, units: Units) -> String {
    let spec = &tool.spec;
    if let Some(name) = &spec.name {
        return name.clone();
    }
    let units = match is_metric_size(tool.cutter.diameter()) {
        true => Units::Millimetres,
        false => units,
    };
    let size = format!(
        "{} {}",
        units.length(tool.cutter.diameter()),
        spec.shape.name()
    );
    match (spec.shape, spec.angle, spec.corner_radius) {
        (ToolShape::V | ToolShape::Dovetail, Some(angle), _) => {
            format!(
                "{size}, {} degrees",
                NumberFormat::plain(ANGLE_DECIMALS).format(angle)
            )
        }
        (ToolShape::Bull | ToolShape::Roundover, _, Some(radius)) => {
            format!("{size}, radius {}", units.length(radius))
        }
        _ => size,
    }
}

/// Whether a diameter is in whole tenths of a mm, and not in whole thousandths of an inch. Such a tool
/// is marked in mm, whatever machine it is used in.
fn is_metric_size(diameter: f64) -> bool {
    /// As a fraction of either step.
    const ROUNDING: f64 = 1e-3;
    let is_whole = |steps: f64| (steps - steps.round()).abs() < ROUNDING;
    is_whole(diameter * 10.0) && !is_whole(diameter / MM_PER_INCH * 1000.0)
}

/// CutViewer's `STOCK/BLOCK`: the size, and then work zero as measured from the lowest corner.
pub fn cutviewer_stock(bounds: Bounds3, formats: &Formats) -> String {
    let size = bounds.size();
    let origin = -bounds.min.coords;
    let values = size.iter().chain(&origin);
    let values: Vec<String> = values.map(|&mm| formats.length.format(mm)).collect();
    format!("STOCK/BLOCK, {}", values.join(", "))
}

/// `ROTARY/BAR` if an A table turns a round bar during cuts, or `ROTARY/AXIS` for any other blank,
/// and then the Y and Z of the table's axis.
pub fn rotary_bar(program: &Program, formats: &Formats) -> Option<String> {
    let is_on_a = |setup: &&Setup| {
        setup
            .table_angle_at(setup.start)
            .is_some_and(|axis| axis.0 == 'A')
    };
    let setup = program.setups.iter().find(is_on_a)?;
    let wrap = setup.wrap?;
    let axis = (setup.to_stock * Work::point(Point3::new(0.0, 0.0, -wrap.radius))).plain();
    let size = program.stock.bounds.size();
    let swing = wrap.radius + setup.stock_bounds.max.z;
    let is_near = |diameter: f64| diameter > 2.0 * swing * (1.0 - ROUND_BAR_ERROR);
    let keyword = if is_near(size.y) && is_near(size.z) {
        "BAR"
    } else {
        "AXIS"
    };
    let [y, z] = [axis.y, axis.z].map(|mm| formats.length.format(mm));
    Some(format!("ROTARY/{keyword}, {y}, {z}"))
}

/// CutViewer's `TOOL/MILL` or `TOOL/DRILL`, for the nearest shape that it knows.
pub fn cutviewer_tool(tool: &Tool, formats: &Formats) -> String {
    let spec = &tool.spec;
    let length = |mm: f64| formats.length.format(mm);
    let degrees = |angle: f64| NumberFormat::plain(ANGLE_DECIMALS).format(angle);
    let max_assumed = MAX_ASSUMED_FLUTE_LENGTH * tool.cutter.diameter();
    let assumed_flute_length = tool.cutter.flute_length().min(max_assumed);
    let height = length(spec.flute_length.unwrap_or(assumed_flute_length));
    // CutViewer's taper is the angle of one side.
    let mill = |tip_diameter: f64, corner_radius: f64, taper: f64| {
        format!(
            "TOOL/MILL, {}, {}, {height}, {}",
            length(tip_diameter),
            length(corner_radius),
            degrees(taper)
        )
    };
    let taper = spec.outer_angle.unwrap_or(0.0) / 2.0;
    match spec.shape {
        ToolShape::Square => mill(spec.diameter, 0.0, taper),
        ToolShape::Ball | ToolShape::Lollipop => mill(spec.diameter, spec.diameter / 2.0, taper),
        ToolShape::Bull => mill(spec.diameter, spec.corner_radius.unwrap_or(0.0), taper),
        ToolShape::V => {
            let half_angle = spec.angle.unwrap_or(0.0) / 2.0;
            mill(spec.tip_diameter.unwrap_or(0.0), 0.0, half_angle)
        }
        ToolShape::Drill => {
            let angle = degrees(spec.angle.unwrap_or(DEFAULT_DRILL_ANGLE));
            format!("TOOL/DRILL, {}, {angle}, {height}", length(spec.diameter))
        }
        _ => mill(tool.cutter.diameter(), 0.0, 0.0),
    }
}

/// The tool's exact shape, as lines of `CUTTER 7 name=value ...` that are at most `width` long.
/// Lengths are in mm, whatever the file's units. The G-code reader turns them back into the same
/// tool.
pub fn exact_tool(tool: &Tool, width: usize) -> Vec<String> {
    let number = |value: f64| NumberFormat::plain(EXACT_DECIMALS).format(value);
    let mut pairs = vec![format!("shape={}", tool.spec.shape.name())];
    if let Ok(serde_json::Value::Object(fields)) = serde_json::to_value(&tool.spec) {
        for (name, value) in &fields {
            if !FIELDS_BESIDE_SHAPE.contains(&name.as_str())
                && let Some(value) = value.as_f64()
            {
                pairs.push(format!("{name}={}", number(value)));
            } else if let Some(flag) = value.as_bool() {
                pairs.push(format!("{name}={flag}"));
            }
        }
    }
    for point in tool.spec.profile.iter().flatten() {
        let coordinates: Vec<String> = point.iter().copied().map(number).collect();
        pairs.push(format!("profile={}", coordinates.join(",")));
    }
    let prefix = format!("CUTTER {} ", tool.number());
    let lines = wrap(&pairs.join(" "), width - prefix.len());
    lines.iter().map(|line| format!("{prefix}{line}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cutter::ToolSpec;

    #[test]
    fn a_metric_tool_keeps_its_size_on_an_inch_machine() {
        let label = |diameter: f64| {
            let tool = Tool::new(ToolSpec::new(1, ToolShape::Square, diameter)).unwrap();
            tool_for_operator(&tool, Units::Inches)
        };
        assert_eq!(
            [10.0, 4.2, 12.7, 3.175].map(label),
            [
                "10 mm square",
                "4.2 mm square",
                "0.5 in square",
                "0.125 in square"
            ]
        );
    }
}
