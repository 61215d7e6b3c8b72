//! Writes a program as G-code, in the dialect that a post-processor describes.
//!
//! A post is a rhai script with a table of settings and some hooks, which are functions that
//! replace the usual output for an event. It overrides the built-in post that it is based on, and
//! every chain of those ends in `generic`.
//!
//! ```text
//! Program -> split          divides the moves into files
//!         -> writer         takes each move in turn, and offers it to the hooks
//!              m_codes        tool changes, spindle, coolant, dwells and pauses
//!              touch_plate, tool_setter    measuring a new tool
//!              probing        touches that set the work zero
//!              work_offsets   G54 to G59
//!              approach       safe moves from an unknown position
//!              rotary, wrap   turns between setups, and moves that turn the work
//!              moves, arcs, canned_cycles, tapping, compensation
//!         -> block_writer   prints the words that have changed -> text
//! ```
//!
//! To add a built-in post, write `dialects/NAME.rhai` and list it in [`BUILT_IN_POSTS`]. To add a
//! setting, give it a default in `dialects/generic.rhai` and a field in `settings`.
//! [`crate::tolerance::output`] says how closely the G-code follows the moves.

mod approach;
mod arcs;
mod block_writer;
mod canned_cycles;
mod comments;
mod compensation;
mod controller;
mod describe;
mod hook_arguments;
mod hook_functions;
mod hooks;
mod layer;
mod m_codes;
mod moves;
mod numbers;
mod probing;
mod rotary;
pub mod sandbox;
mod settings;
mod split;
mod tapping;
#[cfg(test)]
pub mod tests;
mod tool_setter;
mod touch_plate;
mod words;
mod work_offsets;
mod wrap;
mod writer;

use std::ops::Range;
use std::path::Path;

use crate::diagnostic::{Code, Diagnostic, Fault, closest_spelling};
use crate::geometry::Point3;
use crate::program::{Action, Program, Units};
use crate::progress::Progress;
use crate::source::{Sources, World};
pub use controller::Controller;
pub use describe::tool_for_operator;
use layer::Layer;
use numbers::Formats;
use sandbox::Script;
use settings::Settings;
use writer::{RequestedState, Writer};

/// The post that is used if none is named, and that gives every setting its default.
pub const DEFAULT_POST: &str = "generic";

macro_rules! dialects {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("dialects/", $name, ".rhai")))),*] };
}

/// The name and the text of each built-in post.
pub const BUILT_IN_POSTS: &[(&str, &str)] = dialects![
    "generic",
    "grbl",
    "linuxcnc",
    "carbide",
    "mach3",
    "marlin",
    "fanuc",
    "haas",
    "grblhal",
    "fluidnc",
    "reprapfirmware",
    "carvera",
    "masso",
    "centroid"
];

/// A loaded post-processor.
pub struct Post {
    /// The name or the path that it was loaded by.
    name: String,
    /// Its own script, then each that it is based on, with `generic` last.
    layers: Vec<Layer>,
    settings: Settings,
    pub guesses: Guesses,
}

/// The choices for one job that are not the post's.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The job's name, for the opening comment.
    pub name: String,
    /// Whether to begin a new file at each tool change.
    pub split_tools: bool,
}

/// The parts of a program that are only guessed. They are not described in comments, where they
/// would pass for fact.
#[derive(Clone, Debug, Default)]
pub struct Guesses {
    pub stock: bool,
    /// Indices into the program's tools.
    pub tools: Vec<usize>,
    /// The tool of the moves before the first tool change, if it is known and yet never loaded.
    pub unloaded_tool: Option<usize>,
}

/// One file of G-code.
#[derive(Clone, Debug)]
pub struct PostedFile {
    /// The index of the setup in which the file begins.
    pub setup: usize,
    /// The index of its one tool, if tools are split. A tool that is used again later has another
    /// file.
    pub tool: Option<usize>,
    pub text: String,
    /// What the text counts in, and so what the machine's operator does.
    pub units: Units,
    /// The indices of the program's moves that it holds.
    pub moves: Range<usize>,
    /// For each of those moves, the line that ends it, counted from 1.
    pub lines: Vec<u32>,
    /// What only the machine would know as it runs the text, by the byte offsets of the lines it bears on.
    pub facts: Vec<(Range<usize>, MachineFact)>,
    pub warnings: Vec<Diagnostic>,
}

/// Something that the G-code does not say, as the job takes it to be.
#[derive(Clone, Copy, Debug)]
pub enum MachineFact {
    /// Where a probing move touches the work, in the coordinates of the G-code, in mm.
    Contact(Point3),
    /// The radius in the controller's table, in mm, for G41 and G42.
    TableRadius(f64),
}

