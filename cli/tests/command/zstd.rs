//! The options that scripts written for zstd and gzip use.

use super::*;

#[test]
fn their_levels_and_flags_give_the_documented_frames() {
    let (folder, _) = Folder::with_sample(20_000);
    for (theirs, ours) in [
        ("-0", "-5"),
        ("-19 -T0q", "-9"),
        ("--ultra -22", "-9"),
        ("--best -n", "-9"),
        ("--fast", "-1"),
        ("--fast=7 --single-thread", "-1"),
        ("--no-check --check --no-progress --sparse -M1M", "-5"),
    ] {
        assert!(folder.ok(&format!("-c {theirs} a")) == folder.ok(&format!("-c {ours} a")), "{theirs}");
    }
    assert_eq!(folder.ok("-H"), folder.ok("--help"));
}

#[test]
fn the_memory_limit_bounds_the_window() {
    let (folder, _) = Folder::with_sample(20_000);
    folder.ok("--chunk-size 8K a");
    for limit in ["-M4K", "-M4096", "--memory=4KiB", "--memlimit=4KB", "--max-window 8K -M4Ki"] {
        folder.fails(&format!("-t {limit} a.rcp"), "limit of 4096");
    }
    folder.ok("-tM8Kq a.rcp");
    folder.ok("-t -M0 a.rcp");
}

#[test]
fn a_flag_with_no_meaning_says_so() {
    let (folder, _) = Folder::with_sample(1000);
    let frame = folder.ok("-c a");
    for flag in ["--adapt", "--adapt=min=1,max=5", "--no-asyncio", "-B1M", "--size-hint 9", "--zstd=wlog=23"] {
        let output = folder.pipe(&format!("-c {flag} a"), &[]);
        assert!(output.status.success() && output.stdout == frame, "{flag}");
        assert!(text(&output.stderr).contains("has no meaning here, and is ignored"), "{flag}");
        assert_eq!(folder.ok(&format!("-cq {flag} a")), frame);
    }
    for flag in ["--train-cover", "--dictID=5", "--trace log", "-S .z", "-S.z", "-N"] {
        let output = folder.pipe(&format!("-q {flag} a"), &[]);
        assert!(output.status.code() == Some(2) && text(&output.stderr).contains("has no meaning here"), "{flag}");
    }
    assert_eq!(folder.names(), "a");
}

#[test]
fn a_filter_draws_a_warning_exactly_where_it_has_no_effect() {
    let folder = Folder::new();
    folder.write("a", Vec::from_iter((0..5000u32).flat_map(|index| (index * index).to_le_bytes())));
    for method in (1..=9).map(|level| format!("-{level}")).chain(["--entropy".into()]) {
        let filtered = folder.pipe(&format!("-c {method} --filter records:4 a"), &[]);
        let has_effect = filtered.stdout != folder.ok(&format!("-c {method} --filter none a"));
        assert!(filtered.status.success());
        assert_eq!(text(&filtered.stderr).contains("warning: --filter has no effect"), !has_effect, "{method}");
    }
    folder.ok("-1q --filter bc7 a");
    folder.ok("-1t --filter bc7 a.rcp");
}

#[test]
fn plain_input_passes_through_only_when_asked() {
    let (folder, content) = Folder::with_sample(100_000);
    folder.write("empty", "");
    folder.write("short", "x");
    folder.ok("a");
    assert!(folder.ok("-dcf a empty a.rcp short") == [&content[..], &content, b"x"].concat());
    assert!(succeeded(folder.pipe("-df", &content)) == content);
    folder.ok("-d --pass-through a -o copy");
    assert!(folder.read("copy") == content);
    for line in ["-dc a", "-df a -o b", "-dcf --no-pass-through a", "-tf a", "-t --pass-through a"] {
        folder.fails(line, "not recip data");
    }
    failed(&folder.pipe("-dcf", &folder.read("a.rcp")[..100]), "truncated");
    folder.fails("-dcf --max-output 99999 a", "limit of 99999");
    assert!(folder.ok("-dcf --max-output 100000 a") == content);
}

#[test]
fn a_flat_folder_takes_each_name_once() {
    let folder = Folder::new();
    ["d/a", "d/e/a", "d/e/b"].into_iter().for_each(|name| folder.write(name, name));
    folder.fails("-rf -T2 --rm --output-dir-flat out/new d", "is also that of");
    assert_eq!(folder.names(), "d/e/a out/new/a.rcp out/new/b.rcp");
    folder.ok("-dr --rm --output-dir-flat . out");
    assert!(folder.names() == "a b d/e/a" && folder.read("a") == b"d/a");
}

