//! The decoder.

use bytemuck::cast;
use wide::{f32x4, u32x4};

use super::narrow::narrow;
use crate::lanes::format::{CDF_TOTAL, MAX_LANES};
use crate::lanes::rows::{Progress, Rows};
use crate::lanes::table::{ContextSlots, Entry, Prepared};
use crate::portable::HAS_BYTE_SHUFFLE;
use crate::scalar::lanes::refill;

/// `x / range` for 20-bit `x`. A quotient that is no integer is at least 1/255 from one, so no rounding mode matters.
#[inline(always)]
pub(crate) fn inverse_map(x: u32x4, range: u32x4) -> u32x4 {
    cast((f32x4::from_i32x4(cast(x)) / f32x4::from_i32x4(cast(range))).fast_trunc_int())
}

/// Decodes rows with one table.
pub(crate) fn decode(rows: Rows, table: Prepared) -> Progress {
    let slots = table.slots();
    decode_rows(rows, slots.shift, |_, slot| slots.entries[slot as usize])
}

/// Decodes rows with tables that contexts select.
pub(crate) fn decode_in_contexts(rows: Rows, tables: &ContextSlots) -> Progress {
    decode_rows(rows, tables.shift, |context, slot| tables.slots[tables.start(context) + slot as usize])
}

/// Decodes rows of at least four lanes, with `entry(context, target >> shift)` to find each symbol.
fn decode_rows(rows: Rows, shift: u32, entry: impl Fn(u8, u32) -> Entry) -> Progress {
    if HAS_BYTE_SHUFFLE {
        return super::shuffled::decode_rows(rows, shift, entry);
    }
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
            *found = cast((targets & u32x4::splat(CDF_TOTAL - 1)) >> shift);
        }
        let contexts = &rows.buffer[done.symbols..][..count];
        for ((found, &context), symbol) in found.iter_mut().zip(contexts).zip(&mut symbols) {
            let entry = entry(context, *found);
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
