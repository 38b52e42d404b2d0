//! What each level does.

use super::lazy::Laziness;
use super::matcher::Search;
use super::optimal::Beam;

/// A parser and its match finder.
#[derive(Clone, Copy, Debug)]
pub(super) enum Strategy {
    /// One lazy parse, on about 2^`row_bits` rows searched to `depth`.
    Lazy { row_bits: u32, depth: u32, laziness: Laziness },
    /// A lazy parse for the first statistics, then an optimal one for each pass.
    Optimal { search: Search, passes: &'static [Pass] },
}

/// One optimal parse.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pass {
    pub(super) beam: Beam,
    /// The weight of the smooth model against the last parse's counts.
    pub(super) smoothing: f32,
}

/// The effort of one level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    pub(super) strategy: Strategy,
    /// The literals sampled to pick a block's coding.
    pub(super) sample: usize,
    /// How many of the likeliest literal codes are tried in full.
    pub(super) trials: usize,
    /// Whether blocks that promise to gain by it get more passes.
    pub(super) thorough: bool,
    /// The fewest tokens for which contexts are tried.
    pub(super) least_for_contexts: usize,
    /// Divides the adaptive coder's decode time. It wins only for tiny blocks, where it costs microseconds and saves a
    /// twentieth.
    pub(super) adaptive_discount: u64,
}

/// The parse that gives an optimal one its first statistics.
pub(super) const SEED: Laziness = Laziness { look_ahead: 1, patience: 16, recorded: 0 };

/// A cheap pass that only brings the statistics closer.
pub(super) const SETTLE: Pass = Pass { beam: Beam::Narrow, smoothing: 0.1 };

impl Level {
    pub(super) fn new(level: u8) -> Self {
        let lazy = |row_bits, depth, look_ahead, patience, recorded| Strategy::Lazy {
            row_bits,
            depth,
            laziness: Laziness { look_ahead, patience, recorded },
        };
        let optimal = |min_len, depth, nice_len, passes| Strategy::Optimal {
            search: Search { min_len, depth, nice_len },
            passes,
        };
        const FIRST: Pass = Pass { beam: Beam::Narrow, smoothing: 1.0 };
        const MEDIUM: Pass = Pass { beam: Beam::Medium, smoothing: 0.1 };
        const WIDE: Pass = Pass { beam: Beam::Wide, smoothing: 0.04 };
        let (strategy, sample, trials, least_for_contexts) = match level {
            ..=3 => (lazy(12, 1, 0, 3, 2), 2 << 10, 1, 1 << 20),
            4 => (lazy(13, 3, 0, 4, 3), 4 << 10, 1, 1 << 20),
            5 => (lazy(14, 8, 1, 5, 6), 4 << 10, 1, 12 << 10),
            6 => (lazy(17, 12, 2, 8, 32), 16 << 10, 2, 1 << 10),
            7 => (optimal(3, 12, 64, &[FIRST]), 16 << 10, 2, 256),
            8 => (optimal(2, 24, 128, &[FIRST, MEDIUM]), 16 << 10, 2, 128),
            _ => (optimal(2, 64, 256, &[FIRST, SETTLE, WIDE]), 32 << 10, 3, 128),
        };
        let (thorough, adaptive_discount) = if level >= 9 { (true, 3) } else { (false, 1) };
        Self { strategy, sample, trials, least_for_contexts, thorough, adaptive_discount }
    }
}
