//! Rebuilds a script whenever a file that it read changes, and serves a live page of the result.
//!
//! ```text
//! WatchedDisk --file changed--> RebuildSignal <--control moved-- PageState <--HTTP--> browser
//!      ^                              |                              ^
//!      +----------reads---------- build loop ---------results--------+
//! ```
//!
//! A build has two halves. The first plans, cuts, checks and meshes what the edit changed, and shows that. The
//! second makes the surface that a fresh build would, which must be done whole, and writes the files.

mod access;
mod files;
mod http;
mod overrides;
mod page_state;

mod signal;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub use self::access::Access;
use self::files::WatchedDisk;
pub use self::http::Server;
use self::page_state::PageState;

use self::signal::RebuildSignal;
use crate::diagnostic::{Code, Fault};
use crate::job::{Cache, Format, Job, Options, OutputFile};
use crate::progress::Progress;
use crate::source::{World, decode};
use crate::syntax::customizer;
use crate::viewer;

/// One save causes several file events. A build waits until none has come for this long.
const DEBOUNCE: Duration = Duration::from_millis(4);
/// The longest that a build waits for a save to end. A file that is still missing or empty after
/// this is taken to be so on purpose.
const MAX_SAVE_TIME: Duration = Duration::from_millis(200);
/// After the picture, a build waits this long for another change before it begins on the files. Parts of
/// that work cannot be cancelled, and would hold up a slider.
const PAUSE_BEFORE_FILES: Duration = Duration::from_millis(50);
/// How often files are polled, for file systems that send no events.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

/// Locks a mutex even if a thread panicked while holding it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Builds and serves until the process ends. `write_outputs` is called with each build that no
/// newer one has cancelled, and returns whether its G-code was written.
pub fn run(
    script: &Path,
    options: &Options,
    servers: Vec<Server>,
    mut write_outputs: impl FnMut(&Job, &[OutputFile]) -> bool,
) -> ! {
    let mut watcher = Watcher::new(script, options);
    for server in servers {
        let page = watcher.page.clone();
        std::thread::spawn(move || server.serve(&|request| page.respond(request)));
    }
    loop {
        watcher.build_and_write(&mut write_outputs);
        watcher.wait_for_change();
    }
}

/// The state that the build loop keeps from one build to the next.
struct Watcher<'a> {
    script: &'a Path,
    options: &'a Options,
    signal: Arc<RebuildSignal>,
    page: Arc<PageState>,
    disk: WatchedDisk,
    cache: Cache,
}

impl<'a> Watcher<'a> {
    fn new(script: &'a Path, options: &'a Options) -> Self {
        let signal = Arc::new(RebuildSignal::default());
        let title = viewer::file_name(script);
        let page = PageState::new(title, options.defines.clone(), signal.clone());
        let on_change = signal.clone();
        Self {
            script,
            options,
            signal,
            page: Arc::new(page),
            disk: WatchedDisk::new(move || on_change.request(Duration::ZERO)),
            cache: Cache::persistent(),
        }
    }

    /// Runs one build and writes its outputs, unless a newer change cancels it first.
    fn build_and_write(&mut self, write_outputs: &mut impl FnMut(&Job, &[OutputFile]) -> bool) {
        let progress = self.page.progress();
        self.signal.begin_build(&progress);
        self.disk.clear();
        let Some(job) = self.build(&progress) else {
            return;
        };
        let files = job.files();
        if progress.check().is_err() {
            return;
        }
        let succeeded = write_outputs(&job, &files);
        // A job with an error or a failed check already shows why it has no G-code.
        let write_problem = (!succeeded && job.may_emit_gcode()).then(|| {
            let fault = Fault::new(
                Code::Io,
                "the outputs could not be written; the terminal says why",
            );
            viewer::problem(&fault.into(), None, &job.sources)
        });
        self.page.finish_build(&job, files, write_problem);
    }

    /// Builds the job, and shows it on the page as soon as it is checked.
    /// Returns `None` if the build was cancelled.
    fn build(&mut self, progress: &Progress) -> Option<Job> {
        let began = Instant::now();
        let mut job = self.plan(progress);
        job.simulate_for_page(&mut self.cache, progress);
        progress.check().ok()?;
        self.page.show_job(&job, began);

        self.signal.give_way(PAUSE_BEFORE_FILES);
        progress.check().ok()?;
        // This resumes from the last stage, and so has little but the surface to make.
        job.simulate(&mut self.cache, progress);
        progress.check().ok()?;
        self.page.show_exact_surfaces(&job);

        // Only the outputs that the user asked for are written.
        job.options.emit.clone_from(&self.options.emit);
        Some(job)
    }

    /// Runs the script with the values of the page's controls.
    fn plan(&mut self, progress: &Progress) -> Job {
        let text = self.disk.read(self.script).ok();
        let parameters = text.map(|bytes| customizer::parameters(&decode(&bytes)));
        let mut options = self.options.clone();
        options.defines = self.page.begin_build(parameters);
        // The live page needs the same data as the HTML output, whether or not that is written.
        options.emit.push(Format::Html);
        Job::plan(self.script, &options, &self.disk, &mut self.cache, progress)
    }

    /// Blocks until a rebuild is due and the save that caused it has ended.
    fn wait_for_change(&self) {
        while !self.signal.wait(POLL_INTERVAL) && !self.disk.has_changed() {}
        let changed_at = Instant::now();
        loop {
            let is_saving = self.signal.wait(DEBOUNCE) || self.disk.is_half_saved();
            if !is_saving || changed_at.elapsed() >= MAX_SAVE_TIME {
                return;
            }
        }
    }
}
