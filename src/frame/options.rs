//! The settings of encoders and decoders.

#[cfg(feature = "std")]
use alloc::sync::Arc;
#[cfg(feature = "std")]
use core::ops::ControlFlow;

use super::cuts::Cuts;
use super::header::{CHECKSUM_LEN, DICTIONARY_ID_LEN, ENTRY_LEN, FOOTER_LEN, PREFIX_LEN};
use super::tally::Watcher;
use super::walk::Limits;
#[cfg(feature = "std")]
use crate::Jobs;
use crate::bytes::varint_len;
use crate::entropy::Model;
use crate::format::Version;
use crate::jobs::Workers;
use crate::tuning::Tuning;
use crate::{Dictionary, ErrorKind, Filter, Kernel, Result};

/// Larger chunks gain little on assets, and leave threads less to share.
const DEFAULT_CHUNK_SIZE: usize = 16 << 20;
/// For seekable frames, where a read decodes whole chunks, and for entropy coding, which has no window to fill.
const SMALL_CHUNK_SIZE: usize = 1 << 20;
/// Rsyncable chunks have half of this on average. Smaller ones would cost over 3% in size, and larger ones in updates.
const RSYNCABLE_CHUNK_SIZE: usize = 2 << 20;

/// How to compress. [`Encoder::new`](super::Encoder::new) checks the values.
///
/// The bytes of a frame depend on its content and on these options, except the kernel, the threads, the jobs and the
/// progress callback.
///
/// ```
/// use recip::{Encoder, Filter, Options};
///
/// let options = Options::new().level(9).filter(Filter::Records { stride: 32 });
/// let frame = Encoder::new(&options)?.compress(&[0; 3200])?;
/// assert_eq!(recip::decompress(&frame)?, [0; 3200]);
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    level: u8,
    price: Option<u32>,
    format: u8,
    pub(super) filter: Filter,
    pub(super) entropy_only: Option<Model>,
    pub(super) checksum: bool,
    pub(super) seekable: bool,
    pub(super) rsyncable: bool,
    pub(super) long_window: usize,
    pub(super) dictionary: Option<Dictionary>,
    chunk_size: Option<usize>,
    pub(super) kernel: Option<Kernel>,
    pub(super) workers: Workers,
    pub(super) watcher: Watcher,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            level: Self::DEFAULT_LEVEL,
            price: None,
            format: Self::NEWEST_FORMAT,
            filter: Filter::Auto,
            entropy_only: None,
            checksum: true,
            seekable: false,
            rsyncable: false,
            long_window: 0,
            dictionary: None,
            chunk_size: None,
            kernel: None,
            workers: Workers::default(),
            watcher: Watcher::default(),
        }
    }
}

impl Options {
    /// The level that encodes and decodes fastest.
    pub const MIN_LEVEL: u8 = 1;
    /// The level unless another is set.
    pub const DEFAULT_LEVEL: u8 = 5;
    /// The level that gives the smallest frames.
    pub const MAX_LEVEL: u8 = 9;
    /// The [price of decode time](Self::space_speed) of the default level.
    pub const DEFAULT_SPACE_SPEED: u32 = Tuning::DEFAULT_PRICE;
    /// The smallest chunk size that the format allows.
    pub const MIN_CHUNK_SIZE: usize = 1 << 10;
    /// The largest chunk size that the format allows.
    pub const MAX_CHUNK_SIZE: usize = 64 << 20;
    /// A [long window](Self::long_window) that suits most packs. It is the largest that decoders accept by default.
    pub const DEFAULT_LONG_WINDOW: usize = 128 << 20;
    /// The largest long window that the format allows.
    pub const MAX_LONG_WINDOW: usize = 1 << 30;
    /// The newest version of the format, which is written unless [another](Self::format) is set.
    pub const NEWEST_FORMAT: u8 = Version::NEWEST as u8;

