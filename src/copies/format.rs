//! The fields of a chunk with copies, and where a copy's source lies.

use alloc::vec::Vec;

use crate::buffer::Grow;
use crate::bytes::{ByteReader, put_varint};
use crate::coder::{Cacm87, Decoder, Encoder};
use crate::model::{Ladder, Model};
use crate::{Damage, Error, Result};

/// The shortest copy. It keeps the time spent on the list linear in the output.
pub(crate) const MIN_COPY_LEN: usize = 8;

/// The bytes of a varint from this one on share their models.
const LAST_MODELLED_BYTE: usize = 2;
const MAX_VARINT_LEN: usize = 10;

/// Some bytes of the rest, and then some that equal those `distance` before them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub(crate) gap: usize,
    pub(crate) len: usize,
    pub(crate) distance: u64,
}

/// The payload of a chunk with copies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Payload<'a> {
    /// The bytes that no copy covers.
    pub(crate) rest_len: usize,
    /// The bytes at the end of the dictionary that the LZ blocks of the rest do not see.
    pub(crate) hidden: u64,
    pub(crate) count: usize,
    pub(crate) list: &'a [u8],
    /// The chunk type of the rest, and then its payload. Empty if the rest is.
    pub(crate) rest: &'a [u8],
}

impl<'a> Payload<'a> {
    /// Appends all but the rest.
    pub(crate) fn write_head(&self, out: &mut Vec<u8>) -> Result<()> {
        out.try_reserve(4 * MAX_VARINT_LEN + self.list.len())?;
        [self.rest_len as u64, self.hidden, self.count as u64].into_iter().for_each(|field| put_varint(out, field));
        if self.count > 0 {
            put_varint(out, self.list.len() as u64);
            out.extend(self.list);
        }
        Ok(())
    }

    /// Reads the payload of a chunk of `len` bytes.
    pub(crate) fn read(src: &'a [u8], len: usize) -> Result<Self> {
        let mut src = ByteReader::new(src);
        let (rest_len, hidden) = (src.length(len)?, src.varint()?);
        let count = src.length((len - rest_len) / MIN_COPY_LEN)?;
        let list = if count > 0 { src.prefixed()? } else { &[] };
        if (rest_len == 0) != src.rest().is_empty() {
            return Err(Damage::Header.into());
        }
        Ok(Self { rest_len, hidden, count, list, rest: src.rest() })
    }

    /// Calls `visit` with each step of a chunk of `len` bytes. They are known to fit it, but their sources are not checked.
    #[inline(never)]
    pub(crate) fn for_each_step(
        &self,
        len: usize,
        dictionary_len: usize,
        mut visit: impl FnMut(Step) -> Result<()>,
    ) -> Result<()> {
        let (mut rest_left, mut copies_left) = (self.rest_len as u64, (len - self.rest_len) as u64);
        if self.count > 0 {
            let (mut coder, mut distance) = (Decoder::new(self.list).map_err(damaged)?, dictionary_len as u64);
            let [gaps, lens, changes] = &mut [Number::FRESH; 3];
            for _ in 0..self.count {
                let gap = gaps.decode(&mut coder)?;
                let len = lens.decode(&mut coder)?.saturating_add(MIN_COPY_LEN as u64);
                let change = changes.decode(&mut coder)?;
                distance = distance.wrapping_add(change >> 1 ^ (change & 1).wrapping_neg());
                rest_left = rest_left.checked_sub(gap).ok_or(Damage::Sequence)?;
                copies_left = copies_left.checked_sub(len).ok_or(Damage::Sequence)?;
                visit(Step { gap: gap as usize, len: len as usize, distance })?;
            }
            if coder.finish().map_err(damaged)? != self.list.len() {
                return Err(Damage::Code.into());
            }
        }
        if copies_left == 0 { Ok(()) } else { Err(Damage::Sequence.into()) }
    }
}

