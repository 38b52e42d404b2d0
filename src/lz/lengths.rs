//! Reading a block's runs and lengths back, and the literal contexts that follow from them.

use recip_kernels::Kernel;
use recip_kernels::lz::{BATCH_LEN, LEN, LONG, MIN_MATCH, RUN, Stride, expand};

use super::header::MAX_STRIDE;
use crate::{Damage, Result};

/// Contexts are written this many at a time.
const STEP: usize = 16;

/// What is left of the streams that hold a block's lengths. Those of escapes are best followed by padding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lengths<'a> {
    pub(super) tokens: &'a [u8],
    pub(super) runs: &'a [u8],
    pub(super) lens: &'a [u8],
    pub(super) long_runs: &'a [u32],
    pub(super) long_lens: &'a [u32],
}

impl<'a> Lengths<'a> {
    /// Takes the next batch of tokens, and fills in their runs and lengths.
    pub(super) fn next_batch(&mut self, kernel: Kernel, runs: &mut [u8], lens: &mut [u8]) -> Option<&'a [u8]> {
        let tokens = self.tokens.split_off(..self.tokens.len().min(BATCH_LEN)).filter(|tokens| !tokens.is_empty())?;
        self.runs.split_off(..expand(kernel, RUN, tokens, self.runs, runs));
        self.lens.split_off(..expand(kernel, LEN, tokens, self.lens, lens));
        Some(tokens)
    }

    /// The whole run and length of the next sequence, from their values in a batch.
    #[inline(always)]
    pub(super) fn complete(&mut self, run: u8, len: u8) -> (usize, usize) {
        let complete = |value, long: &mut &[u32]| {
            usize::from(value) + if value == LONG { long.split_off_first().map_or(0, |&more| more as usize) } else { 0 }
        };
        (complete(run, &mut self.long_runs), complete(len, &mut self.long_lens) + MIN_MATCH)
    }

    /// Fills `contexts[..count]` for literals by position: twice the phase, plus one for the first of a run.
    /// There must be [`STEP`] bytes more, which may change.
    pub(super) fn place_literals(
        mut self,
        kernel: Kernel,
        stride: usize,
        contexts: &mut [u8],
        count: usize,
    ) -> Result<()> {
        let stride = Stride::new(stride);
        let mut pattern = [0; 256 + STEP];
        (0..).zip(&mut pattern[..MAX_STRIDE + STEP]).for_each(|(i, context)| *context = 2 * stride.phase(i) as u8);
        let contexts = &mut contexts[..count + STEP];
        let mut place = |literal: usize, position: usize, run: usize| {
            let from = |position: usize| &pattern[stride.phase(position as u32) % 256..][..STEP];
            let room = contexts.get_mut(literal..literal + run + STEP).ok_or(Damage::Sequence)?;
            room[..STEP].copy_from_slice(from(position));
            room[0] = from(position)[0] + 1;
            let mut done = STEP;
            while done < run {
                room[done..done + STEP].copy_from_slice(from(position + done));
                done += STEP;
            }
            Ok(())
        };
        let (mut runs, mut lens) = ([0; BATCH_LEN], [0; BATCH_LEN]);
        let (mut literal, mut position) = (0, 0);
        while let Some(tokens) = self.next_batch(kernel, &mut runs, &mut lens) {
            for (&run, &len) in runs.iter().zip(&lens).take(tokens.len()) {
                let (run, len) = self.complete(run, len);
                place(literal, position, run)?;
                (literal, position) = (literal + run, position + run + len);
            }
        }
        place(literal, position, count - literal)
    }
}
