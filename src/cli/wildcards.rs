//! Expands `*` and `?` in file names on Windows, whose shells leave that to each program.

use std::path::{Path, PathBuf};

/// The paths, each pattern replaced by its matches. One with no match stays, to be reported.
pub fn expand(paths: &[PathBuf]) -> Vec<PathBuf> {
    if !cfg!(windows) {
        return paths.to_vec();
    }
    let expanded = |path: &PathBuf| matches_of(path).unwrap_or_else(|| vec![path.clone()]);
    paths.iter().flat_map(expanded).collect()
}

/// The sorted paths that fit a pattern in the last part of `path`, in either case, if there are any.
/// As in other shells, a hidden name is matched only by a pattern that begins with its dot.
fn matches_of(path: &Path) -> Option<Vec<PathBuf>> {
    let pattern = path.file_name()?.to_str()?.to_lowercase();
    if !pattern.contains(['*', '?']) {
        return None;
    }
    let mut found = Vec::new();
    for entry in Path::new(".")
        .join(path.parent()?)
        .read_dir()
        .ok()?
        .flatten()
    {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if fits(&pattern, &name) && (pattern.starts_with('.') || !name.starts_with('.')) {
            found.push(path.with_file_name(entry.file_name()));
        }
    }
    found.sort();
    (!found.is_empty()).then_some(found)
}

/// Whether `name` fits `pattern`, in which `*` is any run of characters and `?` is any one.
fn fits(pattern: &str, name: &str) -> bool {
    let name: Vec<char> = name.chars().collect();
    // For each length, whether the pattern so far fits that much of the name.
    let mut fits_length = vec![false; name.len() + 1];
    fits_length[0] = true;
    for symbol in pattern.chars() {
        if symbol == '*' {
            for length in 1..=name.len() {
                fits_length[length] |= fits_length[length - 1];
            }
        } else {
            for (index, &letter) in name.iter().enumerate().rev() {
                fits_length[index + 1] = fits_length[index] && (symbol == '?' || symbol == letter);
            }
            fits_length[0] = false;
        }
    }
    fits_length[name.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_finds_the_names_that_a_shell_would() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["side.dxf", "Tür.DXF", "side.dxf.bak", "._side.dxf"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        for (pattern, names) in [
            ("*.dxf", &["Tür.DXF", "side.dxf"][..]),
            ("t?r.*", &["Tür.DXF"]),
            ("*s*d*k", &["side.dxf.bak"]),
            ("._*", &["._side.dxf"]),
            ("side.dxf?", &[]),
        ] {
            let found = matches_of(&folder.path().join(pattern)).unwrap_or_default();
            let expected = Vec::from_iter(names.iter().map(|name| folder.path().join(name)));
            assert_eq!(found, expected, "{pattern}");
        }
    }
}
