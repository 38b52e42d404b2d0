//! The halves of BC4 and BC5 in the grid coding.

use super::Outline;
use super::head::Head;
use super::tail::{Grid, Tail};
use crate::filter::texture::format::bit_range;

const ENDPOINT_BITS: u32 = 8;

pub(super) fn outline(family: u8) -> Outline {
    let tail = Tail::new(family, 2 * ENDPOINT_BITS, Grid { bits: 3, missing: [0; 2] });
    Outline { fixed: 0, head: bit_range(0, tail.start), tail }
}

pub(super) fn describe_head(channel: usize, head: &mut Head) {
    head.value(0, channel, [(0, ENDPOINT_BITS)]);
    head.value(1, channel, [(ENDPOINT_BITS, ENDPOINT_BITS)]);
}
