//! The record kernels in passes over a tile, which each instruction set instantiates with its own way to read bits.
//!
//! Distances, interleaving and residuals are loops that the compiler vectorises. Only the last pass is serial, since a
//! record may refer to the one before.

mod calls;
mod rows;

use core::hint::select_unpredictable;

use wide::{f32x4, u8x16};

pub(crate) use self::calls::{convert_arm64, x86_sites};
use self::rows::{Packed, Rows};
use crate::records::{Bits, Distances, MAX_LAG, MAX_LANES, SLICE_LEN, TILE_ROWS, TILE_WORDS, Tile};
use crate::records::{HISTORY, Indices, TILE_TRIANGLES, corner, count_inexact, signed, token};
use crate::scalar::records::unit_remainder;

pub(crate) fn count_equal(bytes: &[u8; MAX_LAG + SLICE_LEN], lags: &[u16], counts: &mut [u16]) {
    let slice = bytes[MAX_LAG..].as_chunks().0;
    for (&lag, count) in lags.iter().zip(counts) {
        let earlier = bytes[MAX_LAG - usize::from(lag)..][..SLICE_LEN].as_chunks().0;
        let pairs = slice.iter().zip(earlier);
        let sums =
            pairs.fold(u8x16::splat(0), |sums, (&a, &b)| sums - u8x16::from_array(a).simd_eq(u8x16::from_array(b)));
        // No byte is over 16, so eight of them add up within a byte.
        let halves: [u64; 2] = bytemuck::cast(sums);
        *count = halves.iter().map(|half| (half.wrapping_mul(u64::MAX / 255) >> 56) as u16).sum();
    }
}

#[inline(always)]
pub(crate) fn unit_complement(others: &[u32]) -> u32 {
    f32x4::splat(unit_remainder(others)).sqrt().to_array()[0].to_bits()
}

/// Fills `distances.rows`, and says whether every reference has a record before it.
#[inline(always)]
fn resolve<'a>(
    tile: &Tile,
    distances: &mut Distances,
    bits: &mut Bits<'a>,
    (widths, raw): (&mut [u8], &mut [u32]),
    take_each: &impl Fn(&mut Bits<'a>, &[u8], &mut [u32]),
) -> bool {
    let (tokens, stride) = (tile.tokens, tile.stride as u32);
    let (widths, raw, rows) =
        (&mut widths[..tokens.len()], &mut raw[..tokens.len()], &mut distances.rows[..tokens.len()]);
    for (width, &token) in widths.iter_mut().zip(tokens) {
        *width = token::width(token & token::SELECTOR_MASK);
    }
    take_each(bits, widths, raw);
    for (((distance, &token), &width), &raw) in rows.iter_mut().zip(tokens).zip(&*widths).zip(&*raw) {
        let selector = u32::from(token & token::SELECTOR_MASK);
        let implied = if selector == token::PREVIOUS_FIELD.into() { *distance } else { stride };
        let coded = token::distance(selector, width.into(), raw, stride);
        *distance = if selector >= token::ROWS.into() { coded } else { implied };
    }
    let [mut latest, mut older] = *distances.recent;
    for (distance, &token) in rows.iter_mut().zip(tokens) {
        let selector = token & token::SELECTOR_MASK;
        let fresh = select_unpredictable(selector == token::OLDER, older, *distance);
        older = select_unpredictable(selector > token::LATEST, latest, older);
        latest = select_unpredictable(selector > token::LATEST, fresh, latest);
        *distance = select_unpredictable(selector == token::PREVIOUS_ROW, stride, latest);
    }
    *distances.recent = [latest, older];
    let reach = tile.position - tile.stride;
    rows.iter().fold(0, |most, &distance| most.max(distance)) as usize <= reach
        || rows.iter().enumerate().all(|(row, &distance)| distance as usize <= reach + row * tile.stride)
}

#[inline(always)]
fn interleave<const LANES: usize>(planes: [&[u8]; MAX_LANES], rows: &mut [u8]) {
    let rows = rows.as_chunks_mut::<LANES>().0;
    let planes: [&[u8]; LANES] = core::array::from_fn(|lane| &planes[lane][..rows.len()]);
    for row in 0..rows.len() {
        for lane in 0..LANES {
            rows[row][lane] = planes[lane][row];
        }
    }
}

