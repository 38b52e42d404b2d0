//! A file that is written out of sight, and then given its name.

use std::fs::{File, FileTimes, Metadata, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::files::{self, folder_of};
use crate::signals;

/// A file that vanishes if it is dropped before it is published.
#[derive(Debug)]
pub struct Staged {
    pub file: File,
    /// `None` if the file has no name at all, so that it vanishes however the process ends.
    temporary: Option<TempPath>,
    path: PathBuf,
    overwrite: bool,
}

impl Staged {
    /// Starts the file that will be `path`. Only its owner may read a `private` one; otherwise the umask decides.
    pub fn create(path: &Path, overwrite: bool, private: bool) -> io::Result<Self> {
        let mut options = File::options();
        options.write(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if private { 0o600 } else { 0o666 });
        #[cfg(not(unix))]
        let _ = private;
        if let Some(file) = nameless::create(folder_of(path), &options) {
            return Ok(Self { file, temporary: None, path: path.to_owned(), overwrite });
        }
        let mut unfinished = signals::unfinished();
        let (file, temporary) = beside(path, |name| options.create_new(true).open(name))?.into_parts();
        unfinished.insert(temporary.to_path_buf());
        Ok(Self { file, temporary: Some(temporary), path: path.to_owned(), overwrite })
    }

    /// Gives the file its name, and the attributes of `like`. If `durable` is set, it would then survive a power cut.
    pub fn publish(self, like: Option<&Metadata>, durable: bool) -> io::Result<()> {
        let Self { file, temporary, path, overwrite } = self;
        like.inspect(|metadata| copy_attributes(metadata, &file));
        if durable {
            file.sync_all()?;
        }
        let mut unfinished = signals::unfinished();
        match temporary {
            Some(temporary) => {
                unfinished.remove(&*temporary);
                files::rename(temporary, &path, overwrite)?;
            }
            None => match nameless::link(&file, &path) {
                // Only a rename can replace a file in one step.
                Err(error) if overwrite && error.kind() == io::ErrorKind::AlreadyExists => {
                    files::rename(beside(&path, |name| nameless::link(&file, name))?.into_temp_path(), &path, true)?;
                }
                outcome => outcome?,
            },
        }
        like.inspect(|metadata| copy_restrictions(metadata, &file));
        drop(unfinished);
        if durable {
            // The file's count of links has changed too.
            file.sync_all()?;
            files::sync_name(&path)?;
        }
        Ok(())
    }
}

/// Calls `make` with an unused temporary name in the folder of `path`.
fn beside<T>(path: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".recip-").make_in(folder_of(path), make)
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use rustix::fs::{AtFlags, CWD, OFlags, linkat};

    use super::*;

    /// Gives `None` where the file system has no such files, or there is no `/proc` through which to name them.
    pub fn create(folder: &Path, options: &OpenOptions) -> Option<File> {
        let file = options.clone().custom_flags(OFlags::TMPFILE.bits().cast_signed()).open(folder).ok()?;
        entry(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(CWD, entry(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn entry(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

/// Only Linux can give a name to a file that has none.
#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::*;

    pub fn create(_: &Path, _: &OpenOptions) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Copies what the file system and the user's rights allow. The content is good either way, so failures are ignored.
fn copy_attributes(from: &Metadata, to: &File) {
    let times = from.accessed().into_iter().fold(FileTimes::new(), FileTimes::set_accessed);
    let _ = to.set_times(from.modified().into_iter().fold(times, FileTimes::set_modified));
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        // Set-ID bits are dropped. If the group cannot be kept, the new one gets only what everyone else has.
        let mut mode = from.mode() & 0o777;
        if fchown(to, None, Some(from.gid())).is_err() {
            mode &= 0o707 | mode << 3;
        }
        let _ = to.set_permissions(std::fs::Permissions::from_mode(mode));
    }
}

/// Copies the attributes that could keep the command from naming or removing its own file: on Unix the owner, and
/// elsewhere the read-only flag.
fn copy_restrictions(from: &Metadata, to: &File) {
    #[cfg(unix)]
    let _ = std::os::unix::fs::fchown(to, Some(std::os::unix::fs::MetadataExt::uid(from)), None);
    #[cfg(not(unix))]
    if let Ok(mut permissions) = to.metadata().map(|metadata| metadata.permissions()) {
        permissions.set_readonly(from.permissions().readonly());
        let _ = to.set_permissions(permissions);
    }
}
