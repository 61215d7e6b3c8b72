//! What differs between the file systems of Linux, Windows and macOS: how a path is spelt, which
//! names are one file, which names are allowed, and whether an open file can be replaced.

use std::path::{Component, Path, PathBuf, Prefix};
use std::time::{Duration, UNIX_EPOCH};
use std::{fs, io};

/// The characters that Windows allows in no name, besides slashes and control characters. After a
/// `:`, NTFS would take the rest for a hidden stream of another file.
const FORBIDDEN_ON_WINDOWS: &str = "<>:\"|?*";

/// Windows's `ERROR_ACCESS_DENIED` and `ERROR_SHARING_VIOLATION`. Either may mean that another
/// program has the file open.
const IN_USE_ERRORS: [i32; 2] = [5, 32];

/// The pauses between tries at a file that is in use. Together they outlast a virus scanner's look
/// at a new file, and are too short to annoy someone whose sender holds it.
const RETRY_PAUSES_MS: [u64; 5] = [5, 20, 75, 150, 250];

/// The absolute path of a file or folder that exists, with its links followed, and spelt as a
/// person would type it.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    match path.canonicalize() {
        Ok(canonical) => Ok(without_verbatim_prefix(&canonical).unwrap_or(canonical)),
        // Some of Windows's RAM disks and shared folders cannot give a file's canonical name.
        Err(_) if path.exists() => std::path::absolute(path),
        Err(error) => Err(error),
    }
}

/// Turns `\\?\C:\parts` into `C:\parts`, and `\\?\UNC\shop\parts` into `\\shop\parts`, unless
/// Windows would take the short form for another file.
fn without_verbatim_prefix(path: &Path) -> Option<PathBuf> {
    let Component::Prefix(prefix) = path.components().next()? else {
        return None;
    };
    let text = path.to_str()?;
    let short = PathBuf::from(match prefix.kind() {
        Prefix::VerbatimDisk(_) => text.strip_prefix(r"\\?\")?.to_owned(),
        Prefix::VerbatimUNC(..) => format!(r"\\{}", text.strip_prefix(r"\\?\UNC\")?),
        _ => return None,
    });
    (std::path::absolute(&short).ok()? == short).then_some(short)
}

/// A file's length in bytes, and its modification time in nanoseconds since the Unix epoch.
pub type Stamp = (u64, u128);

/// The stamp of a file, or of the link itself if it is one.
pub fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = fs::symlink_metadata(path).ok()?;
    let modified = metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
    Some((metadata.len(), modified.as_nanos()))
}

/// What is equal for every spelling of one file.
///
/// A disk that ignores case may not say which case it has stored, as with a FAT stick on Linux. So
/// case is left out, and the stamp tells `a.nc` from `A.nc` where they are two files.
#[derive(Debug, PartialEq)]
pub struct FileIdentity {
    lowercase_path: String,
    stamp: Option<Stamp>,
}

impl FileIdentity {
    /// The identity of a file, if it exists.
    pub fn of(path: &Path) -> Option<Self> {
        let real = real_path(path).ok()?;
        Some(Self {
            lowercase_path: real.to_string_lossy().to_lowercase(),
            stamp: stamp(&real),
        })
    }

    /// Whether `path` leads to this file.
    pub fn is_at(&self, path: &Path) -> bool {
        Self::of(path).as_ref() == Some(self)
    }
}

/// Why this system cannot have a file at `path`, where trying would not make that plain.
pub fn name_problem(path: &Path) -> Option<String> {
    if !cfg!(windows) {
        return None;
    }
    path.components().find_map(|component| {
        let Component::Normal(name) = component else {
            return None;
        };
        let text = name.to_string_lossy();
        if let Some(letter) = text.chars().find(|c| FORBIDDEN_ON_WINDOWS.contains(*c)) {
            return Some(format!("Windows allows no `{letter}` in a name"));
        }
        is_device(name.as_ref()).then(|| format!("Windows takes `{text}` for a device"))
    })
}

/// Whether a bare name means a device. `NUL` always does, and before Windows 11 so do `con.cam` and
/// `aux.nc`, so the system is asked.
fn is_device(name: &Path) -> bool {
    std::path::absolute(name).is_ok_and(|full| match full.components().next() {
        Some(Component::Prefix(prefix)) => matches!(prefix.kind(), Prefix::DeviceNS(_)),
        _ => false,
    })
}

/// Runs `attempt`, and on Windows tries again for half a second while the file is in use. Virus
/// scanners, indexers and editors that are saving all hold a file for a moment.
pub fn retry_while_in_use<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let is_in_use = |error: &io::Error| {
        let code = error.raw_os_error();
        cfg!(windows) && code.is_some_and(|code| IN_USE_ERRORS.contains(&code))
    };
    for pause in RETRY_PAUSES_MS {
        match attempt() {
            Err(error) if is_in_use(&error) => std::thread::sleep(Duration::from_millis(pause)),
            result => return result,
        }
    }
    attempt()
}

/// Writes a file whose name begins with a dot. Windows needs to be told to hide it as well.
pub fn write_hidden(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut options = fs::OpenOptions::new();
    options.write(true).create(true).truncate(true);
    #[cfg(windows)]
    {
        const FILE_ATTRIBUTE_HIDDEN: u32 = 2;
        std::os::windows::fs::OpenOptionsExt::attributes(&mut options, FILE_ATTRIBUTE_HIDDEN);
    }
    io::Write::write_all(&mut options.open(path)?, bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_spellings_are_one_file_only_if_the_disk_says_so() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::create_dir(path("lib")).unwrap();
        fs::write(path("job.nc"), "first").unwrap();
        fs::write(path("JOB.nc"), "the second").unwrap();
        let ignores_case = fs::read(path("job.nc")).unwrap() != b"first";

        let identity = FileIdentity::of(&path("job.nc")).unwrap();
        assert!(identity.is_at(&path("lib/../job.nc")));
        assert_eq!(identity.is_at(&path("JOB.nc")), ignores_case);
        assert_eq!(FileIdentity::of(&path("missing.nc")), None);
    }

    #[test]
    #[cfg(windows)]
    fn the_verbatim_prefix_goes_where_that_changes_nothing() {
        for (verbatim, short) in [
            (r"\\?\C:\parts\a.step", Some(r"C:\parts\a.step")),
            (r"\\?\UNC\shop\cnc\a.step", Some(r"\\shop\cnc\a.step")),
            (r"\\?\C:\parts\ends in a dot.", None),
            (r"\\?\C:\parts\nul", None),
        ] {
            let found = without_verbatim_prefix(verbatim.as_ref());
            assert_eq!(found, short.map(PathBuf::from));
        }
    }

    #[test]
    fn only_windows_waits_for_a_file_and_not_for_ever() {
        let tries_until_free = |free_at: usize| {
            let mut tries = 0;
            let _ = retry_while_in_use(|| {
                tries += 1;
                match tries < free_at {
                    true => Err(io::Error::from_raw_os_error(IN_USE_ERRORS[1])),
                    false => Ok(()),
                }
            });
            tries
        };
        let expected = if cfg!(windows) { [1, 3, 6] } else { [1; 3] };
        assert_eq!([1, 3, usize::MAX].map(tries_until_free), expected);
    }
}
