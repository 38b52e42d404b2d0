//! What frames hold, without decoding them.

use core::iter;

use super::FrameHeader;
use super::walk::{Limits, Source, Walker};
use crate::Result;

/// The measures of one frame, from its headers. No payload was decoded and no checksum verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameInfo {
    /// The frame's header.
    pub header: FrameHeader,
    /// The bytes in the frame.
    pub compressed_size: u64,
    /// The bytes in its content.
    pub content_size: u64,
    /// The number of its chunks.
    pub chunk_count: u64,
}

/// Describes each frame in `src`. An error is the last item.
///
/// A frame is described before anything after it is read, so the first item also finds the end of a frame in a pack.
///
/// ```
/// let mut pack = recip::compress(b"first", 5)?;
/// let first_len = pack.len() as u64;
/// pack.extend(b"anything else");
/// let info = recip::frames(&pack).next().unwrap()?;
/// assert_eq!((info.compressed_size, info.content_size), (first_len, 5));
/// # Ok::<(), recip::Error>(())
/// ```
pub fn frames(src: &[u8]) -> impl Iterator<Item = Result<FrameInfo>> {
    frames_of(src)
}

/// The length of the joined contents of the frames in `src`, as their headers claim. Check it before allocating.
///
/// # Errors
///
/// If `src` is not one or more whole frames.
pub fn decompressed_len(src: &[u8]) -> Result<u64> {
    frames(src).map(|info| Ok(info?.content_size)).sum()
}

pub(super) fn frames_of<S: Source>(mut source: S) -> impl Iterator<Item = Result<FrameInfo, S::Error>> {
    let mut walker = Some(Walker::new(Limits::NONE));
    iter::from_fn(move || {
        let info = next_info(&mut source, walker.as_mut()?).transpose();
        walker = walker.filter(|_| matches!(info, Some(Ok(_))));
        info
    })
}

fn next_info<S: Source>(source: &mut S, walker: &mut Walker) -> Result<Option<FrameInfo>, S::Error> {
    let content_start = walker.content_offset;
    let Some(frame) = walker.next_frame(source)? else { return Ok(None) };
    while walker.next_in_frame(source)?.is_some() {}
    Ok(Some(FrameInfo {
        header: frame.header,
        compressed_size: walker.offset - frame.start,
        content_size: walker.content_offset - content_start,
        chunk_count: walker.chunk_count,
    }))
}
