//! Options, files and reports.

use recip::Kernel;

use super::*;

#[test]
fn a_file_round_trips_and_inputs_are_kept() {
    let (folder, content) = Folder::with_sample(100_000);
    folder.ok("a");
    assert!(folder.read("a.rcp") == recip::compress(&content, 5).unwrap());
    fs::remove_file(folder.path("a")).unwrap();
    folder.ok("-t a.rcp");
    assert_eq!(folder.names(), "a.rcp");
    folder.ok("-d a.rcp");
    assert!(folder.read("a") == content && folder.names() == "a a.rcp");
}

#[test]
fn nothing_is_overwritten_without_force() {
    let (folder, content) = Folder::with_sample(1000);
    folder.write("a.rcp", "precious");
    folder.fails("a", "a.rcp: already exists");
    folder.fails("a -o a.rcp --rm", "already exists");
    assert_eq!(folder.read("a.rcp"), b"precious");
    folder.ok("-f a");
    folder.fails("-d a.rcp", "a: already exists");
    assert_eq!(folder.ok("-dc a.rcp"), content);
}

#[test]
fn rm_removes_an_input_only_for_a_good_file() {
    let (folder, content) = Folder::with_sample(1000);
    assert!(text(&folder.pipe("--rm -c a", &[]).stderr).contains("a: kept"));
    folder.ok("--rm a");
    folder.ok("--rm -qt a.rcp");
    assert_eq!(folder.names(), "a.rcp");
    let frame = folder.read("a.rcp");
    folder.write("cut.rcp", &frame[..frame.len() - 1]);
    folder.fails("-d --rm cut.rcp a.rcp", "cut.rcp: the input is truncated");
    assert!(folder.names() == "a cut.rcp" && folder.read("a") == content);
}

#[test]
fn work_goes_on_after_a_failure() {
    let (folder, _) = Folder::with_sample(10);
    folder.write("d/b", "b");
    folder.fails("missing d a", "d: is a folder");
    assert_eq!(folder.names(), "a a.rcp d/b");
}

#[test]
fn folders_are_walked_and_compressed_files_are_left_alone() {
    let folder = Folder::new();
    ["d/a.txt", "d/e/b", "d/e/.c"].into_iter().for_each(|name| folder.write(name, name));
    folder.ok("-r --rm d");
    folder.ok("-r d");
    folder.write("d/plain", "");
    assert_eq!(folder.names(), "d/a.txt.rcp d/e/.c.rcp d/e/b.rcp d/plain");
    assert_eq!(folder.json("-lr --json d").as_array().unwrap().len(), 3);
    folder.ok("-dr --rm d");
    assert_eq!(folder.names(), "d/a.txt d/e/.c d/e/b d/plain");
    assert_eq!(folder.read("d/e/b"), b"d/e/b");
}

#[test]
fn threads_share_many_files_and_report_each_failure() {
    let folder = Folder::new();
    let name = |index: usize| format!("d/{index:02}");
    (0..30).for_each(|index| folder.write(name(index), sample(index * 500)));
    let (names, joined) = (folder.names(), folder.ok("-rc d"));
    assert!(folder.ok("-rc -T4 d") == joined);
    folder.ok("-r -T4 --rm d");
    assert!((0..30).flat_map(|index| folder.read(name(index) + ".rcp")).eq(joined));
    folder.write("d/15 bad.rcp", "not a frame");
    folder.fails("-dr -T4 --rm d", "15 bad.rcp: not recip data");
    assert_eq!(folder.names(), names.replace("d/15", "d/15 d/15 bad.rcp"));
    assert!((0..30).all(|index| folder.read(name(index)) == sample(index * 500)));
}

#[test]
fn names_after_two_dashes_are_files() {
    let folder = Folder::new();
    folder.write("-9", "nine");
    folder.ok("-- -9");
    assert_eq!(folder.ok("-dc -- -9.rcp"), b"nine");
    fs::rename(folder.path("-9.rcp"), folder.path("b")).unwrap();
    folder.fails("-d b", "does not end in .rcp");
}

#[test]
fn bad_usage_exits_with_2_and_touches_nothing() {
    let (folder, _) = Folder::with_sample(10);
    let lines = "--bogus|-23|-c-|--fast=x|-Mx|-1-3|-b9-1|-b5 -e2|-e9|--entropy=huffman|--entropy=static,context|--filter records:0|\
                 --kernel mmx|--chunk-size 1|--chunk-size 65M|-Tx|--range 0:1|-d --range 5|-d --range 0:1 --rm|--json|\
                 -o x a|-r -o x|-b -d|-t -l|-b -i nan|--space-speed -1|-c --output-dir-flat x|-o x --filelist a|\
                 --output-dir-flat x --output-dir-mirror y";
    for line in lines.split('|') {
        let output = folder.pipe(&format!("{line} a"), &[]);
        assert!(output.status.code() == Some(2) && output.stdout.is_empty() && !output.stderr.is_empty(), "{line}");
    }
    assert_eq!(folder.names(), "a");
}

