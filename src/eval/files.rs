//! Reads scripts, and brings in the files that they `include` and `use`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Eval;
use super::interpreter::Interpreter;
use super::library_path::sibling_path;
use super::library_path::{is_in_folders, resolve_import};
use super::openscad::looks_like_model;
use super::openscad::used::UsedModel;
use super::plugin::Plugin;
use super::scope::Scope;
use crate::diagnostic::{Code, Fault};
use crate::source::{FileId, decode, normalize_path};
use crate::syntax::ast::{Block, Import, ImportKind, Statement, StatementKind};

/// The most script files that one run may parse.
const MAX_FILES: usize = 1000;
/// What a file is, which decides the rules that it runs by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FileKind {
    /// A file of the user's that is no model.
    #[default]
    Script,
    /// A `.scad` file that does not drive the machine: see [`super::openscad`].
    Model,
    StandardLibrary,
}

/// The files that a run has loaded, so that none is parsed twice.
#[derive(Default)]
pub struct Files {
    /// Each syntax tree, by its file's normalised path.
    parsed: FxHashMap<PathBuf, Rc<Block>>,
    /// The file that each `include` or `use` names, by the statement's file and byte offset.
    resolved: FxHashMap<(FileId, u32), Rc<Block>>,
    /// The top-level scope of the script, and of each file that is brought in with `use`.
    used: FxHashMap<FileId, Rc<Scope>>,
    plugins: FxHashMap<PathBuf, Rc<Plugin>>,
    /// The font files that are named with `use`.
    pub fonts: BTreeSet<PathBuf>,
    /// The files that are being included, outermost first, by which a cycle is detected.
    including: Vec<FileId>,
    /// The kind of each file, by its number.
    kinds: Vec<FileKind>,
    library_path: Vec<PathBuf>,
}

impl Files {
    pub fn new(library_path: &[PathBuf]) -> Self {
        Self {
            library_path: library_path.to_vec(),
            ..Self::default()
        }
    }

    #[inline]
    pub fn kind(&self, file: FileId) -> FileKind {
        self.kinds.get(file.0 as usize).copied().unwrap_or_default()
    }

    pub fn set_kind(&mut self, file: FileId, kind: FileKind) {
        let index = file.0 as usize;
        self.kinds
            .resize(self.kinds.len().max(index + 1), FileKind::default());
        self.kinds[index] = kind;
    }
}

