//! Turns a parse into symbol streams.

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::lz::{LEN, LONG, MIN_MATCH, NEW_SLOT, OffsetCode, PADDING, RUN, SLOT, Selection, select};

use super::sequence::{Parse, token};
use crate::Result;
use crate::buffer::room;
use crate::entropy::encode::{Contexts, Stream};
use crate::lz::format::lengths::Lengths;
use crate::lz::format::{Kind, LiteralCode, LiteralContext};

/// Literals are gathered this many at a time.
const STEP: usize = 16;

/// A stream in a buffer that only grows, so that it can be written ahead of its end with no branch.
#[derive(Debug, Default)]
struct Buffer {
    bytes: Vec<u8>,
    len: usize,
}

impl Buffer {
    /// Room for `len` symbols and padding.
    fn room(&mut self, len: usize) -> Result<&mut [u8]> {
        room(&mut self.bytes, len + PADDING)
    }

    fn symbols(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    fn fill_selected(&mut self, kernel: Kernel, selection: Selection, src: &[u8]) -> Result<()> {
        self.len = select(kernel, selection, src, self.room(src.len())?).expect("there is room for every symbol");
        Ok(())
    }
}

/// The streams of one block.
#[derive(Debug, Default)]
pub(super) struct Streams {
    /// By [`Kind`].
    symbols: [Buffer; Kind::ALL.len()],
    contexts: [Buffer; Kind::ALL.len()],
    raw: Buffer,
    /// The long runs, then the long lengths.
    long: Vec<u32>,
    long_runs: usize,
    /// The hinted breaks, as places in the literals.
    literal_breaks: Vec<u32>,
    literal_context: Option<LiteralContext>,
}

impl Streams {
    /// Fills every stream but the literals.
    pub(super) fn put_sequences(&mut self, kernel: Kernel, parse: Parse, code: OffsetCode) -> Result<()> {
        let count = parse.sequences.len();
        let [sequence_streams @ .., _literals] = &mut self.symbols;
        let [tokens, runs, lens, offsets, remainders] = sequence_streams.each_mut().map(|buffer| buffer.room(count));
        let (tokens, runs, lens, offsets, remainders) = (tokens?, runs?, lens?, offsets?, remainders?);
        let raw = self.raw.room(4 * count)?;
        let (mut run_count, mut len_count, mut offset_count, mut new_count) = (0, 0, 0, 0);
        let (mut pending, mut pending_bits, mut raw_len) = (0u64, 0, 0);
        for (sequence, place) in parse.sequences.iter().zip(tokens) {
            let (run, len, slot) = (sequence.run, sequence.len - MIN_MATCH as u32, sequence.slot);
            *place = token(run as usize, sequence.len as usize, slot);
            runs[run_count] = run.min(LONG.into()) as u8;
            run_count += usize::from(run >= RUN.max().into());
            lens[len_count] = len.min(LONG.into()) as u8;
            len_count += usize::from(len >= LEN.max().into());

            // A recent offset passes for the least of new ones, which has class zero and no raw bits.
            let is_new = slot == NEW_SLOT;
            let (quotient, remainder) = code.divide(core::hint::select_unpredictable(is_new, sequence.offset, 1));
            let (class, bits) = code.classify(quotient);
            offsets[offset_count] = slot + class as u8;
            offset_count += usize::from(slot >= SLOT.max());
            remainders[new_count] = remainder as u8;
            new_count += usize::from(is_new);
            pending |= u64::from(quotient & ((1 << bits) - 1)) << pending_bits;
            pending_bits += bits as usize;
            raw[raw_len..raw_len + 8].copy_from_slice(&pending.to_le_bytes());
            (pending, raw_len, pending_bits) =
                (pending >> (pending_bits & !7), raw_len + pending_bits / 8, pending_bits % 8);
        }
        self.raw.len = raw_len + pending_bits.div_ceil(8);
        let lens = [count, run_count, len_count, offset_count, if code.scale > 1 { new_count } else { 0 }];
        self.symbols.iter_mut().zip(lens).for_each(|(buffer, len)| buffer.len = len);

        self.long.clear();
        self.long.extend(parse.sequences.iter().filter_map(|sequence| sequence.run.checked_sub(LONG.into())));
        self.long_runs = self.long.len();
        let least = u32::from(LONG) + MIN_MATCH as u32;
        self.long.extend(parse.sequences.iter().filter_map(|sequence| sequence.len.checked_sub(least)));

        let [tokens, _, _, offsets, ..] = self.symbols.each_ref().map(Buffer::symbols);
        for (kind, field) in [(Kind::Run, RUN), (Kind::Len, LEN), (Kind::Offset, SLOT)] {
            self.contexts[kind as usize].fill_selected(kernel, Selection::escapes(field), tokens)?;
        }
        self.contexts[Kind::Remainder as usize].fill_selected(kernel, Selection::NEW_OFFSETS, offsets)
    }

