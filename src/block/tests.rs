use alloc::vec;
use alloc::vec::Vec;

use fastrand::Rng;
use recip_kernels::Kernel;

use super::decode::{decode_chunk, scratch_size};
use super::encode::{ChunkEncoder, Request};
use super::format::{Block, BlockType, read_code_regions};
use crate::assets::{arbitrary, arm64, mesh, noise, strip, text, x86};
use crate::bytes::ByteReader;
use crate::corpus;
use crate::filter::code::format::Machine;
use crate::filter::decode::Family;
use crate::format::{MAX_BLOCK_LEN, MIN_BLOCK_LEN, Version};
use crate::progress::UNWATCHED;
use crate::scratch::Scratch;
use crate::tuning::tuning;
use crate::{Damage, Error, ErrorKind, Filter, Options, Result};

fn decode(kernel: Kernel, payload: &[u8], len: usize) -> Result<Vec<u8>> {
    let (mut dst, mut memory) = (vec![0xA5; len], vec![0x5A; scratch_size(len)]);
    decode_chunk(kernel.into(), payload, Default::default(), &mut dst, Scratch::new(&mut memory), UNWATCHED)
        .map(|()| dst)
}

fn request(kernel: Kernel, level: u8, filter: Filter) -> Request<'static> {
    Request { kernel, tuning: tuning(level), filter, workers: crate::jobs::Workers::ONE, reach: UNWATCHED }
}

fn round_trip(level: u8, filter: Filter, src: &[u8]) -> Vec<u8> {
    let mut payload = Vec::new();
    ChunkEncoder::default().encode(request(Kernel::best(), level, filter), src, &mut payload).unwrap();
    assert!(
        decode(Kernel::best(), &payload, src.len()).as_deref() == Ok(src),
        "level {level}, {filter}, {}",
        src.len()
    );
    payload
}

/// The machine of each region of code, and the type of the block that holds each of `places`.
fn contents<const N: usize>(payload: &[u8], len: usize, places: [usize; N]) -> (Vec<Machine>, [BlockType; N]) {
    let (mut src, mut machines, mut kinds) = (ByteReader::new(payload), Vec::new(), Vec::new());
    read_code_regions(&mut src, len, Version::NEWEST, |region| machines.push(region.machine)).unwrap();
    while kinds.len() < len {
        let block = Block::read(&mut src, len - kinds.len(), Version::NEWEST).unwrap();
        kinds.resize(kinds.len() + block.len, block.kind);
    }
    (machines, places.map(|place| kinds[place]))
}

/// Vertices, indices, text, a program and noise, with the middle of each.
fn pack(rng: &mut Rng, scale: usize) -> (Vec<u8>, [usize; 5]) {
    let parts = [
        mesh(320 * scale, rng.u64(..)),
        strip(360 * scale, rng.u64(..), 2, 0),
        text(90 * scale, 1),
        x86(200 * scale, rng.u64(..)),
        noise(50 * scale, 1),
    ];
    let mut pack = Vec::new();
    let middles = parts.map(|part| {
        pack.extend(&part);
        pack.len() - part.len() / 2
    });
    (pack, middles)
}

#[test]
fn every_level_and_named_filter_round_trips() {
    let names = "auto none records:1 records:12 records:256 index16 index32 image8:33:3 image16:20:1 pcm16:2 bc1 bc2 bc3 \
                 bc4 bc5 bc7 astc bc6h etc2 etc2-rgba eac-r11 eac-rg11 uastc x86 arm64 image32f:40:2 rgb9e5:33 \
                 r11g11b10:7 pcm24:3 pcm32f:1 spirv";
    let mut rng = Rng::with_seed(1);
    for (round, name) in names.split(' ').cycle().take(124).enumerate() {
        let len = rng.usize(1..[20, 600, 2000, 6000][round % 4]);
        round_trip(1 + (round % 9) as u8, name.parse().unwrap(), &arbitrary(len, rng.u64(..)));
    }
    let src = pack(&mut rng, 20).0;
    for level in 1..=9 {
        round_trip(level, Filter::Auto, &src);
    }
}

#[test]
fn each_asset_of_a_pack_gets_its_filter_and_a_second_copy_goes_to_lz() {
    let (once, middles) = pack(&mut Rng::with_seed(2), 100);
    let payload = round_trip(5, Filter::Auto, &once);
    let (machines, kinds) = contents(&payload, once.len(), middles);
    assert_eq!(machines, [Machine::X86]);
    assert_eq!(
        kinds[..4],
        [BlockType::Filtered(Family::Records), BlockType::Filtered(Family::Triangles), BlockType::Lz, BlockType::Lz]
    );
    let [padded, twice] =
        [&vec![0; once.len()], &once].map(|second| round_trip(5, Filter::Auto, &[&once[..], b"odd", second].concat()));
    let second_middles = middles.map(|middle| once.len() + 3 + middle);
    assert_eq!(contents(&twice, 2 * once.len() + 3, second_middles).1, [BlockType::Lz; 5]);
    assert!(twice.len() < padded.len() + padded.len() / 16, "{} {}", padded.len(), twice.len());
}

