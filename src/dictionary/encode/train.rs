//! Trains a dictionary: picks its content, then its coding, then its tables.
//!
//! A sample matches a dictionary that was made from it far better than later assets will, and tables that were counted so
//! would expect too much. So the samples are dealt into *folds*, and each is parsed after content from the others alone.

use alloc::vec::Vec;

use recip_kernels::lz::OffsetCode;

use super::content::Pool;
use crate::block::encode::history::SMALL_CHUNK_LEN;
use crate::buffer::{Grow, try_collect};
use crate::bytes::ByteReader;
use crate::dictionary::format::{HEADER_LEN, MAGIC, header};
use crate::lz::decode::Model;
use crate::lz::encode::history::Joined;
use crate::lz::encode::prepared::{Codes, Coding, LiteralCode, LiteralContext, SmallEncoder, Tally};
use crate::matcher::DictionaryIndex;
use crate::tuning::Tuning;
use crate::{ErrorKind, Result};

const FOLDS: usize = 4;
/// Two for each fold.
const MIN_SAMPLES: usize = 2 * FOLDS;
const MIN_DICTIONARY_LEN: usize = 256;

/// Only the start of a long sample is used. Further on, a frame has its own content to match.
const MAX_SAMPLE_LEN: usize = 128 << 10;
/// Training takes seconds because it picks content from at most so many bytes, or so many times the dictionary's length if
/// that is more, and counts symbols in at most so many.
const CONTENT_BUDGET: (usize, usize) = (8 << 20, 4);
const COUNTING_BUDGET: usize = 2 << 20;

/// The lengths of segment that are tried. Short ones waste less room, and long ones give longer matches.
const SEGMENT_LENS: [usize; 3] = [128, 512, 2048];
/// The widest records that content keeps in phase.
const MAX_ALIGNMENT: usize = 16;
/// The most tables for the literals, and the room in a dictionary that calls for each. More would gain about 1%, and
/// push the others out of the first cache.
const MAX_TABLES: usize = 6;
const LEN_PER_TABLE: usize = 1 << 10;

/// What the samples are first coded in.
const PLAIN: Coding = Coding {
    literals: LiteralCode { difference: false, context: LiteralContext::Previous },
    offsets: OffsetCode { scale: 1, mantissa: 2 },
    adaptive: false,
};

/// Samples, and content that was made without them.
struct Fold<'a> {
    samples: Vec<&'a [u8]>,
    /// The content, and then the sample that is being parsed.
    window: Vec<u8>,
    content_len: usize,
    index: DictionaryIndex,
}

impl<'a> Fold<'a> {
    fn new(samples: Vec<&'a [u8]>, content: Vec<u8>) -> Result<Self> {
        let mut index = DictionaryIndex::default();
        index.build(&content)?;
        Ok(Self { samples, content_len: content.len(), window: content, index })
    }
}

/// Every so many of `samples`, each cut to `max_len`, so that they have about `budget` bytes at most.
fn thin<'a>(samples: &[&'a [u8]], max_len: usize, budget: usize) -> Result<Vec<&'a [u8]>> {
    let cut = samples.iter().map(|sample| &sample[..sample.len().min(max_len)]);
    let step = cut.clone().map(|sample| sample.len() as u64).sum::<u64>().div_ceil(budget as u64);
    try_collect(cut.step_by(step.max(1) as usize))
}

struct Trainer<'a> {
    tuning: Tuning,
    samples: Vec<&'a [u8]>,
    alignment: usize,
    tables: usize,
    /// One, on the heap to spare the stack.
    encoder: Vec<SmallEncoder>,
}

/// See [`crate::Dictionary::train`].
pub(in crate::dictionary) fn train(samples: &[&[u8]], max_len: usize, level: u8) -> Result<Vec<u8>> {
    let tuning = Tuning::of_level(level).ok_or(ErrorKind::InvalidArgument("the level must be 1 to 9"))?.for_history();
    let samples = try_collect(samples.iter().copied().filter(|sample| !sample.is_empty()))?;
    if samples.len() < MIN_SAMPLES {
        return Err(ErrorKind::InvalidArgument("too few samples: training needs at least 8 that are not empty").into());
    }
    if max_len < MIN_DICTIONARY_LEN {
        return Err(ErrorKind::InvalidArgument("a dictionary must have room for 256 bytes").into());
    }
    let max_len = max_len.min(DictionaryIndex::MAX_LEN);
    let samples = thin(&samples, MAX_SAMPLE_LEN, CONTENT_BUDGET.0.max(CONTENT_BUDGET.1 * max_len))?;
    let alignment = 1 << samples.iter().fold(MAX_ALIGNMENT, |all, sample| all | sample.len()).trailing_zeros();
    let tables = (max_len / LEN_PER_TABLE).clamp(1, MAX_TABLES);
    let mut trainer = Trainer { tuning, samples, alignment, tables, encoder: one_encoder()? };

    let (segment_len, mut folds) = trainer.choose_segments(max_len)?;
    let mut body = trainer.model(&mut folds)?;
    drop(folds);
    let pool = Pool::new(trainer.samples.iter().copied(), alignment)?;
    if HEADER_LEN + body.len() > max_len / 2 {
        // With so little room, plain content does more good than tables.
        let mut content = pool.select(segment_len, max_len)?;
        content.drain(..usize::from(content.starts_with(&MAGIC)));
        return Ok(content);
    }
    body.try_append(&pool.select(segment_len, max_len - HEADER_LEN - body.len())?)?;
    try_collect(header(&body).chain(body.iter().copied()))
}

