//! Far repeats, rsyncable frames and patches.

use std::collections::HashSet;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use recip::{Coding, DecodeOptions, Decoder, Dictionary, Encoder, ErrorKind, FrameHeader, Options, SeekReader, Writer};

use crate::assets::{self, Rng};
use crate::memory::check_memory_bound;
use crate::meter::within;
use crate::refusals::check_encoder;
use crate::streams::Dribble;
use crate::{KIB, decoder, encode, read_all, workers};

const MIB: usize = 1 << 20;

/// The frame for `content`, which must be the same however it is written, and come back however it is read.
fn checked_frame(options: &Options, decoding: &DecodeOptions, content: &[u8]) -> Vec<u8> {
    let (frame, mut rng) = (encode(options, content), Rng(1));
    assert!(frame.len() <= options.compress_bound(content.len()));
    for count in [1, 3] {
        let (mut encoder, mut streamed) = (Encoder::new(&options.clone().jobs(workers(count))).unwrap(), Vec::new());
        assert!(encoder.compress(content).unwrap() == frame);
        encoder.compress_stream(Dribble::new(content, 9000), &mut streamed, Some(content.len() as u64)).unwrap();
        let mut writer = Writer::with_content_size(Vec::new(), encoder, content.len() as u64);
        content.chunks(7001).for_each(|piece| writer.write_all(piece).and_then(|()| writer.flush()).unwrap());
        assert!(streamed == frame && writer.finish().unwrap().0 == frame);

        let (decoding, twice) = (decoding.clone().jobs(workers(count)), frame.repeat(2));
        let (mut decoder, mut streamed) = (decoder(&decoding), Vec::new());
        decoder.decompress_stream(&twice[..], &mut streamed).unwrap();
        assert!(streamed == content.repeat(2) && decoder.decompress(&twice).unwrap() == streamed);
        assert!(read_all(Dribble::new(&twice, 9000), &decoding) == (streamed, Ok(())));
    }
    for file in [frame.clone(), frame.repeat(2)] {
        let all = content.repeat(file.len() / frame.len());
        let mut reader = SeekReader::new(Cursor::new(&file), decoder(decoding)).unwrap();
        assert_eq!(reader.content_size().unwrap(), all.len() as u64);
        for _ in 0..6 {
            let offset = rng.below(all.len());
            let expected = &all[offset..][..rng.below(all.len() - offset + 1) >> rng.below(8)];
            let [mut from_memory, mut from_file] = [(); 2].map(|()| vec![0; expected.len()]);
            decoder(decoding).decompress_range(&file, offset as u64, &mut from_memory).unwrap();
            reader.seek(SeekFrom::Start(offset as u64)).and_then(|_| reader.read_exact(&mut from_file)).unwrap();
            assert!(from_memory == expected && from_file == expected, "at {offset}");
        }
    }
    let ends = recip::explain(&frame)
        .map(Result::unwrap)
        .try_fold(0, |end, part| (part.offset == end).then_some(end + part.content_size));
    assert_eq!(ends, Some(content.len() as u64));
    frame
}

#[test]
fn a_repeated_asset_of_any_kind_costs_under_a_five_hundredth() {
    const LEN: usize = 60 * KIB + 1;
    for (index, (name, _, generate)) in assets::KINDS.into_iter().enumerate() {
        let (asset, other) = (generate(LEN, 1), assets::noise(50 * KIB, 2));
        let once = [&asset[..], &other].concat();
        let options = Options::new().level([1, 3, 5][index % 3]).long_window(MIB);
        for options in [options.clone().chunk_size(once.len()), options] {
            let added = encode(&options, &[&once[..], &asset, &asset].concat()).len() - encode(&options, &once).len();
            assert!(added < 2 * LEN / 500, "{name}: {added} bytes");
        }
    }
}

#[test]
fn far_repeats_are_found_only_within_the_window_and_come_back_every_way() {
    let asset = assets::noise(110 * KIB + 7, 3);
    let (content, options) = (asset.repeat(5), Options::new().level(3).chunk_size(32 * KIB));
    for window in [asset.len(), 150 * KIB, Options::MAX_LONG_WINDOW] {
        let frame = checked_frame(&options.clone().long_window(window), &DecodeOptions::new(), &content);
        assert!(frame.len() < asset.len() + 500, "{}", frame.len());
        assert_eq!(FrameHeader::parse(&frame).unwrap().long_window(), Some(window.min(content.len())));
        let copied = recip::explain(&frame).last().unwrap().unwrap();
        assert_eq!((copied.coding, copied.offset), (Coding::Copy, asset.len() as u64));
    }
    assert!(
        checked_frame(&options.long_window(asset.len() - 1), &DecodeOptions::new(), &content).len() > content.len()
    );
}

