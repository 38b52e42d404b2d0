//! The descriptors that the command inherits, and the names that stand for them, such as `/dev/stdout`.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use same_file::Handle;

use crate::files::folder_of;

/// Standard output as a file. Unlike [`io::stdout`], it reports a descriptor that is not open for writing.
pub fn standard_output() -> io::Result<File> {
    Handle::stdout()?.as_file().try_clone()
}

/// Elsewhere than on Unix this stays false: a closed standard output stays closed, and writing to it fails.
static OUTPUT_WAS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Rust's runtime fills a closed descriptor with `/dev/null`, which leaves no trace. So this runs before it.
#[cfg(unix)]
fn note_closed_output() {
    OUTPUT_WAS_CLOSED.store(rustix::io::fcntl_getfd(rustix::stdio::stdout()).is_err(), Relaxed);
}

#[cfg(unix)]
recip_kernels::before_main!(note_closed_output);

/// Whether standard output was closed when the command started.
pub fn standard_output_was_closed() -> bool {
    OUTPUT_WAS_CLOSED.load(Relaxed)
}

/// An open descriptor that was given by name.
#[derive(Debug)]
pub struct Descriptor {
    /// Its entry in `/dev/fd` or `/proc`.
    entry: PathBuf,
    /// Its number, unless it belongs to another process.
    own_number: Option<i32>,
}

impl Descriptor {
    /// The descriptor that `path` names, directly or through symbolic links.
    pub fn named(path: &Path) -> Option<Self> {
        /// Linux's limit on the links in one path.
        const MAX_LINKS: usize = 40;

        let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
        std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS).find_map(Self::of_entry)
    }

    fn of_entry(entry: PathBuf) -> Option<Self> {
        let number = entry.file_name()?.to_str()?.parse().ok()?;
        let folder = folder_of(&entry).canonicalize().ok()?;
        if folder == Path::new("/dev/fd") {
            return Some(Self { entry, own_number: Some(number) });
        }
        let is_own = || Path::new("/proc/self").canonicalize().is_ok_and(|own| folder.starts_with(own));
        let lists_descriptors = folder.starts_with("/proc") && folder.ends_with("fd");
        lists_descriptors.then(|| Self { entry, own_number: is_own().then_some(number) })
    }

    pub fn is_standard_output(&self) -> bool {
        self.own_number == Some(1)
    }

    /// Opens it to write after what it holds. Where possible this is a duplicate, which moves the owner's position too.
    pub fn open_for_writing(&self) -> io::Result<File> {
        if self.own_number == Some(2) {
            return Handle::stderr()?.as_file().try_clone();
        }
        #[cfg(target_os = "linux")]
        {
            use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};

            // Opening the entry would ignore the descriptor's mode, which the entry's own permissions show.
            if self.entry.symlink_metadata()?.permissions().readonly() {
                return Err(rustix::io::Errno::BADF.into());
            }
            // Safe code has no `dup` for a bare number. Old kernels and some containers refuse this stand-in.
            let duplicate =
                |number| pidfd_getfd(pidfd_open(getpid(), PidfdFlags::empty())?, number, PidfdGetfdFlags::empty());
            if let Some(Ok(duplicate)) = self.own_number.map(duplicate) {
                return Ok(duplicate.into());
            }
        }
        File::options().append(true).open(&self.entry)
    }
}
