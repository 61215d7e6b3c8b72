//! Builds the rhai maps that hooks take. Their keys are documented in `docs/posts.md`, and users'
//! posts depend on them.

use rhai::{Dynamic, Map};

use super::block_writer::{MotionBlock, MotionMode};
use super::hooks::Hooks;
use super::numbers::Formats;
use super::split::FileExtent;
use super::touch_plate::TouchPlate;
use super::wrap::TurningBlock;
use super::writer::Writer;
use crate::geometry::Point3;
use crate::program::{DrillCycle, Operation, Program, Tapping, Units};

impl Writer<'_> {
    /// The argument of `on_start` and `on_end`. `file_index` counts from 0.
    pub fn job_argument(&self, name: &str, file_index: usize, extent: &FileExtent) -> Dynamic {
        let program = self.program;
        let setup = &program.setups[extent.setup];
        let name = self.hooks.token(name);
        let setup_name = (program.setups.len() > 1).then(|| self.hooks.token(&setup.name));
        let stock = setup
            .wrap
            .map_or(setup.stock_bounds, |_| program.stock.bounds);
        let stock = (!self.guesses.stock).then_some(stock);
        let tools = cutting_tools(program, extent).into_iter();
        let tools = tools.map(|index| self.tool_argument(index)).collect();
        map([
            ("name", name),
            ("file", (file_index as i64 + 1).into()),
            ("setup", optional(setup_name)),
            ("inches", (self.formats.units == Units::Inches).into()),
            ("stock_min", optional(stock.map(|stock| point(stock.min)))),
            ("stock_max", optional(stock.map(|stock| point(stock.max)))),
            ("work_offset", optional(setup.work_offset.map(i64::from))),
            ("safe_z", setup.safe_z.into()),
            ("max_speed", optional(program.machine.max_speed)),
            ("tools", Dynamic::from_array(tools)),
        ])
    }

    /// The argument of `on_tool`, for the program's tool at `index`.
    pub fn tool_argument(&self, index: usize) -> Dynamic {
        let tool = &self.program.tools[index];
        map([
            ("number", i64::from(tool.number()).into()),
            (
                "name",
                self.hooks
                    .token(&super::tool_for_operator(tool, self.formats.units)),
            ),
            ("shape", tool.spec.shape.name().into()),
            ("diameter", tool.cutter.diameter().into()),
        ])
    }
}

/// The indices of the tools that cut in a file, in the order of their first cuts.
fn cutting_tools(program: &Program, extent: &FileExtent) -> Vec<usize> {
    let mut tools = Vec::new();
    for step in program
        .steps()
        .take(extent.moves.end)
        .skip(extent.moves.start)
    {
        if step.motion.is_some_and(|motion| !motion.is_rapid())
            && let Some(tool) = step.tool
            && !tools.contains(&tool)
        {
            tools.push(tool);
        }
    }
    tools
}

/// The argument of `on_operation`, for the program's operation at `index`.
pub fn operation(hooks: &Hooks, operation: &Operation, index: u32) -> Dynamic {
    map([
        ("name", hooks.token(&operation.name)),
        ("number", (i64::from(index) + 1).into()),
    ])
}

/// The argument of `on_rapid`, `on_line` and `on_arc`: the block's rounded values, in mm and
/// mm/min.
pub fn motion(block: &MotionBlock, formats: &Formats) -> Dynamic {
    let length =
        |increments: Option<i64>| optional(increments.map(|count| formats.length.value(count)));
    let center_offset = |axis: usize| length(block.arc.map(|arc| arc.center_offset()[axis]));
    let feed = block.feed.map(|increments| formats.feed.value(increments));
    map([
        ("x", length(block.to[0])),
        ("y", length(block.to[1])),
        ("z", length(block.to[2])),
        ("i", center_offset(0)),
        ("j", center_offset(1)),
        ("clockwise", (block.mode == MotionMode::Clockwise).into()),
        ("feed", optional(feed)),
    ])
}

/// The argument of `on_wrap`: the block's rounded end, in mm and degrees, and its time.
pub fn turning(block: &TurningBlock, formats: &Formats) -> Dynamic {
    let [x, y, z] = block.to.axes.map(|at| formats.length.value(at));
    let turn = block.to.angle - block.from.angle;
    map([
        ("x", x.into()),
        ("y", y.into()),
        ("z", z.into()),
        ("axis", block.letter.to_string().into()),
        ("angle", formats.angle.value(block.to.angle).into()),
        ("turn", formats.angle.value(turn).into()),
        ("minutes", optional(block.minutes)),
    ])
}

/// The argument of `on_cycle`. `bottom` and `r_plane` are in the coordinates of the G-code.
pub fn cycle(cycle: &DrillCycle, bottom: Point3, r_plane: f64) -> Dynamic {
    map([
        ("x", bottom.x.into()),
        ("y", bottom.y.into()),
        ("z", bottom.z.into()),
        ("clearance", r_plane.into()),
        ("peck", optional(cycle.peck)),
        ("chip_break", optional(cycle.chip_break)),
        ("dwell", optional(cycle.dwell)),
        ("feed", cycle.feed.into()),
    ])
}

/// The argument of `on_tap`. `speed` is negative for a left-hand thread.
pub fn tap(
    cycle: &DrillCycle,
    tapping: Tapping,
    speed: f64,
    bottom: Point3,
    r_plane: f64,
) -> Dynamic {
    map([
        ("x", bottom.x.into()),
        ("y", bottom.y.into()),
        ("z", bottom.z.into()),
        ("clearance", r_plane.into()),
        ("dwell", optional(cycle.dwell)),
        ("feed", cycle.feed.into()),
        ("pitch", tapping.pitch.into()),
        ("speed", speed.abs().into()),
        ("rigid", tapping.is_rigid.into()),
        ("left_hand", (speed < 0.0).into()),
    ])
}

/// The argument of `on_touch`, for a move along one axis between two of its coordinates.
pub fn touch(axis: char, from: f64, to: f64, feed: f64) -> Dynamic {
    map([
        ("axis", axis.to_string().into()),
        ("to", to.into()),
        ("distance", (to - from).into()),
        ("feed", feed.into()),
    ])
}

/// The argument of `on_zero`. `value` is text, since it may be an expression.
pub fn zero(axis: char, value: &str) -> Dynamic {
    map([("axis", axis.to_string().into()), ("value", value.into())])
}

/// The argument of `on_probe`.
pub fn touch_plate(plate: &TouchPlate) -> Dynamic {
    map([
        ("z", plate.top.z.into()),
        ("lowest", (plate.top.z - plate.range).into()),
        ("feed", plate.feed.into()),
    ])
}

/// The argument of `on_turn`: degrees by each axis's letter in lower case.
pub fn angles(angles: &[(char, f64)]) -> Dynamic {
    let mut map = Map::new();
    for &(letter, angle) in angles {
        map.insert(letter.to_ascii_lowercase().to_string().into(), angle.into());
    }
    map.into()
}

fn point(point: Point3) -> Dynamic {
    map([
        ("x", point.x.into()),
        ("y", point.y.into()),
        ("z", point.z.into()),
    ])
}

/// A value that is absent is `()` in rhai.
fn optional(value: Option<impl Into<Dynamic>>) -> Dynamic {
    value.map_or(Dynamic::UNIT, Into::into)
}

fn map<const N: usize>(entries: [(&str, Dynamic); N]) -> Dynamic {
    let entries = entries.into_iter().map(|(key, value)| (key.into(), value));
    entries.collect::<Map>().into()
}
