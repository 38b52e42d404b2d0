//! The image and PCM filters on synthetic assets: decoding on each kernel, and encoding with and without analysis.

#![allow(missing_docs, reason = "`criterion_group` makes a public function")]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use recip::{DecodeOptions, Decoder, Encoder, Filter, Kernel, Options};

const SAMPLES: usize = 1 << 19;
const WIDTH: u32 = 512;

/// Samples that follow those `lags` before them by the given 256ths, with noise of size `noise`.
fn field(lags: &[(usize, i32)], noise: i32) -> Vec<i32> {
    let (mut rng, mut values) = (fastrand::Rng::with_seed(1), Vec::with_capacity(SAMPLES));
    for i in 0..SAMPLES {
        let trend: i32 = lags.iter().filter(|lag| lag.0 <= i).map(|&(lag, weight)| values[i - lag] * weight).sum();
        values.push(trend / 256 + rng.i32(-noise..=noise));
    }
    values
}

fn assets() -> [(&'static str, Filter, Vec<u8>); 3] {
    let words =
        |values: Vec<i32>, offset: i32| values.iter().flat_map(|v| ((v + offset) as u16).to_le_bytes()).collect();
    let hills = |step: usize, noise| {
        let row = step * WIDTH as usize;
        field(&[(step, 190), (row, 190), (row + step, -126)], noise)
    };
    let colours = hills(3, 1000).iter().map(|value| (128 + value / 256) as u8).collect();
    [
        ("rgb8", Filter::Image8 { width: WIDTH, channels: 3 }, colours),
        ("height16", Filter::Image16 { width: WIDTH, channels: 1 }, words(hills(1, 20), 30_000)),
        ("stereo", Filter::Pcm16 { channels: 2 }, words(field(&[(2, 480), (4, -240)], 100), 0)),
    ]
}

fn filters(criterion: &mut Criterion) {
    for (name, filter, content) in assets() {
        let mut group = criterion.benchmark_group(format!("signal/{name}"));
        group.throughput(Throughput::Bytes(content.len() as u64));
        let (mut frame, mut len) = (vec![0; Options::new().compress_bound(content.len())], 0);
        for (label, filter) in [("analyse and encode", Filter::Auto), ("encode", filter)] {
            let mut encoder = Encoder::new(&Options::new().filter(filter)).unwrap();
            len = encoder.compress_into(&content, &mut frame).unwrap();
            group.bench_function(label, |b| b.iter(|| encoder.compress_into(black_box(&content), &mut frame).unwrap()));
        }
        for kernel in Kernel::usable() {
            let (mut decoder, mut decoded) =
                (Decoder::new(&DecodeOptions::new().kernel(kernel)).unwrap(), vec![0; content.len()]);
            decoder.decompress_into(&frame[..len], &mut decoded).unwrap();
            assert!(decoded == content, "the round trip failed");
            group.bench_function(format!("decode/{kernel}"), |b| {
                b.iter(|| decoder.decompress_into(black_box(&frame[..len]), &mut decoded).unwrap())
            });
        }
        group.finish();
    }
}

criterion_group!(benches, filters);
criterion_main!(benches);
