//! A [`World`] that reads from disk, and calls back when a file that it read changes.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use notify::event::ModifyKind;
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::lock;
use crate::job::disk::{real_path, retry_while_in_use};
use crate::source::{Disk, World};

/// The metadata by which a change to a file is noticed.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
}

/// The file's present stamp, or `None` if it is missing.
fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = std::fs::metadata(path).ok()?;
    Some(Stamp {
        length: metadata.len(),
        modified: metadata.modified().ok(),
    })
}

/// The files that a build read or looked for, each with its stamp at the time.
type Stamps = BTreeMap<PathBuf, Option<Stamp>>;

/// The disk, with a watch on everything that is read through it.
///
/// It watches folders and not files, because many editors save by renaming a new file over the
/// old one. Each watch begins before the read, so no change can slip between the two.
pub struct WatchedDisk {
    stamps: Arc<Mutex<Stamps>>,
    /// This is `None` if the system gives no file events. [`Self::has_changed`] still works.
    watches: Mutex<Option<FolderWatches>>,
}

/// The system's watcher, and the folders registered with it.
struct FolderWatches {
    watcher: RecommendedWatcher,
    folders: BTreeSet<PathBuf>,
}

impl FolderWatches {
    /// Watches the nearest existing folder above `file`.
    fn watch_parent_of(&mut self, file: &Path) {
        if let Some(folder) = file.ancestors().skip(1).find(|folder| folder.is_dir())
            && !self.folders.contains(folder)
            && self
                .watcher
                .watch(folder, RecursiveMode::NonRecursive)
                .is_ok()
        {
            self.folders.insert(folder.into());
        }
    }

    fn clear(&mut self) {
        for folder in std::mem::take(&mut self.folders) {
            // The watch on a folder that was removed is gone already.
            let _ = self.watcher.unwatch(&folder);
        }
    }
}

/// Reading changes no file. Nor does a folder's new date, which Windows reports whenever anything is
/// written in that folder, a build's own outputs included.
fn may_change_a_file(event: &Event) -> bool {
    match event.kind {
        EventKind::Access(_) => false,
        EventKind::Modify(ModifyKind::Any | ModifyKind::Metadata(_)) => {
            event.need_rescan() || !event.paths.iter().all(|path| path.is_dir())
        }
        _ => true,
    }
}

/// Whether an event at `event_path` bears on a file that was read with the `recorded` stamp.
fn affects(event_path: &Path, file: &Path, recorded: Option<Stamp>) -> bool {
    // An event on a folder above a missing file may be that folder's creation.
    file.starts_with(event_path)
        && (file == event_path || recorded.is_none() || stamp(file) != recorded)
}

impl WatchedDisk {
    /// `on_change` is called from the watcher's thread.
    pub fn new(on_change: impl Fn() + Send + 'static) -> Self {
        let stamps = Arc::<Mutex<Stamps>>::default();
        let watched = stamps.clone();
        let watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let Some(event) = event.ok().filter(may_change_a_file) else {
                return;
            };
            let is_affected = |(file, &recorded): (&PathBuf, &Option<Stamp>)| {
                event.paths.iter().any(|path| affects(path, file, recorded))
            };
            if event.need_rescan() || lock(&watched).iter().any(is_affected) {
                on_change();
            }
        });
        let watches = watcher.ok().map(|watcher| FolderWatches {
            watcher,
            folders: BTreeSet::new(),
        });
        Self {
            stamps,
            watches: Mutex::new(watches),
        }
    }

    /// Stops watching everything, ready for a new build.
    pub fn clear(&self) {
        lock(&self.stamps).clear();
        if let Some(watches) = &mut *lock(&self.watches) {
            watches.clear();
        }
    }

    /// Polls the files for a change, since network drives and some containers send no events.
    pub fn has_changed(&self) -> bool {
        lock(&self.stamps)
            .iter()
            .any(|(file, recorded)| stamp(file) != *recorded)
    }

    /// Whether a file that had content is missing or empty, as it is for a moment while an editor
    /// saves.
    pub fn is_half_saved(&self) -> bool {
        let has_content = |stamp: Option<Stamp>| stamp.is_some_and(|stamp| stamp.length > 0);
        lock(&self.stamps)
            .iter()
            .any(|(file, &recorded)| has_content(recorded) && !has_content(stamp(file)))
    }
}

