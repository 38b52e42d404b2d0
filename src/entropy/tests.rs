use alloc::{vec, vec::Vec};

use fastrand::Rng;

use super::decode::{BundleReader, bundle_scratch_size};
use super::encode::{BundleWriter, Contexts, Stream};
use super::*;
use crate::scratch::Scratch;
use crate::tuning::{Tuning, tuning};
use crate::{Damage, ErrorKind, Kernel, assets};

const MODELS: [Model; 3] = [Model::Static, Model::Context, Model::Adaptive];

/// Holds every kernel to one blob for `src`, which it must decode.
fn round_trip(src: &[u8], model: Model) -> Vec<u8> {
    let first = encode(src, model).unwrap();
    assert!(first.len() <= encode_bound(src.len()));
    for kernel in Kernel::usable() {
        let (mut coder, mut blob, mut out) = (Coder::with_kernel(kernel), Vec::new(), vec![0xA5; src.len()]);
        coder.encode(src, model, &mut blob);
        assert!(blob == first, "{kernel} encodes {} bytes otherwise with {model:?}", src.len());
        assert_eq!(coder.decode(&blob, &mut out), Ok(src.len()), "{kernel}, {model:?}");
        assert!(out == src, "{kernel} decodes {} bytes wrongly with {model:?}", src.len());
    }
    first
}

#[test]
fn every_short_length_round_trips() {
    let symbols: Vec<u8> = (0..3 * 128u32).map(|i| (i * i % 7 % 3) as u8).collect();
    for model in MODELS {
        (0..=symbols.len()).for_each(|len| drop(round_trip(&symbols[..len], model)));
    }
}

#[test]
fn mixed_sources_round_trip_and_kernels_give_one_verdict_on_damage() {
    let (mut rng, mut refused) = (Rng::with_seed(1), 0);
    for round in 0..90 {
        let len = 1 << rng.usize(8..17);
        let len = rng.usize(len..2 * len);
        let blob = round_trip(&assets::symbols(len, rng.u64(..)), MODELS[round % 3]);
        for _ in 0..4 {
            let mut bad = blob.clone();
            // Half of the damage falls on the header bits, at the end.
            let at = if rng.bool() { rng.usize(..bad.len()) } else { bad.len() - 1 - rng.usize(..bad.len().min(60)) };
            bad[at] ^= 1 << rng.u8(..8);
            let verdict = |kernel| {
                let mut out = vec![0; len];
                Coder::with_kernel(kernel).decode(&bad, &mut out).map(|len| out[..len].to_vec())
            };
            let verdicts: Vec<_> = Kernel::usable().map(verdict).collect();
            assert!(verdicts.iter().all(|verdict| *verdict == verdicts[0]), "round {round}");
            refused += usize::from(verdicts[0].is_err());
        }
    }
    assert!(refused > 180, "only {refused} were refused");
}

#[test]
fn bundles_carry_streams_of_every_kind_and_raw_bytes() {
    let (mut rng, mut writer) = (Rng::with_seed(2), BundleWriter::default());
    for _ in 0..120 {
        let lens: Vec<usize> = (0..rng.usize(..4)).map(|_| rng.usize(..20000) >> rng.usize(..12)).collect();
        let data: Vec<_> = lens.iter().map(|&len| assets::symbols(len, rng.u64(..))).collect();
        let given: Vec<Vec<u8>> =
            data.iter().map(|symbols| symbols.iter().map(|&s| (s & 0xF0) + rng.u8(..2)).collect()).collect();
        let mut breaks: Vec<u32> = (0..rng.usize(..20)).map(|_| rng.u32(..20000)).collect();
        breaks.sort_unstable();
        let stream = |(symbols, given)| {
            let stride = rng.usize(..20);
            let kinds = [
                Contexts::None,
                Contexts::Previous,
                Contexts::Position(stride),
                Contexts::Records(stride),
                Contexts::Given(given),
                Contexts::Adaptive(stride),
            ];
            Stream { symbols, contexts: kinds[rng.usize(..6)], breaks: &breaks }
        };
        let streams: Vec<_> = data.iter().map(Vec::as_slice).zip(given.iter().map(Vec::as_slice)).map(stream).collect();
        let raw: Vec<u8> = (0..rng.usize(..1000) >> rng.usize(..8)).map(|_| rng.u8(..)).collect();
        let tuning = Tuning { price: rng.u32(..4096) >> rng.u32(..8), ..tuning(rng.u8(1..=9)) };
        let mut bundle = Vec::new();
        writer.encode(recip_kernels::Kernel::best(), tuning, &streams, &raw, &mut bundle).unwrap();

        let mut memory = vec![0x5A; bundle_scratch_size(lens.iter().copied().max().unwrap_or(0))];
        for kernel in recip_kernels::Kernel::usable() {
            let mut reader = BundleReader::open(kernel.into(), &bundle, Scratch::new(&mut memory)).unwrap();
            for (symbols, given) in data.iter().zip(&given) {
                let mut buffer = if reader.needs_contexts() { given.clone() } else { vec![0; given.len()] };
                reader.read_over_contexts(&mut buffer).unwrap();
                assert!(buffer == *symbols, "{kernel:?}");
            }
            let mut out = vec![0; raw.len()];
            reader.finish(&mut out).unwrap();
            assert_eq!(out, raw);
        }
    }
}

