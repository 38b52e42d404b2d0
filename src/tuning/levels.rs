//! The table of levels: the only place that knows what a level's number means.
//!
//! Level 3 sets every field. Each other row names what it changes.

use super::Tuning;
use super::settings::{
    Analysis, Beam, Filters, Image, Laziness, Level, Lz, LzNibParser, Parser, Pass, Pcm, RecordSearch, Records,
    Sharing, Tables, Texture,
};
use crate::format::Version;
use crate::matcher::TreeSearch;

pub(super) static LEVELS: [Level; 9] =
    [LEVEL_1, LEVEL_2, LEVEL_3, LEVEL_4, LEVEL_5, LEVEL_6, LEVEL_7, LEVEL_8, LEVEL_9];

const EXACT_SEARCH: RecordSearch = RecordSearch { nearby: 0, coarse: &[], thorough: false, finds_grids: false };
const QUICK_SEARCH: RecordSearch = RecordSearch { nearby: 0, coarse: &[16], thorough: false, finds_grids: true };
const FULL_SEARCH: RecordSearch = RecordSearch { nearby: 6, coarse: &[10, 18], thorough: true, finds_grids: true };
const DEEP_SEARCH: RecordSearch =
    RecordSearch { nearby: 48, coarse: &[0, 8, 14, 17, 20], thorough: true, finds_grids: true };

const FIRST_PASS: Pass = Pass { beam: Beam::Narrow, smoothing: 1.0 };
const MEDIUM_PASS: Pass = Pass { beam: Beam::Medium, smoothing: 0.1 };

const LEVEL_1: Level = Level { lznib: Some(LzNibParser::Greedy), default_price: 4096, ..LEVEL_3 };

const LEVEL_2: Level = Level { lznib: Some(LzNibParser::Optimal { depth: 16 }), ..LEVEL_1 };

pub(super) const LEVEL_3: Level = Level {
    lznib: None,
    default_price: Tuning::DEFAULT_PRICE,
    sharing: Sharing { spans: 1, section_len: usize::MAX },
    tables: Tables {
        min_stretch: 32 << 10,
        min_context_len: usize::MAX,
        least_bits_per_count: 2,
        samples_counts: true,
        forces_classes: false,
        ladders: 1,
        slot_sizes: 1,
        reassignments: 1,
        tries_each_source: false,
        joins_clusters: false,
    },
    lz: Lz {
        parser: Parser::Lazy {
            row_bits: 13,
            depth: 2,
            laziness: Laziness { look_ahead: 0, skip_shift: 5, recorded: 2, few_recent: true, shared_offsets: 0 },
        },
        literal_sample: 1 << 10,
        literal_share: 8,
        literal_trials: 1,
        min_tokens_for_contexts: 1 << 20,
        extra_passes: false,
    },
    analysis: Analysis {
        lz_percent: 102,
        parsed_share: 7,
        steady_step: 4,
        min_records: 96,
        min_size: 2000,
        max_ratio: 12,
        bytes_per_estimate: 128 << 10,
        max_plan_ratio: 2,
        clear_percent: 160,
        trusts_few_matches: true,
        prices_parts: false,
        clear_percent_after_trial: 100,
        rival_percent: 0,
    },
    filters: Filters { min_symbols_for_contexts: usize::MAX, prices_every_corner: false, class_passes: 0 },
    records: Records {
        sample_share: 96,
        sample_rows: (32, 64),
        least_sample_share: 6,
        blocks_per_plan: 4,
        searches_every_field: false,
        trials_per_word: 0,
        trial_search: EXACT_SEARCH,
        search: EXACT_SEARCH,
        table_bits: 15,
        finds_far_copies: false,
        rival_percent: 0,
    },
    image: Image {
        scans_every_cell: false,
        fit_pixels: &[1024],
        least_sample_share: 48,
        tries_each_predictor: false,
        flat_eighths_for_lz: 4,
    },
    pcm: Pcm { segment_steps: &[64], max_pairs: 4, track_step: 8 },
    texture: Texture {
        history: 64 << 10,
        depths: [1, 0, 0],
        recent_codes: 3,
        near: 0,
        passes: 1,
        look_ahead: 0,
        min_grid_gain: None,
        tries_grids: false,
        head_contexts: false,
        min_wave_gain: None,
        max_classes_for_contexts: 64,
    },
};

