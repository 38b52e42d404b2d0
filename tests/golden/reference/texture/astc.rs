//! The layouts of ASTC, and its digits.

use super::layout::{ALPHA, BLUE, GREEN, Head, Layout, RED, Tail};
use super::layout::{CODE_STREAM, FIRST_WAVED_FAMILY, PARTITION_STREAM, SPARE_STREAM};
use crate::reference::{Features, bits_of};

const TRIT: usize = 3;
const QUINT: usize = 5;

/// The low bits of a range's numbers, and the base of their digits.
fn range_coding(range: usize) -> (usize, Option<usize>) {
    match range % 3 {
        _ if range == 0 => (1, None),
        2 => (range / 3 + 2, None),
        1 => (range / 3, Some(TRIT)),
        _ => (range / 3 - 1, Some(QUINT)),
    }
}

fn bits_for(n: usize, range: usize) -> usize {
    match range_coding(range) {
        (b, None) => n * b,
        (b, Some(TRIT)) => n * b + (8 * n).div_ceil(5),
        (b, Some(_)) => n * b + (7 * n).div_ceil(3),
    }
}

/// The bits of its group's code that follow each value.
fn code_bits(base: usize) -> &'static [usize] {
    if base == TRIT { &[2, 2, 1, 2, 1] } else { &[3, 2, 2] }
}

/// The tail of a header, and its `dual`.
fn weights(h: usize, features: &mut Features) -> Option<(Tail, usize)> {
    let (a, b, mut precise, mut dual) = (bits_of(h, 5, 2), bits_of(h, 7, 2), bits_of(h, 9, 1), bits_of(h, 10, 1));
    let (low, high) = (bits_of(h, 0, 2), bits_of(h, 2, 2));
    let (row, width, height): (usize, _, _) = match (low, high, b) {
        (1.., 0, _) => (0, b + 4, a + 2),
        (1.., 1, _) => (1, b + 8, a + 2),
        (1.., 2, _) => (2, a + 2, b + 8),
        (1.., _, 0 | 1) => (3, a + 2, b + 6),
        (1.., _, _) => (4, b, a + 2),
        (0, 1.., 0) => (5, 12, a + 2),
        (0, 1.., 1) => (6, a + 2, 12),
        (0, 1.., 2) => {
            (precise, dual) = (0, 0);
            (7, a + 6, bits_of(h, 9, 2) + 6)
        }
        (0, 1.., _) if a < 2 => (8, 6 + 4 * a, 10 - 4 * a),
        _ => return None,
    };
    let range = 2 * (if low == 0 { high } else { low }) - 2 + bits_of(h, 4, 1) + 6 * precise;
    let count = width * height * (1 + dual);
    let bits = bits_for(count, range);
    let lag = ((bits / height + 4) / 8).max(1);
    features.extend([("ASTC grid", row), ("range of ASTC weights", range), ("ASTC dual", dual)]);
    let tail = Tail { key: vec![range, bits, lag], bits, symbol_bits: 8, family: FIRST_WAVED_FAMILY + range, lag };
    (count <= 64 && (24..=96).contains(&bits)).then_some((tail, dual))
}

pub fn layout(h: usize) -> Option<Layout> {
    let mut features = Features::new();
    let (tail, dual) = weights(h, &mut features)?;
    let partitions = bits_of(h, 11, 2) + 1;
    let (choice_bits, choice_place, start) = if partitions == 1 { (4, 13, 17) } else { (6, 23, 29) };
    let choice = bits_of(h, 13, choice_bits);
    let mixed = partitions > 1 && choice & 3 != 0;
    let late_bits = 2 * dual + if mixed { 3 * partitions - 4 } else { 0 };
    let late = h >> (13 + choice_bits);
    if late >> late_bits != 0 {
        return None;
    }
    let end = 128 - tail.bits - late_bits;
    let fixed = (bits_of(h, 0, 13) | choice << choice_place) as u128 | (late as u128) << end;
    features.insert((if mixed { "mixed ASTC partitions" } else { "ASTC partitions" }, partitions));

    let m = choice | late >> (2 * dual) << 6;
    let mode = |i: usize| match (partitions, mixed) {
        (1, _) => choice,
        (_, false) => bits_of(choice, 2, 4),
        (_, true) => 4 * ((choice & 3) - 1 + bits_of(m, 2 + i, 1)) + bits_of(m, 2 + partitions + 2 * i, 2),
    };
    let modes: Vec<_> = (0..partitions).map(mode).collect();
    Some(Layout { fixed, head: Some(head(&modes, start, end, &mut features)?), tail, features })
}

