//! Prints lines, diagnostics and a progress bar. A closed pipe is not an error.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr, stdout};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::diagnostic::Diagnostic;
use crate::job::Job;
use crate::progress::Progress;
use crate::source::Sources;

/// How many errors, and how many warnings, are printed. Later ones often follow from the first.
const MAX_DIAGNOSTICS: usize = 25;
/// Work that ends sooner than this shows no progress bar.
const BAR_DELAY: Duration = Duration::from_secs(1);
/// The number of positions that the bar has.
const BAR_STEPS: u64 = 1000;
/// The variables that Windows Terminal, VS Code and Git Bash set. The older console window of
/// Windows sets none, and would print the colours' codes as text.
const ANSI_TERMINAL_VARIABLES: [&str; 3] = ["WT_SESSION", "TERM_PROGRAM", "TERM"];

/// Prints a line on standard output.
pub fn print_out(line: impl Display) {
    let _ = writeln!(stdout().lock(), "{line}");
}

/// Prints a line on standard error.
pub fn print_err(line: impl Display) {
    let _ = writeln!(stderr().lock(), "{line}");
}

/// Shows an error that points into no text.
pub fn show_error(error: impl Into<Diagnostic>) {
    show_diagnostics([&error.into()], &Sources::default());
}

/// Whether standard error is a terminal that knows ANSI colours, and the user has not turned them off.
fn shows_colour() -> bool {
    let is_set = |variable: &str| std::env::var_os(variable).is_some_and(|value| !value.is_empty());
    let knows_ansi = !cfg!(windows) || ANSI_TERMINAL_VARIABLES.into_iter().any(is_set);
    stderr().is_terminal() && knows_ansi && !is_set("NO_COLOR")
}

/// Prints warnings and then errors, so that the errors end up nearest the prompt.
pub fn show_diagnostics<'a>(
    diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
    sources: &Sources,
) {
    let colour = shows_colour();
    let (errors, warnings): (Vec<&Diagnostic>, Vec<_>) =
        diagnostics.into_iter().partition(|found| found.is_error());
    for (group, kind) in [(warnings, "warnings"), (errors, "errors")] {
        for diagnostic in group.iter().take(MAX_DIAGNOSTICS) {
            print_err(format!("{}\n", diagnostic.render(sources, colour)));
        }
        if group.len() > MAX_DIAGNOSTICS {
            print_err(format!(
                "and {} more {kind}\n",
                group.len() - MAX_DIAGNOSTICS
            ));
        }
    }
}

/// Prints a job's `echo` lines and its diagnostics.
pub fn show_job(job: &Job) {
    if !job.echo.is_empty() {
        print_out(format!("ECHO: {}", job.echo.join("\nECHO: ")));
    }
    show_diagnostics(job.all_diagnostics(), &job.sources);
}

/// A progress bar that appears on a terminal after [`BAR_DELAY`], and is erased when this is
/// dropped.
pub struct ProgressDisplay(Arc<Mutex<Option<ProgressBar>>>);

impl ProgressDisplay {
    pub fn new() -> Self {
        Self(Arc::default())
    }

    /// A handle whose reports move this bar.
    pub fn progress(&self) -> Progress {
        if !stderr().is_terminal() {
            return Progress::default();
        }
        let shared = self.0.clone();
        let began = Instant::now();
        Progress::new(move |stage, fraction| {
            if began.elapsed() < BAR_DELAY {
                return;
            }
            let mut bar = shared.lock().unwrap_or_else(PoisonError::into_inner);
            let bar = bar.get_or_insert_with(new_bar);
            if bar.message() != stage {
                bar.set_message(stage.to_owned());
            }
            bar.set_position((fraction * BAR_STEPS as f64) as u64);
        })
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .for_each(ProgressBar::finish_and_clear);
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:20} [{bar:40}] {percent:>3}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("=> ");
    ProgressBar::new(BAR_STEPS).with_style(style)
}
