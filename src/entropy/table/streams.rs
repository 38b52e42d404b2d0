//! Coding symbols under a [`Table`].

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::float_env;
use recip_kernels::lanes::{self, ContextSlots, Entry, Lanes, Lookup};

use super::Table;
use crate::buffer::Grow;
use crate::bytes::ByteReader;
use crate::entropy::Coder;
use crate::entropy::decode::lane_error;
use crate::entropy::encode::choose_lanes;
use crate::entropy::format::final_states::{load_final_states, unload_final_states};
use crate::entropy::format::segments::{SHORT_SEGMENTS, put_segments, take_segments};
use crate::tuning::Tuning;
use crate::{Damage, Error, ErrorKind, Result};

impl Coder {
    /// Appends `symbols` to `out`, coded with `table`; if that has contexts, in context 0.
    ///
    /// # Errors
    ///
    /// If a symbol has no probability, or memory is refused. `out` is then as it was.
    pub fn encode_symbols(&mut self, table: &Table, symbols: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.encode_with(table, symbols, None, out)
    }

    /// Appends `symbols` to `out`, each coded with `table` in its own of `contexts`.
    ///
    /// # Errors
    ///
    /// If the lengths differ, or a symbol has no probability in its context, or memory is refused. `out` is then as
    /// it was.
    pub fn encode_in_contexts(
        &mut self,
        table: &Table,
        contexts: &[u8],
        symbols: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        check_lengths(contexts, symbols)?;
        self.encode_with(table, symbols, Some(contexts), out)
    }

    /// Fills `dst` from the whole of `src`, which [`Coder::encode_symbols`] wrote for that many symbols.
    ///
    /// # Errors
    ///
    /// If `src` is cut short or is not such a stream. There is no checksum, so some damage gives wrong symbols instead.
    pub fn decode_symbols(&mut self, table: &Table, src: &[u8], dst: &mut [u8]) -> Result<()> {
        decode_with(src, dst, |lanes, words, dst| {
            let mut space = [Entry::default(); Lookup::SMALL_SPACE];
            let lookup = Lookup::with_slots(self.kernel, lanes.count(), &table.first, &table.slots, &mut space);
            lanes::decode(lanes, words, &lookup, dst)
        })
    }

    /// Fills `dst` from the whole of `src`, which [`Coder::encode_in_contexts`] wrote for these `contexts`.
    ///
    /// # Errors
    ///
    /// If the lengths differ, and as [`Coder::decode_symbols`].
    pub fn decode_in_contexts(&mut self, table: &Table, contexts: &[u8], src: &[u8], dst: &mut [u8]) -> Result<()> {
        check_lengths(contexts, dst)?;
        dst.copy_from_slice(contexts);
        let slots = ContextSlots::new(&table.slots, 0, &table.table_of);
        decode_with(src, dst, |lanes, words, dst| lanes::decode_in_contexts(self.kernel, lanes, words, &slots, dst, 0))
    }

    fn encode_with(&mut self, table: &Table, symbols: &[u8], contexts: Option<&[u8]>, out: &mut Vec<u8>) -> Result<()> {
        let (kernel, log, start) = (self.kernel, &mut self.writer.log, out.len());
        let put_segment = |range: Range<usize>, out: &mut Vec<u8>| {
            let log2_count = choose_lanes(range.len() as u64, 0, Tuning::of_given_table());
            let (mut lanes, symbols) = (Lanes::new(log2_count), &symbols[range.clone()]);
            log.start(symbols.len())?;
            match contexts {
                None => log.code_symbols(kernel, &mut lanes, &table.entry_of[0], symbols)?,
                Some(contexts) => {
                    let pairs = (symbols, &contexts[range]);
                    log.code_in_contexts(kernel, &mut lanes, &table.entry_of, &table.table_of, pairs)?;
                }
            }
            out.try_push(log2_count as u8)?;
            load_final_states(&mut lanes, &[]);
            log.finish(kernel, &mut lanes, out)
        };
        float_env::with_default(|| put_segments(symbols.len(), SHORT_SEGMENTS, out, put_segment))
            .inspect_err(|_| out.truncate(start))
    }
}

fn check_lengths(contexts: &[u8], symbols: &[u8]) -> Result<()> {
    if contexts.len() == symbols.len() {
        Ok(())
    } else {
        Err(ErrorKind::InvalidArgument("each symbol needs one context").into())
    }
}

fn decode_with(
    src: &[u8],
    dst: &mut [u8],
    decode: impl Fn(&mut Lanes, &mut &[u8], &mut [u8]) -> Result<(), lanes::Fault>,
) -> Result<()> {
    take_segments(src, dst, |src, dst| {
        let mut src = ByteReader::new(src);
        let log2_count = src.byte()?;
        if u32::from(log2_count) > lanes::MAX_LANES.ilog2() {
            return Err(Error::unsupported("lane count", log2_count));
        }
        let (mut lanes, mut words) = (Lanes::new(log2_count.into()), src.rest());
        float_env::with_default(|| decode(&mut lanes, &mut words, dst)).map_err(lane_error)?;
        unload_final_states(&lanes, &mut [])?;
        if words.is_empty() { Ok(()) } else { Err(Damage::Code.into()) }
    })
    .map_err(|error| error.ending_at(src.len()))
}
