//! The options for decompressing.

use recip::DecodeOptions;

use super::switch;
use super::values::{parse_range, parse_size};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Decompression")]
pub struct Decompression {
    /// Decompress only these bytes of the content, to standard output or to the file of -o
    #[arg(long, value_name = "OFFSET:LENGTH", value_parser = parse_range)]
    #[arg(conflicts_with_all = ["rm", "report"])]
    pub range: Option<(u64, u64)>,
    /// Refuse an input whose content is longer than this
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_output: Option<u64>,
    /// Refuse frames whose chunks or long window are larger than this, which bounds the memory used [default: 128M]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_window: Option<u64>,
    /// zstd's name for --max-window; 0 means no limit
    #[arg(short = 'M', long, value_name = "SIZE", value_parser = parse_size, overrides_with = "max_window")]
    #[arg(aliases = ["memlimit", "memlimit-decompress"])]
    memory: Option<u64>,
    /// Leave holes for runs of zeros, even in a file on standard output (the default for other files)
    #[arg(long, overrides_with = "no_sparse")]
    sparse: bool,
    /// Write every zero
    #[arg(long)]
    no_sparse: bool,
    /// Copy input that is not compressed (the default with -cf)
    #[arg(long, overrides_with = "no_pass_through")]
    pass_through: bool,
    /// Refuse input that is not compressed, even with -cf
    #[arg(long)]
    no_pass_through: bool,
}

impl Decompression {
    pub fn apply(&self, options: DecodeOptions) -> DecodeOptions {
        let options = self.max_output.into_iter().fold(options, DecodeOptions::max_output);
        let max_window = self.max_window.or(self.memory.map(|limit| if limit == 0 { u64::MAX } else { limit }));
        let max_window = max_window.map(|len| usize::try_from(len).unwrap_or(usize::MAX));
        max_window.into_iter().fold(options, DecodeOptions::max_window)
    }

    pub fn sparse(&self) -> Option<bool> {
        switch(self.sparse, self.no_sparse)
    }

    pub fn pass_through(&self) -> Option<bool> {
        switch(self.pass_through, self.no_pass_through)
    }
}
