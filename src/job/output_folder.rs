//! Writes a job's files to a folder, never in part and never over an input, and removes the
//! outdated files of earlier builds.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::disk::{self, FileIdentity, Stamp, real_path, stamp};
use super::{Job, OutputFile};
use crate::diagnostic::{Code, Fault};
use crate::source::relative_path;

const IN_USE_HINT: &str =
    "no file was changed; if a sender or a viewer has this one open, close it there";

/// The record of what builds of one input wrote to a folder, kept there as a hidden JSON file. A
/// later build removes only files that it lists.
#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Manifest {
    /// The real path of the input, which tells apart scripts of the same name.
    input: PathBuf,
    /// The way from the folder to the input, which stays the same when a project is moved or copied.
    #[serde(default)]
    relative_input: Option<PathBuf>,
    /// The stamp of each file as written. A file whose stamp has changed belongs to the user.
    files: BTreeMap<String, Stamp>,
}

/// Temporary names. Any file that still has one is removed when this is dropped.
struct TempFiles(Vec<PathBuf>);

impl TempFiles {
    /// A new name in the folder of `path`.
    fn add_beside(&mut self, path: &Path) -> PathBuf {
        let name = format!(".camscript-{}-{}.tmp", std::process::id(), self.0.len());
        self.0.push(path.with_file_name(&name));
        path.with_file_name(name)
    }
}

impl Drop for TempFiles {
    fn drop(&mut self) {
        for path in &self.0 {
            let _ = fs::remove_file(path);
        }
    }
}

/// Takes the lock that is held while files are written. The Ctrl-C handler takes it before it
/// exits, so that no write is cut short.
pub fn lock_writes() -> MutexGuard<'static, ()> {
    static WRITING: Mutex<()> = Mutex::new(());
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes every file under a temporary name, and renames them only when all are complete. If any
/// cannot be replaced, none is. It refuses to overwrite any of `inputs`.
pub fn write_atomically(files: &[(PathBuf, &[u8])], inputs: &[PathBuf]) -> Result<(), Fault> {
    replace_files(files, &[], inputs, &rename)
}

fn rename(from: &Path, to: &Path) -> io::Result<()> {
    disk::retry_while_in_use(|| fs::rename(from, to))
}

/// Like [`write_atomically`], and removes the `outdated` files in the same step. Tests give a `rename`
/// that acts as another system's does.
fn replace_files(
    files: &[(PathBuf, &[u8])],
    outdated: &[PathBuf],
    inputs: &[PathBuf],
    rename: &dyn Fn(&Path, &Path) -> io::Result<()>,
) -> Result<(), Fault> {
    check_destinations(files, inputs)?;
    let _lock = lock_writes();
    let mut temp_files = TempFiles(Vec::new());
    let mut arrivals = Vec::new();
    for (path, bytes) in files {
        create_folder(path.parent().unwrap_or(Path::new("")))?;
        let temp_path = temp_files.add_beside(path);
        fs::write(&temp_path, bytes).map_err(|error| write_fault(path, error))?;
        arrivals.push((temp_path, path.clone(), path));
    }

    // The old files are set aside first, and so can be put back. On Windows that is the step that
    // fails if a sender has one open. On a disk that ignores case, an outdated name may be a new
    // file's too, so it must be gone by then. A lone file is replaced in one step.
    let replaced = files
        .iter()
        .map(|(path, _)| path)
        .filter(|_| files.len() > 1);
    let departures = outdated.iter().chain(replaced);
    let mut steps: Vec<_> = departures
        .map(|path| (path.clone(), temp_files.add_beside(path), path))
        .collect();
    let departure_count = steps.len();
    steps.extend(arrivals);

    let mut done: Vec<(&PathBuf, &PathBuf)> = Vec::new();
    for (index, (from, to, named)) in steps.iter().enumerate() {
        let is_arrival = index >= departure_count;
        // The old files have gone, so whatever has this name is an output that has just arrived.
        // Only the disk knows which names it takes for one, such as `Ä.nc` and `ä.nc`.
        let fault = if is_arrival && files.len() > 1 && to.exists() {
            duplicate_fault(named)
        } else {
            match rename(from, to) {
                Ok(()) => {
                    done.push((from, to));
                    continue;
                }
                Err(error) if !is_arrival && error.kind() == io::ErrorKind::NotFound => continue,
                Err(error) => write_fault(named, error).hint(IN_USE_HINT),
            }
        };
        for (from, to) in done.into_iter().rev() {
            if rename(to, from).is_err() {
                // This may be the only copy of an old file.
                temp_files.0.retain(|path| path != to);
            }
        }
        return Err(fault);
    }
    Ok(())
}

