//! The encoder of streams that the caller drives.

use recip::{Status, Step, StreamEncoder};

use super::options::recip_options;
use crate::args;
use crate::error::{RECIP_OK, Result, guard};
use crate::push::{advance, recip_buffers};

/// Compresses content that you push, in constant memory. Frames do not depend on the sizes of the buffers. After an
/// error in encoding, every call gives it again, until a reset.
pub struct recip_stream_encoder(StreamEncoder);

/// Pushes `src`, and once all of it is taken calls `end`.
fn push_and_end(
    recip_stream_encoder(stream): &mut recip_stream_encoder,
    (src, dst): (&[u8], &mut [u8]),
    end: fn(&mut StreamEncoder, &mut [u8]) -> recip::Result<Step>,
) -> Result<Step> {
    let mut step = stream.push(src, dst)?;
    if step.status == Status::NeedsInput {
        let ending = end(stream, &mut dst[step.written..])?;
        (step.written, step.status) = (step.written + ending.written, ending.status);
    }
    Ok(step)
}

/// Starts a stream, with a frame whose length is not known yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_encoder_create(
    stream: *mut *mut recip_stream_encoder,
    options: *const recip_options,
) -> i64 {
    // SAFETY: the contract.
    unsafe { args::create(stream, || Ok(recip_stream_encoder(StreamEncoder::new(recip_options::encoder(options)?)))) }
}

/// Declares the exact length of the next frame's content, before any of it. That frame is then the one that
/// `recip_encoder_compress` gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_encoder_set_content_size(stream: *mut recip_stream_encoder, size: u64) -> i64 {
    // SAFETY: the contract.
    guard(|| Ok(unsafe { args::exclusive(stream) }?.0.set_content_size(size).map(|()| RECIP_OK)?))
}

/// Takes content and gives output, until either buffer runs out. Returns `RECIP_NEEDS_INPUT` or `RECIP_HAS_OUTPUT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_encoder_push(
    stream: *mut recip_stream_encoder,
    buffers: *mut recip_buffers,
) -> i64 {
    // SAFETY: the contract.
    unsafe { advance(stream, buffers, |stream, src, dst| Ok(stream.0.push(src, dst)?)) }
}

/// Takes the content that is left in `buffers`, and gives all that a decoder needs for the content so far. Call it until it
/// returns `RECIP_FRAME_END`. It ends the frame, unless that is empty, and later content starts another. Decoders join
/// them, but cannot tell a stream that is cut just there from a whole one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_encoder_flush(
    stream: *mut recip_stream_encoder,
    buffers: *mut recip_buffers,
) -> i64 {
    // SAFETY: the contract.
    unsafe { advance(stream, buffers, |stream, src, dst| push_and_end(stream, (src, dst), StreamEncoder::flush)) }
}

/// Takes the content that is left in `buffers`, and ends the frame. Call it until it returns `RECIP_FRAME_END`; the next
/// call then starts another frame. Just after a flush, there is nothing to write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_encoder_finish(
    stream: *mut recip_stream_encoder,
    buffers: *mut recip_buffers,
) -> i64 {
    // SAFETY: the contract.
    unsafe { advance(stream, buffers, |stream, src, dst| push_and_end(stream, (src, dst), StreamEncoder::finish)) }
}

/// Forgets the frame, any output that is not given yet and any error, to start another stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_encoder_reset(stream: *mut recip_stream_encoder) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        unsafe { args::exclusive(stream) }?.0.reset();
        Ok(RECIP_OK)
    })
}

/// Frees a stream encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_encoder_destroy(stream: *mut recip_stream_encoder) {
    // SAFETY: the contract.
    unsafe { args::destroy(stream) }
}