/// The head whose values lie between the bits `start` and `end`.
fn head(modes: &[usize], start: usize, end: usize, features: &mut Features) -> Option<Head> {
    let mut values = Vec::new();
    for (partition, &mode) in modes.iter().enumerate() {
        let row: &[_] = match mode {
            0..=5 => &[(0, GREEN), (1, GREEN), (0, ALPHA), (1, ALPHA)],
            6 | 7 | 10 => &[(0, RED), (0, GREEN), (0, BLUE), (1, GREEN), (0, ALPHA), (1, ALPHA)],
            _ => &[(0, RED), (1, RED), (0, GREEN), (1, GREEN), (0, BLUE), (1, BLUE), (0, ALPHA), (1, ALPHA)],
        };
        values.extend(row[..2 * (mode / 4 + 1)].iter().map(|&(end, channel)| (2 * partition + end, channel)));
        features.insert(("ASTC endpoint mode", mode));
    }
    let range = (4..=20).rfind(|&range| values.len() <= 18 && start + bits_for(values.len(), range) <= end)?;
    let (width, base) = range_coding(range);
    features.insert(("range of ASTC values", range));

    let mut head = Head { key: [modes, &[range]].concat(), base, ..Head::default() };
    let (mut at, mut codes) = (start, Vec::new());
    let following = base.map_or(&[0][..], code_bits);
    for group in values.chunks(following.len()) {
        let mut places = Vec::new();
        for (&(slot, channel), &bits) in group.iter().zip(following) {
            head.add_value(slot, channel, at, width);
            places.extend(at + width..at + width + bits);
            at += width + bits;
        }
        codes.extend(base.map(|_| places));
    }
    codes.into_iter().for_each(|places| head.add_plane(CODE_STREAM, places));
    if modes.len() > 1 {
        head.add_plane(PARTITION_STREAM, 13..21);
        head.add_plane(SPARE_STREAM, 21..23);
    }

    for channel in RED..=ALPHA {
        for (i, &mode) in modes.iter().enumerate() {
            if matches!(mode, 0 | 2 | 4 | 8 | 12) || (channel == ALPHA && matches!(mode, 10 | 14)) {
                head.add_pair(channel, (2 * i, 2 * i + 1));
            }
        }
        (1..modes.len()).filter(|&i| modes[i] == modes[0]).for_each(|i| head.add_pair(channel, (0, 2 * i)));
    }
    Some(head)
}

/// Turns the values among a head's bytes from ranks into low bits, and completes the codes that follow them.
pub fn split_ranks(head: &Head, base: usize, bytes: &mut [u8]) {
    let n = base << head.planes[0].places.len();
    let (values, codes) = bytes.split_at_mut(head.values.len());
    for (group, code) in values.chunks_mut(code_bits(base).len()).zip(codes) {
        let mut digits = [0; 5];
        for (v, digit) in group.iter_mut().zip(&mut digits) {
            let mirrored = usize::from(*v) >= n / 2;
            let f = usize::from(if mirrored { ((n - 1) as u8).wrapping_sub(*v) } else { *v });
            *digit = f % base;
            *v = (2 * (f / base) + usize::from(mirrored)) as u8;
        }
        let largest = match base {
            TRIT => (0..256).rfind(|&t| trits(t) == digits),
            _ => (0..128).rfind(|&t| quints(t) == digits),
        };
        *code ^= largest.unwrap() as u8;
    }
}

fn trits(t: usize) -> [usize; 5] {
    let (c, d3, d4) = if bits_of(t, 2, 3) == 7 {
        (4 * bits_of(t, 5, 3) + bits_of(t, 0, 2), 2, 2)
    } else if bits_of(t, 5, 2) == 3 {
        (bits_of(t, 0, 5), bits_of(t, 7, 1), 2)
    } else {
        (bits_of(t, 0, 5), bits_of(t, 5, 2), bits_of(t, 7, 1))
    };
    match (bits_of(c, 0, 2), bits_of(c, 2, 2), bits_of(c, 4, 1)) {
        (3, middle, top) => [middle.min(2), top, 2, d3, d4],
        (low, 3, _) => [low, 2, 2, d3, d4],
        (low, middle, top) => [low, middle, top, d3, d4],
    }
}

/// The three digits of a code, then zeros.
fn quints(t: usize) -> [usize; 5] {
    let (c, d2) = match (bits_of(t, 1, 2), bits_of(t, 5, 2)) {
        (3, 0) => return [4, 4, if t & 1 == 1 { 4 } else { bits_of(t, 3, 2) }, 0, 0],
        (3, top) => (8 * bits_of(t, 3, 2) + 2 * (3 - top) + (t & 1), 4),
        (_, top) => (bits_of(t, 0, 5), top),
    };
    if c & 7 == 5 { [c >> 3, 4, d2, 0, 0] } else { [c & 7, c >> 3, d2, 0, 0] }
}
