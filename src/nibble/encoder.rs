//! The nibble encoder. It mirrors the decoder's refills, to put each lane's words where the decoder will look.

use alloc::vec::Vec;

use recip_kernels::nibble::{CDF_BITS, Job, Steps};

use super::{EncodeLoop, Encoder, LANES, Model, WINDOW_BITS, WORD_BITS, renormalise, sealed::Sealed};
use crate::coder::{raw_pieces, require_fit};
use crate::{ErrorKind, Result};

/// The caller's loop, as a job for a kernel.
pub(super) struct Encoding<L>(pub(super) L);

impl<L: EncodeLoop> Job for Encoding<L> {
    type Output = Result<Vec<u8>>;

    #[inline(always)]
    fn run(self, steps: impl Steps) -> Self::Output {
        let mut state = State { lanes: [Lane { sum: 0, r: u8::MAX.into(), valid: 0 }; LANES], refills: Vec::new() };
        self.0.run(&mut Writer { steps, state: &mut state, turn: 0 })?;
        Ok(state.into_stream())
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

/// A word that the decoder reads: its lane, and that lane's sum until then.
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Refill {
    sum: u64,
    lane: u8,
}

struct State {
    lanes: [Lane; LANES],
    refills: Vec<Refill>,
}

impl State {
    /// Adds up the sums from the last word back, which takes care of the carries.
    fn into_stream(self) -> Vec<u8> {
        let mut sums = self.lanes.map(|lane| lane.sum);
        let mut stream = alloc::vec![[0; 4]; self.refills.len()];
        for (word, refill) in stream.iter_mut().zip(self.refills).rev() {
            let sum = &mut sums[usize::from(refill.lane)];
            *word = (*sum as u32).to_be_bytes();
            *sum = (*sum >> WORD_BITS) + refill.sum;
        }
        stream.into_flattened()
    }
}

struct Writer<'a, S> {
    steps: S,
    /// Borrowed, so that `turn` can stay in a register.
    state: &'a mut State,
    turn: usize,
}

impl<S> Writer<'_, S> {
    #[inline(always)]
    fn put(&mut self, low: u32, freq: u32) {
        let mut lane = self.state.lanes[self.turn % LANES];
        if lane.valid < WORD_BITS {
            self.state.refills.push(Refill { sum: lane.sum, lane: self.turn as u8 });
            (lane.sum, lane.valid) = (0, lane.valid + WORD_BITS);
        }
        let sum = lane.sum + (u64::from(low * lane.r) << (lane.valid - WINDOW_BITS));
        let (r, consumed) = renormalise(lane.r, freq);
        self.state.lanes[self.turn % LANES] = Lane { sum, r, valid: lane.valid - consumed };
        self.turn = (self.turn + 1) % LANES;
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
