//! Turns controls into the lengths of sequences, sixteen at a time. Written once, over `wide` and a byte shuffle.

use bytemuck::cast;
use wide::{i8x16, u8x16};

use super::block::Block;
use super::format::{LENGTH_STOP, MIN_MATCH, MIN_REPEAT};
use crate::scalar::lznib::{Cursor, Sequence};

/// The most sequences in a batch: enough to hide the branches that end its loops, and about 3 KiB of stack.
pub(super) const BATCH: usize = 256;

/// The controls that one step looks at. It yields at most as many sequences.
const STEP: usize = 16;

/// In place of a match length, says that the sequence's lengths are in [`Batch::long`]. No step yields it.
pub(super) const LONG: u8 = u8::MAX;

/// For each byte, the positions of its set bits.
static SET_BITS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut count) = (byte as u8, 0);
        while rest != 0 {
            table[byte][count] = rest.trailing_zeros() as u8;
            (rest, count) = (rest & (rest - 1), count + 1);
        }
        byte += 1;
    }
    table
};

/// Picks bytes by indices that are below 16.
pub(crate) trait Shuffle: Fn(u8x16, u8x16) -> u8x16 + Copy {}
impl<F: Fn(u8x16, u8x16) -> u8x16 + Copy> Shuffle for F {}

/// Moves every byte up by `PLACES`, and fills with zeros.
#[inline(always)]
fn up<const PLACES: i32>(bytes: u8x16) -> u8x16 {
    // SAFETY: every x86-64 CPU has SSE2. That lacks the shuffle that `wide` would need.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    return cast(unsafe { core::arch::x86_64::_mm_slli_si128::<PLACES>(cast(bytes)) });
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    bytes.shuffle_zeroing(u8x16::from_array(core::array::from_fn(|place| (place as i32 - PLACES) as u8)))
}

/// Which controls are literal runs, given those `below` the threshold: every other one of each row of them, since the
/// control after a literal run is a match whatever its value.
#[inline(always)]
fn literal_runs(below: u32) -> u32 {
    const EVEN: u32 = 0x5555;
    // Adding the first bit of a row clears that row.
    let rows_from_odd = below & (below + (below & !(below << 1) & EVEN));
    below & (rows_from_odd ^ EVEN)
}

/// Sequences that have been read and not yet copied.
pub(super) struct Batch {
    pub(super) len: usize,
    /// The sum of `new_offset`.
    pub(super) offsets: usize,
    pub(super) literals: [u8; BATCH],
    pub(super) match_len: [u8; BATCH],
    /// 1 where the match takes an offset, and 0 where it repeats the last.
    pub(super) new_offset: [u8; BATCH],
    /// The literals and the match length of each sequence marked [`LONG`].
    pub(super) long: [[u32; 2]; BATCH],
}

impl Batch {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { len: 0, offsets: 0, literals: [0; _], match_len: [0; _], new_offset: [0; _], long: [[0; 2]; _] }
    }

    /// Makes `sequence` the whole batch.
    #[inline(always)]
    pub(super) fn set(&mut self, sequence: Sequence) {
        (self.len, self.offsets) = (0, 0);
        self.push(sequence);
    }

    #[inline(always)]
    fn push(&mut self, sequence: Sequence) {
        self.match_len[self.len] = LONG;
        self.long[self.len] = [sequence.literals as u32, sequence.match_len as u32];
        self.new_offset[self.len] = sequence.new_offset.into();
        self.len += 1;
        self.offsets += usize::from(sequence.new_offset);
    }

    /// Reads as many sequences as fit. It leaves the last few controls, where only the room left in the block tells a
    /// match from a spare nibble.
    #[inline(always)]
    pub(super) fn fill(&mut self, block: &Block, cursor: &mut Cursor, shuffle: impl Shuffle) -> Option<()> {
        (self.len, self.offsets) = (0, 0);
        while self.len + STEP <= BATCH
            && let Some(controls) = block.body.get(cursor.control / 2..).and_then(<[u8]>::first_chunk)
            && let Some(lengths) = block.body.get(cursor.length..).and_then(<[u8]>::first_chunk)
        {
            if self.step(block, cursor, controls, lengths, shuffle).is_none() {
                let end = cursor.control + STEP - 1;
                while cursor.control < end {
                    self.push(cursor.sequence(block, usize::MAX)?);
                }
            }
        }
        Some(())
    }

    /// Reads the sequences that lie wholly in the next [`STEP`] controls, unless one has a number of several bytes.
    #[inline(always)]
    fn step(
        &mut self,
        block: &Block,
        cursor: &mut Cursor,
        bytes: &[u8; STEP / 2 + 2],
        lengths: &[u8; STEP],
        shuffle: impl Shuffle,
    ) -> Option<()> {
        let splat = |value: u32| u8x16::splat(value as u8);
        let less = |a: u8x16, b: u8x16| -> u8x16 { cast(cast::<_, i8x16>(a).simd_lt(cast::<_, i8x16>(b))) };
        let nibbles = |first: usize| {
            let word = u64::from_le_bytes(*bytes[first / 2..].first_chunk()?) >> (4 - first % 2 * 4);
            Some(cast::<_, u8x16>([word, 0]))
        };
        let first = cursor.control % 2;
        let controls = nibbles(first)?.interleave_low(nibbles(first + 1)?) & splat(0xF);

        let (literals, repeats) = block.controls.thresholds();
        let runs = literal_runs(less(controls, splat(literals)).to_bitmask());
        let place_bits: u8x16 = cast([0x8040_2010_0804_0201u64; 2]);
        let double = |bytes: u8x16| bytes.interleave_low(bytes);
        let spread = double(double(double(cast([runs << 1, 0, 0, 0]))));
        let after_run = (spread & place_bits).simd_eq(place_bits);
        let threshold = splat(literals) ^ (after_run & splat(literals ^ repeats));
        let below = less(controls, threshold);
        let min_below = splat(1) ^ (after_run & splat(1 ^ MIN_REPEAT));
        let escapes = controls.simd_eq(splat(0xF)) | controls.simd_eq(threshold - splat(1));

        let mut taken = escapes & splat(1);
        taken += up::<1>(taken);
        taken += up::<2>(taken);
        taken += up::<4>(taken);
        taken += up::<8>(taken);
        let extra = shuffle(u8x16::from_array(*lengths), up::<1>(taken)) & escapes;
        if extra.max(splat(LENGTH_STOP)).simd_eq(extra).any() {
            return None;
        }
        let lens = controls + below.select(min_below, splat(MIN_MATCH) - threshold) + extra;
        let columns = [up::<1>(lens) & after_run, lens, below + splat(1)];

        let mut len = self.len;
        for (half, matches) in (!runs as u16).to_le_bytes().into_iter().enumerate() {
            let picks = cast::<_, u8x16>([SET_BITS[usize::from(matches)], [0; 8]]) | splat(half as u32 * 8);
            for (to, column) in [&mut self.literals, &mut self.match_len, &mut self.new_offset].into_iter().zip(columns)
            {
                to[len..][..8].copy_from_slice(&shuffle(column, picks).as_array()[..8]);
            }
            len += matches.count_ones() as usize;
        }
        self.len = len;
        self.offsets += STEP - below.to_bitmask().count_ones() as usize;
        // A literal run in the last place waits for the next step, with its match.
        let waiting = runs & 1 << (STEP - 1);
        cursor.control += STEP - (waiting >> (STEP - 1)) as usize;
        cursor.length += (escapes.to_bitmask() & !waiting).count_ones() as usize;
        Some(())
    }
}
