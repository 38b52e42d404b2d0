//! The two decoders on fresh input: they must accept the same, refuse the same, and give the same bytes.

use std::fs;
use std::path::Path;

use recip::entropy::{Coder, Table};
use recip::{Kernel, Options};

use crate::assets::{self, Rng};
use crate::cases::{self, KIB, encode};
use crate::files::{Golden, Outcome};
use crate::{crafted, history, kernels, reference};

/// Returns whether the input is valid. If the decoders disagree, the input is saved.
pub fn assert_decoders_agree(input: &Golden, kernels: &[Kernel]) -> bool {
    let expected = input.reference().ok();
    for &kernel in kernels {
        if input.library(kernel).ok() != expected {
            let saved = Path::new(env!("CARGO_TARGET_TMPDIR")).join(&input.name);
            fs::write(&saved, &input.bytes).unwrap();
            let (reference, library) = (Outcome::of_reference(input), Outcome::of_library(input, kernel));
            panic!("{}: the reference says '{reference}', and {} says '{library}'", saved.display(), kernel.name());
        }
    }
    expected.is_some()
}

/// A copy with one byte changed, dropped or added. That is mostly near an end, where the headers are.
pub fn damage(golden: &Golden, rng: &mut Rng) -> Golden {
    let mut bytes = golden.bytes.clone();
    let depth = rng.below(bytes.len()) >> rng.below(6);
    let at = if rng.below(2) == 0 { depth } else { bytes.len() - 1 - depth };
    match rng.below(12) {
        0 => _ = bytes.remove(at),
        1 => bytes.insert(at + 1, 0),
        2 => bytes[at] = bytes[at].wrapping_add(1),
        3 => bytes[at] = bytes[at].wrapping_sub(1),
        4 => bytes[at] = [0, 0x7F, 0xFF][rng.below(3)],
        5 | 6 => bytes[at] = rng.bits() as u8,
        _ => bytes[at] ^= 1 << rng.below(8),
    }
    Golden { name: golden.name.clone(), bytes }
}

/// Compares the decoders on each input and on damaged copies of it, and checks that both verdicts were common.
fn compare(inputs: impl Iterator<Item = Golden>, copies: usize) {
    let (kernels, mut rng, mut verdicts) = (kernels(), Rng(1), [[0; 2]; 2]);
    for input in inputs {
        verdicts[0][usize::from(assert_decoders_agree(&input, &kernels))] += 1;
        // Under the rules of format 1, whatever came later must be refused by both.
        if input.extension() == "rcp" {
            let mut older = input.clone();
            older.bytes[2] = older.bytes[2] & 0x1F | 1 << 5;
            assert_decoders_agree(&older, &kernels[..1]);
        }
        for _ in 0..copies {
            verdicts[1][usize::from(assert_decoders_agree(&damage(&input, &mut rng), &kernels))] += 1;
        }
    }
    println!("refused and accepted: {:?} whole, {:?} damaged", verdicts[0], verdicts[1]);
    let [[refused, accepted], damaged] = verdicts;
    assert!(accepted > refused && damaged.iter().all(|&count| 50 * count > copies * accepted));
}

fn crafted_frames(seeds: std::ops::Range<u64>) -> impl Iterator<Item = Golden> {
    seeds.flat_map(|seed| {
        crafted::frames(seed, 1).into_iter().chain([crafted::code_regions(seed), crafted::spirv_region(seed)])
    })
}

/// Small frames of every kind of asset, with no checksums to catch the damage.
fn encoded_frames(seeds: std::ops::Range<u64>) -> impl Iterator<Item = Golden> {
    seeds.flat_map(|seed| {
        let mut rng = Rng(seed);
        cases::kinds().flat_map(move |(name, filter, generate)| {
            let content = generate(200 + (rng.below(8 * KIB) >> rng.below(4)), seed);
            let options = Options::new().checksum(false).space_speed(0);
            let level = options.clone().level(1 + rng.below(9) as u8).filter(filter.parse().unwrap());
            let model = options.entropy_only(cases::MODELS[rng.below(3)].1);
            [level, model].map(|options| Golden::new(format!("{name}-{seed}.rcp"), encode(&options, &content)))
        })
    })
}

#[test]
fn the_examples_on_the_format_page_hold() {
    for (golden, content) in cases::examples().into_iter().chain([history::example()]) {
        assert!(golden.reference().unwrap().ends_with(content), "{}", golden.name);
    }
}

#[test]
fn the_reference_reads_symbols_under_the_callers_table() {
    let text = assets::text(20 * KIB, 1);
    let cases =
        [(&text[..text.len() - 1], &text[1..]), (&[0; 999], &text[..999]), (&[0; 999], &[7; 999]), (&text, &text)];
    for (contexts, symbols) in cases {
        let mut counts = vec![[0; 256]; 1 + usize::from(*contexts.iter().max().unwrap())];
        contexts.iter().zip(symbols).for_each(|(&c, &s)| counts[usize::from(c)][usize::from(s)] += 1);
        let table =
            if let [counts] = &counts[..] { Table::from_counts(counts) } else { Table::from_context_counts(&counts) };
        let (table, mut coded) = (table.unwrap(), Vec::new());
        Coder::new().unwrap().encode_in_contexts(&table, contexts, symbols, &mut coded).unwrap();
        let decoded = reference::decode_symbols(&coded, contexts, |context, symbol| table.frequency(context, symbol));
        assert_eq!(decoded.map(|decoded| decoded == symbols), Ok(true), "{} contexts", counts.len());
    }
}

#[test]
fn the_decoders_agree_on_crafted_blocks() {
    compare(crafted_frames(1000..1040), 2);
}

#[test]
fn the_decoders_agree_on_damaged_frames() {
    compare(encoded_frames(0..2), 20);
}

#[test]
fn the_decoders_agree_on_history() {
    compare((100..200).map(history::crafted_copies), 10);
    compare(history::with_dictionaries(2).into_iter().chain(history::layouts(false)), 60);
}

#[test]
#[ignore = "slow"]
fn the_decoders_agree_on_many_more() {
    compare(crafted_frames(2000..4000), 8);
    compare(encoded_frames(2..40), 100);
    compare((3..20).flat_map(history::with_dictionaries), 300);
}

#[test]
#[ignore = "needs RECIP_CORPUS"]
fn the_reference_reads_real_assets() {
    /// More than a block.
    const PIECE_LEN: usize = 272 * KIB;
    for (path, content) in crate::corpus::files("assets") {
        for (level, start) in [(2, content.len() / 4), (5, 0), (9, content.len().saturating_sub(PIECE_LEN) / 2)] {
            let piece = &content[start..content.len().min(start + PIECE_LEN)];
            let decoded = reference::decode_file(&encode(&Options::new().level(level), piece));
            assert_eq!(decoded.map(|decoded| decoded == piece), Ok(true), "{} at level {level}", path.display());
        }
    }
}
