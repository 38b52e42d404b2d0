//! The options of decoders, and the parts that those of encoders share.

use core::ffi::{c_char, c_int, c_void};

use recip::{DecodeOptions, Decoder};

use crate::args;
use crate::dictionary::recip_dictionary;
use crate::error::{Failure, Result};

/// A flag of `recip_options`: write no checksums.
pub const RECIP_NO_CHECKSUM: u32 = 1;
/// A flag of `recip_options`: end a frame of several chunks with a seek table.
pub const RECIP_SEEKABLE: u32 = 2;
/// A flag of `recip_options`: code the bytes under `model` alone, with no filter and no LZ.
pub const RECIP_ENTROPY_ONLY: u32 = 4;
/// A flag of `recip_options`: end chunks where the content says, so that an edit changes only those around it.
pub const RECIP_RSYNCABLE: u32 = 8;
/// A flag of `recip_decode_options`: skip the checksums. Decoding stays safe, but damage may go unnoticed.
pub const RECIP_IGNORE_CHECKSUMS: u32 = 256;
/// For `space_speed`: give decode time no price.
pub const RECIP_SIZE_ONLY: i32 = -1;
/// For `recip_jobs.workers`, when recip starts the threads: one for each core.
pub const RECIP_ALL_CORES: i32 = -1;

/// Where chunks are encoded or decoded. If all is zero, that is on the calling thread.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct recip_jobs {
    /// The most chunks to work on at once. If `run` is null, recip starts one thread fewer than this, when it first has
    /// several chunks, and keeps them until the object is destroyed, which waits for them to end. In a forked child, the
    /// calling thread does all the work.
    pub workers: i32,
    /// Your job system. It must call `job(context)` `count` times, on any threads, and return when all the calls have.
    /// Each call takes chunks until none is left, so the calls may also run one after another.
    pub run: Option<
        unsafe extern "C" fn(
            user: *mut c_void,
            count: usize,
            job: unsafe extern "C" fn(context: *mut c_void),
            context: *mut c_void,
        ),
    >,
    /// Passed to `run`.
    pub user: *mut c_void,
}

/// A callback that follows the work, and can cancel it. If all is zero, there is none.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct recip_progress {
    /// Gets the bytes of content that are done, about once for each 256 KiB: in the frame when encoding, and in the call or
    /// the stream when decoding. The count never falls. Return 0 to go on. Any other value stops every worker at its next
    /// block, with `RECIP_ERROR_CANCELLED`; an encoder or a decoder can then be used again.
    ///
    /// It may run on any worker, but for one object never on two at once. It runs under the default floating-point modes.
    pub report: Option<unsafe extern "C" fn(user: *mut c_void, done: u64) -> c_int>,
    /// Passed to `report`.
    pub user: *mut c_void,
}

/// How to decompress. Start from zeros, which mean the defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct recip_decode_options {
    /// Refuses content that is longer than this, over all frames; 0 means no limit.
    pub max_output: u64,
    /// Refuses frames with larger chunks or a larger long window, which bounds the memory of readers and range reads; 0
    /// means 128 MiB.
    pub max_window: usize,
    /// Your memory for the decoder to work in, in place of its own. It may hold anything and have any alignment. It must
    /// outlive the object that is given it. With several workers, as many run as it has `recip_scratch_size` bytes for.
    pub scratch: *mut c_void,
    /// The bytes in `scratch`.
    pub scratch_size: usize,
    /// The name of a kernel to force.
    pub kernel: *const c_char,
    /// Threads or a job system.
    pub jobs: recip_jobs,
    /// 0 or `RECIP_IGNORE_CHECKSUMS`.
    pub flags: u32,
    /// The dictionary that frames may name, or the file that they patch.
    pub dictionary: *const recip_dictionary,
    /// Progress and cancelling.
    pub progress: recip_progress,
    /// For later options. It must be zero.
    pub reserved: [u64; 5],
}

pub(crate) fn check_unused(unknown_flags: u32, reserved: &[u64]) -> Result<()> {
    let unused = unknown_flags == 0 && reserved.iter().all(|&word| word == 0);
    if unused { Ok(()) } else { Err(Failure::invalid("unknown flags and reserved options must be zero")) }
}

impl recip_decode_options {
    /// All but the dictionary and the scratch.
    pub(crate) unsafe fn convert(&self) -> Result<DecodeOptions> {
        check_unused(self.flags & !RECIP_IGNORE_CHECKSUMS, &self.reserved)?;
        let mut options = DecodeOptions::new().ignore_checksums(self.flags & RECIP_IGNORE_CHECKSUMS != 0);
        if self.max_output != 0 {
            options = options.max_output(self.max_output);
        }
        if self.max_window != 0 {
            options = options.max_window(self.max_window);
        }
        // SAFETY: the contract.
        options = unsafe { args::parse(self.kernel) }?.into_iter().fold(options, DecodeOptions::kernel);
        self.apply_callbacks(options)
    }

    #[cfg(recip_decode_only)]
    fn apply_callbacks(&self, options: DecodeOptions) -> Result<DecodeOptions> {
        let has_none =
            matches!(self.jobs, recip_jobs { workers: 0 | 1, run: None, .. }) && self.progress.report.is_none();
        if has_none { Ok(options) } else { Err(Failure::Code(crate::RECIP_ERROR_NOT_BUILT)) }
    }

    pub(crate) unsafe fn decoder(&self) -> Result<Decoder<'static>> {
        // SAFETY: the contract.
        unsafe { self.decoder_with(self.convert()?, self.dictionary) }
    }

    /// The lifetime is the caller's promise that the scratch outlives the decoder.
    pub(crate) unsafe fn decoder_with(
        &self,
        options: DecodeOptions,
        dictionary: *const recip_dictionary,
    ) -> Result<Decoder<'static>> {
        // SAFETY: the contract.
        let (options, scratch) = unsafe {
            (
                recip_dictionary::apply(dictionary, options, DecodeOptions::dictionary),
                args::output(self.scratch, self.scratch_size)?,
            )
        };
        Ok(if self.scratch.is_null() { Decoder::new(&options) } else { Decoder::with_scratch(&options, scratch) }?)
    }

    /// Refuses buffers that overlap the scratch.
    pub(crate) fn check_apart(&self, buffers: &[&[u8]]) -> Result<()> {
        let scratch = (self.scratch.cast_const(), self.scratch_size);
        buffers.iter().try_for_each(|buffer| args::check_disjoint(scratch, (buffer.as_ptr().cast(), buffer.len())))
    }
}
