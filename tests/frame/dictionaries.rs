//! Trained and plain dictionaries on small assets.

use std::sync::LazyLock;
use std::thread;

use recip::{Damage, DecodeOptions, Decoder, Dictionary, Encoder, ErrorKind, FrameHeader, Options};

use crate::assets::{self, Rng};
use crate::damage::scramble;
use crate::memory::check_memory_bound;
use crate::meter::{peak_of, within};
use crate::refusals::check_encoder;
use crate::{KIB, codings, decoder, encode, kernels, read_all, small_chunks, workers};

/// A small text asset: a few of the same forty stanzas, with numbers of its own.
fn asset(seed: u64) -> Vec<u8> {
    let (mut rng, stanzas) = (Rng(seed), assets::text(40 * 90, 1));
    let mut stanza = || [&stanzas[90 * rng.below(40)..][..90], format!(" = {}\n", rng.below(5000)).as_bytes()].concat();
    (0..4 + seed % 20).flat_map(|_| stanza()).collect()
}

fn train(level: u8) -> Vec<u8> {
    Dictionary::train(&(0..80).map(asset).collect::<Vec<_>>(), 8 * KIB, level).unwrap()
}

static TRAINED: LazyLock<Dictionary> = LazyLock::new(|| Dictionary::new(train(5)).unwrap());
static PLAIN: LazyLock<Dictionary> = LazyLock::new(|| Dictionary::new((0..10).flat_map(asset).collect()).unwrap());

fn holding(dictionary: &Dictionary) -> DecodeOptions {
    DecodeOptions::new().dictionary(dictionary)
}

#[test]
fn small_assets_shrink_at_every_level_and_decode_on_every_kernel() {
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        let total = |dictionary: Option<&Dictionary>| {
            let options = dictionary.into_iter().fold(Options::new().level(level), Options::dictionary);
            let len = |content: Vec<u8>| {
                let frame = encode(&options, &content);
                for kernel in kernels() {
                    let decoding = dictionary.map_or(DecodeOptions::new(), holding).kernel(kernel);
                    assert!(decoder(&decoding).decompress(&frame).unwrap() == content);
                    assert!(encode(&options.clone().kernel(kernel), &content) == frame);
                }
                frame.len()
            };
            (100..108).map(asset).map(len).sum::<usize>()
        };
        let [without, plain, trained] = [None, Some(&*PLAIN), Some(&*TRAINED)].map(total);
        assert!(trained < plain && 2 * plain < without, "level {level}: {without}, {plain}, {trained}");
    }
}

#[test]
fn content_of_any_length_and_layout_comes_back_within_the_bound() {
    let all: Vec<u8> = (200..400).flat_map(asset).collect();
    for dictionary in [&*TRAINED, &*PLAIN, &Dictionary::new(Vec::new()).unwrap()] {
        for options in [Options::new(), Options::new().level(7), small_chunks().seekable(true).jobs(workers(2))] {
            let options = options.dictionary(dictionary);
            let mut encoder = Encoder::new(&options).unwrap();
            for content in
                [0, 1, 2, 17, 70 * KIB, 700].map(|len| &all[..len]).into_iter().chain([&assets::noise(3000, 1)[..]])
            {
                let frame = encoder.compress(content).unwrap();
                assert!(frame == encode(&options, content) && frame.len() <= options.compress_bound(content.len()));
                assert_eq!(read_all(&frame[..], &holding(dictionary)), (content.to_vec(), Ok(())));
                let (offset, mut range) = (content.len() / 2, vec![0; content.len() / 3]);
                decoder(&holding(dictionary)).decompress_range(&frame, offset as u64, &mut range).unwrap();
                assert!(range == content[offset..][..range.len()]);
            }
        }
    }
}

#[test]
fn a_missing_or_wrong_dictionary_is_named_even_without_checksums() {
    let needed = TRAINED.id();
    let frame = encode(&Options::new().checksum(false).dictionary(&TRAINED), &asset(100));
    assert_eq!(FrameHeader::parse(&frame).unwrap().dictionary_id(), Some(needed));
    assert_eq!(recip::decompressed_len(&frame), Ok(asset(100).len() as u64));
    let as_content = Dictionary::from_content(TRAINED.as_bytes().to_vec()).unwrap();
    for other in [None, Some(&*PLAIN), Some(&as_content)] {
        let options = other.map_or(DecodeOptions::new(), holding);
        let error = decoder(&options).decompress(&frame).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::WrongDictionary { needed, given: other.map(Dictionary::id) });
        assert!(error.to_string().contains(&format!("{needed:08x}")));
        assert_eq!(read_all(&frame[..], &options), (Vec::new(), Err(error)));
    }
    let mixed = [encode(&Options::new(), &asset(101)), frame].concat();
    assert_eq!(decoder(&holding(&TRAINED)).decompress(&mixed), Ok([asset(101), asset(100)].concat()));
}

