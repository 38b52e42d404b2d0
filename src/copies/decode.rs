//! Carrying out the copies of a chunk.

use super::format::{Outside, Payload, Step};
use crate::{Damage, Result};

/// Spreads the rest, which ends `dst`, to its places, and fills those between. Nothing is ever written over a byte of the
/// rest that has yet to move, since no more is copied than lies before it.
pub(crate) fn expand(payload: &Payload, outside: Outside, dst: &mut [u8]) -> Result<()> {
    let (mut at, mut rest) = (0, dst.len() - payload.rest_len);
    payload.for_each_step(dst.len(), outside.dictionary.len(), |Step { gap, len, distance }| {
        dst.copy_within(rest..rest + gap, at);
        (at, rest) = (at + gap, rest + gap);
        let end = at + len;
        while at < end && !(1..=at as u64).contains(&distance) {
            let (piece, index) = outside.locate(at, distance).ok_or(Damage::Sequence)?;
            let part = (end - at).min(piece.len() - index);
            dst[at..at + part].copy_from_slice(&piece[index..index + part]);
            at += part;
        }
        // A copy that overlaps itself doubles in each round.
        let source = at.saturating_sub(distance as usize);
        while at < end {
            let part = (end - at).min(at - source);
            dst.copy_within(source..source + part, at);
            at += part;
        }
        Ok(())
    })
}
