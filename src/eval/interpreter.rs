//! The state of a run, from its start to its outcome.

use std::cell::RefCell;
use std::path::Path;
use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;

use super::builtins::math::Draws;
use super::builtins::sheets::Recording;
use super::declare::Builtin;
use super::files::Files;
use super::limits::Usage;
use super::modifiers::Solo;
use super::openscad::Models;
use super::overrides::Override;
use super::pairing::Pairing;
use super::pieces::Frame;
use super::scope::{Scope, Variable};
use super::specials::SpecialReads;
use super::value::Value;
use super::{Cache, Eval, Extra, Inputs, Outcome, builtins, specials};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Fault};
use crate::machine::{CallSite, Machine};
use crate::program::Program;
use crate::progress::Progress;
use crate::sheets::Sheet;
use crate::source::{Sources, Span, World};
use crate::syntax::Symbol;

/// A backtrace keeps this many of the innermost calls, and the outermost one.
const MAX_BACKTRACE_CALLS: usize = 16;

/// The state of one run of a script.
pub struct Interpreter<'run> {
    pub world: &'run dyn World,
    pub sources: &'run mut Sources,
    pub cache: &'run mut Cache,
    pub progress: &'run Progress,
    pub machine: Machine,
    /// The transform that the enclosing `translate`, `rotate` and the like apply.
    pub frame: Frame,
    pub files: Files,
    pub models: Models,
    pub overrides: Vec<Override>,
    pub builtins: FxHashMap<Symbol, &'static Builtin>,
    /// The `$` variables in force, innermost last.
    pub specials: Vec<Variable>,
    /// One for each used model whose assignments are being made, outermost first.
    pub special_reads: RefCell<Vec<SpecialReads>>,
    /// The index in `specials` at which the innermost block's or call's own variables begin.
    pub own_specials_start: usize,
    /// The call stack, outermost first. An error leaves it as it is, to be read as the backtrace.
    pub calls: Vec<Span>,
    /// The names of the script's modules that are running, outermost first.
    pub modules: Vec<Symbol>,
    pub solo: Solo,
    /// The lines that `echo` has printed.
    pub echo: Vec<String>,
    /// How much `echo` has printed, so that it can be limited.
    pub echoed_bytes: usize,
    pub extras: Vec<Extra>,
    /// What the `nest` that is running its children has found so far.
    pub nest: Option<Box<Recording>>,
    /// The sheets of every nest so far.
    pub sheets: Vec<Sheet>,
    /// The file extensions of the outputs that the script has turned off.
    pub omitted: Vec<String>,
    /// The values that `remember` has stored, by name.
    pub memory: FxHashMap<String, Value>,
    pub draws: Draws,
    pub pairing: Pairing,
    /// Scopes that may be part of a reference cycle: a closure holds its scope, which may hold the
    /// closure. They are cleared when the interpreter is dropped.
    cycle_roots: Vec<Weak<Scope>>,
    warnings: Diagnostics,
    /// Each distinct backtrace that a move refers to, with its index. Index 0 is the empty one.
    traces: FxHashMap<Vec<Span>, u32>,
    pub usage: Usage,
}

impl<'run> Interpreter<'run> {
    pub fn new(
        inputs: &Inputs,
        world: &'run dyn World,
        sources: &'run mut Sources,
        cache: &'run mut Cache,
        progress: &'run Progress,
    ) -> Self {
        Self {
            world,
            sources,
            cache,
            progress,
            machine: Machine::new(inputs.machine.clone()),
            frame: Frame::default(),
            files: Files::new(&inputs.library_path),
            models: Models::default(),
            overrides: Vec::new(),
            builtins: builtins::all()
                .map(|builtin| (Symbol::new(builtin.name), builtin))
                .collect(),
            specials: specials::defaults(),
            special_reads: RefCell::default(),
            own_specials_start: 0,
            calls: Vec::new(),
            modules: Vec::new(),
            solo: Solo::default(),
            echo: Vec::new(),
            echoed_bytes: 0,
            extras: Vec::new(),
            nest: None,
            sheets: Vec::new(),
            omitted: Vec::new(),
            memory: FxHashMap::default(),
            draws: Draws::default(),
            pairing: Pairing::default(),
            cycle_roots: Vec::new(),
            warnings: Diagnostics::default(),
            traces: [(Vec::new(), 0)].into_iter().collect(),
            usage: Usage::start(),
        }
    }

