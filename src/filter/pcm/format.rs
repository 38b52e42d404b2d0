//! The parameters of a PCM block, and the shape that follows from them.

use alloc::vec::Vec;

use recip_kernels::signal::{MAX_CHANNELS, MAX_LOW_BITS, MAX_PAIRS, RUN_LEN, Run, TRACKS, Widening};

use crate::bytes::{ByteReader, put_varint};
use crate::format::Version;
use crate::{Damage, Error, Result};

/// The fewest steps in a segment. It keeps the weights to an eighth of the samples.
pub(super) const MIN_SEGMENT_STEPS: usize = 8;

/// In place of a track's number of low bits: its floats are not whole numbers of one unit.
const FLOATING: u8 = u8::MAX;

/// What a sample is. The number of a wide one stands in the header in place of the wasted bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Depth {
    Int16,
    Int24 = 16,
    Float = 17,
}

impl Depth {
    /// The bytes in a sample.
    pub(super) fn size(self) -> usize {
        match self {
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Float => 4,
        }
    }

    /// Reads how the values of a track become samples of this depth, which is wide.
    pub(super) fn read_widening(self, src: &mut ByteReader) -> Result<Widening> {
        Ok(match (self, src.byte()?, src.byte()?) {
            (Self::Int24, low_bits @ ..=MAX_LOW_BITS, wasted_bits @ ..24) => {
                Widening::Integer { low_bits, wasted_bits }
            }
            (Self::Float, low_bits @ ..=MAX_LOW_BITS, scale) => Widening::Fixed { low_bits, scale },
            (Self::Float, FLOATING, scale) => Widening::Floating { scale },
            _ => return Err(Damage::Filter.into()),
        })
    }
}

/// What [`Depth::read_widening`] reads.
pub(super) fn widening_bytes(widening: Widening) -> [u8; 2] {
    match widening {
        Widening::Integer { low_bits, wasted_bits } => [low_bits, wasted_bits],
        Widening::Fixed { low_bits, scale } => [low_bits, scale],
        Widening::Floating { scale } => [FLOATING, scale],
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Header {
    pub(super) depth: Depth,
    pub(super) channels: usize,
    /// The bytes before the first sample: 0 or 1, unless samples are wide.
    pub(super) lead: usize,
    /// The pairs of weights in each predictor.
    pub(super) pairs: usize,
    /// The low bits that are zero in every sample of 16 bits.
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

    pub(super) fn samples(self) -> usize {
        self.channels * self.instants
    }

    /// The bytes of all the whole instants.
    pub(super) fn body_len(self) -> usize {
        self.depth.size() * self.samples()
    }

    /// The samples in each track but the last that has any. It is never zero.
    pub(super) fn track_samples(self) -> usize {
        self.steps().max(1) * RUN_LEN * self.channels
    }

    /// Where, among the bytes of the 16-bit values, one step of each track starts.
    pub(super) fn track_offsets(self, step: usize) -> impl Iterator<Item = usize> {
        let (steps, step_len) = (self.steps(), self.channels * 2 * RUN_LEN);
        (0..TRACKS).map(move |track| (track * steps + step) * step_len)
    }

    pub(super) fn write(self, out: &mut Vec<u8>) {
        let shape = (self.channels - 1) | (self.pairs - 1) << 4;
        if self.depth == Depth::Int16 {
            return out.extend([(shape | self.lead << 3) as u8, self.wasted_bits as u8, self.segment_steps as u8]);
        }
        out.extend([shape as u8, self.depth as u8, self.segment_steps as u8]);
        put_varint(out, self.lead as u64);
        put_varint(out, self.instants as u64);
    }

    /// Reads the header of a block of `len` bytes.
    pub(super) fn read(src: &mut ByteReader, len: usize, version: Version) -> Result<Self> {
        let (shape, format, segment_steps) = (usize::from(src.byte()?), src.byte()?, usize::from(src.byte()?));
        let (channels, lead, pairs) = ((shape & 7) + 1, shape >> 3 & 1, (shape >> 4) + 1);
        let wide =
            [Depth::Int24, Depth::Float].into_iter().find(|&depth| depth as u8 == format && version >= Version::V2);
        if wide.is_none() && u32::from(format) >= i16::BITS {
            return Err(Error::unsupported("PCM sample format", format));
        }
        if lead > len || segment_steps < MIN_SEGMENT_STEPS || wide.is_some() && lead > 0 {
            return Err(Damage::Filter.into());
        }
        let (depth, wasted_bits) = wide.map_or((Depth::Int16, format.into()), |depth| (depth, 0));
        let lead = if wide.is_some() { src.length(len)? } else { lead };
        let most = (len - lead) / (depth.size() * channels);
        let instants = if wide.is_some() { src.length(most)? } else { most };
        Ok(Self { depth, channels, lead, pairs, wasted_bits, segment_steps, instants })
    }
}
