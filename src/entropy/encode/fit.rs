//! Fitting rungs to counts: the normalisation for tables that are sent, where header bits count too.

use recip_kernels::lanes::{CDF_BITS, CDF_TOTAL, CLASS_MIN_SLOTS, MAX_CLASSES};

use super::rungs::Rungs;
use crate::cost::{BIT, log2};
use crate::entropy::format::rungs::{MAX_RUNG, Scale};
use crate::tuning::{Tuning, cycles};

/// Candidates for the count that rung 1 stands for, in halves. Rounding to a ladder with a first step of `s` counts
/// wastes `0.24 s` bits a symbol and saves `log2(s) / 2` of header, which is least at 3. High levels try either side.
const FIRST_STEPS: [u64; 3] = [6, 3, 12];

/// Tables up to this size have a search of their own, and need no classes.
const SMALL_ALPHABET: usize = 16;

/// Fewer symbols than this seldom have the lanes that the class search needs.
const MIN_CLASS_TOTAL: u64 = 4096;

/// The logarithm of the largest granule: a power of two that a table's frequencies are all made multiples of, so that a
/// decoder fills fewer slots.
const MAX_GRANULE_SHIFT: u32 = 3;

/// A table, and what the symbols cost with it.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub(super) rungs: Rungs,
    /// The header and the symbols, in units of [`BIT`].
    pub(super) size: u64,
    /// Whether the table has the shape that the fastest search needs.
    pub(super) in_classes: bool,
    /// The slots that a decoder fills for it.
    pub(super) slots: usize,
}

/// Rungs for the symbols in rising order of count.
struct Climb {
    rung_of: [u8; 256],
    scale: Scale,
    /// The symbols alone, in units of [`BIT`].
    size: u64,
    /// The sum of the squared rungs, without the top symbol's.
    squares: u64,
    classes: usize,
    in_classes: bool,
}

/// Fits a table of `CDF_TOTAL >> shift` slots to `counts`, which are not all zero and are each below 2^24. With
/// `for_speed` it gives up a little size for the shape that the fastest search needs, if `tuning` says that pays.
pub(super) fn fit(counts: &[u32; 256], shift: u32, for_speed: bool, tuning: Tuning) -> Fit {
    let (mut keys, mut len) = ([0; 256], 0);
    for (symbol, &count) in counts.iter().enumerate() {
        keys[len % 256] = count << 8 | symbol as u32;
        len += usize::from(count > 0);
    }
    let keys = &mut keys[..len];
    keys.sort_unstable();
    let total: u64 = keys.iter().map(|&key| u64::from(key >> 8)).sum();
    let top = keys[len - 1];
    let slots = u64::from(CDF_TOTAL >> shift) << Scale::FACTOR_SHIFT;
    let needs_slots = for_speed && len > SMALL_ALPHABET;
    let wants_classes = needs_slots && total >= MIN_CLASS_TOTAL;
    let price = |size: u64, in_classes: bool| {
        size + if wants_classes && !in_classes { tuning.time_cost(cycles::bundle::slot_search_extra(total)) } else { 0 }
    };

    let fit_with = |first_step: u64| {
        let factor = first_step * slots / (2 * total);
        // A granule up to the lowest rung's frequency loses next to nothing.
        let granule_shift = (factor >> Scale::FACTOR_SHIFT).max(1).ilog2().min(MAX_GRANULE_SHIFT);
        let granule = if needs_slots && granule_shift > 0 { 1 << (Scale::FACTOR_SHIFT + granule_shift) } else { 1 };
        let in_granules = |factor: u64| Scale::at_most(((factor + granule / 2) / granule).max(1) * granule);
        let mut scale = in_granules(factor);
        let mut best = climb(keys, total, shift, scale, wants_classes && tuning.level.tables.forces_classes);
        // On a coarse ladder, the scale can do what rounding cannot: give the symbols their share of the slots.
        if scale.freq(1) > 1 && best.squares > 0 {
            let share = slots * (total - u64::from(top >> 8)) / total;
            let refitted = climb(keys, total, shift, in_granules(share / best.squares), false);
            if refitted.size < best.size {
                (scale, best) = (refitted.scale, refitted);
            }
        }
        if wants_classes && !best.in_classes {
            let mut grouped = climb(keys, total, shift, scale, true);
            while grouped.classes > MAX_CLASSES {
                grouped = climb(keys, total, shift, Scale::at_most(grouped.scale.factor() * 3 / 2), true);
            }
            if price(grouped.size, grouped.in_classes) < price(best.size, false) {
                best = grouped;
            }
        }
        let rungs = Rungs::new(&best.rung_of, top as u8, best.scale);
        let (size, in_classes) = (best.size + rungs.bits() * BIT, best.in_classes || len <= SMALL_ALPHABET);
        let whole_shift = best.scale.factor().trailing_zeros().saturating_sub(Scale::FACTOR_SHIFT);
        let slots = if for_speed && !needs_slots { 0 } else { (CDF_TOTAL >> shift >> whole_shift) as usize };
        Fit { size, rungs, in_classes, slots }
    };
    let steps = &FIRST_STEPS[..tuning.level.tables.ladders];
    steps.iter().map(|&step| fit_with(step)).min_by_key(|fit| price(fit.size, fit.in_classes)).expect("a candidate")
}

