//! Streams on an adaptive binary coder, for blocks too small to pay for tables.
//!
//! A symbol is eight decisions, highest bit first, so like symbols share what they learn. That is several times slower
//! than the lanes, but it has no tables to send or build.

use alloc::vec::Vec;

use super::decode::Source;
use crate::buffer::Grow;
use crate::coder::{Cacm87, Decoder, Encoder};
use crate::model::{Ladder, Model};
use crate::{Damage, Error, Result};

/// The cycles that a symbol takes to decode.
pub(super) const SYMBOL_CYCLES: u64 = 130;

/// A decision for each string of up to seven bits, found by the bits with a one before them.
type Tree = [Ladder<62>; 256];

/// Appends `streams`, then `raw`.
pub(super) fn encode(streams: &[&[u8]], raw: &[u8], out: &mut Vec<u8>) -> Result<()> {
    // A model that learns codes no data much worse than as it is.
    out.try_reserve(2 * streams.iter().map(|symbols| symbols.len()).sum::<usize>() + 16)?;
    let mut coder = Encoder::<Cacm87>::appending_to(core::mem::take(out));
    for symbols in streams {
        let mut tree: Tree = [Ladder::new(); _];
        for path in symbols.iter().map(|&symbol| usize::from(symbol) | 0x100) {
            for below in (0..8).rev() {
                tree[path >> below >> 1].encode(&mut coder, path >> below & 1 == 1).expect("both outcomes have odds");
            }
        }
    }
    *out = coder.finish();
    out.try_append(raw)
}

/// Reads what [`encode`] wrote.
pub(super) struct Reader<'a> {
    coder: Decoder<'a, Cacm87>,
    src: &'a [u8],
}

/// The payload's length is known, so a code that is cut short is damage too.
fn damaged(_: Error) -> Error {
    Damage::Code.into()
}

impl<'a> Reader<'a> {
    pub(super) fn open(src: &'a [u8]) -> Result<Self> {
        Ok(Self { coder: Decoder::new(src).map_err(damaged)?, src })
    }
}

impl Source for Reader<'_> {
    fn read_stream(&mut self, _has_contexts: bool, buffer: &mut [u8]) -> Result<()> {
        let (mut tree, mut coder): (Tree, _) = ([Ladder::new(); _], self.coder.clone());
        for symbol in buffer {
            let mut path = 1u8;
            for _ in 0..8 {
                path = path << 1 | u8::from(tree[usize::from(path)].decode(&mut coder).map_err(damaged)?);
            }
            *symbol = path;
        }
        self.coder = coder;
        Ok(())
    }

    fn read_raw(self, raw: &mut [u8]) -> Result<()> {
        let rest = &self.src[self.coder.finish().map_err(damaged)?..];
        if rest.len() != raw.len() {
            return Err(Damage::Code.into());
        }
        raw.copy_from_slice(rest);
        Ok(())
    }
}
