//! Where results go. A file appears under its name only once it is complete.

mod sparse;
mod staged;

use std::fmt::Display;
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use same_file::Handle;

use self::sparse::Holes;
use self::staged::Staged;
use crate::descriptor::{self, Descriptor};
use crate::input::Input;
use crate::report::{About, Failure, Name, Result, STANDARD_OUTPUT};

const SAME_FILE: &str = "is the input itself; will not overwrite it";
const EXISTS: &str = "already exists; use -f to overwrite it";

#[derive(Debug)]
enum Sink {
    Nowhere,
    /// A terminal on standard output, for which Windows needs text converted.
    Console(io::Stdout),
    /// An open descriptor, a device or a named pipe, which cannot be replaced and is written in place.
    Stream(File),
    Staged(Staged),
}

/// An output that is being written.
#[derive(Debug)]
pub struct Output {
    pub name: String,
    /// Whether a write has failed, which tells the output's errors from the input's.
    pub failed: bool,
    sink: Sink,
    holes: Option<Holes>,
}

impl Output {
    fn new(name: impl ToString, sink: Sink) -> Self {
        Self { name: name.to_string(), failed: false, sink, holes: None }
    }

    pub fn nowhere() -> Self {
        Self::new("verified", Sink::Nowhere)
    }

    pub fn standard(input: &Input) -> Result<Self> {
        if descriptor::standard_output_was_closed() {
            return Err(Failure::refusal(STANDARD_OUTPUT, "is closed"));
        }
        if io::stdout().is_terminal() {
            return Ok(Self::new(STANDARD_OUTPUT, Sink::Console(io::stdout())));
        }
        Self::stream(STANDARD_OUTPUT, descriptor::standard_output(), input)
    }

    fn stream(name: impl Display + Copy, file: io::Result<File>, input: &Input) -> Result<Self> {
        let file = file.about(name)?;
        if input.is_same_file(file.try_clone().and_then(Handle::from_file)) {
            return Err(Failure::refusal(name, SAME_FILE));
        }
        Ok(Self::new(name, Sink::Stream(file)))
    }

    /// Writes to the file that the user named. It may be an open descriptor, a device, or a link, which is followed.
    pub fn named(path: &Path, input: &Input, overwrite: bool) -> Result<Self> {
        match Descriptor::named(path) {
            Some(descriptor) if descriptor.is_standard_output() => return Self::standard(input),
            Some(descriptor) => return Self::stream(Name(path), descriptor.open_for_writing(), input),
            None => {}
        }
        if is_device_or_pipe(path) {
            Self::stream(Name(path), File::options().write(true).open(path), input)
        } else if path.is_symlink() && path.exists() {
            Self::file(&fs::canonicalize(path).about(Name(path))?, input, overwrite)
        } else {
            Self::file(path, input, overwrite)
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
        // The file is private until it has the input's permissions.
        let staged = Staged::create(path, overwrite, input.named_file().is_some()).about(name)?;
        Ok(Self::new(name, Sink::Staged(staged)))
    }

    /// Leaves holes for runs of zeros from now on, if this is a file that can have them.
    pub fn make_sparse(&mut self) {
        self.holes = match &mut self.sink {
            Sink::Staged(_) => Some(Holes::default()),
            Sink::Stream(file) => Holes::at_end_of(file),
            Sink::Nowhere | Sink::Console(_) => None,
        };
    }

    pub fn is_standard(&self) -> bool {
        self.is_stream() && self.name == STANDARD_OUTPUT
    }

    pub fn is_terminal(&self) -> bool {
        match &self.sink {
            Sink::Console(_) => true,
            Sink::Stream(file) => file.is_terminal(),
            Sink::Nowhere | Sink::Staged(_) => false,
        }
    }

    /// Whether the bytes go to another program or to a device as they are written.
    pub fn is_stream(&self) -> bool {
        matches!(self.sink, Sink::Console(_) | Sink::Stream(_))
    }

    /// Completes the output. A file takes the times and permissions of `like`, and if `durable` is set it would survive
    /// a power cut from now on.
    pub fn finish(mut self, like: Option<&Metadata>, durable: bool) -> Result<()> {
        self.flush().about(&self.name)?;
        let Sink::Staged(staged) = self.sink else { return Ok(()) };
        match staged.publish(like, durable) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(Failure::refusal(self.name, EXISTS)),
            outcome => outcome.about(self.name),
        }
    }

    fn with_writer<T>(&mut self, call: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let outcome = match &mut self.sink {
            Sink::Nowhere => call(&mut io::sink()),
            Sink::Console(out) => call(out),
            Sink::Stream(file) | Sink::Staged(Staged { file, .. }) => match &mut self.holes {
                Some(holes) => call(&mut holes.writer(file)),
                None => call(file),
            },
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

fn is_device_or_pipe(path: &Path) -> bool {
    if cfg!(windows) {
        // Names such as `NUL` have no metadata. They resolve to the namespace of devices.
        std::path::absolute(path).is_ok_and(|path| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\"))
    } else {
        fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
    }
}
