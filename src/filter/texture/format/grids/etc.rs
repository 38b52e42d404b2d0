//! The colour blocks of ETC1 and ETC2, and EAC's blocks of one channel. Bits count in the big-endian number that a block makes.

use recip_kernels::texture::Guard::{self, Inside, Outside};

use super::head::{Bits, Head, RGBA};
use super::tail::{Grid, Order, Tail};
use super::{HALF_CHANNELS, Outline};

pub(crate) const INDIVIDUAL: u32 = 1;
pub(crate) const DIFFERENTIAL: u32 = 2;
const T: u32 = 3;
const H: u32 = 4;
pub(crate) const PLANAR: u32 = 5;
/// The alpha half of an RGBA block.
pub(super) const ALPHA_MODE: u32 = 6;

/// Families 0 and 1 are the indices of the modes of ETC1, and of T and H.
pub(super) const ALPHA_FAMILY: u8 = 2;

/// The bit that is set in every mode but the individual one.
const DIFFERENTIAL_BIT: u64 = 1 << 33;

/// The fields of a colour mode.
struct Fields {
    /// For each slot, the red, the green and the blue, each from its lowest bits up.
    slots: &'static [[&'static [Bits]; 3]],
    /// The number and the bits of each other field: 0 is the tables, 1 the distance, and 2 the bits that select the mode.
    others: &'static [(u8, &'static [Bits])],
    guards: [Option<Guard>; 3],
}

const TABLES: &[(u8, &[Bits])] = &[(0, &[(34, 6), (32, 1)])];

const COLOUR_MODES: [Fields; 5] = [
    Fields {
        slots: &[[&[(60, 4)], &[(52, 4)], &[(44, 4)]], [&[(56, 4)], &[(48, 4)], &[(40, 4)]]],
        others: TABLES,
        guards: [None; 3],
    },
    Fields {
        slots: &[[&[(59, 5)], &[(51, 5)], &[(43, 5)]], [&[(56, 3)], &[(48, 3)], &[(40, 3)]]],
        others: TABLES,
        guards: [None; 3],
    },
    Fields {
        slots: &[[&[(56, 2), (59, 2)], &[(52, 4)], &[(48, 4)]], [&[(44, 4)], &[(40, 4)], &[(36, 4)]]],
        others: &[(1, &[(32, 1), (34, 2)]), (2, &[(58, 1), (61, 3)])],
        guards: [Some(Outside), None, None],
    },
    Fields {
        slots: &[[&[(59, 4)], &[(52, 1), (56, 3)], &[(47, 3), (51, 1)]], [&[(43, 4)], &[(39, 4)], &[(35, 4)]]],
        others: &[(1, &[(32, 1), (34, 1)]), (2, &[(50, 1), (53, 3), (63, 1)])],
        guards: [Some(Inside), Some(Outside), None],
    },
    // The two far corners come first, since their mean is the middle of the block.
    Fields {
        slots: &[
            [&[(32, 1), (34, 5)], &[(25, 7)], &[(19, 6)]],
            [&[(13, 6)], &[(6, 7)], &[(0, 6)]],
            [&[(57, 6)], &[(49, 6), (56, 1)], &[(39, 3), (43, 2), (48, 1)]],
        ],
        others: &[(2, &[(42, 1), (45, 3), (55, 1), (63, 1)])],
        guards: [Some(Inside), Some(Inside), Some(Outside)],
    },
];

/// The mode of a colour block, which is given as a little-endian number.
#[inline]
pub(crate) fn colour_mode(unit: u64) -> u32 {
    let is_outside = |byte: u8| (byte >> 3).wrapping_add_signed((byte << 5) as i8 >> 5) > 31;
    match unit.to_le_bytes() {
        _ if unit & DIFFERENTIAL_BIT.swap_bytes() == 0 => INDIVIDUAL,
        [red, ..] if is_outside(red) => T,
        [_, green, ..] if is_outside(green) => H,
        [_, _, blue, ..] if is_outside(blue) => PLANAR,
        _ => DIFFERENTIAL,
    }
}

/// The head is all that is neither the tail nor in `fixed_mask`.
fn outline(fixed: u64, fixed_mask: u64, tail: Tail) -> Outline {
    Outline { fixed: fixed.swap_bytes().into(), head: u128::from(!fixed_mask.swap_bytes()) & !tail.mask(), tail }
}

pub(super) fn colour_outline(mode: u32) -> Option<Outline> {
    let indices = |family| Tail { order: Order::BitPlanes, ..Tail::new(family, 0, Grid { bits: 2, missing: [0; 2] }) };
    let tail = match mode {
        INDIVIDUAL | DIFFERENTIAL => indices(0),
        T | H => indices(1),
        PLANAR => Tail::raw(0),
        _ => return None,
    };
    Some(outline(if mode == INDIVIDUAL { 0 } else { DIFFERENTIAL_BIT }, DIFFERENTIAL_BIT, tail))
}

pub(super) fn describe_colour_head(mode: u32, head: &mut Head) {
    let fields = &COLOUR_MODES[(mode - INDIVIDUAL) as usize];
    (head.recipe.is_big_endian, head.recipe.guards, head.is_relative) = (true, fields.guards, mode == DIFFERENTIAL);
    for (slot, colour) in fields.slots.iter().enumerate() {
        RGBA.into_iter().zip(colour).for_each(|(channel, bits)| head.value(slot, channel, bits.iter().copied()));
    }
    for &(number, bits) in fields.others {
        head.field(number, bits.iter().copied());
    }
}

/// The texels run backwards and by columns, which makes no difference to which are neighbours.
pub(super) fn eac_outline(family: u8) -> Outline {
    outline(0, 0, Tail { order: Order::BigEndian, ..Tail::new(family, 0, Grid { bits: 3, missing: [0; 2] }) })
}

/// The base is a value, and the multiplier and the table are one field. `half` is 1 for the second channel of two.
pub(super) fn describe_eac_head(half: u32, head: &mut Head) {
    const FIRST_FIELD: u8 = 3;
    head.recipe.is_big_endian = true;
    head.value(0, HALF_CHANNELS[half as usize], [(56, 8)]);
    head.field(FIRST_FIELD + half as u8, [(48, 8)]);
}
