//! The nibble decoder.

use core::hint::cold_path;

use recip_kernels::nibble::{CDF_BITS, COARSE_BITS, Job, Steps};

use super::{DecodeLoop, Decoder, LANES, Model, WINDOW_BITS, WORD_BITS, renormalise, sealed::Sealed};
use crate::coder::raw_pieces;
use crate::{Damage, Error, ErrorKind, Result};

/// The caller's loop and its input, as a job for a kernel.
pub(super) struct Decoding<'a, L> {
    pub(super) input: &'a [u8],
    pub(super) symbols: L,
}

impl<L: DecodeLoop> Job for Decoding<'_, L> {
    type Output = Result<(L::Output, usize)>;

    #[inline(always)]
    fn run(self, steps: impl Steps) -> Self::Output {
        let lanes = &mut [Lane { code: 1 << (u64::BITS - 1), r: u8::MAX.into() }; LANES];
        let mut reader = Reader { steps, lanes, turn: 0, rest: self.input, len: self.input.len() };
        let output = self.symbols.run(&mut reader)?;
        // A lane's number is exactly the bottom of its last interval, so only the markers are left.
        if reader.lanes.iter().all(|lane| lane.code.is_power_of_two()) {
            Ok((output, reader.position()))
        } else {
            Err(reader.fault(Damage::Code))
        }
    }
}

#[derive(Clone, Copy)]
struct Lane {
    /// The bits read and not yet consumed, left-justified, and then a one that marks their end. The marker saves
    /// keeping a count.
    code: u64,
    r: u32,
}

const WINDOW_SHIFT: u32 = u64::BITS - WINDOW_BITS;

struct Reader<'a, S> {
    steps: S,
    /// Borrowed, so that indexing it does not force the other fields out of registers.
    lanes: &'a mut [Lane; LANES],
    turn: usize,
    rest: &'a [u8],
    len: usize,
}

impl<S> Reader<'_, S> {
    #[inline(always)]
    fn position(&self) -> usize {
        self.len - self.rest.len()
    }

    #[inline(always)]
    fn fault(&self, error: impl Into<Error>) -> Error {
        cold_path();
        error.into().after(self.position() as u64)
    }

    /// Refills the lane whose turn it is, and returns the bits of its code that choose a symbol, with its `r`.
    #[inline(always)]
    fn window(&mut self) -> Result<(u32, u32)> {
        let lane = &mut self.lanes[self.turn % LANES];
        if lane.code as u32 == 0 {
            let Some((word, rest)) = self.rest.split_first_chunk() else {
                return Err(self.fault(ErrorKind::Truncated));
            };
            let marked = u64::from(u32::from_be_bytes(*word)) << 1 | 1;
            lane.code = lane.code & (lane.code - 1) | marked << (lane.code.trailing_zeros() - WORD_BITS);
            self.rest = rest;
        }
        Ok(((lane.code >> WINDOW_SHIFT) as u32, lane.r))
    }

    /// Consumes the interval that holds the window, and passes the turn.
    #[inline(always)]
    fn remove(&mut self, low: u32, freq: u32) {
        let lane = &mut self.lanes[self.turn % LANES];
        let (r, consumed) = renormalise(lane.r, freq);
        *lane = Lane { code: (lane.code - (u64::from(low * lane.r) << WINDOW_SHIFT)) << consumed, r };
        self.turn = (self.turn + 1) % LANES;
    }
}

impl<S> Sealed for Reader<'_, S> {}

impl<S: Steps> Decoder for Reader<'_, S> {
    #[inline(always)]
    fn decode<const SYMBOLS: usize, const RATE: u32>(&mut self, model: &mut Model<SYMBOLS, RATE>) -> Result<u8> {
        let final_step = Model::<SYMBOLS, RATE>::FINAL_STEP;
        let (window, r) = self.window()?;
        let (symbol, next) = self.steps.find(&model.0, final_step, r as u8, (window >> COARSE_BITS) as i16);
        let (low, freq) = model.interval(symbol);
        if window.wrapping_sub(low * r) < freq * r && usize::from(symbol) < SYMBOLS {
            model.0 = next;
            self.remove(low, freq);
            return Ok(symbol);
        }
        let (symbol, low, freq) = find_exactly(self.steps, model, window, r).ok_or_else(|| self.fault(Damage::Code))?;
        self.remove(low, freq);
        Ok(symbol)
    }

    #[inline(always)]
    fn decode_raw(&mut self, bits: u32) -> Result<u32> {
        let mut value = 0;
        for (shift, bits) in raw_pieces::<CDF_BITS>(bits)? {
            let (window, r) = self.window()?;
            let freq = 1 << (CDF_BITS - bits);
            let piece = window / (freq * r);
            if piece >> bits != 0 {
                return Err(self.fault(Damage::Code));
            }
            self.remove(piece * freq, freq);
            value |= piece << shift;
        }
        Ok(value)
    }
}

/// The slow way to a symbol and its interval, for when the kernel's 15-bit search has overshot. It finds none if
/// damage has put the code outside the alphabet.
#[cold]
#[inline(never)]
fn find_exactly<const SYMBOLS: usize, const RATE: u32>(
    steps: impl Steps,
    model: &mut Model<SYMBOLS, RATE>,
    window: u32,
    r: u32,
) -> Option<(u8, u32, u32)> {
    let mut intervals = (0..SYMBOLS as u8).map(|symbol| (symbol, model.interval(symbol)));
    let (symbol, (low, freq)) = intervals.find(|&(_, (low, freq))| window < (low + freq) * r)?;
    model.0 = steps.adapt(&model.0, Model::<SYMBOLS, RATE>::FINAL_STEP, symbol);
    Some((symbol, low, freq))
}
