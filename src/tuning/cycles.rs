//! The model of decode time, in cycles. The figures are those of the AVX2 kernel, which consoles and most PCs run.
//!
//! They are constants, so that the output does not depend on the machine. The benchmark `cost_model` checks them.

/// Streams on the lanes.
pub(crate) mod bundle {
    /// Reading a table of `entries` and filling its `slots`, with the start and the end of its run.
    pub(crate) fn table(entries: usize, slots: usize) -> u64 {
        (1900 + 35 * entries + slots * 3 / 10) as u64
    }

    /// The same for the tables of a stream with contexts, which have one run between them, and for their map.
    pub(crate) fn context_tables(tables: usize, entries: usize, slots: usize) -> u64 {
        (tables * 1000) as u64 + table(entries, slots)
    }

    /// A run of `count` symbols under a predefined table, of which `escapes` are not in it.
    pub(crate) fn predefined(count: u64, escapes: u64) -> u64 {
        800 + symbols(count) + slot_search_extra(count) + count / 8 + 25 * escapes
    }

    /// Sixteenths of a cycle for each symbol of a table in classes, by the logarithm of the number of lanes.
    const SYMBOL_BY_LANES: [u64; 8] = [409, 219, 134, 121, 65, 43, 34, 28];

    /// Symbols on as many lanes as there can be.
    pub(crate) fn symbols(count: u64) -> u64 {
        count * SYMBOL_BY_LANES[7] / 16
    }

    /// What a table in memory adds to that. AVX-512 gains most from classes.
    pub(crate) fn slot_search_extra(count: u64) -> u64 {
        count * 5 / 16
    }

    /// What contexts add to that. Their slots fall out of the first cache as they grow.
    pub(crate) fn context_extra(count: u64, slots: usize) -> u64 {
        count * (26 + slots as u64 / 8192) / 16
    }

    /// Copying, filling or unpacking bytes.
    pub(crate) fn copy(count: u64) -> u64 {
        count / 16
    }

    /// A batch of the adaptive model, which builds a table and then counts the symbols.
    pub(crate) fn adaptive_batch(count: u64) -> u64 {
        4000 + 3 * symbols(count)
    }

    /// What `count` symbols in `streams` take on `2^log2_lanes` lanes under a dictionary's tables. Up to four lanes have
    /// a loop of their own, with next to nothing to do at the ends of a stream.
    pub(crate) fn prepared(log2_lanes: u32, streams: u64, count: u64) -> u64 {
        const SYMBOL: [u64; 8] = [30, 17, 10, 9, 5, 3, 3, 2];
        const STREAM: [u64; 8] = [50, 50, 80, 250, 250, 350, 900, 1200];
        count * SYMBOL[log2_lanes as usize] + streams * STREAM[log2_lanes as usize]
    }

    /// What `count` symbols take more on `2^log2_lanes` lanes than on the most.
    pub(crate) fn few_lanes_extra(log2_lanes: u32, count: u64) -> u64 {
        symbols_on(log2_lanes, count) - symbols(count)
    }

    /// What running on `2^log2_lanes` lanes takes for `count` symbols.
    pub(crate) fn symbols_on(log2_lanes: u32, count: u64) -> u64 {
        count * SYMBOL_BY_LANES[log2_lanes as usize] / 16
    }
}

/// LZ blocks, beside their streams.
pub(crate) mod lz {
    /// A sequence, its token included.
    pub(crate) const SEQUENCE: u64 = 18;
    /// What literals as differences add to a sequence.
    pub(crate) const DIFFERENCE: u64 = 4;
    /// What literal contexts by position add to a sequence.
    pub(crate) const PLACING: u64 = 5;
    /// A symbol of a run, a length or a remainder that the token does not hold.
    pub(crate) const EXTRA_SYMBOL: u64 = 2;
    /// An offset that the token does not hold.
    pub(crate) const OFFSET: u64 = 4;
    /// What an offset of [`FAR_OFFSET_BITS`] or more adds, since it probably misses the second-level cache.
    pub(crate) const FAR_OFFSET: u64 = 8;
    pub(crate) const FAR_OFFSET_BITS: u32 = 19;
    /// A literal, and what a context adds to it.
    pub(crate) const LITERAL: u64 = 1;
    pub(crate) const LITERAL_CONTEXT: u64 = 1;
    /// A symbol of a small block under a dictionary's tables.
    pub(crate) const PREPARED_SYMBOL: u64 = 10;
    /// A sequence of such a block, beside its symbols. Its source is seldom in the first cache, and its loops are short.
    pub(crate) const PREPARED_SEQUENCE: u64 = 36;
    /// A symbol on the adaptive binary coder.
    pub(crate) const ADAPTIVE_SYMBOL: u64 = 130;
    /// The bytes that a copy moves in a cycle, when it is long.
    pub(crate) const BYTES_PER_CYCLE: u64 = 8;
    /// Starting one more block.
    pub(crate) const BLOCK: u64 = 10_000;
}

/// LZNIB blocks.
pub(crate) mod lznib {
    /// The longest run or match that is copied without a branch.
    const SHORT: u32 = 32;

    /// A sequence that stays on the branch-free path.
    const SEQUENCE: u32 = 14;

    /// Leaving that path, which costs a mispredicted branch or two.
    const DETOUR: u32 = 40;

    /// A source this close has been written too recently to be in the cache, so its load waits for the stores.
    const RECENT: u32 = 48;
    const STORE_WAIT: u32 = 16;

    /// A source this far back has probably left the second-level cache.
    const DISTANT: u32 = 512 << 10;
    const CACHE_MISS: u32 = 16;

