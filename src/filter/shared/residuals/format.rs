//! The limits of classes, and the streams that they make.

use recip_kernels::signal::{MAX_TABLES, split_class};

/// The most raw bits of a residual of type `R`. Five bits are then left for the symbol.
pub(super) const fn max_shift<R>() -> u8 {
    8 * size_of::<R>() as u8 - 5
}

/// One for each table, after the unused number zero.
pub(super) const STREAMS: usize = MAX_TABLES as usize + 1;

/// The runs in each stream. The classes must be valid.
pub(super) fn stream_lengths(classes: &[u8], tables: u8) -> [usize; STREAMS] {
    let mut lengths = [0; STREAMS];
    let counts = recip_kernels::symbols::histogram(classes);
    for class in 1..=tables + 2 * max_shift::<i32>() {
        lengths[split_class(class, tables).0] += counts[usize::from(class)] as usize;
    }
    lengths
}