#[inline(never)]
fn one_encoder() -> Result<Vec<SmallEncoder>> {
    try_collect([SmallEncoder::default()])
}

impl<'a> Trainer<'a> {
    /// The samples of fold `number` that are counted, and all the others.
    fn deal(&self, number: usize) -> Result<(Vec<&'a [u8]>, Pool)> {
        let numbered =
            |is_in: bool| self.samples.iter().enumerate().filter(move |(i, _)| (i % FOLDS == number) == is_in);
        let held = try_collect(numbered(true).map(|(_, &sample)| sample))?;
        let others = Pool::new(numbered(false).map(|(_, &sample)| sample), self.alignment)?;
        Ok((thin(&held, SMALL_CHUNK_LEN, COUNTING_BUDGET / FOLDS)?, others))
    }

    /// The length of segment that does best on the first fold, and all the folds with it.
    fn choose_segments(&mut self, max_len: usize) -> Result<(usize, Vec<Fold<'a>>)> {
        let (held, others) = self.deal(0)?;
        let (mut least, mut best_len, mut folds) = (u64::MAX, 0, Vec::new());
        for segment_len in SEGMENT_LENS {
            let mut fold = [Fold::new(try_collect(held.iter().copied())?, others.select(segment_len, max_len)?)?];
            let cost =
                self.count(self.tuning.for_trials(), &mut fold, &[PLAIN], None)?[0].costs(self.tables, self.tuning)?;
            if cost[0] + cost[1] < least {
                (least, best_len, folds) = (cost[0] + cost[1], segment_len, try_collect(fold)?);
            }
        }
        drop(others);
        for number in 1..FOLDS {
            let (held, others) = self.deal(number)?;
            folds.try_push(Fold::new(held, others.select(best_len, max_len)?)?)?;
        }
        Ok((best_len, folds))
    }

    /// Parses the samples of `folds` once, and counts their symbols under each of `codings`.
    fn count(
        &mut self,
        tuning: Tuning,
        folds: &mut [Fold],
        codings: &[Coding],
        codes: Option<&Codes>,
    ) -> Result<Vec<Tally>> {
        let mut tallies = Vec::new();
        codings.iter().try_for_each(|&coding| tallies.try_push(Tally::new(coding)?))?;
        for Fold { samples, window, content_len, index } in folds {
            for sample in samples {
                window.truncate(*content_len);
                window.try_append(sample)?;
                self.encoder[0].count(tuning, Joined { window, start: *content_len, index }, codes, &mut tallies)?;
            }
        }
        Ok(tallies)
    }

    /// The best code for offsets with the best one for literals. Neither affects the other, so each candidate has one of each.
    fn choose_coding(&mut self, folds: &mut [Fold]) -> Result<Coding> {
        let contexts = [1, 4, 8, 12, 16].map(LiteralContext::Position).into_iter().chain([LiteralContext::Previous]);
        let literals = contexts.flat_map(|context| [false, true].map(|difference| LiteralCode { difference, context }));
        let scales = [1, 4, self.alignment.max(2) as u32];
        let offsets = scales.into_iter().flat_map(|scale| (0..4).map(move |mantissa| OffsetCode { scale, mantissa }));
        let codings =
            try_collect(literals.zip(offsets).map(|(literals, offsets)| Coding { literals, offsets, ..PLAIN }))?;
        let (mut least, mut best) = ([u64::MAX; 2], PLAIN);
        for tally in self.count(self.tuning.for_trials(), folds, &codings, None)? {
            let [sequences, literals] = tally.costs(self.tables, self.tuning)?;
            if sequences < least[0] {
                (least[0], best.offsets) = (sequences, tally.coding.offsets);
            }
            if literals < least[1] {
                (least[1], best.literals) = (literals, tally.coding.literals);
            }
        }
        Ok(best)
    }

    /// The bytes of the coding and the tables.
    fn model(&mut self, folds: &mut [Fold]) -> Result<Vec<u8>> {
        let coding = [self.choose_coding(folds)?];
        let mut model =
            self.count(self.tuning.for_trials(), folds, &coding, None)?[0].model(self.tables, self.tuning)?;
        for _ in 0..self.tuning.history().training_passes {
            let codes = Codes::new(&Model::read(&mut ByteReader::new(&model))?)?;
            model = self.count(self.tuning, folds, &coding, Some(&codes))?[0].model(self.tables, self.tuning)?;
        }
        Ok(model)
    }
}
