//! The parameters of a PCM block, and the shape that follows from them.

use alloc::vec::Vec;

use recip_kernels::signal::{MAX_CHANNELS, MAX_PAIRS, RUN_LEN, Run, TRACKS};

use crate::bytes::ByteReader;
use crate::{Damage, Error, Result};

/// The fewest steps in a segment. It keeps the weights to an eighth of the samples.
pub(super) const MIN_SEGMENT_STEPS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Header {
    pub(super) channels: usize,
    /// The bytes before the first sample, 0 or 1.
    pub(super) lead: usize,
    /// The pairs of weights in each predictor.
    pub(super) pairs: usize,
    /// The low bits that are zero in every sample.
    pub(super) wasted_bits: u32,
    /// The steps, of [`RUN_LEN`] instants, for which a predictor holds.
    pub(super) segment_steps: usize,
    /// The whole instants in the block.
    pub(super) instants: usize,
}

/// The weights of pair `j` are multiples of two to this power. Later pairs matter less.
pub(super) fn weight_shift(pair: usize) -> u32 {
    2 * pair.min(2) as u32
}

/// The most runs of residuals in a block of `len` bytes.
const fn max_residual_runs(len: usize) -> usize {
    len / size_of::<Run>() + MAX_CHANNELS * TRACKS
}

/// The most runs of weights in a block of `len` bytes.
pub(super) const fn max_weight_runs(len: usize) -> usize {
    max_residual_runs(len) * MAX_PAIRS / (TRACKS * MIN_SEGMENT_STEPS) + MAX_CHANNELS * MAX_PAIRS
}

pub(super) const fn max_runs(len: usize) -> usize {
    max_residual_runs(len) + max_weight_runs(len)
}

impl Header {
    /// The steps in each track.
    pub(super) fn steps(self) -> usize {
        self.instants.div_ceil(TRACKS * RUN_LEN)
    }

    pub(super) fn segments(self) -> usize {
        self.steps().div_ceil(self.segment_steps)
    }

    /// The runs of weights for one segment.
    pub(super) fn segment_runs(self) -> usize {
        self.channels * self.pairs
    }

    /// The runs of residuals for one step.
    pub(super) fn step_runs(self) -> usize {
        self.channels * TRACKS
    }

    pub(super) fn runs(self) -> usize {
        self.segments() * self.segment_runs() + self.steps() * self.step_runs()
    }

    /// The bytes of all the whole instants.
    pub(super) fn body_len(self) -> usize {
        2 * self.channels * self.instants
    }

    /// Where, among the bytes of the whole instants, one step of each track starts.
    pub(super) fn track_offsets(self, step: usize) -> impl Iterator<Item = usize> {
        let (steps, step_len) = (self.steps(), self.channels * 2 * RUN_LEN);
        (0..TRACKS).map(move |track| (track * steps + step) * step_len)
    }

    pub(super) fn write(self, out: &mut Vec<u8>) {
        let shape = (self.channels - 1) | self.lead << 3 | (self.pairs - 1) << 4;
        out.extend([shape as u8, self.wasted_bits as u8, self.segment_steps as u8]);
    }

    /// Reads the header of a block of `len` bytes.
    pub(super) fn read(src: &mut ByteReader, len: usize) -> Result<Self> {
        let (shape, wasted_bits, segment_steps) = (usize::from(src.byte()?), src.byte()?, usize::from(src.byte()?));
        let (channels, lead, pairs) = ((shape & 7) + 1, shape >> 3 & 1, (shape >> 4) + 1);
        if wasted_bits > 15 {
            return Err(Error::unsupported("PCM sample format", wasted_bits));
        }
        if lead > len || segment_steps < MIN_SEGMENT_STEPS {
            return Err(Damage::Filter.into());
        }
        let instants = (len - lead) / (2 * channels);
        Ok(Self { channels, lead, pairs, wasted_bits: wasted_bits.into(), segment_steps, instants })
    }
}
