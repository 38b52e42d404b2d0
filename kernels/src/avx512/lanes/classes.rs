//! Decoding bytes with no table in memory, 32 lanes to a register.
//!
//! A class is a run of entries with one frequency. A guide finds a target's class, a multiplication finds its rank, and
//! the rank gives the CDF and the symbol. All of it fits 16 bits, with CDF values scaled by 16. Only the 64-bit codes
//! stay in 32-bit lanes: word `2i` of a 16-bit vector belongs to lane `i`, and word `2i + 1` to lane `16 + i`.

use core::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::shared::{look_up_bytes, normal_form};
use super::sixteen::spread;
use crate::lanes::format::CDF_TOTAL;
use crate::lanes::rows::{Progress, Rows};
use crate::lanes::table::{CLASS_MIN_SLOTS, Entry, MAX_CLASSES};

const BUCKETS: usize = (CDF_TOTAL / CLASS_MIN_SLOTS) as usize;
/// The bits of a scaled target that lie within its bucket.
const BUCKET_BITS: u32 = CLASS_MIN_SLOTS.ilog2() + 4;

/// A table of at most [`MAX_CLASSES`] classes in falling order of frequency, with at most one starting inside a bucket.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Classes {
    /// Added to a target of this bucket, leaves its class above [`BUCKET_BITS`].
    guide: [u16; BUCKETS],
    /// The scaled CDF that rank zero would have if the class went back that far.
    origin: [u16; MAX_CLASSES],
    scaled_freq: [u16; MAX_CLASSES],
    /// With `2^e < freq <= 2^(e+1)`: `ceil(2^(16+e) / freq)`. Its error stays below 1/8 of a slot.
    reciprocal: [u16; MAX_CLASSES],
    /// `12 - e`: both the greater of the two shifts that the class can need, and 16 less the shift after the
    /// reciprocal.
    shift: [u16; MAX_CLASSES],
    /// `freq << (14 - e)`.
    normal_freq: [u16; MAX_CLASSES],
    symbol_of_rank: [u8; 256],
}

// SAFETY: arrays of integers with no padding between them. Any contents decode within bounds.
unsafe impl Zeroable for Classes {}
// SAFETY: as for `Zeroable`.
unsafe impl Pod for Classes {}

impl Classes {
    /// Fewer lanes wait for their own results, which come sooner from a table of slots.
    pub(crate) const MIN_LANES: usize = 64;

    /// Becomes `table`, or returns false if that has not the shape needed.
    #[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
    pub(crate) fn build(&mut self, table: &[Entry]) -> bool {
        if table.len() > 256 {
            return false;
        }
        // Bit `i` is set if entry `i` starts a class.
        let mut starts = [0u16; 16];
        let mut before = _mm512_setzero_si512();
        for ((group, start), symbols) in
            table.chunks(16).zip(&mut starts).zip(self.symbol_of_rank.as_chunks_mut::<16>().0)
        {
            let present = _bzhi_u32(u32::MAX, group.len() as u32) as u16;
            // SAFETY: the mask keeps the load within the group.
            let entries = unsafe { _mm512_maskz_loadu_epi32(present, group.as_ptr().cast()) };
            let freqs = _mm512_and_si512(entries, _mm512_set1_epi32(CDF_TOTAL as i32 - 1));
            *start = _mm512_mask_cmpneq_epi32_mask(present, freqs, _mm512_alignr_epi32::<15>(freqs, before));
            *symbols = cast(_mm512_cvtepi32_epi8(_mm512_srli_epi32::<24>(entries)));
            before = freqs;
        }
        let bucket_starts: [u16; BUCKETS] = core::array::from_fn(|bucket| (bucket as u16) << BUCKET_BITS);
        // Starts at class -1, since the first class adds one to every bucket.
        self.guide = bucket_starts.map(|start| (!0u16 << BUCKET_BITS).wrapping_sub(start));
        let (mut class, mut last_freq, mut split_bucket) = (0, CDF_TOTAL, None);
        for (group, mut bits) in cast::<_, [u64; 4]>(starts).into_iter().enumerate() {
            while bits != 0 {
                let rank = 64 * group as u32 + bits.trailing_zeros();
                bits &= bits - 1;
                let (cdf, freq) = (table[rank as usize].cdf(), table[rank as usize].freq());
                let split = (cdf % CLASS_MIN_SLOTS != 0).then_some(cdf / CLASS_MIN_SLOTS);
                if class == MAX_CLASSES || !(1..last_freq).contains(&freq) || (split.is_some() && split == split_bucket)
                {
                    return false;
                }
                (last_freq, split_bucket) = (freq, split);
                let start = (cdf << 4) as u16;
                for (guide, bucket_start) in self.guide.iter_mut().zip(bucket_starts) {
                    *guide =
                        guide.wrapping_add((1u16 << BUCKET_BITS).saturating_sub(start.saturating_sub(bucket_start)));
                }
                let (shift, normal_freq) = normal_form(freq);
                self.origin[class] = (cdf.wrapping_sub(rank * freq) << 4) as u16;
                self.scaled_freq[class] = (freq << 4) as u16;
                self.reciprocal[class] = (1u32 << (28 - shift)).div_ceil(freq) as u16;
                self.shift[class] = shift as u16;
                self.normal_freq[class] = normal_freq as u16;
                class += 1;
            }
        }
        true
    }
}

