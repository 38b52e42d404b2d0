//! The options for dictionaries, patches and far repeats.

use std::path::{Path, PathBuf};

use recip::{DecodeOptions, Dictionary, Options};

use super::values::parse_size;
use crate::report::{About, Name, Result};

/// The logarithms of `--long`. zstd's greatest, 31, stands for ours.
const LONG_LOGS: std::ops::RangeInclusive<i64> = 10..=31;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Dictionaries, patches and far repeats")]
pub struct History {
    /// Use this dictionary, from --train or of plain content
    #[arg(short = 'D', long, value_name = "DICT", conflicts_with = "train")]
    dictionary: Option<PathBuf>,
    /// Write each input as a patch to OLD; with -d, apply the patch to OLD
    #[arg(long, value_name = "OLD", conflicts_with_all = ["dictionary", "train"])]
    patch_from: Option<PathBuf>,
    /// The most bytes in the dictionary of --train [default: 110K]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, requires = "train")]
    maxdict: Option<u64>,
    /// Find repeats up to 2^LOG bytes apart, 10 to 30; with -d, allow a window of that size [default: 27, for 128M]
    #[arg(long, value_name = "LOG", num_args = 0..=1, require_equals = true, default_missing_value = "27")]
    #[arg(value_parser = clap::value_parser!(u8).range(LONG_LOGS))]
    long: Option<u8>,
    /// End chunks where the content says, so that a small edit changes little of the output
    #[arg(long)]
    rsyncable: bool,

    #[arg(skip)]
    loaded: Option<Dictionary>,
}

impl History {
    /// The file of `-D` or `--patch-from`.
    pub fn path(&self) -> Option<&Path> {
        self.dictionary.as_deref().or(self.patch_from.as_deref())
    }

    /// Reads and prepares that file, once for all inputs and threads.
    pub fn load(&mut self) -> Result<()> {
        let Some(path) = self.path() else { return Ok(()) };
        let prepare = if self.patch_from.is_some() { Dictionary::from_content } else { Dictionary::new };
        self.loaded = Some(prepare(std::fs::read(path).about(Name(path))?).about(Name(path))?);
        Ok(())
    }

    pub fn max_dictionary_len(&self) -> usize {
        self.maxdict.map_or(Dictionary::DEFAULT_LEN, |len| usize::try_from(len).unwrap_or(usize::MAX))
    }

    fn long_window(&self) -> Option<usize> {
        self.long.map(|log| 1 << u32::from(log).min(Options::MAX_LONG_WINDOW.ilog2()))
    }

    /// A patch also finds the far repeats within the new file, unless it must be `seekable`.
    pub fn apply(&self, options: Options, seekable: bool) -> Options {
        let implied = (self.patch_from.is_some() && !seekable).then_some(Options::DEFAULT_LONG_WINDOW);
        let options = options.long_window(self.long_window().or(implied).unwrap_or(0)).rsyncable(self.rsyncable);
        self.loaded.iter().fold(options, Options::dictionary)
    }

    /// `--long` only ever raises the limit on windows.
    pub fn decode_options(&self) -> DecodeOptions {
        let raised = self.long_window().filter(|&len| len > Options::DEFAULT_LONG_WINDOW);
        self.loaded
            .iter()
            .fold(raised.into_iter().fold(DecodeOptions::new(), DecodeOptions::max_window), DecodeOptions::dictionary)
    }
}
