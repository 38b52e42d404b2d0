//! The reference for SPIR-V: one word at a time, as the format describes it.

use crate::spirv::format::{SHAPE_LEN, Shape, Walk, Word, convert_id};

pub(crate) fn convert_module(words: &mut [Word], undo: bool) -> usize {
    let mut walk = Walk::default();
    while let Some((shape, len)) = walk.peek(words) {
        convert_instruction(words, &mut walk, shape, len, undo);
    }
    walk.at
}

/// Converts the next instruction, and passes over it.
pub(crate) fn convert_instruction(words: &mut [Word], walk: &mut Walk, shape: &Shape, len: usize, undo: bool) {
    for (i, bytes) in words[walk.at..][..len].iter_mut().enumerate().skip(1) {
        let mut word = u32::from_le_bytes(*bytes);
        if i == usize::from(shape.result) {
            (word, walk.latest) = walk.convert_result(word, undo);
        } else if shape.ids[i.min(SHAPE_LEN - 1)] != 0 {
            word = convert_id(word, walk.latest, undo);
        }
        *bytes = word.to_le_bytes();
    }
    walk.skip(words, len);
}
