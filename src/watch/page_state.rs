//! Holds what the live page shows, and answers its HTTP requests.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use serde_json::{Value, json};

use super::http::{Request, Response};
use super::lock;
use super::overrides::Overrides;
use super::signal::RebuildSignal;
use crate::job::{Job, OutputFile, Verdict};
use crate::program::Program;
use crate::progress::Progress;
use crate::stock;
use crate::syntax::customizer::Parameter;
use crate::viewer::{self, Chunked};

/// How long a request for the status is held open while nothing changes.
const LONG_POLL_TIMEOUT: Duration = Duration::from_secs(25);
/// The shortest time between two progress reports to the page.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
/// Moving a control does not cancel a build that is younger than this.
const SLIDER_GRACE: Duration = Duration::from_millis(300);
/// The page is sent at most this many diagnostics.
const MAX_PROBLEMS: usize = 200;
/// A page that has one of this many latest scenes is sent only what has changed since.
const KEPT_SCENES: usize = 3;
const BINARY: &str = "application/octet-stream";

/// The state that the build loop writes and the server's threads read.
pub struct PageState {
    title: String,
    /// The process's start time, in microseconds. It tells this process's versions from those of an
    /// earlier one on the same port.
    epoch: u128,
    signal: Arc<RebuildSignal>,
    status: Mutex<BuildStatus>,
    /// Wakes the long polls when `status` changes.
    changed: Condvar,
    /// The simulator's cache for showing the stock part-way along the timeline.
    timeline_cache: Mutex<stock::Cache>,
}

/// The latest results, and what the build loop is doing.
#[derive(Default)]
struct BuildStatus {
    /// Counts the changes, so that the page can ask for whatever is newer than it has.
    version: u64,
    /// The latest scenes, the newest last.
    scenes: VecDeque<Arc<Scene>>,
    /// The job that the newest scene shows.
    job: Option<ShownJob>,
    /// A packet from [`viewer::surfaces`], if the exact engine has bettered the newest scene.
    exact_surfaces: Option<Arc<Vec<u8>>>,
    /// The message to show while a build is running.
    busy: Option<String>,
    /// Whether the latest build gave no scene, so that the one shown is from an earlier build.
    is_stale: bool,
    /// How long the latest build took to give its picture.
    time_to_picture: Duration,
    problems: Vec<Value>,
    overrides: Overrides,
    downloads: Vec<Download>,
}

/// A packet from [`viewer::scene`].
struct Scene {
    /// The status version at which this scene arrived.
    version: String,
    packet: Chunked,
}

#[derive(Clone)]
struct ShownJob {
    /// The program of each blank.
    programs: Arc<[Program]>,
    /// Cancels the timeline's simulations of this job when another scene replaces it.
    timeline_progress: Progress,
}

/// An output file that the page offers.
struct Download {
    name: String,
    bytes: Arc<Vec<u8>>,
}

impl Download {
    fn describe(&self) -> Value {
        json!({"name": self.name, "size": self.bytes.len(), "url": file_url(&self.name)})
    }
}

impl BuildStatus {
    fn add_scene(&mut self, scene: Scene, programs: Arc<[Program]>) {
        if self.scenes.len() == KEPT_SCENES {
            self.scenes.pop_front();
        }
        self.scenes.push_back(Arc::new(scene));
        self.exact_surfaces = None;
        let shown = ShownJob {
            programs,
            timeline_progress: Progress::default(),
        };
        if let Some(outdated) = self.job.replace(shown) {
            outdated.timeline_progress.cancel();
        }
    }
}

impl PageState {
    pub fn new(title: String, defines: Vec<String>, signal: Arc<RebuildSignal>) -> Self {
        Self {
            title,
            epoch: SystemTime::now()
                .duration_since(UNIX_EPOCH)
                .unwrap_or_default()
                .as_micros(),
            signal,
            status: Mutex::new(BuildStatus {
                overrides: Overrides::new(defines),
                busy: Some("Building".into()),
                ..BuildStatus::default()
            }),
            changed: Condvar::new(),
            timeline_cache: Mutex::new(stock::Cache::default()),
        }
    }

