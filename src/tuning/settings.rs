//! What a level can set. The values are in [`super::levels`].

use crate::matcher::TreeSearch;

/// One row of the table of levels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    /// With this, every block is LZNIB, and no other setting matters.
    pub(crate) lznib: Option<LzNibParser>,
    /// The price of decode time, unless the caller sets one.
    pub(crate) default_price: u32,
    pub(crate) sharing: Sharing,
    pub(crate) tables: Tables,
    pub(crate) lz: Lz,
    pub(crate) analysis: Analysis,
    pub(crate) filters: Filters,
    pub(crate) records: Records,
    pub(crate) image: Image,
    pub(crate) pcm: Pcm,
    pub(crate) texture: Texture,
}

/// How the work on one chunk is cut up, so that threads can share it. The cuts are the same on one thread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sharing {
    /// The spans that LZ may be coding at once. What one shows is known only this many spans later.
    pub(crate) spans: usize,
    /// The filters start afresh after about this many of their bytes.
    pub(crate) section_len: usize,
}

/// How LZNIB blocks are parsed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum LzNibParser {
    /// The first match that one hash probe or the last offset gives.
    Greedy,
    /// By price, over the matches that a tree gives when it is searched to this depth.
    Optimal { depth: usize },
}

/// How a bundle's tables are found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tables {
    /// The fewest symbols between the places at which a new table is considered.
    pub(crate) min_stretch: usize,
    /// The fewest symbols for which contexts are tried.
    pub(crate) min_context_len: usize,
    /// Contexts are not clustered unless they would pay with this many bits charged for each symbol that each has seen.
    pub(crate) least_bits_per_count: u64,
    /// Whether long streams are counted only in a sample.
    pub(crate) samples_counts: bool,
    /// Whether a table takes the shape of the fastest search without a look at what that costs.
    pub(crate) forces_classes: bool,
    /// How many ladders are tried for a table, 1 to 3.
    pub(crate) ladders: usize,
    /// How many sizes of slot are tried for tables in contexts, 1 to 4.
    pub(crate) slot_sizes: u32,
    /// How often contexts move to the cluster that serves them best.
    pub(crate) reassignments: u32,
    /// Whether each source of contexts that a long stream offers is planned in full.
    pub(crate) tries_each_source: bool,
    /// Whether clusters that cost less as one are joined.
    pub(crate) joins_clusters: bool,
}

/// How LZ blocks are parsed and coded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lz {
    pub(crate) parser: Parser,
    /// The literals sampled to pick a block's coding.
    pub(crate) literal_sample: usize,
    /// Beyond its first few, that sample never holds more than one literal in this many.
    pub(crate) literal_share: usize,
    /// How many of the likeliest literal codes are tried in full.
    pub(crate) literal_trials: usize,
    /// The fewest tokens for which contexts are tried.
    pub(crate) min_tokens_for_contexts: usize,
    /// Whether blocks get more passes where they promise to gain by it or the caller favours size, and blocks without
    /// matches more kinds of context.
    pub(crate) extra_passes: bool,
}

/// A parser and its match finder.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Parser {
    /// One lazy parse, on about 2^`row_bits` rows searched to `depth`.
    Lazy { row_bits: u32, depth: u32, laziness: Laziness },
    /// A lazy parse for the first statistics, then an optimal one for each pass.
    Optimal { search: TreeSearch, passes: &'static [Pass] },
}

/// How hard the lazy parser tries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Laziness {
    /// The positions after a match's start at which to look for a better one. Zero is the greedy parse.
    pub(crate) look_ahead: usize,
    /// The step grows by one for every 2^this literals in a row.
    pub(crate) skip_shift: u32,
    /// The positions recorded at each end of a match.
    pub(crate) recorded: usize,
    /// Whether only the latest few recent offsets are tried. The finder still comes upon the others now and then.
    pub(crate) few_recent: bool,
    /// How many matches before a new offset are tried at that offset too.
    pub(crate) shared_offsets: usize,
}