    /// Level 5, filters found from the data, checksums on, one thread.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the level, 1 to 9. Levels 1 and 2 decode fastest; 3 to 9 filter and entropy-code, and search ever harder.
    pub fn level(self, level: u8) -> Self {
        Self { level, ..self }
    }

    /// Sets the price of decode time: the least bytes of output worth spending to save 65,536 cycles. Zero asks for size
    /// alone. Unless it is set, levels 1 and 2 pay 4096, levels 3 to 5 pay 1024, level 6 pays 768, and levels 7 to 9 pay 384.
    pub fn space_speed(self, price: u32) -> Self {
        Self { price: Some(price), ..self }
    }

    /// Writes only what a decoder of this version of the format reads: 1 for recip 1.0, up to [`Self::NEWEST_FORMAT`].
    /// An option or a named filter that the version lacks is an error.
    pub fn format(self, version: u8) -> Self {
        Self { format: version, ..self }
    }

    /// Says what the data holds, which skips the analysis.
    pub fn filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// Codes the bytes under `model` alone, with no filter and no LZ. The level then has no effect.
    pub fn entropy_only(self, model: Model) -> Self {
        Self { entropy_only: Some(model), ..self }
    }

    /// Sets whether each chunk has a checksum of 4 bytes. Without them, damage may decode to wrong bytes unnoticed.
    pub fn checksum(self, checksum: bool) -> Self {
        Self { checksum, ..self }
    }

    /// Sets whether a frame of several chunks ends with a seek table, for range reads. It can list 2^24 chunks.
    pub fn seekable(self, seekable: bool) -> Self {
        Self { seekable, ..self }
    }

    /// Sets the content in one chunk, 1 KiB to 64 MiB. A chunk is the LZ window, and the unit of threads and of range
    /// reads. The default is 16 MiB, or 2 MiB for a frame that is rsyncable, or else 1 MiB for one that is seekable or
    /// entropy-only.
    pub fn chunk_size(self, size: usize) -> Self {
        Self { chunk_size: Some(size), ..self }
    }

    /// Lets frames refer to `dictionary`, which decoders then need too. With an older version of the content as the
    /// dictionary, the frame is a patch. Where the dictionary helps, levels 1 and 2 work as level 3 does.
    pub fn dictionary(self, dictionary: &Dictionary) -> Self {
        Self { dictionary: Some(dictionary.clone()), ..self }
    }

    /// Finds long repeats up to `len` bytes apart, across chunks: at most 1 GiB, or 0 for none, which is the default.
    ///
    /// Encoders and the decoders of streams hold that much content. Beyond [`Self::DEFAULT_LONG_WINDOW`], decoders must
    /// [allow it](DecodeOptions::max_window). Such a frame cannot be [seekable](Self::seekable).
    pub fn long_window(self, len: usize) -> Self {
        Self { long_window: len, ..self }
    }

    /// Sets whether chunks end where the content says, with a quarter to all of the chunk size. An edit then changes only
    /// the chunks around it, so that tools such as rsync and xdelta find the others unchanged.
    pub fn rsyncable(self, rsyncable: bool) -> Self {
        Self { rsyncable, ..self }
    }

