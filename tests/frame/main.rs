//! The library through its public interface: round trips, damaged frames, limits, memory, streams and range reads.

#[path = "../common/assets.rs"]
mod assets;
#[path = "../common/corpus.rs"]
mod corpus;
mod damage;
mod determinism;
mod dictionaries;
mod explain;
mod format;
#[cfg(unix)]
mod guard_pages;
mod history;
mod memory;
mod meter;
mod orderings;
mod progress;
mod pushing;
mod ranges;
mod real_assets;
mod refusals;
mod round_trip;
mod skippable;
mod streams;

use std::io::{self, Read};
use std::sync::{Arc, LazyLock};

use recip::entropy::Model;
use recip::{DecodeOptions, Decoder, Encoder, Error, Kernel, Options};

const MODELS: [Model; 3] = [Model::Static, Model::Context, Model::Adaptive];
const FIRST_FILTERED_BLOCK_TYPE: u8 = 5;
const KIB: usize = 1 << 10;

/// Every level, and entropy coding under every model.
fn codings() -> impl Iterator<Item = Options> {
    let levels = (Options::MIN_LEVEL..=Options::MAX_LEVEL).map(|level| Options::new().level(level));
    levels.chain(MODELS.map(|model| Options::new().entropy_only(model)))
}

/// Every usable kernel. A test prints them, so that its output shows which ones it left out.
fn kernels() -> impl Iterator<Item = Kernel> + Clone {
    println!("kernels: {:?}", Kernel::usable().map(Kernel::name).collect::<Vec<_>>());
    Kernel::usable()
}

fn encode(options: &Options, content: &[u8]) -> Vec<u8> {
    Encoder::new(options).unwrap().compress(content).unwrap()
}

fn decoder(options: &DecodeOptions) -> Decoder<'static> {
    Decoder::new(options).unwrap()
}

/// Options for several chunks in little content.
fn small_chunks() -> Options {
    Options::new().level(3).chunk_size(KIB)
}

/// The error of recip that an adapter wrapped.
fn unwrapped(error: io::Error) -> Error {
    error.downcast().unwrap()
}

/// What a `Reader` gives, and how it ends.
fn read_all(src: impl Read, options: &DecodeOptions) -> (Vec<u8>, Result<(), Error>) {
    let mut content = Vec::new();
    let outcome = recip::Reader::new(src, decoder(options)).read_to_end(&mut content);
    (content, outcome.map(drop).map_err(unwrapped))
}

/// A job system that starts a thread for each job.
struct Spawning(usize);

impl recip::Jobs for Spawning {
    fn workers(&self) -> usize {
        self.0
    }

    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        let meter = meter::Meter::current();
        std::thread::scope(|scope| (0..count).for_each(|_| drop(scope.spawn(|| meter::Meter::with(meter, job)))));
    }
}

fn workers(count: usize) -> Arc<Spawning> {
    Arc::new(Spawning(count))
}

/// A frame and what it holds.
struct Sample {
    name: String,
    frame: Vec<u8>,
    content: Vec<u8>,
}

impl Sample {
    fn frame_type(&self) -> u8 {
        self.frame[2] & 7
    }

    /// `None` unless this is a short frame of blocks.
    fn first_block_type(&self) -> Option<u8> {
        let past_sizes = self.frame[3..].splitn(3, |&byte| byte < 0x80).nth(2).filter(|_| self.frame_type() == 1)?;
        Some(past_sizes[0] & 0x7F)
    }
}

/// A frame for each model, each LZ format and each filter. Each holds about `len` bytes, or a few times that if its filter
/// needs more to pay.
fn samples_of_each_coding(len: usize) -> Vec<Sample> {
    let sample =
        |name: String, options: Options, content: Vec<u8>| Sample { name, frame: encode(&options, &content), content };
    let entropy =
        MODELS.map(|model| sample(format!("{model:?}"), Options::new().entropy_only(model), assets::text(len, 1)));
    let lz =
        [1, 2, 3, 9].map(|level| sample(format!("level {level}"), Options::new().level(level), assets::text(len, 2)));
    let filtered = assets::KINDS.map(|(name, filter, generate)| {
        let options = Options::new().filter(filter.parse().unwrap()).space_speed(0);
        let of_len = |len| sample(name.into(), options.clone(), generate(len, 3));
        let longer = [len, 2 * len, 4 * len].into_iter().filter(|&len| filter != "none" && len < 4 * KIB);
        let is_filtered = |sample: &Sample| sample.first_block_type() >= Some(FIRST_FILTERED_BLOCK_TYPE);
        // A short asset must end on a word for its filter to find the words. The others get an odd tail.
        longer.map(|len| of_len(len + 2)).find(is_filtered).unwrap_or_else(|| of_len(len + 3))
    });
    let mut rng = assets::Rng(4);
    let unmatched = (0..len).map(|_| rng.below(64) as u8).collect();
    let unmatched = sample("no matches".into(), Options::new().filter(recip::Filter::None).space_speed(0), unmatched);
    entropy.into_iter().chain(lz).chain(filtered).chain([unmatched]).collect()
}

/// Small frames of every coding and every layout.
static SMALL_SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let content = [assets::runs(KIB, 4), vec![7; KIB], assets::noise(20, 5)].concat();
    let streamed = |options: Options| {
        let mut frame = Vec::new();
        Encoder::new(&options).unwrap().compress_stream(&content[..], &mut frame, None).unwrap();
        frame
    };
    let layouts = [
        ("empty", encode(&Options::new(), &[]), Vec::new()),
        ("chunked", encode(&small_chunks(), &content), content.clone()),
        ("seekable", encode(&small_chunks().seekable(true), &content), content.clone()),
        ("streamed", streamed(small_chunks()), content.clone()),
        ("streamed and seekable", streamed(small_chunks().seekable(true)), content.clone()),
        ("rsyncable", encode(&small_chunks().rsyncable(true), &content), content.clone()),
        ("rsyncable and seekable", streamed(small_chunks().rsyncable(true).seekable(true)), content.clone()),
    ];
    let layouts = layouts.map(|(name, frame, content)| Sample { name: name.into(), frame, content });
    samples_of_each_coding(400).into_iter().chain(layouts).collect()
});

/// Frames that are long enough for the widest loops of every kernel.
static LARGE_SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| samples_of_each_coding(40 * KIB));
