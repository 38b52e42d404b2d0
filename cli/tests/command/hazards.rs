//! Links, signals, full disks, terminals and strange names: the ways in which a command can lose or leak data.

use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::time::{Duration, Instant, SystemTime};

use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGPIPE, SIGTERM};

use super::*;

impl Folder {
    /// Runs a shell script, in which `$RECIP` is the command.
    pub fn shell(&self, script: &str) -> Output {
        self.program("sh").args(["-c", script]).output().unwrap()
    }

    /// Starts compressing the file `a` with `--rm`, which takes seconds, and waits until it has begun its output.
    pub fn start_long_job(&self, before: &str) -> Child {
        fs::File::create(self.path("a")).unwrap().set_len(16 << 30).unwrap();
        let script = format!("{before} exec \"$RECIP\" -1 --chunk-size 1M --rm a");
        let (child, start) = (self.program("sh").args(["-c", &script]).spawn().unwrap(), Instant::now());
        // Linux shows a file with no name as `FOLDER/#INODE (deleted)`.
        let has_nameless_file = || {
            let open = fs::read_dir(format!("/proc/{}/fd", child.id())).into_iter().flatten().flatten();
            open.filter_map(|entry| entry.path().read_link().ok()).any(|file| file.to_string_lossy().contains("/#"))
        };
        while !has_nameless_file() && !self.names().contains(".recip-") && start.elapsed() < Duration::from_secs(60) {
            std::thread::sleep(Duration::from_millis(2));
        }
        child
    }

    pub fn signal(&self, child: &Child, signal: i32) {
        succeeded(self.shell(&format!("kill -{signal} {}", child.id())));
    }
}

#[test]
fn the_input_is_never_the_output() {
    let (folder, content) = Folder::with_sample(1000);
    fs::hard_link(folder.path("a"), folder.path("hard")).unwrap();
    symlink("a", folder.path("soft")).unwrap();
    symlink("a", folder.path("a.rcp")).unwrap();
    for line in ["a -o a", "a -o ./a", "a -o hard", "a -o soft", "soft -o a", "a", "-d a.rcp", "-d hard -o a"] {
        folder.fails(&format!("-f --rm {line}"), "is the input itself");
    }
    for script in [r#""$RECIP" -f -o a <a"#, r#""$RECIP" -fc a >>hard"#] {
        failed(&folder.shell(script), "is the input itself");
    }
    assert!(folder.read("a") == content && folder.names() == "a a.rcp hard soft");
}

#[test]
fn links_are_followed_only_where_the_user_names_them() {
    let (folder, content) = Folder::with_sample(1000);
    folder.write("d/b", "b");
    symlink("../a", folder.path("d/link")).unwrap();
    symlink("../a", folder.path("d/b.rcp")).unwrap();
    folder.ok("-rf --rm d");
    assert!(folder.names() == "a d/b.rcp d/link" && folder.read("a") == content);
    folder.ok("-df d/b.rcp -o d/link");
    assert!(folder.path("d/link").is_symlink() && folder.read("a") == b"b");
}

