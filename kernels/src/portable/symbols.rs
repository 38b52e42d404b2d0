//! The passes over symbols, sixteen bytes at a time.

use wide::{u8x16, u16x8};

pub(crate) use crate::scalar::symbols::skip_present;

/// Transposes whole tiles of 16 by 16. Lines of `dst` a power of two apart would evict each other from the cache, so
/// each gets several tiles' worth at once. Returns the rows and columns done, which are all.
#[inline(always)]
pub(crate) fn transpose_tiles(
    src: &[u8],
    src_stride: usize,
    dst: &mut [u8],
    dst_stride: usize,
    rows: usize,
    columns: usize,
) -> (usize, usize) {
    /// These fill two cache lines of each line of `dst`.
    const TILES: usize = 8;
    let mut lines = [[u8x16::ZERO; TILES]; 16];
    for first_row in (0..rows).step_by(16 * TILES) {
        let tiles = TILES.min((rows - first_row) / 16);
        for column in (0..columns).step_by(16) {
            for t in 0..tiles {
                let from = &src[(first_row + 16 * t) * src_stride + column..];
                let mut tile = [u8x16::ZERO; 16];
                for (i, row) in tile.iter_mut().enumerate() {
                    *row = bytemuck::pod_read_unaligned(&from[i * src_stride..][..16]);
                }
                // Each round rotates the eight bits of a byte's place by one, so four swap row and column.
                tile = interleave(interleave(interleave(interleave(tile))));
                lines.iter_mut().zip(tile).for_each(|(line, part)| line[t] = part);
            }
            for (i, line) in lines.iter().enumerate() {
                let to = &mut dst[(column + i) * dst_stride + first_row..];
                match to.first_chunk_mut::<{ 16 * TILES }>() {
                    Some(whole) if tiles == TILES => *whole = bytemuck::cast(*line),
                    _ => to[..16 * tiles].copy_from_slice(bytemuck::cast_slice(&line[..tiles])),
                }
            }
        }
    }
    (rows, columns)
}

#[inline(always)]
fn interleave(tile: [u8x16; 16]) -> [u8x16; 16] {
    let mut mixed = tile;
    for i in 0..8 {
        (mixed[2 * i], mixed[2 * i + 1]) = (tile[i].interleave_low(tile[i + 8]), tile[i].interleave_high(tile[i + 8]));
    }
    mixed
}

/// Unpacks, 16 at a time, the pairs that start halfway through `buffer`. Returns how many it did.
pub(crate) fn unpack_pairs(alphabet: &[u8; 16], buffer: &mut [u8]) -> usize {
    if !super::HAS_BYTE_SHUFFLE {
        return 0;
    }
    let whole = buffer.len() / 2;
    let alphabet = u8x16::from_array(*alphabet);
    for at in (0..whole & !15).step_by(16) {
        let pairs: u16x8 = bytemuck::pod_read_unaligned(&buffer[whole + at..][..16]);
        let [first, second] =
            [pairs, pairs >> 4].map(|indices| alphabet.shuffle(bytemuck::cast::<_, u8x16>(indices) & u8x16::splat(15)));
        let symbols = [first.interleave_low(second), first.interleave_high(second)];
        buffer[2 * at..][..32].copy_from_slice(bytemuck::bytes_of(&symbols));
    }
    whole & !15
}
