//! Decoding bundles, and payloads of them.

use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lanes::{
    self, CDF_TOTAL, ContextSlots, Entry, FEW_LANES, Fault, Lanes, Lookup, MAX_LANES, Order, SLOT_SLACK,
};

use super::format::adaptive::{self, Weights};
use super::format::context_map::read_map;
use super::format::final_states::unload_final_states;
pub(crate) use super::format::prepared::PreparedTables;
use super::format::prepared::lane_segments;
use super::format::rungs::TableSpace;
use super::format::segments::take_segments;
use super::format::{MAX_DISTANCE, MIN_PIECE_LEN, piece_kind, position_pattern, predefined, slot_limit, stream_kind};
use crate::bits::{BitReader, width};
use crate::format::{Decoding, Version};
use crate::progress::Reach;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Damage, Error, ErrorKind, Result};

/// Lanes that each hold a segment are decoded this many rows at a time, then turned into their segments.
const TILE_ROWS: usize = 128;
/// Fewer rows of a prepared stream are turned symbol by symbol.
const MIN_TRANSPOSED_ROWS: usize = 32;
const TILE_SPACE: usize = (MAX_DISTANCE + TILE_ROWS) * MAX_LANES;

/// The scratch that a [`BundleReader`] takes for streams of at most `len` symbols each. At most 288 KiB.
pub(crate) const fn bundle_scratch_size(len: usize) -> usize {
    let in_contexts = size_of::<Entry>() * (slot_limit(len) + SLOT_SLACK) + TILE_SPACE;
    let adapting =
        size_of::<Entry>() * Lookup::SPACE + adaptive::BATCH_LEN + size_of::<Weights>() * adaptive::max_stride(len);
    3 * SCRATCH_ALIGN + if in_contexts > adapting { in_contexts } else { adapting }
}

/// The scratch that [`decode_payload`] takes for at most `len` bytes.
pub(crate) const fn payload_scratch_size(len: usize) -> usize {
    bundle_scratch_size(len)
}

/// Decodes the payload that is the whole of `src` into the whole of `dst`.
pub(crate) fn decode_payload(
    decoding: Decoding,
    src: &[u8],
    dst: &mut [u8],
    mut scratch: Scratch,
    reach: Reach,
) -> Result<()> {
    let mut done = 0;
    take_segments(src, dst, |bundle, segment| {
        decode_lone_stream(decoding, bundle, segment, scratch.lend())?;
        done += segment.len();
        reach(done)
    })
}

/// Decodes the whole of `dst` from a bundle of one stream and no raw bytes.
pub(crate) fn decode_lone_stream(
    decoding: Decoding,
    bundle: &[u8],
    dst: &mut [u8],
    mut scratch: Scratch,
) -> Result<()> {
    let mut bundle = BundleReader::open(decoding, bundle, scratch.lend())?;
    bundle.read(dst)?;
    bundle.finish(&mut [])
}

/// See [`BundleReader::read_in_steps`].
type NextStep<'a> = &'a mut dyn FnMut(&mut [u8]) -> Option<Range<usize>>;

/// Decodes the streams of one bundle, in the order in which they were given.
pub(crate) struct BundleReader<'a> {
    kernel: Kernel,
    version: Version,
    lanes: Lanes,
    /// The forward bytes not yet read, with all the header after them.
    words: &'a [u8],
    header: BitReader<'a>,
    scratch: Scratch<'a>,
}

impl<'a> BundleReader<'a> {
    /// Opens the bundle that is the whole of `src`.
    #[inline(always)]
    pub(crate) fn open(Decoding { kernel, version }: Decoding, src: &'a [u8], scratch: Scratch<'a>) -> Result<Self> {
        let mut header = BitReader::new(src);
        let log2_count = header.get(3);
        header.bytes_used()?;
        Ok(Self { kernel, version, lanes: Lanes::new(log2_count), words: src, header, scratch })
    }

    /// Fills `dst` with the next stream, which has no given contexts.
    pub(crate) fn read(&mut self, dst: &mut [u8]) -> Result<()> {
        self.read_stream(dst, false)
    }

