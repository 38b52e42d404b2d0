//! The real assets that some tests use. They are not in the repository, so the variable `RECIP_CORPUS` names their folder.

use std::path::{Path, PathBuf};
use std::vec::Vec;
use std::{env, fs, vec};

/// The path and the content of every file under `folder` of the corpus, in the order of the paths.
pub fn files(folder: impl AsRef<Path>) -> Vec<(PathBuf, Vec<u8>)> {
    let root = PathBuf::from(env::var_os("RECIP_CORPUS").expect("RECIP_CORPUS names the corpus"));
    let folder = fs::canonicalize(root).unwrap().join(folder);
    let mut paths: Vec<_> = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths.sort();
    let read = |path: PathBuf| if path.is_dir() { files(&path) } else { vec![(path.clone(), fs::read(path).unwrap())] };
    paths.into_iter().flat_map(read).collect()
}
