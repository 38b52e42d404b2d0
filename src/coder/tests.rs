use std::{any::type_name, vec::Vec};

use fastrand::Rng;
use twox_hash::XxHash3_64;

use super::interval::Total;
use super::*;
use crate::{Damage, ErrorKind, Result};

/// One call to the encoder, with its arguments.
#[derive(Clone, Copy, Debug)]
enum Call {
    Bits(u32, u32, u32),
    Total(u32, u32, u32),
    Bit(bool, u32, u32),
    Raw(u32, u32),
}

/// Pinned streams must not depend on another crate's generator, so this is a plain congruential one.
pub(crate) struct Lcg(pub(crate) u64);

impl Lcg {
    pub(crate) fn below(&mut self, limit: u64) -> u32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * limit) >> 32) as u32
    }
}

fn mixed_calls(seed: u64, count: usize) -> Vec<Call> {
    let mut lcg = Lcg(seed);
    let mut below = move |limit: u32| lcg.below(limit.into());
    let call = |_| {
        let (kind, bits) = (below(4), below(MAX_BITS + 1));
        let total = if kind == 1 { 1 + below(1 << bits) } else { 1 << bits };
        let low = below(total);
        let freq = 1 + (below(total - low) >> below(8));
        match kind {
            0 => Call::Bits(low, freq, bits),
            1 => Call::Total(low, freq, total),
            2 if low > 0 => Call::Bit(below(2) == 1, low, bits),
            _ => Call::Raw(low << bits | below(total), 2 * bits),
        }
    };
    (0..count).map(call).collect()
}

fn put(encoder: &mut Encoder<impl Map, impl Carry>, call: Call) -> Result<()> {
    match call {
        Call::Bits(low, freq, bits) => encoder.encode(low, freq, bits),
        Call::Total(low, freq, total) => encoder.encode_with_total(low, freq, total),
        Call::Bit(bit, p0, bits) => encoder.encode_bit(bit, p0, bits),
        Call::Raw(value, bits) => encoder.encode_raw(value, bits),
    }
}

/// Whether the decoder finds what `call` encoded. Another symbol is consumed too, as a real decoder would.
fn take(decoder: &mut Decoder<impl Map, impl Refill>, call: Call) -> Result<bool> {
    let owner = |target: u32, low: u32, freq: u32| match target {
        _ if target < low => (0, low),
        _ if target < low + freq => (low, freq),
        _ => (low + freq, target + 1 - low - freq),
    };
    match call {
        Call::Bits(low, freq, bits) => {
            let found = owner(decoder.peek(bits)?, low, freq);
            decoder.remove(found.0, found.1, bits).map(|()| found == (low, freq))
        }
        Call::Total(low, freq, total) => {
            let found = owner(decoder.peek_with_total(total)?, low, freq);
            decoder.remove_with_total(found.0, found.1, total).map(|()| found == (low, freq))
        }
        Call::Bit(bit, p0, bits) => Ok(decoder.decode_bit(p0, bits)? == bit),
        Call::Raw(value, bits) => Ok(decoder.decode_raw(bits)? == value),
    }
}

fn encode<M: Map, C: Carry>(calls: &[Call]) -> Vec<u8> {
    let mut encoder = Encoder::<M, C>::new();
    calls.iter().for_each(|&call| put(&mut encoder, call).unwrap());
    encoder.finish()
}

/// Panics on a wrong symbol.
fn decode<M: Map, R: Refill>(input: &[u8], calls: &[Call]) -> Result<usize> {
    let mut decoder = Decoder::<M, R>::new(input)?;
    for &call in calls {
        assert!(take(&mut decoder, call)?, "{call:?} with {}", type_name::<(M, R)>());
    }
    decoder.finish()
}

/// Checks round trips, trailing bytes, every truncation and random input. Returns the hash of a long stream.
fn check<M: Map, C: Carry, R: Refill>() -> u32 {
    let mut rng = Rng::with_seed(1);
    for count in 0..40 {
        let calls = mixed_calls(count as u64, count);
        let bytes = encode::<M, C>(&calls);
        for tail in [&[][..], &[0; 8], &[0xFF; 8]] {
            assert_eq!(decode::<M, R>(&[&bytes, tail].concat(), &calls), Ok(bytes.len()));
        }
        for len in 0..bytes.len() {
            assert_eq!(decode::<M, R>(&bytes[..len], &calls).unwrap_err().kind(), ErrorKind::Truncated);
        }
        let noise: Vec<u8> = (0..count).map(|_| [0, 0xFF, rng.u8(..)][rng.usize(..3)]).collect();
        let Ok(mut decoder) = Decoder::<M, R>::new(&noise) else { continue };
        // The calls go on after an error, as a careless caller's would.
        for error in calls.iter().filter_map(|&call| take(&mut decoder, call).err()) {
            assert!(matches!(error.kind(), ErrorKind::Truncated | ErrorKind::Damaged(Damage::Code)), "{error:?}");
        }
    }
    let calls = mixed_calls(99, 10_000);
    let bytes = encode::<M, C>(&calls);
    assert_eq!(decode::<M, R>(&bytes, &calls), Ok(bytes.len()));
    XxHash3_64::oneshot(&bytes) as u32
}

