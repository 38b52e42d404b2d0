//! The encoder's model of decode time, in cycles. The figures lie between those of the AVX2 and AVX-512 kernels.

/// Reading one table's header and preparing it.
pub(super) const TABLE: u64 = 4000;

/// Sixteenths of a cycle for each symbol of a table in classes, by the logarithm of the number of lanes.
pub(super) const SYMBOL_BY_LANES: [u64; 8] = [400, 230, 150, 140, 76, 42, 25, 19];

/// Symbols on as many lanes as there can be.
pub(super) fn symbols(count: u64) -> u64 {
    count * SYMBOL_BY_LANES[7] / 16
}

/// What a table in memory adds to that.
pub(super) fn slot_search_extra(count: u64) -> u64 {
    count * 5 / 16
}

/// What contexts add to that. Their slots fall out of the first cache as they grow.
pub(super) fn context_extra(count: u64, slots: usize) -> u64 {
    count * (11 + slots as u64 / 8192) / 16
}

/// Copying, filling or unpacking bytes.
pub(super) fn copy(count: u64) -> u64 {
    count / 16
}
