//! Runs one build in memory, from a script or a G-code file to the bytes of its outputs.
//!
//! A build has four stages. Only the last touches the output folder.
//!
//! 1. [`Job::plan`] runs the script, which gives a [`Program`] for each blank, adapts their feeds
//!    if that is asked for, and posts them.
//! 2. [`Job::simulate`] cuts the stock and runs the checks.
//! 3. [`Job::files`] renders the outputs that were requested.
//! 4. [`Job::write`] puts them on disk.

mod adapt;
mod cache;
pub(crate) mod config;
pub(crate) mod disk;
mod files;
mod options;
mod output_folder;
#[cfg(test)]
mod random_jobs;
mod sheets;
#[cfg(test)]
pub(crate) mod testing;
mod view;

use std::path::{Path, PathBuf};

pub use cache::Cache;
pub use files::OutputFile;
pub(crate) use files::assembly_picture;
pub use options::{Format, Options};
pub(crate) use output_folder::{check_name, lock_writes, write_atomically};

use crate::diagnostic::{Code, Diagnostic, Fault};
use crate::eval::{self, Extra};
use crate::load::Loads;
use crate::post::{self, Post, PostedFile};
use crate::program::Program;
use crate::progress::Progress;
use crate::report::{Message, Report, SheetReport, SimulationStats};
use crate::sheets::Sheet;
use crate::source::{RecordingWorld, Sources, World};
use crate::stock::{self, Simulation, SurfaceUse};

/// How a build ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The build succeeded, perhaps with warnings.
    Built,
    /// The cut has a fault. There is a preview and a report, but G-code and DXF only under [`Options::force`].
    CheckFailed,
    /// The input has an error, and there are no files.
    Failed,
}

/// A finished build.
pub struct Job {
    /// The script or G-code file that the job was built from.
    pub(crate) input: PathBuf,
    pub(crate) options: Options,
    /// Every text that was read, for diagnostics to point into.
    pub(crate) sources: Sources,
    /// The lines that the script printed.
    pub(crate) echo: Vec<String>,
    /// The diagnostics that belong to no single blank.
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) blanks: Vec<Blank>,
    /// The tables and assembly pictures that the script declared.
    pub(crate) extras: Vec<Extra>,
    /// What lies on each blank that is a nested sheet, in the order of the blanks.
    pub(crate) sheets: Vec<Sheet>,
    /// Every tool that was available to the script.
    pub(crate) tools: Vec<crate::cutter::ToolSpec>,
    /// The extensions of the outputs that the script turned off with `omit`.
    omitted: Vec<String>,
    /// Every path that the build tried to read, whether or not it exists.
    pub(crate) paths_read: Vec<PathBuf>,
    /// What had to be guessed about a G-code input, so that the post does not state it as fact.
    pub(crate) guesses: post::Guesses,
    /// Whether an error stopped the build. A failed check does not set this.
    failed: bool,
}

/// One piece of stock, with its moves and the results derived from them.
pub(crate) struct Blank {
    pub program: Program,
    /// The estimated run time before feeds were adapted, if they were.
    pub plain_seconds: Option<f64>,
    /// The G-code files. This is empty if no requested output needs G-code.
    pub posted: Vec<PostedFile>,
    /// How the G-code is read back for the checks, unless there is none or its post forbids that.
    controller: Option<post::Controller>,
    /// The cut stock and the checks' findings, if the job has been simulated.
    pub simulation: Option<Simulation>,
}

impl Job {
    /// Builds a script. It computes only what `options` ask for, and writes nothing.
    pub fn build(script: &Path, options: &Options, world: &dyn World) -> Self {
        Self::rebuild(
            script,
            options,
            world,
            &mut Cache::default(),
            &Progress::default(),
        )
    }

    /// Like [`Self::build`], but with a cache from earlier builds and a way to cancel.
    pub(crate) fn rebuild(
        script: &Path,
        options: &Options,
        world: &dyn World,
        cache: &mut Cache,
        progress: &Progress,
    ) -> Self {
        let mut job = Self::plan(script, options, world, cache, progress);
        job.simulate(cache, progress);
        job
    }

    /// Runs the script and posts its programs, without simulating them.
    pub(crate) fn plan(
        script: &Path,
        options: &Options,
        world: &dyn World,
        cache: &mut Cache,
        progress: &Progress,
    ) -> Self {
        Self::from_programs_with(
            script,
            options,
            world,
            cache,
            progress,
            |job, world, cache| job.run_script(script, world, &mut cache.plans, progress),
        )
    }