/// # Safety
///
/// The tile must pass the checks of [`crate::records::rebuild_tile`].
#[inline(always)]
pub(crate) unsafe fn rebuild_tile<'a>(
    tile: &Tile,
    mut distances: Distances,
    bits: &mut Bits<'a>,
    work: &mut [u32; TILE_WORDS],
    window: &mut [u8],
    take_each: impl Fn(&mut Bits<'a>, &[u8], &mut [u32]),
) -> bool {
    let Tile { shape, tokens, .. } = *tile;
    let (values, work) = work.split_at_mut(TILE_ROWS * MAX_LANES + 4);
    let (symbols, halves) = work.split_at_mut(TILE_ROWS + 1);
    let (symbols, halves): (&mut [u8], &mut [u16]) =
        (bytemuck::cast_slice_mut(symbols), bytemuck::cast_slice_mut(halves));

    let (any, all) = tokens.iter().fold((0, u8::MAX), |(any, all), &token| (any | token, all & token));
    if any & token::SELECTOR_MASK == token::PREVIOUS_ROW {
        distances.rows.fill(tile.stride as u32);
    } else if !resolve(tile, &mut distances, bits, (symbols, values), &take_each) {
        return false;
    }

    let count = count_inexact(tokens) * usize::from(shape.lanes);
    match shape.lanes {
        1 => interleave::<1>(tile.symbols, &mut symbols[..count]),
        2 => interleave::<2>(tile.symbols, &mut symbols[..count]),
        3 => interleave::<3>(tile.symbols, &mut symbols[..count]),
        _ => interleave::<4>(tile.symbols, &mut symbols[..count]),
    }
    if shape.size > 1 {
        take_each(bits, &symbols[..count], &mut values[..count]);
    }
    let residuals: &[u8] = match shape.size {
        1 => symbols,
        2 => {
            for ((half, &symbol), &raw) in halves.iter_mut().zip(&symbols[..count]).zip(&*values) {
                *half = shape.residual(symbol, raw) as u16;
            }
            bytemuck::cast_slice(halves)
        }
        _ => {
            for (value, &symbol) in values.iter_mut().zip(&symbols[..count]) {
                *value = shape.residual(symbol, *value);
            }
            bytemuck::cast_slice(values)
        }
    };

    let has = |predictor| tokens.iter().fold(false, |has, &token| has | (token >> token::PREDICTOR_SHIFT == predictor));
    let rows = Rows {
        tokens,
        distances: distances.rows,
        residuals: residuals.as_ptr(),
        first: window.as_mut_ptr().wrapping_add(tile.position),
        stride: tile.stride,
        plain: any == all && any & token::SELECTOR_MASK == token::PREVIOUS_ROW,
        gradient: has(token::GRADIENT),
        special: has(token::SPECIAL),
    };
    // SAFETY: the caller checked the fields' places and `resolve` their references. Each buffer of residuals has room
    // for a field more than a whole tile's.
    unsafe {
        match (shape.size, shape.lanes) {
            (1, 1) => rows.predict::<Packed<1, 1>>(),
            (1, 2) => rows.predict::<Packed<1, 2>>(),
            (1, 3) => rows.predict::<Packed<1, 3>>(),
            (1, _) => rows.predict::<Packed<1, 4>>(),
            (2, 1) => rows.predict::<Packed<2, 2>>(),
            (2, 2) => rows.predict::<Packed<2, 4>>(),
            (2, 3) => rows.predict::<Packed<2, 6>>(),
            (2, _) => rows.predict::<Packed<2, 8>>(),
            (_, 1) => rows.predict::<[u32; 1]>(),
            (_, 2) => rows.predict::<[u32; 2]>(),
            (_, 3) => rows.predict::<[u32; 3]>(),
            (_, _) => rows.predict::<[u32; 4]>(),
        }
    }
    true
}

#[inline(always)]
pub(crate) fn rebuild_triangles<'a>(
    [first, second, third]: [&[u8]; 3],
    bits: &mut Bits<'a>,
    counter: &mut u32,
    indices: &mut Indices,
    take_each: impl Fn(&mut Bits<'a>, &[u8], &mut [u32]),
) {
    let count = 3 * first.len();
    let (mut symbols, mut bytes, mut deltas) =
        ([0; 3 * TILE_TRIANGLES], [0; 3 * TILE_TRIANGLES], [0; 3 * TILE_TRIANGLES]);
    let (symbols, bytes, deltas) = (&mut symbols[..count], &mut bytes[..count], &mut deltas[..count]);
    interleave::<3>([first, second, third, &[]], symbols);
    bytes.iter_mut().zip(&*symbols).for_each(|(width, &symbol)| *width = corner::width(symbol));
    take_each(bits, bytes, deltas);
    deltas.iter_mut().zip(&*bytes).for_each(|(delta, &width)| *delta = signed(*delta, width));
    bytes.iter_mut().zip(&*symbols).for_each(|(nudge, &symbol)| *nudge = corner::nudge(symbol) as u8);
    deltas.iter_mut().zip(&*bytes).for_each(|(delta, &nudge)| *delta = delta.wrapping_add(nudge as i8 as u32));
    symbols.iter_mut().for_each(|symbol| *symbol = corner::back(*symbol));

    // The counter's own chain stays clear of the loads. Each slot first gets the counter, so that zero back finds it.
    let mut next = *counter;
    for ((slot, &back), &delta) in indices[HISTORY..].iter_mut().zip(&*symbols).zip(&*deltas) {
        *slot = next;
        next = select_unpredictable(back == 0, next.wrapping_add(delta).wrapping_add(1), next);
    }
    *counter = next;
    for (place, (&back, &delta)) in (HISTORY..).zip(symbols.iter().zip(&*deltas)) {
        // SAFETY: `corner::back` is at most `HISTORY`, and `indices` has room for a whole tile after the history.
        unsafe {
            *indices.get_unchecked_mut(place) = indices.get_unchecked(place - usize::from(back)).wrapping_add(delta)
        };
    }
}
