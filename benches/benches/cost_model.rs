//! Shows how far the encoder's estimates are from the truth, for each kind of block.
//!
//! It takes the middle of each file in a folder, or else generated assets. Each is coded as one block, with its filter and
//! without. The first ratio is the cost that analysis expected over the real one; the second, the model's cycles over those
//! measured. Both are given as the median and the range of the middle 80%.

#[path = "../../tests/common/assets.rs"]
mod assets;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::Instant;
use std::{env, fs};

use recip::calibration::{Sample, samples};
use recip::{Decoder, Kernel};

const BLOCK_LENS: [usize; 3] = [256 << 10, 32 << 10, 4 << 10];
const LEVELS: [u8; 2] = [1, 5];
/// Each block's time is its best of this many passes over all of them, so that no branch predictor learns it.
const PASSES: usize = 15;

fn inputs() -> Vec<Vec<u8>> {
    let Some(folder) = env::args().skip(1).find(|word| !word.starts_with('-')) else {
        return assets::KINDS.iter().flat_map(|kind| (1..4).map(|seed| kind.2(BLOCK_LENS[0], seed))).collect();
    };
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(|entry| entry.expect("a folder"));
    let files =
        entries.filter(|entry| entry.file_type().is_file()).map(|entry| fs::read(entry.path()).expect("a file"));
    files.filter(|bytes| bytes.len() >= BLOCK_LENS[0]).collect()
}

/// The clock's rate, from a chain of multiplications and exclusive ors, which take three cycles and one on current cores.
fn cycles_per_second() -> f64 {
    const STEPS: u64 = 100_000;
    let time = |_| {
        let (start, factor) = (Instant::now(), black_box(0x9E37_79B9_7F4A_7C15u64));
        black_box((0..STEPS).fold(black_box(1u64), |value, step| value.wrapping_mul(factor) ^ step));
        start.elapsed().as_secs_f64()
    };
    4.0 * STEPS as f64 / (0..200).map(time).fold(f64::INFINITY, f64::min)
}

fn spread(mut ratios: Vec<f64>) -> String {
    ratios.sort_by(f64::total_cmp);
    let at = |tenths: usize| ratios[(ratios.len() - 1) * tenths / 10];
    if ratios.is_empty() { String::new() } else { format!("{:.2} ({:.2} to {:.2})", at(5), at(1), at(9)) }
}

fn main() -> recip::Result<()> {
    let (kernel, inputs, rate) = (Kernel::select()?, inputs(), cycles_per_second());
    let mut scratch = vec![0; Decoder::scratch_size(usize::MAX)];
    println!("{kernel} at {:.2} GHz\n", rate / 1e9);
    println!(
        "| Block | KiB | Count | Estimated over real cost | Modelled over measured cycles |\n|---|--:|--:|--:|--:|"
    );
    for len in BLOCK_LENS {
        let mut timed: Vec<(Sample, &[u8], f64)> = Vec::new();
        for (level, bytes) in LEVELS.into_iter().flat_map(|level| inputs.iter().map(move |bytes| (level, bytes))) {
            let block = &bytes[(bytes.len() - len) / 2..][..len];
            timed.extend(samples(kernel, level, block)?.into_iter().map(|sample| (sample, block, f64::INFINITY)));
        }
        let mut dst = vec![0; len];
        for _ in 0..PASSES {
            for (sample, block, best) in &mut timed {
                let start = Instant::now();
                sample.decode(kernel, &mut dst, &mut scratch)?;
                *best = best.min(start.elapsed().as_secs_f64());
                assert!(dst == *block);
            }
        }
        let mut kinds = BTreeMap::<String, [Vec<f64>; 2]>::new();
        for (sample, _, seconds) in timed {
            let name = sample.coding.to_string().split(':').next().unwrap_or_default().into();
            let [sizes, times] = kinds.entry(name).or_default();
            sizes.extend(sample.estimate.map(|estimate| estimate as f64 / sample.cost as f64));
            times.push(sample.cycles as f64 / (seconds * rate));
        }
        for (name, [sizes, times]) in kinds {
            println!("| `{name}` | {} | {} | {} | {} |", len >> 10, times.len(), spread(sizes), spread(times));
        }
    }
    Ok(())
}