#[test]
fn a_steady_source_costs_little_more_than_its_entropy_in_segments_of_every_length() {
    let mut rng = Rng::with_seed(8);
    for (symbols, log2_len) in [(32, 17), (5, 18), (3, 19)] {
        let src: Vec<u8> = (0..600_000).map(|_| rng.u8(..symbols)).collect();
        let mut blob = round_trip(&src, Model::Static);
        assert!((blob.len() as f64) < 1.015 * 600_000.0 * f64::from(symbols).log2() / 8.0, "{symbols}: {}", blob.len());
        assert_eq!(blob[4], log2_len);
        for refused in [16, 21] {
            blob[4] = refused;
            assert_eq!(decode(&blob, src.len()).unwrap_err().kind(), ErrorKind::Damaged(Damage::Header));
        }
    }
}

#[test]
fn a_million_of_one_byte_and_each_other_once_is_small() {
    let mut src = vec![7; 1_100_000];
    (0..=255).for_each(|value| src[usize::from(value) * 4001] = value);
    for model in MODELS {
        let size = round_trip(&src, model).len();
        assert!(size < 15_000, "{model:?}: {size}");
    }
}

#[test]
fn each_model_finds_the_structure_that_it_is_for() {
    let mut rng = Rng::with_seed(3);
    let size = |src: &[u8], model| encode(src, model).unwrap().len() as f64 * 8.0 / src.len() as f64;
    let drifting: Vec<u8> = (0..1 << 19).map(|i| (i >> 17 << 6) as u8 + rng.u8(..32)).collect();
    assert!(size(&drifting, Model::Static) < 5.05 && size(&drifting, Model::Adaptive) < 5.4);
    let records: Vec<u8> = (0..1 << 17).map(|i| [0, 0, 0, 4, 4, 8, 0][i % 7] + rng.u8(..4)).collect();
    assert!(size(&records, Model::Context) < 2.05 && size(&records, Model::Adaptive) < 2.15);
    let mut last = 0;
    let chain: Vec<u8> = core::iter::repeat_with(|| {
        last = (last * 4 + rng.u8(..4)) % 64;
        last
    })
    .take(1 << 17)
    .collect();
    assert!(size(&chain, Model::Context) < 2.08);
}

#[test]
fn a_blob_refuses_short_buffers_and_later_tags() {
    let src = assets::symbols(3000, 4);
    let blob = encode(&src, Model::Static).unwrap();
    let kind = |result: crate::Result<usize>| result.unwrap_err().kind();
    assert_eq!(decoded_len(&blob), Ok(3000));
    assert_eq!(kind(encode_into(&src, &mut vec![0; blob.len() - 1], Model::Static)), ErrorKind::OutputTooSmall);
    assert_eq!(decode(&blob, 2999).unwrap_err().kind(), ErrorKind::OutputTooSmall);
    assert_eq!(kind(decode_into(&[2, 0], &mut [])), ErrorKind::Unsupported { field: "blob tag", value: 2 });
    assert_eq!(kind(decode_into(&[1, 1, 0, 0], &mut [0])), ErrorKind::Unsupported { field: "stream kind", value: 5 });
}

#[test]
fn normalisation_is_optimal_and_gives_every_present_symbol_a_slot() {
    let mut rng = Rng::with_seed(5);
    for round in 0..40 {
        let mut counts: Vec<u32> =
            (0..rng.usize(2..=256)).map(|_| rng.u32(..) >> rng.u32(..32) >> rng.u32(..12)).collect();
        counts[..2].iter_mut().for_each(|count| *count |= 1);
        if round == 0 {
            counts = vec![15, 69, 15];
        }
        let table = Table::from_counts(&counts).unwrap();
        let pairs: Vec<_> = counts
            .iter()
            .zip(0..=255)
            .map(|(&count, s)| (f64::from(count), f64::from(table.frequency(0, s))))
            .collect();
        assert!(pairs.iter().all(|&(count, freq)| (count > 0.0) == (freq > 0.0)));
        assert_eq!(pairs.iter().map(|pair| pair.1).sum::<f64>(), 4096.0);
        let gain =
            pairs.iter().filter(|p| p.1 > 0.0).map(|(count, freq)| count * (1.0 + 1.0 / freq).ln()).fold(0.0, f64::max);
        assert!(
            pairs.iter().filter(|p| p.1 > 1.0).all(|(count, freq)| count * (freq / (freq - 1.0)).ln() > gain * 0.998)
        );
    }
    let exact = Table::from_counts(&[1, 0, 4000, 95]).unwrap();
    assert_eq!([0, 1, 2, 3].map(|symbol| exact.frequency(0, symbol)), [1, 0, 4000, 95]);
    assert!(Table::from_counts(&[0, 0]).is_err() && Table::from_counts(&[1; 257]).is_err());
}

