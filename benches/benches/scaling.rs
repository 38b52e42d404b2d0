//! Inputs that make match finders quadratic, at two sizes. At every level, both sizes should show about one throughput.

#![expect(missing_docs, reason = "`criterion_group!` makes a public function")]

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

/// Both are over a block, so that neither is mostly fixed costs.
const LENS: [usize; 2] = [400_000, 4_000_000];

fn inputs(len: usize) -> [(&'static str, Vec<u8>); 5] {
    let mut rng = fastrand::Rng::with_seed(1);
    let random: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
    let period = |period: usize| (0..len).map(|i| random[i % period]).collect();
    let runs = std::iter::repeat_with(|| vec![rng.u8(..4); rng.usize(1..600)]).flatten().take(len).collect();
    [
        ("one-run", vec![0; len]),
        ("runs", runs),
        ("period-3", period(3)),
        ("period-251", period(251)),
        ("random", random),
    ]
}

fn scaling(criterion: &mut Criterion) {
    for len in LENS {
        for (name, input) in inputs(len) {
            let mut group = criterion.benchmark_group(format!("scaling/{name}"));
            group.throughput(Throughput::Bytes(len as u64)).sampling_mode(SamplingMode::Flat).sample_size(10);
            group.warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
            for level in 1..=9 {
                let compress = || recip::compress(black_box(&input), level).unwrap();
                group
                    .bench_function(BenchmarkId::new(format!("encode-{level}"), len), |bencher| bencher.iter(compress));
                let (mut frame, mut output) = (None, vec![0; len]);
                group.bench_function(BenchmarkId::new(format!("decode-{level}"), len), |bencher| {
                    let frame = frame.get_or_insert_with(compress);
                    bencher.iter(|| recip::decompress_into(black_box(frame), &mut output).unwrap());
                });
            }
        }
    }
}

criterion_group!(benches, scaling);
criterion_main!(benches);
