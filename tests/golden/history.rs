//! Frames with history from outside their chunks, and the other layouts that came with them.

use recip::coder::{Cacm87, Encoder as BitEncoder};
use recip::entropy::Model::Static;
use recip::model::{Ladder, Model};
use recip::{Dictionary, Options};
use twox_hash::XxHash3_64;

use crate::assets::{self, Generator, Rng};
use crate::cases::{KIB, encode};
use crate::files::Golden;
use crate::wire::{self, varint};

const COPIES_CHUNK: u8 = 3;

/// A `.with` file: the length of a dictionary, the dictionary, and frames.
fn with(name: &str, dictionary: &[u8], frames: &[u8]) -> Golden {
    Golden::new(format!("{name}.with"), [&varint(dictionary.len() as u64), dictionary, frames].concat())
}

fn encoded_with(name: &str, dictionary: &[u8], options: Options, contents: &[&[u8]]) -> Golden {
    let options = options.dictionary(&Dictionary::new(dictionary.to_vec()).unwrap());
    with(name, dictionary, &contents.iter().flat_map(|content| encode(&options, content)).collect::<Vec<_>>())
}

/// Pieces of one asset, and a dictionary from others like them.
fn family(generate: Generator, seed: u64) -> (Vec<u8>, Vec<u8>) {
    let all = generate(40 * KIB, seed);
    let (samples, others) = all.split_at(32 * KIB);
    (Dictionary::train(&samples.chunks(KIB).collect::<Vec<_>>(), 3 * KIB, 5).unwrap(), others.to_vec())
}

/// Frames under trained and plain dictionaries, on few lanes and on many. They have no checksums to catch damage.
pub fn with_dictionaries(seed: u64) -> Vec<Golden> {
    let options = Options::new().checksum(false);
    let mut cases = Vec::new();
    for (name, generate) in [("text", assets::text as Generator), ("vertices", assets::vertices)] {
        let (dictionary, content) = family(generate, seed);
        let echo =
            [&dictionary[dictionary.len() - 400..], &dictionary[dictionary.len() - 400..], &content[..99]].concat();
        let contents = [&content[..40], &content[..5 * KIB], &echo, &content[6000..6300]];
        let plain = [&content[KIB..2 * KIB], &echo[..500]].concat();
        cases.push(encoded_with(&format!("dictionary-{name}"), &dictionary, options.clone(), &contents));
        cases.push(encoded_with(&format!("dictionary-of-plain-{name}"), &plain, options.clone().level(9), &contents));
    }
    cases
}

/// The payload of a chunk with these copies, each a gap, a length and a change of distance.
fn copies_payload(rest: &[u8], hidden: usize, copies: &[(usize, usize, i64)]) -> Vec<u8> {
    let (mut coder, mut models) = (BitEncoder::<Cacm87>::new(), [[[Ladder::<62>::new(); 256]; 3]; 3]);
    for &(gap, len, change) in copies {
        for (models, number) in models.iter_mut().zip([gap as u64, len as u64 - 8, (change << 1 ^ change >> 63) as u64])
        {
            for (index, byte) in varint(number).into_iter().enumerate() {
                for (node, bit) in
                    (0..8).rev().map(|below| ((usize::from(byte) + 256) >> (below + 1), byte >> below & 1))
                {
                    models[index.min(2)][node].encode(&mut coder, bit == 1).unwrap();
                }
            }
        }
    }
    let (mut payload, list) =
        ([rest.len(), hidden, copies.len()].map(|field| varint(field as u64)).concat(), coder.finish());
    if !copies.is_empty() {
        payload.extend(varint(list.len() as u64).into_iter().chain(list));
    }
    payload.extend(rest.first().map(|_| 0).iter().chain(rest));
    payload
}

/// `frame`, which has no checksums, made to name `dictionary`, which is plain.
fn naming(dictionary: &[u8], frame: &[u8]) -> Vec<u8> {
    let id = XxHash3_64::oneshot_with_seed(1, dictionary) as u32;
    [&frame[..2], &[frame[2] | 0x10], &id.to_le_bytes(), &frame[3..]].concat()
}

/// A stored chunk and then one with random copies, from anywhere in the history or a little beyond.
pub fn crafted_copies(seed: u64) -> Golden {
    let mut rng = Rng(seed);
    let (dictionary, window) = (assets::noise(rng.below(300), seed), 1 + rng.below(4 * KIB));
    let (mut copies, mut len, mut rest_len, mut distance) = (Vec::new(), 0, 0, dictionary.len());
    while len < 600 {
        let (gap, copy_len) = (rng.below(30) >> rng.below(4), 8 + (rng.below(300) >> rng.below(3)));
        let in_dictionary = len + gap + KIB + rng.below(dictionary.len() + 2);
        let next = [1 + rng.below(len + gap + 1), 1 + rng.below(window.min(KIB)), in_dictionary][rng.below(3)];
        copies.push((gap, copy_len, next as i64 - distance as i64));
        (len, rest_len, distance) = (len + gap + copy_len, rest_len + gap, next);
    }
    let payload = copies_payload(&assets::noise(rest_len, 2), rng.below(2) * dictionary.len(), &copies);
    let header = [&b"\xAER\x47\x04\x80\x08"[..], &varint(window as u64), &[0], &assets::noise(KIB, 1)].concat();
    let chunk =
        [&[wire::LAST | COPIES_CHUNK][..], &varint(len as u64), &varint(payload.len() as u64), &payload].concat();
    with(&format!("crafted-copies-{seed}"), &dictionary, &naming(&dictionary, &[header, chunk].concat()))
}

