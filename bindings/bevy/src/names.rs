//! The names of files, and of the assets in them.

use std::path::{Path, PathBuf};

const EXTENSION: &str = "rcp";
const META_EXTENSION: &str = "meta";

/// The file that the command makes of `path`.
pub(crate) fn compressed(path: &Path) -> PathBuf {
    path.with_added_extension(EXTENSION)
}

/// The file with the settings of the asset at `path`.
pub(crate) fn meta(path: &Path) -> PathBuf {
    path.with_added_extension(META_EXTENSION)
}

pub(crate) fn is_compressed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

/// What a file holds: an asset, or that asset's `.meta` file.
pub(crate) struct Holds {
    pub(crate) asset: PathBuf,
    pub(crate) is_meta: bool,
}

impl Holds {
    /// For a file that Bevy takes for an asset. It knows plain `.meta` files itself, but not compressed ones.
    pub(crate) fn of(file: PathBuf) -> Self {
        if !is_compressed(&file) {
            return Self { asset: file, is_meta: false };
        }
        let plain = file.with_extension("");
        let is_meta = plain.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(META_EXTENSION));
        Self { asset: if is_meta { plain.with_extension("") } else { plain }, is_meta }
    }
}
