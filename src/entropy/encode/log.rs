//! The encoder's log: steps for the lanes and stored bytes, in the order in which the decoder meets them.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lanes::{self, Entry, Lanes, TILE_LEN};

use crate::buffer::Grow;
use crate::{ErrorKind, Result};

/// A part of the bundle's forward bytes.
#[derive(Debug)]
enum Part {
    /// A range of the log: its steps, and after the backward pass their words.
    Words(Range<usize>),
    /// A range of the stored bytes.
    Stored(Range<usize>),
}

/// The forward bytes in the making.
#[derive(Debug, Default)]
pub(in crate::entropy) struct Log {
    /// Only grows, so that it is cleared once and not for each bundle.
    steps: Vec<Entry>,
    len: usize,
    stored: Vec<u8>,
    parts: Vec<Part>,
}

impl Log {
    /// Starts again, with room for `steps`.
    pub(in crate::entropy) fn start(&mut self, steps: usize) -> Result<()> {
        if self.steps.capacity() < steps {
            self.steps = Vec::new();
        }
        self.steps.try_reserve_exact(steps.saturating_sub(self.steps.len()))?;
        self.len = 0;
        self.stored.clear();
        self.parts.clear();
        Ok(())
    }

    /// Adds `len` steps, which `fill` makes for `stretch` symbols at a time: few enough that the log is cleared and filled
    /// within the cache. `fill` says whether every symbol had a frequency.
    fn extend(
        &mut self,
        len: usize,
        stretch: usize,
        mut fill: impl FnMut(Range<usize>, &mut [Entry]) -> bool,
    ) -> Result<()> {
        let first = self.len;
        self.len += len;
        self.parts.try_push(Part::Words(first..first + len))?;
        for start in (0..len).step_by(stretch) {
            let end = len.min(start + stretch);
            self.steps.try_resize(self.steps.len().max(first + end), Entry::default())?;
            if !fill(start..end, &mut self.steps[first + start..first + end]) {
                return Err(ErrorKind::ZeroFrequency.into());
            }
        }
        Ok(())
    }

    /// Logs symbols of one table.
    pub(in crate::entropy) fn code_symbols(
        &mut self,
        kernel: Kernel,
        lanes: &mut Lanes,
        entry_of: &[Entry; 256],
        symbols: &[u8],
    ) -> Result<()> {
        self.extend(symbols.len(), 4 * TILE_LEN, |range, log| {
            lanes::forward_symbols(kernel, lanes, entry_of, &symbols[range], log)
        })
    }

    /// Logs symbols of the tables that their contexts select.
    pub(in crate::entropy) fn code_in_contexts(
        &mut self,
        kernel: Kernel,
        lanes: &mut Lanes,
        tables: &[[Entry; 256]],
        table_of: &[u8; 256],
        (symbols, contexts): (&[u8], &[u8]),
    ) -> Result<()> {
        let entry_of = table_of.map(|table| &tables[usize::from(table)]);
        self.extend(symbols.len(), TILE_LEN, |range, log| {
            for ((entry, &symbol), &context) in log.iter_mut().zip(&symbols[range.clone()]).zip(&contexts[range]) {
                *entry = entry_of[usize::from(context)][usize::from(symbol)];
            }
            lanes::forward(kernel, lanes, log)
        })
    }

    /// The steps logged so far.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Adds bytes as they are.
    pub(super) fn store(&mut self, bytes: impl IntoIterator<Item = u8>) -> Result<()> {
        let start = self.stored.len();
        self.stored.try_extend(bytes)?;
        self.parts.try_push(Part::Stored(start..self.stored.len()))
    }

    /// Appends the words and the stored bytes, for lanes that end on their present codes.
    pub(in crate::entropy) fn finish(&mut self, kernel: Kernel, lanes: &mut Lanes, out: &mut Vec<u8>) -> Result<()> {
        let mut end = self.len;
        for part in self.parts.iter_mut().rev() {
            if let Part::Words(range) = part {
                *range = lanes::backward(kernel, lanes, &mut self.steps, range.clone(), end)..end;
                end = range.start;
            }
        }
        out.try_reserve(4 * (self.len - end) + self.stored.len())?;
        for part in &self.parts {
            out.extend_from_slice(match part {
                Part::Words(range) => bytemuck::cast_slice(&self.steps[range.clone()]),
                Part::Stored(range) => &self.stored[range.clone()],
            });
        }
        Ok(())
    }
}
