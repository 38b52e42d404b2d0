//! Where results go. A file appears under its name only once it is complete.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::NamedTempFile;

use crate::input::Input;
use crate::report::{About, Failure, Name, Result, STANDARD_OUTPUT};
use crate::signals;

const SAME_FILE: &str = "is the input itself; will not overwrite it";
const EXISTS: &str = "already exists; use -f to overwrite it";

#[derive(Debug)]
enum Sink {
    Nowhere,
    Standard(io::Stdout),
    /// A device or a named pipe, which cannot be replaced and is written in place.
    Special(File),
    /// A temporary file beside `path`, which is removed if dropped.
    Staged {
        file: NamedTempFile,
        path: PathBuf,
        overwrite: bool,
    },
}

/// An output that is being written.
#[derive(Debug)]
pub struct Output {
    pub name: String,
    /// Whether a write has failed, which tells the output's errors from the input's.
    pub failed: bool,
    sink: Sink,
}

impl Output {
    fn new(name: impl ToString, sink: Sink) -> Self {
        Self { name: name.to_string(), failed: false, sink }
    }

    pub fn nowhere() -> Self {
        Self::new("verified", Sink::Nowhere)
    }

    pub fn standard(input: &Input) -> Result<Self> {
        if input.is_same_file(Handle::stdout()) {
            return Err(Failure::refusal(STANDARD_OUTPUT, SAME_FILE));
        }
        Ok(Self::new(STANDARD_OUTPUT, Sink::Standard(io::stdout())))
    }

    /// Writes to the file that the user named. It may be a device, or a link, which is followed.
    pub fn named(path: &Path, input: &Input, overwrite: bool) -> Result<Self> {
        match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => {
                Ok(Self::new(Name(path), Sink::Special(File::options().write(true).open(path).about(Name(path))?)))
            }
            Ok(_) if path.is_symlink() => Self::file(&fs::canonicalize(path).about(Name(path))?, input, overwrite),
            _ => Self::file(path, input, overwrite),
        }
    }

    /// Writes a regular file, in place of whatever has that name if `overwrite` is set.
    pub fn file(path: &Path, input: &Input, overwrite: bool) -> Result<Self> {
        let name = Name(path);
        if path.is_file() && input.is_same_file(Handle::from_path(path)) {
            return Err(Failure::refusal(name, SAME_FILE));
        }
        match fs::symlink_metadata(path) {
            Ok(metadata) if metadata.is_dir() => return Err(Failure::refusal(name, "is a folder")),
            Ok(_) if !overwrite => return Err(Failure::refusal(name, EXISTS)),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(Failure::new(name, error)),
            _ => {}
        }
        let mut options = File::options();
        options.write(true).create_new(true);
        // The file is private until it has the input's permissions. With none to copy, the umask decides.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if input.is_named_file() { 0o600 } else { 0o666 });
        let mut unfinished = signals::unfinished();
        let file = tempfile::Builder::new().prefix(".recip-").make_in(folder_of(path), |path| options.open(path));
        let file = file.about(name)?;
        unfinished.insert(file.path().to_owned());
        Ok(Self::new(name, Sink::Staged { file, path: path.to_owned(), overwrite }))
    }

    pub fn is_terminal(&self) -> bool {
        match &self.sink {
            Sink::Standard(out) => out.is_terminal(),
            Sink::Special(file) => file.is_terminal(),
            Sink::Nowhere | Sink::Staged { .. } => false,
        }
    }

    /// Whether the bytes go to another program or to a device as they are written.
    pub fn is_stream(&self) -> bool {
        matches!(self.sink, Sink::Standard(_) | Sink::Special(_))
    }

    /// Completes the output. A file takes the times and permissions of `like`, and if `durable` is set it would survive
    /// a power cut from now on.
    pub fn finish(mut self, like: Option<&Metadata>, durable: bool) -> Result<()> {
        self.flush().about(&self.name)?;
        let Sink::Staged { file, path, overwrite } = self.sink else { return Ok(()) };
        if let Some(metadata) = like {
            copy_attributes(metadata, file.as_file());
        }
        if durable {
            file.as_file().sync_all().about(&self.name)?;
        }
        let mut unfinished = signals::unfinished();
        unfinished.remove(file.path());
        match if overwrite { file.persist(&path) } else { file.persist_noclobber(&path) } {
            Err(failure) if failure.error.kind() == io::ErrorKind::AlreadyExists => {
                return Err(Failure::refusal(self.name, EXISTS));
            }
            outcome => outcome.about(&self.name)?,
        };
        drop(unfinished);
        if durable {
            // Not every system can sync a folder, and those that cannot order renames by themselves.
            let _ = File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }

    fn with_writer<T>(&mut self, call: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let outcome = match &mut self.sink {
            Sink::Nowhere => call(&mut io::sink()),
            Sink::Standard(out) => call(out),
            Sink::Special(file) => call(file),
            Sink::Staged { file, .. } => call(file.as_file_mut()),
        };
        self.failed = outcome.is_err();
        outcome
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with_writer(|writer| writer.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with_writer(|writer| writer.flush())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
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
        let _ = to.set_permissions(fs::Permissions::from_mode(mode));
        let _ = fchown(to, Some(from.uid()), None);
    }
    #[cfg(not(unix))]
    let _ = to.set_permissions(from.permissions());
}
