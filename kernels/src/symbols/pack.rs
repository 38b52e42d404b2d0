//! Joining the symbols of a small alphabet in pairs, for the encoder.

/// Fills `pairs` with one byte for each two `symbols`: the low four bits of the first's `index_of`, then the second's.
/// An odd last symbol is paired with index zero.
///
/// # Panics
///
/// Unless `pairs` is half as long as `symbols`, rounded up.
pub fn pack_pairs(index_of: &[u8; 256], symbols: &[u8], pairs: &mut [u8]) {
    assert_eq!(pairs.len(), symbols.len().div_ceil(2));
    let (whole, odd) = symbols.as_chunks::<2>();
    for (pair, &[first, second]) in pairs.iter_mut().zip(whole) {
        *pair = index_of[usize::from(first)] | index_of[usize::from(second)] << 4;
    }
    if let &[last] = odd {
        pairs[whole.len()] = index_of[usize::from(last)];
    }
}
