//! Decoding a block in phases: every stream, then batches of sequences widened in vectors, then the copies.
//!
//! Offsets never wait for copied bytes, so the CPU already overlaps the loads of far sources. That is why no pass
//! prefetches them: one costs 3 to 7% on windows of 1 to 16 MiB, on a CPU with 32 MiB of cache.

mod adaptive;
mod history;

use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lz::{
    self as kernels, BATCH_LEN, BadSequence, Batch, Cursor, LEN, LONG, MIN_MATCH, NEW_SLOT, OffsetCode, OffsetParts,
    PADDING, RUN, SLOT, Selection,
};

pub(crate) use self::history::History;
use super::format::lengths::Lengths;
pub(crate) use super::format::prepared::Model;
use super::format::prepared::{has_given_contexts, read_header};
use super::format::{Coding, FIRST_OFFSETS, Kind, LiteralContext, max_symbols};
use crate::bytes::ByteReader;
use crate::entropy::decode::{BundleReader, bundle_scratch_size, decode_lone_stream};
use crate::format::Decoding;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Damage, Error, Result};

/// Each long length stands for at least this many bytes of the block.
const fn max_long_lengths(block_len: usize) -> usize {
    block_len / LONG as usize
}

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, its bundle's included. At most 736 KiB.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let own = max_symbols(len) + PADDING + 4 * max_long_lengths(len) + size_of::<Batch>() + 3 * SCRATCH_ALIGN;
    own + bundle_scratch_size(len)
}

/// Decodes the payload `src` into `window[start..]`. Matches may reach the start of `window`.
pub(crate) fn decode_block(
    decoding: Decoding,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    scratch: Scratch,
) -> Result<()> {
    decode_block_after(decoding, src, &[], window, start, scratch)
}

/// As [`decode_block`], with matches that may also reach `history`.
pub(crate) fn decode_block_after(
    decoding: Decoding,
    src: &[u8],
    history: &[u8],
    window: &mut [u8],
    start: usize,
    mut scratch: Scratch,
) -> Result<()> {
    let (kernel, len, mut src) = (decoding.kernel, window.len() - start, ByteReader::new(src));
    let sequences = src.length(len / MIN_MATCH)?;
    if sequences == 0 {
        return decode_lone_stream(decoding, src.rest(), &mut window[start..], scratch);
    }
    let (coding, long_lengths) = Coding::read(&mut src, len, scratch.take(max_long_lengths(len))?)?;
    let symbols = Symbols { kernel, bytes: scratch.take(max_symbols(len) + PADDING)?, len: 0 };
    let batch = &mut scratch.take(1)?[0];
    let streams = if coding.adaptive {
        Streams::read(adaptive::Reader::open(src.rest())?, symbols, coding, sequences, long_lengths, len)?
    } else {
        let mut bundle = BundleReader::open(decoding, src.rest(), scratch)?;
        Streams::read(&mut bundle, symbols, coding, sequences, long_lengths, len)?
    };
    streams.rebuild(kernel, coding, batch, history, window, start).map_err(|BadSequence| Damage::Sequence.into())
}

/// As [`decode_block_after`], for a block whose coding and tables are the dictionary's.
pub(crate) fn decode_prepared_block(
    decoding: Decoding,
    src: &[u8],
    history: History,
    window: &mut [u8],
    start: usize,
    mut scratch: Scratch,
) -> Result<()> {
    let (kernel, len, mut src) = (decoding.kernel, window.len() - start, ByteReader::new(src));
    let model = history.model.ok_or(Damage::Header)?;
    let (sequences, long_lengths) = read_header(&mut src, len, scratch.take(max_long_lengths(len))?)?;
    let symbols = Symbols { kernel, bytes: scratch.take(max_symbols(len) + PADDING)?, len: 0 };
    let batch = &mut scratch.take(1)?[0];
    let mut bundle = BundleReader::open(decoding, src.rest(), scratch)?;
    let streams = Streams::read((&mut bundle, model), symbols, model.coding, sequences, long_lengths, len)?;
    let rebuilt = streams.rebuild(kernel, model.coding, batch, history.content, window, start);
    rebuilt.map_err(|BadSequence| Damage::Sequence.into())
}

/// Where a block's streams come from.
trait Source {
    /// Fills `buffer` with the next stream. If the stream has given contexts, the buffer holds them.
    fn read_stream(&mut self, kind: Kind, has_contexts: bool, buffer: &mut [u8]) -> Result<()>;

    /// Fills `raw` with the raw bytes, and checks that nothing is left.
    fn read_raw(self, raw: &mut [u8]) -> Result<()>;
}