    /// Forces a kernel, in place of [`Kernel::select`].
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel: Some(kernel), ..self }
    }

    /// Encodes chunks on up to `count` threads, the caller's among them; 0 means one for each core. The threads start
    /// when first needed, and every clone of these options shares them. A stream keeps them while it waits for its
    /// reader or writer, so streams that may stall should each set their own. Dropping the last value that shares them
    /// waits until they have ended. In a forked child, the calling thread does all the work.
    #[cfg(feature = "threads")]
    pub fn threads(self, count: usize) -> Self {
        Self { workers: Workers::threads(count), ..self }
    }

    /// Encodes chunks on the caller's job system.
    #[cfg(feature = "std")]
    pub fn jobs(self, jobs: Arc<dyn Jobs>) -> Self {
        Self { workers: Workers::new(jobs), ..self }
    }

    /// Calls `callback` with the bytes of the frame's content that are done, about once for each block of 256 KiB. If it
    /// breaks, every worker stops at its next block, and the call gives [`ErrorKind::Cancelled`]. The encoder can be used
    /// again.
    ///
    /// It may run on any worker, but for one encoder never on two at once. The count never falls, may repeat, and ends
    /// at the content's length.
    ///
    /// ```
    /// use std::ops::ControlFlow::{Break, Continue};
    ///
    /// let options = recip::Options::new().progress(|done| if done < 300_000 { Continue(()) } else { Break(()) });
    /// let mut encoder = recip::Encoder::new(&options)?;
    /// assert_eq!(encoder.compress(&vec![0; 1 << 20]).unwrap_err().kind(), recip::ErrorKind::Cancelled);
    /// assert!(encoder.compress(&[0; 1000]).is_ok());
    /// # Ok::<(), recip::Error>(())
    /// ```
    #[cfg(feature = "std")]
    pub fn progress(self, callback: impl Fn(u64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { watcher: Watcher::new(callback), ..self }
    }

    /// The most bytes that a frame can take for `len` bytes of content. It saturates at `usize::MAX`.
    pub fn compress_bound(&self, len: usize) -> usize {
        // A chunk is stored unless coding makes it smaller, so unless chunks vary this is the exact size for noise.
        let (chunk_size, chunks) = (self.chunk_len(), self.cuts().most_chunks(len));
        let only_if = |condition: bool, len: usize| if condition { len } else { 0 };
        let checksum = only_if(self.checksum, CHECKSUM_LEN);
        let common = PREFIX_LEN + only_if(self.dictionary.is_some(), DICTIONARY_ID_LEN) + varint_len(len as u64);
        if chunks <= 1 {
            return common + len + checksum;
        }
        let (entry, footer) = if self.seekable { (ENTRY_LEN, FOOTER_LEN) } else { (0, 0) };
        let (flags, tag, last_len) = (1, 1, (len - 1) % chunk_size + 1);
        let window = only_if(self.long_window > 0, varint_len(self.long_window.min(len) as u64));
        let once = common + flags + varint_len(chunk_size as u64) + window + varint_len(last_len as u64) + footer;
        let each = tag + checksum + entry + only_if(self.rsyncable, varint_len(chunk_size as u64) + entry);
        len.saturating_add(once + only_if(self.rsyncable, entry) + chunks * each)
    }

    /// The chunk size in force. It is in range even if the options are invalid.
    pub(super) fn chunk_len(&self) -> usize {
        let default = match (self.seekable || self.entropy_only.is_some(), self.rsyncable) {
            (_, true) => RSYNCABLE_CHUNK_SIZE,
            (true, false) => SMALL_CHUNK_SIZE,
            (false, false) => DEFAULT_CHUNK_SIZE,
        };
        self.chunk_size.unwrap_or(default).clamp(Self::MIN_CHUNK_SIZE, Self::MAX_CHUNK_SIZE)
    }

    pub(super) fn cuts(&self) -> Cuts {
        Cuts { chunk_size: self.chunk_len(), vary: self.rsyncable }
    }

    /// Checks the values, and gives the tuning that they ask for.
    pub(super) fn check(&self) -> Result<Tuning> {
        let tuning = Tuning::of_level(self.level).ok_or(ErrorKind::InvalidArgument("the level must be 1 to 9"))?;
        if self.chunk_size.is_some_and(|size| size != self.chunk_len()) {
            return Err(ErrorKind::InvalidArgument("the chunk size must be 1 KiB to 64 MiB").into());
        }
        let version = Version::parse(self.format).or(Err(ErrorKind::InvalidArgument("the format must be 1 or 2")))?;
        self.filter.validate()?.require(version)?;
        let faults = [
            (self.long_window > Self::MAX_LONG_WINDOW, "the long window must be at most 1 GiB"),
            (self.long_window > 0 && self.seekable, "a frame with a long window cannot be seekable"),
            (version < Version::V2 && self.dictionary.is_some(), "dictionaries and patches need format 2"),
            (version < Version::V2 && self.long_window > 0, "a long window needs format 2"),
            (version < Version::V2 && self.rsyncable, "an rsyncable frame needs format 2"),
        ];
        if let Some((_, rule)) = faults.into_iter().find(|&(is_broken, _)| is_broken) {
            return Err(ErrorKind::InvalidArgument(rule).into());
        }
        let tuning = self.entropy_only.map_or(tuning, Tuning::of_model);
        Ok(Tuning { price: self.price.unwrap_or(tuning.price), version, ..tuning })
    }
}

