//! Passes over symbols on their way to or from the lanes.

use wide::u8x16;

use crate::Kernel;
use crate::dispatch::Isa;

/// How often each byte value occurs in `bytes`, which must be shorter than 4 GiB.
pub fn histogram(bytes: &[u8]) -> [u32; 256] {
    // Four tables keep a run of one value from waiting on its own counter.
    let mut tables = [[0u32; 256]; 4];
    let (groups, rest) = bytes.as_chunks::<16>();
    for group in groups {
        for (i, &byte) in group.iter().enumerate() {
            tables[i % 4][usize::from(byte)] += 1;
        }
    }
    for &byte in rest {
        tables[0][usize::from(byte)] += 1;
    }
    core::array::from_fn(|value| tables.iter().map(|table| table[value]).sum())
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
    for column in (0..tiled_columns).step_by(16) {
        for row in (0..tiled_rows).step_by(16) {
            let from = &src[row * src_stride + column..][..15 * src_stride + 16];
            let mut tile: [u8x16; 16] =
                core::array::from_fn(|i| bytemuck::pod_read_unaligned(&from[i * src_stride..][..16]));
            // Each round rotates the eight bits of a byte's place by one, so four swap row and column.
            for _ in 0..4 {
                tile = core::array::from_fn(|i| {
                    let (a, b) = (tile[i / 2], tile[i / 2 + 8]);
                    if i % 2 == 0 { a.interleave_low(b) } else { a.interleave_high(b) }
                });
            }
            let to = &mut dst[column * dst_stride + row..][..15 * dst_stride + 16];
            for (i, line) in tile.iter().enumerate() {
                to[i * dst_stride..][..16].copy_from_slice(line.as_array());
            }
        }
    }
    for column in 0..columns {
        for row in if column < tiled_columns { tiled_rows } else { 0 }..rows {
            dst[column * dst_stride + row] = src[row * src_stride + column];
        }
    }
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