const LEVEL_4: Level = Level {
    tables: Tables { min_stretch: 16 << 10, min_context_len: 4 << 10, samples_counts: false, ..LEVEL_3.tables },
    lz: Lz {
        parser: Parser::Lazy {
            row_bits: 14,
            depth: 3,
            laziness: Laziness { look_ahead: 1, skip_shift: 6, recorded: 6, few_recent: true, shared_offsets: 0 },
        },
        literal_sample: 4 << 10,
        ..LEVEL_3.lz
    },
    analysis: Analysis { clear_percent: 100, clear_percent_after_trial: 90, rival_percent: 25, ..LEVEL_3.analysis },
    filters: Filters { min_symbols_for_contexts: 4 << 10, ..LEVEL_3.filters },
    records: Records { sample_rows: (32, 192), finds_far_copies: true, ..LEVEL_3.records },
    pcm: Pcm { max_pairs: 8, ..LEVEL_3.pcm },
    texture: Texture {
        history: 256 << 10,
        depths: [1, 1, 0],
        min_grid_gain: Some(10),
        min_wave_gain: Some(2),
        ..LEVEL_3.texture
    },
    ..LEVEL_3
};

const LEVEL_5: Level = Level {
    lz: Lz {
        parser: Parser::Lazy {
            row_bits: 15,
            depth: 8,
            laziness: Laziness { look_ahead: 1, skip_shift: 6, recorded: 16, few_recent: false, shared_offsets: 2 },
        },
        min_tokens_for_contexts: 4 << 10,
        ..LEVEL_4.lz
    },
    records: Records {
        sample_share: 64,
        rival_percent: 2,
        sample_rows: (96, 192),
        search: QUICK_SEARCH,
        table_bits: 16,
        ..LEVEL_4.records
    },
    texture: Texture { depths: [2, 1, 0], recent_codes: 4, near: 4, ..LEVEL_4.texture },
    ..LEVEL_4
};

pub(super) const LEVEL_6: Level = Level {
    default_price: 768,
    tables: Tables {
        min_stretch: 4 << 10,
        min_context_len: 0,
        least_bits_per_count: 0,
        slot_sizes: 4,
        reassignments: 2,
        ..LEVEL_5.tables
    },
    lz: Lz {
        parser: Parser::Lazy {
            row_bits: 17,
            depth: 12,
            laziness: Laziness { look_ahead: 2, skip_shift: 8, recorded: 32, few_recent: false, shared_offsets: 3 },
        },
        literal_sample: 16 << 10,
        literal_share: 1,
        literal_trials: 2,
        min_tokens_for_contexts: 1 << 10,
        ..LEVEL_5.lz
    },
    analysis: Analysis {
        parsed_share: 1,
        steady_step: 1,
        bytes_per_estimate: 32 << 10,
        clear_percent: 90,
        trusts_few_matches: false,
        prices_parts: true,
        ..LEVEL_5.analysis
    },
    filters: Filters { prices_every_corner: true, class_passes: 1, ..LEVEL_5.filters },
    records: Records {
        sample_share: 16,
        rival_percent: 30,
        sample_rows: (192, 1024),
        least_sample_share: 1,
        blocks_per_plan: 1,
        searches_every_field: true,
        trials_per_word: 0,
        trial_search: QUICK_SEARCH,
        search: FULL_SEARCH,
        table_bits: 18,
        ..LEVEL_5.records
    },
    image: Image { least_sample_share: 1, ..LEVEL_5.image },
    pcm: Pcm { track_step: 4, ..LEVEL_5.pcm },
    texture: Texture {
        history: 1 << 20,
        depths: [4, 2, 0],
        recent_codes: 8,
        near: 16,
        passes: 1,
        look_ahead: 4,
        min_grid_gain: Some(0),
        tries_grids: true,
        head_contexts: true,
        min_wave_gain: Some(1),
        max_classes_for_contexts: usize::MAX,
    },
    ..LEVEL_5
};

