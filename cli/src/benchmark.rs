//! Timing compression in memory.

use std::io::Read;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use recip::{Decoder, Encoder, Kernel, Options};
use serde_json::{Value, json};

use crate::args::{Args, Method, ModelName};
use crate::input::{self, Input};
use crate::memory;
use crate::report::{self, About, Failure, Name, Result, Status};

/// With nothing asked for: the compressor as `recip FILE` runs it, and the lane coder, where kernels differ most.
const DEFAULT_METHODS: [Method; 2] = [Method::Level(Options::DEFAULT_LEVEL), Method::Entropy(ModelName::Static)];

struct Sample {
    path: PathBuf,
    content: Vec<u8>,
}

/// The result for one file, or the sum for several.
#[derive(Clone, Copy, Debug, Default)]
struct Measure {
    size: u64,
    compressed_size: u64,
    encode: Duration,
    decode: Duration,
}

impl Measure {
    fn plus(self, other: &Self) -> Self {
        Self {
            size: self.size + other.size,
            compressed_size: self.compressed_size + other.compressed_size,
            encode: self.encode + other.encode,
            decode: self.decode + other.decode,
        }
    }

    /// The ratio, then the encode and decode speeds in millions of content bytes a second.
    fn figures(&self) -> [f64; 3] {
        let speed = |time: Duration| self.size as f64 * 1e3 / time.as_nanos().max(1) as f64;
        [report::ratio(self.size, self.compressed_size), speed(self.encode), speed(self.decode)]
    }

    fn columns(&self) -> String {
        let [ratio, encode, decode] = self.figures();
        format!("{:12} {ratio:8.3} {encode:12.1} {decode:12.1}", self.compressed_size)
    }

    fn json(&self) -> Value {
        let [ratio, encode, decode] = self.figures();
        json!({
            "size": self.size,
            "compressed_size": self.compressed_size,
            "ratio": ratio,
            "encode_mb_per_s": encode,
            "decode_mb_per_s": decode,
        })
    }
}

pub fn run(args: &Args, status: &Status) -> Result<()> {
    let forced = args.kernel.is_some() || std::env::var_os("RECIP_KERNEL").is_some_and(|name| !name.is_empty());
    let kernels = if forced { vec![args.kernel()?] } else { Kernel::usable().collect() };
    let methods = Some(args.methods()).filter(|methods| !methods.is_empty()).unwrap_or(DEFAULT_METHODS.into());
    let samples = load(args, status)?;
    if !args.json {
        let subject = match &samples[..] {
            [only] => Name(&only.path).to_string(),
            several => format!("{} files, each compressed alone", several.len()),
        };
        let size: usize = samples.iter().map(|sample| sample.content.len()).sum();
        report::print(format!("{subject}: {size} bytes\n"))?;
        report::print("method           kernel     compressed    ratio  encode MB/s  decode MB/s\n")?;
    }
    let mut results = Vec::new();
    for method in methods {
        let (level, model) = match method {
            Method::Level(level) => (Some(level), None),
            Method::Entropy(model) => (None, model.to_possible_value().map(|value| value.get_name().to_owned())),
        };
        let label =
            level.map_or(format!("entropy {}", model.as_deref().unwrap_or_default()), |level| format!("level {level}"));
        for &kernel in &kernels {
            let measures = measure(args, method, kernel, &samples)?;
            let total = measures.iter().fold(Measure::default(), Measure::plus);
            let files = samples.iter().map(|sample| Name(&sample.path)).zip(&measures);
            if args.json {
                let files = files.map(|(name, measure)| extended(measure.json(), [("name", name.text().into())]));
                let (kernel, threads) = (("kernel", kernel.name().into()), ("threads", args.threads.into()));
                let (level, model) = (("level", json!(level)), ("entropy", json!(model)));
                results.push(extended(total.json(), [level, model, kernel, threads, ("files", files.collect())]));
                continue;
            }
            report::print(format!("{label:16} {kernel:8} {}\n", total.columns()))?;
            for (name, measure) in files.filter(|_| args.verbose) {
                report::print(format!("{:25} {}  {name}\n", "", measure.columns()))?;
            }
        }
    }
    if args.json { report::print_json(&results.into()) } else { Ok(()) }
}

fn extended<const N: usize>(mut object: Value, fields: [(&str, Value); N]) -> Value {
    fields.into_iter().for_each(|(key, value)| object[key] = value);
    object
}

fn load(args: &Args, status: &Status) -> Result<Vec<Sample>> {
    let named = match args.names.is_empty() && args.files.filelist.is_empty() {
        true => vec![std::env::current_exe().about("recip's own executable")?],
        false => args.names.clone(),
    };
    let read = |path: PathBuf| {
        let (mut input, mut content) = (Input::open(&path)?, Vec::new());
        input.file.read_to_end(&mut content).about(input.name)?;
        Ok(Sample { path, content })
    };
    let paths = named.iter().flat_map(|path| input::expand(path, true, |_| true));
    let is_excluded = |path: &PathBuf| args.files.exclude_compressed && input::seems_compressed(path);
    let paths = paths.filter(|path| !path.as_ref().is_ok_and(is_excluded));
    let samples: Vec<_> = paths.filter_map(|path| status.check(path.and_then(read))).collect();
    if samples.is_empty() { Err(Failure::refusal("-b", "there is no file to time")) } else { Ok(samples) }
}

/// Times each sample both ways, and checks that it comes back unchanged.
fn measure(args: &Args, method: Method, kernel: Kernel, samples: &[Sample]) -> Result<Vec<Measure>> {
    let options = args.options(method, kernel);
    let (mut encoder, mut decoder) = (Encoder::new(&options)?, Decoder::new(&args.decode_options(kernel))?);
    let largest = samples.iter().map(|sample| sample.content.len()).max().unwrap_or(0);
    let (mut frame, mut decoded) = (memory::buffer(options.compress_bound(largest))?, memory::buffer(largest)?);
    let mut measure_one = |Sample { path, content }: &Sample| {
        let budget = args.seconds.div_f64(samples.len() as f64);
        let (len, encode) = best_time(budget, || encoder.compress_into(content, &mut frame)).about(Name(path))?;
        // The buffer starts wrong in every byte, and its pages are mapped before the clock runs.
        decoded.clear();
        decoded.extend(content.iter().map(|byte| !byte));
        let decode = best_time(budget, || decoder.decompress_into(&frame[..len], &mut decoded));
        let (decoded_len, decode) = decode.about(Name(path))?;
        if decoded[..decoded_len] != content[..] {
            return Err(Failure::refusal(Name(path), "the round trip changed the content"));
        }
        Ok(Measure { size: content.len() as u64, compressed_size: len as u64, encode, decode })
    };
    samples.iter().map(&mut measure_one).collect()
}

/// Runs `work` until `budget` is spent, and at least once. Returns its result and its shortest time.
fn best_time(budget: Duration, mut work: impl FnMut() -> recip::Result<usize>) -> recip::Result<(usize, Duration)> {
    let (first_start, mut best) = (Instant::now(), Duration::MAX);
    loop {
        let start = Instant::now();
        let len = work()?;
        best = best.min(start.elapsed());
        if first_start.elapsed() >= budget {
            return Ok((len, best));
        }
    }
}
