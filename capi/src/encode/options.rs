//! The options of encoders.

use std::ffi::{c_char, c_int};

use recip::{Encoder, Options};

use crate::dictionary::recip_dictionary;
use crate::error::{Failure, Result};
use crate::options::{
    RECIP_ENTROPY_ONLY, RECIP_NO_CHECKSUM, RECIP_RSYNCABLE, RECIP_SEEKABLE, RECIP_SIZE_ONLY, check_unused, recip_jobs,
    recip_progress,
};
use crate::{args, entropy};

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