impl World for WatchedDisk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        for file in watched_paths(path) {
            if let Some(watches) = &mut *lock(&self.watches) {
                watches.watch_parent_of(&file);
            }
            let now = stamp(&file);
            lock(&self.stamps).entry(file).or_insert(now);
        }
        // The first event of a save may come while the editor still holds the file.
        retry_while_in_use(|| Disk.read(path))
    }
}

/// The paths by which the system's events may name a file, which need not exist: its place in its
/// canonical folder and, if it is a link, its target.
fn watched_paths(path: &Path) -> BTreeSet<PathBuf> {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let in_canonical_folder = |folder: &Path| {
        let canonical = real_path(folder).ok()?;
        Some(canonical.join(path.strip_prefix(folder).ok()?))
    };
    let location = path.ancestors().skip(1).find_map(in_canonical_folder);
    let target = real_path(&path).ok();
    location.into_iter().chain(target).collect()
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::sync::mpsc::channel;
    use std::time::Duration;

    use super::*;

    /// Whether `change` causes a callback, in a folder where `a.cam` was read and `lib/b.cam` was
    /// looked for.
    fn notifies(change: impl Fn(&Path) -> io::Result<()>, timeout: Duration) -> bool {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("a.cam"), "1").unwrap();
        let (sender, receiver) = channel();
        let disk = WatchedDisk::new(move || sender.send(()).unwrap_or_default());
        assert!(
            disk.read(&folder.path().join("a.cam")).is_ok()
                && disk.read(&folder.path().join("lib/b.cam")).is_err()
        );
        change(folder.path()).unwrap();
        receiver.recv_timeout(timeout).is_ok()
    }

    #[test]
    fn every_way_of_saving_notifies() {
        let long = Duration::from_secs(20);
        assert!(notifies(|at| fs::write(at.join("a.cam"), "2"), long));
        assert!(notifies(
            |at| fs::write(at.join("new"), "2")
                .and_then(|()| fs::rename(at.join("new"), at.join("a.cam"))),
            long
        ));
        assert!(notifies(|at| fs::remove_file(at.join("a.cam")), long));
        assert!(notifies(|at| fs::create_dir(at.join("lib")), long));
    }

    #[test]
    fn reading_and_other_files_do_not_notify() {
        let others = |at: &Path| {
            fs::read(at.join("a.cam")).and_then(|text| fs::write(at.join("a.nc"), text))
        };
        assert!(!notifies(others, Duration::from_millis(200)));
    }

    #[test]
    fn a_folder_whose_date_changes_is_no_change_to_a_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a.cam");
        fs::write(&file, "1").unwrap();
        let counts = |kind, path: &Path| {
            may_change_a_file(&Event::new(EventKind::Modify(kind)).add_path(path.into()))
        };
        let renamed = ModifyKind::Name(notify::event::RenameMode::To);
        assert!(!counts(ModifyKind::Any, folder.path()));
        assert!(counts(ModifyKind::Any, &file) && counts(renamed, folder.path()));
    }

    #[test]
    fn polling_finds_a_change_without_events() {
        let folder = tempfile::tempdir().unwrap();
        let disk = WatchedDisk::new(|| {});
        let file = folder.path().join("a.cam");
        fs::write(&file, "1").unwrap();
        disk.read(&file).unwrap();
        assert!(!disk.has_changed());
        fs::write(&file, "").unwrap();
        assert!(disk.has_changed() && disk.is_half_saved());
    }
}
