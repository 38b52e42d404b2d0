//! Every kernel against the scalar one, bit for bit.

use std::{vec, vec::Vec};

use fastrand::Rng;

use super::*;
use crate::dispatch::Kernel;
use crate::testing::kernels;

/// A table of `len` distinct symbols whose frequencies are multiples of `2^shift`, free or in a few classes.
fn random_table(rng: &mut Rng, len: usize, shift: u32) -> Vec<Entry> {
    let (total, in_classes) = (CDF_TOTAL >> shift, rng.bool());
    let mut freqs = vec![1; len];
    let mut left = total - len as u32;
    for _ in 0..rng.usize(..30) {
        let run = if in_classes {
            0..rng.usize(1..=len)
        } else {
            let at = rng.usize(..len);
            at..at + 1
        };
        let extra = rng.u32(0..=left / run.len() as u32) / rng.u32(1..5);
        left -= extra * run.len() as u32;
        freqs[run].iter_mut().for_each(|freq| *freq += extra);
    }
    freqs[0] += left;
    let mut symbols: Vec<u8> = (0..=255).collect();
    rng.shuffle(&mut symbols);
    let mut cdf = 0;
    let entry = |(freq, symbol): (u32, u8)| {
        cdf += freq << shift;
        Entry::new(symbol, cdf - (freq << shift), freq << shift)
    };
    freqs.into_iter().zip(symbols).map(entry).collect()
}

/// Encodes each list of entries in turn, and ends the lanes on random codes. Returns the words and the final lanes.
fn encode(kernel: Kernel, log2_count: u32, pieces: &[Vec<Entry>]) -> (Vec<u8>, Lanes) {
    let (mut lanes, mut log, mut rng) = (Lanes::new(log2_count), Vec::new(), Rng::with_seed(1));
    for piece in pieces {
        let start = log.len();
        log.extend(piece);
        assert!(forward(kernel, &mut lanes, &mut log[start..]));
    }
    for lane in 0..lanes.count() {
        lanes.set_code(lane, rng.u64(..1 << 63) & !(u64::MAX >> lanes.valid(lane)));
    }
    let last = lanes.clone();
    let (mut steps_end, mut end) = (log.len(), log.len());
    for piece in pieces.iter().rev() {
        end = backward(kernel, &mut lanes, &mut log, steps_end - piece.len()..steps_end, end);
        steps_end -= piece.len();
    }
    (bytemuck::cast_slice(&log[end..]).to_vec(), last)
}

fn damaged(rng: &mut Rng, words: &[u8]) -> Vec<u8> {
    let mut words = words.to_vec();
    match rng.u8(..3) {
        0 => words.truncate(rng.usize(..=words.len())),
        1 => rng.fill(&mut words),
        _ if words.is_empty() => {}
        _ => {
            let at = rng.usize(..words.len());
            words[at] ^= 1 << rng.u8(..8);
        }
    }
    words
}

type Verdict = Result<(Vec<u8>, Lanes, usize), Fault>;

/// Holds all kernels to the same words for `pieces`, and `run` to `symbols` on them and to one verdict on damaged ones.
fn check(
    rng: &mut Rng,
    log2_count: u32,
    pieces: &[Vec<Entry>],
    symbols: Vec<u8>,
    run: impl Fn(Kernel, &[u8]) -> Verdict,
) -> Verdict {
    let (words, last) = encode(Kernel::SCALAR, log2_count, pieces);
    let bad = damaged(rng, &words);
    let (right, verdict) = (Ok((symbols, last, 0)), run(Kernel::SCALAR, &bad));
    for kernel in kernels() {
        assert!(encode(kernel, log2_count, pieces).0 == words, "{kernel:?} encodes other words");
        assert!(run(kernel, &words) == right, "{kernel:?} decodes wrongly");
        assert!(run(kernel, &bad) == verdict, "{kernel:?} gives another verdict");
    }
    verdict
}