    /// Replaces the given contexts in `buffer` with the symbols of the next stream.
    pub(crate) fn read_over_contexts(&mut self, buffer: &mut [u8]) -> Result<()> {
        self.read_stream(buffer, true)
    }

    /// Fills `buffer` with the next stream, which is not empty, under a dictionary's `tables`. With `has_contexts` the
    /// buffer holds them, and otherwise each symbol's is the one before.
    pub(crate) fn read_prepared(
        &mut self,
        tables: &PreparedTables,
        has_contexts: bool,
        buffer: &mut [u8],
    ) -> Result<()> {
        let Self { kernel, lanes, words, scratch, .. } = self;
        if lanes.count() <= FEW_LANES {
            let order = if has_contexts { Order::Given } else { Order::Segments };
            lanes::decode_few(*kernel, lanes, words, &tables.slots(), order, buffer).map_err(lane_error)?;
        } else if has_contexts {
            lanes::decode_in_contexts(*kernel, lanes, words, &tables.slots(), buffer, 0).map_err(lane_error)?;
        } else {
            let count = lanes.count();
            let rows = scratch.lend().take(count + buffer.len())?;
            rows[..count].fill(0);
            lanes::decode_in_contexts(*kernel, lanes, words, &tables.slots(), rows, count).map_err(lane_error)?;
            // Many whole rows are turned as one matrix. Its lanes then move up, last first, to make room for the last row.
            let (whole, tiled) = (buffer.len() / count, buffer.len() / count >= MIN_TRANSPOSED_ROWS);
            if tiled {
                recip_kernels::symbols::transpose(*kernel, &rows[count..], count, buffer, whole, whole, count);
            }
            for (lane, segment) in lane_segments(buffer.len(), count).enumerate().rev() {
                let done = if tiled { whole } else { 0 };
                if tiled {
                    buffer.copy_within(lane * whole..(lane + 1) * whole, segment.start);
                }
                let mut at = done * count + lane;
                for symbol in &mut buffer[segment.start + done..segment.end] {
                    at += count;
                    *symbol = rows[at];
                }
            }
        }
        replace_escapes(buffer, tables.escape, words)
    }

    /// Reads the next stream, which has `len` symbols and [needs its contexts](Self::needs_contexts), step by step.
    /// `next_step` puts a step's contexts in `buffer` and says where. The step's symbols then replace them.
    pub(crate) fn read_in_steps(&mut self, len: usize, buffer: &mut [u8], next_step: NextStep) -> Result<()> {
        let Self { kernel, lanes, words, header, scratch, .. } = self;
        header.skip(stream_kind::GIVEN + 1);
        header.bytes_used()?;
        let mut table_of = [0; 256];
        let (slots, shift) = read_context_tables(*kernel, header, len, &mut table_of, &mut scratch.lend())?;
        let slots = ContextSlots::new(slots, shift, &table_of);
        while let Some(step) = next_step(buffer) {
            lanes::decode_in_contexts(*kernel, lanes, words, &slots, &mut buffer[step], 0).map_err(lane_error)?;
        }
        Ok(())
    }

    /// Whether the next stream, if it is not empty, uses its given contexts. If not, they need not be made.
    pub(crate) fn needs_contexts(&self) -> bool {
        self.header.peek().trailing_zeros() == stream_kind::GIVEN
    }

    /// Checks the end of the lanes and fills `raw` with the raw bytes, whose number the decoder must know.
    pub(crate) fn finish(&mut self, raw: &mut [u8]) -> Result<()> {
        let rest = unload_final_states(&self.lanes, raw)?;
        rest.copy_from_slice(take(&mut self.words, rest.len())?);
        match self.words.len().checked_sub(self.header.bytes_used()?) {
            None => Err(ErrorKind::Truncated.into()),
            Some(0) if self.header.padding_is_zero() => Ok(()),
            Some(_) => Err(Damage::Code.into()),
        }
    }