impl Laziness {
    /// The parse that gives an optimal one its first statistics.
    pub(crate) const SEED: Self =
        Self { look_ahead: 1, skip_shift: 16, recorded: 0, few_recent: false, shared_offsets: 0 };
}

/// One optimal parse.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub(crate) beam: Beam,
    /// The weight of the smooth model against the last parse's counts.
    pub(crate) smoothing: f32,
}

impl Pass {
    /// A cheap pass that only brings the statistics closer.
    pub(crate) const SETTLE: Self = Self { beam: Beam::Narrow, smoothing: 0.1 };
    /// The most thorough pass, for statistics that have settled.
    pub(crate) const LAST: Self = Self { beam: Beam::Wide, smoothing: 0.04 };
}

/// How many paths the optimal parser follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Beam {
    /// One arrival at each position, and two origins. One origin alone is hardly faster, and 1% larger.
    Narrow,
    /// Two arrivals, each with another offset, and three origins.
    Medium,
    /// Three arrivals and five origins.
    Wide,
}

/// How layouts are found, and weighed against LZ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Analysis {
    /// The size that the level's LZ reaches, in percent of the quick parse's.
    pub(crate) lz_percent: u64,
    /// The quick parse takes one part in this many of each cell, and that part speaks for the rest. An odd number does
    /// not keep to the same columns of an image.
    pub(crate) parsed_share: usize,
    /// Where a stride has held for a while, only one slice in this many is examined until it changes. Cells are all probed:
    /// skipping some leaves wrong layouts standing, and costs single files up to a tenth.
    pub(crate) steady_step: usize,
    /// An array is worth a plan if it has so many records, and LZ leaves so many bytes and reaches no higher ratio.
    pub(crate) min_records: usize,
    pub(crate) min_size: usize,
    pub(crate) max_ratio: usize,
    /// The bytes of an array that pay for an estimate under one more stride.
    pub(crate) bytes_per_estimate: usize,
    /// Records are coded only if their plan costs at most this many times the estimate for LZ.
    pub(crate) max_plan_ratio: u64,
    /// A filtered block is taken with no trial of LZ if it costs at most this percentage of the least that LZ is likely to.
    pub(crate) clear_percent: u64,
    /// The same, once a trial on the same asset has corrected the estimate.
    pub(crate) clear_percent_after_trial: u64,
    /// Whether that least cost is taken to be nearer the estimate where the quick parse finds few matches.
    pub(crate) trusts_few_matches: bool,
    /// Whether a trial prices each of its parts. If not, the estimates say how its cost is shared among them.
    pub(crate) prices_parts: bool,
    /// An array is tried beside an image or a sound if their estimates are within this percentage.
    pub(crate) rival_percent: u64,
}

/// What several filters share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Filters {
    /// The fewest symbols that repay the search for contexts, whose time is mostly fixed.
    pub(crate) min_symbols_for_contexts: usize,
    /// Whether an index that can be copied from a recent triangle is also priced in every other way.
    pub(crate) prices_every_corner: bool,
    /// The passes that move runs of residuals to cheaper classes. The first saves 0.2 to 0.5%, and four twice that, mostly
    /// on images with edges.
    pub(crate) class_passes: usize,
}

/// How records are planned and parsed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Records {
    /// A plan is made from one in this many records, but no fewer and no more than `sample_rows`.
    pub(crate) sample_share: usize,
    pub(crate) sample_rows: (usize, usize),
    /// Beyond its first few records, the sample never holds more than one in this many.
    pub(crate) least_sample_share: usize,
    /// Whether a search is also weighed for fields of one byte, and for those of bytes that start inside a word.
    pub(crate) searches_every_field: bool,
    /// Whether the plan looks through the whole block for the values of its sample.
    pub(crate) finds_far_copies: bool,
    /// The blocks of an array that one plan may serve, while they cost about the same.
    pub(crate) blocks_per_plan: usize,
    /// The fields that get a trial parse, for each four bytes of a record.
    pub(crate) trials_per_word: usize,
    /// Rival plans are coded too if their estimates are within this percentage of the best.
    pub(crate) rival_percent: u64,
    pub(crate) trial_search: RecordSearch,
    pub(crate) search: RecordSearch,
    /// The logarithm of the most places that the search remembers.
    pub(crate) table_bits: u32,
}