impl Source for &mut BundleReader<'_> {
    fn read_stream(&mut self, _kind: Kind, has_contexts: bool, buffer: &mut [u8]) -> Result<()> {
        if has_contexts { self.read_over_contexts(buffer) } else { self.read(buffer) }
    }

    fn read_raw(self, raw: &mut [u8]) -> Result<()> {
        self.finish(raw)
    }
}

impl Source for (&mut BundleReader<'_>, &Model) {
    fn read_stream(&mut self, kind: Kind, _has_contexts: bool, buffer: &mut [u8]) -> Result<()> {
        let (bundle, model) = self;
        bundle.read_prepared(&model.tables[kind as usize], has_given_contexts(model.coding, kind), buffer)
    }

    fn read_raw(self, raw: &mut [u8]) -> Result<()> {
        self.0.finish(raw)
    }
}

/// The streams read so far, end to end, so that each is the padding of the one before.
struct Symbols<'a> {
    kernel: Kernel,
    bytes: &'a mut [u8],
    len: usize,
}

impl Symbols<'_> {
    /// Claims room for a stream.
    fn claim(&mut self, len: usize) -> Result<Range<usize>> {
        if len > self.bytes.len() - PADDING - self.len {
            return Err(Damage::Sequence.into());
        }
        self.len += len;
        Ok(self.len - len..self.len)
    }

    /// Reads the stream at `place`, unless it is empty.
    fn read(&mut self, source: &mut impl Source, kind: Kind, has_contexts: bool, place: &Range<usize>) -> Result<()> {
        if place.is_empty() { Ok(()) } else { source.read_stream(kind, has_contexts, &mut self.bytes[place.clone()]) }
    }

    /// Reads a stream that has a symbol for each selected one of an earlier stream, which is its context.
    fn read_for(
        &mut self,
        source: &mut impl Source,
        kind: Kind,
        earlier: &Range<usize>,
        selection: Selection,
    ) -> Result<Range<usize>> {
        let (read, free) = self.bytes.split_at_mut(self.len);
        let len = kernels::select(self.kernel, selection, &read[earlier.clone()], free).ok_or(Damage::Sequence)?;
        let place = self.claim(len)?;
        self.read(source, kind, true, &place)?;
        Ok(place)
    }
}

/// The sum of `value` over `bytes`, in a form that compiles to vectors.
fn sum(bytes: &[u8], value: impl Fn(u8) -> u8) -> usize {
    bytes.chunks(256).map(|chunk| usize::from(chunk.iter().map(|&byte| u16::from(value(byte))).sum::<u16>())).sum()
}

/// The raw bytes that go with the offset symbols.
fn raw_len(code: OffsetCode, symbols: &[u8]) -> Result<usize> {
    if symbols.iter().fold(0, |max, &symbol| symbol.max(max)) >= NEW_SLOT + code.classes() as u8 {
        return Err(Damage::Sequence.into());
    }
    let bits = |mantissa: u8| move |symbol: u8| symbol.saturating_sub(NEW_SLOT + (1 << mantissa)) >> mantissa;
    // Vectors shift bytes only by constants.
    let bits = match code.mantissa {
        0 => sum(symbols, bits(0)),
        1 => sum(symbols, bits(1)),
        2 => sum(symbols, bits(2)),
        _ => sum(symbols, bits(3)),
    };
    Ok(bits.div_ceil(8))
}

/// A block's streams. Those that are read by whole vectors run on into whatever follows them.
struct Streams<'a> {
    lengths: Lengths<'a>,
    offsets: &'a [u8],
    remainders: Option<&'a [u8]>,
    literals: &'a [u8],
    literal_count: usize,
    raw: &'a [u8],
}

