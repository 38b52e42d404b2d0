//! Holds the source to its one cut: what is frozen imports nothing that may be tuned. `CONTRIBUTING.md` says why.

use std::fs;
use std::path::{Path, PathBuf};

/// Modules of these names, at any depth, may be tuned.
const FREE_MODULES: [&str; 4] = ["encode", "tuning", "matcher", "analysis"];

/// Modules of these names, at any depth, hold the format or decode it.
const FROZEN_MODULES: [&str; 2] = ["format", "decode"];

/// These are frozen too, or serve frozen modules.
const FROZEN_PATHS: [&str; 15] = [
    "bits.rs",
    "buffer.rs",
    "bytes.rs",
    "cost.rs",
    "progress.rs",
    "scratch.rs",
    "coder",
    "model",
    "nibble",
    "entropy/table/mod.rs",
    "entropy/table/cluster.rs",
    "frame/chunk_decoder.rs",
    "frame/header.rs",
    "frame/seek.rs",
    "frame/walk.rs",
];

/// The folders whose `mod.rs` both halves pass through.
const SPLIT_FOLDERS: [&str; 5] = ["block", "copies", "filter", "lz", "lznib"];

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { source_files(&path) } else { vec![path] }).collect()
}

fn is_in(path: &Path, modules: &[&str]) -> bool {
    path.with_extension("").iter().any(|part| modules.iter().any(|module| part == *module))
}

/// The free modules that `source` names in a path or an import, outside its comments and its tests.
fn free_modules_named(source: &str) -> Vec<&'static str> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<_> = code.lines().map(|line| line.split("//").next().unwrap()).collect();
    let code = code.join("\n");
    let imports: String =
        code.split("use ").skip(1).filter_map(|rest| rest.split(';').next()).collect::<Vec<_>>().join(" ");
    let is_imported =
        |module: &str| imports.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == module);
    FREE_MODULES.into_iter().filter(|module| code.contains(&format!("{module}::")) || is_imported(module)).collect()
}

#[test]
fn the_check_sees_paths_and_imports_but_not_comments() {
    assert_eq!(free_modules_named("use crate::{Result,\n    tuning};"), ["tuning"]);
    assert_eq!(free_modules_named("fn f() { super::encode::g(); }"), ["encode"]);
    assert!(free_modules_named("// see encode::g\nfn encode() {}").is_empty());
}

#[test]
fn frozen_code_imports_nothing_that_may_be_tuned() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut checked = 0;
    for file in source_files(&root) {
        let path = file.strip_prefix(&root).unwrap();
        let is_frozen = is_in(path, &FROZEN_MODULES) || FROZEN_PATHS.iter().any(|frozen| path.starts_with(frozen));
        // A re-export from there would hide where an item comes from.
        let is_between = path.ends_with("mod.rs") && SPLIT_FOLDERS.iter().any(|folder| path.starts_with(folder));
        if (is_frozen || is_between) && !is_in(path, &FREE_MODULES) && !is_in(path, &["tests"]) {
            assert_eq!(free_modules_named(&fs::read_to_string(&file).unwrap()), [""; 0], "{}", path.display());
            checked += 1;
        }
    }
    assert!(checked > 50, "only {checked} files were checked");
}
