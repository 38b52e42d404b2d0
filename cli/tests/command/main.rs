//! Runs the built command as a user would, in temporary folders.

#[cfg(unix)]
mod descriptors;
mod explain;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod faults;
mod formats;
#[cfg(unix)]
mod hazards;
mod history;
#[cfg(target_os = "linux")]
mod large;
mod usage;
#[cfg(windows)]
mod windows;
mod zstd;

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const RECIP: &str = env!("CARGO_BIN_EXE_recip");

/// Text that every level and every model can shrink.
fn sample(len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    let words = ["vertex ", "normal ", "0.25 ", "-1.0\n", "face "];
    std::iter::repeat_with(|| words[rng.usize(..words.len())]).flat_map(str::bytes).take(len).collect()
}

/// A folder to run the command in.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder with one file, `a`, and that file's content.
    fn with_sample(len: usize) -> (Self, Vec<u8>) {
        let (folder, content) = (Self::new(), sample(len));
        folder.write("a", &content);
        (folder, content)
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names of all that is not a folder, at any depth, sorted and joined by spaces.
    fn names(&self) -> String {
        let entries = walkdir::WalkDir::new(&self.0).sort_by_file_name().into_iter().map(Result::unwrap);
        let files = entries.filter(|entry| !entry.file_type().is_dir());
        let names = files.map(|entry| entry.path().strip_prefix(&self.0).unwrap().to_string_lossy().replace('\\', "/"));
        names.collect::<Vec<_>>().join(" ")
    }

    fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env_remove("RECIP_KERNEL").env("RECIP", RECIP);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn command(&self, line: &str) -> Command {
        let mut command = self.program(RECIP);
        command.args(line.split_whitespace());
        command
    }

    fn pipe(&self, line: &str, input: &[u8]) -> Output {
        let mut child = start(&mut self.command(line));
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A command that fails, or wants only a range, may stop reading.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        })
    }

    /// Runs a command that must succeed in silence, and returns its output.
    #[track_caller]
    fn ok(&self, line: &str) -> Vec<u8> {
        succeeded(self.pipe(line, &[]))
    }

    /// Runs a command that must exit with 1 and say `message`.
    #[track_caller]
    fn fails(&self, line: &str, message: &str) {
        failed(&self.pipe(line, &[]), message);
    }

    #[track_caller]
    fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_slice(&self.ok(line)).unwrap()
    }
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap()
}

#[track_caller]
fn succeeded(output: Output) -> Vec<u8> {
    assert_eq!((output.status.code(), text(&output.stderr)), (Some(0), ""));
    output.stdout
}

#[track_caller]
fn failed(output: &Output, message: &str) {
    let said = text(&output.stderr);
    assert!(output.status.code() == Some(1) && said.contains(message), "{}: {said}", output.status);
}

/// Starts `command`. Wine now and then fails to make a process, before any of the program has run, so that is tried again.
fn start(command: &mut Command) -> std::process::Child {
    const ERROR_INTERNAL_ERROR: i32 = 1359;
    for _ in 0..4 {
        match command.spawn() {
            Err(error) if cfg!(windows) && error.raw_os_error() == Some(ERROR_INTERNAL_ERROR) => {}
            outcome => return outcome.unwrap(),
        }
    }
    command.spawn().unwrap()
}
