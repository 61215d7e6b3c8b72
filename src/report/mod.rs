//! Totals a program's lengths and times: overall, and for each setup, tool and operation. Lengths
//! are in mm. The field names are those of the JSON output.

mod sheet;
mod summary;

use serde::Serialize;
use serde_json::Value;

pub use sheet::SheetReport;
pub use summary::format_duration;

use crate::cutter::Tool;
use crate::diagnostic::Diagnostic;
use crate::load::{Loads, Peaks, Phases};
use crate::program::{Program, Setup, Step, seconds_of_moves};
use crate::source::Sources;

/// The version of the JSON format. Adding a field does not change it; changing a field's meaning
/// does.
const SCHEMA: u32 = 1;

/// The report on one blank, as written to `part.json`.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    schema: u32,
    /// The blank's name, if the script gave it one.
    pub blank: Option<String>,
    /// The blank's minimum and maximum corners.
    pub stock: [[f64; 3]; 2],
    #[serde(flatten)]
    pub cut: SimulationStats,
    #[serde(flatten)]
    pub total: MoveStats,
    /// Where that time goes, if the checks were run.
    pub time: Option<Phases>,
    /// How much quicker the job is for its adapted feeds, if it has them.
    pub seconds_saved: Option<f64>,
    /// What lies on the blank, if it is a nested sheet.
    pub sheet: Option<SheetReport>,
    pub setups: Vec<SetupReport>,
    pub tools: Vec<ToolReport>,
    /// The operations that take any time, in order.
    pub operations: Vec<OperationReport>,
    pub diagnostics: Vec<Message>,
}

/// The results of simulating the cut. All are `None` if it was not simulated.
#[derive(Clone, Debug, Default, Serialize)]
pub struct SimulationStats {
    /// The volume cut away, in mm³.
    pub removed_volume: Option<f64>,
    pub engine: Option<&'static str>,
    /// The spacing of the simulation's grid.
    pub resolution: Option<f64>,
    /// The deepest cut into the declared part, if there is one.
    pub worst_gouge: Option<f64>,
    /// The thickest material left on the declared part, if there is one.
    pub most_left: Option<f64>,
}

/// Totals over a set of moves.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct MoveStats {
    /// The number of moves in which the tool travels.
    pub moves: usize,
    pub feed_length: f64,
    pub rapid_length: f64,
    /// The estimated run time, including dwells.
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct SetupReport {
    pub name: String,
    /// The G code, 54 to 59, of the work offset that the script names for it.
    pub work_offset: Option<u32>,
    /// The minimum and maximum corners of what is left of the blank when the setup begins, measured
    /// from the setup's zero.
    pub stock: [[f64; 3]; 2],
    #[serde(flatten)]
    pub stats: MoveStats,
    /// Whether rotary axes bring the work to it, so that nobody clamps anything.
    #[serde(skip)]
    is_indexed: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct ToolReport {
    pub number: u32,
    pub name: String,
    pub shape: &'static str,
    pub diameter: f64,
    #[serde(flatten)]
    pub stats: MoveStats,
    /// Left out unless the checks were run.
    #[serde(flatten)]
    pub load: Option<Peaks>,
}

#[derive(Clone, Debug, Serialize)]
pub struct OperationReport {
    pub name: String,
    pub file: String,
    pub line: usize,
    /// The number of the operation's tool.
    pub tool: Option<u32>,
    #[serde(flatten)]
    pub stats: MoveStats,
    /// Where that time goes, if the checks were run.
    pub time: Option<Phases>,
    /// Left out unless the checks were run.
    #[serde(flatten)]
    pub load: Option<Peaks>,
}

/// A diagnostic, with its location resolved to a file and line.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// `"error"` or `"warning"`.
    pub severity: &'static str,
    /// A stable name, such as `rapid-into-stock`.
    pub code: &'static str,
    /// The user's file that is responsible, if there is one.
    pub file: Option<String>,
    /// The line in that file, counted from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// The position on the stock, in mm.
    pub position: Option<[f64; 3]>,
    /// How many times the line makes this mistake.
    pub count: usize,
}

impl Message {
    pub(crate) fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        let span = diagnostic.user_span(sources);
        Self {
            severity: diagnostic.severity.name(),
            code: diagnostic.code.name(),
            file: span.map(|span| sources.get(span.file).name()),
            line: span.map(|span| sources.line(span)),
            message: diagnostic.message.clone(),
            hint: diagnostic.hint.clone(),
            position: diagnostic.position,
            count: diagnostic.count,
        }
    }
}

