//! Finding and opening inputs.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use same_file::Handle;
use walkdir::WalkDir;

use crate::args::STANDARD;
use crate::descriptor::Descriptor;
use crate::report::{About, Failure, Name, Result};

/// The extension of compressed files.
pub const EXTENSION: &str = "rcp";

pub fn is_compressed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

/// Whether the extension is that of a compressor, an archive, or a kind of media that has its own entropy coding.
pub fn seems_compressed(path: &Path) -> bool {
    const EXTENSIONS: &str = "rcp zst tzst gz tgz xz txz lzma lz lz4 tlz4 bz2 tbz2 br 7z zip rar jar apk \
                              png jpg jpeg gif webp avif jxl mp3 ogg opus flac aac m4a mp4 webm mkv bk2 woff woff2";
    path.extension().is_some_and(|extension| EXTENSIONS.split(' ').any(|known| extension.eq_ignore_ascii_case(known)))
}

/// Lists `path` itself or, if it is a folder and `recursive` is set, the regular files under it that are `wanted`.
///
/// Links inside folders are not followed.
pub fn expand(path: &Path, recursive: bool, wanted: impl Fn(&Path) -> bool) -> impl Iterator<Item = Result<PathBuf>> {
    let descend = recursive && path.as_os_str() != STANDARD && path.is_dir();
    let entries = descend.then(|| WalkDir::new(path).sort_by_file_name()).into_iter().flatten();
    let files = entries.filter_map(move |entry| match entry {
        Ok(entry) => (entry.file_type().is_file() && wanted(entry.path())).then(|| Ok(entry.into_path())),
        Err(error) => {
            let name = Name(error.path().unwrap_or(path)).to_string();
            Some(Err(Failure::new(name, error.into_io_error().unwrap_or(io::ErrorKind::Other.into()))))
        }
    });
    (!descend).then(|| Ok(path.to_owned())).into_iter().chain(files)
}

/// An open file, or standard input.
#[derive(Debug)]
pub struct Input<'a> {
    pub name: Name<'a>,
    pub file: File,
    /// As it was when the file was opened, if it is a regular file.
    metadata: Option<Metadata>,
    /// Whether the name stands for an open descriptor, as `-` and `/dev/stdin` do.
    inherited: bool,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let name = Name(path);
        let file = if path.as_os_str() == STANDARD {
            Handle::stdin().and_then(|handle| handle.as_file().try_clone())
        } else if path.is_dir() {
            return Err(Failure::refusal(name, "is a folder; use -r to work on the files in it"));
        } else {
            File::open(path)
        };
        let file = file.about(name)?;
        let inherited = path.as_os_str() == STANDARD || Descriptor::named(path).is_some();
        Ok(Self { name, metadata: regular_metadata(&file).about(name)?, file, inherited })
    }

    /// Like [`Input::open`], for compressed data, which nobody types.
    pub fn open_compressed(path: &'a Path, force: bool) -> Result<Self> {
        let input = Self::open(path)?;
        if !force && input.file.is_terminal() {
            return Err(Failure::refusal(input.name, "will not read compressed data from a terminal; use -f to force"));
        }
        Ok(input)
    }

    pub fn is_standard(&self) -> bool {
        self.name.0.as_os_str() == STANDARD
    }

    /// Whether this is a regular file, in which a reader can seek.
    pub fn is_regular(&self) -> bool {
        self.metadata.is_some()
    }

    /// The metadata of a regular file given by name, which has a size and attributes to keep, and can be removed.
    pub fn named_file(&self) -> Option<&Metadata> {
        self.metadata.as_ref().filter(|_| !self.inherited)
    }

    /// Whether this is the regular file that `other` is open on, under any name.
    pub fn is_same_file(&self, other: io::Result<Handle>) -> bool {
        let this = || self.file.try_clone().and_then(Handle::from_file);
        self.is_regular() && other.is_ok_and(|other| this().is_ok_and(|this| this == other))
    }

    /// Removes the file, unless it was changed or replaced while it was read.
    pub fn remove(self) -> Result<()> {
        let _no_renames = crate::signals::unfinished();
        let (path, now) = (self.name.0, self.file.metadata().about(self.name)?);
        let unchanged = self
            .named_file()
            .is_some_and(|then| now.len() == then.len() && now.modified().ok() == then.modified().ok());
        if !(unchanged && path.is_file() && self.is_same_file(Handle::from_path(path))) {
            return Err(Failure::refusal(self.name, "changed while it was read, so it was not removed"));
        }
        drop(self.file);
        crate::files::remove(path).about(self.name)
    }
}

fn regular_metadata(file: &File) -> io::Result<Option<Metadata>> {
    // On Windows a pipe or a console has no metadata, or has that of a regular file.
    #[cfg(windows)]
    if !winapi_util::file::typ(file)?.is_disk() {
        return Ok(None);
    }
    Ok(Some(file.metadata()?).filter(Metadata::is_file))
}

/// Reads a file whose size has gone into a frame's header, and fails if it turns out longer or shorter.
pub struct Exactly<R> {
    pub src: R,
    pub left: u64,
}

impl<R: Read> Read for Exactly<R> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        let len = self.src.read(dst)?;
        let ended_early = len == 0 && !dst.is_empty() && self.left > 0;
        if ended_early || len as u64 > self.left {
            return Err(io::Error::other("changed size while it was read"));
        }
        self.left -= len as u64;
        Ok(len)
    }
}
