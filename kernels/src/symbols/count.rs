//! Counting symbols.

use super::group::{Absent, GROUP_LEN};
use crate::dispatch::{Kernel, dispatch};

/// How often each byte value occurs in `bytes`, which must be shorter than 4 GiB.
pub fn histogram(bytes: &[u8]) -> [u32; 256] {
    /// The bytes in one round of the loop: enough to hide its branch.
    const ROUND: usize = 16;
    /// Below this length, clearing and adding up several tables takes longer than they save.
    const SHORT: usize = 512;
    if bytes.len() < SHORT {
        let mut counts = [0; 256];
        bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        return counts;
    }
    count::<ROUND, ROUND>(bytes)
}

/// Estimates [`histogram`] from an eighth of the bytes. [`count_absent`] adds the values that this misses.
pub fn sampled_histogram(bytes: &[u8]) -> [u32; 256] {
    /// Eleven cache lines. A period that is no power of two sees every column of the usual records and rows.
    const PERIOD: usize = 11 * 64;
    count::<{ PERIOD / 8 }, PERIOD>(bytes)
}

/// Counts the first `SAMPLE` of every `PERIOD` bytes and scales that up, then counts all of the rest.
#[inline(always)]
fn count<const SAMPLE: usize, const PERIOD: usize>(bytes: &[u8]) -> [u32; 256] {
    // Four tables keep a run of one value from waiting on its own counter.
    let mut tables = [[0u32; 256]; 4];
    let (periods, rest) = bytes.as_chunks::<PERIOD>();
    for period in periods {
        for group in period[..SAMPLE].as_chunks::<8>().0 {
            for (i, &byte) in group.iter().enumerate() {
                tables[i % 4][usize::from(byte)] += 1;
            }
        }
    }
    let mut counts = [0; 256];
    for (value, count) in counts.iter_mut().enumerate() {
        *count = (tables[0][value] + tables[1][value] + tables[2][value] + tables[3][value]) * (PERIOD / SAMPLE) as u32;
    }
    rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

/// Counts the values of `bytes` whose count is zero, and leaves the other counts alone.
pub fn count_absent(kernel: Kernel, bytes: &[u8], counts: &mut [u32; 256]) {
    let absent = Absent::new(counts);
    let mut rest = if absent.bitmap == [[0; 16]; 2] { &[] } else { bytes };
    while !rest.is_empty() {
        let skipped = dispatch!(kernel, symbols::skip_present(&absent, rest));
        let group;
        (group, rest) = rest[skipped..].split_at((rest.len() - skipped).min(GROUP_LEN));
        group.iter().for_each(|&byte| counts[usize::from(byte)] += u32::from(absent.flags[usize::from(byte)]));
    }
}
