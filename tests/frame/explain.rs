//! `explain` names what the encoder did, and takes any bytes.

use recip::{Coding, ErrorKind, Filter, Options, Part, Reader};

use crate::{KIB, SMALL_SAMPLES, assets, encode, unwrapped};

/// The parts of `src`, on which slices and streams must agree.
fn parts(src: &[u8]) -> Result<Vec<Part>, recip::Error> {
    let of_slice: Vec<_> = recip::explain(src).collect();
    assert_eq!(of_slice, Reader::explain(src).map(|part| part.map_err(unwrapped)).collect::<Vec<_>>());
    assert!(of_slice.iter().rev().skip(1).all(Result::is_ok));
    of_slice.into_iter().collect()
}

#[test]
fn a_named_filter_comes_back_in_the_same_words_across_chunks() {
    for (name, filter, generate) in assets::KINDS.into_iter().filter(|kind| kind.1 != "none") {
        // The encoder may regroup the samples of an image, and does for this one.
        let filter: Filter = if name == "heightmap" { "image16:32:4" } else { filter }.parse().unwrap();
        let frame = encode(&Options::new().filter(filter).chunk_size(24 * KIB), &generate(48 * KIB, 1));
        let [part] = parts(&frame).unwrap()[..] else { panic!("{name}: {:?}", parts(&frame)) };
        assert!(part.coding == Coding::Filter(filter) || part.machine_code == Some(filter), "{name}: {part:?}");
        assert_eq!((part.offset, part.content_size), (0, 48 * KIB as u64));
        assert!((1..40).contains(&(frame.len() as u64 - part.compressed_size)), "{name}: {part:?}");
    }
}

#[test]
fn parts_cover_the_joined_contents_in_order() {
    let text = assets::text(5000, 2);
    let frames = [
        encode(&Options::new().level(1), &text),
        encode(&Options::new(), &[]),
        encode(&Options::new(), &text),
        encode(&Options::new(), &[7; 5000]),
        encode(&Options::new().entropy_only(Default::default()), &text),
        encode(&Options::new(), &assets::noise(5000, 3)),
    ];
    let found: Vec<_> =
        parts(&frames.concat()).unwrap().iter().map(|it| format!("{} {}", it.offset, it.coding)).collect();
    assert_eq!(found, ["0 lznib", "5000 lz", "10000 run", "15000 entropy", "20000 stored"]);
}

#[test]
fn damage_gives_parts_that_add_up_or_an_error() {
    for sample in &*SMALL_SAMPLES {
        assert_eq!(parts(&sample.frame[..sample.frame.len() - 1]).unwrap_err().kind(), ErrorKind::Truncated);
        for bit in 0..8 * sample.frame.len().min(32) {
            let mut frame = sample.frame.clone();
            frame[bit / 8] ^= 1 << (bit % 8);
            if let Ok(parts) = parts(&frame) {
                assert_eq!(Ok(parts.iter().map(|part| part.content_size).sum()), recip::decompressed_len(&frame));
            }
        }
    }
}