    /// Fills the literals, after [`Streams::put_sequences`] for the same parse.
    pub(super) fn put_literals(
        &mut self,
        kernel: Kernel,
        parse: Parse,
        code: LiteralCode,
        mut breaks: &[u32],
    ) -> Result<()> {
        let [tokens, runs, lens, .., literals] = &mut self.symbols;
        let (room, window) = (literals.room(parse.len())?, parse.window);
        let mut count = 0;
        self.literal_breaks.clear();
        parse.for_each_run(|run, offset| {
            while let Some((&next, later)) = breaks.split_first().filter(|(next, _)| (**next as usize) < run.end) {
                let place = (count + (next as usize).saturating_sub(run.start)) as u32;
                if place > self.literal_breaks.last().copied().unwrap_or(0) {
                    self.literal_breaks.push(place);
                }
                breaks = later;
            }
            let len = if run.len() <= STEP && run.start + STEP <= window.len() { STEP } else { 0 };
            let mut gather = |len: usize| {
                let (room, bytes) = (&mut room[count..][..len], &window[run.start..][..len]);
                if code.difference && offset > 0 {
                    let pairs = bytes.iter().zip(&window[run.start - offset..][..len]);
                    room.iter_mut().zip(pairs).for_each(|(symbol, (byte, base))| *symbol = byte.wrapping_sub(*base));
                } else {
                    room.copy_from_slice(bytes);
                }
            };
            if len == STEP {
                gather(STEP)
            } else {
                gather(run.len())
            }
            count += run.len();
        });
        literals.len = count;
        self.literal_breaks.retain(|&place| (place as usize) < count);
        self.literal_context = Some(code.context);

        if let LiteralContext::Position(stride) = code.context {
            let (long_runs, long_lens) = self.long.split_at(self.long_runs);
            let lengths =
                Lengths { tokens: tokens.symbols(), runs: &runs.bytes, lens: &lens.bytes, long_runs, long_lens };
            let contexts = &mut self.contexts[Kind::Literal as usize];
            lengths.place_literals(kernel, stride, contexts.room(count)?, count).expect("the runs are the parse's own");
            contexts.len = count;
        }
        Ok(())
    }

    pub(super) fn stream(&self, kind: Kind) -> Stream<'_> {
        let symbols = self.symbols[kind as usize].symbols();
        let contexts = match (kind, self.literal_context) {
            (Kind::Token, _) | (Kind::Literal, Some(LiteralContext::Previous)) => Contexts::Previous,
            (Kind::Literal, Some(LiteralContext::None) | None) => Contexts::None,
            _ => Contexts::Given(self.contexts[kind as usize].symbols()),
        };
        Stream { symbols, contexts, breaks: if kind == Kind::Literal { &self.literal_breaks } else { &[] } }
    }

    /// Every stream. To spare the search for clusters, the tokens get contexts only if there are `least` of them, and
    /// the streams that gain less only if there are four times as many.
    pub(super) fn all(&self, least: usize) -> [Stream<'_>; Kind::ALL.len()] {
        Kind::ALL.map(|kind| {
            let stream = self.stream(kind);
            let least = match kind {
                Kind::Literal => 0,
                Kind::Token => least,
                _ => 4 * least,
            };
            if stream.symbols.len() < least { Stream { contexts: Contexts::None, ..stream } } else { stream }
        })
    }

    pub(super) fn raw(&self) -> &[u8] {
        self.raw.symbols()
    }

    pub(super) fn long_lengths(&self) -> &[u32] {
        &self.long
    }

    /// The symbols and raw bytes that the decoder must hold.
    pub(super) fn total_len(&self) -> usize {
        self.symbols.iter().map(|buffer| buffer.len).sum::<usize>() + self.raw.len
    }
}
