//! The inverse filters that have block types. The one for machine code belongs to a chunk, and `differential` has it.

use crate::blocks::{self, Plain};
use crate::wire::block_type::{IMAGE, INDEX, PCM, RECORDS, TEXTURE};

const KINDS: [u8; 5] = [RECORDS, INDEX, IMAGE, PCM, TEXTURE];

const PLAIN: &[Plain] = &[
    Plain { kind: RECORDS, fields: &[2, 0x0E, 0x09, 0x04, 4, 0], symbols: &[(600, 0x40)] },
    Plain { kind: RECORDS, fields: &[1, 0x0C, 0x1A, 0, 0], symbols: &[(43, 0x84), (172, 1), (43, 0xC3)] },
    Plain { kind: RECORDS, fields: &[0, 0x06, 0, 0], symbols: &[(40, 0xC0), (40, 0x81)] },
    Plain { kind: INDEX, fields: &[0x03, 0], symbols: &[(100, 0x80), (60, 0xC1)] },
    Plain { kind: IMAGE, fields: &[2, 0, 32, 5, 1, 0x0E, 9, 9, 9, 9, 9, 3, 3, 5, 0, 2, 0], symbols: &[(900, 1)] },
    Plain { kind: IMAGE, fields: &[0x25, 0, 32, 0, 2, 9, 9, 9, 9, 9, 5, 0], symbols: &[(600, 3)] },
    // Three wide channels.
    Plain { kind: IMAGE, fields: &[6, 4, 32, 0, 1, 5, 5, 0, 0, 0, 0, 2, 0], symbols: &[(500, 1)] },
    // Palettes with colours of 2, 6 and 3 bytes.
    Plain { kind: IMAGE, fields: &[65, 0, 1, 2, 0, 0, 0, 0, 32, 0, 1, 2, 0], symbols: &[] },
    Plain { kind: IMAGE, fields: &[69, 0, 1, 2, 3, 4, 5, 6, 0, 4, 7, 7, 7, 7, 0, 0, 32, 0, 1, 2, 0], symbols: &[] },
    Plain { kind: IMAGE, fields: &[66, 1, 1, 2, 3, 4, 5, 6, 1, 7, 0, 0, 0, 32, 0, 1, 2, 0], symbols: &[(300, 1)] },
    // A palette with two patches, both packings, and floats with wasted bits in two channels, the second relative.
    Plain { kind: IMAGE, fields: &[97, 0, 1, 2, 0, 0, 6, 0, 8, 8, 9, 7, 7, 0, 0, 32, 0, 1, 2, 0], symbols: &[] },
    Plain { kind: IMAGE, fields: &[0x88, 0, 32, 3, 1, 5, 0, 9, 0, 5, 2, 0], symbols: &[(700, 1)] },
    Plain { kind: IMAGE, fields: &[0x81, 0, 32, 0, 1, 5, 9, 20, 20, 2, 0], symbols: &[(700, 1)] },
    Plain {
        kind: IMAGE,
        fields: &[
            0x85, 13, 0, 87, 32, 5, 0, 0, 8, 0, 0, 0, 4, 0, 0, 0, 0, 0, 0, 9, 0, 1, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
            0, 0, 7, 7, 7, 7, 2, 0,
        ],
        symbols: &[(300, 1)],
    },
    Plain { kind: PCM, fields: &[0x11, 1, 8, 2, 0], symbols: &[(1300, 1)] },
    Plain { kind: TEXTURE, fields: &[2, 0, 0, 4, 0, 0, 0, 0], symbols: &[] },
    // The grid coding: EAC with no tokens; BC6H with wide values; BC7 that borrows; UASTC with three subsets and digits.
    Plain { kind: TEXTURE, fields: &[7, 11, 0, 3, 2, 0x10, 2], symbols: &[(900, 9)] },
    Plain { kind: TEXTURE, fields: &[7, 7, 43, 1, 32, 1, 7, 0x0E, 16, 0, 16, 9, 9, 9], symbols: &[(43, 0), (900, 3)] },
    Plain {
        kind: TEXTURE,
        fields: &[7, 5, 43, 2, 0x80, 2, 0x80, 0xCA, 3, 0x40, 11],
        symbols: &[(11, 0), (30, 0), (9, 1)],
    },
    Plain { kind: TEXTURE, fields: &[7, 12, 43, 1, 16, 8, 19], symbols: &[(62, 0), (900, 200)] },
    // BC1 with copied heads, tails and both.
    Plain {
        kind: TEXTURE,
        fields: &[0, 87, 4, 4, 5, 6, 7, 1, 3, 0, 0, 0],
        symbols: &[(30, 0), (9, 1), (9, 2), (9, 3)],
    },
    // BC7 in mode 6, with some copies, and ASTC with a 4 by 4 grid and RGB endpoints.
    Plain { kind: TEXTURE, fields: &[5, 43, 2, 0x80, 2, 0x83, 2, 0, 4, 0, 0, 0, 0], symbols: &[(30, 0), (9, 1)] },
    Plain { kind: TEXTURE, fields: &[6, 43, 1, 0x88, 0x82, 0x10, 0, 3, 0, 0, 0], symbols: &[] },
    // BC1 with the longest form of distances, and with a run.
    Plain { kind: TEXTURE, fields: &[0, 87, 1, 7, 0, 0], symbols: &[(87, 0), (87, 255)] },
    Plain { kind: TEXTURE, fields: &[0, 80, 2, 4, 2, 0, 3, 0, 0, 0], symbols: &[(79, 0), (1, 1), (1, 7)] },
    // BC7 in mode 5, whose alpha is wider than the green that predicts it.
    Plain { kind: TEXTURE, fields: &[5, 43, 1, 0x80, 1, 0, 4, 0, 0, 0, 0x22], symbols: &[(43, 0), (500, 9)] },
    // ASTC with several partitions, in quints and trits. The first 21 zeros are the predictors.
    Plain {
        kind: TEXTURE,
        fields: &[6, 43, 3, 0x88, 0xC2, 0x40, 0x88, 0x82, 0x41, 0x88, 0x82, 0x31, 0, 21],
        symbols: &[(21, 0), (14, 1), (14, 2), (15, 0), (600, 9)],
    },
    // A record and a unit that refer as far back as they may.
    Plain { kind: RECORDS, fields: &[0, 0x04, 0, 2], symbols: &[(1, 44), (349, 0), (1, 1)] },
    Plain { kind: TEXTURE, fields: &[0, 87, 1, 7, 0, 0], symbols: &[(87, 0), (1, 18), (86, 0), (1, 63)] },
];

/// A block decodes as on the scalar kernel, and leaves earlier output alone.
pub fn check(bytes: &[u8]) {
    blocks::check(bytes, &KINDS);
}

/// Blocks of every filter.
pub fn seeds() -> Vec<Vec<u8>> {
    blocks::seeds(&KINDS, PLAIN)
}
