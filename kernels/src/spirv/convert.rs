//! The entry points.

use super::format::{HEADER_LEN, MAGIC, Walk};
use crate::baseline::u8x16;
use crate::dispatch::{Kernel, dispatch};

/// Makes the ids of every module in `code` relative; or with `undo`, absolute again. Any bytes may lie between modules.
pub fn convert(kernel: Kernel, mut code: &mut [u8], undo: bool) {
    while let Some(start) = find_module(code) {
        let Some(rest) = code.get_mut(start + HEADER_LEN..) else { return };
        let words = rest.as_chunks_mut().0;
        let count = dispatch!(kernel, spirv::convert_module(words, undo));
        code = &mut rest[4 * count..];
    }
}

/// The place of the first magic number in `bytes`.
pub fn find_module(bytes: &[u8]) -> Option<usize> {
    /// The places that are ruled out together, by the last two bytes of the number.
    const SCAN_LEN: usize = 64;
    let is_candidate = |group: &[u8; SCAN_LEN + MAGIC.len()]| {
        let holds = |at: usize, i: usize| {
            u8x16::from_array(*group[at + i..].first_chunk().unwrap_or(&[0; 16])).simd_eq(u8x16::splat(MAGIC[i]))
        };
        (0..SCAN_LEN).step_by(16).fold(u8x16::ZERO, |any, at| any.max(holds(at, 2) & holds(at, 3))).to_bitmask() != 0
    };
    let mut starts =
        (0..bytes.len()).step_by(SCAN_LEN).filter(|&at| bytes[at..].first_chunk().is_none_or(is_candidate));
    starts.find_map(|at| Some(at + bytes[at..].windows(MAGIC.len()).take(SCAN_LEN).position(|word| word == MAGIC)?))
}

/// The bytes that [`convert`] takes for the module that `code` starts with.
pub fn module_len(code: &[u8]) -> usize {
    let (words, mut walk) = (code.get(HEADER_LEN..).unwrap_or_default().as_chunks().0, Walk::default());
    while let Some((_, len)) = walk.peek(words) {
        walk.skip(words, len);
    }
    code.len().min(HEADER_LEN + 4 * walk.at)
}
