//! Reading a block's runs and lengths back, and the literal contexts that follow from them.

use recip_kernels::Kernel;
use recip_kernels::lz::{BATCH_LEN, LEN, LONG, MIN_MATCH, Placer, RUN, expand};

/// What is left of the streams that hold a block's lengths. Those of escapes are best followed by padding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lengths<'a> {
    pub(crate) tokens: &'a [u8],
    pub(crate) runs: &'a [u8],
    pub(crate) lens: &'a [u8],
    pub(crate) long_runs: &'a [u32],
    pub(crate) long_lens: &'a [u32],
}

impl<'a> Lengths<'a> {
    /// Takes the next batch of tokens, and fills in their runs and lengths.
    pub(crate) fn next_batch(&mut self, kernel: Kernel, runs: &mut [u8], lens: &mut [u8]) -> Option<&'a [u8]> {
        let tokens = self.tokens.split_off(..self.tokens.len().min(BATCH_LEN)).filter(|tokens| !tokens.is_empty())?;
        self.runs = &self.runs[expand(kernel, RUN, tokens, self.runs, runs)..];
        self.lens = &self.lens[expand(kernel, LEN, tokens, self.lens, lens)..];
        Some(tokens)
    }

    /// The whole run and length of the next sequence, from their values in a batch.
    #[inline(always)]
    pub(crate) fn complete(&mut self, run: u8, len: u8) -> (usize, usize) {
        let complete = |value, long: &mut &[u32]| {
            usize::from(value) + if value == LONG { long.split_off_first().map_or(0, |&more| more as usize) } else { 0 }
        };
        (complete(run, &mut self.long_runs), complete(len, &mut self.long_lens) + MIN_MATCH)
    }

    /// Fills `contexts[..count]` for literals by position. Some padding must follow, and may change.
    pub(crate) fn place_literals(
        mut self,
        kernel: Kernel,
        stride: usize,
        contexts: &mut [u8],
        count: usize,
    ) -> Option<()> {
        let mut placer = Placer::new(stride, &mut contexts[..count + Placer::SLACK]);
        let (mut runs, mut lens) = ([0; BATCH_LEN], [0; BATCH_LEN]);
        while let Some(tokens) = self.next_batch(kernel, &mut runs, &mut lens) {
            let mut done = placer.place_ordinary(&runs[..tokens.len()], &lens);
            while done < tokens.len() {
                let (run, len) = self.complete(runs[done], lens[done]);
                placer.place(run, len)?;
                done += 1 + placer.place_ordinary(&runs[done + 1..tokens.len()], &lens[done + 1..]);
            }
        }
        placer.place(placer.room(), 0)
    }
}
