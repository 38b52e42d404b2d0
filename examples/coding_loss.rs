//! Shows what each map and carry scheme loses: codes a file with one static model and prints the payload sizes.
//!
//! `cargo run --release -p recip --example coding_loss -- FILE [CDF_BITS]`
//!
//! The set-up is that of Charles Bloom's recip_arith posts, so the sizes can be compared with his.

use std::{error::Error, io::Write, process::ExitCode};

use recip::coder::{
    Cacm87, Carry, Carryless, CarrylessLarger, Daala, Dcc95, Decoder, DownUp, Encoder, MAX_BITS, Map, MapEnd,
    Propagate, Queue, Range, Recip, Refill, Sm98, Wide,
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type RoundTrip = fn(&[u8], &Table) -> Result<usize>;

const DEFAULT_BITS: u32 = 13;

const CODERS: [(&str, RoundTrip); 17] = [
    ("cacm87", map::<Cacm87>),
    ("range", map::<Range>),
    ("range-end", map::<MapEnd<Range>>),
    ("recip8", map::<Recip<8>>),
    ("recip8-end", map::<MapEnd<Recip<8>>>),
    ("recip4", map::<Recip<4>>),
    ("recip1", map::<Recip<1>>),
    ("downup8", map::<DownUp<8>>),
    ("downup4", map::<DownUp<4>>),
    ("downup3", map::<DownUp<3>>),
    ("downup2", map::<Daala>),
    ("sm98", map::<Sm98>),
    ("dcc95", map::<Dcc95>),
    ("recip8-wide", round_trip::<Recip<8>, Propagate, Wide>),
    ("range-queue", round_trip::<Range, Queue, Queue>),
    ("range-carryless", round_trip::<Range, Carryless, Carryless>),
    ("range-carryless-larger", round_trip::<Range, CarrylessLarger, CarrylessLarger>),
];

/// An order-0 model in symbol order.
struct Table {
    bits: u32,
    /// The start and the size of each byte's interval.
    intervals: [(u32, u32); 256],
    /// The byte that owns each value below `1 << bits`.
    owners: Vec<u8>,
}

impl Table {
    /// Rounds each count to nearest, with a minimum of 1, and puts the error on the first most frequent byte.
    fn new(data: &[u8], bits: u32) -> Self {
        let mut counts = [0u64; 256];
        data.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let len = data.len() as u64;
        let mut freqs = counts.map(|count| if count == 0 { 0 } else { (((count << bits) + len / 2) / len).max(1) });
        let mut excess = freqs.iter().sum::<u64>() as i64 - (1 << bits);
        // More than one round is needed only if the error is more than that byte can give.
        while excess != 0 {
            let top = (0..256).rev().max_by_key(|&byte| freqs[byte]).unwrap_or(0);
            let taken = excess.min(freqs[top] as i64 - 1);
            freqs[top] = (freqs[top] as i64 - taken) as u64;
            excess -= taken;
        }
        let mut table = Self { bits, intervals: [(0, 0); 256], owners: Vec::new() };
        for (byte, freq) in (0..=u8::MAX).zip(freqs) {
            table.intervals[usize::from(byte)] = (table.owners.len() as u32, freq as u32);
            table.owners.extend(std::iter::repeat_n(byte, freq as usize));
        }
        table
    }
}

fn map<M: Map>(data: &[u8], table: &Table) -> Result<usize> {
    round_trip::<M, Propagate, Propagate>(data, table)
}

/// The size of the coded data, once it has been shown to decode.
fn round_trip<M: Map, C: Carry, R: Refill>(data: &[u8], table: &Table) -> Result<usize> {
    let mut encoder = Encoder::<M, C>::new();
    for &byte in data {
        let (low, freq) = table.intervals[usize::from(byte)];
        encoder.encode(low, freq, table.bits)?;
    }
    let payload = encoder.finish();

    let mut decoder = Decoder::<M, R>::new(&payload)?;
    for &expected in data {
        let byte = table.owners[decoder.peek(table.bits)? as usize];
        let (low, freq) = table.intervals[usize::from(byte)];
        decoder.remove(low, freq, table.bits)?;
        if byte != expected {
            return Err("the round trip changed a byte".into());
        }
    }
    Ok(decoder.finish()?)
}

fn report(path: &std::path::Path, bits: u32) -> Result<()> {
    let data = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let table = Table::new(&data, bits);
    for (name, round_trip) in CODERS {
        writeln!(std::io::stdout(), "{name}\t{}", round_trip(&data, &table)?)?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let mut args = std::env::args_os().skip(1);
    let path = args.next();
    let bits = args.next().map_or(Some(DEFAULT_BITS), |bits| bits.to_str()?.parse().ok());
    let (Some(path), Some(bits @ u8::BITS..=MAX_BITS), None) = (path, bits, args.next()) else {
        eprintln!("usage: coding_loss FILE [CDF_BITS]    (8 to {MAX_BITS} bits; the default is {DEFAULT_BITS})");
        return ExitCode::from(2);
    };
    report(path.as_ref(), bits).map_or_else(
        |error| {
            eprintln!("coding_loss: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks sizes on a Calgary file against Bloom's, to within `tolerance(his size)` bytes.
    fn check(file: &str, bits: u32, published: &[(&str, usize)], tolerance: fn(usize) -> usize) {
        let corpus = std::env::var_os("RECIP_CORPUS").expect("RECIP_CORPUS names the corpus folder");
        let data = std::fs::read(std::path::Path::new(&corpus).join("calgary").join(file)).unwrap();
        let table = Table::new(&data, bits);
        for &(name, expected) in published {
            let (_, round_trip) = CODERS.iter().find(|coder| coder.0 == name).unwrap();
            let size = round_trip(&data, &table).unwrap();
            assert!(size.abs_diff(expected) <= tolerance(expected), "{file}, {name}: {size}, not {expected}");
        }
    }

    #[test]
    #[ignore = "needs RECIP_CORPUS"]
    fn news_is_within_4_bytes_of_the_published_sizes() {
        let published = [
            ("cacm87", 244_642),
            ("range", 244_645),
            ("recip8", 244_825),
            ("recip8-end", 244_736),
            ("downup8", 244_641),
            ("downup2", 245_488),
            // From Bloom's test program. His post has 245,690.
            ("sm98", 245_593),
        ];
        check("news", 13, &published, |_| 4);
    }

    #[test]
    #[ignore = "needs RECIP_CORPUS"]
    fn the_published_down_up_table_holds() {
        let row = |sizes: [usize; 5]| -> Vec<_> {
            ["range", "recip8", "downup8", "downup4", "downup3"].into_iter().zip(sizes).collect()
        };
        check("obj2", 13, &row([193_172, 193_282, 193_171, 193_240, 193_436]), |size| size / 2000);
        check("paper3", 13, &row([27_133, 27_156, 27_133, 27_127, 27_155]), |size| size / 2000);
        check("progl", 13, &row([42_723, 42_757, 42_721, 42_724, 42_731]), |size| size / 2000);
        check("trans", 13, &row([64_806, 64_851, 64_806, 64_820, 64_884]), |size| size / 2000);
        check("pic", 13, &row([78_408, 78_651, 78_408, 78_395, 78_806]), |size| size / 400);
    }

    #[test]
    #[ignore = "needs RECIP_CORPUS"]
    fn the_carryless_coders_match_the_published_sizes_on_book1() {
        check("book1", 14, &[("range-carryless", 435_284), ("range-carryless-larger", 435_216)], |size| size / 2000);
    }

    #[test]
    fn awkward_files_round_trip_with_every_coder() {
        // In the last, rounding up makes an error larger than any one frequency.
        let rounds_up: Vec<u8> = (0..100).cycle().take(50_000).chain(100..=255).collect();
        for data in [&[][..], b"a", b"ab", &[7; 30], &rounds_up] {
            for bits in [8, DEFAULT_BITS, MAX_BITS] {
                let table = Table::new(data, bits);
                assert_eq!(table.owners.len(), 1 << bits);
                CODERS.iter().for_each(|(name, round_trip)| assert!(round_trip(data, &table).is_ok(), "{name}"));
            }
        }
    }
}