    fn read_stream(&mut self, dst: &mut [u8], has_contexts: bool) -> Result<()> {
        if dst.is_empty() {
            return Ok(());
        }
        let last_kind = if self.version >= Version::V2 { stream_kind::PREDEFINED } else { stream_kind::ADAPTIVE };
        let kind = self.header.peek().trailing_zeros().min(last_kind + 1);
        self.header.skip(kind + 1);
        self.header.bytes_used()?;
        match kind {
            stream_kind::PIECES => self.read_pieces(dst, false),
            stream_kind::PREDEFINED if kind <= last_kind => self.read_pieces(dst, true),
            stream_kind::GIVEN if has_contexts => self.read_in_contexts(dst, 0),
            stream_kind::GIVEN => Err(Damage::Table.into()),
            stream_kind::EARLIER => {
                let distance = self.header.get(4) as usize + 1;
                self.read_in_contexts(dst, distance)
            }
            stream_kind::POSITION => {
                position_pattern(dst, self.header.get(8) as usize + 1);
                self.read_in_contexts(dst, 0)
            }
            stream_kind::ADAPTIVE => self.read_adaptive(dst),
            _ => Err(Error::unsupported("stream kind", kind)),
        }
    }

    #[inline(never)]
    fn read_pieces(&mut self, mut dst: &mut [u8], may_be_predefined: bool) -> Result<()> {
        let Self { kernel, lanes, words, header, scratch, .. } = self;
        let mut scratch = scratch.lend();
        let (slots, listed) = (scratch.take(Lookup::SPACE)?, &mut scratch.take(1)?[0]);
        let mut decode = |table: &[Entry], words: &mut &[u8], dst: &mut [u8]| -> Result<()> {
            let lookup = Lookup::new(*kernel, lanes.count(), table, slots);
            lanes::decode(lanes, words, &lookup, dst).map_err(lane_error)
        };
        while !dst.is_empty() {
            let mut len = dst.len();
            if header.get(1) == 0 {
                len = header.get(width(len)) as usize;
                if !(MIN_PIECE_LEN..dst.len()).contains(&len) {
                    return Err(Damage::Table.into());
                }
            }
            let piece;
            (piece, dst) = dst.split_at_mut(len);
            if may_be_predefined && header.get(1) == 1 {
                let index = header.get(predefined::INDEX_BITS) as usize;
                decode(predefined::table(index, listed), words, piece)?;
                replace_escapes(piece, predefined::escape(index), words)?;
                continue;
            }
            match header.get(2) {
                piece_kind::STORED => piece.copy_from_slice(take(words, len)?),
                piece_kind::RUN => piece.fill(header.get(8) as u8),
                piece_kind::TABLE => decode(TableSpace::new().read(header, 0)?, words, piece)?,
                _pairs => {
                    let (mut space, mut symbols) = (TableSpace::new(), [0; 16]);
                    let members = space.read_alphabet(header)?;
                    symbols.get_mut(..members.len()).ok_or(Damage::Table)?.copy_from_slice(members);
                    decode(space.read(header, 0)?, words, &mut piece[len / 2..])?;
                    recip_kernels::symbols::unpack_pairs(*kernel, &symbols, piece);
                }
            }
        }
        Ok(())
    }

    /// With `distance` zero, `dst` holds the contexts.
    #[inline(never)]
    fn read_in_contexts(&mut self, dst: &mut [u8], distance: usize) -> Result<()> {
        let Self { kernel, lanes, words, header, scratch, .. } = self;
        let (kernel, mut scratch, mut table_of) = (*kernel, scratch.lend(), [0; 256]);
        let (slots, shift) = read_context_tables(kernel, header, dst.len(), &mut table_of, &mut scratch)?;
        let slots = ContextSlots::new(slots, shift, &table_of);
        if distance == 0 {
            return lanes::decode_in_contexts(kernel, lanes, words, &slots, dst, 0).map_err(lane_error);
        }

        let count = lanes.count();
        let (above, rows) = (distance * count, dst.len() / count);
        let tile = scratch.take(above + TILE_ROWS * count)?;
        tile[..above].fill(0);
        for row in (0..rows).step_by(TILE_ROWS) {
            let len = (rows - row).min(TILE_ROWS) * count;
            lanes::decode_in_contexts(kernel, lanes, words, &slots, &mut tile[..above + len], above)
                .map_err(lane_error)?;
            recip_kernels::symbols::transpose(kernel, &tile[above..], count, &mut dst[row..], rows, len / count, count);
            tile.copy_within(len..len + above, 0);
        }
        let last = &mut dst[rows * count..];
        last.copy_from_slice(&tile[..last.len()]);
        lanes::decode_in_contexts(kernel, lanes, words, &slots, last, 0).map_err(lane_error)
    }

