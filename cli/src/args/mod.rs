//! The command's arguments. They also generate its help, its completions and its manual page.
//!
//! Each heading of the help that has many options has a file. `words` runs before clap does, and `foreign` lists the
//! options of zstd that mean nothing here.

mod compression;
mod decompression;
mod files;
mod foreign;
mod history;
mod levels;
mod values;
mod words;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{ArgGroup, CommandFactory, FromArgMatches, Parser, ValueHint};
use clap_complete::Shell;
use recip::{DecodeOptions, Kernel, Options};

pub use self::compression::{Method, ModelName};
use self::levels::parse_level;
use self::values::{parse_kernel_name, parse_seconds};

/// The name that stands for standard input, or after `-o` for standard output.
pub const STANDARD: &str = "-";

const AFTER_HELP: &str = "\
A SIZE is in bytes, or ends in K, M or G for a power of 1024. The variable RECIP_KERNEL acts like --kernel.

The exit status is 0 for success, 1 if anything failed, and 2 for bad usage.";

/// Compress and decompress game assets.
///
/// recip FILE writes FILE.rcp and keeps FILE; recip -d FILE.rcp restores it. With no FILE, or with -, recip reads
/// standard input and writes standard output.
#[derive(Debug, Parser)]
#[command(name = "recip", version, args_override_self = true, after_help = AFTER_HELP)]
#[command(group(ArgGroup::new("report").args(["list", "explain", "benchmark"])))]
pub struct Args {
    /// The files to work on
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub names: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with = "decompress", conflicts_with_all = ["test", "list", "explain"], help_heading = "Action")]
    compress: bool,
    /// Decompress
    #[arg(short, long, alias = "uncompress", conflicts_with = "benchmark", help_heading = "Action")]
    pub decompress: bool,
    /// Decompress and verify, and write nothing
    #[arg(short, long, conflicts_with_all = ["report", "output"], help_heading = "Action")]
    pub test: bool,
    /// Describe compressed files without decoding them
    #[arg(short, long, conflicts_with = "output", help_heading = "Action")]
    pub list: bool,
    /// Show how each part of compressed files is coded
    #[arg(long, conflicts_with = "output", help_heading = "Action")]
    pub explain: bool,
    /// With --explain, also draw the file as a map in this SVG file
    #[arg(long, value_name = "FILE", requires = "explain", value_hint = ValueHint::FilePath, help_heading = "Action")]
    pub svg: Option<PathBuf>,
    /// Time compression in memory on each usable kernel; with no FILE, of recip's own executable
    #[arg(short, long, conflicts_with = "output", help_heading = "Action")]
    pub benchmark: bool,
    /// Train a dictionary on the files, and on those in folders, and write it to the file of -o
    #[arg(long, conflicts_with_all = ["decompress", "test", "report", "rm", "folder"], help_heading = "Action")]
    pub train: bool,
    /// Print the kernels that this CPU can run, best first
    #[arg(long, help_heading = "Action")]
    pub kernels: bool,
    /// Print the completion script for a shell
    #[arg(long, value_name = "SHELL", help_heading = "Action")]
    pub completions: Option<Shell>,
    /// Print the manual page, in roff
    #[arg(long, help_heading = "Action")]
    pub manual: bool,

    #[command(flatten)]
    pub files: files::Files,
    #[command(flatten)]
    pub compression: compression::Compression,
    #[command(flatten)]
    pub decompression: decompression::Decompression,
    #[command(flatten)]
    pub history: history::History,

    /// Also time the levels up to this one, as in -b1 -e9
    #[arg(short = 'e', long, value_name = "LEVEL", value_parser = parse_level, help_heading = "Benchmark")]
    #[arg(requires = "benchmark")]
    last_level: Option<u8>,
    /// Repeat each timing for this long, and keep the best
    #[arg(short = 'i', long, value_parser = parse_seconds, default_value = "0.25", help_heading = "Benchmark")]
    pub seconds: Duration,

    /// The threads to use; 0 means one for each core
    #[arg(short = 'T', long, value_name = "N", default_value_t = 1, help_heading = "General")]
    pub threads: usize,
    /// The same as -T1
    #[arg(long, overrides_with = "threads", help_heading = "General")]
    single_thread: bool,
    /// Force a kernel: avx512, avx2, neon, portable or scalar
    #[arg(long, value_name = "NAME", value_parser = parse_kernel_name, help_heading = "General")]
    pub kernel: Option<String>,
    /// Print the results of -b, -l or --explain as JSON
    #[arg(long, requires = "report", help_heading = "General")]
    pub json: bool,
    /// Print nothing but errors
    #[arg(short, long, overrides_with = "verbose", help_heading = "General")]
    pub quiet: bool,
    /// Report on each file; with -l, on each frame
    #[arg(short, long, help_heading = "General")]
    pub verbose: bool,
    /// Show progress, even with -q, in a pipe or in a log
    #[arg(long, overrides_with = "no_progress", help_heading = "General")]
    progress: bool,
    /// Show no progress bar
    #[arg(long, help_heading = "General")]
    no_progress: bool,

    /// About options that were given and have no effect.
    #[arg(skip)]
    pub warnings: Vec<String>,
}

