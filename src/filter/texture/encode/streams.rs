//! The streams of a block's heads and tails, which either coding fills.

use alloc::vec::Vec;
use core::ops::Range;

use crate::Result;
use crate::buffer::Grow;
use crate::entropy::encode::{Contexts, Stream};
use crate::filter::texture::format::Format;
use crate::filter::texture::format::classes::{Classes, Routes};
use crate::tuning::Tuning;

/// A block's units, sorted into parts just as the decoder will.
#[derive(Clone, Copy)]
pub(super) struct Job<'a, const U: usize> {
    pub(super) tuning: Tuning,
    pub(super) format: Format,
    pub(super) classes: &'a Classes<'a>,
    pub(super) routes: &'a Routes<'a>,
    pub(super) units: &'a [[u8; U]],
}

/// The contexts that a stream is offered.
#[derive(Clone, Copy, Debug)]
pub(super) enum Model {
    Alone,
    Previous,
    Given,
    InSteps,
}

/// Where one stream lies in [`Streams`].
#[derive(Debug)]
pub(super) struct Span {
    /// Its number among those of its side.
    pub(super) number: u8,
    pub(super) symbols: Range<usize>,
    pub(super) breaks: Range<usize>,
    pub(super) model: Model,
}

/// The streams, and what the header says about them.
#[derive(Debug, Default)]
pub(super) struct Streams {
    pub(super) spans: Vec<Span>,
    pub(super) symbols: Vec<u8>,
    /// Beside `symbols`.
    pub(super) contexts: Vec<u8>,
    pub(super) breaks: Vec<u32>,
    pub(super) predictors: Vec<u8>,
    /// A bit for each family of tails that comes in waves, or is read as grids.
    pub(super) tail_flags: u32,
    /// Whether some endpoints of the byte coding are left apart. Only then does one channel say enough more about the
    /// next to pay for contexts.
    pub(super) is_drawn: bool,
    /// The planes of one part, and a copy for trying its pairs as means and differences.
    pub(super) part: Vec<u8>,
    pub(super) lifted: Vec<u8>,
    /// The time to build units from the streams.
    pub(super) cycles: u64,
}

impl Streams {
    pub(super) fn clear(&mut self) {
        self.spans.clear();
        self.breaks.clear();
        [&mut self.symbols, &mut self.contexts, &mut self.predictors].into_iter().for_each(Vec::clear);
        (self.cycles, self.is_drawn) = (0, false);
    }

    /// Makes room for `len` more symbols, and returns where they start.
    pub(super) fn grow(&mut self, len: usize) -> Result<usize> {
        let base = self.symbols.len();
        self.symbols.try_resize(base + len, 0)?;
        self.contexts.try_resize(base + len, 0)?;
        Ok(base)
    }

    pub(super) fn stream(&self, span: &Span) -> Stream<'_> {
        let given = &self.contexts[span.symbols.clone()];
        let contexts = match span.model {
            Model::Alone => Contexts::None,
            Model::Previous => Contexts::Previous,
            Model::Given => Contexts::Given(given),
            Model::InSteps => Contexts::InSteps(given),
        };
        Stream { symbols: &self.symbols[span.symbols.clone()], contexts, breaks: &self.breaks[span.breaks.clone()] }
    }
}