// The pinned hashes are the format. Users have stored these streams, so a change here breaks their data.
#[test]
fn every_map_writes_its_pinned_stream_and_reads_it() {
    fn narrow<M: Map>() -> u32 {
        check::<M, Propagate, Propagate>()
    }
    let hashes = [
        narrow::<Recip<8>>(),
        narrow::<MapEnd<Recip<8>>>(),
        narrow::<DownUp<8>>(),
        narrow::<Range>(),
        narrow::<MapEnd<Range>>(),
        narrow::<Cacm87>(),
    ];
    assert_eq!(hashes, [0x40534517, 0x54C4DD57, 0xEC0E86F8, 0xE2C4541C, 0xA3A6F3AA, 0xDDDA4F41]);
    assert_eq!(narrow::<Dcc95>(), hashes[3]);
}

#[test]
fn the_64_bit_decoder_reads_the_pinned_streams_of_the_32_bit_encoder() {
    fn wide<M: Map>() -> u32 {
        check::<M, Propagate, Wide>()
    }
    let hashes = [
        wide::<Recip<1>>(),
        wide::<Recip<4>>(),
        wide::<Recip<8>>(),
        wide::<MapEnd<Recip<8>>>(),
        wide::<Sm98>(),
        wide::<Daala>(),
        wide::<DownUp<8>>(),
    ];
    assert_eq!(hashes, [0x383F65E7, 0x1367F7B3, 0x40534517, 0x54C4DD57, 0x3FD36199, 0x1866361E, 0xEC0E86F8]);
}

#[test]
fn every_carry_scheme_writes_its_pinned_stream_and_reads_it() {
    fn scheme<M: Map, C: Carry>() -> u32 {
        check::<M, C, C>()
    }
    let hashes = [
        scheme::<Recip<8>, Queue>(),
        scheme::<Range, Carryless>(),
        scheme::<Range, CarrylessLarger>(),
        scheme::<Recip<8>, Carryless>(),
        scheme::<DownUp<8>, Binary>(),
        scheme::<Cacm87, Binary>(),
    ];
    assert_eq!(hashes, [0x40534517, 0x2814B140, 0x07712ACD, 0xBE4BBD09, 0x601C0B3D, 0x49C44961]);
}

#[test]
fn every_inverse_map_is_exact_at_both_ends_of_an_interval() {
    fn exact<M: Map>() {
        let mut rng = Rng::with_seed(2);
        for _ in 0..5000 {
            let top = rng.u32(MAX_BITS..if M::SHIFT_INVARIANT { 56 } else { 32 });
            let range = [1 << top, (2 << top) - 1, rng.u64(1 << top..2 << top)][rng.usize(..3)];
            let total = [Total::Bits(rng.u32(..=MAX_BITS)), Total::Any(rng.u32(1..=MAX_TOTAL))][rng.usize(..2)];
            let cdf = [0, total.get() - 1, rng.u32(..total.get())][rng.usize(..3)];
            let [start, end, mapped] = [cdf, cdf + 1, total.get()].map(|cdf| M::forward(range, total, cdf));
            assert!(start < end && mapped <= range, "{} {range} {total:?}", type_name::<M>());
            assert_eq!([start, end - 1].map(|code| M::inverse(range, total, code)), [cdf; 2]);
            assert!(mapped == range || M::inverse(range, total, mapped) >= total.get());
        }
    }
    macro_rules! table_bits {
        ($($bits:literal)*) => {$(exact::<Recip<$bits>>(); exact::<DownUp<$bits>>();)*};
    }
    table_bits!(1 2 3 4 5 6 7 8);
    exact::<Range>();
    exact::<Cacm87>();
    exact::<Dcc95>();
    exact::<MapEnd<Range>>();
    exact::<MapEnd<Recip<3>>>();
}

/// The calls that encode a given stream, found by decoding it.
fn calls_of(stream: &[u8]) -> Vec<Call> {
    let mut decoder = Decoder::<Cacm87>::new(stream).unwrap();
    std::iter::from_fn(|| decoder.decode_bit(3, 3).ok().map(|bit| Call::Bit(bit, 3, 3))).collect()
}

