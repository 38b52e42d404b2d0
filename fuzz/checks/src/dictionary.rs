//! Dictionaries of any bytes: frames of any bytes under them, round trips, and training.

use std::sync::{Arc, LazyLock};

use recip::{DecodeOptions, Dictionary, Encoder, FrameHeader, Options};
use twox_hash::XxHash3_64;

use crate::assets;
use crate::harness::{InTurn, Input, as_scalar, decode_exactly, lenient};

/// Where a trained dictionary has its identifier, and where a frame has.
const ID_IN_DICTIONARY: std::ops::Range<usize> = 5..9;
const ID_IN_FRAME: std::ops::Range<usize> = 3..7;

/// Long enough to be searched for copies.
static OLD_FILE: LazyLock<Dictionary> =
    LazyLock::new(|| Dictionary::from_content(assets::pack(300 << 10, 1, 20 << 10)).unwrap());

/// Prepares `bytes` after mending their identifier, which no fuzzer would get right.
fn mended(mut bytes: Vec<u8>) -> recip::Result<Dictionary> {
    if let Some(body) = bytes.get(ID_IN_DICTIONARY.end..).filter(|_| bytes.starts_with(b"\xAEDIC")) {
        let id = XxHash3_64::oneshot(body) as u32;
        bytes[ID_IN_DICTIONARY].copy_from_slice(&id.to_le_bytes());
    }
    Dictionary::new(bytes)
}

/// Every kernel gives one verdict on a frame, and whatever is compressed under a dictionary comes back.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (task, kernel, settings, len) = (input.below(4), input.kernel(), input.byte(), input.number(2));
    let (first, level) = (input.take(len), 1 + settings % 9);
    let (mut content, mut options) = (input.0.to_vec(), Options::new().level(level).kernel(kernel));
    let dictionary = match task {
        0 | 1 => mended(first.to_vec()),
        2 => {
            let samples: Vec<_> = first.chunks(1 + usize::from(settings) * 4).collect();
            Dictionary::train(&samples, 256 + len, level).map(|bytes| Dictionary::new(bytes).unwrap())
        }
        _ => {
            // Pieces of the old file, each with an edit after it.
            let piece = |&[a, b, len, edit]: &[u8; 4]| {
                let start = 4 * usize::from(u16::from_le_bytes([a, b]));
                [&OLD_FILE.as_bytes()[start..][..16 * usize::from(len)], &[edit]].concat()
            };
            content.extend(first.as_chunks().0.iter().take(16).flat_map(piece));
            options = options.chunk_size(1024 << (settings % 7)).long_window(len * 8).rsyncable(settings > 127);
            Ok(OLD_FILE.clone())
        }
    };
    let Ok(dictionary) = dictionary else { return };
    if task == 0 {
        if FrameHeader::parse(&content).is_ok_and(|header| header.dictionary_id().is_some()) {
            content[ID_IN_FRAME].copy_from_slice(&dictionary.id().to_le_bytes());
        }
        let _ =
            as_scalar(kernel, |kernel, fill| decode_exactly(&lenient(kernel).dictionary(&dictionary), &content, fill));
        return recip::explain(&content).for_each(drop);
    }
    let options = options.dictionary(&dictionary);
    let frame = Encoder::new(&options).unwrap().compress(&content).unwrap();
    assert!(frame.len() <= options.compress_bound(content.len()));
    assert!(decode_exactly(&DecodeOptions::new().dictionary(&dictionary), &frame, settings).unwrap() == content);
    assert!(Encoder::new(&options.jobs(Arc::new(InTurn(2)))).unwrap().compress(&content).unwrap() == frame);
}

/// Each task, under trained and plain dictionaries of two kinds of asset.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    let mut add = |task: u8, first: &[u8], rest: &[u8]| {
        let settings = (seeds.len() * 41) as u8;
        seeds.push([&[task, settings, settings][..], &(first.len() as u16).to_le_bytes(), first, rest].concat());
    };
    for all in [assets::text(14_000, 1), assets::vertices(14_000, 1)] {
        let (samples, content) = all.split_at(8000);
        let trained = Dictionary::train(&samples.chunks(500).collect::<Vec<_>>(), 2500, 5).unwrap();
        for bytes in [&trained[..], &content[..900]] {
            let options = Options::new().checksum(false).dictionary(&Dictionary::new(bytes.to_vec()).unwrap());
            let with_copies = (options.clone().chunk_size(2048).long_window(4096), content[..2000].repeat(3));
            for (options, content) in
                [100, 1000, 6000].map(|len| (options.clone(), content[..len].to_vec())).into_iter().chain([with_copies])
            {
                add(0, bytes, &Encoder::new(&options).unwrap().compress(&content).unwrap());
            }
            add(1, bytes, &content[..1000]);
        }
        add(2, samples, &content[..1000]);
        add(3, &samples[..600], &content[..100]);
    }
    seeds
}
