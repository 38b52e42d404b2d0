//! Inputs that broke other compressors.

use recip::{DecodeOptions, Encoder, ErrorKind, Filter, Options};

use crate::{KIB, MODELS, assets, codings, decoder, encode, kernels, small_chunks};

/// Round-trips each input under each of the options, and requires the same frame and content from every kernel.
fn check(options: impl Iterator<Item = Options>, inputs: &[Vec<u8>]) {
    let kernels = kernels();
    for options in options {
        let coders = |kernel| {
            (
                Encoder::new(&options.clone().kernel(kernel)).unwrap(),
                decoder(&DecodeOptions::new().kernel(kernel)),
                kernel,
            )
        };
        let mut coders: Vec<_> = kernels.clone().map(coders).collect();
        for (index, input) in inputs.iter().enumerate() {
            let mut first = None;
            for (encoder, decoder, kernel) in &mut coders {
                let frame = encoder.compress(input).unwrap();
                assert!(decoder.decompress(&frame).as_ref() == Ok(input), "input {index}, {kernel}, {options:?}");
                assert!(*first.get_or_insert(frame.clone()) == frame, "input {index}, {kernel}, {options:?}");
            }
        }
    }
}

#[test]
fn tiny_and_lopsided_inputs_round_trip() {
    let mut rng = assets::Rng(1);
    let three_symbols =
        (0..2000).map(|_| [0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2][rng.below(20)]).collect();
    let long_carries = (0..3000).map(|i| if i % 997 == 0 { 0 } else { 255 }).collect();
    let zeros_and_letters = [&[0; 4080][..], b"aBcDeF", &[0]].concat();
    let inputs =
        [vec![], vec![0], b"ab".to_vec(), vec![9; 30], vec![255; 4], zeros_and_letters, three_symbols, long_carries];
    check(codings(), &inputs);
}

#[test]
fn every_length_up_to_three_rows_of_lanes_round_trips() {
    let mut rng = assets::Rng(2);
    let symbols: Vec<u8> = (0..3 * 128).map(|_| b"aaaaabbc"[rng.below(8)]).collect();
    for (options, mut decoder) in
        codings().zip(kernels().cycle().map(|kernel| decoder(&DecodeOptions::new().kernel(kernel))))
    {
        let mut encoder = Encoder::new(&options).unwrap();
        for len in 0..=symbols.len() {
            let frame = encoder.compress(&symbols[..len]).unwrap();
            assert_eq!(decoder.decompress(&frame).unwrap(), symbols[..len], "{options:?}");
        }
    }
}

#[test]
fn every_kind_of_asset_round_trips_at_every_level_on_every_kernel() {
    check(codings(), &[assets::pack(24 * KIB, 3, 1500)]);
    for (_, filter, generate) in assets::KINDS {
        let filters = [Filter::Auto, filter.parse().unwrap()];
        check(filters.into_iter().map(|filter| Options::new().filter(filter)), &[generate(20 * KIB + 1, 4)]);
    }
}

#[test]
fn lengths_around_the_chunk_size_round_trip() {
    let inputs = [KIB - 1, KIB, KIB + 1, 2 * KIB, 3 * KIB + 1].map(|len| assets::text(len, 5));
    let layouts = [small_chunks(), small_chunks().seekable(true), small_chunks().checksum(false).seekable(true)];
    check(layouts.into_iter(), &inputs);
}

#[test]
fn a_million_of_one_byte_and_each_other_once_take_under_15000_bytes() {
    let mut content = vec![0; 1_000_255];
    (1..=255).for_each(|value| content[usize::from(value) * 3907] = value);
    for model in MODELS {
        let frame = encode(&Options::new().entropy_only(model), &content);
        assert!(frame.len() < 15_000, "{model:?} takes {}", frame.len());
        assert!(recip::decompress(&frame).unwrap() == content);
    }
}

