//! Finds the file that an `include` or a `use` names.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use super::suggestions::did_you_mean;
use crate::diagnostic::Fault;
use crate::source::{STDLIB_PREFIX, World, decode, normalize_path};

/// Each file of `stdlib/`: its name and its text.
pub const STDLIB: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/stdlib.rs"));

/// gcodepreview's scripts `use` its Python half, which has no work to do here. These names resolve
/// to empty files.
const EMPTY_STUBS: [&str; 2] = ["gcodepreview.py", "pygcodepreview.scad"];

/// The path that `name` means in the file `from`: relative to that file's folder, unless it is
/// absolute. Either kind of slash separates folders.
pub fn sibling_path(from: &Path, name: &str) -> PathBuf {
    let joined = from
        .parent()
        .unwrap_or(Path::new(""))
        .join(name.replace('\\', "/"));
    joined
        .components()
        .filter(|part| *part != Component::CurDir)
        .collect()
}

/// The path and text of the script that `include <name>` means in the file `from`: one beside it,
/// or else one in the standard library, or else one in a folder of `library_path`. `.cam` may be
/// left off.
pub fn resolve_import(
    from: &Path,
    name: &str,
    library_path: &[PathBuf],
    world: &dyn World,
) -> Result<(PathBuf, String), Fault> {
    let name = if Path::new(name).extension().is_none() {
        format!("{name}.cam")
    } else {
        name.to_owned()
    };
    let embedded = embedded_file(&name);
    // The library's files that are not `.cam` stand in for ones that need Python, which may well
    // lie beside the script.
    let prefers_embedded = from.starts_with(STDLIB_PREFIX) || !name.ends_with(".cam");
    if prefers_embedded && let Some(found) = embedded {
        return Ok(found);
    }
    let path = sibling_path(from, &name);
    match (world.read(&path), embedded) {
        // A script may be named after the library file that it uses.
        (Ok(bytes), Some(found)) if is_itself(from, &path, &bytes, world) => Ok(found),
        (Ok(bytes), _) => Ok((path, decode(&bytes))),
        (Err(error), _) if !is_absent(&error) => Err(Fault::unreadable(&path, &error)),
        (Err(_), Some(found)) => Ok(found),
        (Err(error), None) => search_folders(&name, library_path, world)?.ok_or_else(|| {
            let misspelt = did_you_mean(&name, STDLIB.iter().map(|(file, _)| *file));
            let hint =
                "a library's folder goes in `library_path` in camscript.toml, or in OPENSCADPATH";
            Fault::unreadable(&path, &error).hint(misspelt.unwrap_or(hint.to_owned()))
        }),
    }
}

/// Whether `path`, which holds `bytes`, is the script `from`. On a disk that ignores case,
/// `gears.cam` leads to `Gears.cam`.
fn is_itself(from: &Path, path: &Path, bytes: &[u8], world: &dyn World) -> bool {
    let (script, path) = (normalize_path(from), normalize_path(path));
    let differs_only_in_case = script.as_os_str().eq_ignore_ascii_case(&path);
    script == path || (differs_only_in_case && world.read(from).is_ok_and(|own| own == bytes))
}

fn is_absent(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// The path and text of the file `name` in the first of `folders` that has it.
fn search_folders(
    name: &str,
    folders: &[PathBuf],
    world: &dyn World,
) -> Result<Option<(PathBuf, String)>, Fault> {
    for folder in folders {
        let path = folder.join(name.replace('\\', "/"));
        match world.read(&path) {
            Ok(bytes) => return Ok(Some((path, decode(&bytes)))),
            Err(error) if is_absent(&error) => {}
            Err(error) => return Err(Fault::unreadable(&path, &error)),
        }
    }
    Ok(None)
}

/// Whether `path` lies in one of `folders`, at any depth, as far as their spelling shows.
pub fn is_in_folders(path: &Path, folders: &[PathBuf]) -> bool {
    let path = normalize_path(path);
    let holds = |folder: &PathBuf| {
        let rest = path.strip_prefix(normalize_path(folder));
        rest.is_ok_and(|rest| matches!(rest.components().next(), Some(Component::Normal(_))))
    };
    folders.iter().any(holds)
}

/// The path and text of the standard library's file of this name.
fn embedded_file(name: &str) -> Option<(PathBuf, String)> {
    let stubs = EMPTY_STUBS.map(|file| (file, ""));
    let mut files = STDLIB.iter().copied().chain(stubs);
    let (file, text) = files.find(|(file, _)| *file == name)?;
    Some((Path::new(STDLIB_PREFIX).join(file), decode(text.as_bytes())))
}
