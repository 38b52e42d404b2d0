//! Decides which families of indices come in waves, so that each row of a block is the context of the next.

use alloc::vec::Vec;

use recip_kernels::symbols::histogram;
use recip_kernels::texture::Recipe;

use super::streams::Job;
use crate::Result;
use crate::buffer::Grow;
use crate::cost::{self, BIT};
use crate::filter::texture::format::TAIL;
use crate::filter::texture::format::tail::{FAMILIES, FIRST_FAMILY, Tail};
use crate::tuning::cycles;
use crate::tuning::estimate::WAVE_TABLE_BYTES;

/// The most units of a part that are looked at.
const SAMPLE_LEN: usize = 4096;

/// A family with fewer symbols does not pay for the tables.
const MIN_SYMBOLS: usize = 6 << 10;

/// The percentage of the estimated gain that is left once the contexts are clustered, and one row in four has none.
const YIELD: u64 = 75;

/// Fills `planes` with those of the tails at `positions`.
pub(super) fn split_tail<const U: usize>(tail: Tail, units: &[[u8; U]], positions: &[u16], planes: &mut [u8]) {
    let mut recipe = Recipe::default();
    tail.place(U, 0, &mut recipe);
    recipe.split(units, positions, planes);
}

/// Makes the choice, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Waves {
    positions: Vec<u16>,
    planes: Vec<u8>,
    /// By context, then symbol.
    counts: Vec<[u32; 256]>,
}

impl Waves {
    /// Returns a bit for each family whose contexts seem to pay for their time.
    pub(super) fn choose<const U: usize>(&mut self, job: Job<U>) -> Result<u32> {
        let Job { tuning, format, classes, routes, units } = job;
        let Some(min_gain) = tuning.level.texture.min_wave_gain else { return Ok(0) };
        let tail_of = |(part, &header)| (format.tail(header, u32::MAX), routes.positions(TAIL, part));
        let parts: Vec<_> = classes.headers(TAIL).iter().enumerate().map(tail_of).collect();
        let mut wave_flags = 0;
        for family in FIRST_FAMILY..FAMILIES {
            let parts = parts.iter().filter(|(tail, _)| tail.family == family);
            let symbols: usize = parts.clone().map(|(tail, positions)| tail.planes() * positions.len()).sum();
            let time = cycles::texture::WAVE_TABLES + cycles::texture::WAVE_SYMBOL * symbols as u64;
            let least = tuning.cost(WAVE_TABLE_BYTES, time).saturating_mul(min_gain);
            if symbols >= MIN_SYMBOLS && self.gain(parts, units)? * symbols as u64 * YIELD / 100 > least {
                wave_flags |= 1 << family;
            }
        }
        Ok(wave_flags)
    }

    /// What the symbol a row away says about a symbol, in units of [`BIT`].
    fn gain<'a, const U: usize>(
        &mut self,
        parts: impl Iterator<Item = &'a (Tail, &'a [u16])>,
        units: &[[u8; U]],
    ) -> Result<u64> {
        self.counts.try_refill(256, [0; 256])?;
        let mut alone = [0; 256];
        for &(tail, positions) in parts {
            self.positions.try_restart(SAMPLE_LEN)?;
            self.positions.extend(positions.iter().step_by(positions.len().div_ceil(SAMPLE_LEN).max(1)));
            self.planes.try_resize(tail.planes() * self.positions.len(), 0)?;
            split_tail(tail, units, &self.positions, &mut self.planes);
            let whole = &self.planes[..(tail.bits / tail.width) as usize * self.positions.len()];
            let symbols = whole.get(tail.lag as usize * self.positions.len()..).unwrap_or_default();
            for (&context, &symbol) in whole.iter().zip(symbols) {
                self.counts[usize::from(context)][usize::from(symbol)] += 1;
            }
            alone.iter_mut().zip(histogram(symbols)).for_each(|(total, count)| *total += count);
        }
        // Each count that a sample fills flatters it by about this much.
        let unbiased = |counts: &[u32; 256]| match counts.iter().map(|&count| u32::from(count > 0)).sum() {
            0 => 0,
            filled => cost::entropy(counts) + u64::from(filled) * BIT * 5 / 4,
        };
        let gain = unbiased(&alone).saturating_sub(self.counts.iter().map(unbiased).sum());
        Ok(gain / u64::from(alone.iter().sum::<u32>().max(1)))
    }
}
