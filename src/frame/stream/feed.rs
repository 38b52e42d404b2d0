//! Compressed input that the caller gives piece by piece.

use super::batch::Slot;
use crate::frame::walk::Source;
use crate::{Error, FrameHeader};

/// Why a walk cannot go on.
pub(super) enum Halt {
    /// The piece is used up. The same step can be tried again with the next.
    Starved,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What lasts from one piece to the next.
#[derive(Debug, Default)]
pub(super) struct Taken {
    /// The bytes taken from all pieces.
    total: u64,
    /// The last `held` of them, which start the fields that are being read. No fields are longer than a frame's header.
    fields: [u8; FrameHeader::MAX_LEN],
    held: usize,
}

/// One piece of the input. No byte is taken from it before it is needed, so none after the end of a frame is.
pub(super) struct Feed<'a> {
    pub(super) taken: &'a mut Taken,
    pub(super) piece: &'a [u8],
    /// Whether the input ends with this piece.
    pub(super) is_last: bool,
}

impl<'a> Feed<'a> {
    /// The next bytes of the piece, at most `len` of them.
    fn take(&mut self, len: u64) -> &'a [u8] {
        let part = self.piece.split_off(..len.min(self.piece.len() as u64) as usize).unwrap_or_default();
        self.taken.total += part.len() as u64;
        part
    }

    /// Adds to the body in `slot`, whose header was the last thing read, and succeeds once it is whole.
    pub(super) fn read_body(&mut self, slot: &mut Slot) -> Result<(), Halt> {
        let missing = slot.chunk.body_len() - slot.body.len();
        slot.body.try_reserve_exact(missing).map_err(Error::from)?;
        self.taken.held = 0;
        let part = self.take(missing as u64);
        slot.body.extend_from_slice(part);
        match (part.len() == missing, self.is_last) {
            (true, _) => Ok(()),
            (false, true) => Err(Error::truncated(self.end()).into()),
            (false, false) => Err(Halt::Starved),
        }
    }
}

impl Source for Feed<'_> {
    type Error = Halt;

    fn peek(&mut self, offset: u64, len: usize) -> Result<Option<&[u8]>, Halt> {
        let Taken { total, fields, held } = &mut *self.taken;
        let kept = total.saturating_sub(offset) as usize;
        fields.copy_within(*held - kept..*held, 0);
        *held = kept;
        self.take(offset.saturating_sub(self.end()));
        let part = self.take(len.saturating_sub(kept) as u64);
        let Taken { total, fields, held } = &mut *self.taken;
        *held += part.len();
        fields[kept..*held].copy_from_slice(part);
        if !self.is_last && (*total < offset || *held < len) {
            return Err(Halt::Starved);
        }
        Ok((*total >= offset).then_some(&fields[..*held]))
    }

    fn end(&self) -> u64 {
        self.taken.total
    }
}
