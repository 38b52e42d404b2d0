//! A module in two passes over each tile, which every instruction set instantiates.
//!
//! The first pass is serial. It steps from instruction to instruction, converts the result, and stores a vector that marks
//! the ids and one that holds the latest result. The second converts all the tile's ids, and the compiler vectorises it.

use core::hint::select_unpredictable;

use super::format::{SHAPE_LEN, Walk, Word, convert_id};
use crate::scalar;

/// The most words in a tile.
const TILE_LEN: usize = 256;

/// Converts the instructions at the start of `words`, and returns their number of words.
#[inline(always)]
pub(crate) fn convert_module(words: &mut [Word], undo: bool) -> usize {
    if undo { convert_tiles::<true>(words) } else { convert_tiles::<false>(words) }
}

#[inline(always)]
fn convert_tiles<const UNDO: bool>(words: &mut [Word]) -> usize {
    let (mut walk, mut is_id, mut latest) = (Walk::default(), [0; TILE_LEN + SHAPE_LEN], [0; TILE_LEN + SHAPE_LEN]);
    while let Some((shape, len)) = walk.peek(words) {
        if len > TILE_LEN {
            scalar::spirv::convert_instruction(words, &mut walk, shape, len, UNDO);
            continue;
        }
        let start = walk.at;
        while let Some((shape, len)) = walk.peek(words).filter(|&(_, len)| walk.at - start + len <= TILE_LEN) {
            // Without a result, the first word is written back as it was.
            let place = select_unpredictable(usize::from(shape.result) < len, usize::from(shape.result), 0);
            let word = u32::from_le_bytes(words[walk.at + place]);
            let (converted, id) = walk.convert_result(word, UNDO);
            let (first, new) = (walk.at, select_unpredictable(place > 0, converted, word));
            walk.latest = select_unpredictable(place > 0, id, walk.latest);
            walk.skip(words, len);
            words[first + place] = new.to_le_bytes();

            // What is stored beyond the instruction, the next one overwrites.
            let (mut at, mut ids) = (first - start, shape.ids);
            loop {
                is_id[at % TILE_LEN..][..SHAPE_LEN].copy_from_slice(&ids);
                latest[at % TILE_LEN..][..SHAPE_LEN].copy_from_slice(&[walk.latest; SHAPE_LEN]);
                at += SHAPE_LEN;
                if at >= walk.at - start {
                    break;
                }
                ids = [shape.ids[SHAPE_LEN - 1]; SHAPE_LEN];
            }
        }
        for ((word, &is_id), &latest) in words[start..walk.at].iter_mut().zip(&is_id).zip(&latest) {
            let old = u32::from_le_bytes(*word);
            *word = (old ^ (old ^ convert_id(old, latest, UNDO)) & is_id as i8 as u32).to_le_bytes();
        }
    }
    walk.at
}
