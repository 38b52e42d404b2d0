//! The state of a linear predictor of PCM.

use super::format::{MAX_CHANNELS, MAX_PAIRS, RUN_LEN, Run, TRACKS};
use crate::dispatch::Kernel;

/// The steps of history that are kept, which is the longest lag.
pub(super) const HISTORY: usize = MAX_PAIRS * MAX_CHANNELS;

/// One value for each track.
pub(super) type Row = [i16; TRACKS];

/// A predictor that works through its tracks [`RUN_LEN`] instants at a time.
#[derive(Debug)]
pub struct Lpc<'a> {
    pub(super) kernel: Kernel,
    pub(crate) channels: usize,
    pub(crate) pairs: usize,
    /// The samples done in each track.
    pub(crate) time: usize,
    /// For each channel, its pairs of weights: the first of every track, then the second.
    pub(crate) weights: &'a [Run],
    /// A ring of the latest samples.
    pub(crate) samples: &'a mut [Row; HISTORY],
    /// A ring of what a pair of weights applies to, as `Vector::pair` arranges it.
    pub(super) history: &'a mut [[Row; 2]; HISTORY],
    /// The weights, arranged likewise.
    pub(super) paired_weights: &'a mut [[Row; 2]],
    /// The values in hand, one row for each step.
    pub(super) steps: &'a mut [Row],
}

impl<'a> Lpc<'a> {
    /// The rows of memory that a predictor works in.
    pub const fn memory_len(channels: usize) -> usize {
        3 * HISTORY + channels * (2 * MAX_PAIRS + RUN_LEN)
    }

    /// Starts every track after silence.
    ///
    /// # Panics
    ///
    /// If `channels` or `pairs` is zero or too large, or `memory` is shorter than [`Lpc::memory_len`].
    pub fn new(kernel: Kernel, channels: usize, pairs: usize, memory: &'a mut [Row]) -> Self {
        assert!((1..=MAX_CHANNELS).contains(&channels) && (1..=MAX_PAIRS).contains(&pairs));
        memory[..3 * HISTORY].fill([0; TRACKS]);
        let (samples, memory) = memory.split_first_chunk_mut().expect("just filled");
        let (history, memory) = memory.as_chunks_mut().0.split_first_chunk_mut().expect("just filled");
        let (paired_weights, memory) = memory.split_at_mut(channels * pairs);
        let steps = &mut memory.as_flattened_mut()[..channels * RUN_LEN];
        Self { kernel, channels, pairs, time: 0, weights: &[], samples, history, paired_weights, steps }
    }
}