#[test]
fn a_dictionary_that_does_not_suit_costs_only_its_name() {
    let unlike = [assets::noise, assets::vertices, assets::pcm, assets::bc1, assets::x86, assets::runs];
    for (generate, len) in unlike.into_iter().flat_map(|generate| [50, 2 * KIB, 40 * KIB].map(|len| (generate, len))) {
        for options in [1, 5, 9].map(|level| Options::new().level(level)) {
            let content = generate(len, 2);
            let [without, with] = [options.clone(), options.dictionary(&TRAINED)].map(|it| encode(&it, &content).len());
            assert!(with <= without + 4, "{len} bytes: {without} without, {with} with");
        }
    }
}

#[test]
fn training_is_repeatable_keeps_to_its_room_and_needs_samples() {
    assert!(train(5) == TRAINED.as_bytes());
    let samples: Vec<_> = (0..30).map(asset).collect();
    let (noise, tiny) = ((0..9).map(|seed| assets::noise(500, seed)).collect(), vec![vec![7]; 8]);
    for (samples, room, level) in [(&samples, 256, 1), (&samples, 1500, 9), (&noise, 4096, 5), (&tiny, usize::MAX, 9)] {
        let dictionary = Dictionary::new(Dictionary::train(samples, room, level).unwrap()).unwrap();
        assert!(dictionary.as_bytes().len() <= room);
        let frame = encode(&Options::new().level(level).dictionary(&dictionary), &asset(100));
        assert_eq!(decoder(&holding(&dictionary)).decompress(&frame), Ok(asset(100)));
    }
    let too_few = [&samples[..7], &vec![Vec::new(); 9]].concat();
    for (samples, room, level, rule) in
        [(&too_few, 4096, 5, "too few"), (&samples, 255, 5, "256"), (&samples, 4096, 0, "level")]
    {
        assert!(Dictionary::train(samples, room, level).unwrap_err().to_string().contains(rule));
    }
}

#[test]
fn damage_to_a_dictionary_or_its_frames_is_an_error() {
    let (bytes, mut rng) = (TRAINED.as_bytes(), Rng(3));
    for at in (5..bytes.len()).step_by(97) {
        let mut flipped = bytes.to_vec();
        flipped[at] ^= 1;
        for damaged in [flipped, bytes[..at].to_vec()] {
            assert_eq!(Dictionary::new(damaged).unwrap_err().kind(), ErrorKind::Damaged(Damage::Dictionary));
        }
    }
    for content in [asset(100), (100..120).flat_map(asset).collect()] {
        let frame = encode(&Options::new().dictionary(&TRAINED), &content);
        let mut decoders: Vec<_> = kernels().map(|kernel| decoder(&holding(&TRAINED).kernel(kernel))).collect();
        for damaged in (0..500).map(|_| scramble(&frame, &mut rng)) {
            let outcomes: Vec<_> = decoders.iter_mut().map(|decoder| decoder.decompress(&damaged)).collect();
            assert!(
                outcomes.iter().all(|outcome| *outcome == outcomes[0]) && outcomes[0].iter().all(|it| *it == content)
            );
        }
    }
}

#[test]
fn given_scratch_decoding_asks_for_no_memory() {
    for (dictionary, content) in
        [(&*TRAINED, asset(100)), (&*PLAIN, asset(119)), (&*TRAINED, (0..25).flat_map(asset).collect())]
    {
        let (frame, options) = (encode(&Options::new().dictionary(dictionary), &content), holding(dictionary));
        let (mut scratch, mut decoded) = (vec![0xA5; Decoder::scratch_size(content.len())], vec![0; content.len()]);
        let (outcome, _, refused) =
            within(0, || Decoder::with_scratch(&options, &mut scratch)?.decompress_into(&frame, &mut decoded));
        assert!(outcome.is_ok() && refused == 0 && decoded == content);
    }
}

#[test]
fn a_dictionary_is_indexed_once_for_all_encoders() {
    let options = Options::new().dictionary(&Dictionary::new(assets::text(100 * KIB, 4)).unwrap());
    let [first, second] = [(); 2].map(|()| peak_of(|| drop(Encoder::new(&options).unwrap())));
    assert!(first > 400 * KIB && second == 0, "{first}, then {second}");
}

#[test]
fn encoders_keep_to_their_memory_and_report_refusals() {
    let contents = [asset(100), assets::noise(30 * KIB, 5), (0..50).flat_map(asset).collect()];
    codings().for_each(|options| check_memory_bound(&options.dictionary(&TRAINED), &contents));
    for level in [5, 9] {
        // The first is too short to make any large request.
        contents[1..]
            .iter()
            .for_each(|content| check_encoder(&Options::new().level(level).dictionary(&TRAINED), content, 4));
    }
}

#[test]
fn training_and_coding_fit_a_stack_of_64_kib() {
    let on_a_fiber = || {
        for level in [5, 9] {
            let dictionary = Dictionary::new(train(level)).unwrap();
            let options = Options::new().level(level).dictionary(&dictionary).long_window(1 << 20).chunk_size(40 * KIB);
            for content in [asset(100), assets::pcm(20 * KIB, 6), (0..30).flat_map(asset).collect::<Vec<_>>().repeat(3)]
            {
                assert!(decoder(&holding(&dictionary)).decompress(&encode(&options, &content)).unwrap() == content);
            }
        }
    };
    thread::Builder::new().stack_size(64 * KIB).spawn(on_a_fiber).unwrap().join().unwrap();
}