/// Frames whose chunks vary or copy from each other, among skippable ones. They have checksums if `checksum` says so.
pub fn layouts(checksum: bool) -> Vec<Golden> {
    let (noise, text) = (assets::noise(1500, 1), assets::text(1800, 2));
    let mut content = [&noise[..], &text, &noise, &text, &noise, &assets::skewed(900, 3), &noise].concat();
    content[4000] ^= 1;
    let options = Options::new().checksum(checksum).chunk_size(2 * KIB);
    let (long, rsyncable) = (options.clone().long_window(4 * KIB), options.clone().rsyncable(true));
    let mut pack =
        [recip::skippable_frame(7, b"metadata").unwrap(), encode(&options.seekable(true), &text.repeat(2))].concat();
    pack.extend(recip::padding_frame(pack.len() as u64, 64).unwrap());
    let cases = [
        ("long-window.rcp", encode(&long, &content)),
        ("long-window-entropy.rcp", encode(&long.clone().entropy_only(Static), &content)),
        ("long-window-rsyncable.rcp", encode(&long.rsyncable(true), &content)),
        ("rsyncable.rcp", encode(&rsyncable, &content[..4 * KIB])),
        ("rsyncable-seekable.rcp", encode(&rsyncable.seekable(true), &content[..4 * KIB])),
        ("skippable.rcp", pack),
    ];
    cases.map(|(name, bytes)| Golden::new(name, bytes)).into()
}

/// The example of the format page, and what it decodes to.
pub fn example() -> (Golden, &'static [u8]) {
    let payload = copies_payload(b"new ", 0, &[(0, 9, 0), (4, 14, 0)]);
    assert_eq!(payload, b"\x04\x00\x02\x06\x00\x01\x00\x2E\x58\xD4\x00new ");
    let dictionary = b"this is an old file, a test";
    let frame = naming(dictionary, &wire::short_frame(COPIES_CHUNK, 27, &payload));
    (with("example-patch", dictionary, &frame), b"this is anew d file, a test")
}

/// Each of these is always a golden file.
pub fn cases() -> Vec<Golden> {
    let (trained, content) = family(assets::text, 1);
    let frame = encode(&Options::new().dictionary(&Dictionary::new(trained.clone()).unwrap()), &content[..200]);
    let copies = |len: usize, payload: &[u8]| naming(b"0123456789", &wire::short_frame(COPIES_CHUNK, len, payload));
    let with_digits = |name, frame: Vec<u8>| with(name, b"0123456789", &frame);
    let written = [
        with("wrong-dictionary", b"other", &frame),
        Golden::new("missing-dictionary.rcp", frame),
        with("dictionary-version-3", b"\xAEDIC\x03", b"\xAER\x40\x00"),
        with_digits("copies-of-none", copies(KIB, b"\x80\x08\x03\x00\x01\x81a")),
        with_digits("copy-with-long-numbers", copies(40_000, &copies_payload(b"", 0, &[(0, 40_000, 0)]))),
        with_digits("copy-from-before-the-history", copies(99, &copies_payload(b"", 0, &[(0, 99, 1)]))),
        with_digits("copy-from-distance-0", copies(99, &copies_payload(b"", 0, &[(0, 99, -10)]))),
        with_digits("hidden-past-the-dictionary", copies(99, &copies_payload(b"", 11, &[(0, 99, 0)]))),
        with_digits("rest-with-copies", copies(KIB, b"\x80\x08\x00\x00\x03")),
        with_digits("prepared-block-without-tables", naming(b"0123456789", &wire::short_frame(1, 99, b"\xBF\0\0"))),
        Golden::new("frame-flag-4.rcp", *b"\xAER\x47\x10\x80\x08"),
        Golden::new("frame-type-4.rcp", *b"\xAER\x44\x00"),
        Golden::new("long-window-of-0.rcp", *b"\xAER\x47\x04\x80\x08\x00\x80\x01a"),
        Golden::new("long-window-over-1-gib.rcp", *b"\xAER\x47\x04\x80\x08\x81\x80\x80\x80\x04\x80\x01a"),
        Golden::new(
            "varying-chunk-of-255.rcp",
            [&b"\xAER\x47\x08\x80\x08\x00\xFF\x01"[..], &[0; 255], b"\x80\x01a"].concat(),
        ),
        Golden::new("skippable-with-a-checksum.rcp", *b"\xAER\x4E\0\0\0\0\0\0\0\0\0"),
        Golden::new("skippable-of-two-lengths.rcp", *b"\xAER\x46\0\0\0\0\0\x01\0\0\0"),
        example().0,
    ];
    with_dictionaries(1).into_iter().chain(layouts(true)).chain(written).collect()
}
