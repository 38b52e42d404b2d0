//! The one-stream maps and models, and the nibble coder on each kernel, with `constriction`'s range coder beside them.
//!
//! `cargo bench -p recip-benches --bench coders`. The input is generated, or is the file that `RECIP_BENCH_FILE` names.

#![allow(missing_docs, reason = "`criterion_group` makes a public function")]

mod nibble;
mod one_stream;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};

/// 256 KiB of skewed bytes, about five bits each, or the user's file.
fn input() -> Vec<u8> {
    if let Some(path) = std::env::var_os("RECIP_BENCH_FILE") {
        return std::fs::read(path).expect("RECIP_BENCH_FILE names a readable file");
    }
    let mut rng = fastrand::Rng::with_seed(1);
    (0..1 << 18).map(|_| (-12.0 * (1.0 - rng.f64()).ln()) as u8).collect()
}

/// Checks a codec's round trip, prints its size, and times it both ways.
fn measure(
    criterion: &mut Criterion,
    name: &str,
    data: &[u8],
    encode: impl Fn(&[u8]) -> Vec<u8>,
    decode: impl Fn(&[u8], &mut [u8]),
) {
    let (coded, mut output) = (encode(data), vec![0; data.len()]);
    decode(&coded, &mut output);
    assert!(output == data, "{name} round-trips");
    println!("{name}: {} -> {} bytes", data.len(), coded.len());
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Bytes(data.len() as u64));
    group.bench_function("encode", |bencher| bencher.iter(|| encode(data)));
    group.bench_function("decode", |bencher| bencher.iter(|| decode(&coded, std::hint::black_box(&mut output))));
    group.finish();
}

criterion_group!(benches, one_stream::maps, one_stream::constriction, one_stream::models, nibble::kernels);
criterion_main!(benches);
