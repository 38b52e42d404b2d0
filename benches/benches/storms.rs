//! The slowest valid files that tiny frames can make, in decode time for each byte of input plus output.
//!
//! A tiny frame pays for its headers and tables and has few bytes to spread that over. This times a file of copies of
//! each, then ten times as many of the worst, and fails if that takes over twenty times as long. With `--test` it only
//! checks that they decode.

#[path = "../../tests/common/assets.rs"]
mod assets;

use std::env;
use std::process::ExitCode;
use std::time::Instant;

use recip::entropy::Model;
use recip::{DecodeOptions, Decoder, Encoder, Options, Result};

/// The input plus output of one storm.
const STORM_LEN: usize = 32 << 10;
const CONTENT_LENS: [usize; 7] = [0, 16, 32, 64, 128, 256, 1024];

struct Storm {
    name: String,
    frame: Vec<u8>,
    content_len: usize,
}

impl Storm {
    /// Nanoseconds for each byte, in a file with about `len` bytes of input plus output.
    fn time(&self, decoder: &mut Decoder, len: usize, rounds: usize) -> Result<f64> {
        let copies = len.div_ceil(self.frame.len() + self.content_len);
        let (file, mut content) = (self.frame.repeat(copies), vec![1; self.content_len * copies]);
        let mut best = f64::INFINITY;
        for _ in 0..rounds {
            let start = Instant::now();
            assert_eq!(decoder.decompress_into(&file, &mut content)?, content.len());
            best = best.min(start.elapsed().as_secs_f64());
        }
        Ok(best * 1e9 / (file.len() + content.len()) as f64)
    }
}

fn storms() -> Result<Vec<Storm>> {
    // With no price on decode time, the encoder takes every table that saves a byte.
    let bare = || Options::new().level(9).checksum(false).space_speed(0);
    let mut storms = Vec::new();
    for (kind, filter, generate) in assets::KINDS {
        let models = [Model::Static, Model::Context, Model::Adaptive];
        let codings = models.map(|model| (format!("{model:?}"), bare().entropy_only(model)));
        let levels =
            [("level 2".into(), bare().level(2)), (format!("filter {filter}"), bare().filter(filter.parse()?))];
        for (coding, options) in codings.into_iter().chain(levels) {
            let mut encoder = Encoder::new(&options)?;
            for content_len in CONTENT_LENS {
                let frame = encoder.compress(&generate(content_len, 1))?;
                storms.push(Storm { name: format!("{content_len} bytes of {kind}, {coding}"), frame, content_len });
            }
        }
    }
    storms.sort_by(|a, b| a.frame.cmp(&b.frame));
    storms.dedup_by(|a, b| a.frame == b.frame);
    Ok(storms)
}

fn main() -> Result<ExitCode> {
    let mut decoder = Decoder::new(&DecodeOptions::new())?;
    if !env::args().any(|arg| arg == "--bench") || env::args().any(|arg| arg == "--test") {
        return storms()?
            .iter()
            .try_for_each(|storm| storm.time(&mut decoder, 1, 1).map(drop))
            .map(|()| ExitCode::SUCCESS);
    }
    let timed = storms()?.into_iter().map(|storm| Ok((storm.time(&mut decoder, STORM_LEN, 2)?, storm)));
    let mut timed = timed.collect::<Result<Vec<_>>>()?;
    timed.sort_by(|a, b| b.0.total_cmp(&a.0));

    println!("the worst of {} storms, in ns for each byte of input plus output", timed.len());
    let mut linear = true;
    for (short, storm) in &timed[..5] {
        let long = storm.time(&mut decoder, 10 * STORM_LEN, 3)?;
        println!("{short:8.1}, and {long:8.1} at ten times the length: {}", storm.name);
        linear &= long < 2.0 * short;
    }
    Ok(if linear { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
