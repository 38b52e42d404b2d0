//! A bundle: several symbol streams that run through one set of lanes, and raw bytes that ride in its final states.

use alloc::vec::Vec;

use recip_kernels::Kernel;

use crate::bytes::ByteReader;
use crate::cost::Tuning;
use crate::scratch::Scratch;
use crate::{Damage, Result};

/// The scratch that a [`BundleReader`] takes for streams of at most `len` symbols each. At most 288 KiB.
pub(crate) const fn bundle_scratch_size(_len: usize) -> usize {
    288 << 10
}

/// What may select a symbol's table. The encoder uses a context only where it pays.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Contexts<'a> {
    /// Nothing: order-0 tables.
    None,
    /// The previous symbol of the stream.
    Previous,
    /// The position in the stream, modulo this stride of at most 256.
    Position(usize),
    /// One byte for each symbol, which the decoder knows before it reads the stream.
    Given(&'a [u8]),
}

/// Symbols to encode. Their number is not stored: the decoder must know it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream<'a> {
    pub(crate) symbols: &'a [u8],
    pub(crate) contexts: Contexts<'a>,
    /// Ascending positions at which the statistics probably change.
    pub(crate) breaks: &'a [u32],
}

impl<'a> Stream<'a> {
    pub(crate) fn new(symbols: &'a [u8]) -> Self {
        Self { symbols, contexts: Contexts::None, breaks: &[] }
    }
}

/// Encodes bundles, and keeps its buffers from one to the next.
#[derive(Debug, Default)]
pub(crate) struct BundleWriter {}

impl BundleWriter {
    /// Appends a bundle to `out`. It does not delimit itself. Returns an estimate of the cycles that it takes to decode.
    pub(crate) fn encode(
        &mut self,
        _kernel: Kernel,
        _tuning: Tuning,
        streams: &[Stream],
        raw: &[u8],
        out: &mut Vec<u8>,
    ) -> u64 {
        streams.iter().for_each(|stream| out.extend(stream.symbols));
        out.extend(raw);
        0
    }
}

/// Decodes the streams of one bundle, in the order in which they were given.
pub(crate) struct BundleReader<'a> {
    src: ByteReader<'a>,
}

impl<'a> BundleReader<'a> {
    /// Opens the bundle that is the whole of `src`.
    pub(crate) fn open(_kernel: Kernel, src: &'a [u8], _scratch: Scratch<'a>) -> Result<Self> {
        Ok(Self { src: ByteReader::new(src) })
    }

    /// Fills `dst` with the next stream, which was not encoded with [`Contexts::Given`].
    pub(crate) fn read(&mut self, dst: &mut [u8]) -> Result<()> {
        dst.copy_from_slice(self.src.take(dst.len())?);
        Ok(())
    }

    /// Replaces the [`Contexts::Given`] in `buffer` with the symbols of the next stream.
    pub(crate) fn read_over_contexts(&mut self, buffer: &mut [u8]) -> Result<()> {
        self.read(buffer)
    }

    /// Checks the end of the lanes and fills `raw` with the raw bytes, whose number the decoder must know.
    pub(crate) fn finish(mut self, raw: &mut [u8]) -> Result<()> {
        self.read(raw)?;
        if self.src.rest().is_empty() { Ok(()) } else { Err(Damage::Code.into()) }
    }
}
