//! Encoding, in one log that holds first entries, then steps, then words.
//!
//! The forward pass follows the decoder's `range` and `valid`, which do not depend on the code, and logs each step:
//! `cdf * range` in bits 12 to 31, in a row that refills `valid` before that in bits 6 to 11, and the shift in bits 0
//! to 5. The backward pass runs the decoder in reverse, adding what it subtracted, so carries need no handling.

use core::ops::Range;

use super::decode::isa_for;
use super::{Entry, Lanes, MAX_LANES};
use crate::dispatch::Isa;
use crate::{Kernel, portable, scalar};

/// The forward pass works in tiles that stay in the first cache. A whole number of pairs of rows.
pub const TILE_LEN: usize = 16 * MAX_LANES;

/// Fills `log` with the steps for `symbols`. Returns whether every frequency was positive; if not, the log is of no
/// use.
///
/// # Panics
///
/// If the lengths differ.
pub fn forward_symbols(
    kernel: Kernel,
    lanes: &mut Lanes,
    entry_of: &[Entry; 256],
    symbols: &[u8],
    log: &mut [Entry],
) -> bool {
    assert_eq!(symbols.len(), log.len());
    let isa = isa_for(kernel, lanes);
    let whole = log.len() & !(lanes.count - 1);
    let ((symbols, last_symbols), (log, last)) = (symbols.split_at(whole), log.split_at_mut(whole));
    let look_up = |symbols: &[u8], log: &mut [Entry]| {
        log.iter_mut().zip(symbols).for_each(|(entry, &symbol)| *entry = entry_of[usize::from(symbol)]);
    };
    let positive = match isa {
        // SAFETY: the kernel proves AVX-512.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 if lanes.count >= crate::avx512::lanes::GROUP_LANES => unsafe {
            crate::avx512::lanes::forward_symbols(lanes, entry_of, symbols, log)
        },
        _ => symbols.chunks(TILE_LEN).zip(log.chunks_mut(TILE_LEN)).fold(true, |positive, (symbols, log)| {
            // Vector kernels find the entries as they go.
            let gathers = !matches!(isa, Isa::Scalar | Isa::Portable);
            if !gathers {
                look_up(symbols, log);
            }
            positive & forward_tile(isa, lanes, gathers.then_some((entry_of, symbols)), log)
        }),
    };
    look_up(last_symbols, last);
    positive & scalar::lanes::forward(lanes, last)
}

/// Turns the entries in `log` into steps. Returns whether every frequency was positive; if not, the log is of no use.
///
/// One call may be split into several at multiples of [`TILE_LEN`], which is also the fastest length.
pub fn forward(kernel: Kernel, lanes: &mut Lanes, log: &mut [Entry]) -> bool {
    forward_tile(isa_for(kernel, lanes), lanes, None, log)
}

/// `symbols`, if given, are those of the whole rows, and `isa` has vectors.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused_variables))]
fn forward_tile(isa: Isa, lanes: &mut Lanes, symbols: Option<(&[Entry; 256], &[u8])>, log: &mut [Entry]) -> bool {
    let (rows, last) = log.split_at_mut(log.len() & !(lanes.count - 1));
    let positive = match isa {
        Isa::Scalar => scalar::lanes::forward(lanes, rows),
        Isa::Portable => portable::lanes::forward(lanes, rows),
        // SAFETY: the kernel proves AVX-512, and there are enough lanes and symbols.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 => unsafe { crate::avx512::lanes::forward(lanes, symbols, rows) },
        // SAFETY: the kernel proves AVX2, and there are enough lanes and symbols.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 => unsafe { crate::avx2::lanes::forward(lanes, symbols, rows) },
        // SAFETY: there are enough lanes and symbols.
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Isa::Neon => unsafe { crate::neon::lanes::forward(lanes, symbols, rows) },
    };
    positive & scalar::lanes::forward(lanes, last)
}

/// Undoes the `steps` of `log` that one call of [`forward`] made, and writes the words that the decoder takes for them,
/// as little-endian bytes, just before `log[end]`. Returns where they start, which is never before the steps do.
///
/// # Panics
///
/// Unless the steps lie before `end`, and that within the log.
pub fn backward(kernel: Kernel, lanes: &mut Lanes, log: &mut [Entry], steps: Range<usize>, end: usize) -> usize {
    assert!(steps.start <= steps.end && steps.end <= end && end <= log.len());
    let rows = steps.start..steps.end - (steps.len() & (lanes.count - 1));
    let end = scalar::lanes::backward(lanes, log, rows.end..steps.end, end);
    match isa_for(kernel, lanes) {
        // Without shifts by a count for each lane, vectors have nothing to add to this pass.
        Isa::Scalar | Isa::Portable => scalar::lanes::backward(lanes, log, rows, end),
        // SAFETY: the kernel proves AVX-512, there are enough lanes, and the whole rows lie before `end`, in the log.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 => unsafe { crate::avx512::lanes::backward(lanes, log, rows, end) },
        // SAFETY: the kernel proves AVX2, there are enough lanes, and the whole rows lie before `end`, in the log.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 => unsafe { crate::avx2::lanes::backward(lanes, log, rows, end) },
        // SAFETY: there are enough lanes, and the whole rows lie before `end`, in the log.
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Isa::Neon => unsafe { crate::neon::lanes::backward(lanes, log, rows, end) },
    }
}