    /// Long copies move about this many bytes in a cycle.
    pub(crate) const BYTES_PER_CYCLE: u64 = 8;

    /// What a run of `len` literals adds to its sequence.
    pub(crate) fn literal_run(len: u32) -> u32 {
        if len > SHORT { DETOUR } else { 0 }
    }

    /// A match of `len` bytes, apart from where its source is.
    pub(crate) fn copy(len: u32) -> u32 {
        SEQUENCE + literal_run(len)
    }

    /// What the place of a match's source adds.
    #[inline(always)]
    pub(crate) fn source(offset: u32, len: u32) -> u32 {
        let overlap = u32::from(offset < len && len <= SHORT) * DETOUR;
        u32::from(offset < RECENT) * STORE_WAIT + u32::from(offset > DISTANT) * CACHE_MISS + overlap
    }
}

/// Blocks of records, beside their streams.
pub(crate) mod records {
    /// A symbol, with its share of a table.
    pub(crate) const SYMBOL: u64 = 2;

    /// Rebuilding a field of `rows` records. `numbers` of its components, of `size` bytes, have residuals. Tokens that
    /// were `searched` for differ from record to record.
    pub(crate) fn field(searched: bool, rows: usize, size: u8, numbers: usize) -> u64 {
        let per_row = if searched { 11 } else { 2 };
        (rows * per_row + if size == 1 { numbers / 4 } else { numbers * 3 / 2 }) as u64
    }
}

/// Rebuilding a triangle from its streams.
pub(crate) const TRIANGLE: u64 = 16;

/// Runs of 32 residuals.
pub(crate) mod residuals {
    /// Parsing the class of a run and expanding it, and what each raw bit adds.
    pub(crate) const RUN: u64 = 16;
    pub(crate) const RAW_BIT: u64 = 3;
}

/// Images, for each 32 samples.
pub(crate) mod image {
    use recip_kernels::signal::Predictor;

    /// Merging samples into pixels.
    pub(crate) const MERGE: u64 = 7;
    /// Looking pixels up in a palette.
    pub(crate) const LOOKUP: u64 = 60;
    /// Restoring floats from their residuals, and merging them.
    pub(crate) const FLOATS: u64 = 150;

    /// What `cycles` of restoring become in rows of `width`, since a wavefront takes some steps to fill and to drain.
    pub(crate) fn in_rows(cycles: u64, width: usize) -> u64 {
        const IDLE_STEPS: u64 = 40;
        cycles + cycles * IDLE_STEPS / width as u64
    }

    /// Restoring the values of a plane from their residuals.
    pub(crate) fn plane(wide: bool, predictor: Predictor, mix: [i8; 2]) -> u64 {
        let prediction = match predictor {
            Predictor::Median => 28,
            Predictor::Linear(_) if wide => 42,
            Predictor::Linear(_) => 31,
        };
        prediction + if mix == [0; 2] { 0 } else { 5 }
    }
}

/// Sound, for each 32 samples.
pub(crate) mod pcm {
    /// A run of samples beside its residuals, and what each pair of weights adds.
    pub(crate) const RUN: u64 = 30;
    pub(crate) const PAIR: u64 = 5;
    /// Widening a run to 24 bits or to floats, and what reading raw bits adds.
    pub(crate) const WIDEN: u64 = 70;
    pub(crate) const RAW_BITS: u64 = 30;
}

/// Textures, beside their streams.
pub(crate) mod texture {
    /// Counting and routing a token.
    pub(crate) const TOKEN: u64 = 11;
    /// What each unit of a BC1 to BC5 block takes more if the block has tokens, their stream included.
    pub(crate) const OPTIONAL_TOKEN: u64 = 14;
    /// Setting up a part, and assembling each of its units.
    pub(crate) const PART: u64 = 2000;
    pub(crate) const PART_UNIT: u64 = 3;
    pub(crate) const COPY: u64 = 24;
    /// What waves add to each of a family's symbols, and for its tables.
    pub(crate) const WAVE_SYMBOL: u64 = 2;
    pub(crate) const WAVE_TABLES: u64 = 100_000;

    /// Setting up a part of the grid coding, and assembling its units from `planes` planes.
    pub(crate) fn grid_part(is_head: bool, planes: usize, units: usize) -> u64 {
        let assembly = if is_head { (planes * units) as u64 / 2 } else { tail_symbols(planes * units) };
        PART + PART_UNIT * units as u64 + assembly
    }

    /// Making the contexts of symbols of tails, and putting the symbols in their places.
    pub(crate) fn tail_symbols(count: usize) -> u64 {
        count as u64 / 4
    }

    /// A stream of a grid's symbols, with as many tables as it usually has.
    pub(crate) fn in_contexts(count: usize) -> u64 {
        const TABLES: usize = 16;
        const SLOTS: usize = 1 << 15;
        let (count, tables) = (count as u64, super::bundle::context_tables(TABLES, 100 * TABLES, SLOTS));
        tables + super::bundle::symbols(count) + super::bundle::context_extra(count, SLOTS)
    }
}

/// What analysis assumes before anything is coded.
pub(crate) mod analysis {
    /// A byte of an image, a sound or a texture.
    pub(crate) const FILTERED_BYTE: u64 = 2;
    /// Starting a block of those.
    pub(crate) const FILTERED_BLOCK: u64 = 25_000;

    /// Starting a block of records of `stride` bytes: a table for some of its columns, and a few more.
    pub(crate) fn records_block(stride: usize) -> u64 {
        800 * (stride as u64 + 8)
    }
}