#[test]
#[ignore = "slow: CI runs it in its release pass"]
fn five_copies_of_11_mib_cost_one() {
    let content = assets::noise(11 * MIB, 4).repeat(5);
    let frame = encode(&Options::new().long_window(Options::DEFAULT_LONG_WINDOW).jobs(workers(2)), &content);
    assert!(frame.len() < 11 * MIB + KIB && read_all(&frame[..], &DecodeOptions::new()) == (content, Ok(())));
}

#[test]
fn a_long_window_is_checked_against_the_limit_before_any_memory_is_taken() {
    let mut frame = Vec::new();
    let options = Options::new().level(1).chunk_size(KIB).long_window(Options::DEFAULT_LONG_WINDOW + 1);
    Encoder::new(&options).unwrap().compress_stream(&[7; 3000][..], &mut frame, None).unwrap();
    let (limit, mut scratch) = (Options::DEFAULT_LONG_WINDOW as u64, vec![0; Decoder::scratch_size(KIB)]);
    let (outcome, _, refused) = within(2 * MIB, || read_all(&frame[..], &DecodeOptions::new()).1);
    assert_eq!((outcome.unwrap_err().kind(), refused), (ErrorKind::WindowLimit { window: limit + 1, limit }, 0));
    // The whole output is its own window.
    let mut decoder = Decoder::with_scratch(&DecodeOptions::new().max_window(usize::MAX), &mut scratch).unwrap();
    assert_eq!(within(0, || decoder.decompress_into(&frame, &mut [0; 3000])).0, Ok(3000));
}

#[test]
fn far_repeats_that_are_cut_or_damaged_fail_alike_in_every_reader() {
    let content = assets::text(1500, 12).repeat(4);
    let frame = encode(&Options::new().chunk_size(KIB).long_window(2 * KIB), &content);
    let flipped = (0..frame.len()).map(|at| [&frame[..at], &[frame[at] ^ 1 << (at % 8)], &frame[at + 1..]].concat());
    let options = DecodeOptions::new().jobs(workers(2));
    for damaged in flipped.chain((0..frame.len()).map(|len| frame[..len].to_vec())) {
        let ((read, streamed), whole) = (read_all(&damaged[..], &options), decoder(&options).decompress(&damaged));
        assert!(content.starts_with(&read) && whole.as_ref().ok() == streamed.ok().map(|()| &content));
        assert!(recip::decompressed_len(&damaged).is_err() || whole.err() == streamed.err());
    }
}

#[test]
fn a_range_of_a_long_window_reports_the_first_of_two_faults() {
    let content = assets::text(1500, 12).repeat(2);
    let mut frame = encode(&Options::new().chunk_size(KIB).long_window(2 * KIB), &content);
    frame[100] ^= 1;
    let first = recip::decompress(&frame).unwrap_err();
    for len in frame.len() * 3 / 4..frame.len() {
        let outcome = decoder(&DecodeOptions::new()).decompress_range(&frame[..len], 0, &mut content.clone());
        assert_eq!(outcome, Err(first), "cut to {len} bytes");
    }
}

#[test]
fn options_that_cannot_hold_together_are_refused() {
    let (old, dictionary) = (Options::new().format(1), Dictionary::new(b"some content".to_vec()).unwrap());
    for (options, rule) in [
        (old.clone().dictionary(&dictionary), "format 2"),
        (old.clone().long_window(MIB), "format 2"),
        (old.rsyncable(true), "format 2"),
        (Options::new().long_window(Options::MAX_LONG_WINDOW + 1), "1 GiB"),
        (Options::new().long_window(MIB).seekable(true), "seekable"),
    ] {
        assert!(Encoder::new(&options).unwrap_err().to_string().contains(rule), "{options:?}");
    }
}

/// The bytes of `new` that lie in no piece of 64 bytes that `old` has too, as a tool for binary differences would find.
fn difference(old: &[u8], new: &[u8]) -> usize {
    let (known, mut at, mut unknown) = (old.windows(64).collect::<HashSet<_>>(), 0, 0);
    while at < new.len() {
        let is_known = new.get(at..at + 64).is_some_and(|piece| known.contains(piece));
        (at, unknown) = if is_known { (at + 64, unknown) } else { (at + 1, unknown + 1) };
    }
    unknown
}

#[test]
fn an_edit_changes_only_the_rsyncable_chunks_around_it() {
    const CHUNK_SIZE: usize = 16 * KIB;
    let old = assets::text(600 * KIB, 5);
    let new = [&old[..20_000], b"edit", &old[20_000..]].concat();
    let changed = |options: Options| difference(&encode(&options, &old), &encode(&options, &new));
    let options = Options::new().level(3).chunk_size(CHUNK_SIZE);
    let (regular, rsyncable) = (changed(options.clone()), changed(options.rsyncable(true)));
    assert!(rsyncable < CHUNK_SIZE && regular > 8 * CHUNK_SIZE, "{rsyncable} and {regular}");
}

