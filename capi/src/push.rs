//! Streams that the caller drives, with buffers of any size on both sides, and their decoder.

use core::ffi::c_void;

use recip::{Status, Step, StreamDecoder};

use crate::args;
use crate::error::{Failure, RECIP_OK, Result, guard};
use crate::options::recip_decode_options;

/// From a stream: a frame has ended, and all its output is given. Any input that is left comes after that frame.
pub const RECIP_FRAME_END: i64 = 0;
/// From a stream: all the input is taken, and all the output that is ready is given.
pub const RECIP_NEEDS_INPUT: i64 = 1;
/// From a stream: there is more to give. Call again, with room for it and with the input that is left.
pub const RECIP_HAS_OUTPUT: i64 = 2;

/// The input and the output of a stream. A call moves each pointer past the bytes that it has used, and lowers its count.
/// After an error, they are as they were.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct recip_buffers {
    /// The next byte to read.
    pub src: *const c_void,
    /// The bytes left there.
    pub src_len: usize,
    /// Where to write next.
    pub dst: *mut c_void,
    /// The room left there.
    pub dst_cap: usize,
}

/// Decompresses frames that you push, in constant memory. It gives only verified bytes, and all of those before a fault.
/// After an error in decoding, every call gives it again, until a reset.
pub struct recip_stream_decoder {
    stream: StreamDecoder<'static>,
    options: recip_decode_options,
}

impl recip_stream_decoder {
    /// The stream, unless one of `buffers` overlaps its scratch.
    fn for_buffers(&mut self, buffers: &[&[u8]]) -> Result<&mut StreamDecoder<'static>> {
        self.options.check_apart(buffers)?;
        Ok(&mut self.stream)
    }
}

/// The body of a call that takes one `step` of a stream.
pub(crate) unsafe fn advance<T>(
    stream: *mut T,
    buffers: *mut recip_buffers,
    step: impl FnOnce(&mut T, &[u8], &mut [u8]) -> Result<Step>,
) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        let (stream, buffers) = unsafe { (args::exclusive(stream)?, args::exclusive(buffers)?) };
        let recip_buffers { src, src_len, dst, dst_cap } = *buffers;
        args::check_disjoint((dst, dst_cap), (src, src_len))?;
        // SAFETY: the contract, and they are disjoint.
        let (input, output) = unsafe { (args::input(src, src_len)?, args::output(dst, dst_cap)?) };
        let Step { read, written, status, .. } = step(stream, input, output)?;
        (buffers.src, buffers.src_len) = (src.wrapping_byte_add(read), src_len - read);
        (buffers.dst, buffers.dst_cap) = (dst.wrapping_byte_add(written), dst_cap - written);
        Ok(match status {
            Status::FrameEnd => RECIP_FRAME_END,
            Status::NeedsInput => RECIP_NEEDS_INPUT,
            Status::HasOutput => RECIP_HAS_OUTPUT,
        })
    })
}

/// Starts a stream. It will allocate room for the content and the payload of one chunk for each worker, and for a frame's
/// long window. `max_output` counts all its frames.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_decoder_create(
    stream: *mut *mut recip_stream_decoder,
    options: *const recip_decode_options,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(stream, || {
            let options = *args::shared(options)?;
            Ok(recip_stream_decoder { stream: StreamDecoder::new(options.decoder()?), options })
        })
    }
}

/// Takes input and gives content, until either buffer runs out or a frame ends. A skippable frame counts as one. It takes
/// no byte past that end, and the next call starts the next frame. Returns `RECIP_NEEDS_INPUT`, `RECIP_HAS_OUTPUT` or
/// `RECIP_FRAME_END`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_decoder_push(
    stream: *mut recip_stream_decoder,
    buffers: *mut recip_buffers,
) -> i64 {
    // SAFETY: the contract.
    unsafe { advance(stream, buffers, |stream, src, dst| Ok(stream.for_buffers(&[src, dst])?.push(src, dst)?)) }
}

/// Says that the input has ended, once all of it has been taken, and gives any content that is left. Call it until it
/// returns `RECIP_FRAME_END`. Input that was cut short gives `RECIP_ERROR_TRUNCATED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_decoder_finish(
    stream: *mut recip_stream_decoder,
    buffers: *mut recip_buffers,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        advance(stream, buffers, |stream, src, dst| match src {
            [] => Ok(stream.for_buffers(&[dst])?.finish(dst)?),
            _ => Err(Failure::invalid("all the input must be pushed first")),
        })
    }
}

/// Forgets the stream and any error, to start another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_decoder_reset(stream: *mut recip_stream_decoder) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        unsafe { args::exclusive(stream) }?.stream.reset();
        Ok(RECIP_OK)
    })
}

/// Frees a stream decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_stream_decoder_destroy(stream: *mut recip_stream_decoder) {
    // SAFETY: the contract.
    unsafe { args::destroy(stream) }
}
