//! One call of a built-in: what the built-in's function can reach while it runs.
//!
//! `dispatch` makes the [`Call`], `binding` checks its arguments, and `children` runs its children.
//! `saved` keeps one to be made later.

mod binding;
mod children;
mod dispatch;
mod saved;
mod type_errors;
mod units;

use std::path::PathBuf;
use std::rc::Rc;

pub use saved::SavedCall;
use smallvec::SmallVec;

use super::declare::{Arg, Builtin, Children};
use super::interpreter::Interpreter;
use super::pieces::{Frame, Geometry, Piece, Pieces};
use super::scope::Scope;
use super::value::Value;
use super::{Eval, library_path};
use crate::diagnostic::{Diagnostic, Fault};
use crate::geometry::Bounds3;
use crate::geometry::frame::{Frame as _, Work};
use crate::machine::Machine;
use crate::operations::Top;
use crate::source::Span;
use crate::syntax::Symbol;
use crate::syntax::ast::{self, Argument};

/// A built-in's access to its children, the machine and the files.
///
/// A fault that leaves a built-in is put at the argument that it blames, or else at the call.
pub struct Call<'call, 'run> {
    pub(super) interpreter: &'call mut Interpreter<'run>,
    pub(super) builtin: &'static Builtin,
    /// The call as it stands in the script.
    pub(super) written: &'call ast::Call,
    pub(super) scope: &'call Rc<Scope>,
    /// One slot for each parameter. A built-in gets these as the fields of its `arguments!`.
    pub(super) arguments: SmallVec<[Slot<'call>; 8]>,
    /// What a variadic built-in was given beyond its parameters, each with its name if it has one.
    pub(super) rest: Vec<(Option<Symbol>, Value)>,
    /// The shapes of children that have already been run, as `intersection_for` runs them.
    evaluated_children: Option<Vec<Pieces>>,
    /// How many `!` modifiers had been reached when the call began.
    pub(super) solos_before: usize,
    /// Whether OpenSCAD's rules have put something in the place of a bad argument.
    has_substitute: bool,
    /// Whether by those rules a bad argument keeps the built-in from running.
    gives_nothing: bool,
}

/// The checked value of one parameter.
pub struct Slot<'call> {
    pub value: Value,
    /// The argument that gave the value, or `None` if it is the default.
    pub written: Option<&'call Argument>,
}

impl Call<'_, '_> {
    /// A `$` variable, such as `$fn`; `undef` if it is not set.
    pub fn special(&self, name: &str) -> Value {
        self.interpreter.special(Symbol::new(name)).into()
    }

    pub fn span(&self) -> Span {
        self.written.span
    }

    /// Where the argument of this name is written. Planners blame parameters by name.
    pub(super) fn argument_span(&self, name: &str) -> Option<Span> {
        let position = self
            .builtin
            .params
            .iter()
            .position(|param| param.name == name)?;
        Some(self.arguments[position].written?.span)
    }

    /// Gives a diagnostic its place in the script, unless it has one.
    fn locate(&self, mut error: Diagnostic) -> Diagnostic {
        let blamed = error
            .argument
            .and_then(|name| self.argument_span(name))
            .unwrap_or(self.span());
        // A fault in a file that this call read is shown there, and then here.
        if self.builtin.children == Children::None
            && error.span.is_some_and(|span| span.file != blamed.file)
        {
            error.calls.push(self.span());
        }
        error.or_at(blamed)
    }

    pub fn warn(&mut self, warning: impl Into<Diagnostic>) {
        let warning = self.locate(warning.into());
        self.interpreter.warn(warning);
    }

    /// The warning that [`Self::warn`] would give, to be given later.
    pub(super) fn traced(&self, warning: Fault) -> Diagnostic {
        self.locate(warning.into())
            .with_calls(&self.interpreter.backtrace())
    }

    /// Like [`Self::warn`], for a fault of a file, which is the same whatever calls led here.
    pub fn warn_of_file(&mut self, warning: Fault) {
        let warning = self.locate(warning.into());
        self.interpreter.warn_without_calls(warning);
    }

    /// Fails with `fault`, unless the call is in a model that runs by OpenSCAD's rules. There it is
    /// a warning that ends with the `outcome`.
    pub fn tolerate(&mut self, fault: impl Into<Diagnostic>, outcome: &str) -> Eval<()> {
        let error = self.locate(fault.into());
        self.interpreter.tolerate(self.span(), outcome, |_| error)
    }

    /// Like [`Self::tolerate`], for what OpenSCAD takes without a warning.
    pub fn tolerate_quietly(&mut self, fault: Fault) -> Eval<()> {
        self.interpreter
            .tolerate_quietly(self.span(), |_| fault.into())
    }

    /// Whether the call is written in an OpenSCAD model.
    pub fn is_in_model(&self) -> bool {
        self.interpreter.is_in_model(self.span())
    }

    pub fn machine(&mut self) -> &mut Machine {
        &mut self.interpreter.machine
    }

    /// The coordinates that this call is written in.
    pub fn frame(&self) -> Frame {
        self.interpreter.frame
    }

    /// A file's name as this call's script means it: relative to that script.
    pub fn path(&self, name: &str) -> PathBuf {
        let span = self.interpreter.user_span(self.span());
        library_path::sibling_path(&self.interpreter.sources.get(span.file).path, name)
    }

    /// The path and bytes of the file that an argument names.
    pub fn read_file(&self, file: &Arg<String>) -> Result<(PathBuf, Vec<u8>), Fault> {
        let path = self.path(&file.value);
        let bytes = self
            .interpreter
            .world
            .read(&path)
            .map_err(|error| Fault::unreadable(&path, &error).blame(file.name))?;
        Ok((path, bytes))
    }

    /// What a module that makes one shape returns.
    pub fn piece(&self, geometry: impl Into<Geometry>) -> Eval<Pieces> {
        let piece = Piece {
            geometry: geometry.into(),
            span: self.interpreter.user_span(self.span()),
        };
        piece.check_size()?;
        Ok(vec![piece])
    }

    /// Takes a Z as written in this call to the face that is up. It is shifted, but never scaled.
    pub fn height(&self, written: f64) -> f64 {
        written + self.frame().z_shift()
    }

    /// What `depth` is measured down from, on the face that is up, given the `top` argument.
    pub fn top(&self, written: Option<Top>) -> Result<Top, Fault> {
        let stock_top = self.interpreter.machine.face()?.stock_bounds.max.z;
        Ok(match written.unwrap_or_default() {
            Top::Stock => Top::At(self.height(self.frame().top.unwrap_or(stock_top))),
            Top::At(z) => Top::At(self.height(z)),
            Top::Surface => Top::Surface,
        })
    }

    /// The box around the stock, in this call's own coordinates.
    pub fn local_stock_bounds(&self) -> Result<Bounds3, Fault> {
        let to_local = self.frame().inverse()?;
        let corners = self.interpreter.machine.face()?.stock_bounds.corners();
        Ok(Bounds3::of(
            corners.map(|corner| (to_local * Work::point(corner)).plain()),
        ))
    }
}