const LEVEL_7: Level = Level {
    default_price: 384,
    sharing: Sharing { spans: 4, section_len: 1 << 20 },
    tables: Tables {
        min_stretch: 1 << 10,
        ladders: 3,
        tries_each_source: true,
        joins_clusters: true,
        ..LEVEL_6.tables
    },
    lz: Lz {
        parser: Parser::Optimal { search: TreeSearch { min_len: 3, depth: 12, nice_len: 64 }, passes: &[FIRST_PASS] },
        min_tokens_for_contexts: 256,
        ..LEVEL_6.lz
    },
    analysis: Analysis {
        lz_percent: 86,
        parsed_share: 1,
        steady_step: 1,
        min_records: 24,
        min_size: 400,
        max_ratio: 50,
        bytes_per_estimate: 1 << 10,
        max_plan_ratio: 3,
        clear_percent: 80,
        trusts_few_matches: false,
        prices_parts: true,
        clear_percent_after_trial: 85,
        rival_percent: 60,
    },
    filters: Filters { min_symbols_for_contexts: 256, class_passes: 2, ..LEVEL_6.filters },
    records: Records {
        sample_share: 12,
        sample_rows: (256, 1024),
        trials_per_word: 2,
        table_bits: 19,
        ..LEVEL_6.records
    },
    image: Image { scans_every_cell: true, fit_pixels: &[1024, 8192], flat_eighths_for_lz: 2, ..LEVEL_6.image },
    pcm: Pcm { segment_steps: &[64, 32, 128], max_pairs: 16, track_step: 2 },
    texture: Texture {
        history: 2 << 20,
        depths: [8, 4, 2],
        recent_codes: 17,
        passes: 2,
        look_ahead: 8,
        ..LEVEL_6.texture
    },
    ..LEVEL_6
};

const LEVEL_8: Level = Level {
    lz: Lz {
        parser: Parser::Optimal {
            search: TreeSearch { min_len: 2, depth: 24, nice_len: 128 },
            passes: &[FIRST_PASS, MEDIUM_PASS],
        },
        min_tokens_for_contexts: 128,
        ..LEVEL_7.lz
    },
    filters: Filters { class_passes: 3, ..LEVEL_7.filters },
    records: Records {
        sample_share: 6,
        sample_rows: (384, 4096),
        trials_per_word: 4,
        trial_search: FULL_SEARCH,
        search: DEEP_SEARCH,
        table_bits: 20,
        ..LEVEL_7.records
    },
    image: Image { tries_each_predictor: true, ..LEVEL_7.image },
    texture: Texture { history: 4 << 20, depths: [24, 8, 4], look_ahead: 12, ..LEVEL_7.texture },
    ..LEVEL_7
};

const LEVEL_9: Level = Level {
    tables: Tables { reassignments: 3, ..LEVEL_8.tables },
    lz: Lz {
        parser: Parser::Optimal {
            search: TreeSearch { min_len: 2, depth: 64, nice_len: 256 },
            passes: &[FIRST_PASS, Pass::SETTLE, Pass::SETTLE, Pass::LAST],
        },
        literal_sample: 32 << 10,
        literal_trials: 3,
        extra_passes: true,
        ..LEVEL_8.lz
    },
    filters: Filters { class_passes: 4, ..LEVEL_8.filters },
    texture: Texture { depths: [64, 24, 4], near: 32, ..LEVEL_8.texture },
    ..LEVEL_8
};

// Blobs state no version, so entropy coding alone keeps to the first.

pub(super) const ORDER_0_MODELS: Tuning = Tuning {
    level: &Level { tables: Tables { min_stretch: 64 << 10, forces_classes: true, ..LEVEL_3.tables }, ..LEVEL_3 },
    price: 448,
    version: Version::V1,
};

pub(super) const CONTEXT_MODEL: Tuning = Tuning { level: &LEVEL_6, price: 768, version: Version::V1 };