/// Fails if a destination cannot be a file, is an input, or is the same as another destination.
fn check_destinations(files: &[(PathBuf, &[u8])], inputs: &[PathBuf]) -> Result<(), Fault> {
    let inputs = identities(inputs);
    for (index, (path, _)) in files.iter().enumerate() {
        check_name(path)?;
        if is_among(path, &inputs) {
            let message = format!(
                "`{}` is one of the inputs, and will not be written over",
                path.display()
            );
            return Err(Fault::new(Code::Io, message).hint("choose another folder with `-o`"));
        }
        if path.is_dir() {
            return Err(write_fault(
                path,
                io::Error::from(io::ErrorKind::IsADirectory),
            ));
        }
        // Some file systems ignore case.
        let is_duplicate = files[..index]
            .iter()
            .any(|(earlier, _)| earlier.as_os_str().eq_ignore_ascii_case(path));
        if is_duplicate {
            return Err(duplicate_fault(path));
        }
    }
    Ok(())
}

/// Fails if this system can have no file at `path`.
pub fn check_name(path: &Path) -> Result<(), Fault> {
    match disk::name_problem(path) {
        Some(problem) => Err(write_fault(path, problem).hint("choose another name")),
        None => Ok(()),
    }
}

fn duplicate_fault(path: &Path) -> Fault {
    let message = format!("two outputs are both named `{}`", path.display());
    Fault::new(Code::Io, message).hint("names must differ in more than their case")
}

fn create_folder(folder: &Path) -> Result<(), Fault> {
    if folder.is_file() {
        let message = format!(
            "`{}` is a file, and not a folder to write into",
            folder.display()
        );
        return Err(Fault::new(Code::Io, message).hint("choose another folder with `-o`"));
    }
    fs::create_dir_all(folder).map_err(|error| write_fault(folder, error))
}

fn write_fault(path: &Path, error: impl std::fmt::Display) -> Fault {
    Fault::new(
        Code::Io,
        format!("cannot write `{}`: {error}", path.display()),
    )
}

/// The identities of those files that exist.
fn identities(paths: &[PathBuf]) -> Vec<FileIdentity> {
    paths
        .iter()
        .filter_map(|path| FileIdentity::of(path))
        .collect()
}

fn is_among(path: &Path, files: &[FileIdentity]) -> bool {
    FileIdentity::of(path).is_some_and(|identity| files.contains(&identity))
}

/// Whether `name` has no folder in it, so that a manifest cannot point outside its own folder.
fn is_bare_file_name(name: &str) -> bool {
    Path::new(name).file_name().is_some_and(|bare| bare == name)
}

impl Job {
    fn manifest_path(&self, folder: &Path) -> PathBuf {
        folder.join(format!(".{}.camscript", self.name()))
    }

    /// Reads the manifest, keeping only the files that are still as they were written. A manifest
    /// that is missing, unreadable or another script's lists nothing.
    fn manifest(&self, folder: &Path) -> Manifest {
        let input = real_path(&self.input).unwrap_or_else(|_| self.input.clone());
        let stored = fs::read(self.manifest_path(folder))
            .ok()
            .and_then(|bytes| serde_json::from_slice::<Manifest>(&bytes).ok());
        let relative_input = real_path(folder)
            .ok()
            .map(|folder| relative_path(&folder, &input));
        // The input may have been typed in another case, or renamed to one.
        let identity = FileIdentity::of(&input);
        let is_input = |path: &Path| identity.as_ref().is_some_and(|input| input.is_at(path));
        let is_of_this_input = |stored: &Manifest| match &stored.relative_input {
            _ if stored.input == input || is_input(&stored.input) => true,
            Some(relative) => {
                stored.relative_input == relative_input || is_input(&folder.join(relative))
            }
            // The first release did not store that. Its input has moved if it is no longer there.
            None => !stored.input.exists() && stored.input.file_name() == input.file_name(),
        };
        let files = stored.filter(is_of_this_input).unwrap_or_default().files;
        let mut manifest = Manifest {
            input,
            relative_input,
            files,
        };
        manifest.files.retain(|name, written| {
            is_bare_file_name(name) && stamp(&folder.join(name)) == Some(*written)
        });
        manifest
    }

    /// Writes `files`, removes the outdated files of earlier builds, and updates the manifest.
    pub(crate) fn write(&self, files: &[OutputFile], folder: &Path) -> Result<(), Fault> {
        if files.is_empty() {
            return Ok(());
        }
        let mut manifest = self.manifest(folder);
        let destinations: Vec<_> = files
            .iter()
            .map(|file| (folder.join(&file.name), &file.bytes[..]))
            .collect();
        let outdated = self.take_outdated(&mut manifest, files, folder);
        replace_files(&destinations, &outdated, &self.paths_read, &rename)?;
        // The folder may not have existed until now.
        manifest.relative_input = real_path(folder)
            .ok()
            .map(|folder| relative_path(&folder, &manifest.input));
        for file in files {
            if let Some(stamp) = stamp(&folder.join(&file.name)) {
                manifest.files.insert(file.name.clone(), stamp);
            }
        }
        // Without a manifest the next build merely leaves old files alone, so this may fail.
        if let Ok(bytes) = serde_json::to_vec(&manifest) {
            let _ = disk::write_hidden(&self.manifest_path(folder), &bytes);
        }
        Ok(())
    }

