//! `camscript fmt`: formats scripts in place, or checks that they are formatted.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal::{print_err, show_diagnostics};
use super::wildcards;
use crate::diagnostic::{Diagnostic, Fault};
use crate::job::{disk, write_atomically};
use crate::source::{Disk, Sources, World, decode};
use crate::syntax;

#[derive(Args)]
pub struct FmtArgs {
    /// Scripts, or folders to search for .cam files; `-` is standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Change nothing, and fail if a script would change
    #[arg(long)]
    check: bool,
}

pub fn fmt(arguments: &FmtArgs) -> bool {
    let mut succeeded = true;
    for path in wildcards::expand(&arguments.paths)
        .iter()
        .flat_map(|path| find_scripts(path, true))
    {
        let mut sources = Sources::default();
        let is_formatted = format_file(&path, arguments.check, &mut sources)
            .map_err(|error| show_diagnostics([&error], &sources));
        if is_formatted == Ok(false) {
            print_err(format!("{} is not formatted", path.display()));
        }
        succeeded &= is_formatted == Ok(true);
    }
    succeeded
}

/// The scripts at or under `path`, sorted. `is_explicit` is true for a path from the command
/// line, which is taken even if it is a link, is hidden or has another extension.
fn find_scripts(path: &Path, is_explicit: bool) -> Vec<PathBuf> {
    let is_hidden = path
        .file_name()
        .is_some_and(|name| name.to_string_lossy().starts_with('.'));
    if !is_explicit && (path.is_symlink() || is_hidden) {
        return Vec::new();
    }
    if let Ok(entries) = std::fs::read_dir(path) {
        let mut scripts: Vec<PathBuf> = entries
            .flatten()
            .flat_map(|entry| find_scripts(&entry.path(), false))
            .collect();
        scripts.sort();
        return scripts;
    }
    let is_script = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("cam"));
    if is_explicit || is_script {
        vec![path.into()]
    } else {
        Vec::new()
    }
}

/// Formats one script, or with `check` only compares it, and returns whether it ends up formatted.
/// The script keeps its line endings. It is written as UTF-8, with a byte order mark if it had one.
fn format_file(path: &Path, check: bool, sources: &mut Sources) -> Result<bool, Diagnostic> {
    let is_stdin = path == Path::new("-");
    let read = if is_stdin {
        read_stdin()
    } else {
        Disk.read(path)
    };
    let bytes = read.map_err(|error| Fault::unreadable(path, &error))?;
    let text = decode(&bytes);
    syntax::check(sources.add(path, text.as_str()), &text)?;
    let mut formatted = syntax::format(&text);
    if check || (formatted == text && !is_stdin) {
        return Ok(formatted == text);
    }
    if bytes.contains(&b'\r') {
        formatted = formatted.replace('\n', "\r\n");
    }
    if encoding_rs::Encoding::for_bom(&bytes).is_some() {
        formatted.insert(0, '\u{feff}');
    }
    if is_stdin {
        return Ok(std::io::stdout().write_all(formatted.as_bytes()).is_ok());
    }
    replace_file(path, &formatted)?;
    Ok(true)
}

/// Reads at most one byte more than a script may have, which is enough for it to be refused.
fn read_stdin() -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::io::stdin()
        .take(syntax::MAX_SCRIPT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Replaces a file's content and keeps its permissions. If `path` is a link, its target changes.
fn replace_file(path: &Path, text: &str) -> Result<(), Fault> {
    let unreadable = |error| Fault::unreadable(path, &error);
    let target = disk::real_path(path).map_err(unreadable)?;
    let permissions = std::fs::metadata(&target)
        .map_err(unreadable)?
        .permissions();
    write_atomically(&[(target.clone(), text.as_bytes())], &[])?;
    let _ = std::fs::set_permissions(target, permissions);
    Ok(())
}
