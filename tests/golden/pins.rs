//! Pins the encoder's output, so that no change to it goes unnoticed, and none depends on the CPU.

use std::fs;

use recip::{Dictionary, Options};

use crate::cases::{self, KIB, encode};
use crate::{asked_to, assets, files, reference};

#[test]
fn the_encoder_writes_the_pinned_bytes_and_the_reference_reads_them() {
    let mut pins = String::new();
    let mut pin = |name: String, options: Options, content: &[u8]| {
        let frame = encode(&options, content);
        assert_eq!(reference::decode_file(&frame).map(|decoded| decoded == content), Ok(true), "{name}");
        pins += &format!("{name}\t{}\n", files::digest(&frame));
    };
    let pack = assets::pack(120 * KIB, 1, 8 * KIB);
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        pin(format!("level {level}"), Options::new().level(level), &pack);
    }
    for (name, model) in cases::MODELS {
        pin(format!("model {name}"), Options::new().entropy_only(model), &pack);
    }
    for (name, filter, generate) in cases::kinds() {
        pin(format!("asset {name}"), Options::new().filter(filter.parse().unwrap()), &generate(20 * KIB, 2));
    }
    let in_chunks = Options::new().level(1).chunk_size(32 * KIB);
    pin("long window, rsyncable".into(), in_chunks.long_window(1 << 20).rsyncable(true), &pack.repeat(2));

    // Prices, gaps and far repeats come into play only in long chunks.
    let long = assets::pack(1200 * KIB, 3, 150 * KIB);
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        pin(format!("level {level}, long"), Options::new().level(level), &long);
    }
    for (name, model) in cases::MODELS {
        pin(format!("model {name}, long"), Options::new().entropy_only(model), &long);
    }

    let samples: Vec<_> = (0..40).map(|seed| assets::text(2 * KIB, seed)).collect();
    for level in [5, 9] {
        let (trained, content) = (Dictionary::train(&samples, 8 * KIB, level).unwrap(), assets::text(2 * KIB, 99));
        let frame =
            encode(&Options::new().level(level).dictionary(&Dictionary::new(trained.clone()).unwrap()), &content);
        assert_eq!(reference::decode_file_with(&trained, &frame), Ok(content));
        pins += &format!("dictionary {level}\t{}\t{}\n", files::digest(&trained), files::digest(&frame));
    }

    let path = files::path("pins.tsv");
    if asked_to("pin") {
        fs::write(&path, &pins).unwrap();
    }
    let pinned = fs::read_to_string(path).unwrap();
    let changed: Vec<_> = pins.lines().zip(pinned.lines()).filter(|(now, before)| now != before).collect();
    assert!(
        pins.lines().eq(pinned.lines()),
        "now and before: {changed:#?}\nIf that is intended, run: RECIP_GOLDEN=pin cargo test --test golden pins"
    );
}