#[test]
fn symbols_round_trip_under_the_callers_table() {
    let mut rng = Rng::with_seed(6);
    for len in [0, 1, 4, 100, 5000, 70_000, (1 << 20) + 77] {
        let symbols = assets::symbols(len, rng.u64(..));
        let contexts: Vec<u8> = symbols.iter().map(|&symbol| symbol / 8 + rng.u8(..2)).collect();
        let mut counts = vec![[0; 256]; 40];
        counts[0][0] = 1;
        symbols.iter().zip(&contexts).for_each(|(&s, &c)| counts[usize::from(c)][usize::from(s)] += 1);
        let plain = Table::from_counts(&core::array::from_fn::<u32, 256, _>(|symbol| {
            counts.iter().map(|row| row[symbol]).sum()
        }))
        .unwrap();
        let in_contexts = Table::from_context_counts(&counts).unwrap();
        let coded = Kernel::usable().map(|kernel| {
            let (mut coder, mut coded, mut out) = (Coder::with_kernel(kernel), [Vec::new(), Vec::new()], vec![0; len]);
            coder.encode_symbols(&plain, &symbols, &mut coded[0]).unwrap();
            coder.decode_symbols(&plain, &coded[0], &mut out).unwrap();
            assert!(out == symbols, "{kernel}");
            coder.encode_in_contexts(&in_contexts, &contexts, &symbols, &mut coded[1]).unwrap();
            coder.decode_in_contexts(&in_contexts, &contexts, &coded[1], &mut out).unwrap();
            assert!(out == symbols, "{kernel}");
            assert!(len == 0 || coder.decode_symbols(&plain, &coded[0][..coded[0].len() - 1], &mut out).is_err());
            coded
        });
        let coded: Vec<_> = coded.collect();
        assert!(coded.iter().all(|pair| *pair == coded[0]));
    }
    let mut out = vec![9];
    let error =
        Coder::new().unwrap().encode_symbols(&Table::from_counts(&[5]).unwrap(), &[0, 1], &mut out).unwrap_err();
    assert_eq!((error.kind(), out), (ErrorKind::ZeroFrequency, vec![9]));
}

#[test]
fn a_table_and_its_stream_never_change() {
    let symbols: Vec<u8> = (0..50_000u64).map(|i| (i * i / 977 % 61 + i * i * i % 1009 % 7) as u8).collect();
    let mut counts = vec![[0; 256]; 256];
    symbols.windows(2).for_each(|pair| counts[usize::from(pair[0])][usize::from(pair[1])] += 1);
    let (table, mut coded) = (Table::from_context_counts(&counts).unwrap(), Vec::new());
    Coder::new().unwrap().encode_in_contexts(&table, &symbols[..49_999], &symbols[1..], &mut coded).unwrap();
    assert_eq!((coded.len(), twox_hash::XxHash3_64::oneshot(&coded)), (37_905, 7_492_436_730_212_937_903));
}

#[test]
fn one_lane_is_the_one_stream_coder() {
    use recip_kernels::lanes::{self, Entry, Lanes, Lookup};

    use crate::coder::{Decoder, Encoder, Recip};

    let (kernel, mut rng) = (recip_kernels::Kernel::SCALAR, Rng::with_seed(7));
    let table = [Entry::new(0, 0, 3000), Entry::new(1, 3000, 1), Entry::new(2, 3001, 995), Entry::new(3, 3996, 100)];
    let entries: Vec<_> = (0..5000).map(|_| table[rng.usize(..4)]).collect();
    // The one-stream coder writes its number as big-endian bytes, and a lane as little-endian words.
    let swap_words =
        |bytes: &[u8]| -> Vec<u8> { bytes.chunks(4).flat_map(|word| word.iter().rev().copied()).collect() };

    let mut encoder = Encoder::<Recip<8>>::new();
    entries.iter().for_each(|entry| encoder.encode(entry.cdf(), entry.freq(), 12).unwrap());
    let mut one_stream = encoder.finish();
    let (mut lane, mut log) = (Lanes::new(0), entries.clone());
    assert!(lanes::forward(kernel, &mut lane, &mut log));
    let start = lanes::backward(kernel, &mut lane, &mut log, 0..5000, 5000);
    let from_lane = swap_words(bytemuck::cast_slice(&log[start..]));
    // They differ only in how they end.
    assert_eq!(from_lane[..one_stream.len() - 3], one_stream[..one_stream.len() - 3]);

    let mut decoder = Decoder::<Recip<8>>::new(&from_lane).unwrap();
    for entry in &entries {
        assert!((entry.cdf()..entry.cdf() + entry.freq()).contains(&decoder.peek(12).unwrap()));
        decoder.remove(entry.cdf(), entry.freq(), 12).unwrap();
    }
    one_stream.resize(from_lane.len(), 0);
    let (mut space, mut symbols) = (vec![Entry::default(); Lookup::SPACE], vec![0; 5000]);
    let lookup = Lookup::new(kernel, 1, &table, &mut space);
    lanes::decode(&mut Lanes::new(0), &mut &swap_words(&one_stream)[..], &lookup, &mut symbols).unwrap();
    assert!(symbols.iter().zip(&entries).all(|(&symbol, entry)| symbol == entry.symbol()));
}
