//! The command's arguments. They also generate its help, its completions and its manual page.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{ArgGroup, CommandFactory, Parser, ValueEnum, ValueHint};
use clap_complete::Shell;
use recip::entropy::Model;
use recip::{DecodeOptions, Filter, Kernel, Options};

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
#[command(group(ArgGroup::new("report").args(["list", "benchmark"])))]
pub struct Args {
    /// The files to work on
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with = "decompress", conflicts_with_all = ["test", "list"], help_heading = "Action")]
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
    /// Time compression in memory on each usable kernel; with no FILE, of recip's own executable
    #[arg(short, long, conflicts_with = "output", help_heading = "Action")]
    pub benchmark: bool,
    /// Print the kernels that this CPU can run, best first
    #[arg(long, help_heading = "Action")]
    pub kernels: bool,
    /// Print the completion script for a shell
    #[arg(long, value_name = "SHELL", help_heading = "Action")]
    pub completions: Option<Shell>,
    /// Print the manual page, in roff
    #[arg(long, help_heading = "Action")]
    pub manual: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", overrides_with = "output", help_heading = "Files")]
    pub stdout: bool,
    /// Write to this file; takes one input
    #[arg(short, long, value_name = "FILE", conflicts_with = "recursive", help_heading = "Files")]
    pub output: Option<PathBuf>,
    /// Overwrite files, and allow compressed data on a terminal
    #[arg(short, long, help_heading = "Files")]
    pub force: bool,
    /// Work on the files in folders, at any depth
    #[arg(short, long, help_heading = "Files")]
    pub recursive: bool,
    /// Keep the inputs (the default)
    #[arg(short, long, overrides_with = "rm", help_heading = "Files")]
    keep: bool,
    /// Remove each input once its output file is safely on disk
    #[arg(long, help_heading = "Files")]
    pub rm: bool,

    /// 1 (fastest) to 9 (smallest), also written -1 to -9; with -b, a list such as 1-3,9 [default: 5]
    #[arg(long, value_name = "LEVEL", value_parser = parse_levels, help_heading = "Compression")]
    level: Option<Levels>,
    /// Use entropy coding alone, with no filter and no LZ; with -b, a list of models
    #[arg(long, value_name = "MODEL", num_args = 0..=1, require_equals = true, default_missing_value = "static")]
    #[arg(value_delimiter = ',', action = clap::ArgAction::Set, help_heading = "Compression")]
    entropy: Vec<ModelName>,
    /// Say what the data holds: auto, none, records:STRIDE, index16, index32, image8:WIDTH:CHANNELS,
    /// image16:WIDTH:CHANNELS, pcm16:CHANNELS, bc1 to bc5, bc7, astc, x86 or arm64
    #[arg(long, default_value = "auto", help_heading = "Compression")]
    filter: Filter,
    /// The least bytes worth spending to save 65,536 cycles of decode time; 0 asks for size alone
    #[arg(long, value_name = "PRICE", default_value_t = Options::DEFAULT_SPACE_SPEED, help_heading = "Compression")]
    space_speed: u32,
    /// Add a seek table, for quick reads with --range
    #[arg(long, help_heading = "Compression")]
    seekable: bool,
    /// The content in one chunk, 1K to 64M [default: 16M, or 1M with --seekable or --entropy]
    #[arg(long, value_name = "SIZE", value_parser = parse_chunk_size, help_heading = "Compression")]
    chunk_size: Option<usize>,
    /// Write no checksums; when decompressing, do not verify them
    #[arg(long, help_heading = "Compression")]
    no_check: bool,

    /// Decompress only these bytes of the content, to standard output or to the file of -o
    #[arg(long, value_name = "OFFSET:LENGTH", value_parser = parse_range, help_heading = "Decompression")]
    #[arg(conflicts_with_all = ["rm", "report"])]
    pub range: Option<(u64, u64)>,
    /// Refuse an input whose content is longer than this
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Decompression")]
    max_output: Option<u64>,
    /// Refuse frames whose chunks are larger than this, which bounds the memory used
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Decompression")]
    max_window: Option<u64>,

    /// Also time the levels up to this one, as in -b1 -e9
    #[arg(short = 'e', long, value_name = "LEVEL", value_parser = parse_level, help_heading = "Benchmark")]
    #[arg(requires = "benchmark")]
    last_level: Option<u8>,
    /// Repeat each timing for this long, and keep the best
    #[arg(short = 'i', long, value_parser = parse_seconds, default_value = "0.25", help_heading = "Benchmark")]
    pub seconds: Duration,

    /// The threads to use; 0 means one for each core
    #[arg(short = 'T', long, value_name = "N", default_value_t = 1)]
    pub threads: usize,
    /// Force a kernel: avx512, avx2, neon, portable or scalar
    #[arg(long, value_name = "NAME", value_parser = parse_kernel_name)]
    pub kernel: Option<String>,
    /// Print the results of -b or -l as JSON
    #[arg(long, requires = "report")]
    pub json: bool,
    /// Print nothing but errors
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Report on each file; with -l, on each frame
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Clone, Debug)]
struct Levels(Vec<u8>);

