//! The reference for records.

use crate::bits::reader::Bits;
use crate::records::format::{MAX_COMPONENTS, token};
use crate::records::tile::{Distances, Tile};
use crate::records::unit::{integer_root, remainder};

pub(crate) fn rebuild_tile(tile: &Tile, distances: Distances, bits: &mut Bits, window: &mut [u8]) -> bool {
    let Tile { shape, stride, position, tokens, symbols } = *tile;
    let (size, components) = (usize::from(shape.size), usize::from(shape.components));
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
        let mut values = [0; MAX_COMPONENTS];
        for component in 0..components {
            let number = |field: usize| {
                window[field + component * size..][..size].iter().rev().fold(0, |sum, &byte| sum << 8 | u32::from(byte))
            };
            let prediction = match predictor {
                token::GRADIENT => {
                    number(here - stride).wrapping_add(number(reference)).wrapping_sub(number(reference - stride))
                }
                token::SPECIAL if !shape.may_be_unit() => 0,
                token::SPECIAL if component == components - 1 => {
                    integer_root(remainder(&values[..component])) | number(reference) & 1 << 31
                }
                _ => number(reference),
            };
            values[component] = prediction.wrapping_add(match (predictor, size) {
                (token::COPY, _) => 0,
                (_, 1) => symbols[component][inexact].into(),
                _ => shape.residual(symbols[component][inexact], bits.take(symbols[component][inexact])),
            });
        }
        for (bytes, value) in window[here..][..shape.width()].chunks_mut(size).zip(values) {
            bytes.copy_from_slice(&value.to_le_bytes()[..size]);
        }
        inexact += usize::from(predictor != token::COPY);
    }
    true
}
