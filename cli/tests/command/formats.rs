//! What the options do to the frames, and how bad frames are reported.

use recip::entropy::Model;
use recip::{Encoder, Filter, Options};

use super::*;

#[test]
fn each_option_reaches_the_library() {
    let (folder, content) = Folder::with_sample(70_000);
    let new = Options::new;
    let levels = (1..=9).map(|level| (format!("-{level}"), new().level(level)));
    let others = [
        ("--entropy", new().entropy_only(Model::Static)),
        ("-9 --entropy=context", new().entropy_only(Model::Context)),
        ("--entropy=adaptive", new().entropy_only(Model::Adaptive)),
        ("--filter records:12", new().filter(Filter::Records { stride: 12 })),
        ("-2 --space-speed 50000", new().level(2).space_speed(50_000)),
        ("--no-check", new().checksum(false)),
        ("--seekable --chunk-size 16K", new().seekable(true).chunk_size(16 << 10)),
        ("--chunk-size 4K -T2", new().chunk_size(4 << 10)),
        ("--chunk-size 4K -T8", new().chunk_size(4 << 10)),
        ("--chunk-size 4K -T0", new().chunk_size(4 << 10)),
    ];
    for (line, options) in levels.chain(others.map(|(line, options)| (line.to_owned(), options))) {
        let frame = folder.ok(&format!("-c {line} a"));
        assert!(frame == Encoder::new(&options).unwrap().compress(&content).unwrap(), "{line}");
        // As `tar -I` does, this passes the options for compression along with -d.
        assert!(succeeded(folder.pipe(&format!("{line} -d"), &frame)) == content, "{line}");
    }
}

#[test]
fn pipes_round_trip_at_every_awkward_length() {
    let folder = Folder::new();
    for len in [0, 1, 2, 30, 1024, 1025, 65_536, 65_537, 200_000] {
        let content = sample(len);
        let frame = succeeded(folder.pipe("-1 --chunk-size 1K - -o -", &content));
        assert!(succeeded(folder.pipe("-d", &frame)) == content, "{len}");
    }
}

#[test]
fn small_files_grow_by_at_most_16_bytes() {
    let folder = Folder::new();
    for len in [20, 127, 128, 4096] {
        let mut noise = vec![0; len];
        fastrand::Rng::with_seed(1).fill(&mut noise);
        for line in ["-1", "-5", "--entropy"] {
            assert!(succeeded(folder.pipe(line, &noise)).len() <= len + 16, "{line} {len}");
        }
    }
}

#[test]
fn frames_are_joined_and_junk_after_them_is_named() {
    let (folder, content) = Folder::with_sample(3000);
    folder.write("empty", "");
    let frames = folder.ok("-c a empty a");
    assert_eq!(succeeded(folder.pipe("-d", &frames)), content.repeat(2));
    folder.write("b.rcp", [&frames[..], b"and more"].concat());
    folder.fails("-d b.rcp", "trailing junk");
    assert_eq!(folder.names(), "a b.rcp empty");
}

#[test]
fn a_cut_frame_is_reported_where_it_ends() {
    let (folder, _) = Folder::with_sample(200_000);
    for frame in [folder.ok("-c a"), folder.ok("-c --seekable --chunk-size 16K a")] {
        for len in [2, 5000, frame.len() - 1] {
            folder.write("cut.rcp", &frame[..len]);
            let message = format!("truncated (it ends at byte {len})");
            for action in ["-d", "-t -T2", "-l"] {
                folder.fails(&format!("{action} cut.rcp"), &message);
                failed(&folder.pipe(action, &frame[..len]), &message);
            }
        }
    }
}

#[test]
fn other_formats_are_named() {
    let folder = Folder::new();
    let starts: [(&str, &[u8]); 3] =
        [("gzip", b"\x1F\x8B\x08\0"), ("zstd", b"\x28\xB5\x2F\xFD"), ("xz", b"\xFD7zXZ\0")];
    for (format, start) in starts {
        for name in ["a.rcp", "a.other"] {
            folder.write(name, [start, &[0; 20]].concat());
            folder.fails(&format!("-d {name}"), &format!("looks like {format}"));
        }
    }
    failed(&folder.pipe("-d", &[]), "standard input: ");
}

#[test]
fn ranges_come_from_files_and_pipes_and_skip_damage_elsewhere() {
    let (folder, content) = Folder::with_sample(20_000);
    folder.ok("--seekable --chunk-size 2K --rm a");
    let mut frame = folder.read("a.rcp");
    for (offset, len) in [(0, 0), (0, 20_000), (2047, 2), (19_999, 1), (20_000, 0)] {
        let line = format!("-d --range {offset}:{len}");
        assert_eq!(folder.ok(&format!("{line} a.rcp")), content[offset..][..len]);
        assert_eq!(succeeded(folder.pipe(&line, &frame)), content[offset..][..len]);
    }
    for range in ["19999:2", "20001:0"] {
        folder.fails(&format!("-d --range {range} a.rcp -o part"), "past the end");
        failed(&folder.pipe(&format!("-d --range {range}"), &frame), "past the end");
    }
    assert_eq!(folder.names(), "a.rcp");
    frame[60] ^= 0xFF;
    folder.write("a.rcp", frame);
    folder.fails("-t a.rcp", "damaged");
    assert_eq!(folder.ok("-d --range 10K:100 a.rcp"), content[10_240..][..100]);
}

#[test]
fn limits_refuse_large_content_and_windows() {
    let (folder, _) = Folder::with_sample(20_000);
    folder.ok("--chunk-size 8K --rm a");
    folder.fails("-d --max-output 19999 a.rcp", "limit of 19999");
    folder.fails("-d --max-window 4K a.rcp", "limit of 4096");
    assert_eq!(folder.names(), "a.rcp");
    folder.ok("-d --max-output 20000 --max-window 8K a.rcp");
}