impl Records {
    /// The settings for the estimates by which analysis compares strides: one plan, from a small sample.
    pub(crate) fn for_estimates(self) -> Self {
        const MOST_ROWS: usize = 192;
        let (quick, Self { least_sample_share, searches_every_field, .. }) = (super::levels::LEVEL_3.records, self);
        let sample_rows = (quick.sample_rows.0, self.sample_rows.1.min(MOST_ROWS));
        Self { sample_rows, least_sample_share, searches_every_field, ..quick }
    }
}

/// How far a parse of records looks for references.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecordSearch {
    /// The latest records, all of which are tried.
    pub(crate) nearby: usize,
    /// For each hash of the numbers' top bits, the low bits that it drops from a 4-byte number.
    pub(crate) coarse: &'static [u32],
    /// Whether to try every predictor on every reference, and to look for records that share a single number.
    pub(crate) thorough: bool,
    /// Whether to look for a grid, and try the record in the row above.
    pub(crate) finds_grids: bool,
}

/// How images are found and fitted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Image {
    /// Whether every cell gets the dearer tests, and not only one in a few.
    pub(crate) scans_every_cell: bool,
    /// The numbers of pixels that predictors are fitted to, each fit being tried in full. The larger sample is not always the
    /// better one.
    pub(crate) fit_pixels: &'static [usize],
    /// Beyond its first few pixels, a sample never holds more than one in this many.
    pub(crate) least_sample_share: usize,
    /// Whether each kind of predictor is tried in full, since a sample can misjudge them by a few percent.
    pub(crate) tries_each_predictor: bool,
    /// LZ is tried on residuals of which more than so many eighths are flat.
    pub(crate) flat_eighths_for_lz: usize,
}

/// How sound is fitted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pcm {
    /// The lengths of a segment that are tried, in steps. The first suits most sounds.
    pub(crate) segment_steps: &'static [usize],
    /// The most pairs of weights.
    pub(crate) max_pairs: usize,
    /// The number of pairs is chosen on one track in this many.
    pub(crate) track_step: usize,
}

/// How textures are searched for copies, and given contexts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Texture {
    /// The bytes before a block that are searched.
    pub(crate) history: usize,
    /// The links to follow in the chains of whole units, tails and heads.
    pub(crate) depths: [usize; 3],
    /// The short codes of distances to try.
    pub(crate) recent_codes: u8,
    /// All distances of up to this many blocks are tried. Encoders that optimise for LZ take bytes from that near.
    pub(crate) near: u32,
    /// How often a block is parsed. Each parse after the first has the prices that the one before it showed.
    pub(crate) passes: usize,
    /// The units after a copy that count towards the choice of its distance, which they could use again cheaply.
    pub(crate) look_ahead: usize,
    /// Waves must gain this many times their cost, since clustering contexts is slow to encode. Without it none is tried.
    pub(crate) min_wave_gain: Option<u64>,
    /// Grids must gain this many thousandths of their family's cost, for the same reason. Without it none is tried.
    pub(crate) min_grid_gain: Option<u64>,
    /// Whether each family of tails is coded both as bytes and as grids, rather than estimated.
    pub(crate) tries_grids: bool,
    /// Whether the heads of the grid coding are offered contexts.
    pub(crate) head_contexts: bool,
    /// Tokens of more classes than this get no contexts, for the same reason.
    pub(crate) max_classes_for_contexts: usize,
}
