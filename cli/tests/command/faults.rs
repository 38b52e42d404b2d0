//! Failures of the system under the command: syncs, file systems without nameless files, and memory.

use std::os::unix::process::ExitStatusExt;
use std::sync::LazyLock;

use rustix::io::Errno;
use signal_hook::consts::{SIGABRT, SIGTERM};

use super::*;

/// A shell command after which the calls that `variable` stands for in `faults.c` fail with `error`.
fn failing(variable: &str, error: Errno) -> String {
    static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
        let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join("faults.so");
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command/faults.c");
        // Rust links with this compiler, so it is there.
        succeeded(Command::new("cc").args(["-shared", "-fPIC", source, "-o"]).arg(&library).output().unwrap());
        library
    });
    format!("export LD_PRELOAD='{}' {variable}={};", LIBRARY.display(), error.raw_os_error())
}

#[test]
fn a_failed_sync_keeps_the_input() {
    for (variable, left) in [("FAIL_FILE_SYNC", "a"), ("FAIL_FOLDER_SYNC", "a a.rcp")] {
        let (folder, content) = Folder::with_sample(1000);
        let output = folder.shell(&format!(r#"{} "$RECIP" --rm a"#, failing(variable, Errno::IO)));
        failed(&output, "a.rcp: Input/output error");
        assert!(folder.names() == left && folder.read("a") == content, "{variable}");
    }
}

#[test]
fn a_file_system_that_cannot_sync_folders_is_no_failure() {
    let (folder, _) = Folder::with_sample(1000);
    succeeded(folder.shell(&format!(r#"{} "$RECIP" --rm a"#, failing("FAIL_FOLDER_SYNC", Errno::INVAL))));
    assert_eq!(folder.names(), "a.rcp");
}

#[test]
fn without_nameless_files_a_temporary_one_serves_and_is_removed() {
    let (folder, content) = Folder::with_sample(1000);
    let fault = failing("FAIL_NAMELESS", Errno::OPNOTSUPP);
    succeeded(folder.shell(&format!(r#"{fault} "$RECIP" a && "$RECIP" -df --rm a.rcp"#)));
    failed(&folder.shell(&format!(r#"{fault} "$RECIP" -d a -o b"#)), "not recip data");
    assert!(folder.names() == "a" && folder.read("a") == content);

    let mut child = folder.start_long_job(&fault);
    assert!(folder.names().starts_with(".recip-"));
    folder.signal(&child, SIGTERM);
    assert!(child.wait().unwrap().signal() == Some(SIGTERM) && folder.names() == "a");
}

#[test]
fn an_abort_exits_with_1_and_leaves_nothing() {
    let folder = Folder::new();
    let mut child = folder.start_long_job("");
    folder.signal(&child, SIGABRT);
    assert!(child.wait().unwrap().code() == Some(1) && folder.names() == "a");
}
