//! Taking pairs of symbols apart, for the decoder.

use crate::dispatch::{Kernel, dispatch};

/// Undoes [`pack_pairs`](super::pack_pairs) in place: the pairs are at the end of `buffer`, and the symbols fill it.
pub fn unpack_pairs(kernel: Kernel, alphabet: &[u8; 16], buffer: &mut [u8]) {
    let whole = buffer.len() / 2;
    let done = dispatch!(kernel, symbols::unpack_pairs(alphabet, buffer), Scalar => 0);
    for at in done..whole {
        let pair = usize::from(buffer[whole + at]);
        (buffer[2 * at], buffer[2 * at + 1]) = (alphabet[pair % 16], alphabet[pair / 16]);
    }
    if let [last] = &mut buffer[2 * whole..] {
        *last = alphabet[usize::from(*last % 16)];
    }
}
