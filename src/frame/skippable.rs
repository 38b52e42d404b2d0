//! Frames that decoders pass over.

use alloc::vec::Vec;

use super::FrameHeader;
use super::header::{SKIPPABLE_HEADER_LEN, SKIPPABLE_TRAILER_LEN};
use crate::format::Version;
use crate::{ErrorKind, Result};

const PADDING_KIND: u8 = 0;
/// The length of a skippable frame with no payload.
const EMPTY_LEN: usize = SKIPPABLE_HEADER_LEN + SKIPPABLE_TRAILER_LEN;

/// Makes a frame that holds `payload`, such as a pack's metadata, and adds nothing to the content. It may stand before,
/// between or after other frames. It is 12 bytes longer than the payload, has no checksum, and needs format 2.
///
/// `kind` is yours to choose, to tell such frames apart. [Padding](padding_frame) has the kind 0.
///
/// ```
/// let pack = [recip::skippable_frame(1, b"build 1234")?, recip::compress(b"an asset", 5)?].concat();
/// assert_eq!(recip::decompress(&pack)?, b"an asset");
/// assert_eq!(recip::read_skippable(&pack)?, Some((1, &b"build 1234"[..])));
/// # Ok::<(), recip::Error>(())
/// ```
///
/// # Errors
///
/// If the payload has 4 GiB or more, or memory is refused.
pub fn skippable_frame(kind: u8, payload: &[u8]) -> Result<Vec<u8>> {
    frame_of(kind, payload.len(), |frame| frame.extend_from_slice(payload))
}

/// Makes the shortest skippable frame that takes a file of `len` bytes to a multiple of `alignment`. If it is one already,
/// that is no bytes at all. Otherwise it is at least 12, so it may pass the nearest multiple.
///
/// ```
/// let mut pack = recip::compress(b"an asset", 5)?;
/// pack.extend(recip::padding_frame(pack.len() as u64, 4096)?);
/// assert_eq!((pack.len(), recip::decompress(&pack)?), (4096, b"an asset".to_vec()));
/// # Ok::<(), recip::Error>(())
/// ```
///
/// # Errors
///
/// If `alignment` is not 1 byte to 1 GiB, or memory is refused.
pub fn padding_frame(len: u64, alignment: usize) -> Result<Vec<u8>> {
    if !(1..=1 << 30).contains(&alignment) {
        return Err(ErrorKind::InvalidArgument("an alignment must be 1 byte to 1 GiB").into());
    }
    let past = (len % alignment as u64) as usize;
    if past == 0 {
        return Ok(Vec::new());
    }
    let zeros = (past + EMPTY_LEN).next_multiple_of(alignment) - past - EMPTY_LEN;
    frame_of(PADDING_KIND, zeros, |frame| frame.resize(frame.len() + zeros, 0))
}

/// The kind and the payload of the frame at the start of `src`, or `None` if it is not skippable.
///
/// # Errors
///
/// If `src` starts with neither a whole skippable frame nor the header of another.
pub fn read_skippable(src: &[u8]) -> Result<Option<(u8, &[u8])>> {
    let Some((kind, len)) = FrameHeader::parse(src)?.skipped else { return Ok(None) };
    super::frames(src).next().transpose()?;
    Ok(Some((kind, &src[SKIPPABLE_HEADER_LEN..][..len as usize])))
}

fn frame_of(kind: u8, len: usize, put_payload: impl FnOnce(&mut Vec<u8>)) -> Result<Vec<u8>> {
    let field = u32::try_from(len).or(Err(ErrorKind::InvalidArgument("a skippable frame must hold under 4 GiB")))?;
    let mut frame = Vec::new();
    frame.try_reserve_exact(len.saturating_add(EMPTY_LEN))?;
    FrameHeader { skipped: Some((kind, field)), ..FrameHeader::bare(Version::V2) }.write(&mut frame);
    put_payload(&mut frame);
    frame.extend(field.to_le_bytes());
    Ok(frame)
}
