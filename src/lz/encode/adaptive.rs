//! Writing streams on the adaptive binary coder.

use alloc::vec::Vec;

use crate::Result;
use crate::buffer::Grow;
use crate::coder::{Cacm87, Encoder};
use crate::lz::format::Tree;
use crate::model::{Ladder, Model};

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