#[test]
fn long_carry_chains_round_trip_and_leave_earlier_output_alone() {
    // The interval straddles one half for 3,000 bytes, and then settles above it (a carry) or below it.
    for (first, run) in [(0x80, 0), (0x7F, 0xFF)] {
        let stream = [&[first][..], &[run; 3000], &[0x55; 8]].concat();
        let calls = calls_of(&stream);
        let bytes = encode::<Cacm87, Propagate>(&calls);
        assert_eq!(bytes[..3002], stream[..3002]);
        assert_eq!(decode::<Cacm87, Propagate>(&bytes, &calls), Ok(bytes.len()));

        let mut appending = Encoder::<Cacm87>::appending_to([0xFF; 3].into());
        let (mut queue, mut sent) = (Encoder::<Cacm87, Queue>::new(), Vec::new());
        for &call in &calls {
            put(&mut appending, call).and(put(&mut queue, call)).unwrap();
            sent.extend(queue.drain());
        }
        assert!(sent.len() > 3000);
        assert_eq!([sent, queue.finish()].concat(), bytes);
        assert_eq!(appending.finish(), [&[0xFF; 3], &bytes[..]].concat());

        fn carryless<C: Carry>(calls: &[Call]) {
            let bytes = encode::<Cacm87, C>(calls);
            assert_eq!(decode::<Cacm87, C>(&bytes, calls), Ok(bytes.len()));
        }
        carryless::<Carryless>(&calls);
        carryless::<CarrylessLarger>(&calls);
        carryless::<Binary>(&calls);
    }
}

#[test]
fn only_the_last_symbol_round_trips() {
    fn last<M: Map, C: Carry>() {
        for (count, freq) in [(4, 1), (4, 4095), (3000, 1), (3000, 4095)] {
            let calls = std::vec![Call::Bits(4096 - freq, freq, 12); count];
            let bytes = encode::<M, C>(&calls);
            assert_eq!(decode::<M, C>(&bytes, &calls), Ok(bytes.len()));
        }
    }
    last::<Recip<8>, Propagate>();
    last::<MapEnd<Recip<8>>, Propagate>();
    last::<DownUp<8>, Propagate>();
    last::<Range, Carryless>();
    last::<Range, CarrylessLarger>();
    last::<Cacm87, Queue>();
    last::<Cacm87, Binary>();
}

#[test]
fn a_code_outside_the_mapped_range_is_an_error() {
    let damaged = ErrorKind::Damaged(Damage::Code);
    let input = [0xFF, 0xFF, 0xFF, 0xFE];
    assert_eq!(Decoder::<Recip<8>>::new(&input).unwrap().peek(12).unwrap_err().kind(), damaged);
    assert_eq!(Decoder64::<Recip<8>>::new(&input).unwrap().peek(12).unwrap_err().kind(), damaged);
    assert_eq!(Decoder::<Range>::new(&input).unwrap().peek_with_total(1000).unwrap_err().kind(), damaged);
    assert_eq!(Decoder::<MapEnd<Range>>::new(&input).unwrap().peek(12), Ok(4095));
    assert_eq!(Decoder::<Cacm87>::new(&[0xFF; 4]).unwrap_err().kind(), damaged);
}

#[test]
fn bad_arguments_are_errors_and_code_nothing() {
    const MAX: u32 = u32::MAX;
    let mut encoder = Encoder::<Recip<8>>::new();
    for call in [Call::Bits(3, 0, 8), Call::Total(3, 0, 9), Call::Bit(true, 0, 8), Call::Bit(false, 256, 8)] {
        assert_eq!(put(&mut encoder, call).unwrap_err().kind(), ErrorKind::ZeroFrequency, "{call:?}");
    }
    let bits = [Call::Bits(255, 2, 8), Call::Bits(MAX, MAX, 8), Call::Bits(0, 1, 17), Call::Bits(0, 1, MAX)];
    let totals = [Call::Total(0, 1, 0), Call::Total(0, 1, MAX_TOTAL + 1), Call::Total(5, 5, 9)];
    let others = [Call::Bit(true, MAX, 8), Call::Bit(true, 1, 40), Call::Raw(2, 1), Call::Raw(1, 0), Call::Raw(0, 64)];
    for &call in bits.iter().chain(&totals).chain(&others) {
        assert!(matches!(put(&mut encoder, call).unwrap_err().kind(), ErrorKind::InvalidArgument(_)), "{call:?}");
    }
    encoder.encode(5, 1, 8).unwrap();
    let bytes = encoder.finish();
    assert_eq!(bytes, encode::<Recip<8>, Propagate>(&[Call::Bits(5, 1, 8)]));

    let mut decoder = Decoder::<Recip<8>>::new(&bytes).unwrap();
    assert!(decoder.peek(17).is_err() && decoder.peek_with_total(0).is_err());
    assert!(decoder.decode_raw(33).is_err() && decoder.decode_bit(0, 8).is_err());
    for (low, freq) in [(5, 0), (6, 1), (0, 5), (MAX, MAX)] {
        assert!(decoder.remove(low, freq, 8).is_err());
    }
    assert_eq!(decoder.decode_raw(8), Ok(5));
}
