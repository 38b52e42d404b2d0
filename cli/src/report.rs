//! What the command tells its user: failures, notes and names.

use std::fmt::{self, Write as _};
use std::io::{self, IsTerminal, Write as _};
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use recip::{ErrorKind, Options};

use crate::args::STANDARD;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// An error, and the file or stream that it concerns.
#[derive(Debug)]
pub struct Failure {
    subject: Option<String>,
    error: io::Error,
}

impl Failure {
    pub fn new(subject: impl fmt::Display, error: io::Error) -> Self {
        Self { subject: Some(subject.to_string()), error }
    }

    /// A failure that the command decides on, for the reason given.
    pub fn refusal(subject: impl fmt::Display, reason: &str) -> Self {
        Self::new(subject, io::Error::other(reason))
    }
}

impl From<recip::Error> for Failure {
    fn from(error: recip::Error) -> Self {
        Self { subject: None, error: error.into() }
    }
}

/// Gives an error its subject.
pub trait About<T> {
    fn about(self, subject: impl fmt::Display) -> Result<T>;
}

impl<T, E: Into<io::Error>> About<T> for Result<T, E> {
    fn about(self, subject: impl fmt::Display) -> Result<T> {
        self.map_err(|error| Failure::new(subject, error.into()))
    }
}

/// Whether anything has failed so far.
#[derive(Debug, Default)]
pub struct Status {
    failed: AtomicBool,
}

impl Status {
    pub fn exit_code(self) -> ExitCode {
        if self.failed.into_inner() { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }

    /// Reports a failure and carries on, unless it is a closed pipe, which ends the process without a word.
    pub fn check<T>(&self, outcome: Result<T>) -> Option<T> {
        let Failure { subject, error } = match outcome {
            Ok(value) => return Some(value),
            Err(failure) => failure,
        };
        if error.kind() == io::ErrorKind::BrokenPipe {
            crate::signals::die_of_closed_pipe();
        }
        note(format_args!(
            "recip: {}{error}{}",
            subject.map_or(String::new(), |subject| subject + ": "),
            remedy(&error)
        ));
        self.failed.store(true, Ordering::Relaxed);
        None
    }
}

/// The option that would get past `error`, if there is one.
fn remedy(error: &io::Error) -> String {
    match error.get_ref().and_then(|inner| inner.downcast_ref()).map(recip::Error::kind) {
        Some(ErrorKind::WrongDictionary { .. }) => "; give it with -D, or a patch's old file with --patch-from".into(),
        Some(ErrorKind::WindowLimit { window, .. }) if window <= Options::DEFAULT_LONG_WINDOW as u64 => {
            format!("; use --max-window={window} to allow it")
        }
        Some(ErrorKind::WindowLimit { window, .. }) if window <= Options::MAX_LONG_WINDOW as u64 => {
            format!("; use --long={} or --max-window={window} to allow it", window.next_power_of_two().ilog2())
        }
        _ => String::new(),
    }
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn note(line: fmt::Arguments) {
    let _ = crate::progress::above_bar(|| io::stderr().write_all(format!("{line}\n").as_bytes()));
}

pub const STANDARD_OUTPUT: &str = "standard output";

/// Writes to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let write = |out: &mut dyn io::Write| out.write_all(text.as_ref()).and_then(|()| out.flush());
    // On Windows a terminal needs the text converted, which only `io::stdout` does.
    let outcome = match io::stdout() {
        mut terminal if terminal.is_terminal() => write(&mut terminal),
        _ => crate::descriptor::standard_output().and_then(|mut file| write(&mut file)),
    };
    outcome.about(STANDARD_OUTPUT)
}

pub fn print_json(value: &serde_json::Value) -> Result<()> {
    print(format!("{value:#}\n"))
}

/// Content bytes for each compressed byte.
pub fn ratio(content: u64, compressed: u64) -> f64 {
    content as f64 / compressed.max(1) as f64
}

/// The name of an input or an output file. It displays as one line of plain text, whatever bytes it holds.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a>(pub &'a Path);

impl Name<'_> {
    /// The name itself, with `\xNN` for each byte that is not UTF-8. JSON has its own escapes for the rest.
    pub fn text(self) -> String {
        let chunks = self.0.as_os_str().as_encoded_bytes().utf8_chunks();
        chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.as_os_str() == STANDARD {
            return f.write_str("standard input");
        }
        // Controls could drive the terminal, and the separators and direction marks could rearrange the line.
        let is_unsafe = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        self.text().chars().try_for_each(|c| if is_unsafe(c) { c.escape_default().fmt(f) } else { f.write_char(c) })
    }
}
