//! Holds the code to the layers and rules of `docs/architecture.md`.

use std::fs;
use std::path::Path;

use super::rust_source::{imports, tokens};
use super::{read, root};

/// A source file of the library that is not a test.
struct SourceFile {
    /// Its module's path, such as `stock::dexel`.
    module: String,
    text: String,
}

impl SourceFile {
    fn top_module(&self) -> &str {
        self.module.split("::").next().unwrap()
    }

    /// Whether it is one of these modules, or inside one.
    fn is_within(&self, modules: &[&str]) -> bool {
        modules
            .iter()
            .any(|outer| self.module == *outer || self.module.starts_with(&format!("{outer}::")))
    }

    /// The top-level modules that it uses.
    fn imports(&self) -> Vec<&str> {
        imports(&tokens(&self.text), self.module.split("::").count())
    }
}

fn source_files() -> Vec<SourceFile> {
    let mut files = Vec::new();
    collect(&root("src"), &[], &mut files);
    files
}

/// Adds the files in and below `folder`, which holds the module at the path `parents`.
fn collect(folder: &Path, parents: &[&str], files: &mut Vec<SourceFile>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let module = match name {
            "tests" | "testing" => continue,
            "lib" | "main" if parents.is_empty() => continue,
            "mod" => parents.to_vec(),
            _ => [parents, &[name]].concat(),
        };
        if path.is_dir() {
            collect(&path, &module, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(SourceFile {
                module: module.join("::"),
                text: read(&path),
            });
        }
    }
}

/// The modules in the page's table of layers. Each may import those that come before it here.
fn layers() -> Vec<String> {
    let page = read(&root("docs/architecture.md"));
    let section = page.split("\n## ").find(|text| text.starts_with("Layers"));
    let mut modules = Vec::new();
    for row in section.unwrap().lines().rev() {
        if row.starts_with("| `") {
            let cell = row.split('|').nth(1).unwrap();
            modules.extend(cell.split(',').map(|name| name.replace(['`', ' '], "")));
        }
    }
    modules
}

/// Asserts that `word` is in the code of the `allowed` modules, and of no others.
#[track_caller]
fn assert_only_in(word: &str, allowed: &[&str]) {
    let mut users = source_files();
    users.retain(|file| tokens(&file.text).contains(&word));
    assert!(!users.is_empty(), "nothing uses `{word}`");
    for file in users {
        assert!(file.is_within(allowed), "`{}` uses `{word}`", file.module);
    }
}

#[test]
fn a_module_imports_only_from_the_layers_below_it() {
    let layers = layers();
    let rank = |name: &str| layers.iter().position(|layer| layer == name);
    let mut faults = Vec::new();
    for file in source_files() {
        let Some(own_rank) = rank(file.top_module()) else {
            faults.push(format!("`{}` is in no layer", file.module));
            continue;
        };
        for import in file.imports() {
            if rank(import).is_none_or(|rank| rank > own_rank) {
                faults.push(format!("`{}` imports `{import}`", file.module));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_layer_is_a_module() {
    let files = source_files();
    for layer in layers() {
        let exists = files.iter().any(|file| file.top_module() == layer);
        assert!(exists, "there is no module `{layer}`");
    }
}

#[test]
fn geometry_and_operations_know_no_files_or_scripts() {
    let mut files = source_files();
    files.retain(|file| file.is_within(&["geometry", "operations"]));
    assert!(!files.is_empty());
    for file in files {
        let tokens = tokens(&file.text);
        for word in ["World", "Sources", "Diagnostic"] {
            assert!(!tokens.contains(&word), "`{}` uses `{word}`", file.module);
        }
    }
}

#[test]
fn a_build_reads_files_only_through_the_world() {
    let front_ends = ["cli", "fuzz", "watch", "editor"];
    let file_access = ["source::world", "job::disk", "job::output_folder"];
    assert_only_in("fs", &[&front_ends[..], &file_access].concat());
}

#[test]
fn only_watch_mode_knows_the_date() {
    assert_only_in("SystemTime", &["watch"]);
}