/// The choice made with a pair such as `--sparse` and `--no-sparse`, if any.
fn switch(on: bool, off: bool) -> Option<bool> {
    (on || off).then_some(on)
}

impl Args {
    /// Parses `words`, of which the first is the command's name.
    pub fn from_words(words: impl IntoIterator<Item = OsString>) -> Result<Self, clap::Error> {
        let command = foreign::add_to(Self::command());
        let words = words::split_joined(words, &command);
        let matches = command.try_get_matches_from(words)?;
        let mut args = Self::from_arg_matches(&matches)?;
        if let Some(fault) = foreign::refusal(&matches).or_else(|| args.fault().map(String::from)) {
            return Err(Self::command().error(ErrorKind::ArgumentConflict, fault));
        }
        args.warnings = foreign::warnings(&matches);
        if args.compresses() {
            let methods = if args.benchmark { args.methods() } else { vec![args.method()] };
            args.warnings.extend(args.compression.unused_filter(&methods));
        }
        if args.names.is_empty() && args.files.filelist.is_empty() && !args.benchmark {
            args.names.push(STANDARD.into());
        }
        Ok(args)
    }

    /// What is wrong with the options together, beyond what clap checks.
    fn fault(&self) -> Option<&'static str> {
        let levels = self.compression.levels();
        if self.files.output.is_some() && self.names.len() > 1 && !self.train {
            Some("-o takes one input; use -c to join several")
        } else if self.svg.is_some() && (self.names.len() > 1 || self.files.recursive) {
            Some("--svg takes one input")
        } else if self.files.output.is_some()
            && (self.files.recursive || !self.files.filelist.is_empty())
            && !self.train
        {
            Some("-o takes one input, so it cannot be used with -r or --filelist")
        } else if self.decompression.range.is_some() && !(self.decompress || self.test) {
            Some("--range needs -d or -t")
        } else if !self.benchmark && (levels.len() > 1 || self.compression.entropy.len() > 1) {
            Some("only -b takes several levels or models")
        } else if self.last_level.is_some_and(|last| levels.iter().any(|&level| level > last)) {
            Some("the level of -e is below the first level")
        } else {
            None
        }
    }

    pub fn compresses(&self) -> bool {
        !(self.decompress || self.test || self.list || self.explain)
    }

    /// The levels and then the models that were asked for. There may be none.
    pub fn methods(&self) -> Vec<Method> {
        let mut levels = self.compression.levels().to_vec();
        if let Some(last) = self.last_level {
            levels.extend(levels.iter().max().map_or(Options::MIN_LEVEL, |highest| highest + 1)..=last);
        }
        let models = self.compression.entropy.iter().copied();
        levels.into_iter().map(Method::Level).chain(models.map(Method::Entropy)).collect()
    }

    /// The way to compress files. A model wins over a level.
    pub fn method(&self) -> Method {
        self.methods().pop().unwrap_or(Method::Level(Options::DEFAULT_LEVEL))
    }

    /// The kernel of `--kernel`, or else the library's choice.
    pub fn kernel(&self) -> recip::Result<Kernel> {
        self.kernel.as_deref().map_or_else(Kernel::select, str::parse)
    }

    pub fn options(&self, method: Method, kernel: Kernel) -> Options {
        self.history
            .apply(self.compression.options(method), self.compression.seekable)
            .kernel(kernel)
            .threads(self.threads)
    }

    pub fn decode_options(&self, kernel: Kernel) -> DecodeOptions {
        self.decompression
            .apply(self.history.decode_options())
            .ignore_checksums(self.compression.no_check)
            .kernel(kernel)
            .threads(self.threads)
    }

    pub fn progress(&self) -> Option<bool> {
        switch(self.progress, self.no_progress)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Args {
        Args::from_words(["recip"].into_iter().chain(line.split(' ')).map(OsString::from)).unwrap()
    }

    #[test]
    fn levels_are_read_among_other_short_options() {
        for (line, levels) in [
            ("-9", &[9][..]),
            ("-c3f", &[3]),
            ("-1 -7", &[7]),
            ("-T2 -o4", &[]),
            ("-9T2", &[9]),
            ("-- -9", &[]),
            ("-b2", &[2]),
            ("-b1-3,9", &[1, 2, 3, 9]),
            ("-b7 -e9", &[7, 8, 9]),
            ("-b7e8", &[7, 8]),
            ("-b -e2", &[1, 2]),
            ("-0", &[5]),
            ("-10", &[9]),
            ("--ultra -22", &[9]),
            ("-b8 -e19", &[8, 9]),
            ("-b8-19", &[8, 9]),
            ("-9 --fast", &[1]),
            ("--best --fast=5", &[1]),
            ("--fast --best", &[9]),
            ("-2 --best", &[9]),
            ("--best -2", &[2]),
            ("--fast -2", &[2]),
        ] {
            assert_eq!(parse(line).methods(), Vec::from_iter(levels.iter().copied().map(Method::Level)), "{line}");
        }
        let args = parse("-c3fT2 -- -9");
        assert!(args.files.stdout && args.files.force && args.threads == 2 && args.names == [PathBuf::from("-9")]);
    }

    #[test]
    fn joined_options_mean_what_they_do_apart() {
        for (joined, apart) in [
            ("-T0q", "-T 0 -q"),
            ("-19T4cf", "-19 -T 4 -c -f"),
            ("-T2c3", "-T 2 -c -3"),
            ("-qT=2", "-q -T 2"),
            ("-dM8MiBc", "-d -M 8M -c"),
            ("-M4096d", "-M 4K -d"),
            ("-b1e3i0.5q", "-b -1 -e 3 -i 0.5 -q"),
            ("-bi1e-3", "-b -i 0.001"),
            ("-9fo-T0q", "-9 -f --output=-T0q"),
            ("-B1MT2", "-B 1M -T 2"),
        ] {
            assert_eq!(format!("{:?}", parse(joined)), format!("{:?}", parse(apart)), "{joined}");
        }
    }

    #[test]
    fn the_later_of_two_opposites_wins() {
        assert!(parse("-k --rm").files.rm && !parse("--rm -k").files.rm);
        assert!(parse("-C --no-check").compression.no_check && !parse("--no-check --check").compression.no_check);
        assert_eq!(["-T4 --single-thread", "--single-thread -T4"].map(|line| parse(line).threads), [1, 4]);
        let lines = ["-q", "--progress --no-progress", "--no-progress --progress"];
        assert_eq!(lines.map(|line| parse(line).progress()), [None, Some(false), Some(true)]);
        assert!(parse("-v -q").quiet && !parse("-q -v").quiet && parse("-qq").quiet);
        assert!(parse("-z -d").decompress && !parse("-d -z").decompress);
    }
}