impl MoveStats {
    /// Counts one step of the program, which is `length` long and takes `seconds`.
    fn add(&mut self, step: &Step, length: f64, seconds: f64) {
        self.seconds += seconds;
        let Some(motion) = step.motion else { return };
        self.moves += 1;
        if motion.is_rapid() {
            self.rapid_length += length;
        } else {
            self.feed_length += length;
        }
    }
}

impl SetupReport {
    fn new(setup: &Setup) -> Self {
        Self {
            name: setup.name.clone(),
            work_offset: setup.work_offset,
            is_indexed: setup.indexed.is_some(),
            stock: [setup.stock_bounds.min.into(), setup.stock_bounds.max.into()],
            stats: MoveStats::default(),
        }
    }
}

impl ToolReport {
    fn new(tool: &Tool, load: Option<Peaks>) -> Self {
        Self {
            number: tool.number(),
            name: tool.label(),
            shape: tool.spec.shape.name(),
            diameter: tool.cutter.diameter(),
            load,
            stats: MoveStats::default(),
        }
    }
}

impl OperationReport {
    /// An empty report on the operation that begins with `step`.
    fn new(program: &Program, step: &Step, loads: Option<&Loads>, sources: &Sources) -> Self {
        let index = step.program_move.operation as usize;
        let operation = &program.operations[index];
        let span = sources.user_span(
            operation.span,
            &program.traces[step.program_move.trace as usize],
        );
        Self {
            name: operation.name.clone(),
            file: sources.get(span.file).name(),
            line: sources.line(span),
            tool: None,
            time: None,
            load: loads.map(|loads| loads.operations[index]),
            stats: MoveStats::default(),
        }
    }
}

impl Report {
    pub fn new<'a>(
        program: &Program,
        cut: SimulationStats,
        loads: Option<&Loads>,
        diagnostics: impl Iterator<Item = &'a Diagnostic>,
        sources: &Sources,
    ) -> Self {
        let mut total = MoveStats::default();
        let mut setups: Vec<_> = program.setups.iter().map(SetupReport::new).collect();
        let mut tools: Vec<_> = program
            .tools
            .iter()
            .enumerate()
            .map(|(index, tool)| ToolReport::new(tool, loads.map(|loads| loads.tools[index])))
            .collect();
        let mut operations: Vec<Option<OperationReport>> = vec![None; program.operations.len()];

        let durations = seconds_of_moves(program);
        for (step, &seconds) in program.steps().zip(&durations) {
            let operation = operations[step.program_move.operation as usize]
                .get_or_insert_with(|| OperationReport::new(program, &step, loads, sources));
            let length = step.feed_length(program);
            operation.tool = step.tool.map(|tool| tools[tool].number);
            operation.stats.add(&step, length, seconds);
            total.add(&step, length, seconds);
            setups[step.setup].stats.add(&step, length, seconds);
            if let Some(tool) = step.tool {
                tools[tool].stats.add(&step, length, seconds);
            }
        }

        let mut time: Option<Phases> = None;
        let phases = loads.map_or_else(Vec::new, |loads| loads.phases(program, &durations));
        for (operation, phases) in operations.iter_mut().zip(phases) {
            *time.get_or_insert_default() += phases;
            if let Some(operation) = operation {
                operation.time = Some(phases);
            }
        }

        let bounds = program.stock.bounds;
        Self {
            schema: SCHEMA,
            blank: program.name.clone(),
            stock: [bounds.min.into(), bounds.max.into()],
            cut,
            total,
            time,
            seconds_saved: None,
            sheet: None,
            setups,
            tools,
            operations: operations
                .into_iter()
                .flatten()
                .filter(|operation| operation.stats.seconds > 0.0)
                .collect(),
            diagnostics: diagnostics
                .map(|diagnostic| Message::new(diagnostic, sources))
                .collect(),
        }
    }

    /// The report as indented JSON.
    pub fn json(&self) -> String {
        let mut tree = serde_json::to_value(self).unwrap_or_default();
        round_floats(&mut tree);
        format!("{tree:#}\n")
    }
}

/// Rounds every float to six decimals, so that the rounding error of a sum does not show.
fn round_floats(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(round_floats),
        Value::Object(fields) => fields.values_mut().for_each(round_floats),
        number if number.is_f64() => {
            // Adding zero turns -0 into 0.
            let rounded = number
                .as_f64()
                .map(|exact| (exact * 1e6).round() / 1e6 + 0.0);
            *number = rounded.into();
        }
        _ => {}
    }
}
