//! The two LZ decoders.

use crate::blocks;
use crate::wire::block_type::{LZ, LZNIB};

const KINDS: [u8; 2] = [LZ, LZNIB];

/// A block decodes as on the scalar kernel, and leaves earlier output alone.
pub fn check(bytes: &[u8]) {
    blocks::check(bytes, &KINDS);
}

/// Blocks from several levels and kinds of data.
pub fn seeds() -> Vec<Vec<u8>> {
    blocks::seeds(&KINDS)
}
