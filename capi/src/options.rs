//! The option structs, and the caller's job system.

use std::ffi::{c_char, c_int, c_void};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use recip::{DecodeOptions, Decoder, Encoder, Jobs, Options};

use crate::dictionary::recip_dictionary;
use crate::error::{Failure, Result};
use crate::{args, entropy};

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

/// How to compress. Start from zeros, which mean the defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct recip_options {
    /// 1 (fastest) to 9 (smallest); 0 means 5.
    pub level: c_int,
    /// Any of `RECIP_NO_CHECKSUM`, `RECIP_SEEKABLE`, `RECIP_ENTROPY_ONLY` and `RECIP_RSYNCABLE`.
    pub flags: u32,
    /// A `RECIP_MODEL_` value, for `RECIP_ENTROPY_ONLY`.
    pub model: c_int,
    /// The bytes of output worth spending to save 65,536 cycles of decode time, or `RECIP_SIZE_ONLY`. 0 means
    /// the default of the level or the model.
    pub space_speed: i32,
    /// The content in one chunk, 1 KiB to 64 MiB. A chunk is the LZ window, and the unit of threads and of range reads.
    /// The default is 16 MiB, or 2 MiB for a frame that is rsyncable, or else 1 MiB for one that is seekable or entropy-only.
    pub chunk_size: usize,
    /// What the data holds, which skips the analysis: a name and its parameters, such as "none", "bc7" or "records:32".
    /// They are those of the command's `--filter`.
    pub filter: *const c_char,
    /// The name of a kernel to force. The bytes are the same on all.
    pub kernel: *const c_char,
    /// Threads or a job system. The bytes do not depend on them.
    pub jobs: recip_jobs,
    /// The version of the format to write: 1 for what recip 1.0 decodes; 0 means the newest.
    pub format: u32,
    /// Finds long repeats up to this many bytes apart, across chunks: at most 1 GiB; 0 means none. Encoders and readers
    /// hold that much content, and beyond 128 MiB decoders must raise `max_window`. Not with `RECIP_SEEKABLE`.
    pub long_window: u32,
    /// A dictionary that frames may refer to, or the older file that they are to be a patch to.
    pub dictionary: *const recip_dictionary,
    /// Progress and cancelling.
    pub progress: recip_progress,
    /// For later options. It must be zero.
    pub reserved: [u64; 4],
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

/// A `recip_jobs` that has a `run`.
struct CallerJobs(recip_jobs);

// SAFETY: `user` is only ever passed to `run`, on the thread that is calling with the object that holds it.
unsafe impl Send for CallerJobs {}
// SAFETY: as above.
unsafe impl Sync for CallerJobs {}

impl Jobs for CallerJobs {
    fn workers(&self) -> usize {
        self.0.workers as usize
    }

    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        unsafe extern "C" fn call(context: *mut c_void) {
            // SAFETY: `context` points to `job`, which lives until `run` returns, and so until this call has.
            let job = unsafe { *context.cast::<&(dyn Fn() + Sync)>() };
            // recip sees that the job did not finish, and panics on the calling thread, inside the guard.
            drop(catch_unwind(AssertUnwindSafe(job)));
        }
        if let Some(run) = self.0.run {
            // SAFETY: the caller vouches for its callback.
            unsafe { run(self.0.user, count, call, (&raw const job).cast_mut().cast()) }
        }
    }
}

impl recip_jobs {
    /// Sets these on options of either kind.
    fn apply<O>(self, options: O, threads: fn(O, usize) -> O, jobs: fn(O, Arc<dyn Jobs>) -> O) -> Result<O> {
        match (self.run, self.workers) {
            (None, 0 | 1) => Ok(options),
            (None, RECIP_ALL_CORES) => Ok(threads(options, 0)),
            (None, 2..) => Ok(threads(options, self.workers as usize)),
            (Some(_), 1..) => Ok(jobs(options, Arc::new(CallerJobs(self)))),
            _ => Err(Failure::invalid("the number of workers must be positive")),
        }
    }
}

/// A `recip_progress` that may go to the workers.
struct CallerProgress(recip_progress);

// SAFETY: `user` is only ever passed to `report`, which by its contract may run on any worker.
unsafe impl Send for CallerProgress {}
// SAFETY: as above.
unsafe impl Sync for CallerProgress {}

impl CallerProgress {
    fn report(&self, done: u64) -> ControlFlow<()> {
        // SAFETY: the caller vouches for its callback.
        let stops = self.0.report.is_some_and(|report| unsafe { report(self.0.user, done) } != 0);
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl recip_progress {
    fn callback(self) -> Option<impl Fn(u64) -> ControlFlow<()> + Send + Sync> {
        let progress = CallerProgress(self);
        self.report.map(|_| move |done| progress.report(done))
    }
}

fn check_unused(unknown_flags: u32, reserved: &[u64]) -> Result<()> {
    let unused = unknown_flags == 0 && reserved.iter().all(|&word| word == 0);
    if unused { Ok(()) } else { Err(Failure::invalid("unknown flags and reserved options must be zero")) }
}

/// A level that is out of range stays so, for the encoder to refuse.
pub(crate) fn level(level: c_int) -> u8 {
    if level == 0 { Options::DEFAULT_LEVEL } else { level.try_into().unwrap_or(u8::MAX) }
}

impl recip_options {
    /// All but the dictionary.
    pub(crate) unsafe fn convert(&self) -> Result<Options> {
        let known_flags = RECIP_NO_CHECKSUM | RECIP_SEEKABLE | RECIP_ENTROPY_ONLY | RECIP_RSYNCABLE;
        check_unused(self.flags & !known_flags, &self.reserved)?;
        let price = match self.space_speed {
            0 => None,
            RECIP_SIZE_ONLY => Some(0),
            price => {
                Some(price.try_into().map_err(|_| Failure::invalid("the space-speed price must not be negative"))?)
            }
        };
        // SAFETY: the contract.
        let (filter, kernel) = unsafe { (args::parse(self.filter), args::parse(self.kernel)) };
        // The library's message lists every filter, which is longer than `recip_last_error` allows.
        let filter = filter.map_err(|_| Failure::invalid("no filter has that name and those parameters"))?;
        let kernel = kernel?;
        let mut options = Options::new()
            .level(level(self.level))
            .filter(filter.unwrap_or_default())
            .checksum(self.flags & RECIP_NO_CHECKSUM == 0)
            .seekable(self.flags & RECIP_SEEKABLE != 0)
            .rsyncable(self.flags & RECIP_RSYNCABLE != 0)
            .long_window(self.long_window as usize);
        if self.format != 0 {
            options = options.format(self.format.try_into().unwrap_or(u8::MAX));
        }
        options = price.into_iter().fold(options, Options::space_speed);
        if self.flags & RECIP_ENTROPY_ONLY != 0 {
            options = options.entropy_only(entropy::model(self.model)?);
        }
        if self.chunk_size != 0 {
            options = options.chunk_size(self.chunk_size);
        }
        options = self.progress.callback().into_iter().fold(options, Options::progress);
        self.jobs.apply(kernel.into_iter().fold(options, Options::kernel), Options::threads, Options::jobs)
    }

    pub(crate) unsafe fn encoder(options: *const Self) -> Result<Encoder> {
        // SAFETY: the contract.
        unsafe {
            let options = args::shared(options)?;
            Ok(Encoder::new(&recip_dictionary::apply(options.dictionary, options.convert()?, Options::dictionary))?)
        }
    }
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
        options = self.progress.callback().into_iter().fold(options, DecodeOptions::progress);
        self.jobs.apply(options, DecodeOptions::threads, DecodeOptions::jobs)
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