#[test]
fn kernels_agree_on_words_symbols_and_verdicts() {
    let mut rng = Rng::with_seed(2);
    let (mut faults, mut classes) = (Vec::new(), 0);
    for _ in 0..1000 {
        let log2_count = rng.u32(0..=7);
        let (mut tables, mut pieces) = (Vec::new(), Vec::new());
        for _ in 0..rng.usize(1..4) {
            let len = if rng.bool() { rng.usize(2..=17) } else { rng.usize(2..=256) };
            let shift = rng.u32(..4) * rng.u32(..2);
            let table = random_table(&mut rng, len, shift);
            // Either any symbol, or only the last, which makes the longest carries.
            let first = if rng.u8(..8) == 0 { len - 1 } else { 0 };
            pieces.push((0..rng.usize(..12 << log2_count)).map(|_| table[rng.usize(first..len)]).collect::<Vec<_>>());
            let mut space = vec![Entry::default(); Lookup::SPACE];
            classes += usize::from(
                std::format!("{:?}", Lookup::new(Kernel::best(), 64, &table, &mut space)).contains("Classes"),
            );
            tables.push(table);
        }
        let symbols = pieces.concat().iter().map(|entry| entry.symbol()).collect();
        let verdict = check(&mut rng, log2_count, &pieces, symbols, |kernel, mut words| {
            let (mut lanes, mut out, mut space) =
                (Lanes::new(log2_count), Vec::new(), vec![Entry::default(); Lookup::SPACE]);
            for (table, piece) in tables.iter().zip(&pieces) {
                let (lookup, start) = (Lookup::new(kernel, lanes.count(), table, &mut space), out.len());
                out.resize(start + piece.len(), 0);
                decode(&mut lanes, &mut words, &lookup, &mut out[start..])?;
            }
            Ok((out, lanes, words.len()))
        });
        faults.extend(verdict.err());
    }
    assert!(faults.contains(&Fault::Truncated) && faults.contains(&Fault::OutOfRange));
    assert!(Kernel::best().name() != "avx512" || classes > 50, "only {classes} tables reached the class search");
}

#[test]
fn kernels_agree_in_contexts() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..600 {
        let (log2_count, shift) = (rng.u32(0..=7), rng.u32(..4));
        let tables: Vec<_> = (0..rng.usize(1..6)).map(|i| random_table(&mut rng, 2 + 50 * i, shift)).collect();
        let table_of = core::array::from_fn(|_| rng.u8(..tables.len() as u8));
        let above = rng.usize(..4) << log2_count;
        let most_rows = rng.choice([3, 9, 20]).unwrap();
        let start: Vec<u8> = (0..above + rng.usize(..most_rows << log2_count)).map(|_| rng.u8(..)).collect();
        let (mut buffer, mut piece) = (start.clone(), Vec::new());
        for i in 0..buffer.len() - above {
            piece.push(*rng.choice(&tables[usize::from(table_of[usize::from(buffer[i])])]).unwrap());
            buffer[above + i] = piece[i].symbol();
        }
        let _ = check(&mut rng, log2_count, &[piece], buffer, |kernel, mut words| {
            let size = CDF_TOTAL as usize >> shift;
            let mut slots = vec![Entry::default(); tables.len() * size + SLOT_SLACK];
            tables.iter().enumerate().for_each(|(i, table)| fill_slots(kernel, table, shift, &mut slots[i * size..]));
            let (mut lanes, mut buffer) = (Lanes::new(log2_count), start.clone());
            decode_in_contexts(
                kernel,
                &mut lanes,
                &mut words,
                &ContextSlots::new(&slots, shift, &table_of),
                &mut buffer,
                above,
            )?;
            Ok((buffer, lanes, words.len()))
        });
    }
}

