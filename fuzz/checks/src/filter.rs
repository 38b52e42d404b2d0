//! The inverse filters that have block types. The one for machine code belongs to a chunk, and `differential` has it.

use crate::blocks;
use crate::wire::block_type::{IMAGE, INDEX, PCM, RECORDS, TEXTURE};

const KINDS: [u8; 5] = [RECORDS, INDEX, IMAGE, PCM, TEXTURE];

/// A block decodes as on the scalar kernel, and leaves earlier output alone.
pub fn check(bytes: &[u8]) {
    blocks::check(bytes, &KINDS);
}

/// Blocks of every filter.
pub fn seeds() -> Vec<Vec<u8>> {
    blocks::seeds(&KINDS)
}