    #[inline(never)]
    fn read_adaptive(&mut self, dst: &mut [u8]) -> Result<()> {
        let stride = self.header.get(4) as usize + 1;
        if stride > adaptive::max_stride(dst.len()) {
            return Err(Damage::Table.into());
        }
        let mut scratch = self.scratch.lend();
        let (space, buffer) = (scratch.take(Lookup::SPACE)?, scratch.take(adaptive::BATCH_LEN)?);
        let models: &mut [Weights] = scratch.take(stride)?;
        bytemuck::fill_zeroes(models);
        let mut table = [Entry::default(); 256];
        for group in adaptive::groups(dst.len(), stride) {
            let group = &mut dst[group];
            for (phase, weights) in models.iter_mut().enumerate().take(group.len()) {
                let batch = &mut buffer[..(group.len() - phase).div_ceil(stride)];
                let (table, escape) = adaptive::build_table(weights, &mut table);
                let lookup = Lookup::new(self.kernel, self.lanes.count(), table, space);
                lanes::decode(&mut self.lanes, &mut self.words, &lookup, batch).map_err(lane_error)?;
                if let Some(escape) = escape {
                    replace_escapes(batch, escape, &mut self.words)?;
                }
                adaptive::learn(weights, batch);
                if stride == 1 {
                    group.copy_from_slice(batch);
                } else {
                    batch.iter().enumerate().for_each(|(i, &symbol)| group[phase + i * stride] = symbol);
                }
            }
        }
        Ok(())
    }
}

/// Reads the tables for `len` symbols with contexts. Fills `table_of`, and returns the slots and their shift.
fn read_context_tables<'s>(
    kernel: Kernel,
    header: &mut BitReader,
    len: usize,
    table_of: &mut [u8; 256],
    scratch: &mut Scratch<'s>,
) -> Result<(&'s [Entry], u32)> {
    let shift = header.get(2);
    let tables = read_map(header, table_of)?;
    let size = (CDF_TOTAL >> shift) as usize;
    if tables * size > slot_limit(len) {
        return Err(Damage::Table.into());
    }
    let slots = scratch.take(tables * size + SLOT_SLACK)?;
    let mut space = TableSpace::new();
    for start in (0..tables * size).step_by(size) {
        lanes::fill_slots(kernel, space.read(header, shift)?, shift, &mut slots[start..]);
    }
    Ok((slots, shift))
}

/// Replaces each `escape` with the next of the forward bytes.
fn replace_escapes(batch: &mut [u8], escape: u8, words: &mut &[u8]) -> Result<()> {
    const GROUP: usize = 16;
    for start in (0..batch.len()).step_by(GROUP) {
        // The last group overlaps the one before, if there is one.
        let first = start.min(batch.len().saturating_sub(GROUP));
        let mut escapes = match batch[first..].first_chunk::<GROUP>() {
            Some(&group) => recip_kernels::lz::equal_bytes(group, escape) >> (start - first),
            None => batch.iter().rfold(0, |bits, &symbol| bits << 1 | u32::from(symbol == escape)),
        };
        while escapes != 0 {
            batch[start + escapes.trailing_zeros() as usize] = take(words, 1)?[0];
            escapes &= escapes - 1;
        }
    }
    Ok(())
}

fn take<'a>(words: &mut &'a [u8], len: usize) -> Result<&'a [u8]> {
    words.split_off(..len).ok_or(ErrorKind::Truncated.into())
}

/// The error for a fault in the lanes. Not a `From`, which would make the kernels' type part of the public API.
pub(super) fn lane_error(fault: Fault) -> Error {
    match fault {
        Fault::Truncated => ErrorKind::Truncated.into(),
        Fault::OutOfRange => Damage::Code.into(),
    }
}
