//! Descriptors that the command inherits: open, closed, and given by name.

use super::*;

#[test]
fn a_name_for_an_open_descriptor_is_appended_to() {
    let (folder, content) = Folder::with_sample(1000);
    folder.ok("--rm a");
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link")).unwrap();
    let mut names = vec![("/dev/stdout", 1), ("link", 1), ("/dev/fd/1", 1), ("/dev/stderr", 2), ("/dev/fd/7", 7)];
    if cfg!(target_os = "linux") {
        names.extend([("/proc/self/fd/7", 7), ("/proc/thread-self/fd/1", 1), ("/proc/$$/fd/7", 7)]);
    }
    for (name, number) in names {
        for force in ["", "-f"] {
            folder.write("log", "old");
            let script =
                format!(r#"exec {number}>>log; "$RECIP" -dq --rm {force} a.rcp -o {name} && echo new >&{number}"#);
            succeeded(folder.shell(&script));
            assert!(folder.read("log") == [b"old", &content[..], b"new\n"].concat(), "{name} {force}");
        }
    }
    assert_eq!(folder.names(), "a.rcp link log");
}

#[test]
fn a_descriptor_keeps_its_position_and_its_mode() {
    let (folder, content) = Folder::with_sample(1000);
    folder.ok("a");
    succeeded(folder.shell(r#"{ echo old; "$RECIP" -d a.rcp -o /dev/stdout; echo new; } >log"#));
    let expected = [b"old\n", &content[..], b"new\n"].concat();
    assert!(folder.read("log") == expected);
    failed(&folder.shell(r#""$RECIP" -f a -o /dev/fd/7 7<log"#), "/dev/fd/7: ");
    failed(&folder.shell(r#""$RECIP" -f a -o /dev/fd/7 7>&-"#), "/dev/fd/7: ");
    failed(&folder.shell(r#""$RECIP" -f log -o /dev/fd/7 7>>log"#), "is the input itself");
    assert!(folder.read("log") == expected);
}

#[test]
fn an_input_named_by_its_descriptor_is_not_removed() {
    let (folder, _) = Folder::with_sample(1000);
    std::os::unix::fs::symlink("/dev/stdin", folder.path("link")).unwrap();
    succeeded(folder.shell(r#""$RECIP" -q --rm link -o b <a"#));
    failed(&folder.shell(r#""$RECIP" link <a"#), "use -c or -o");
    assert_eq!(folder.names(), "a b link");
}

#[test]
fn standard_output_that_cannot_be_written_is_an_error() {
    let (folder, _) = Folder::with_sample(1000);
    folder.ok("a");
    for line in ["-c a", "-cf a", "<a", "-dc a.rcp", "a -o -", "a -o /dev/stdout", "-d --range 0:1 a.rcp"] {
        failed(&folder.shell(&format!(r#""$RECIP" {line} >&-"#)), "standard output: is closed");
    }
    for line in ["-c a", "-dc a.rcp", "-l a.rcp", "--kernels", "--version", "--help"] {
        failed(&folder.shell(&format!(r#""$RECIP" {line} 1</dev/null"#)), "standard output: Bad file descriptor");
    }
    for line in ["-c a >/dev/null", "-c a 1<>/dev/null", "-f a >&-", "-t a.rcp >&-"] {
        succeeded(folder.shell(&format!(r#""$RECIP" {line}"#)));
    }
}
