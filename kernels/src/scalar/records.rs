//! The reference for the filters of records, index buffers and machine code.

use crate::records::*;

pub(crate) fn count_equal(bytes: &[u8; MAX_LAG + SLICE_LEN], lags: &[u16], counts: &mut [u16]) {
    for (&lag, count) in lags.iter().zip(counts) {
        *count =
            bytes[MAX_LAG..].iter().zip(&bytes[MAX_LAG - usize::from(lag)..]).map(|(a, b)| u16::from(a == b)).sum();
    }
}

/// One less the squares of `others`. It is never subnormal and positive, so flushing to zero cannot change its root.
#[inline(always)]
pub(crate) fn unit_remainder(others: &[u32]) -> f32 {
    let rest = others.iter().map(|&bits| f32::from_bits(bits)).fold(1.0, |rest, value| rest - value * value);
    if rest > 0.0 { rest } else { 0.0 }
}

/// The square root is found in integers, since `core` has none for floats.
pub(crate) fn unit_complement(others: &[u32]) -> u32 {
    let square = unit_remainder(others).to_bits();
    if square == 0 {
        return 0;
    }
    let exponent = (square >> 23) + 127;
    let mantissa = u64::from(square & 0x7F_FFFF | 0x80_0000);
    // The root has 25 bits. No root lies halfway between two floats, so its last bit decides the rounding.
    let root = (mantissa << (25 + exponent % 2)).isqrt() as u32;
    ((exponent / 2 - 1) << 23) + root.div_ceil(2)
}

pub(crate) fn rebuild_tile(tile: &Tile, distances: Distances, bits: &mut Bits, window: &mut [u8]) -> bool {
    let Tile { shape, stride, position, tokens, symbols } = *tile;
    let (size, lanes) = (usize::from(shape.size), usize::from(shape.lanes));
    let Distances { recent, rows } = distances;
    for (&token, distance) in tokens.iter().zip(&mut *rows) {
        let selector = token & token::SELECTOR_MASK;
        let width = token::width(selector);
        *distance = match selector {
            token::PREVIOUS_ROW => stride as u32,
            token::LATEST => recent[0],
            token::OLDER => recent[1],
            token::PREVIOUS_FIELD => *distance,
            _ => token::distance(selector.into(), width.into(), bits.take(width), stride as u32),
        };
        if selector > token::LATEST {
            *recent = [*distance, recent[0]];
        }
    }
    let mut inexact = 0;
    for (row, (&token, &distance)) in tokens.iter().zip(&*rows).enumerate() {
        let here = position + row * stride;
        let Some(reference) = here.checked_sub(distance as usize).filter(|&reference| reference >= stride) else {
            return false;
        };
        let predictor = token >> token::PREDICTOR_SHIFT;
        let mut values = [0; MAX_LANES];
        for lane in 0..lanes {
            let number = |field: usize| {
                window[field + lane * size..][..size].iter().rev().fold(0, |sum, &byte| sum << 8 | u32::from(byte))
            };
            let prediction = match predictor {
                token::GRADIENT => {
                    number(here - stride).wrapping_add(number(reference)).wrapping_sub(number(reference - stride))
                }
                token::SPECIAL if !shape.may_be_unit() => 0,
                token::SPECIAL if lane == lanes - 1 => unit_complement(&values[..lane]) | number(reference) & 1 << 31,
                _ => number(reference),
            };
            values[lane] = prediction.wrapping_add(match (predictor, size) {
                (token::COPY, _) => 0,
                (_, 1) => symbols[lane][inexact].into(),
                _ => shape.residual(symbols[lane][inexact], bits.take(symbols[lane][inexact])),
            });
        }
        for (bytes, value) in window[here..][..shape.width()].chunks_mut(size).zip(values) {
            bytes.copy_from_slice(&value.to_le_bytes()[..size]);
        }
        inexact += usize::from(predictor != token::COPY);
    }
    true
}

pub(crate) fn rebuild_triangles(symbols: [&[u8]; 3], bits: &mut Bits, counter: &mut u32, indices: &mut Indices) {
    for place in 0..3 * symbols[0].len() {
        let symbol = symbols[place % 3][place / 3];
        let (back, width) = (usize::from(corner::back(symbol)), corner::width(symbol));
        let base = if back == 0 { *counter } else { indices[HISTORY + place - back] };
        let index =
            base.wrapping_add(signed(bits.take(width), width)).wrapping_add_signed(corner::nudge(symbol).into());
        if back == 0 {
            *counter = index.wrapping_add(1);
        }
        indices[HISTORY + place] = index;
    }
}

pub(crate) fn x86_sites(code: &[u8], rip_relative: bool) -> u64 {
    let is_site = |&at: &usize| match code[at..] {
        [X86_CALL, ..] => true,
        [opcode, modrm, ..] => {
            rip_relative && X86_MEMORY_OPCODES.contains(&opcode) && modrm & X86_RIP_MODRM.0 == X86_RIP_MODRM.1
        }
        _ => false,
    };
    (0..code.len().min(64)).filter(is_site).map(|at| 1 << at).sum()
}

/// Converts the words from number `first` on.
pub(crate) fn convert_arm64(code: &mut [u8], first: usize, undo: bool) {
    for (number, bytes) in code.as_chunks_mut().0.iter_mut().enumerate().skip(first) {
        let word = u32::from_le_bytes(*bytes);
        let moved = |operand: u32, by: usize| {
            if undo { operand.wrapping_sub(by as u32) } else { operand.wrapping_add(by as u32) }
        };
        if word & ARM64_BL.0 == ARM64_BL.1 {
            *bytes = (ARM64_BL.1 | moved(word, number) & !ARM64_BL.0).to_le_bytes();
        } else if word & ARM64_ADRP.0 == ARM64_ADRP.1 {
            let page = moved(word >> 3 & 0x1F_FFFC | word >> 29 & 3, number >> 10);
            *bytes = (word & 0x9F00_001F | (page & 0x1F_FFFC) << 3 | (page & 3) << 29).to_le_bytes();
        }
    }
}
