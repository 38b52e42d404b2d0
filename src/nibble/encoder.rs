//! The nibble encoder. It mirrors the decoder's refills, to put each lane's words where the decoder will look.

use alloc::vec::Vec;

use recip_kernels::nibble::{CDF_BITS, Job, Steps};

use super::{EncodeLoop, Encoder, Model, WINDOW_BITS, WORD_BITS, renormalise, sealed::Sealed};
use crate::coder::{raw_pieces, require_fit};
use crate::{ErrorKind, Result};

/// The caller's loop, as a job for a kernel.
pub(super) struct Encoding<L>(pub(super) L);

impl<L: EncodeLoop> Job for Encoding<L> {
    type Output = Result<Vec<u8>>;

    #[inline(always)]
    fn run(self, steps: impl Steps) -> Self::Output {
        let mut log = Log::default();
        let mut writer =
            Writer { steps, lanes: [Lane { sum: 0, r: u8::MAX.into(), valid: 0 }; 2], turn: 0, log: &mut log };
        self.0.run(&mut writer)?;
        let mut sums = writer.lanes.map(|lane| lane.sum);
        sums.rotate_left(writer.turn.into());
        Ok(log.into_stream(sums))
    }
}

#[derive(Clone, Copy)]
struct Lane {
    /// What the symbols since the last refill add to the lane's number, in units of the last bit read. Their intervals
    /// nest within a range below 2^63, so it cannot overflow.
    sum: u64,
    r: u32,
    /// The bits that the decoder has read and not yet consumed.
    valid: u32,
}

/// One entry for each word of the stream: its lane in the top bit, and that lane's sum just before it was read.
#[derive(Default)]
struct Log(Vec<u64>);

impl Log {
    const LANE_SHIFT: u32 = u64::BITS - 1;

    /// Adds up the sums from the last word back, which takes care of the carries.
    fn into_stream(self, mut sums: [u64; 2]) -> Vec<u8> {
        let mut stream = alloc::vec![[0; 4]; self.0.len()];
        for (word, entry) in stream.iter_mut().zip(self.0).rev() {
            let sum = &mut sums[(entry >> Self::LANE_SHIFT) as usize];
            *word = (*sum as u32).to_be_bytes();
            *sum = (*sum >> WORD_BITS) + (entry & !(1 << Self::LANE_SHIFT));
        }
        stream.into_flattened()
    }
}

/// The log is borrowed, so that growing it does not force the lanes out of registers.
struct Writer<'a, S> {
    steps: S,
    /// The lane whose turn it is, then the other.
    lanes: [Lane; 2],
    turn: u8,
    log: &'a mut Log,
}

impl<S> Writer<'_, S> {
    #[inline(always)]
    fn put(&mut self, low: u32, freq: u32) {
        let [mut lane, other] = self.lanes;
        if lane.valid < WORD_BITS {
            self.log.0.push(u64::from(self.turn) << Log::LANE_SHIFT | lane.sum);
            (lane.sum, lane.valid) = (0, lane.valid + WORD_BITS);
        }
        let sum = lane.sum + (u64::from(low * lane.r) << (lane.valid - WINDOW_BITS));
        let (r, consumed) = renormalise(lane.r, freq);
        self.lanes = [other, Lane { sum, r, valid: lane.valid - consumed }];
        self.turn ^= 1;
    }
}

impl<S> Sealed for Writer<'_, S> {}

impl<S: Steps> Encoder for Writer<'_, S> {
    #[inline(always)]
    fn encode<const SYMBOLS: usize, const RATE: u32>(
        &mut self,
        model: &mut Model<SYMBOLS, RATE>,
        symbol: u8,
    ) -> Result<()> {
        if usize::from(symbol) >= SYMBOLS {
            return Err(ErrorKind::ZeroFrequency.into());
        }
        let (low, freq) = model.interval(symbol);
        model.0 = self.steps.adapt(&model.0, Model::<SYMBOLS, RATE>::FINAL_STEP, symbol);
        self.put(low, freq);
        Ok(())
    }

    #[inline(always)]
    fn encode_raw(&mut self, value: u32, bits: u32) -> Result<()> {
        let pieces = raw_pieces::<CDF_BITS>(bits)?;
        require_fit(value, bits)?;
        for (shift, bits) in pieces {
            let freq = 1 << (CDF_BITS - bits);
            self.put((value >> shift) % (1 << bits) * freq, freq);
        }
        Ok(())
    }
}