/// Whether `name_or_path` names a file and not a built-in post.
pub fn is_post_file(name_or_path: &str) -> bool {
    name_or_path.contains(['.', '/', '\\'])
}

/// The text of a built-in post.
pub fn built_in_post(name: &str) -> Result<&'static str, Fault> {
    let found = BUILT_IN_POSTS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name));
    if let Some((_, text)) = found {
        return Ok(text);
    }
    let names: Vec<&str> = BUILT_IN_POSTS.iter().map(|(name, _)| *name).collect();
    let hint = match closest_spelling(name, names.iter().copied()) {
        Some(similar) => format!("did you mean `{similar}`?"),
        None => format!(
            "the built-in posts are {}; the name of a file ends in `.rhai`",
            names.join(", ")
        ),
    };
    let message = format!("there is no post named `{name}`");
    Err(Fault::new(Code::UnknownName, message).hint(hint))
}

fn built_in_layer(name: &str, sources: &mut Sources) -> Result<Layer, Diagnostic> {
    let path = format!("<post>/{name}.rhai");
    Layer::new(Script::compile(path, built_in_post(name)?, sources)?)
}

impl Post {
    /// Loads a built-in post or a file, with the built-in posts that it is based on.
    pub fn load(
        name_or_path: &str,
        world: &dyn World,
        sources: &mut Sources,
    ) -> Result<Self, Diagnostic> {
        let top = if is_post_file(name_or_path) {
            Layer::new(Script::read(Path::new(name_or_path), world, sources)?)?
        } else {
            built_in_layer(name_or_path, sources)?
        };
        let mut layers = vec![top];
        let mut last_name = name_or_path.to_owned();
        while !last_name.eq_ignore_ascii_case(DEFAULT_POST) {
            last_name = settings::base_of(&layers[layers.len() - 1])?;
            layers.push(built_in_layer(&last_name, sources)?);
        }
        Ok(Self {
            name: name_or_path.into(),
            settings: Settings::from_layers(&layers)?,
            layers,
            guesses: Guesses::default(),
        })
    }

    /// Writes `program` as files of G-code, in the order in which they must be run.
    pub fn write(
        &self,
        program: &Program,
        options: &Options,
        progress: &Progress,
    ) -> Result<Vec<PostedFile>, Diagnostic> {
        let units = program.machine.units.unwrap_or(self.settings.units);
        self.check_units(units)?;
        self.check_rotary_axes(program)?;
        let formats = Formats::new(&self.settings, units);
        let mut requested = RequestedState::at_start(program);
        let mut files = Vec::new();
        for (index, extent) in split::into_files(program, options.split_tools)
            .into_iter()
            .enumerate()
        {
            let mut writer = Writer::new(self, program, formats, requested, &extent);
            let job = writer.job_argument(&options.name, index, &extent);
            let lines = writer.write_file(job, &extent, progress)?;
            requested = writer.requested;
            files.push(PostedFile {
                setup: extent.setup,
                tool: requested.tool.filter(|_| options.split_tools),
                text: writer.out.text,
                units,
                moves: extent.moves,
                lines,
                facts: writer.facts,
                warnings: writer.warnings.into_vec(),
            });
        }
        Ok(files)
    }

    fn check_units(&self, units: Units) -> Result<(), Fault> {
        if units == Units::Inches && !self.settings.accepts_inches {
            let message = format!("the post `{}` cannot write inches", self.name);
            let hint = "leave `units` as mm: the script can still give its lengths in inches";
            return Err(Fault::new(Code::Unsupported, message).hint(hint));
        }
        Ok(())
    }

    fn check_rotary_axes(&self, program: &Program) -> Result<(), Diagnostic> {
        for (index, setup) in program.setups.iter().enumerate() {
            let Some(indexed) = &setup.indexed else {
                continue;
            };
            let mut letters = indexed.angles.iter().map(|&(letter, _)| letter);
            if let Some(letter) =
                letters.find(|&letter| !self.settings.rotary_axes.contains(letter))
            {
                let message = format!(
                    "the post `{}` has no {letter} axis to turn the work with",
                    self.name
                );
                let hint = "turn the work by hand between setups, or use a post that has the axis, such as \
                            `--post grblhal`, `fluidnc` or `linuxcnc`";
                let fault = Fault::new(Code::Unsupported, message).hint(hint);
                return Err(blame_first(program, &Action::Setup(index), fault));
            }
        }
        Ok(())
    }
}

/// Places `fault` at the program's first move with this action, if there is one.
fn blame_first(program: &Program, action: &Action, fault: Fault) -> Diagnostic {
    match program.moves.iter().find(|entry| entry.action == *action) {
        Some(entry) => program.diagnostic_at(entry, fault),
        None => fault.into(),
    }
}
