//! The lane stream on four-lane vectors.
//!
//! Baseline SSE2 and simd128 cannot shift each lane by its own count. So vectors do the arithmetic on the range, with
//! floats for the inverse map and for counting leading zeros, and the codes stay in scalar 64-bit words.

use bytemuck::{cast, cast_slice_mut};
use wide::{f32x4, i16x8, i32x4, u32x4};

use crate::lanes::{CDF_TOTAL, Entry, Lanes, MAX_LANES, Progress, Rows};
use crate::scalar::lanes::refill;

/// The exponent field of a float with 20 bits before the point.
const EXPONENT_OF_20_BITS: u32 = 127 + 19;

/// `x / range` for 20-bit `x`. A quotient that is no integer is at least 1/255 from one, so no rounding mode matters.
#[inline(always)]
pub(crate) fn inverse_map(x: u32x4, range: u32x4) -> u32x4 {
    cast((f32x4::from_i32x4(cast(x)) / f32x4::from_i32x4(cast(range))).fast_trunc_int())
}

/// The products of numbers below 2^15.
#[inline(always)]
fn multiply(a: u32x4, b: u32x4) -> i32x4 {
    cast::<_, i16x8>(a).dot(cast(b))
}

/// Narrows the ranges to `entries`. Returns `cdf * range << 12 | shift`, and the shift.
#[inline(always)]
fn narrow(entries: u32x4, range: &mut [u32; 4]) -> (u32x4, u32x4) {
    let (field, old) = (u32x4::splat(CDF_TOTAL - 1), u32x4::from_array(*range));
    let start: u32x4 = cast(multiply((entries >> 12) & field, old));
    let product: u32x4 = cast(f32x4::from_i32x4(multiply(entries & field, old)));
    let shift: u32x4 = u32x4::splat(EXPONENT_OF_20_BITS) - (product >> 23);
    *range = cast::<u32x4, _>((product >> 16) & u32x4::splat(0x7F) | u32x4::splat(0x80));
    ((start << 12) | shift, shift)
}

/// Decodes rows of at least four lanes, with `entry(context, target)` to find each symbol.
pub(crate) fn decode(rows: Rows, entry: impl Fn(u8, u32) -> Entry) -> Progress {
    let (count, len) = (rows.lanes.count.min(MAX_LANES), rows.len());
    let mut codes: [u64; MAX_LANES] = core::array::from_fn(|lane| rows.lanes.code(lane));
    let (mut found, mut symbols) = ([0u32; MAX_LANES], [0u8; MAX_LANES]);
    let (codes, found) = (&mut codes[..count], &mut found[..count]);
    let mut done = Progress { symbols: 0, bytes: 0, out_of_range: false };
    let mut all_targets = u32x4::ZERO;
    while done.symbols < len {
        if done.symbols & count == 0 {
            if !rows.has_words(done.bytes) {
                break;
            }
            done.bytes = refill(codes, &mut rows.lanes.valid, rows.words, done.bytes);
        }
        let ranges = rows.lanes.range.as_chunks_mut::<4>().0;
        for ((found, codes), range) in
            found.as_chunks_mut::<4>().0.iter_mut().zip(codes.as_chunks::<4>().0).zip(&*ranges)
        {
            let targets =
                inverse_map(u32x4::from_array(codes.map(|code| (code >> 32) as u32)) >> 12, u32x4::from_array(*range));
            all_targets |= targets;
            *found = cast(targets);
        }
        let contexts = &rows.buffer[done.symbols..][..count];
        for ((found, &context), symbol) in found.iter_mut().zip(contexts).zip(&mut symbols) {
            let entry = entry(context, *found % CDF_TOTAL);
            (*found, *symbol) = (entry.0, entry.symbol());
        }
        rows.buffer[rows.above + done.symbols..][..count].copy_from_slice(&symbols[..count]);
        let valids = rows.lanes.valid.as_chunks_mut::<4>().0;
        for ((found, range), valid) in found.as_chunks_mut::<4>().0.iter_mut().zip(ranges).zip(valids) {
            let (step, shift) = narrow(u32x4::from_array(*found), range);
            (*found, *valid) = (cast(step), cast(u32x4::from_array(*valid) - shift));
        }
        for (code, &step) in codes.iter_mut().zip(&*found) {
            *code = code.wrapping_sub(u64::from(step >> 12) << 44).wrapping_shl(step);
        }
        done.symbols += count;
    }
    codes.iter().enumerate().for_each(|(lane, &code)| rows.lanes.set_code(lane, code));
    Progress { out_of_range: all_targets.to_array().iter().any(|&bits| bits >= CDF_TOTAL), ..done }
}

/// The forward pass, over whole rows of at least four lanes.
pub(crate) fn forward(lanes: &mut Lanes, log: &mut [Entry]) -> bool {
    let mut all_shifts = u32x4::ZERO;
    for (row, entries) in log.chunks_exact_mut(lanes.count).enumerate() {
        let refill = u32x4::splat(if row % 2 == 0 { 32 } else { 0 });
        let states = lanes.range.as_chunks_mut::<4>().0.iter_mut().zip(lanes.valid.as_chunks_mut::<4>().0);
        for (entries, (range, valid)) in cast_slice_mut::<_, [u32; 4]>(entries).iter_mut().zip(states) {
            let (step, shift) = narrow(u32x4::from_array(*entries), range);
            let before = u32x4::from_array(*valid);
            (*entries, *valid) = (cast::<u32x4, _>(step | (before << 6)), cast((before | refill) - shift));
            all_shifts |= shift;
        }
    }
    // Only a zero frequency shifts by more than 12.
    all_shifts.to_array().iter().all(|&bits| bits < 16)
}
