//! The options for compressing.

use clap::ValueEnum;
use recip::entropy::Model;
use recip::{Filter, Options};

use super::levels::{Levels, parse_levels};
use super::values::parse_chunk_size;

/// The levels below this use no filter.
const FIRST_FILTERING_LEVEL: u8 = 3;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Compression")]
pub struct Compression {
    /// 1 (fastest) to 9 (smallest), also written -1 to -9; zstd's 10 to 22 mean 9; with -b, a list such as 1-3,9 [default: 5]
    #[arg(long, value_name = "LEVEL", value_parser = parse_levels)]
    level: Option<Levels>,
    /// Level 1, whatever N is
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "1")]
    #[arg(overrides_with_all = ["level", "best"])]
    fast: Option<u32>,
    /// Level 9
    #[arg(long, alias = "max", overrides_with = "level")]
    best: bool,
    /// Accepted, as zstd needs it for its levels 20 to 22
    #[arg(long)]
    ultra: bool,
    /// Use entropy coding alone, with no filter and no LZ; with -b, a list of models
    #[arg(long, value_name = "MODEL", num_args = 0..=1, require_equals = true, default_missing_value = "static")]
    #[arg(value_delimiter = ',', action = clap::ArgAction::Set)]
    pub entropy: Vec<ModelName>,
    #[arg(long, default_value = "auto", help = format!("Say what the data holds: {}", Filter::FORMS.join(", ")))]
    filter: Filter,
    /// The bytes worth spending to save 65,536 cycles of decode time; 0 asks for size alone [default: the level's]
    #[arg(long, value_name = "PRICE")]
    space_speed: Option<u32>,
    /// Add a seek table, for quick reads with --range
    #[arg(long)]
    pub seekable: bool,
    /// The content in one chunk, 1K to 64M [default: 16M, 2M with --rsyncable, or 1M with --seekable or --entropy]
    #[arg(long, value_name = "SIZE", value_parser = parse_chunk_size)]
    chunk_size: Option<usize>,
    /// The version of the format to write; recip 1.0 reads only 1
    #[arg(long, value_name = "VERSION", default_value_t = Options::NEWEST_FORMAT)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=i64::from(Options::NEWEST_FORMAT)))]
    format: u8,
    /// Write and verify checksums (the default)
    #[arg(short = 'C', long, overrides_with = "no_check")]
    check: bool,
    /// Write no checksums; when decompressing, do not verify them
    #[arg(long)]
    pub no_check: bool,
}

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

impl Compression {
    /// The levels that were asked for. There may be none.
    pub fn levels(&self) -> &[u8] {
        match &self.level {
            Some(Levels(levels)) => levels,
            None if self.fast.is_some() => &[Options::MIN_LEVEL],
            None if self.best => &[Options::MAX_LEVEL],
            None => &[],
        }
    }

    pub fn options(&self, method: Method) -> Options {
        let options = self.space_speed.into_iter().fold(Options::new().filter(self.filter), Options::space_speed);
        let options = options.format(self.format).seekable(self.seekable).checksum(!self.no_check);
        let options = self.chunk_size.into_iter().fold(options, Options::chunk_size);
        match method {
            Method::Level(level) => options.level(level),
            Method::Entropy(ModelName::Static) => options.entropy_only(Model::Static),
            Method::Entropy(ModelName::Context) => options.entropy_only(Model::Context),
            Method::Entropy(ModelName::Adaptive) => options.entropy_only(Model::Adaptive),
        }
    }

    /// A warning if a filter was named, and none of `methods` would use it.
    pub fn unused_filter(&self, methods: &[Method]) -> Option<String> {
        let filters = |method: &Method| matches!(method, Method::Level(FIRST_FILTERING_LEVEL..));
        if matches!(self.filter, Filter::Auto | Filter::None) || methods.iter().any(filters) {
            return None;
        }
        Some(match methods.last()? {
            Method::Level(level) => {
                format!("--filter has no effect at level {level}; filters start at level {FIRST_FILTERING_LEVEL}")
            }
            Method::Entropy(_) => "--filter has no effect with --entropy".into(),
        })
    }
}