#[test]
fn a_named_pipe_is_written_in_place_and_the_input_stays() {
    let (folder, content) = Folder::with_sample(1000);
    let decoded = succeeded(folder.shell(r#"mkfifo p; "$RECIP" -q --rm a -o p & "$RECIP" -dc p; wait"#));
    assert!(decoded == content && folder.names() == "a p");
    assert!(fs::metadata(folder.path("p")).unwrap().file_type().is_fifo());
}

#[test]
fn a_full_disk_keeps_the_input_and_the_old_output() {
    let (folder, content) = Folder::with_sample(200_000);
    folder.write("a.rcp", "old");
    failed(&folder.shell(r#"ulimit -f 4; exec "$RECIP" -f --rm a"#), "a.rcp: File too large");
    assert!(folder.names() == "a a.rcp" && folder.read("a") == content && folder.read("a.rcp") == b"old");
    #[cfg(target_os = "linux")]
    failed(&folder.shell(r#""$RECIP" -c a >/dev/full"#), "standard output: No space left");
}

#[test]
fn an_interruption_keeps_the_input_and_leaves_no_output() {
    for signal in [SIGINT, SIGTERM, SIGKILL] {
        let folder = Folder::new();
        let mut child = folder.start_long_job("");
        folder.signal(&child, signal);
        // A shell's background jobs inherit an ignored SIGINT, and these tests may be one.
        folder.signal(&child, SIGTERM);
        assert!([Some(signal), Some(SIGTERM)].contains(&child.wait().unwrap().signal()));
        assert!(folder.path("a").exists() && !folder.path("a.rcp").exists());
        assert_eq!(folder.names() == "a", signal != SIGKILL || cfg!(target_os = "linux"));
    }
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let folder = Folder::new();
    let mut child = folder.start_long_job("trap '' HUP;");
    folder.signal(&child, SIGHUP);
    folder.signal(&child, SIGTERM);
    assert_eq!(child.wait().unwrap().signal(), Some(SIGTERM));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let (folder, _) = Folder::with_sample(2 << 20);
    folder.ok("-1 a");
    let mut child = folder.command("-dc a.rcp a.rcp").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), text(&output.stderr)), (Some(SIGPIPE), ""));
}

#[test]
fn a_file_that_changes_size_meanwhile_is_reported() {
    const LEN: usize = 4 << 20;
    for (len, threads) in [(LEN + 1, 1), (2 * LEN, 2), (LEN - 1, 1), (LEN / 2, 2)] {
        let (folder, _) = Folder::with_sample(LEN);
        let mut child = folder.command(&format!("-1c -T{threads} --chunk-size 16K a")).spawn().unwrap();
        // The command has begun, and cannot get far before its pipe is full.
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        fs::File::options().write(true).open(folder.path("a")).unwrap().set_len(len as u64).unwrap();
        failed(&child.wait_with_output().unwrap(), "a: changed size while it was read");
    }
}

#[test]
fn times_and_permissions_are_kept() {
    let (folder, _) = Folder::with_sample(1000);
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    let file = fs::File::open(folder.path("a")).unwrap();
    file.set_modified(time).and(file.set_permissions(fs::Permissions::from_mode(0o451))).unwrap();
    let attributes =
        |name| fs::metadata(folder.path(name)).map(|m| (m.permissions().mode() & 0o7777, m.modified().unwrap()));
    for (line, output) in [("--rm a", "a.rcp"), ("-d a.rcp", "a")] {
        folder.ok(line);
        assert_eq!(attributes(output).unwrap(), (0o451, time));
    }
    succeeded(folder.shell(r#"umask 027; "$RECIP" -o b <a"#));
    assert_eq!(attributes("b").unwrap().0, 0o640);
}

#[test]
#[cfg(target_os = "linux")]
fn any_name_works_and_is_shown_as_text() {
    let folder = Folder::new();
    let name = Path::new("d").join(OsStr::from_bytes(b"\xC3\xA9\xFF\x1B[2J\n\""));
    folder.write(&name, "content");
    let said = folder.pipe("-rv --rm d", &[]).stderr;
    assert!(text(&said).starts_with(r#"d/é\xff\u{1b}[2J\n": 7 -> "#), "{}", text(&said));
    assert!(text(&folder.ok("-lr d")).ends_with("d/é\\xff\\u{1b}[2J\\n\".rcp\n"));
    assert_eq!(folder.json("-lr --json d")[0]["name"], "d/é\\xff\x1B[2J\n\".rcp");
    succeeded(folder.command("-d").arg(name.with_added_extension("rcp")).output().unwrap());
    assert_eq!(folder.read(name), b"content");
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_misstates_its_size_is_read_whole() {
    let frame = Folder::new().ok("-c /proc/version");
    assert_eq!(recip::decompress(&frame).unwrap(), fs::read("/proc/version").unwrap());
}

#[test]
fn it_works_under_tar() {
    let (folder, content) = Folder::with_sample(50_000);
    let tar = r#"PATH="${RECIP%/*}:$PATH" tar --use-compress-program 'recip -3'"#;
    succeeded(folder.shell(&format!("{tar} -cf t.rcp a && rm a && {tar} -xf t.rcp")));
    assert!(folder.read("a") == content && folder.read("t.rcp").len() < content.len());
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_a_progress_bar_and_no_compressed_data() {
    let (folder, _) = Folder::with_sample(10);
    let on_terminal = |script: &str| {
        let mut command = folder.program("script");
        command.args(["-qec", script, "/dev/null"]).env("TERM", "xterm").env("SHELL", "/bin/sh");
        command.spawn().expect("util-linux's script gives the command a terminal")
    };
    for (line, status, message) in [("-c a", 1, "will not write"), ("-d", 1, "will not read"), ("a", 0, "a: 10 -> ")] {
        let output = on_terminal(&format!(r#""$RECIP" {line}"#)).wait_with_output().unwrap();
        assert!(output.status.code() == Some(status) && text(&output.stdout).contains(message), "{output:?}");
    }
    assert!(on_terminal(r#""$RECIP" -fc a"#).wait_with_output().unwrap().status.success());

    fs::File::create(folder.path("long")).unwrap().set_len(16 << 30).unwrap();
    let mut child = on_terminal(r#"exec "$RECIP" -1 --chunk-size 1M a long -f"#);
    let (mut screen, mut seen) = (std::io::BufReader::new(child.stdout.as_mut().unwrap()).bytes(), Vec::new());
    while !seen.ends_with(b" of 16.00 GiB") {
        seen.push(screen.next().expect("the command ended with no bar").unwrap());
    }
    assert!(String::from_utf8_lossy(&seen).contains("/2 files, "));
    child.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
    child.kill().and(child.wait()).unwrap();
}
