//! One thread against two on 256 MiB of mixed assets, both ways, from buffers and from streams.
//!
//! `cargo bench -p recip-benches --bench threads -- [LEVEL...]` fails unless both ratios for buffers are at least 1.7.
//! Streams, whose reads and writes are serial, are only reported. A pass takes seconds, so this takes the best of a few
//! and does without Criterion. With `--test` it only checks a small input.

#[path = "../../tests/common/assets.rs"]
mod assets;

use std::process::ExitCode;
use std::time::Instant;
use std::{env, io};

use recip::{DecodeOptions, Decoder, Encoder, Options};

const GOAL: f64 = 1.7;
const MIB: usize = 1 << 20;

/// Times `run` on one thread and on two, in turns, and prints the best of `rounds`. Returns the ratio.
fn race(name: &str, len: usize, rounds: usize, mut run: impl FnMut(usize) -> io::Result<()>) -> io::Result<f64> {
    let mut speeds = [0f64; 2];
    for _ in 0..rounds {
        for (index, speed) in speeds.iter_mut().enumerate() {
            let start = Instant::now();
            run(index)?;
            *speed = speed.max(len as f64 / 1e6 / start.elapsed().as_secs_f64());
        }
    }
    let [one, two] = speeds;
    println!("  {name:16}{one:9.1} MB/s on one thread {two:9.1} MB/s on two {:6.2}x", two / one);
    Ok(two / one)
}

/// The lower ratio for buffers under `options`.
fn measure(options: &Options, content: &[u8]) -> io::Result<f64> {
    let mut encoders = [Encoder::new(&options.clone().threads(1))?, Encoder::new(&options.clone().threads(2))?];
    let mut decoders =
        [Decoder::new(&DecodeOptions::new().threads(1))?, Decoder::new(&DecodeOptions::new().threads(2))?];
    // Filled with ones, so that no pass pays for fresh pages.
    let (len, mut frame, mut decoded) =
        (content.len(), vec![1; options.compress_bound(content.len())], vec![1; content.len()]);
    let mut frame_len = 0;

    let encode = race("encode", len, 2, |index| {
        frame_len = encoders[index].compress_into(content, &mut frame)?;
        Ok(())
    })?;
    race("encode a stream", len, 1, |index| encoders[index].compress_stream(content, io::sink(), None).map(drop))?;
    let frame = &frame[..frame_len];
    let decode = race("decode", len, 5, |index| Ok(decoders[index].decompress_into(frame, &mut decoded).map(drop)?))?;
    race("decode a stream", len, 5, |index| decoders[index].decompress_stream(frame, io::sink()).map(drop))?;
    assert!(decoded == content, "the round trip failed");
    Ok(encode.min(decode))
}

fn main() -> io::Result<ExitCode> {
    let timed = env::args().any(|arg| arg == "--bench") && !env::args().any(|arg| arg == "--test");
    let mut levels: Vec<u8> = env::args().filter_map(|arg| arg.parse().ok()).collect();
    if levels.is_empty() {
        levels.push(Options::DEFAULT_LEVEL);
    }
    let (len, options) = if timed { (256 * MIB, Options::new()) } else { (MIB, Options::new().chunk_size(MIB / 16)) };
    let content = assets::pack(len, 1, len / 100);

    let mut lowest = f64::INFINITY;
    for level in levels {
        println!("level {level}, {} MiB", len / MIB);
        lowest = lowest.min(measure(&options.clone().level(level), &content)?);
    }
    if timed && lowest < GOAL {
        println!("the goal of {GOAL}x is missed");
        return Ok(ExitCode::FAILURE);
    }
    Ok(ExitCode::SUCCESS)
}