#[test]
fn a_zero_frequency_is_reported_wherever_it_is() {
    for kernel in kernels() {
        for at in 0..100 {
            let mut log = [Entry::new(0, 5, 1); 100];
            log[at] = Entry::default();
            assert!(!forward(kernel, &mut Lanes::new(5), &mut log), "{kernel:?} at {at}");
            let mut entry_of = [Entry::new(0, 5, 1); 256];
            entry_of[at] = Entry::default();
            let symbols: [u8; 100] = core::array::from_fn(|symbol| symbol as u8);
            assert!(!forward_symbols(kernel, &mut Lanes::new(6), &entry_of, &symbols, &mut log), "{kernel:?} at {at}");
        }
    }
}

/// Holds `map(x, range)`, on `N` values of `x` at a time, to the true quotient for every 20-bit `x` and every range.
fn check_inverse_map<const N: usize>(map: impl Fn([u32; N], u32) -> [u32; N]) {
    for range in 128..256 {
        for first in (0..1 << 20).step_by(N) {
            let x: [u32; N] = core::array::from_fn(|i| first + i as u32);
            let targets = map(x, range);
            let right =
                (0..N).fold(true, |right, i| right & (x[i].wrapping_sub(targets[i].wrapping_mul(range)) < range));
            assert!(right, "range {range}, from {first}: {targets:?}");
        }
    }
}

#[test]
fn scalar_and_portable_inverse_maps_are_exact_for_every_input() {
    check_inverse_map::<16>(|x, range| x.map(|x| crate::scalar::lanes::inverse_map(x, range)));
    #[cfg(portable_kernels)]
    check_inverse_map(|x, range| crate::portable::lanes::inverse_map(x.into(), range.into()).to_array());
}

#[cfg(vector_kernels)]
#[test]
fn vector_inverse_maps_are_exact_for_every_input() {
    macro_rules! check {
        ($vector:ty, $features:literal) => {{
            #[target_feature(enable = $features)]
            fn map(mut x: [u32; 16], range: u32) -> [u32; 16] {
                use vector::operations::Vector;
                // SAFETY: the instruction set is enabled, and the array has sixteen elements.
                unsafe {
                    <$vector>::inverse_map(<$vector>::load(x.as_ptr()), <$vector>::splat(range).to_held())
                        .store(x.as_mut_ptr())
                };
                x
            }
            // SAFETY: the kernel of this name proves the instruction set.
            check_inverse_map(|x, range| unsafe { map(x, range) })
        }};
    }
    for kernel in kernels() {
        match kernel.name() {
            #[cfg(avx_kernels)]
            "avx2" => check!(crate::avx2::lanes::Avx2, "avx2"),
            #[cfg(avx_kernels)]
            "avx512" => {
                check!(crate::avx512::lanes::Avx512, "avx512f");
                check_class_search();
            }
            #[cfg(neon_kernels)]
            "neon" => check!(crate::neon::lanes::Neon, "neon"),
            _ => {}
        }
    }
}

/// The class search inverts the map, and refuses the rest, for every input.
#[cfg(avx_kernels)]
fn check_class_search() {
    assert_eq!(Kernel::best().name(), "avx512");
    check_inverse_map::<32>(|x, range| {
        // The bits below the top 20 must not matter.
        let high = x.map(|x| x << 12 | x.wrapping_mul(0x9E37_79B1) >> 20);
        // SAFETY: the kernel proves AVX-512.
        let targets = unsafe { crate::avx512::lanes::inverse_map_row(high, range as u16) };
        assert_eq!(targets.is_some(), x[0] < range * CDF_TOTAL);
        targets.unwrap_or_else(|| x.map(|x| x / range))
    });
}

