//! The bodies of the fuzz targets, and their seeds. Stable Rust replays them as tests, with no libFuzzer.
//!
//! Each target is a module with a `check`, which panics if recip breaks a promise on the given bytes, and `seeds`.
//! An input starts with a few bytes of settings. Saved findings depend on their meaning, so add to them with care.

pub mod analysis;
pub mod capi;
pub mod coders;
pub mod copies;
pub mod dictionary;
pub mod differential;
pub mod entropy;
pub mod explain;
pub mod filter;
pub mod frame;
pub mod lz;
pub mod patch;
pub mod push;
pub mod range;
pub mod recipe;
pub mod round_trip;
pub mod stream;
pub mod tables;

#[path = "../../../tests/common/assets.rs"]
mod assets;
mod blocks;
mod harness;
mod options;
mod parts;
mod samples;
#[path = "../../../tests/common/wire.rs"]
mod wire;

use std::path::{Path, PathBuf};
use std::{fs, io};

/// One fuzz target.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// The name of its binary, and of its folders in `corpus/` and `findings/`.
    pub name: &'static str,
    /// Panics if recip breaks a promise on these bytes.
    pub check: fn(&[u8]),
    /// Makes the inputs that a fuzzer starts from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

macro_rules! targets {
    ($($name:ident),*) => {
        /// Every target.
        pub const TARGETS: &[Target] =
            &[$(Target { name: stringify!($name), check: $name::check, seeds: $name::seeds }),*];
    };
}

targets!(
    frame,
    stream,
    range,
    tables,
    entropy,
    lz,
    filter,
    differential,
    coders,
    capi,
    analysis,
    round_trip,
    dictionary,
    copies,
    patch,
    push,
    explain,
    recipe
);

impl Target {
    /// Checks every file in `folder`, naming each to `before` first. A missing folder counts as empty.
    ///
    /// # Errors
    ///
    /// If a file cannot be read.
    pub fn replay(self, folder: &Path, mut before: impl FnMut(PathBuf)) -> io::Result<()> {
        if !folder.exists() {
            return Ok(());
        }
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            let bytes = fs::read(&path)?;
            before(path);
            (self.check)(&bytes);
        }
        Ok(())
    }
}