impl<'a> Streams<'a> {
    fn read(
        mut source: impl Source,
        mut symbols: Symbols<'a>,
        coding: Coding,
        sequences: usize,
        long_lengths: &'a [u32],
        block_len: usize,
    ) -> Result<Self> {
        let tokens = symbols.claim(sequences)?;
        symbols.read(&mut source, Kind::Token, false, &tokens)?;
        let runs = symbols.read_for(&mut source, Kind::Run, &tokens, Selection::escapes(RUN))?;
        let lens = symbols.read_for(&mut source, Kind::Len, &tokens, Selection::escapes(LEN))?;
        let offsets = symbols.read_for(&mut source, Kind::Offset, &tokens, Selection::escapes(SLOT))?;
        let remainders = match coding.offsets.scale {
            1 => None,
            _ => Some(symbols.read_for(&mut source, Kind::Remainder, &offsets, Selection::NEW_OFFSETS)?),
        };

        let stream = |place: &Range<usize>| &symbols.bytes[place.clone()];
        let [run_count, len_count] = [&runs, &lens].map(|place| sum(stream(place), |symbol| (symbol == LONG).into()));
        if run_count + len_count != long_lengths.len() {
            return Err(Damage::Sequence.into());
        }
        let (long_runs, long_lens) = long_lengths.split_at(run_count);
        let matched = MIN_MATCH * sequences + sum(stream(&tokens), |token| LEN.get(token))
            - usize::from(LEN.max()) * lens.len()
            + sum(stream(&lens), |symbol| symbol)
            + long_lens.iter().map(|&len| len as usize).sum::<usize>();
        let literal_count = block_len.checked_sub(matched).ok_or(Error::from(Damage::Sequence))?;
        let raw_len = raw_len(coding.offsets, stream(&offsets))?;

        let lengths_in = |bytes| Self::lengths(bytes, [&tokens, &runs, &lens], long_runs, long_lens);
        let literals = symbols.claim(literal_count)?;
        if let LiteralContext::Position(stride) = coding.literals.context {
            let (read, free) = symbols.bytes.split_at_mut(literals.start);
            Streams::lengths(read, [&tokens, &runs, &lens], long_runs, long_lens)
                .place_literals(symbols.kernel, stride, free, literal_count)
                .ok_or(Damage::Sequence)?;
        }
        symbols.read(&mut source, Kind::Literal, coding.literals.context != LiteralContext::None, &literals)?;
        let raw = symbols.claim(raw_len)?;
        source.read_raw(&mut symbols.bytes[raw.clone()])?;

        let bytes = &*symbols.bytes;
        Ok(Self {
            lengths: lengths_in(bytes),
            offsets: &bytes[offsets.start..],
            remainders: remainders.map(|place| &bytes[place.start..]),
            literals: &bytes[literals.start..literals.end + PADDING / 2],
            literal_count,
            raw: &bytes[raw.start..],
        })
    }

    fn lengths(
        bytes: &'a [u8],
        [tokens, runs, lens]: [&Range<usize>; 3],
        long_runs: &'a [u32],
        long_lens: &'a [u32],
    ) -> Lengths<'a> {
        Lengths {
            tokens: &bytes[tokens.clone()],
            runs: &bytes[runs.start..],
            lens: &bytes[lens.start..],
            long_runs,
            long_lens,
        }
    }

    /// Carries out the sequences, and copies the literals that are left.
    fn rebuild(
        mut self,
        kernel: Kernel,
        coding: Coding,
        batch: &mut Batch,
        history: &[u8],
        window: &mut [u8],
        start: usize,
    ) -> Result<(), BadSequence> {
        let literals = &self.literals[..self.literal_count];

        let mut classes = [0; BATCH_LEN + PADDING];
        let mut cursor =
            Cursor { sequence: 0, offset: 0, literal: 0, at: start, recent: FIRST_OFFSETS, difference: false };
        let mut bit = 0;
        while let Some(tokens) = self.lengths.next_batch(kernel, &mut batch.runs, &mut batch.lens) {
            let taken = kernels::expand(kernel, SLOT, tokens, self.offsets, &mut batch.slots);
            batch.len = tokens.len();
            batch.slots[..batch.len].iter_mut().for_each(|slot| *slot = NEW_SLOT.min(*slot));
            let symbols = self.offsets.split_off(..taken).ok_or(BadSequence)?;
            let count = kernels::select(kernel, Selection::NEW_OFFSETS, symbols, &mut classes).ok_or(BadSequence)?;
            let remainders = match &mut self.remainders {
                Some(remainders) => remainders.split_off(..count).ok_or(BadSequence)?,
                None => &[0; BATCH_LEN],
            };
            let parts =
                OffsetParts { code: coding.offsets, symbols: &classes[..count], remainders, raw: self.raw, bit };
            bit = kernels::join_offsets(kernel, parts, &mut batch.offsets);

            (cursor.sequence, cursor.offset) = (0, 0);
            if cursor.difference == coding.literals.difference {
                kernels::copy_ordinary(kernel, batch, self.literals, history, window, &mut cursor);
            }
            // With differences the first sequence of a block goes this way too, since its literals are plain.
            while cursor.sequence < batch.len {
                let (run, len) = self.lengths.complete(batch.runs[cursor.sequence], batch.lens[cursor.sequence]);
                history::copy_literals(kernel, run, literals, history, window, &mut cursor)?;
                history::copy_match(
                    len,
                    batch.slots[cursor.sequence],
                    batch.offsets[cursor.offset],
                    history,
                    window,
                    &mut cursor,
                )?;
                cursor.difference = coding.literals.difference;
                kernels::copy_ordinary(kernel, batch, self.literals, history, window, &mut cursor);
            }
        }
        let rest = literals.len().checked_sub(cursor.literal).ok_or(BadSequence)?;
        history::copy_literals(kernel, rest, literals, history, window, &mut cursor)
    }
}