/// How to decompress.
///
/// ```
/// use recip::{DecodeOptions, Decoder, ErrorKind};
///
/// let download = recip::compress(&[0; 100_000], 1)?;
/// let mut decoder = Decoder::new(&DecodeOptions::new().max_output(65_536))?;
/// assert_eq!(decoder.decompress(&download).unwrap_err().kind(), ErrorKind::OutputLimit { limit: 65_536 });
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DecodeOptions {
    pub(super) max_output: Option<u64>,
    max_window: Option<usize>,
    pub(super) ignore_checksums: bool,
    pub(super) dictionary: Option<Dictionary>,
    pub(super) kernel: Option<Kernel>,
    pub(super) workers: Workers,
    pub(super) watcher: Watcher,
}

impl DecodeOptions {
    /// Checksums verified, one thread, and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses input whose content, over all its frames, is longer than `len` bytes.
    ///
    /// By default only [`Decoder::decompress`](super::Decoder::decompress), which allocates its output, has a limit:
    /// 1 GiB or 64 times the input's length, whichever is more.
    pub fn max_output(self, len: u64) -> Self {
        Self { max_output: Some(len), ..self }
    }

    /// Refuses frames whose chunks or whose long window are larger than `len` bytes. The memory of streams and range
    /// reads follows those. The default is [`Options::DEFAULT_LONG_WINDOW`], which any chunk size is below.
    pub fn max_window(self, len: usize) -> Self {
        Self { max_window: Some(len), ..self }
    }

    /// Gives the dictionary that frames may name, or the file that they patch. Frames that name none still decode.
    pub fn dictionary(self, dictionary: &Dictionary) -> Self {
        Self { dictionary: Some(dictionary.clone()), ..self }
    }

    /// Sets whether to skip the chunks' checksums. Decoding stays safe, but damage may give wrong bytes unnoticed.
    pub fn ignore_checksums(self, ignore_checksums: bool) -> Self {
        Self { ignore_checksums, ..self }
    }

    /// Forces a kernel, in place of [`Kernel::select`].
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel: Some(kernel), ..self }
    }

    /// Decodes chunks on up to `count` threads, as [`Options::threads`] does for encoding.
    #[cfg(feature = "threads")]
    pub fn threads(self, count: usize) -> Self {
        Self { workers: Workers::threads(count), ..self }
    }

    /// Decodes chunks on the caller's job system.
    #[cfg(feature = "std")]
    pub fn jobs(self, jobs: Arc<dyn Jobs>) -> Self {
        Self { workers: Workers::new(jobs), ..self }
    }

    /// As [`Options::progress`], with the content decoded since the call or the stream began. A range read counts the
    /// whole of each chunk that it decodes.
    #[cfg(feature = "std")]
    pub fn progress(self, callback: impl Fn(u64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { watcher: Watcher::new(callback), ..self }
    }

    pub(super) fn limits(&self) -> Limits {
        Limits {
            output: self.max_output.unwrap_or(Limits::NONE.output),
            window: self.max_window.unwrap_or(Options::DEFAULT_LONG_WINDOW),
            dictionary: Some(self.dictionary.as_ref().map(Dictionary::id)),
        }
    }
}
