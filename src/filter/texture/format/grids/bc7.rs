//! BC7 in the grid coding.

use super::Outline;
use super::head::{Head, RGBA};
use super::tail::{Grid, Tail};
use crate::filter::texture::format::bc7::Mode;
use crate::filter::texture::format::bit_range;

/// For each mode, the bits of an index in its first grid, and in its second if it has one.
const INDEX_BITS: [(u32, Option<u32>); 8] =
    [(3, None), (3, None), (2, None), (2, None), (2, Some(3)), (2, Some(2)), (4, None), (2, None)];

/// The tail starts on a byte if it can do so by taking P-bits, since encoders that optimise for LZ repeat whole bytes.
fn tail(header: u32, mode: Mode) -> Tail {
    let family = header.trailing_zeros() as u8;
    let missing = [[1, 0], [1, 1], [2, 1]][mode.subsets as usize - 1];
    let (first, second) = INDEX_BITS[usize::from(family)];
    let (first, second) = (Grid { bits: first, missing }, second.map(|bits| Grid { bits, missing }));
    let indices = 128 - first.len() - second.map_or(0, Grid::len);
    let start = indices.min(mode.tail_start());
    Tail { spare: indices - start, grids: [Some(first), second], ..Tail::new(family, start, first) }
}

pub(super) fn outline(header: u32) -> Option<Outline> {
    let mode = Mode::of(header)?;
    let tail = tail(header, mode);
    Some(Outline { fixed: header.into(), head: bit_range(mode.header, tail.start - mode.header), tail })
}

pub(super) fn describe_head(header: u32, head: &mut Head) {
    let Some(mode) = Mode::of(header) else { return };
    // The rotation, which follows the mode's number, says which colour has changed places with alpha.
    let (mut channels, rotation) = (RGBA, header as usize >> (header.trailing_zeros() + 1) & 3);
    if let Some(colour) = rotation.checked_sub(1) {
        channels.swap(colour, 3);
    }
    let mut start = mode.endpoints();
    for (channel, bits) in channels.into_iter().zip([mode.colour, mode.colour, mode.colour, mode.alpha]) {
        for slot in (0..2 * mode.subsets as usize).filter(|_| bits > 0) {
            head.value(slot, channel, [(start, bits)]);
            start += bits;
        }
    }
    let p_bits = tail(header, mode).start - start;
    if mode.partition + p_bits > 0 {
        head.field(0, [(mode.header, mode.partition), (start, p_bits)]);
    }
}