#[test]
fn rsyncable_frames_come_back_every_way() {
    let content = [assets::pack(90 * KIB, 6, 9 * KIB), vec![0; 30 * KIB], assets::noise(30 * KIB, 7)].concat();
    let options = Options::new().level(3).rsyncable(true).chunk_size(8 * KIB);
    for options in [options.clone(), options.clone().seekable(true), options.long_window(40 * KIB)] {
        for content in [&content[..], &content[..2 * KIB], &content[..8 * KIB], &content[content.len() - 8 * KIB - 1..]]
        {
            let info = recip::frames(&checked_frame(&options, &DecodeOptions::new(), content)).next().unwrap().unwrap();
            let counts = content.len().div_ceil(8 * KIB)..=content.len().div_ceil(2 * KIB);
            assert!(
                counts.contains(&(info.chunk_count as usize)) && info.header.is_rsyncable() == (info.chunk_count > 1)
            );
        }
    }
}

/// Two versions of a pack, and the bytes that are really new. Assets are added, removed, moved and edited.
fn versions(asset_len: usize) -> [Vec<u8>; 3] {
    let mut files: Vec<_> = assets::KINDS.iter().take(15).map(|kind| kind.2(asset_len + kind.0.len(), 8)).collect();
    let (old, added) = (files.concat(), [assets::text(9 * KIB, 9), assets::vertices(20 * KIB, 9)]);
    files.remove(2);
    files.swap(0, 9);
    files.insert(5, added.concat());
    files[3].splice(5000..5003, *b"an edit");
    files[7].iter_mut().step_by(1009).take(40).for_each(|byte| *byte ^= 0x55);
    [old, files.concat(), added.concat()]
}

fn check_patch(options: Options, [old, new, added]: &[Vec<u8>; 3]) {
    let base = Dictionary::from_content(old.clone()).unwrap();
    let patch = checked_frame(&options.clone().dictionary(&base), &DecodeOptions::new().dictionary(&base), new);
    let (alone, chunks) = (encode(&options, added).len(), recip::frames(&patch).next().unwrap().unwrap().chunk_count);
    assert!(
        patch.len() < alone * 11 / 10 + 400 + 40 * chunks as usize,
        "{} for {alone} new: {:?}",
        patch.len(),
        Vec::from_iter(recip::explain(&patch))
    );

    let mut other = old.clone();
    other[old.len() / 2] ^= 1;
    let wrong = DecodeOptions::new().dictionary(&Dictionary::from_content(other).unwrap()).ignore_checksums(true);
    assert!(matches!(decoder(&wrong).decompress(&patch).unwrap_err().kind(), ErrorKind::WrongDictionary { .. }));
}

#[test]
fn a_patch_costs_little_more_than_what_is_new() {
    let versions = versions(41 * KIB);
    let in_chunks = Options::new().chunk_size(100 * KIB);
    for options in
        [Options::new().level(1), Options::new().level(9), in_chunks.clone().seekable(true), in_chunks.long_window(MIB)]
    {
        check_patch(options, &versions);
    }
}

#[test]
#[ignore = "slow: CI runs it in its release pass"]
fn a_patch_to_more_than_lz_can_index_still_matches_what_is_near() {
    let mut versions = versions(1200 * KIB);
    // Too dense for copies, so only LZ can make these small.
    let noise = assets::noise(200 * KIB, 10);
    let edited = noise.iter().enumerate().map(|(at, &byte)| if at % 20 == 0 { !byte } else { byte });
    versions[0].splice(..0, noise.iter().copied());
    versions[1] = edited.chain(versions[0][noise.len()..].iter().copied()).collect();
    versions[2] = noise[..noise.len() / 12].to_vec();
    check_patch(Options::new().level(7), &versions);
    check_patch(Options::new().long_window(Options::DEFAULT_LONG_WINDOW), &self::versions(1200 * KIB));
}

#[test]
fn a_small_patch_wins_its_blocks_from_the_filters() {
    let old = assets::pcm(100 * KIB, 11);
    let (mut new, base) = (old.clone(), Dictionary::from_content(old).unwrap());
    new.iter_mut().step_by(997).for_each(|byte| *byte ^= 1);
    assert!(
        checked_frame(&Options::new().dictionary(&base), &DecodeOptions::new().dictionary(&base), &new).len() < KIB
    );
}

#[test]
fn encoders_keep_to_their_memory_and_report_refusals() {
    let [old, new, _] = versions(20 * KIB);
    let mut riddled = old.clone();
    riddled.iter_mut().skip(999).step_by(13).for_each(|byte| *byte ^= 1);
    let options = Options::new().level(3).dictionary(&Dictionary::from_content(old).unwrap()).long_window(MIB);
    for options in [options.clone(), options.rsyncable(true).chunk_size(128 * KIB)] {
        check_memory_bound(&options, &[new.clone(), riddled.clone()]);
        check_encoder(&options, &new, 16);
    }
}