/// The entropy models, by their names on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ModelName {
    /// Order-0 tables, replaced where the statistics change
    Static,
    /// Tables selected by the previous byte or by position
    Context,
    /// Statistics learned while decoding
    Adaptive,
}

/// One way to compress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Level(u8),
    Entropy(ModelName),
}

impl Args {
    /// Parses `words`, of which the first is the command's name.
    pub fn from_words(words: impl IntoIterator<Item = OsString>) -> Result<Self, clap::Error> {
        let args = Self::try_parse_from(spell_out_levels(words))?;
        let levels = args.level.as_ref().map_or(&[][..], |levels| &levels.0);
        let fault = if args.output.is_some() && args.files.len() > 1 {
            "-o takes one input; use -c to join several"
        } else if args.range.is_some() && !(args.decompress || args.test) {
            "--range needs -d or -t"
        } else if !args.benchmark && (levels.len() > 1 || args.entropy.len() > 1) {
            "only -b takes several levels or models"
        } else if args.last_level.is_some_and(|last| levels.iter().any(|&level| level > last)) {
            "the level of -e is below the first level"
        } else {
            return Ok(args);
        };
        Err(Self::command().error(ErrorKind::ArgumentConflict, fault))
    }

    /// The levels and then the models that were asked for. There may be none.
    pub fn methods(&self) -> Vec<Method> {
        let mut levels = self.level.clone().map_or(Vec::new(), |levels| levels.0);
        if let Some(last) = self.last_level {
            levels.extend(levels.iter().max().map_or(Options::MIN_LEVEL, |highest| highest + 1)..=last);
        }
        levels.into_iter().map(Method::Level).chain(self.entropy.iter().copied().map(Method::Entropy)).collect()
    }

    /// The kernel of `--kernel`, or else the library's choice.
    pub fn kernel(&self) -> recip::Result<Kernel> {
        self.kernel.as_deref().map_or_else(Kernel::select, str::parse)
    }

    pub fn options(&self, method: Method, kernel: Kernel) -> Options {
        let options = Options::new().filter(self.filter).space_speed(self.space_speed).kernel(kernel);
        let options = options.seekable(self.seekable).checksum(!self.no_check).threads(self.threads);
        let options = self.chunk_size.into_iter().fold(options, Options::chunk_size);
        match method {
            Method::Level(level) => options.level(level),
            Method::Entropy(ModelName::Static) => options.entropy_only(Model::Static),
            Method::Entropy(ModelName::Context) => options.entropy_only(Model::Context),
            Method::Entropy(ModelName::Adaptive) => options.entropy_only(Model::Adaptive),
        }
    }

    pub fn decode_options(&self, kernel: Kernel) -> DecodeOptions {
        let options = DecodeOptions::new().kernel(kernel).ignore_checksums(self.no_check).threads(self.threads);
        let options = self.max_output.into_iter().fold(options, DecodeOptions::max_output);
        let max_window = self.max_window.map(|len| usize::try_from(len).unwrap_or(usize::MAX));
        max_window.into_iter().fold(options, DecodeOptions::max_window)
    }

    /// The files named, or else standard input.
    pub fn inputs(&self) -> Vec<&Path> {
        if self.files.is_empty() {
            vec![Path::new(STANDARD)]
        } else {
            self.files.iter().map(PathBuf::as_path).collect()
        }
    }
}

