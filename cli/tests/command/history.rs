//! Format versions, skippable frames, dictionaries, far repeats and patches.

use serde_json::json;

use crate::{Folder, failed, sample, succeeded, text};

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

#[test]
fn the_listing_gives_the_format_that_was_chosen() {
    let (folder, content) = Folder::with_sample(5000);
    for (option, format) in [("", 2), ("--format 1", 1), ("--format=2", 2)] {
        folder.ok(&format!("-f {option} a"));
        assert_eq!(
            (&folder.json("-l --json a.rcp")[0]["format"], folder.ok("-dc a.rcp")),
            (&json!(format), content.clone())
        );
        assert!(text(&folder.ok("-l a.rcp")).ends_with(&format!(" {format}     0        -  a.rcp\n")));
    }
    assert_eq!(folder.pipe("--format 3", &[]).status.code(), Some(2));
    for option in ["--long", "--rsyncable", "-D a"] {
        folder.fails(&format!("-c --format 1 {option} a"), "format 2");
    }
}

#[test]
fn skippable_frames_are_passed_over_and_counted() {
    let (folder, content) = Folder::with_sample(5000);
    let mut file = [recip::skippable_frame(1, b"note").unwrap(), folder.ok("-c --seekable --chunk-size 1K a")].concat();
    file.extend(recip::padding_frame(file.len() as u64, 4096).unwrap());
    folder.write("b.rcp", &file);
    assert!(
        succeeded(folder.pipe("-d", &file)) == content && folder.ok("-d --range 4000:9 b.rcp") == content[4000..4009]
    );
    let listed = &folder.json("-l --json b.rcp")[0];
    let fields = ["frames", "skippable_frames", "compressed_size", "size", "checksum"].map(|key| listed[key].clone());
    assert_eq!(fields, [json!(1), json!(2), json!(4096), json!(5000), json!(true)]);
}

#[test]
fn a_trained_dictionary_serves_every_action() {
    let (folder, content) = Folder::with_sample(500);
    (0..30).for_each(|i| folder.write(format!("samples/{i}"), sample(600 + i)));
    folder.ok("--train -r samples -o dict --maxdict 2K");
    folder.fails("--train samples -o dict", "already exists");
    assert!(folder.read("dict").len() <= 2048 && folder.ok("--train -c samples --maxdict=2K") == folder.read("dict"));
    folder.fails("--train samples/1 samples/2 -o other", "too few samples");
    folder.fails("--train samples -fo samples/1", "one of the samples");

    folder.ok("-D dict --no-check a");
    assert!(
        folder.read("a.rcp").len() < folder.ok("-c --no-check a").len() && folder.ok("-dc -D dict a.rcp") == content
    );
    folder.ok("-t -D dict a.rcp");
    assert_eq!(folder.json("-b5 -i0 --json -D dict --no-check a")[0]["compressed_size"], folder.read("a.rcp").len());
    let id = folder.json("-l --json a.rcp")[0]["dictionary"].as_str().unwrap().to_owned();
    folder.fails("-t a.rcp", &format!("needs the dictionary {id}, and none was given"));
    folder.fails("-t -D samples/1 a.rcp", &format!("needs the dictionary {id}, and the one given is"));
    folder.fails("-c -D absent a", "absent: ");
    assert!(succeeded(folder.pipe("-d -D samples/1", &folder.ok("-c -D samples/1 a"))) == content);
}

#[test]
fn the_dictionary_in_use_is_neither_removed_nor_overwritten() {
    let (folder, content) = Folder::with_sample(500);
    folder.write("b", "other");
    for line in ["-D a --rm a", "--patch-from a b -fo a"] {
        folder.fails(line, "a: is needed to decode");
    }
    assert_eq!((folder.names(), folder.read("a")), ("a b".into(), content));
}

#[test]
fn far_repeats_cost_little_and_a_large_window_must_be_allowed() {
    let (folder, content) = (Folder::new(), noise(100_000).repeat(3));
    folder.write("a", &content);
    let frame = folder.ok("-c --long --chunk-size 32K a");
    assert!(frame.len() < 100_400 && frame == folder.ok("-cT2 --long=27 --chunk-size 32K a"));
    assert!(succeeded(folder.pipe("-dT2", &frame)) == content);
    failed(&folder.pipe("-d -M 100K", &frame), "use --max-window=300000 to allow it");

    let wide = succeeded(folder.pipe("--long=28 --chunk-size 32K", &content));
    failed(&folder.pipe("-d", &wide), "use --long=28 or --max-window=268435456 to allow it");
    for option in ["--long=28", "--long=31", "--max-window=256M", "-M0"] {
        assert!(succeeded(folder.pipe(&format!("-d {option}"), &wide)) == content);
    }
}

#[test]
fn an_rsyncable_file_is_read_in_ranges() {
    let (folder, content) = Folder::with_sample(100_000);
    folder.ok("--rsyncable --seekable --chunk-size 4K -T2 a");
    assert_eq!(folder.json("-l --json a.rcp")[0]["rsyncable"], true);
    assert!(folder.ok("-d --range 70000:9000 a.rcp") == content[70_000..79_000]);
}

#[test]
fn a_patch_applies_to_its_own_old_file_alone() {
    let (folder, old) = (Folder::new(), [&b"\xAEDIC"[..], &noise(400_000)].concat());
    let new = [&old[200_000..], b"an edit", &old[..150_000]].concat();
    folder.write("old", &old);
    folder.write("new", &new);
    folder.ok("--patch-from old new -o patch");
    assert!(folder.read("patch").len() < 100);
    folder.fails("-d --patch-from new patch -o out", "--patch-from");
    folder.ok("-df --patch-from=old patch -o old");
    assert!(folder.read("old") == new && folder.names() == "new old patch");
}