#[test]
fn the_forward_pass_is_the_same_from_symbols_as_from_entries() {
    let mut rng = Rng::with_seed(4);
    for kernel in kernels() {
        for len in (0..200).chain(5000..5005) {
            let symbols = crate::testing::bytes(&mut rng, len);
            let entry_of: [Entry; 256] =
                core::array::from_fn(|symbol| Entry::new(symbol as u8, rng.u32(..4096), rng.u32(1..4096)));
            let mut logs =
                [symbols.iter().map(|&symbol| entry_of[usize::from(symbol)]).collect(), vec![Entry::default(); len]];
            let mut lanes = [0; 2].map(|_| Lanes::new(3 + len as u32 % 5));
            assert!(
                forward(kernel, &mut lanes[0], &mut logs[0])
                    && forward_symbols(kernel, &mut lanes[1], &entry_of, &symbols, &mut logs[1])
            );
            assert!(logs[0] == logs[1] && lanes[0] == lanes[1], "{kernel:?}");
        }
    }
}

#[test]
fn entries_that_are_no_table_leave_the_ranges_in_bounds() {
    // No entry starts at zero, where the codes are.
    let entries: Vec<_> = (0..20).map(|symbol| Entry::new(symbol, 2048 + 8 * u32::from(symbol), 8)).collect();
    for kernel in kernels() {
        let (mut lanes, mut space) = (Lanes::new(5), vec![Entry::default(); Lookup::SPACE]);
        let lookup = Lookup::new(kernel, lanes.count(), &entries, &mut space);
        let _ = decode(&mut lanes, &mut &[0; 256][..], &lookup, &mut [0; 32]);
        assert!(lanes.range.iter().all(|range| (128..=255).contains(range)), "{kernel:?}");
    }
}

#[test]
fn the_loop_for_few_lanes_does_what_the_general_one_does() {
    let (mut rng, mut refused) = (Rng::with_seed(9), 0);
    for _ in 0..1000 {
        let (log2_count, shift, len) = (rng.u32(0..=FEW_LANES.ilog2()), rng.u32(..4), rng.usize(..70));
        let (count, size, order) =
            (1 << log2_count, (CDF_TOTAL >> shift) as usize, rng.choice([Order::Given, Order::Segments]).unwrap());
        let tables = [1, 7, 200].map(|len| random_table(&mut rng, len + 1, shift));
        let (mut slots, table_of) =
            (vec![Entry::default(); 3 * size + SLOT_SLACK], core::array::from_fn(|i| i as u8 % 3));
        tables
            .iter()
            .enumerate()
            .for_each(|(i, table)| fill_slots(Kernel::SCALAR, table, shift, &mut slots[i * size..]));
        let slots = ContextSlots::new(&slots, shift, &table_of);

        let (given, mut entries) = (Vec::from_iter((0..len).map(|_| rng.u8(..))), Vec::<Entry>::new());
        for (i, &context) in given.iter().enumerate() {
            let above = i.checked_sub(count).map_or(0, |above| entries[above].symbol());
            entries.push(
                *rng.choice(&tables[usize::from(if order == Order::Given { context } else { above }) % 3]).unwrap(),
            );
        }
        let (words, _) = encode(Kernel::SCALAR, log2_count, &[entries]);
        for words in [damaged(&mut rng, &words), words] {
            let above = if order == Order::Given { 0 } else { count };
            let (mut lanes, mut rest, mut rows) =
                (Lanes::new(log2_count), &words[..], [&vec![0; above][..], &given].concat());
            let outcome = decode_in_contexts(Kernel::SCALAR, &mut lanes, &mut rest, &slots, &mut rows, above);
            let step = above.max(1);
            let symbols: Vec<_> =
                (0..step).flat_map(|lane| rows.iter().skip(above + lane).step_by(step).copied()).collect();
            let expected = outcome.ok().map(|()| (symbols, lanes, rest));
            refused += usize::from(expected.is_none());
            for kernel in kernels() {
                let (mut lanes, mut rest, mut buffer) = (Lanes::new(log2_count), &words[..], given.clone());
                let outcome = decode_few(kernel, &mut lanes, &mut rest, &slots, order, &mut buffer);
                assert!(outcome.ok().map(|()| (buffer, lanes, rest)) == expected, "{kernel:?}");
            }
        }
    }
    assert!((100..1000).contains(&refused));
}