    /// Evaluates the script, and returns a program for each blank or else the first error.
    fn run_script(
        &mut self,
        script: &Path,
        world: &dyn World,
        plans: &mut eval::Cache,
        progress: &Progress,
    ) -> Result<Vec<Program>, Diagnostic> {
        let inputs = config::script_inputs(self, world)?;
        let outcome = eval::run(script, &inputs, world, &mut self.sources, plans, progress);
        self.echo = outcome.echo;
        self.extras = outcome.extras;
        self.sheets = outcome.sheets;
        self.tools = outcome.tools;

        let (errors, warnings): (Vec<_>, _) = outcome
            .diagnostics
            .into_iter()
            .partition(Diagnostic::is_error);
        self.diagnostics.extend(warnings);
        if let Some(error) = errors.into_iter().next() {
            return Err(error);
        }
        if outcome.programs.is_empty() && self.extras.is_empty() && !self.options.emit.is_empty() {
            let message = format!(
                "`{}` sets up no stock, so there is nothing to build",
                script.display()
            );
            let fault = Fault::new(Code::NoStock, message)
                .hint("begin with `setupstock(length, width, thickness);`");
            return Err(fault.into());
        }
        let has_part = |program: &Program| program.part.is_some();
        if self.options.emits(&[Format::Part]) && !outcome.programs.iter().any(has_part) {
            let warning = Fault::new(Code::Skipped, "`--emit part` has no part to write")
                .hint("declare one with `part() SOLID;`");
            self.diagnostics.push(Diagnostic::from(warning).warning());
        }
        self.omitted = outcome.omitted;
        Ok(outcome.programs)
    }

    /// Posts the programs that `load_programs` returns, without simulating them. The callback may
    /// add sources and warnings to the job.
    pub(crate) fn from_programs(
        input: &Path,
        options: &Options,
        world: &dyn World,
        progress: &Progress,
        load_programs: impl FnOnce(&mut Job, &dyn World) -> Result<Vec<Program>, Diagnostic>,
    ) -> Self {
        let cache = &mut Cache::default();
        Self::from_programs_with(input, options, world, cache, progress, |job, world, _| {
            load_programs(job, world)
        })
    }

    /// As [`Self::from_programs`], with a cache from earlier builds.
    fn from_programs_with(
        input: &Path,
        options: &Options,
        world: &dyn World,
        cache: &mut Cache,
        progress: &Progress,
        load_programs: impl FnOnce(&mut Job, &dyn World, &mut Cache) -> Result<Vec<Program>, Diagnostic>,
    ) -> Self {
        let mut job = Self {
            input: input.into(),
            options: options.clone(),
            sources: Sources::default(),
            echo: Vec::new(),
            diagnostics: Vec::new(),
            blanks: Vec::new(),
            extras: Vec::new(),
            sheets: Vec::new(),
            tools: Vec::new(),
            omitted: Vec::new(),
            paths_read: Vec::new(),
            guesses: post::Guesses::default(),
            failed: false,
        };
        let world = RecordingWorld::new(world);
        let result = load_programs(&mut job, &world, cache)
            .and_then(|programs| job.post(programs, &world, cache, progress));
        job.paths_read = world.paths();
        result.unwrap_or_else(|error| job.fail(error));
        job
    }

    /// Records an error that stops the build.
    pub(crate) fn fail(&mut self, error: impl Into<Diagnostic>) {
        self.diagnostics.push(error.into());
        self.failed = true;
    }

    /// Adds a blank for each program, with its G-code if that is needed. A post named in the
    /// options overrides the machine's.
    fn post(
        &mut self,
        programs: Vec<Program>,
        world: &dyn World,
        cache: &mut Cache,
        progress: &Progress,
    ) -> Result<(), Diagnostic> {
        let adapted = cache.map_blanks(programs, |program, cache| {
            self.adapt_feeds(program, &mut cache.loads, progress)
        });
        for adapted in adapted {
            let (program, plain_seconds) = adapted?;
            let mut posted = Vec::new();
            let mut controller = None;
            if self.options.needs_gcode() {
                let name = self
                    .options
                    .post
                    .as_deref()
                    .or(program.machine.post.as_deref())
                    .unwrap_or(post::DEFAULT_POST);
                let options = post::Options {
                    name: self.stem(&program),
                    split_tools: self.options.split_tools,
                };
                let mut post = Post::load(name, world, &mut self.sources)?;
                post.guesses = self.guesses.clone();
                posted = post.write(&program, &options, progress)?;
                controller = post.controller(&program);
            }
            self.blanks.push(Blank {
                program,
                plain_seconds,
                posted,
                controller,
                simulation: None,
            });
        }
        Ok(())
    }

