//! Passes over symbols on their way to or from the lanes.

use wide::u8x16;

use crate::Kernel;
use crate::dispatch::Isa;

/// How often each byte value occurs in `bytes`, which must be shorter than 4 GiB.
pub fn histogram(bytes: &[u8]) -> [u32; 256] {
    count::<16, 16>(bytes)
}

/// Estimates [`histogram`] from an eighth of the bytes. [`count_absent`] adds the values that this misses.
pub fn sampled_histogram(bytes: &[u8]) -> [u32; 256] {
    // A period that is no power of two sees every column of the usual records and rows.
    count::<88, 704>(bytes)
}

/// Counts the first `SAMPLE` of every `PERIOD` bytes and scales that up, then counts all of the rest.
#[inline(always)]
fn count<const SAMPLE: usize, const PERIOD: usize>(bytes: &[u8]) -> [u32; 256] {
    // Four tables keep a run of one value from waiting on its own counter.
    let mut tables = [[0u32; 256]; 4];
    let (periods, rest) = bytes.as_chunks::<PERIOD>();
    for period in periods {
        for group in period[..SAMPLE].as_chunks::<8>().0 {
            for (i, &byte) in group.iter().enumerate() {
                tables[i % 4][usize::from(byte)] += 1;
            }
        }
    }
    let mut counts = [0; 256];
    for (value, count) in counts.iter_mut().enumerate() {
        *count = (tables[0][value] + tables[1][value] + tables[2][value] + tables[3][value]) * (PERIOD / SAMPLE) as u32;
    }
    rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

/// Counts the values of `bytes` whose count is zero, and leaves the other counts alone.
pub fn count_absent(kernel: Kernel, bytes: &[u8], counts: &mut [u32; 256]) {
    // Bit `high % 8` of `bitmap[high / 8][low]` is set if the value with those nibbles is absent.
    let (mut absent, mut bitmap) = ([0u8; 256], [[0u8; 16]; 2]);
    for (value, absent) in absent.iter_mut().enumerate() {
        *absent = u8::from(counts[value] == 0);
        bitmap[value / 128][value % 16] |= *absent << (value / 16 % 8);
    }
    let mut rest = if bitmap == [[0; 16]; 2] { &[] } else { bytes };
    while !rest.is_empty() {
        let clean = match kernel.isa() {
            // SAFETY: both kernels prove AVX2.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 | Isa::Avx512 => unsafe { crate::avx2::lanes::skip_present(&bitmap, rest) },
            _ => {
                let is_clean =
                    |group: &&[u8; 32]| group.iter().fold(0, |any, &byte| any | absent[usize::from(byte)]) == 0;
                32 * rest.as_chunks().0.iter().take_while(is_clean).count()
            }
        };
        let group;
        (group, rest) = rest[clean..].split_at((rest.len() - clean).min(32));
        group.iter().for_each(|&byte| counts[usize::from(byte)] += u32::from(absent[usize::from(byte)]));
    }
}

/// Sets `dst[column * dst_stride + row]` to `src[row * src_stride + column]` for `rows` rows of `columns` bytes.
///
/// # Panics
///
/// If either slice is too short.
pub fn transpose(
    kernel: Kernel,
    src: &[u8],
    src_stride: usize,
    dst: &mut [u8],
    dst_stride: usize,
    rows: usize,
    columns: usize,
) {
    let (tiled_rows, tiled_columns) = if kernel.isa() == Isa::Scalar { (0, 0) } else { (rows & !15, columns & !15) };
    if tiled_rows > 0 && tiled_columns > 0 {
        match kernel.isa() {
            // SAFETY: both kernels prove AVX2.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 | Isa::Avx512 => unsafe {
                transpose_tiles_avx2(src, src_stride, dst, dst_stride, tiled_rows, tiled_columns)
            },
            _ => transpose_tiles(src, src_stride, dst, dst_stride, tiled_rows, tiled_columns),
        }
    }
    for column in if tiled_rows == rows { tiled_columns } else { 0 }..columns {
        for row in if column < tiled_columns { tiled_rows } else { 0 }..rows {
            dst[column * dst_stride + row] = src[row * src_stride + column];
        }
    }
}

/// Transposes whole tiles of 16 by 16. Lines of `dst` a power of two apart would evict each other from the cache, so
/// each gets several tiles' worth at once.
#[inline(always)]
fn transpose_tiles(src: &[u8], src_stride: usize, dst: &mut [u8], dst_stride: usize, rows: usize, columns: usize) {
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
}

#[inline(always)]
fn interleave(tile: [u8x16; 16]) -> [u8x16; 16] {
    let mut mixed = tile;
    for i in 0..8 {
        (mixed[2 * i], mixed[2 * i + 1]) = (tile[i].interleave_low(tile[i + 8]), tile[i].interleave_high(tile[i + 8]));
    }
    mixed
}

/// The same 128-bit operations, without the copies that two-operand SSE2 needs.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn transpose_tiles_avx2(src: &[u8], src_stride: usize, dst: &mut [u8], dst_stride: usize, rows: usize, columns: usize) {
    transpose_tiles(src, src_stride, dst, dst_stride, rows, columns);
}

/// Fills `pairs` with one byte for each two `symbols`: the low four bits of the first's `index_of`, then the second's.
/// An odd last symbol is paired with index zero.
///
/// # Panics
///
/// Unless `pairs` is half as long as `symbols`, rounded up.
pub fn pack_pairs(index_of: &[u8; 256], symbols: &[u8], pairs: &mut [u8]) {
    assert_eq!(pairs.len(), symbols.len().div_ceil(2));
    let (whole, odd) = symbols.as_chunks::<2>();
    for (pair, &[first, second]) in pairs.iter_mut().zip(whole) {
        *pair = index_of[usize::from(first)] | index_of[usize::from(second)] << 4;
    }
    if let &[last] = odd {
        pairs[whole.len()] = index_of[usize::from(last)];
    }
}

/// Undoes [`pack_pairs`] in place: the pairs are at the end of `buffer`, and the symbols fill it.
pub fn unpack_pairs(kernel: Kernel, alphabet: &[u8; 16], buffer: &mut [u8]) {
    let whole = buffer.len() / 2;
    let done = match kernel.isa() {
        // SAFETY: both kernels prove AVX2.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 | Isa::Avx512 => unsafe { crate::avx2::lanes::unpack_pairs(alphabet, buffer) },
        // The baseline of x86 has no byte shuffle.
        #[cfg(not(target_arch = "x86_64"))]
        isa if isa != Isa::Scalar => {
            let alphabet = u8x16::from_array(*alphabet);
            for at in (0..whole & !15).step_by(16) {
                let pairs: wide::u16x8 = bytemuck::pod_read_unaligned(&buffer[whole + at..][..16]);
                let [first, second] = [pairs, pairs >> 4]
                    .map(|indices| alphabet.shuffle(bytemuck::cast::<_, u8x16>(indices) & u8x16::splat(15)));
                let symbols = [first.interleave_low(second), first.interleave_high(second)];
                buffer[2 * at..][..32].copy_from_slice(bytemuck::bytes_of(&symbols));
            }
            whole & !15
        }
        _ => 0,
    };
    for at in done..whole {
        let pair = usize::from(buffer[whole + at]);
        (buffer[2 * at], buffer[2 * at + 1]) = (alphabet[pair % 16], alphabet[pair / 16]);
    }
    if let [last] = &mut buffer[2 * whole..] {
        *last = alphabet[usize::from(*last % 16)];
    }
}