    /// Takes off the manifest, and gives, the files that are in a format this build emits but are not
    /// among `fresh`. A file that this build read is kept.
    fn take_outdated(
        &self,
        manifest: &mut Manifest,
        fresh: &[OutputFile],
        folder: &Path,
    ) -> Vec<PathBuf> {
        let mut outdated = Vec::new();
        let formats = self.formats();
        let inputs = identities(&self.paths_read);
        manifest.files.retain(|name, _| {
            let path = folder.join(name);
            let is_emitted_format = formats.iter().any(|format| format.is_of(name));
            let is_input = is_among(&path, &inputs);
            let is_fresh = fresh.iter().any(|file| file.name == *name);
            let is_outdated = is_emitted_format && !is_input && !is_fresh;
            outdated.extend(is_outdated.then_some(path));
            !is_outdated
        });
        outdated
    }

    /// The files that earlier builds wrote to `folder`, and that are not among `fresh`.
    pub(crate) fn stale_files(&self, fresh: &[OutputFile], folder: &Path) -> Vec<String> {
        self.manifest(folder)
            .files
            .into_keys()
            .filter(|name| fresh.iter().all(|file| file.name != *name))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::testing::SETUP;
    use crate::job::{Format, Options};
    use crate::source::Disk;

    /// Each file of a folder with its text, but for the manifest.
    fn contents(folder: &Path) -> Vec<String> {
        let paths = fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let mut found: Vec<_> = paths
            .filter(|path| path.extension().unwrap() != "camscript")
            .map(|path| {
                format!(
                    "{}: {:.3}",
                    path.file_name().unwrap().display(),
                    fs::read_to_string(&path).unwrap()
                )
            })
            .collect();
        found.sort();
        found
    }

    #[test]
    fn a_file_that_is_held_open_leaves_the_whole_old_set() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        for held in ["1.nc", "2.nc", "gone.nc"] {
            for name in ["1.nc", "2.nc", "gone.nc"] {
                fs::write(path(name), "old").unwrap();
            }
            let files = ["0.nc", "1.nc", "2.nc"].map(|name| (path(name), &b"new"[..]));
            let rename = |from: &Path, to: &Path| match from.ends_with(held) || to.ends_with(held) {
                true => Err(io::ErrorKind::PermissionDenied.into()),
                false => fs::rename(from, to),
            };
            let fault = replace_files(&files, &[path("gone.nc")], &[], &rename).unwrap_err();
            assert!(fault.message.contains(held));
            assert_eq!(
                contents(folder.path()),
                ["1.nc: old", "2.nc: old", "gone.nc: old"]
            );
        }
    }

    #[test]
    fn a_name_that_changes_only_its_case_survives_on_a_disk_that_ignores_case() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::write(path("lid.nc"), "old").unwrap();
        let folded =
            |path: &Path| path.with_file_name(path.file_name().unwrap().to_ascii_lowercase());
        let rename = |from: &Path, to: &Path| fs::rename(folded(from), folded(to));
        replace_files(&[(path("LID.nc"), b"new")], &[path("Lid.nc")], &[], &rename).unwrap();
        assert_eq!(contents(folder.path()), ["lid.nc: new"]);
    }

    #[test]
    fn two_names_that_the_disk_takes_for_one_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::write(path("ä.nc"), "old").unwrap();
        let folded = |path: &Path| {
            path.with_file_name(path.file_name().unwrap().to_string_lossy().to_lowercase())
        };
        let rename = |from: &Path, to: &Path| fs::rename(folded(from), folded(to));
        let files = ["Ä.nc", "ä.nc"].map(|name| (path(name), &b"new"[..]));
        let fault = replace_files(&files, &[], &[], &rename).unwrap_err();
        assert!(fault.message.contains("both named"), "{fault:?}");
        assert_eq!(contents(folder.path()), ["ä.nc: old"]);
    }

    #[test]
    fn outdated_files_go_after_the_project_is_renamed() {
        let home = tempfile::tempdir().unwrap();
        let build = |project: &Path, blank: &str| {
            let script = SETUP.replace("12)", &format!("12, name = \"{blank}\")"))
                + "rapid(9, 9); cut(z = -1);";
            fs::write(project.join("part.cam"), script).unwrap();
            let options = Options {
                emit: vec![Format::Nc],
                check: false,
                ..Options::default()
            };
            let job = Job::build(&project.join("part.cam"), &options, &Disk);
            job.write(&job.files(), &project.join("out")).unwrap();
            contents(&project.join("out"))
        };
        let (before, after) = (home.path().join("before"), home.path().join("after"));
        fs::create_dir(&before).unwrap();
        build(&before, "lid");
        fs::rename(&before, &after).unwrap();
        let left = build(&after, "base");
        assert!(
            left.len() == 1 && left[0].starts_with("part.base.nc"),
            "{left:?}"
        );
    }
}
