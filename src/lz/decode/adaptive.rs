//! Reading streams from the adaptive binary coder.

use super::Source;
use crate::coder::{Cacm87, Decoder};
use crate::lz::format::{Kind, Tree};
use crate::model::{Ladder, Model};
use crate::{Damage, Error, Result};

/// The code, and the payload that starts with it.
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
    fn read_stream(&mut self, _kind: Kind, _has_contexts: bool, buffer: &mut [u8]) -> Result<()> {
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