/// The low and the high bytes of `2^23 / range`, rounded down to 16 bits, for each range from 128.
static RECIPROCALS: [[u8; 128]; 2] = {
    let mut table = [[0; 128]; 2];
    let mut i = 0;
    while i < 128 {
        [table[0][i], table[1][i]] = ((((1 << 23) - 1) / (128 + i)) as u16).to_le_bytes();
        i += 1;
    }
    table
};

const EVEN_BYTES: u64 = 0x5555_5555_5555_5555;
const EVEN_WORDS: u64 = 0x3333_3333_3333_3333;

/// Applies one operation to each of `N` registers before the next, so that the CPU meets independent work in a row.
macro_rules! each {
    ($i:ident => $value:expr) => {{
        let mut all = [_mm512_setzero_si512(); N];
        for ($i, slot) in all.iter_mut().enumerate() {
            *slot = $value;
        }
        all
    }};
}

/// A byte shuffle that takes, for each 16-bit word, the two bytes from `first` of its 32-bit lane; for odd words, from
/// `second_source` bytes further on.
const fn pick_bytes(first: u8, second_source: u8) -> [u8; 64] {
    let mut order = [0; 64];
    let mut i = 0;
    while i < 64 {
        order[i] = (i as u8 & !3) + first + i as u8 % 2 + second_source * (i as u8 / 2 % 2);
        i += 1;
    }
    order
}

/// Hides a constant from the compiler, which would otherwise rewrite single instructions that use it as pairs.
#[inline]
#[target_feature(enable = "avx512f")]
fn opaque(mut value: __m512i) -> __m512i {
    // SAFETY: the assembly is empty.
    unsafe { core::arch::asm!("/* {0} */", inout(zmm_reg) value, options(pure, nomem, nostack, preserves_flags)) };
    value
}

/// A byte mask, hidden likewise.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn opaque_mask(mut mask: u64) -> u64 {
    // SAFETY: the assembly is empty.
    unsafe { core::arch::asm!("/* {0} */", inout(kreg) mask, options(pure, nomem, nostack, preserves_flags)) };
    mask
}

/// The scaled inverse map, `x / range << 4`, of `N` times 32 lanes. Clears the bits of `in_range` for codes that are
/// not.
///
/// The estimate from the top 16 bits is less than 3/8 of a slot too low, so rounding it gives the target or one more,
/// and the low bits of the remainder tell which.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
fn inverse_map<const N: usize>(high: &[[__m512i; N]; 2], range: &[__m512i; N], in_range: &mut u32) -> [__m512i; N] {
    let [low_bytes, high_bytes]: [[__m512i; 2]; 2] = cast(RECIPROCALS);
    let wide_range = each!(i => _mm512_slli_epi16::<8>(range[i]));
    let reciprocal = each!(i => _mm512_or_si512(
        _mm512_maskz_permutex2var_epi8(EVEN_BYTES, low_bytes[0], range[i], low_bytes[1]),
        _mm512_maskz_permutex2var_epi8(!EVEN_BYTES, high_bytes[0], wide_range[i], high_bytes[1]),
    ));
    let (even, tops) = (opaque_mask(EVEN_WORDS), opaque(cast(const { pick_bytes(2, 0) })));
    let top = each!(i => _mm512_mask_shuffle_epi8(high[1][i], even, high[0][i], tops));
    let middle = each!(i => _mm512_permutex2var_epi8(high[0][i], cast(const { pick_bytes(1, 64) }), high[1][i]));
    let estimate = each!(i => _mm512_mulhi_epu16(top[i], reciprocal[i]));
    let rounded = each!(i => _mm512_slli_epi16::<4>(_mm512_mulhrs_epi16(estimate[i], _mm512_set1_epi16(1 << 12))));
    let remainder = each!(i => _mm512_sub_epi16(middle[i], _mm512_mullo_epi16(rounded[i], range[i])));
    for i in 0..N {
        *in_range = _mm512_mask_cmplt_epu16_mask(*in_range, top[i], wide_range[i]);
    }
    each!(i => _mm512_mask_sub_epi16(rounded[i], _mm512_movepi16_mask(remainder[i]), rounded[i], _mm512_set1_epi16(16)))
}

