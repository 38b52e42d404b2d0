//! Damage gives an error or the right bytes, and the same on every kernel and through every interface.

use std::io::{Cursor, Read};

use recip::{DecodeOptions, Decoder, ErrorKind, SeekReader};

use crate::{LARGE_SAMPLES, MODELS, SMALL_SAMPLES, Sample, assets, decoder, kernels, read_all};

const CHUNKED_FRAME_TYPE: u8 = 7;

/// The frame with each of its bits flipped in turn.
fn bit_flips(frame: &[u8]) -> impl Iterator<Item = (usize, Vec<u8>)> {
    (0..8 * frame.len()).map(|bit| {
        let mut damaged = frame.to_vec();
        damaged[bit / 8] ^= 1 << (bit % 8);
        (bit, damaged)
    })
}

/// The frame with a few bytes replaced, half the time near its start, where the tables are.
pub fn scramble(frame: &[u8], rng: &mut assets::Rng) -> Vec<u8> {
    let mut damaged = frame.to_vec();
    let span = if rng.below(2) == 0 { frame.len().min(200) } else { frame.len() };
    (0..=rng.below(3)).for_each(|_| damaged[rng.below(span)] = rng.bits() as u8);
    damaged
}

/// Without this, an encoder that fell back to storing would leave the tests on the samples with nothing to find.
#[test]
fn the_samples_hold_every_model_and_every_coded_type_of_block() {
    for samples in [&SMALL_SAMPLES, &LARGE_SAMPLES] {
        assert_eq!(samples.iter().filter(|sample| sample.frame_type() == 2).count(), MODELS.len());
        let found: Vec<_> = samples.iter().map(|sample| (&sample.name, sample.first_block_type())).collect();
        assert!((2..=9).all(|block_type| found.iter().any(|found| found.1 == Some(block_type))), "{found:?}");
    }
}

#[test]
fn every_truncation_is_refused_as_one_and_says_where_the_input_ends() {
    for Sample { name, frame, content } in &*SMALL_SAMPLES {
        for cut in (0..frame.len()).map(|len| &frame[..len]) {
            let error = recip::decompress(cut).unwrap_err();
            assert_eq!((error.kind(), error.offset()), (ErrorKind::Truncated, Some(cut.len() as u64)), "{name}");
            let listed = recip::Reader::frames(cut).find_map(Result::err).map(crate::unwrapped);
            let sought = recip::SeekReader::frames(std::io::Cursor::new(cut)).unwrap().find_map(Result::err);
            assert_eq!([listed, sought.map(crate::unwrapped)], [Some(error); 2], "{name}");
            assert_eq!(recip::decompressed_len(cut), Err(error));
            let (read, outcome) = read_all(cut, &DecodeOptions::new());
            assert!(content.starts_with(&read) && outcome == Err(error), "{name} cut to {}", cut.len());
        }
    }
}

#[test]
fn every_bit_flip_gives_an_error_or_the_right_bytes() {
    let mut decoder = decoder(&DecodeOptions::new());
    for Sample { name, frame, content } in &*SMALL_SAMPLES {
        for (bit, damaged) in bit_flips(frame) {
            match decoder.decompress(&damaged) {
                Ok(decoded) => assert!(decoded == *content, "{name}, bit {bit}"),
                Err(error) => {
                    assert!(
                        error.offset().is_some_and(|offset| offset <= frame.len() as u64),
                        "{name}, bit {bit}: {error}"
                    );
                    assert_ne!(error.kind(), ErrorKind::ScratchTooSmall, "{name}, bit {bit}");
                }
            }
        }
    }
}

#[test]
fn no_bit_flip_makes_a_stream_or_a_range_give_wrong_bytes() {
    let options = DecodeOptions::new();
    let mut scratch = vec![0; Decoder::range_scratch_size(64 << 10)];
    for Sample { name, frame, content } in
        SMALL_SAMPLES.iter().filter(|sample| sample.frame_type() == CHUNKED_FRAME_TYPE)
    {
        for (bit, damaged) in bit_flips(frame) {
            let (read, outcome) = read_all(&damaged[..], &options);
            assert!(content.starts_with(&read) && (outcome.is_err() || read == *content), "{name}, bit {bit}");
            assert_eq!(outcome.is_ok(), recip::decompress(&damaged).is_ok(), "{name}, bit {bit}");

            let mut decoder = Decoder::with_scratch(&options, &mut scratch).unwrap();
            for offset in [0, 1020, content.len() - 10] {
                let mut range = [0; 10];
                let refused = decoder.decompress_range(&damaged, offset as u64, &mut range).is_err();
                assert!(refused || range == content[offset..][..10], "{name}, bit {bit}, offset {offset}");
            }
            let mut read = Vec::new();
            let outcome =
                SeekReader::new(Cursor::new(&damaged), decoder).and_then(|mut file| file.read_to_end(&mut read));
            assert!(content.starts_with(&read) && (outcome.is_err() || read == *content), "{name}, bit {bit}");
        }
    }
}

#[test]
fn every_kernel_gives_the_same_verdict_whatever_its_memory_held() {
    let (kernels, mut rng) = (kernels(), assets::Rng(1));
    let mut scratch = assets::noise(Decoder::scratch_size(usize::MAX) + 8, 2);
    for (samples, rounds) in [(&SMALL_SAMPLES, 40), (&LARGE_SAMPLES, 16)] {
        for Sample { name, frame, content } in samples.iter() {
            for round in 0..rounds {
                let (damaged, mut first) = (scramble(frame, &mut rng), None);
                for (index, kernel) in kernels.clone().enumerate() {
                    let options = DecodeOptions::new().kernel(kernel).ignore_checksums(true);
                    let mut dst = vec![index as u8; content.len()];
                    let outcome = Decoder::with_scratch(&options, &mut scratch[index..])
                        .unwrap()
                        .decompress_into(&damaged, &mut dst);
                    let verdict = outcome.map(|len| dst[..len].to_vec());
                    let first = first.get_or_insert(verdict.clone());
                    assert!(
                        *first == verdict,
                        "{name}, round {round}: {kernel} gives {outcome:?}, not {:?}",
                        first.as_ref().err()
                    );
                }
            }
        }
    }
}