#[test]
fn a_mirror_keeps_the_paths_and_nothing_leads_out_of_it() {
    let folder = Folder::new();
    ["d/a", "d/e/a", "top"].into_iter().for_each(|name| folder.write(name, name));
    folder.ok("-r -T2 --rm --output-dir-mirror out ./d top");
    assert_eq!(folder.names(), "out/d/a.rcp out/d/e/a.rcp out/top.rcp");
    folder.fails("-d --output-dir-mirror back out/../out/top.rcp", "has .. in its path");
    folder.ok("-dr --output-dir-mirror back out");
    assert_eq!(folder.read("back/out/d/e/a"), b"d/e/a");

    succeeded(
        crate::start(folder.command("-d --output-dir-mirror whole").arg(folder.path("out/top.rcp")))
            .wait_with_output()
            .unwrap(),
    );
    let names = folder.names();
    assert!(names.split(' ').any(|name| name.starts_with("whole/") && name.ends_with("/out/top")), "{names}");
}

#[test]
fn a_list_names_more_files() {
    let folder = Folder::new();
    ["a", "b c", "-", "d/e", "f", " f"].into_iter().for_each(|name| folder.write(name, name));
    folder.write("list", "b c  \r\n \r\n-\r\n f");
    folder.write("none", "");
    let frames = succeeded(folder.pipe("-rc a --filelist list --filelist=- --filelist none", b"d\n"));
    assert_eq!(recip::decompress(&frames).unwrap(), b"ab c- fd/e");
    assert_eq!(succeeded(folder.pipe("--filelist none", b"not an input")), b"");
    folder.fails("a --filelist missing", "missing: ");
    folder.fails("-b --filelist none", "no file to time");
    assert!(!folder.names().contains(".rcp"));
}

#[test]
fn compressed_files_can_be_excluded() {
    let folder = Folder::new();
    ["a.rcp", "b.zst", "d/c.PNG", "d/e.dds"].into_iter().for_each(|name| folder.write(name, name));
    folder.ok("-r --rm --exclude-compressed a.rcp b.zst d");
    assert_eq!(folder.names(), "a.rcp b.zst d/c.PNG d/e.dds.rcp");
    folder.ok("-t --exclude-compressed d/e.dds.rcp");
    folder.fails("--exclude-compressed missing.gz", "missing.gz: ");
}

#[test]
fn forced_progress_goes_to_a_log_as_lines() {
    let folder = Folder::new();
    ["d/a", "d/e/b"].into_iter().for_each(|name| folder.write(name, sample(300)));
    for line in ["-rq --progress d", "-rf -T2 --progress d"] {
        let said = folder.pipe(line, &[]).stderr;
        assert!(text(&said).ends_with("recip: 2/2 files, 600 B of 600 B\n"), "{}", text(&said));
    }
}

/// Zeros of awkward lengths at the start, in the middle and at the end.
fn mostly_zeros() -> Vec<u8> {
    [vec![0; 1_000_001], sample(70_000), vec![0; 100], sample(1), vec![0; 3 << 20], sample(9), vec![0; 999_999]]
        .concat()
}

#[test]
fn runs_of_zeros_come_back_exactly() {
    let folder = Folder::new();
    for content in [mostly_zeros(), vec![0], vec![0; 1 << 16]] {
        for chunk_size in ["1025", "16M"] {
            folder.write("a.rcp", succeeded(folder.pipe(&format!("-1 --chunk-size {chunk_size}"), &content)));
            folder.ok("-df a.rcp");
            assert!(folder.read("a") == content && folder.ok("-dc --sparse a.rcp") == content);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn zeros_become_holes_where_that_is_safe() {
    use std::os::unix::fs::MetadataExt;

    let (folder, content) = (Folder::new(), mostly_zeros());
    folder.write("a.rcp", recip::compress(&content, 1).unwrap());
    for (script, is_sparse) in [
        (r#""$RECIP" -df a.rcp"#, true),
        (r#""$RECIP" -df --no-sparse a.rcp"#, false),
        (r#""$RECIP" -dc a.rcp >a"#, false),
        (r#""$RECIP" -dc --sparse a.rcp >a"#, true),
        (r#"rm a; "$RECIP" -dc --sparse a.rcp >>a"#, false),
        (r#"echo old >a; "$RECIP" -dc --sparse a.rcp 1<>a"#, false),
    ] {
        succeeded(folder.shell(script));
        let on_disk = fs::metadata(folder.path("a")).unwrap().blocks() * 512;
        assert!(folder.read("a") == content, "{script}");
        assert_eq!(on_disk < content.len() as u64 / 10, is_sparse, "{script}: {on_disk}");
    }
}

#[test]
#[cfg(unix)]
fn the_mirror_of_a_private_folder_is_private() {
    let folder = Folder::new();
    folder.write("d/e/a", "a");
    let script =
        r#"chmod 755 d; chmod 700 d/e; umask 022; "$RECIP" -r --output-dir-mirror out d; ls -ld out/d out/d/e"#;
    let listing = succeeded(folder.shell(script));
    assert_eq!(Vec::from_iter(text(&listing).lines().map(|line| &line[..10])), ["drwxr-xr-x", "drwx------"]);
}
