//! The lane coder on each kernel, in both directions, for several alphabets and lengths.
//!
//! `cargo bench -p recip-benches --bench lanes -- avx2/decode`. `table` times the kernels alone, under a table that is
//! made beforehand. The other groups time whole blobs, with their histograms, headers and table builds.

#![allow(missing_docs, reason = "`criterion_group` makes a public function")]

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use recip::Kernel;
use recip::entropy::{Coder, Model, Table};

const LENGTHS: [usize; 3] = [4 << 10, 64 << 10, 1 << 20];
const ALPHABETS: [u32; 5] = [2, 4, 8, 16, 256];

/// Skewed symbols that use the whole alphabet. Each leans towards the one before, which gives contexts something to
/// find.
fn symbols(alphabet: u32, len: usize) -> Vec<u8> {
    let (mut rng, mut last) = (fastrand::Rng::with_seed(1), 0);
    let mut next = || {
        last = (last / 2 + (rng.f64().powi(3) * f64::from(alphabet)) as u32) % alphabet;
        last as u8
    };
    (0..len).map(|_| next()).collect()
}

/// Checks a round trip on each kernel, and times it both ways.
fn measure(
    criterion: &mut Criterion,
    (name, alphabet): (&str, u32),
    data: &[u8],
    encode: impl Fn(&mut Coder, &mut Vec<u8>),
    decode: impl Fn(&mut Coder, &[u8], &mut [u8]),
) {
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Bytes(data.len() as u64));
    for kernel in Kernel::usable() {
        let (mut coder, mut coded, mut output) = (Coder::with_kernel(kernel), Vec::new(), vec![0; data.len()]);
        encode(&mut coder, &mut coded);
        decode(&mut coder, &coded, &mut output);
        assert!(output == data, "{name} round-trips on {kernel}");
        let id = |direction| BenchmarkId::new(format!("{kernel}/{direction}"), format!("{alphabet}/{}", data.len()));
        group.bench_function(id("decode"), |bencher| {
            bencher.iter(|| decode(&mut coder, &coded, black_box(&mut output)))
        });
        group.bench_function(id("encode"), |bencher| {
            bencher.iter(|| {
                coded.clear();
                encode(&mut coder, black_box(&mut coded));
            });
        });
    }
}

fn lanes(criterion: &mut Criterion) {
    for (alphabet, len) in ALPHABETS.into_iter().flat_map(|alphabet| LENGTHS.map(|len| (alphabet, len))) {
        let data = symbols(alphabet, len);
        let table = Table::from_counts(&recip_kernels::symbols::histogram(&data)).expect("symbols to count");
        measure(
            criterion,
            ("table", alphabet),
            &data,
            |coder, out| coder.encode_symbols(&table, &data, out).expect("the table has every symbol"),
            |coder, coded, out| coder.decode_symbols(&table, coded, out).expect("a valid stream"),
        );
        for (name, model) in [("static", Model::Static), ("context", Model::Context), ("adaptive", Model::Adaptive)] {
            if model == Model::Static || alphabet == 256 {
                measure(
                    criterion,
                    (name, alphabet),
                    &data,
                    |coder, out| coder.encode(&data, model, out),
                    |coder, blob, out| assert_eq!(coder.decode(blob, out), Ok(len)),
                );
            }
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .sample_size(20);
    targets = lanes
}
criterion_main!(benches);
