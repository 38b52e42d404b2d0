//! The two LZ decoders.

use crate::blocks::{self, Plain};
use crate::wire::block_type::{LZ, LZNIB};

const KINDS: [u8; 2] = [LZ, LZNIB];

const PLAIN: &[Plain] = &[
    Plain { kind: LZ, fields: &[100, 0], symbols: &[(100, 0x13)] },
    // Every field escapes: with new offsets, then also with differences, a scale and a stride.
    Plain { kind: LZ, fields: &[80, 0], symbols: &[(80, 0xFF), (80, 2), (80, 1), (80, 12)] },
    Plain { kind: LZ, fields: &[80, 0x1E, 3, 12], symbols: &[(80, 0xFF), (80, 2), (80, 1), (80, 20), (80, 3)] },
    // A long run and a long match.
    Plain { kind: LZ, fields: &[1, 0x24, 2, 9, 9], symbols: &[(1, 0x3F), (2, 255)] },
    // A match from the first byte of the window.
    Plain { kind: LZ, fields: &[2, 3], symbols: &[(1, 0x13), (1, 0xC3), (1, 81), (690, 0), (1, 8)] },
];

/// A block decodes as on the scalar kernel, and leaves earlier output alone.
pub fn check(bytes: &[u8]) {
    blocks::check(bytes, &KINDS);
}

/// Blocks from several levels and kinds of data.
pub fn seeds() -> Vec<Vec<u8>> {
    blocks::seeds(&KINDS, PLAIN)
}