    /// Locks the status for a change. The page is sent the new version when the guard is dropped.
    fn update(&self) -> MutexGuard<'_, BuildStatus> {
        let mut status = lock(&self.status);
        status.version += 1;
        self.changed.notify_all();
        status
    }

    /// A handle for one build, whose stages are shown on the page.
    pub fn progress(self: &Arc<Self>) -> Progress {
        let page = self.clone();
        let last_report = Mutex::new(Instant::now());
        Progress::new(move |stage, fraction| {
            if let Ok(mut last_report) = last_report.try_lock()
                && last_report.elapsed() > PROGRESS_INTERVAL
            {
                *last_report = Instant::now();
                page.update().busy = Some(format!("Building: {stage} {:.0}%", fraction * 100.0));
            }
        })
    }

    /// Takes the script's parameters, if it could be read, and returns the `-D` values to build
    /// with.
    pub fn begin_build(&self, parameters: Option<Vec<Parameter>>) -> Vec<String> {
        let mut status = self.update();
        status.busy = Some("Building".into());
        status.downloads = Vec::new();
        if let Some(parameters) = parameters {
            status.overrides.set_parameters(parameters);
        }
        status.overrides.defines()
    }

    /// Shows a checked job, whose build `began` then. If it has no scene, the last one stays and is marked
    /// as stale.
    pub fn show_job(&self, job: &Job, began: Instant) {
        let (packet, programs) = rayon::join(
            || job.scene().map(Chunked::new),
            || job.programs().cloned().collect(),
        );
        let problems = problems_of(job);
        let mut status = self.update();
        status.busy = Some("Checked; writing the files".into());
        status.problems = problems;
        status.is_stale = packet.is_none();
        status.time_to_picture = began.elapsed();
        if let Some(packet) = packet {
            let version = self.version_tag(status.version);
            status.add_scene(Scene { version, packet }, programs);
        }
    }

    /// Offers the surfaces that the exact engine has made for the job that is on show.
    pub fn show_exact_surfaces(&self, job: &Job) {
        if job.verdict() != Verdict::Failed
            && let Some(packet) = job.exact_surfaces()
        {
            self.update().exact_surfaces = Some(Arc::new(packet));
        }
    }

    /// Offers the build's files for download. `problem` reports a failure to write them.
    pub fn finish_build(&self, job: &Job, files: Vec<OutputFile>, problem: Option<Value>) {
        // The exact engine may have refused the job since it was shown.
        let mut problems = problems_of(job);
        problems.extend(problem);
        let mut status = self.update();
        status.busy = None;
        status.problems = problems;
        status.downloads = files
            .into_iter()
            .map(|file| Download {
                name: file.name,
                bytes: Arc::new(file.bytes),
            })
            .collect();
    }

    /// Routes a request. Everything is served from memory, so no URL can reach the disk.
    pub fn respond(&self, request: &Request) -> Response {
        let response = match (request.method.as_str(), request.path.as_str()) {
            ("GET", "status") => Some(self.poll_status(request.parameter("after"))),
            ("GET", "scene") => self.scene(request.parameter("have")),
            ("GET", "exact") => self.exact_surfaces(request.parameter("scene")),
            ("GET", "stock") => self.stock_at(request),
            ("GET", path) => asset(path).or_else(|| self.download(path)),
            ("POST", "parameters") => Some(self.set_overrides(&request.body)),
            _ => None,
        };
        response.unwrap_or_else(|| Response::error("404 Not Found"))
    }

    fn version_tag(&self, version: u64) -> String {
        format!("{}-{version}", self.epoch)
    }

    /// The newest scene. If the page says which it has, even none, it is sent as a delta.
    fn scene(&self, had: Option<String>) -> Option<Response> {
        let scenes = lock(&self.status).scenes.clone();
        let newest = scenes.back()?;
        let Some(had) = had else {
            return Some(Response::ok(BINARY, newest.packet.bytes.clone()));
        };
        let old = scenes.iter().find(|scene| scene.version == had);
        let delta = newest
            .packet
            .delta_from(old.map(|old| &old.packet), json!(newest.version));
        Some(Response::ok(BINARY, delta))
    }

    /// The exact surfaces for the scene of this version, while it is the newest.
    fn exact_surfaces(&self, scene: Option<String>) -> Option<Response> {
        let status = lock(&self.status);
        let is_newest = status.scenes.back()?.version == scene?;
        let packet = status.exact_surfaces.clone().filter(|_| is_newest)?;
        Some(Response::ok(BINARY, packet))
    }

    fn download(&self, path: &str) -> Option<Response> {
        let status = lock(&self.status);
        let file = status
            .downloads
            .iter()
            .find(|file| file_url(&file.name) == path)?;
        Some(Response::ok(BINARY, file.bytes.clone()))
    }

    /// A long poll: waits until the status differs from the `known` version, then returns it.
    fn poll_status(&self, known: Option<String>) -> Response {
        let is_known = |status: &mut BuildStatus| known == Some(self.version_tag(status.version));
        let waited =
            self.changed
                .wait_timeout_while(lock(&self.status), LONG_POLL_TIMEOUT, is_known);
        let status = waited.unwrap_or_else(PoisonError::into_inner).0;
        let files = status.downloads.iter().map(Download::describe);
        let mut live = json!({
            "version": self.version_tag(status.version),
            "scene": status.scenes.back().map(|scene| &scene.version),
            "hasExact": status.exact_surfaces.is_some(),
            "busy": status.busy,
            "stale": status.is_stale,
            "seconds": status.time_to_picture.as_secs_f64(),
        });
        status.overrides.describe(&mut live);
        let body = json!({
            "title": self.title,
            "problems": status.problems,
            "files": files.collect::<Value>(),
            "live": live,
        });
        Response::ok("application/json", body.to_string().into_bytes())
    }

    /// Simulates the stock as far as the point of the timeline that the request names.
    fn stock_at(&self, request: &Request) -> Option<Response> {
        let shown = lock(&self.status).job.clone()?;
        let program = shown.programs.get(request.parameter::<usize>("blank")?)?;
        let fraction = request
            .parameter("share")
            .filter(|fraction| (0.0..=1.0).contains(fraction))?;
        let segment = request.parameter("segment")?;
        let packet = viewer::stock_at(
            program,
            segment,
            fraction,
            &mut lock(&self.timeline_cache),
            &shown.timeline_progress,
        );
        Some(Response::ok(BINARY, packet.ok()?))
    }

    /// Takes the values of the page's controls as a JSON object, and requests a rebuild.
    fn set_overrides(&self, body: &[u8]) -> Response {
        let Ok(values) = serde_json::from_slice(body) else {
            return Response::error("400 Bad Request");
        };
        let mut status = self.update();
        status.overrides.set_values(values);
        status.busy.get_or_insert_with(|| "Building".into());
        self.signal.request(SLIDER_GRACE);
        Response::ok("text/plain", Vec::new())
    }
}

fn problems_of(job: &Job) -> Vec<Value> {
    let mut problems = job.problems();
    problems.truncate(MAX_PROBLEMS);
    problems
}

fn asset(path: &str) -> Option<Response> {
    let (media_type, text) = viewer::asset(path)?;
    Some(Response::ok(media_type, Vec::from(text)))
}

/// The relative URL at which an output file is served.
fn file_url(name: &str) -> String {
    let percent_encode = |byte: u8| match byte {
        b'.' | b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    format!(
        "files/{}",
        name.bytes().map(percent_encode).collect::<String>()
    )
}
