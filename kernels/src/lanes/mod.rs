//! The lane stream: many recip_arith coders side by side, after Charles Bloom's posts.
//!
//! Symbol `i` belongs to lane `i % count`, and one symbol from each lane makes a row. Before every second row, each
//! lane with fewer than 32 valid bits takes a 32-bit word from the shared stream. If the symbols end within a row, the
//! lanes of that last part refill once more first.

mod bytes;
mod decode;
mod encode;
mod table;
#[cfg(test)]
mod tests;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little", target_feature = "neon")))]
pub(crate) mod vector;

pub use bytes::{count_absent, histogram, pack_pairs, sampled_histogram, transpose, unpack_pairs};
pub use decode::{Fault, decode, decode_in_contexts};
pub(crate) use decode::{Progress, Rows};
pub use encode::{TILE_LEN, backward, forward, forward_symbols};
pub(crate) use table::Method;
pub use table::{ContextSlots, Entry, Lookup, SLOT_SLACK, fill_slots};

/// The bits in a CDF.
pub const CDF_BITS: u32 = 12;
/// What the frequencies of a table sum to.
pub const CDF_TOTAL: u32 = 1 << CDF_BITS;
/// A damaged code can give any target below this. Tables of that many slots need no clamp, though only half are filled.
pub const MAX_TARGETS: usize = 2 * CDF_TOTAL as usize;
/// The most lanes in one stream.
pub const MAX_LANES: usize = 128;
/// The fewest lanes that the vector kernels take. Narrower streams are bound by latency, and run on the scalar one.
pub const VECTOR_LANES: usize = 16;
/// The most slots that one of the buckets of the AVX-512 class search spans. The search needs every run of equal
/// frequencies, except the first and the last, to cover at least this many.
pub const CLASS_MIN_SLOTS: u32 = 64;
/// The most runs of equal frequencies that the AVX-512 class search holds in a register.
pub const MAX_CLASSES: usize = 32;

/// The state of every lane, laid out for vectors.
#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Lanes {
    /// The halves of the left-justified 64-bit code.
    pub(crate) high: [u32; MAX_LANES],
    pub(crate) low: [u32; MAX_LANES],
    /// The top 8 bits of the range: 128 to 255.
    pub(crate) range: [u32; MAX_LANES],
    /// How many bits of the code have been read: 0 to 63.
    pub(crate) valid: [u32; MAX_LANES],
    /// A power of two, at most [`MAX_LANES`].
    pub(crate) count: usize,
}

impl Lanes {
    /// `2^log2_count` lanes at the start of a stream. `log2_count` is at most 7.
    pub fn new(log2_count: u32) -> Self {
        assert!(log2_count <= MAX_LANES.ilog2());
        let zero = [0; MAX_LANES];
        Self { high: zero, low: zero, range: [255; MAX_LANES], valid: zero, count: 1 << log2_count }
    }

    /// The number of lanes.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// How many bits of its code `lane` has read and not yet shifted out.
    #[inline]
    pub fn valid(&self, lane: usize) -> u32 {
        self.valid[lane]
    }

    /// The code of `lane`, left-justified.
    #[inline]
    pub fn code(&self, lane: usize) -> u64 {
        u64::from(self.high[lane]) << 32 | u64::from(self.low[lane])
    }

    /// Sets the code of `lane`. Between [`forward`] and [`backward`], this chooses the code that the decoder ends with:
    /// any value below 2^63 with no bit set past the valid ones.
    #[inline]
    pub fn set_code(&mut self, lane: usize, code: u64) {
        (self.high[lane], self.low[lane]) = ((code >> 32) as u32, code as u32);
    }
}
