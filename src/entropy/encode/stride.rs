//! Guessing the size of the records in plain bytes, for the models that can use it.

use alloc::vec::Vec;

use super::contexts::count_in_contexts;
use super::split::sum;
use crate::Result;
use crate::buffer::Grow;
use crate::cost::{BIT, entropy};
use crate::entropy::format::adaptive::max_stride;
use crate::entropy::format::position_pattern;

/// The stride, of at most 256, at which bytes most often come close to an earlier one, judging by samples.
pub(super) fn likely_stride(bytes: &[u8]) -> usize {
    const SAMPLE_LEN: usize = 256;
    const SAMPLES: usize = 16;
    let starts = (256..bytes.len().saturating_sub(SAMPLE_LEN)).step_by((bytes.len() / SAMPLES).max(4 * SAMPLE_LEN));
    let distance = |stride: usize| {
        let sample = |start: usize| {
            let pairs = bytes[start..][..SAMPLE_LEN].iter().zip(&bytes[start - stride..][..SAMPLE_LEN]);
            pairs.map(|(&a, &b)| u32::from(a.abs_diff(b).min(16))).sum::<u32>()
        };
        // Multiples of the stride do about as well, so a longer one must do clearly better.
        u64::from(starts.clone().map(sample).sum::<u32>()) * u64::from(32 + stride.ilog2())
    };
    (1..=256).min_by_key(|&stride| distance(stride)).unwrap_or(1)
}

/// The number of adaptive models that should take turns: the divisor of the likely stride that best sorts the bytes.
pub(super) fn adaptive_stride(bytes: &[u8]) -> Result<usize> {
    /// What it costs one more model to learn the data.
    const LEARNING_COST: u64 = 2000 * BIT;
    let (stride, mut positions, mut counts) = (likely_stride(bytes), Vec::new(), Vec::new());
    positions.try_zero(bytes.len())?;
    position_pattern(&mut positions, stride);
    count_in_contexts(bytes, &positions, &mut counts)?;
    let cost = |&models: &usize| {
        let of_model =
            |phase| entropy(&counts.iter().skip(phase).step_by(models).fold([0; 256], |all, row| sum(&all, row)));
        let size: u64 = (0..models).map(of_model).sum();
        // More models follow changes more slowly.
        size + size / 128 * u64::from(models.ilog2()) + models as u64 * LEARNING_COST
    };
    Ok((1..=max_stride(bytes.len())).filter(|&models| stride.is_multiple_of(models)).min_by_key(cost).unwrap_or(1))
}