impl Interpreter<'_> {
    /// Reads and parses the main script.
    pub fn read_script(&mut self, path: &Path) -> Eval<Rc<Block>> {
        let bytes = self.world.read(path).map_err(|error| {
            let mut fault = Fault::unreadable(path, &error);
            let script = path.with_extension("cam");
            if self.world.read(&script).is_ok() {
                fault.hint = Some(format!("the script is `{}`", script.display()));
            }
            fault
        })?;
        let parsed = self.parse(path, decode(&bytes));
        let block = parsed.map_err(|error| not_a_script(path).map_or(error, Into::into))?;
        self.files.including.push(block.span.file);
        Ok(block)
    }

    fn parse(&mut self, path: &Path, text: String) -> Eval<Rc<Block>> {
        if let Some(cached) = self.files.parsed.get(&normalize_path(path)) {
            return Ok(cached.clone());
        }
        if self.files.parsed.len() == MAX_FILES {
            let message = format!("a script may bring in at most {MAX_FILES} files");
            return Err(Fault::new(Code::Limit, message).into());
        }
        let file = self.sources.add(path, text);
        let block = Rc::new(crate::syntax::parse(file, &self.sources.get(file).text)?);
        self.files
            .parsed
            .insert(normalize_path(path), block.clone());
        if self.sources.get(file).is_stdlib() {
            self.files.set_kind(file, FileKind::StandardLibrary);
        } else if looks_like_model(path, &block) {
            self.files.set_kind(file, FileKind::Model);
            if is_in_folders(path, &self.files.library_path) {
                self.adopt_openscad_rules()?;
            }
        } else {
            for warning in crate::syntax::misleading(file, &self.sources.get(file).text) {
                self.warn_without_calls(warning);
            }
        }
        Ok(block)
    }

    /// The syntax tree of the file that an `include` or `use` names.
    pub fn load_import(&mut self, import: &Import) -> Eval<Rc<Block>> {
        let key = (import.span.file, import.span.start);
        if let Some(cached) = self.files.resolved.get(&key) {
            return Ok(cached.clone());
        }
        let from = &self.sources.get(import.span.file).path;
        let (path, text) = resolve_import(from, &import.path, &self.files.library_path, self.world)
            .map_err(|fault| fault.at(import.span))?;
        self.enter_call(import.span)?;
        let block = self
            .parse(&path, text)
            .map_err(|error| error.or_at(import.span))?;
        self.calls.pop();
        self.files.resolved.insert(key, block.clone());
        Ok(block)
    }

    /// Passes the included file to `run`, unless that file is already being included.
    pub fn include(
        &mut self,
        import: &Import,
        run: impl FnOnce(&mut Self, &Rc<Block>) -> Eval<()>,
    ) -> Eval<()> {
        let block = self.load_import(import)?;
        if self.files.including.contains(&block.span.file) {
            let fault = Fault::new(
                Code::Limit,
                format!("`{}` ends up including itself", import.path),
            );
            let fault = fault.hint("files may `use` one another, but not `include`");
            return self.tolerate(import.span, "it is included once", |_| {
                fault.at(import.span)
            });
        }
        self.enter_call(import.span)?;
        self.files.including.push(block.span.file);
        run(self, &block)?;
        self.files.including.pop();
        self.calls.pop();
        Ok(())
    }

    /// A file's top-level scope, with its definitions in place.
    pub fn file_scope(&mut self, block: &Rc<Block>) -> Eval<Rc<Scope>> {
        let scope = Rc::new(Scope::default());
        self.track_cycle_root(&scope);
        self.files.used.insert(block.span.file, scope.clone());
        self.hoist_file(block, &scope)?;
        Ok(scope)
    }

    /// The top-level scope of a file that is brought in with `use`. Its assignments are made for its
    /// own definitions to see: a script's at once, and a model's for each call.
    pub fn used_file_scope(&mut self, block: &Rc<Block>, import: &Import) -> Eval<Rc<Scope>> {
        if let Some(cached) = self.files.used.get(&block.span.file) {
            return Ok(cached.clone());
        }
        self.enter_call(import.span)?;
        let scope = self.file_scope(block)?;
        if self.is_in_model(block.span) {
            scope.extend(|extras| extras.used_model = Some(Rc::new(UsedModel::new(block))));
        } else {
            self.with_own_specials(|this| this.run_used_file(block, &scope))?;
        }
        self.calls.pop();
        Ok(scope)
    }

    /// Makes the assignments of a file that is brought in with `use`. Its other statements are not run.
    pub fn run_used_file(&mut self, block: &Rc<Block>, scope: &Rc<Scope>) -> Eval<()> {
        let outer = std::mem::replace(&mut self.files.including, vec![block.span.file]);
        self.run_assignments(block, scope)?;
        self.files.including = outer;
        Ok(())
    }

    /// Runs only the assignments of `block` and of the files that it includes.
    fn run_assignments(&mut self, block: &Rc<Block>, scope: &Rc<Scope>) -> Eval<()> {
        self.visit_statements(
            block,
            scope,
            |this, statement: &Statement, block| match statement.kind {
                StatementKind::Assign { .. } => {
                    this.run_statement(statement, block, scope, &mut Vec::new())
                }
                StatementKind::Include(index) => this
                    .include(&block.imports[index], |this, included| {
                        this.run_assignments(included, scope)
                    }),
                _ => Ok(()),
            },
        )
    }

    pub fn load_plugin(&mut self, import: &Import) -> Eval<Rc<Plugin>> {
        if import.kind == ImportKind::Include {
            let fault = Fault::new(Code::Syntax, "a plug-in cannot be included");
            return Err(fault
                .hint(format!("write `use <{}>`", import.path))
                .at(import.span));
        }
        let path = sibling_path(&self.sources.get(import.span.file).path, &import.path);
        if let Some(cached) = self.files.plugins.get(&path) {
            return Ok(cached.clone());
        }
        self.enter_call(import.span)?;
        let plugin = Plugin::load(&path, self.world, self.sources, self.progress);
        let plugin = Rc::new(plugin.map_err(|error| error.or_at(import.span))?);
        self.calls.pop();
        self.files.plugins.insert(path, plugin.clone());
        Ok(plugin)
    }
}

/// The error for a file that was given as a script, if its name says that it is something else.
fn not_a_script(path: &Path) -> Option<Fault> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    let (kind, command, purpose) = match extension.as_str() {
        "step" | "stp" | "stl" | "obj" | "3mf" => ("a model", "plan", "writes a script for it"),
        "dxf" | "svg" => ("a drawing", "plan", "writes a script for it"),
        "nc" | "ngc" | "gcode" | "tap" => ("G-code", "sim", "checks it"),
        _ => return None,
    };
    let path = path.display();
    let fault = Fault::new(
        Code::BadFile,
        format!("`{path}` is {kind}, and not a script"),
    );
    Some(fault.hint(format!("`camscript {command} {path}` {purpose}")))
}
