//! The worst streams that we can build: decode time for each byte of input plus output, and memory under a cap.
//!
//! Each stream is timed at two lengths, and the run fails if the longer costs over three times as much for each byte.
//! `RECIP_KERNEL` picks the kernel. With `--test` it keeps to the short streams, and judges no time.

#[path = "../../../tests/common/assets.rs"]
mod assets;
mod format_2;
mod heap;
mod streams;
#[path = "../../../tests/common/wire.rs"]
mod wire;

use std::process::ExitCode;
use std::time::Instant;
use std::{env, io};

use recip::{DecodeOptions, Decoder, Reader};

/// The input plus output of a stream's two lengths.
const LENS: [usize; 2] = [32 << 10, 512 << 10];
/// The heap that decoders get while their memory is measured: the largest chunk, its scratch, and a little more.
const HEAP_CAP: usize = 66 << 20;

fn decoder() -> Decoder<'static> {
    Decoder::new(&DecodeOptions::new().dictionary(&format_2::DICTIONARY)).unwrap()
}

/// Nanoseconds for each byte of input plus output, the best of a few rounds of `decode`, which gives the output's length.
fn time(file: &[u8], mut decode: impl FnMut() -> usize) -> f64 {
    let (mut best, first) = (f64::INFINITY, Instant::now());
    for _ in (0..5).take_while(|_| first.elapsed().as_millis() < 100) {
        let (start, len) = (Instant::now(), decode());
        best = best.min(start.elapsed().as_secs_f64() * 1e9 / (file.len() + len) as f64);
    }
    best
}

fn time_buffer(file: &[u8]) -> f64 {
    let (mut decoder, mut content) = (decoder(), vec![1; recip::decompressed_len(file).unwrap() as usize]);
    time(file, || decoder.decompress_into(file, &mut content).unwrap())
}

/// The same for a range that is all the content.
fn time_range(file: &[u8]) -> f64 {
    let (mut decoder, mut content) = (decoder(), vec![1; recip::decompressed_len(file).unwrap() as usize]);
    time(file, || decoder.decompress_range(file, 0, &mut content).map(|()| content.len()).unwrap())
}

/// Reads `file` to its end as a stream. Returns the outcome and the most heap held, in KiB.
fn stream(file: &[u8]) -> (io::Result<u64>, usize) {
    heap::peak_within(HEAP_CAP, || io::copy(&mut Reader::new(file, decoder()), &mut io::sink()))
}

fn main() -> ExitCode {
    let timed = env::args().any(|arg| arg == "--bench") && !env::args().any(|arg| arg == "--test");
    let mut linear = true;
    println!("{:<52}    32 KiB   512 KiB     range    Reader heap, KiB", "valid stream, ns/byte");
    for (name, variants) in streams::valid().into_iter().chain(format_2::valid()) {
        let shorts = variants.iter().map(|make| (time_buffer(&make(LENS[0])), make));
        let (short, make) = shorts.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let file = make(LENS[usize::from(timed)]);
        let (long, (outcome, peak)) = (time_buffer(&file), stream(&file));
        assert_eq!(outcome.unwrap(), recip::decompressed_len(&file).unwrap(), "{name}");
        let streamed = time(&file, || stream(&file).0.unwrap() as usize);
        let ranged = time_range(&file);
        println!("{name:<52} {short:9.2} {long:9.2} {ranged:9.2} {streamed:9.2} {peak:9}");
        linear &= !timed || long.max(ranged) <= 3.0 * short;
    }

    println!("\n{:<52} {:>9} {:>9} {:>9}", "refused by `decompress`", "bytes", "µs", "heap, KiB");
    for (name, file) in streams::refused().into_iter().chain(format_2::refused()) {
        let start = Instant::now();
        let (outcome, peak) = heap::peak_within(HEAP_CAP, || decoder().decompress(&file).map(drop));
        let (micros, error) = (start.elapsed().as_micros(), outcome.unwrap_err());
        assert_ne!(error.kind(), recip::ErrorKind::OutOfMemory, "{name}");
        println!("{name:<52} {:9} {micros:9} {peak:9}  {}", file.len(), error.kind());
    }
    if linear { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