/// The targets of 32 codes with one range, in lane order; `None` if any is out of range.
#[cfg(test)]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
pub(crate) fn inverse_map_row(high: [u32; 32], range: u16) -> Option<[u32; 32]> {
    let mut in_range = u32::MAX;
    let [scaled] = inverse_map::<1>(&cast(high), &[_mm512_set1_epi16(range as i16)], &mut in_range);
    let targets = _mm512_srli_epi16::<4>(scaled);
    (in_range == u32::MAX).then_some(cast(split(targets)))
}

/// The even and the odd words, as 32-bit lanes.
#[inline]
#[target_feature(enable = "avx512f")]
fn split(words: __m512i) -> [__m512i; 2] {
    [_mm512_and_si512(words, _mm512_set1_epi32(0xFFFF)), _mm512_srli_epi32::<16>(words)]
}

/// Decodes rows of 64 or 128 lanes.
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
pub(crate) fn decode(rows: Rows, classes: &Classes) -> Progress {
    match rows.lanes.count {
        64 => decode_rows::<2>(rows, classes),
        _ => decode_rows::<4>(rows, classes),
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
fn decode_rows<const N: usize>(rows: Rows, classes: &Classes) -> Progress {
    assert!(rows.lanes.count == 32 * N && rows.above == 0);
    let zero = opaque(_mm512_setzero_si512());
    let vectors = |array: [u32; 128]| cast::<_, [[__m512i; 2]; 4]>(array);
    let apart = |array| {
        let vectors = vectors(array);
        [each!(i => vectors[i][0]), each!(i => vectors[i][1])]
    };
    let joined = |array| {
        let vectors = vectors(array);
        each!(i => _mm512_or_si512(vectors[i][0], _mm512_slli_epi32::<16>(vectors[i][1])))
    };
    let (mut high, mut low) = (apart(rows.lanes.high), apart(rows.lanes.low));
    let (mut range, mut valid) = (joined(rows.lanes.range), joined(rows.lanes.valid));
    let guide: [__m512i; 2] = cast(classes.guide);
    let symbol_of_rank: [__m512i; 4] = cast(classes.symbol_of_rank);
    // The low byte of each word of two vectors, in lane order.
    let lane_order: [u8; 64] = core::array::from_fn(|lane| (lane / 32 * 64 + lane % 16 * 4 + lane / 16 % 2 * 2) as u8);

    let (mut symbols, mut bytes, mut in_range) = (0, 0, u32::MAX);
    for row in rows.buffer.chunks_exact_mut(32 * N) {
        if symbols & (32 * N) == 0 {
            if bytes + 4 * 32 * N > rows.words.len() {
                break;
            }
            for i in 0..N {
                // Double shifts take their count modulo 32, so the even words serve as they are.
                for (half, count) in [valid[i], _mm512_srli_epi32::<16>(valid[i])].into_iter().enumerate() {
                    let takes = _mm512_testn_epi32_mask(count, _mm512_set1_epi32(32));
                    // SAFETY: there was a word for every lane, and the earlier vectors took at most one a lane.
                    let word = spread(takes, unsafe { _mm512_loadu_si512(rows.words.as_ptr().add(bytes).cast()) });
                    bytes += 4 * takes.count_ones() as usize;
                    high[half][i] = _mm512_or_si512(high[half][i], _mm512_shrdv_epi32(word, zero, count));
                    low[half][i] = _mm512_mask_shrdv_epi32(low[half][i], takes, word, count);
                }
                valid[i] = _mm512_or_si512(valid[i], _mm512_set1_epi16(32));
            }
        }
        let target = inverse_map(&high, &range, &mut in_range);
        let bucket =
            each!(i => _mm512_permutex2var_epi16(guide[0], _mm512_srli_epi16::<BUCKET_BITS>(target[i]), guide[1]));
        let class = each!(i => _mm512_srli_epi16::<BUCKET_BITS>(_mm512_add_epi16(target[i], bucket[i])));
        let of_class = |table: [u16; MAX_CLASSES]| each!(i => _mm512_permutexvar_epi16(class[i], cast(table)));
        let (origin, reciprocal, most) =
            (of_class(classes.origin), of_class(classes.reciprocal), of_class(classes.shift));
        let quotient = each!(i => _mm512_mulhi_epu16(_mm512_sub_epi16(target[i], origin[i]), reciprocal[i]));
        let rank = each!(i => _mm512_shldv_epi16(_mm512_setzero_si512(), quotient[i], most[i]));
        let (scaled_freq, normal_freq) = (of_class(classes.scaled_freq), of_class(classes.normal_freq));
        let cdf = each!(i => _mm512_add_epi16(origin[i], _mm512_mullo_epi16(rank[i], scaled_freq[i])));

        // The new range has its top bit at 13 or at 14.
        let wide_range = each!(i => _mm512_slli_epi16::<8>(range[i]));
        let product = each!(i => _mm512_mulhi_epu16(normal_freq[i], wide_range[i]));
        let carry = each!(i => _mm512_srli_epi16::<14>(product[i]));
        let shift = each!(i => _mm512_sub_epi16(most[i], carry[i]));
        range = each!(i => _mm512_srli_epi16::<6>(_mm512_srlv_epi16(product[i], carry[i])));
        valid = each!(i => _mm512_sub_epi16(valid[i], shift[i]));
        for i in 0..N {
            let (top, bottom) = (_mm512_mulhi_epu16(cdf[i], wide_range[i]), _mm512_mullo_epi16(cdf[i], wide_range[i]));
            let starts = [
                _mm512_mask_shuffle_epi8(
                    bottom,
                    opaque_mask(!EVEN_WORDS),
                    top,
                    opaque(cast(const { pick_bytes(0, 0) })),
                ),
                _mm512_mask_shuffle_epi8(
                    top,
                    opaque_mask(EVEN_WORDS),
                    bottom,
                    opaque(cast(const { pick_bytes(2, 0) })),
                ),
            ];
            for (half, count) in [shift[i], _mm512_srli_epi32::<16>(shift[i])].into_iter().enumerate() {
                high[half][i] = _mm512_shldv_epi32(_mm512_sub_epi32(high[half][i], starts[half]), low[half][i], count);
                low[half][i] = _mm512_shldv_epi32(low[half][i], zero, count);
            }
        }
        for (i, out) in row.chunks_mut(64).enumerate() {
            let ranks = _mm512_permutex2var_epi8(rank[2 * i], cast(lane_order), rank[(2 * i + 1) % N]);
            out.copy_from_slice(&cast::<_, [u8; 64]>(look_up_bytes(&symbol_of_rank, ranks))[..out.len()]);
        }
        symbols += 32 * N;
    }

    for i in 0..N {
        let put = |array: &mut [u32; 128], pair: [__m512i; 2]| array.as_chunks_mut::<32>().0[i] = cast(pair);
        put(&mut rows.lanes.high, [high[0][i], high[1][i]]);
        put(&mut rows.lanes.low, [low[0][i], low[1][i]]);
        // Entries that are no table can leave any range, and the search by slots is in bounds only from 128 to 255.
        let range = _mm512_or_si512(_mm512_and_si512(range[i], _mm512_set1_epi16(255)), _mm512_set1_epi16(128));
        put(&mut rows.lanes.range, split(range));
        put(&mut rows.lanes.valid, split(valid[i]));
    }
    Progress { symbols, bytes, out_of_range: in_range != u32::MAX }
}