    /// Reads the script and runs its top-level statements.
    pub fn run(&mut self, script: &Path, inputs: &Inputs) -> Eval<()> {
        builtins::libraries::load_inputs(&mut self.machine, inputs)?;
        let block = self.read_script(script)?;
        let scope = self.file_scope(&block)?;
        self.models.has_started = true;
        self.apply_overrides(&inputs.defines, &scope)?;
        let mut uncut = Vec::new();
        self.run_statements(&block, &scope, &mut uncut)?;
        self.refuse_unused_overrides(&scope)?;
        for warning in std::mem::take(&mut self.pairing).warnings() {
            self.warn_without_calls(warning);
        }
        for piece in uncut {
            let fault = Fault::new(Code::Skipped, "no operation cuts this shape");
            let hint = "make it the child of one, as in `pocket(depth = 3) square(10);`, or draw it with `%`";
            self.warnings
                .push(fault.hint(hint).at(piece.span).warning());
        }
        Ok(())
    }

    /// Collects what the run produced, given the `result` of [`Self::run`].
    pub fn finish(mut self, result: Eval<()>) -> Outcome {
        let machine = std::mem::replace(&mut self.machine, Machine::new(Default::default()));
        let tools = machine.tooling.all().cloned().collect();
        let mut diagnostics = std::mem::take(&mut self.warnings).into_vec();
        let mut programs = match result.and_then(|()| held_programs(machine, self.progress)) {
            Ok(programs) => programs,
            Err(mut error) => {
                error.calls.extend(self.backtrace());
                diagnostics.push(error);
                Vec::new()
            }
        };
        self.attach_backtraces(&mut programs);
        if !programs.is_empty() {
            self.cache.drop_unused();
        }
        Outcome {
            programs,
            tools,
            omitted: std::mem::take(&mut self.omitted),
            extras: std::mem::take(&mut self.extras),
            sheets: std::mem::take(&mut self.sheets),
            echo: std::mem::take(&mut self.echo),
            diagnostics,
        }
    }

    /// Gives each program the table of backtraces that its moves index.
    fn attach_backtraces(&mut self, programs: &mut [Program]) {
        let mut table = vec![Vec::new(); self.traces.len()];
        for (calls, index) in self.traces.drain() {
            table[index as usize] = calls;
        }
        for program in programs {
            program.traces.clone_from(&table);
        }
    }

    /// The calls in progress, innermost first.
    pub fn backtrace(&self) -> Vec<Span> {
        let outermost = self
            .calls
            .first()
            .filter(|_| self.calls.len() > MAX_BACKTRACE_CALLS);
        self.calls
            .iter()
            .rev()
            .take(MAX_BACKTRACE_CALLS)
            .chain(outermost)
            .copied()
            .collect()
    }

    /// Attributes the moves that follow to `span` and the calls in progress.
    pub fn set_call_site(&mut self, span: Span) {
        let next_index = self.traces.len() as u32;
        let trace = if self.calls.is_empty() {
            0
        } else {
            *self.traces.entry(self.backtrace()).or_insert(next_index)
        };
        self.machine.call_site = CallSite { span, trace };
    }

    /// `span`, or the user's call that led to it if it lies in the standard library.
    pub fn user_span(&self, span: Span) -> Span {
        if self.sources.get(span.file).is_stdlib() {
            self.sources.user_span(span, &self.backtrace())
        } else {
            span
        }
    }

    /// Records a warning, with the calls in progress as its backtrace.
    pub fn warn(&mut self, mut warning: Diagnostic) {
        warning.calls.extend(self.backtrace());
        self.warn_without_calls(warning);
    }

    pub fn warn_without_calls(&mut self, warning: Diagnostic) {
        self.warnings.push(warning.warning());
    }

    /// Whether a variable could hold a function. It errs toward `true`, since each file's top-level
    /// scope counts as a cycle root too.
    #[inline]
    pub fn has_closures(&self) -> bool {
        !self.cycle_roots.is_empty()
    }

    /// Notes a scope that a function captures, so that it is freed at the end of the run.
    pub fn track_cycle_root(&mut self, scope: &Rc<Scope>) {
        // Dead entries are swept only when the list is full, so the cost is amortised.
        if self.cycle_roots.len() == self.cycle_roots.capacity() {
            self.cycle_roots.retain(|scope| scope.strong_count() > 0);
            self.cycle_roots.reserve(self.cycle_roots.len());
        }
        self.cycle_roots.push(Rc::downgrade(scope));
    }
}

/// The program of each blank, with the setups that hold its work.
fn held_programs(mut machine: Machine, progress: &Progress) -> Eval<Vec<Program>> {
    let mut workholdings = machine.take_workholdings().into_iter();
    let held = |program| {
        workholdings
            .next()
            .unwrap_or_default()
            .apply(program, progress)
    };
    machine.finish()?.into_iter().map(held).collect()
}

impl Drop for Interpreter<'_> {
    fn drop(&mut self) {
        for scope in self.cycle_roots.iter().filter_map(Weak::upgrade) {
            scope.chain().for_each(|scope| scope.clear());
        }
    }
}
