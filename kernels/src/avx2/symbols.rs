//! The passes over symbols on AVX2.

use core::arch::x86_64::*;

use crate::portable;
use crate::symbols::group::{Absent, GROUP_LEN};

/// The same 128-bit operations, without the copies that two-operand SSE2 needs.
#[target_feature(enable = "avx2")]
pub(crate) fn transpose_tiles(
    src: &[u8],
    src_stride: usize,
    dst: &mut [u8],
    dst_stride: usize,
    rows: usize,
    columns: usize,
) -> (usize, usize) {
    portable::symbols::transpose_tiles(src, src_stride, dst, dst_stride, rows, columns)
}

/// Unpacks, 32 at a time, the pairs that start halfway through `buffer`. Returns how many it did.
#[target_feature(enable = "avx2")]
pub(crate) fn unpack_pairs(alphabet: &[u8; 16], buffer: &mut [u8]) -> usize {
    let (whole, alphabet) = (buffer.len() / 2, _mm256_broadcastsi128_si256(bytemuck::cast(*alphabet)));
    let symbols_of = |indices| _mm256_shuffle_epi8(alphabet, _mm256_and_si256(indices, _mm256_set1_epi8(15)));
    for at in (0..whole & !31).step_by(32) {
        let pairs =
            _mm256_permute4x64_epi64::<0b11_01_10_00>(bytemuck::pod_read_unaligned(&buffer[whole + at..][..32]));
        let (first, second) = (symbols_of(pairs), symbols_of(_mm256_srli_epi16::<4>(pairs)));
        let symbols = [_mm256_unpacklo_epi8(first, second), _mm256_unpackhi_epi8(first, second)];
        buffer[2 * at..][..64].copy_from_slice(bytemuck::bytes_of(&symbols));
    }
    whole & !31
}

/// The length of the whole groups at the start of `bytes` that hold no absent value.
#[target_feature(enable = "avx2")]
pub(crate) fn skip_present(absent: &Absent, bytes: &[u8]) -> usize {
    let [early, late] = absent.bitmap.map(|half| _mm256_broadcastsi128_si256(bytemuck::cast(half)));
    let bits = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    let is_clean = |group: &[u8; GROUP_LEN]| {
        let values: __m256i = bytemuck::cast(*group);
        // A shuffle gives zero where the index has its top bit set.
        let flipped = _mm256_xor_si256(values, _mm256_set1_epi8(i8::MIN));
        let rows = _mm256_or_si256(_mm256_shuffle_epi8(early, values), _mm256_shuffle_epi8(late, flipped));
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(values), _mm256_set1_epi8(7));
        _mm256_testz_si256(rows, _mm256_shuffle_epi8(bits, high)) == 1
    };
    let mut clean = 0;
    for group in bytes.as_chunks().0 {
        if !is_clean(group) {
            break;
        }
        clean += GROUP_LEN;
    }
    clean
}
