//! The calls that need no object.

use core::ffi::{CStr, c_char, c_void};
use core::ptr;

use recip::{Decoder, ErrorKind, FrameHeader, Kernel};

use crate::args;
use crate::error::{Result, guard};
use crate::options::{RECIP_NO_CHECKSUM, RECIP_RSYNCABLE, RECIP_SEEKABLE, recip_decode_options};

/// The version of this header, as major * 10000 + minor * 100 + patch.
pub const RECIP_VERSION_NUMBER: u32 = 10100;
/// A content size that is not known.
pub const RECIP_UNKNOWN_SIZE: i64 = -1;
/// This many bytes always hold a frame's header.
pub const RECIP_MAX_HEADER_SIZE: usize = 32;
/// A flag of `recip_frame_info`: the frame needs the dictionary `dictionary_id`.
pub const RECIP_HAS_DICTIONARY: u32 = 16;
/// A flag of `recip_frame_info`: the frame is skippable, and has no content.
pub const RECIP_SKIPPABLE: u32 = 32;

const _: () = assert!(RECIP_MAX_HEADER_SIZE == FrameHeader::MAX_LEN);

/// The version of the library, in the form of `RECIP_VERSION_NUMBER`.
#[unsafe(no_mangle)]
pub extern "C" fn recip_version_number() -> u32 {
    RECIP_VERSION_NUMBER
}

/// The version of the library, such as "1.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn recip_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

fn kernel_name(kernel: Kernel) -> Option<&'static CStr> {
    let names = [c"avx512", c"avx2", c"neon", c"portable", c"scalar"];
    names.into_iter().find(|name| name.to_bytes() == kernel.name().as_bytes())
}

/// The name of the kernel that runs unless options force one: the best for this CPU, or the one that the variable
/// `RECIP_KERNEL` names. If that one cannot run, this gives "none", and calls that need a kernel give an error.
#[unsafe(no_mangle)]
pub extern "C" fn recip_kernel() -> *const c_char {
    Kernel::select().ok().and_then(kernel_name).unwrap_or(c"none").as_ptr()
}

/// The names of the kernels that this CPU can run, best first, and then null.
#[unsafe(no_mangle)]
pub extern "C" fn recip_usable_kernel(index: usize) -> *const c_char {
    Kernel::usable().nth(index).and_then(kernel_name).map_or(ptr::null(), CStr::as_ptr)
}

/// Decompresses all the frames in `src` and joins their contents. Returns the bytes written. It allocates its scratch
/// memory. The library keeps one such buffer, of at most 1 MiB, for the next call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_decompress(dst: *mut c_void, dst_cap: usize, src: *const c_void, src_len: usize) -> i64 {
    // SAFETY: the contract.
    unsafe { args::transcode((dst, dst_cap), (src, src_len), |src, dst| Ok(recip::decompress_into(src, dst)?)) }
}

/// `recip_decompress` with options. Given `scratch`, and no `jobs` or `progress`, it allocates nothing. For those, keep a
/// `recip_decoder`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_decompress_with(
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
    options: *const recip_decode_options,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, dst_cap), (src, src_len), |src, dst| {
            let options = args::shared(options)?;
            options.check_apart(&[src, dst])?;
            Ok(options.decoder()?.decompress_into(src, dst)?)
        })
    }
}

/// The scratch that one worker needs to decode any content of at most `content_size` bytes. It is at most 1 MiB, and
/// that for `SIZE_MAX` serves every frame.
#[unsafe(no_mangle)]
pub extern "C" fn recip_scratch_size(content_size: usize) -> usize {
    Decoder::scratch_size(content_size)
}

/// The scratch that `recip_decoder_decompress_range` needs for chunks of at most `chunk_size` bytes. A frame with a long
/// window needs that many bytes more.
#[unsafe(no_mangle)]
pub extern "C" fn recip_range_scratch_size(chunk_size: usize) -> usize {
    Decoder::range_scratch_size(chunk_size)
}

/// The length of the joined contents of the frames in `src`, as their headers claim. If the input is not trusted, check
/// it before allocating.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_decompressed_size(src: *const c_void, src_len: usize) -> i64 {
    // SAFETY: the contract.
    guard(|| Ok(recip::decompressed_len(unsafe { args::input(src, src_len) }?)?))
}

/// What the headers of one frame claim.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct recip_frame_info {
    /// The bytes in the content, or `RECIP_UNKNOWN_SIZE`.
    pub content_size: i64,
    /// The bytes in the frame, or `RECIP_UNKNOWN_SIZE`.
    pub compressed_size: i64,
    /// The number of chunks, or `RECIP_UNKNOWN_SIZE`.
    pub chunk_count: i64,
    /// The most content in one chunk. Unless there is a long one, this is the window that a decoder needs.
    pub chunk_size: usize,
    /// `RECIP_NO_CHECKSUM` if the frame has no checksums, `RECIP_SEEKABLE` if it has a seek table, `RECIP_RSYNCABLE`,
    /// `RECIP_HAS_DICTIONARY` and `RECIP_SKIPPABLE`.
    pub flags: u32,
    /// How far back chunks may repeat earlier ones, or 0. A reader holds that much content.
    pub long_window: u64,
    /// The version of the format.
    pub format: u32,
    /// With `RECIP_HAS_DICTIONARY`, what `recip_dictionary_id` gives for the one needed.
    pub dictionary_id: u32,
    /// For later fields.
    pub reserved: [u64; 2],
}

impl recip_frame_info {
    fn new(header: FrameHeader, [content_size, compressed_size, chunk_count]: [Option<u64>; 3]) -> Result<Self> {
        let too_long = ErrorKind::OutputLimit { limit: i64::MAX as u64 };
        let size = |size: Option<u64>| size.map_or(Ok(RECIP_UNKNOWN_SIZE), i64::try_from).map_err(|_| too_long);
        let flag = |set: bool, flag: u32| if set { flag } else { 0 };
        Ok(Self {
            content_size: size(content_size)?,
            compressed_size: size(compressed_size)?,
            chunk_count: size(chunk_count)?,
            chunk_size: header.chunk_size(),
            flags: flag(!header.has_checksum(), RECIP_NO_CHECKSUM)
                | flag(header.has_seek_table(), RECIP_SEEKABLE)
                | flag(header.is_rsyncable(), RECIP_RSYNCABLE)
                | flag(header.dictionary_id().is_some(), RECIP_HAS_DICTIONARY)
                | flag(header.skippable_kind().is_some(), RECIP_SKIPPABLE),
            long_window: header.long_window().unwrap_or(0) as u64,
            format: header.format().into(),
            dictionary_id: header.dictionary_id().unwrap_or(0),
            reserved: [0; 2],
        })
    }
}

/// Describes a frame from its header alone, which is in its first `RECIP_MAX_HEADER_SIZE` bytes. The compressed size and
/// the chunk count are then unknown, as is the content size of a long stream that declared none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_peek_frame(info: *mut recip_frame_info, src: *const c_void, src_len: usize) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::give(info, || {
            let header = FrameHeader::parse(args::input(src, src_len)?)?;
            recip_frame_info::new(header, [header.content_size(), None, None])
        })
    }
}

/// Describes the whole frame at the start of `src`, without decoding it. Anything may follow the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_measure_frame(info: *mut recip_frame_info, src: *const c_void, src_len: usize) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::give(info, || {
            let frame = recip::frames(args::input(src, src_len)?).next().ok_or(ErrorKind::Truncated)??;
            recip_frame_info::new(
                frame.header,
                [frame.content_size, frame.compressed_size, frame.chunk_count].map(Some),
            )
        })
    }
}
