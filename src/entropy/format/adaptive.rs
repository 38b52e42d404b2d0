//! The adaptive model: deferred summation, after Charles Bloom. The table stands still for a batch of symbols, so that
//! all lanes can share it, and is then rebuilt from counts that fade.
//!
//! Adapting after every symbol, as `crate::nibble` does, follows changes sooner but takes several times as long. Alone,
//! batches are 2 to 3% larger than that. Giving each byte of a record its own model more than makes up for it.

use core::ops::Range;

use recip_kernels::lanes::{CDF_TOTAL, Entry};

/// The symbols in a batch, once the model has warmed up.
pub(crate) const BATCH_LEN: usize = 2048;
/// The symbols in the first batches. Later ones are as long as all before them, up to [`BATCH_LEN`].
const FIRST_BATCH_LEN: usize = 64;

/// With each batch, the two sets of weights lose `2^-rate` of themselves.
const FAST_RATE: u32 = 1;
const SLOW_RATE: u32 = 3;
/// A set of weights tends to its counts in one batch, shifted by this.
const WEIGHT_SHIFT: u32 = 14;

/// The most models that take turns in a stream of `len` symbols. A model needs some thousands to learn from.
pub(crate) const fn max_stride(len: usize) -> usize {
    if len >= 15 * 4096 { 16 } else { 1 + len / 4096 }
}

/// Cuts `len` symbols into groups, each of which has one batch for each of `stride` models.
pub(crate) fn groups(len: usize, stride: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    core::iter::from_fn(move || {
        let group = start..len.min(start + stride * (start / stride).clamp(FIRST_BATCH_LEN, BATCH_LEN));
        start = group.end;
        (!group.is_empty()).then_some(group)
    })
}

/// The fast and the slow weights of each symbol. A model starts with all of them zero.
pub(crate) type Weights = [[u32; 256]; 2];

/// Learns from a batch.
pub(crate) fn learn([fast, slow]: &mut Weights, batch: &[u8]) {
    let mut counts = [[0u32; 256]; 2];
    let (eights, rest) = batch.as_chunks::<8>();
    for eight in eights {
        eight.iter().enumerate().for_each(|(i, &symbol)| counts[i % 2][usize::from(symbol)] += 1);
    }
    rest.iter().for_each(|&symbol| counts[0][usize::from(symbol)] += 1);
    for symbol in 0..256 {
        let count = counts[0][symbol] + counts[1][symbol];
        fast[symbol] = fast[symbol] - (fast[symbol] >> FAST_RATE) + (count << (WEIGHT_SHIFT - FAST_RATE));
        slow[symbol] = slow[symbol] - (slow[symbol] >> SLOW_RATE) + (count << (WEIGHT_SHIFT - SLOW_RATE));
    }
}

/// Builds the table for the next batch. Also returns the escape, if there is one: the lowest symbol without slots of
/// its own, whose entry, the last, stands for all such symbols.
pub(crate) fn build_table<'a>([fast, slow]: &Weights, table: &'a mut [Entry; 256]) -> (&'a [Entry], Option<u8>) {
    let total: u32 = fast.iter().chain(slow).sum();
    // Shares sum to between 2^14 and 2^15, so that all that follows fits 16-bit vector lanes.
    let shift = (total | 1 << 14).ilog2() - 14;
    let (mut shares, mut least) = ([0i16; 256], [0i16; 256]);
    for symbol in 0..256 {
        let weight = fast[symbol] + slow[symbol];
        shares[symbol] = if total == 0 { 64 } else { (weight >> shift) as i16 };
        least[symbol] = i16::from(4 * weight >= 1 << shift || total == 0);
    }
    // Rounding, and the least frequency of one, can overshoot. The factor falls until a slot is left for the escape.
    let mut factor = ((CDF_TOTAL << 17) / (total >> shift).max(1 << 14) - 1) as i16;
    let escapes = least.iter().fold(0, |any, &least| any | (1 - least));
    let mut freqs = [0i16; 256];
    loop {
        let mut sum = 0;
        for symbol in 0..256 {
            let doubled = ((i32::from(shares[symbol]) * i32::from(factor)) >> 16) as i16;
            freqs[symbol] = ((doubled + 1) >> 1).max(least[symbol]);
            sum += freqs[symbol];
        }
        let excess = i32::from(sum + escapes) - CDF_TOTAL as i32;
        if excess <= 0 {
            break;
        }
        factor -= ((i32::from(factor) * (excess + 4)) >> 12) as i16;
    }
    let (mut len, mut cdf) = (0, 0);
    for (symbol, &freq) in freqs.iter().enumerate() {
        table[len % 256] = Entry::new(symbol as u8, cdf, freq as u32);
        (len, cdf) = (len + usize::from(freq > 0), cdf + freq as u32);
    }
    if len == 256 {
        table[255] = Entry::new(255, table[255].cdf(), CDF_TOTAL - table[255].cdf());
        return (table, None);
    }
    let escape = freqs.iter().take_while(|&&freq| freq > 0).count() as u8;
    table[len] = Entry::new(escape, cdf, CDF_TOTAL - cdf);
    (&table[..=len], Some(escape))
}