    /// Cuts the stock, if the checks or the outputs need it.
    pub(crate) fn simulate(&mut self, cache: &mut Cache, progress: &Progress) {
        self.simulate_for(SurfaceUse::Files, cache, progress);
    }

    /// As [`Self::simulate`], with the same checks, but the surfaces are only for the live page.
    #[cfg(feature = "watch")]
    pub(crate) fn simulate_for_page(&mut self, cache: &mut Cache, progress: &Progress) {
        self.simulate_for(SurfaceUse::Screen, cache, progress);
    }

    fn simulate_for(&mut self, surface_use: SurfaceUse, cache: &mut Cache, progress: &Progress) {
        let Some(options) = self.options.simulation().filter(|_| !self.failed) else {
            return;
        };
        let simulate = |blank: &Blank, cache: &mut stock::Cache| {
            let written =
                (blank.controller.as_ref()).map(|controller| (&blank.posted[..], controller));
            stock::simulate_as_written(
                &blank.program,
                written,
                surface_use,
                &options,
                cache,
                progress,
            )
        };
        let simulations = cache.map_blanks(self.blanks.iter().collect(), simulate);
        for (index, simulation) in simulations.into_iter().enumerate() {
            match simulation {
                Ok(simulation) => self.blanks[index].simulation = Some(simulation),
                Err(fault) => return self.fail(fault),
            }
        }
    }

    /// How the build ended.
    pub fn verdict(&self) -> Verdict {
        if self.failed {
            Verdict::Failed
        } else if self.all_diagnostics().any(Diagnostic::is_error) {
            Verdict::CheckFailed
        } else {
            Verdict::Built
        }
    }

    /// Whether files that could drive a machine may be output: the checks passed, or were
    /// overridden with `force`.
    pub(crate) fn may_emit_gcode(&self) -> bool {
        self.verdict() == Verdict::Built || (!self.failed && self.options.force)
    }

    /// The job's own diagnostics, followed by each blank's.
    pub(crate) fn all_diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics
            .iter()
            .chain(self.blanks.iter().flat_map(Blank::diagnostics))
    }

    /// The errors and warnings.
    pub fn messages(&self) -> Vec<Message> {
        self.all_diagnostics()
            .map(|diagnostic| Message::new(diagnostic, &self.sources))
            .collect()
    }

    /// The lines that `echo` printed, without `ECHO: `.
    pub fn echo(&self) -> &[String] {
        &self.echo
    }

    /// The input's name without its extension, which every output's name begins with.
    pub(crate) fn name(&self) -> String {
        self.input
            .file_stem()
            .map_or("part".into(), |stem| stem.to_string_lossy().into_owned())
    }

    /// The start of the file names of one blank: `part`, or `part.lid` for a blank named `lid`.
    pub(crate) fn stem(&self, program: &Program) -> String {
        match &program.name {
            Some(blank) => format!("{}.{blank}", self.name()),
            None => self.name(),
        }
    }

    /// The lengths, times and diagnostics of one blank.
    pub(crate) fn report(&self, blank: &Blank) -> Report {
        let cut = blank
            .simulation
            .as_ref()
            .map_or_else(SimulationStats::default, |simulation| SimulationStats {
                removed_volume: Some(simulation.removed_volume),
                engine: Some(simulation.engine.name()),
                resolution: Some(simulation.resolution),
                worst_gouge: simulation.worst_gouge,
                most_left: simulation.most_left,
            });
        let mut report = Report::new(
            &blank.program,
            cut,
            blank.loads(),
            self.diagnostics.iter().chain(blank.diagnostics()),
            &self.sources,
        );
        report.sheet = self.sheet_of(blank).map(SheetReport::new);
        report.seconds_saved = blank
            .plain_seconds
            .map(|plain| (plain - report.total.seconds).max(0.0));
        report
    }
}

impl Blank {
    /// The load along the path, if the checks have been run.
    pub fn loads(&self) -> Option<&Loads> {
        self.simulation.as_ref()?.loads.as_ref()
    }

    /// The post's warnings, followed by the checks' findings.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let posting = self.posted.iter().flat_map(|file| &file.warnings);
        posting.chain(
            self.simulation
                .iter()
                .flat_map(|simulation| &simulation.diagnostics),
        )
    }
}