#[test]
fn kernels_are_listed_and_can_be_forced() {
    let (folder, _) = Folder::with_sample(20_000);
    let usable: Vec<_> = Kernel::usable().map(Kernel::name).collect();
    assert_eq!(text(&folder.ok("--kernels")), usable.join("\n") + "\n");
    let expected = folder.ok("-c a");
    assert!(usable.iter().all(|name| folder.ok(&format!("-c a --kernel {name}")) == expected));
    let foreign = if usable.contains(&"neon") { "avx2" } else { "neon" };
    folder.fails(&format!("a --kernel {foreign}"), "this CPU cannot run");
    failed(
        &crate::start(folder.command("a").env("RECIP_KERNEL", foreign)).wait_with_output().unwrap(),
        "this CPU cannot run",
    );
}

#[test]
fn verbose_reports_sizes() {
    let (folder, _) = Folder::with_sample(5000);
    let said = folder.pipe("-v a", &[]).stderr;
    assert!(text(&said).starts_with(&format!("a: 5000 -> {} bytes, ratio ", folder.read("a.rcp").len())));
}

#[test]
fn listing_describes_files_and_pipes() {
    let (folder, _) = Folder::with_sample(10_000);
    let frames = [folder.ok("-c --seekable --chunk-size 4K a"), folder.ok("-c --no-check --chunk-size 8K a")].concat();
    folder.write("two.rcp", &frames);
    folder.ok("--seekable --chunk-size 4K a");
    let listed = folder.json("-l --json a.rcp two.rcp");
    let fields = ["frames", "chunks", "chunk_size", "size", "checksum", "seekable"];
    let row = |file: usize| fields.map(|field| listed[file][field].to_string()).join(" ");
    assert_eq!([row(0), row(1)], ["1 3 4096 10000 true true", "2 5 8192 20000 false false"]);
    let table = succeeded(folder.pipe("-lv - a.rcp", &frames));
    let lines: Vec<_> = text(&table).lines().collect();
    assert!(lines.len() == 7 && lines[3].contains(&format!(" {} ", frames.len())) && lines[6].ends_with("(2 files)"));
    folder.fails("-l a", "not recip data");
}

#[test]
fn the_benchmark_covers_methods_kernels_and_folders() {
    let folder = Folder::new();
    let contents = [sample(3000), vec![], sample(500)];
    ["d/a", "d/b", "d/e/c"].iter().zip(&contents).for_each(|(name, content)| folder.write(name, content));
    let results = folder.json("-b1-2 --entropy=context -i0 --json d");
    let mut results = results.as_array().unwrap().iter();
    for (level, model) in [(Some(1), None), (Some(2), None), (None, Some("context"))] {
        for kernel in Kernel::usable() {
            let result = results.next().unwrap();
            assert_eq!((result["level"].as_u64(), result["entropy"].as_str()), (level, model));
            assert!(result["kernel"] == kernel.name() && result["size"] == 3500 && result["files"][2]["size"] == 500);
            assert!(result["encode_mb_per_s"].as_f64() > Some(0.0) && result["decode_mb_per_s"].as_f64() > Some(0.0));
            if let Some(level) = level {
                let sizes = contents.iter().map(|content| recip::compress(content, level as u8).unwrap().len());
                assert_eq!(result["compressed_size"], sizes.sum::<usize>());
            }
        }
    }
    assert_eq!(results.next(), None);
    folder.fails("-b missing", "no file to time");
}

#[test]
fn with_no_file_the_benchmark_takes_its_own_executable() {
    let table = Folder::new().ok("-b1 -i0 --kernel scalar");
    let lines: Vec<_> = text(&table).lines().collect();
    assert!(lines[0].ends_with(&format!(": {} bytes", fs::metadata(RECIP).unwrap().len())));
    assert!(lines.len() == 3 && lines[2].starts_with("level 1          scalar"));
}

#[test]
fn help_completions_and_the_manual_name_the_options() {
    let folder = Folder::new();
    for line in ["--help", "--manual", "--completions bash", "--completions zsh", "--completions fish"] {
        assert!(text(&folder.ok(line)).contains("seekable"), "{line}");
    }
}
