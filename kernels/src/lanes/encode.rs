//! Encoding, in three passes over one log: entries, then steps, then words.
//!
//! The forward pass follows the decoder's `range` and `valid`, which do not depend on the code, and logs each step:
//! `cdf * range` in bits 12 to 31, `valid` before any refill in bits 6 to 11, and the shift in bits 0 to 5. The backward
//! pass runs the decoder in reverse, adding what it subtracted, so carries need no handling.

use core::ops::Range;

use super::decode::isa_for;
use super::{Entry, Lanes};
use crate::dispatch::Isa;
use crate::{Kernel, portable, scalar};

/// Fills `log` with the entry of each symbol.
///
/// # Panics
///
/// If the lengths differ.
pub fn look_up(kernel: Kernel, entry_of: &[Entry; 256], symbols: &[u8], log: &mut [Entry]) {
    assert_eq!(symbols.len(), log.len());
    let done = match kernel.isa() {
        // SAFETY: the kernel proves AVX-512.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 => unsafe { crate::avx512::lanes::look_up(entry_of, symbols, log) },
        _ => 0,
    };
    let (groups, rest) = symbols[done..].as_chunks::<8>();
    let (log_groups, log_rest) = log[done..].as_chunks_mut::<8>();
    for (group, entries) in groups.iter().zip(log_groups) {
        *entries = group.map(|symbol| entry_of[usize::from(symbol)]);
    }
    for (&symbol, entry) in rest.iter().zip(log_rest) {
        *entry = entry_of[usize::from(symbol)];
    }
}

/// Turns the entries in `log` into steps. Returns whether every frequency was positive; if not, the log is of no use.
///
/// One call may be split into several at multiples of two rows.
pub fn forward(kernel: Kernel, lanes: &mut Lanes, log: &mut [Entry]) -> bool {
    let (rows, last) = log.split_at_mut(log.len() & !(lanes.count - 1));
    let positive = match isa_for(kernel, lanes) {
        Isa::Scalar => scalar::lanes::forward(lanes, rows),
        Isa::Portable => portable::lanes::forward(lanes, rows),
        // SAFETY: the kernel proves AVX-512, and there are enough lanes.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 => unsafe { crate::avx512::lanes::forward(lanes, rows) },
        // SAFETY: the kernel proves AVX2, and there are enough lanes.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 => unsafe { crate::avx2::lanes::forward(lanes, rows) },
        // SAFETY: there are enough lanes.
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Isa::Neon => unsafe { crate::neon::lanes::forward(lanes, rows) },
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
