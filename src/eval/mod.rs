//! Runs a script: evaluates its expressions, and drives the machine with its statements.
//!
//! This is a tree-walking interpreter. All its state is in one [`Interpreter`], whose methods are
//! spread over these files:
//!
//! | files | job |
//! |---|---|
//! | `interpreter`, `limits` | the state of a run, and the limits that make every run end |
//! | `statement`, `operands`, `modifiers` | statements and calls; the children of a boolean; the `*`, `!`, `#` and `%` prefixes |
//! | `expression`, `operators`, `comprehension` | expressions, arithmetic, lists and loops |
//! | `function` | function calls, and passing arguments |
//! | `value`, `print` | values, and their text |
//! | `scope`, `specials`, `names`, `suggestions` | variables, `$` variables and name resolution |
//! | `files`, `library_path`, `hoisting` | `include` and `use`: their files, and their definitions |
//! | `pairing`, `handedness`, `wrapped_shapes` | warnings for operations that do not agree with one another, or with a `wrap` |
//! | `overrides` | `-D name=value` |
//! | `openscad` | the rules for OpenSCAD models, where they are not those for scripts |
//! | `builtins`, `declare`, `call` | the built-ins, how they are declared and how they are called |

pub mod builtins;
mod call;
mod comprehension;
mod convert;
pub mod declare;
mod expression;
mod files;
mod function;
mod handedness;
mod hoisting;
mod interpreter;
mod library_path;
mod limits;
mod modifiers;
mod names;
mod openscad;
mod operands;
mod operators;
mod overrides;
mod pairing;
mod pieces;
mod plans;
mod plugin;
mod print;
pub mod reference;
mod scope;
mod specials;
mod statement;
mod suggestions;
#[cfg(test)]
mod tests;
mod value;
mod vocabulary;
mod wrapped_shapes;

use std::path::{Path, PathBuf};

pub use library_path::{STDLIB, resolve_import};
pub use plans::Cache;

use crate::cutter::ToolSpec;
use crate::diagnostic::Diagnostic;
use crate::geometry::solid::Mesh;
use crate::program::Material;
use crate::program::{MachineSpec, Program};
use crate::progress::Progress;
use crate::sheets::Sheet;
use crate::source::{Sources, World};
use interpreter::Interpreter;
use openscad::Rules;

/// The result of evaluating something. The first error ends the run.
type Eval<T> = Result<T, Diagnostic>;

/// What a script finds in place when it starts.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    /// Overrides written `name=value`. Each takes the place of the script's own top-level
    /// assignments to that name.
    pub defines: Vec<String>,
    pub machine: MachineSpec,
    /// The tools that the script can use without declaring them.
    pub tools: Vec<ToolSpec>,
    pub material: Option<Material>,
    /// The materials that the script can name without defining them.
    pub materials: Vec<Material>,
    /// The folders in which `include` and `use` look, in order, for a file that is not beside them.
    pub library_path: Vec<PathBuf>,
}

/// Everything that a run of a script produces.
#[derive(Debug, Default)]
pub struct Outcome {
    /// One program for each blank, or none after an error.
    pub programs: Vec<Program>,
    pub extras: Vec<Extra>,
    /// What lies on each blank that is a nested sheet.
    pub sheets: Vec<Sheet>,
    /// The file extensions of the outputs that the script has turned off.
    pub omitted: Vec<String>,
    /// Every tool that is available by the end of the run.
    pub tools: Vec<ToolSpec>,
    /// The lines printed, without `ECHO: `.
    pub echo: Vec<String>,
    /// Warnings, and then at most one error.
    pub diagnostics: Vec<Diagnostic>,
}

/// An output that belongs to the script as a whole, and not to one blank.
#[derive(Debug)]
pub struct Extra {
    pub name: String,
    pub content: ExtraContent,
}

/// What an [`Extra`] holds.
#[derive(Debug)]
pub enum ExtraContent {
    /// Rows of cells.
    Table(Vec<Vec<Cell>>),
    /// Solids to be shown together, each in a colour of its own.
    Assembly(Vec<Mesh>),
}

/// One cell of a table.
#[derive(Debug)]
pub enum Cell {
    Number(f64),
    Text(String),
}

/// Runs the script at `script`, and adds every text that it reads to `sources`.
///
/// A script that uses the `!` modifier runs twice, since what to leave out is known only once a `!`
/// has been reached. So does one with a model that runs only by OpenSCAD's rules.
pub fn run(
    script: &Path,
    inputs: &Inputs,
    world: &dyn World,
    sources: &mut Sources,
    cache: &mut Cache,
    progress: &Progress,
) -> Outcome {
    let work = || {
        let initial_sources = sources.clone();
        let mut rules = Rules::Own;
        let mut is_solo = false;
        loop {
            let mut interpreter = Interpreter::new(inputs, world, sources, cache, progress);
            interpreter.models.rules = rules;
            if is_solo {
                interpreter.start_solo_run();
            }
            let result = interpreter.run(script, inputs);
            if interpreter.solo.found > 0 && !is_solo {
                is_solo = true;
            } else if result.is_err() && interpreter.models.may_run_in_openscad() {
                rules = Rules::OpenScad;
            } else {
                return interpreter.finish(result);
            }
            drop(interpreter);
            sources.clone_from(&initial_sources);
        }
    };
    let failed_to_start = |fault: crate::diagnostic::Fault| Outcome {
        diagnostics: vec![fault.into()],
        ..Outcome::default()
    };
    crate::syntax::on_deep_stack(work).unwrap_or_else(failed_to_start)
}
