//! Records in passes over a tile, which each instruction set instantiates with its own way to read bits.
//!
//! Distances, interleaving and residuals are loops that the compiler vectorises. Only the last pass is serial, since a
//! record may refer to the one before.

mod rows;

use core::hint::select_unpredictable;

use self::rows::{Packed, Rows};
use super::format::token;
use super::tile::{Distances, SYMBOL_WORDS, TILE_WORDS, Tile, VALUE_WORDS, count_inexact};
use crate::bits::reader::Bits;
use crate::symbols::interleave::interleave;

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
    let (values, work) = work.split_at_mut(VALUE_WORDS);
    let (symbols, halves) = work.split_at_mut(SYMBOL_WORDS);
    let (symbols, halves): (&mut [u8], &mut [u16]) =
        (bytemuck::cast_slice_mut(symbols), bytemuck::cast_slice_mut(halves));

    let (any, all) = tokens.iter().fold((0, u8::MAX), |(any, all), &token| (any | token, all & token));
    if any & token::SELECTOR_MASK == token::PREVIOUS_ROW {
        distances.rows.fill(tile.stride as u32);
    } else if !resolve(tile, &mut distances, bits, (symbols, values), &take_each) {
        return false;
    }

    let count = count_inexact(tokens) * usize::from(shape.components);
    match shape.components {
        1 => interleave::<1>(&tile.symbols, &mut symbols[..count]),
        2 => interleave::<2>(&tile.symbols, &mut symbols[..count]),
        3 => interleave::<3>(&tile.symbols, &mut symbols[..count]),
        4 => interleave::<4>(&tile.symbols, &mut symbols[..count]),
        _ => unreachable!("the shape is checked"),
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
        match (shape.size, shape.components) {
            (1, 1) => rows.predict::<Packed<1, 1>>(),
            (1, 2) => rows.predict::<Packed<1, 2>>(),
            (1, 3) => rows.predict::<Packed<1, 3>>(),
            (1, 4) => rows.predict::<Packed<1, 4>>(),
            (2, 1) => rows.predict::<Packed<2, 2>>(),
            (2, 2) => rows.predict::<Packed<2, 4>>(),
            (2, 3) => rows.predict::<Packed<2, 6>>(),
            (2, 4) => rows.predict::<Packed<2, 8>>(),
            (4, 1) => rows.predict::<[u32; 1]>(),
            (4, 2) => rows.predict::<[u32; 2]>(),
            (4, 3) => rows.predict::<[u32; 3]>(),
            (4, 4) => rows.predict::<[u32; 4]>(),
            _ => unreachable!("the shape is checked"),
        }
    }
    true
}
