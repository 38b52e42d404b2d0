//! Contexts for literals by their place in a record, which follow from the runs and lengths alone.

use super::copy::copy16;
use super::format::{LONG, MAX_STRIDE, MIN_MATCH, Stride};

/// Contexts are written this many at a time.
const STEP: usize = 16;

/// Writes the context of each literal in turn: twice its phase, plus one if it is the first of its run.
#[derive(Debug)]
pub struct Placer<'a> {
    stride: Stride,
    /// The first contexts of a run, by its phase.
    starts: [[u8; STEP]; MAX_STRIDE],
    contexts: &'a mut [u8],
    /// At most `contexts.len() - STEP`.
    literal: usize,
    position: u32,
}

impl<'a> Placer<'a> {
    /// The bytes after the last context that may change.
    pub const SLACK: usize = STEP;

    /// # Panics
    ///
    /// If `stride` is not in `1..=MAX_STRIDE`, or `contexts` is shorter than its slack.
    #[inline]
    pub fn new(stride: usize, contexts: &'a mut [u8]) -> Self {
        assert!(stride <= MAX_STRIDE && contexts.len() >= STEP);
        let mut placer = Self { stride: Stride::new(stride), starts: [[0; _]; _], contexts, literal: 0, position: 0 };
        let mut pattern = [0; MAX_STRIDE + STEP];
        (0..).zip(&mut pattern[..stride + STEP]).for_each(|(i, context)| *context = 2 * placer.stride.phase(i) as u8);
        for (start, pattern) in placer.starts[..stride].iter_mut().zip(pattern.array_windows()) {
            *start = (u128::from_le_bytes(*pattern) | 1).to_le_bytes();
        }
        placer
    }

    /// The literals that there is still room for.
    pub fn room(&self) -> usize {
        self.contexts.len() - STEP - self.literal
    }

    /// Places `run` literals and passes a match of `len` bytes, or gives `None` if there is no room.
    pub fn place(&mut self, run: usize, len: usize) -> Option<()> {
        self.room().checked_sub(run)?;
        let contexts = &mut self.contexts[self.literal..][..run + STEP];
        fill(self.stride, &self.starts, self.position, 0, contexts);
        (self.literal, self.position) = (self.literal + run, self.position.wrapping_add(run.wrapping_add(len) as u32));
        Some(())
    }

    /// Places sequences as a [`Batch`](super::Batch) holds them, until one is [`LONG`] or has no room. Counts them.
    pub fn place_ordinary(&mut self, runs: &[u8], lens: &[u8]) -> usize {
        let (stride, last) = (self.stride, self.contexts.len() - STEP);
        let (mut literal, mut position, mut count) = (self.literal, self.position, 0);
        for (&run, &len) in runs.iter().zip(lens) {
            let end = literal + usize::from(run);
            if end > last || len == LONG {
                break;
            }
            // SAFETY: a phase is below the stride, so below `MAX_STRIDE`, and `literal + STEP <= contexts.len()`.
            unsafe {
                let start = self.starts.get_unchecked(stride.phase(position));
                copy16(self.contexts.as_mut_ptr().add(literal), start.as_ptr());
            }
            if usize::from(run) > STEP {
                core::hint::cold_path();
                if run == LONG {
                    break;
                }
                fill(stride, &self.starts, position, 1, &mut self.contexts[literal..end + STEP]);
            }
            literal = end;
            position = position.wrapping_add(u32::from(run) + u32::from(len) + MIN_MATCH as u32);
            count += 1;
        }
        (self.literal, self.position) = (literal, position);
        count
    }
}

/// Fills the whole steps of `contexts` from `first_step` on, for a run at `position`.
#[inline(always)]
fn fill(stride: Stride, starts: &[[u8; STEP]; MAX_STRIDE], position: u32, first_step: usize, contexts: &mut [u8]) {
    for (step, contexts) in contexts.as_chunks_mut().0.iter_mut().enumerate().skip(first_step) {
        let start = starts[stride.phase(position.wrapping_add((step * STEP) as u32)) % MAX_STRIDE];
        *contexts = (u128::from_le_bytes(start) ^ u128::from(step > 0)).to_le_bytes();
    }
}