/// Replaces `list` with the code for `steps`.
#[inline(never)]
pub(crate) fn write_list(steps: impl Iterator<Item = Step>, dictionary_len: usize, list: &mut Vec<u8>) -> Result<()> {
    let mut bytes = Vec::new();
    let (mut trees, mut distance) = ([Number::FRESH; 3], dictionary_len as u64);
    // The coder cannot report a refusal, so its bytes are moved out while they are few.
    let mut coder = Encoder::<Cacm87, crate::coder::Queue>::new();
    list.clear();
    for step in steps {
        let change = step.distance.wrapping_sub(core::mem::replace(&mut distance, step.distance)) as i64;
        let fields = [step.gap as u64, (step.len - MIN_COPY_LEN) as u64, (change << 1 ^ change >> 63) as u64];
        for (number, field) in trees.iter_mut().zip(fields) {
            bytes.clear();
            put_varint(&mut bytes, field);
            for (index, path) in bytes.iter().map(|&byte| usize::from(byte) | 0x100).enumerate() {
                let tree = number.tree(index);
                (0..8)
                    .rev()
                    .try_for_each(|below| tree[path >> below >> 1].encode(&mut coder, path >> below & 1 == 1))?;
            }
        }
        list.try_extend(coder.drain())?;
    }
    list.try_append(&coder.finish())
}

/// The list's length is known, so a code that is cut short is damage too.
fn damaged(_: Error) -> Error {
    Damage::Code.into()
}

/// The models of one field of the list. Each byte of its varint is eight decisions, highest bit first.
struct Number([[Ladder<62>; 256]; LAST_MODELLED_BYTE + 1]);

impl Number {
    const FRESH: Self = Self([[Ladder::new(); _]; _]);

    fn tree(&mut self, byte: usize) -> &mut [Ladder<62>; 256] {
        &mut self.0[byte.min(LAST_MODELLED_BYTE)]
    }

    fn decode(&mut self, coder: &mut Decoder<Cacm87>) -> Result<u64> {
        let mut bytes = [1u8; MAX_VARINT_LEN];
        for (index, path) in bytes.iter_mut().enumerate() {
            let tree = self.tree(index);
            for _ in 0..8 {
                *path = *path << 1 | u8::from(tree[usize::from(*path)].decode(coder).map_err(damaged)?);
            }
            if *path < 0x80 {
                break;
            }
        }
        ByteReader::new(&bytes).varint()
    }
}

/// The history before a chunk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outside<'a> {
    pub(crate) dictionary: &'a [u8],
    /// Byte `p` of the frame's content is at `p` modulo its length, which is at least `window` or `position`.
    pub(crate) ring: &'a [u8],
    /// The bytes of the frame's content before the chunk.
    pub(crate) position: u64,
    /// The greatest distance of a copy from an earlier chunk.
    pub(crate) window: usize,
}

impl<'a> Outside<'a> {
    /// The byte that lies `distance` before byte `at` of the chunk, and outside it: a piece of the history, and its index
    /// there. A copy at that distance may use all of the piece that it reaches.
    pub(crate) fn locate(&self, at: usize, distance: u64) -> Option<(&'a [u8], usize)> {
        let back = distance.checked_sub(at as u64).filter(|&back| back > 0)?;
        let Some(place) = self.position.checked_sub(back) else {
            let index = (self.dictionary.len() as u64).checked_sub(back - self.position)?;
            return Some((self.dictionary, index as usize));
        };
        let index = place.checked_rem(self.ring.len() as u64).filter(|_| distance <= self.window as u64)? as usize;
        Some((&self.ring[..self.ring.len().min(index + back as usize)], index))
    }
}

/// Puts `content`, which starts at `position` of its frame, into `ring`.
pub(crate) fn remember(ring: &mut [u8], position: u64, content: &[u8]) {
    let dropped = content.len().saturating_sub(ring.len());
    let Some(index) = (position + dropped as u64).checked_rem(ring.len() as u64) else { return };
    let (start, end) = ring.split_at_mut(index as usize);
    let (first, second) = content[dropped..].split_at(end.len().min(content.len() - dropped));
    end[..first.len()].copy_from_slice(first);
    start[..second.len()].copy_from_slice(second);
}
