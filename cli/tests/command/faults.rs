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

/// Runs the command in an address space of `limit` KiB. A hang ends with the status 124.
fn run_within(folder: &Folder, limit: usize, line: &str) -> Output {
    folder.shell(&format!(r#"RUST_BACKTRACE=1 exec timeout 60 sh -c 'ulimit -v {limit}; exec "$RECIP" {line}'"#))
}

#[test]
fn under_any_limit_on_memory_it_succeeds_or_exits_with_1_and_leaves_nothing() {
    /// In KiB. Threads and tables take megabytes each, so several limits fall within each of those allocations.
    const STEP: usize = 251;
    const ENOUGH: usize = 1 << 20;

    let (folder, content) = Folder::with_sample(300_000);
    folder.write("b", sample(1000));
    folder.ok("--chunk-size 32K a -o z.rcp");
    // Below this the loader or Rust's runtime fails, before the command has begun.
    let least = (STEP..ENOUGH).step_by(STEP).find(|&limit| run_within(&folder, limit, "--kernels").status.success());
    for line in ["-9 a", "-T3 --chunk-size 32K a", "-d -T3 z.rcp", "-T2 --progress a b", "-b3 -i0 --kernel scalar a"] {
        let mut limits = (least.unwrap()..ENOUGH).step_by(STEP);
        let (mut refusals, mut successes) = (0, 0);
        // A higher limit can fail again, by letting one more thread start.
        while successes < 8 {
            let limit = limits.next().expect("it never succeeds");
            let output = run_within(&folder, limit, line);
            let said = String::from_utf8_lossy(&output.stderr);
            let is_refusal = output.status.code() == Some(1) && said.contains("memory");
            assert!(
                (output.status.success() || is_refusal) && !said.contains("panicked"),
                "{line}, {limit}: {output:?}"
            );
            *(if is_refusal { &mut refusals } else { &mut successes }) += 1;
            // Whatever has appeared is complete.
            for (name, expected) in [("a.rcp", &content), ("b.rcp", &sample(1000)), ("z", &content)] {
                let Ok(made) = fs::read(folder.path(name)) else { continue };
                assert!(&if name == "z" { made } else { recip::decompress(&made).unwrap() } == expected);
                fs::remove_file(folder.path(name)).unwrap();
            }
            assert_eq!(folder.names(), "a b z.rcp", "{line}, {limit}");
        }
        assert!(refusals > 0, "{line} was never short of memory");
    }
}