/// Rewrites the digits among short options as `--level`, so that `-19` is one bad level and not two good ones.
fn spell_out_levels(words: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let command = Args::command();
    let with_value = command.get_arguments().filter(|arg| arg.get_action().takes_values());
    let with_value: Vec<char> = with_value.filter_map(clap::Arg::get_short).collect();
    let mut words = words.into_iter();
    let mut spelled = Vec::from_iter(words.next());
    for word in words.by_ref() {
        let cluster = word.to_str().and_then(|text| text.strip_prefix('-')).filter(|rest| !rest.starts_with('-'));
        let cluster = cluster.unwrap_or_default();
        let start = cluster.find(|c: char| c.is_ascii_digit() || with_value.contains(&c)).unwrap_or(cluster.len());
        let after = cluster[start..].trim_start_matches(|c: char| c.is_ascii_digit() || c == '-' || c == ',');
        let level = &cluster[start..cluster.len() - after.len()];
        if level.is_empty() {
            spelled.push(word);
        } else {
            spelled.push(format!("--level={level}").into());
            spelled.extend((level != cluster).then(|| format!("-{}{after}", &cluster[..start]).into()));
        }
        if spelled.last().is_some_and(|word| word == "--") {
            break;
        }
    }
    spelled.extend(words);
    spelled
}

fn parse_level(text: &str) -> Result<u8, &'static str> {
    let levels = Options::MIN_LEVEL..=Options::MAX_LEVEL;
    text.parse().ok().filter(|level| levels.contains(level)).ok_or("a level is 1 to 9")
}

fn parse_levels(text: &str) -> Result<Levels, &'static str> {
    let mut levels = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let range = parse_level(first)?..=parse_level(last)?;
        if range.is_empty() {
            return Err("a range of levels starts with the lower one");
        }
        levels.extend(range);
    }
    Ok(Levels(levels))
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let shift = match &*unit.to_ascii_uppercase() {
        "" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err("a size is a whole number, perhaps followed by K, M or G"),
    };
    let count: Option<u64> = text[..text.len() - unit.len()].parse().ok();
    count.and_then(|count| count.checked_mul(1 << shift)).ok_or("a size is a whole number of bytes below 2^64")
}

fn parse_chunk_size(text: &str) -> Result<usize, &'static str> {
    let sizes = Options::MIN_CHUNK_SIZE..=Options::MAX_CHUNK_SIZE;
    usize::try_from(parse_size(text)?).ok().filter(|size| sizes.contains(size)).ok_or("a chunk holds 1K to 64M")
}

fn parse_range(text: &str) -> Result<(u64, u64), &'static str> {
    let (offset, len) = text.split_once(':').ok_or("a range is OFFSET:LENGTH")?;
    let (offset, len) = (parse_size(offset)?, parse_size(len)?);
    offset.checked_add(len).map(|_| (offset, len)).ok_or("a range ends below 2^64")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("a time is a number of seconds, 0 or more")
}

/// A name that no kernel has is bad usage. A kernel that this CPU lacks is a failure, reported later.
fn parse_kernel_name(name: &str) -> recip::Result<String> {
    match name.parse::<Kernel>() {
        Err(error) if error.kind() == recip::ErrorKind::UnknownKernel => Err(error),
        _ => Ok(name.into()),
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
        ] {
            assert_eq!(parse(line).methods(), Vec::from_iter(levels.iter().copied().map(Method::Level)), "{line}");
        }
        let args = parse("-c3fT2 -- -9");
        assert!(args.stdout && args.force && args.threads == 2 && args.files == [Path::new("-9")]);
    }

    #[test]
    fn the_later_of_two_opposites_wins() {
        assert!(parse("-k --rm").rm && !parse("--rm -k").rm);
        assert!(parse("-v -q").quiet && !parse("-q -v").quiet && parse("-qq").quiet);
        assert!(parse("-z -d").decompress && !parse("-d -z").decompress);
    }

    #[test]
    fn sizes_take_binary_units_and_do_not_wrap() {
        assert_eq!(["0", "7", "3k", "2MiB", "5G"].map(parse_size), [0, 7, 3 << 10, 2 << 20, 5 << 30].map(Ok));
        for bad in ["", "K", "-1", "1.5M", "1X", "17179869184G", "18446744073709551616"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }
}