#[test]
fn noise_fits_the_bound_exactly_and_not_in_a_byte_less() {
    let noise = assets::noise(1 << 20, 6);
    let check = |options: &Options, lens: &mut dyn Iterator<Item = usize>| {
        let mut encoder = Encoder::new(options).unwrap();
        for content in lens.map(|len| &noise[..len]) {
            let mut frame = vec![0; options.compress_bound(content.len())];
            assert_eq!(encoder.compress_into(content, &mut frame), Ok(frame.len()), "{options:?}");
            assert!(recip::decompress(&frame).unwrap() == content);
            let short = encoder.compress_into(content, &mut frame[1..]);
            assert_eq!(short.unwrap_err().kind(), ErrorKind::OutputTooSmall);
        }
    };
    codings().for_each(|options| check(&options, &mut (1..=300).chain([20 * KIB])));
    check(&Options::new().level(1), &mut [noise.len()].into_iter());
    check(&Options::new().entropy_only(MODELS[0]), &mut [noise.len()].into_iter());
    for (seekable, checksum) in [(false, false), (false, true), (true, false), (true, true)] {
        let options = small_chunks().seekable(seekable).checksum(checksum);
        check(&options, &mut [0, KIB, KIB + 1, KIB + 128, 2 * KIB, 17 * KIB].into_iter());
    }
    assert_eq!(recip::compress_bound(300), Options::new().compress_bound(300));
    assert_eq!(recip::compress_bound(usize::MAX), usize::MAX);
}

#[test]
#[ignore = "slow: CI runs it in its release pass"]
fn a_mebibyte_of_noise_fits_the_bound_under_every_coding() {
    let noise = assets::noise(1 << 20, 6);
    codings().for_each(|options| assert_eq!(encode(&options, &noise).len(), options.compress_bound(noise.len())));
}

#[test]
#[ignore = "slow: CI runs it in its release pass"]
fn a_match_may_span_the_largest_chunk() {
    let (asset, len) = (assets::noise(100 * KIB, 7), Options::MAX_CHUNK_SIZE);
    let content = [&asset[..], &vec![0; len - 2 * asset.len()], &asset, b"and another chunk"].concat();
    for level in [1, 2, 3, 5, 9] {
        let frame = encode(&Options::new().level(level).chunk_size(len), &content);
        assert!(recip::decompress(&frame).unwrap() == content, "level {level}");
        assert!(level < 9 || frame.len() < 3 * asset.len() / 2, "level {level} takes {}", frame.len());
    }
}

#[test]
fn small_files_grow_by_at_most_nine_bytes() {
    assert!((20..=4096).all(|len| recip::compress_bound(len) <= len + 9));
    for options in codings() {
        assert!([20, 127, 128, 4096].iter().all(|&len| encode(&options, &assets::noise(len, 8)).len() <= len + 9));
    }
}

#[test]
fn decoding_needs_exactly_the_content_size_and_leaves_the_rest() {
    let content = assets::text(3000, 9);
    let frame = encode(&small_chunks(), &content);
    let mut dst = [0xA5; 3100];
    assert_eq!(recip::decompress_into(&frame, &mut dst[..2999]).unwrap_err().kind(), ErrorKind::OutputTooSmall);
    assert_eq!(recip::decompress_into(&frame, &mut dst), Ok(3000));
    assert_eq!((&dst[..3000], &dst[3000..]), (&content[..], &[0xA5; 100][..]));
}

#[test]
fn options_out_of_range_are_refused() {
    let new = Options::new;
    let chunk_sizes = [0, Options::MIN_CHUNK_SIZE - 1, Options::MAX_CHUNK_SIZE + 1].map(|size| new().chunk_size(size));
    for options in
        [new().level(0), new().level(10), new().filter(Filter::Records { stride: 0 })].iter().chain(&chunk_sizes)
    {
        assert!(matches!(Encoder::new(options).unwrap_err().kind(), ErrorKind::InvalidArgument(_)), "{options:?}");
    }
}