#[test]
fn calls_are_converted_at_any_offset() {
    for (machine, offset) in [(Machine::X86, 1), (Machine::Arm64, 0), (Machine::Arm64, 4099)] {
        let src = [text(offset, 1), if machine == Machine::Arm64 { arm64(40_000, 3) } else { x86(40_000, 3) }].concat();
        let [plain, found] = [Filter::None, Filter::Auto].map(|filter| round_trip(4, filter, &src));
        assert_eq!(contents(&found, src.len(), []).0, [machine]);
        assert!(found.len() < plain.len() * 9 / 10, "{machine:?}: {} {}", found.len(), plain.len());
    }
}

#[test]
fn bytes_depend_on_neither_the_kernel_nor_earlier_chunks() {
    let (mut rng, mut encoder) = (Rng::with_seed(4), ChunkEncoder::default());
    let src = pack(&mut rng, 40).0;
    let expected = round_trip(5, Filter::Auto, &src);
    for kernel in Kernel::usable() {
        let mut payload = Vec::new();
        encoder.encode(request(kernel, 5, Filter::Auto), &src[1000..], &mut Vec::new()).unwrap();
        encoder.encode(request(kernel, 5, Filter::Auto), &src, &mut payload).unwrap();
        assert!(payload == expected && decode(kernel, &payload, src.len()).as_ref() == Ok(&src), "{}", kernel.name());
    }
}

#[test]
fn runs_and_noise_cost_only_their_headers() {
    assert_eq!(round_trip(5, Filter::Auto, &[7; 30]), [0x81, 7]);
    assert_eq!(round_trip(1, Filter::Auto, &[7; MAX_BLOCK_LEN + 2]), [1, 0x81, 0x80, 8, 7, 0x81, 7]);
    for level in [1, 5, 9] {
        assert_eq!(round_trip(level, Filter::Auto, &noise(3000, 1)).len(), 3001);
    }
}

#[test]
fn bad_headers_are_refused_with_their_offset() {
    let header = Error::from(Damage::Header);
    let cases: [(&[u8], usize, Error); 11] = [
        (&[], 1, Error::from(ErrorKind::Truncated).after(0)),
        (&[0x8A], 1, Error::unsupported("block type", 10u8).after(0)),
        (&[1, 0x80, 4, 7, 0x40], 2000, Error::unsupported("block type", 0x40u8).after(4)),
        (&[1, 0x80, 4, 7], 2000, Error::from(ErrorKind::Truncated).after(4)),
        (&[1, 0xFF, 3, 7, 0x81, 7], 2000, header.after(0)),
        (&[1, 0x80, 4, 7], MIN_BLOCK_LEN, header.after(0)),
        (&[0x81, 7], MAX_BLOCK_LEN + 1, header.after(0)),
        (&[0x81, 7, 7], 9, header.after(0)),
        (&[0x80, 7], 2, Error::from(ErrorKind::Truncated).after(0)),
        (&[0x40, 0, 0xFF, 3, 0x81, 7], 2000, header.after(0)),
        (&[0x42, 1, 0x80, 4, 0x81, 7], MIN_BLOCK_LEN, header.after(0)),
    ];
    for (payload, len, error) in cases {
        assert_eq!(decode(Kernel::best(), payload, len), Err(error), "{payload:?}");
    }
    assert!(scratch_size(usize::MAX) <= (1 << 20) - (4 << 10));
}

fn compressed_len(level: u8, src: &[u8]) -> usize {
    let frame = crate::Encoder::new(&Options::new().level(level)).unwrap().compress(src).unwrap();
    assert!(crate::decompress(&frame).as_deref() == Ok(src), "level {level}");
    frame.len()
}

#[test]
#[ignore = "needs RECIP_CORPUS"]
fn a_tar_of_the_assets_is_within_one_percent_of_its_files() {
    let (mut tar, mut alone) = (Vec::new(), 0);
    for (path, bytes) in corpus::files("assets") {
        let mut header =
            std::format!("{:\0<124}{:011o}", path.file_name().unwrap().display(), bytes.len()).into_bytes();
        header.resize(512, 0);
        tar.extend(header.iter().chain(&bytes));
        tar.resize(tar.len().next_multiple_of(512), 0);
        alone += compressed_len(5, &bytes);
    }
    let packed = compressed_len(5, &tar);
    assert!(packed <= alone + alone / 100, "{packed} against {alone}");
}

#[test]
#[ignore = "needs RECIP_CORPUS"]
fn sizes_fall_as_levels_rise() {
    // The middle of each asset stands for it, so that the top levels take seconds.
    // On text, level 2's optimal parse beats level 3's greedy one, entropy coder and all.
    for (folder, most, first_level) in [("calgary", usize::MAX, 3), ("assets", 128 << 10, 1)] {
        let files = corpus::files(folder);
        let middle = |bytes: &'_ [u8]| bytes.len().saturating_sub(most) / 64 * 32;
        let size = |level| {
            files.iter().map(|(_, bytes)| compressed_len(level, &bytes[middle(bytes)..][..bytes.len().min(most)])).sum()
        };
        let sizes: Vec<usize> = (first_level..=9).map(size).collect();
        assert!(sizes.is_sorted_by(|lower, higher| lower > higher), "{folder}: {sizes:?}");
    }
}