/// Gives each symbol, rarest first, the rung nearest to its share of the slots that are left, so that later symbols
/// make up for earlier rounding. No rung is taken unless every later symbol could have it too, so this always
/// succeeds.
///
/// With `grouped`, a new rung takes along enough symbols to cover [`CLASS_MIN_SLOTS`].
fn climb(keys: &[u32], total: u64, shift: u32, scale: Scale, grouped: bool) -> Climb {
    let (mut slots, mut counts) = (u64::from(CDF_TOTAL >> shift), total);
    let most = (slots / keys.len() as u64) << Scale::FACTOR_SHIFT;
    let scale = Scale::at_most(scale.factor().min(most));
    let freq = |rung: u8| u64::from(scale.freq(rung));
    // The share above which the next rung costs less: the logarithmic mean of the two frequencies, in 256ths.
    let threshold = |rung: u8| {
        let (a, b) = (freq(rung), freq(rung + 1));
        if rung == MAX_RUNG || b > u64::from(CDF_TOTAL) {
            1 << 20
        } else {
            128 * (a + b) - 128 * (b - a) * (b - a) / (3 * (a + b))
        }
    };
    let bits = |freq: u64| u64::from(CDF_BITS - shift) * BIT - u64::from(log2(freq as u32));

    let mut climbed = Climb { rung_of: [0; 256], scale, size: 0, squares: 0, classes: 1, in_classes: true };
    let (others, top) = (&keys[..keys.len() - 1], keys[keys.len() - 1]);
    let (mut rung, mut at) = (1, 0);
    // The symbols and slots of the rung being filled.
    let (mut rung_counts, mut rung_slots) = (0, 0);
    let (mut this_freq, mut next_freq, mut limit) = (freq(1), freq(2), threshold(1));
    let close = |climbed: &mut Climb, freq: u64, counts: u64, slots: u64| {
        climbed.size += counts * bits(freq);
        // The lowest rung lies last in the table, so it may be of any size.
        climbed.in_classes &= slots == 0 || climbed.classes == 1 || slots >= u64::from(CLASS_MIN_SLOTS);
        climbed.classes += usize::from(slots > 0);
    };
    while at < others.len() {
        let (mut run, mut run_counts, left) = (1, u64::from(others[at] >> 8), (keys.len() - at) as u64);
        if 256 * run_counts * slots > limit * counts && next_freq * left <= slots {
            close(&mut climbed, this_freq, rung_counts, rung_slots);
            loop {
                while 256 * run_counts * slots > limit * counts * run as u64 && next_freq * left <= slots {
                    rung += 1;
                    (this_freq, next_freq, limit) = (next_freq, freq(rung + 1), threshold(rung));
                }
                match others.get(at + run) {
                    Some(&key) if grouped && this_freq * (run as u64) < u64::from(CLASS_MIN_SLOTS) => {
                        (run, run_counts) = (run + 1, run_counts + u64::from(key >> 8));
                    }
                    _ => break,
                }
            }
            (rung_counts, rung_slots) = (0, 0);
        }
        others[at..at + run].iter().for_each(|&key| climbed.rung_of[key as usize % 256] = rung);
        climbed.squares += u64::from(rung).pow(2) * run as u64;
        (rung_counts, rung_slots) = (rung_counts + run_counts, rung_slots + this_freq * run as u64);
        (at, counts, slots) = (at + run, counts - run_counts, slots - this_freq * run as u64);
    }
    close(&mut climbed, this_freq, rung_counts, rung_slots);
    climbed.rung_of[top as usize % 256] = 1;
    climbed.size += counts * bits(slots - u64::from(others.is_empty()));
    climbed.in_classes &= climbed.classes <= MAX_CLASSES;
    climbed
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;
    use crate::bits::{BitReader, BitWriter};
    use crate::cost::entropy;
    use crate::entropy::format::rungs::{TableSpace, entry_of};
    use crate::tuning::tuning;

    #[test]
    fn any_counts_give_a_table_that_reads_back_and_costs_what_was_said() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..3000 {
            let (present, most, flat) = (rng.u32(1..=256), rng.u32(..16), rng.bool());
            let mut count = || {
                if rng.u32(..256) >= present {
                    0
                } else if flat {
                    1 << most
                } else {
                    1 + (rng.u32(..1 << most) >> rng.u32(..=most))
                }
            };
            let mut counts: [u32; 256] = core::array::from_fn(|_| count());
            counts[round % 256] += 1 << rng.u32(..23);
            let (shift, tuning) = (rng.u32(..4), Tuning { price: rng.u32(..4000), ..tuning(rng.u8(5..=9)) });
            let fitted = fit(&counts, shift, rng.bool(), tuning);

            let (mut writer, mut header) = (BitWriter::default(), 0);
            fitted.rungs.write(&mut writer);
            fitted.rungs.write(&mut header);
            let bytes: Vec<u8> = writer.finish().unwrap().iter().rev().copied().collect();
            let mut space = TableSpace::new();
            let table = space.read(&mut BitReader::new(&bytes), shift).unwrap();
            assert_eq!(
                table.iter().try_fold(0, |cdf, entry| (entry.cdf() == cdf).then_some(cdf + entry.freq())),
                Some(CDF_TOTAL)
            );
            assert_eq!(entry_of(table), fitted.rungs.entry_of(shift));
            let bits = counts.iter().zip(entry_of(table)).map(|(&count, entry)| {
                assert_eq!(count > 0, entry.freq() > 0);
                u64::from(count) * (12 * BIT - u64::from(log2(entry.freq())))
            });
            assert_eq!(bits.sum::<u64>() + header * BIT, fitted.size);
        }
    }

    #[test]
    fn a_smooth_source_costs_little_more_than_its_entropy() {
        for peak in [300.0, 3000.0, 30000.0] {
            let counts = core::array::from_fn(|i| (peak / (1.0 + (i as f64 / 12.0).powi(2))) as u32);
            let fitted = fit(&counts, 0, true, Tuning { price: 1024, ..tuning(5) });
            assert!(fitted.in_classes);
            assert!(fitted.size < entropy(&counts) * 1003 / 1000 + 80 * 8 * BIT, "{peak}");
        }
    }
}
