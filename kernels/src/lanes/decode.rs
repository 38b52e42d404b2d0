//! Decoding: dispatch, and the two ends that the kernels leave alone, the last words and the last part of a row.

use super::{ContextSlots, Lanes, Lookup, MAX_LANES, Method, VECTOR_LANES};
use crate::dispatch::Isa;
use crate::{Kernel, portable, scalar};

/// Why a stream cannot be decoded. It is the same on every kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The lanes need more words than there are. Reported only if no code was out of range before.
    Truncated,
    /// A code lies outside the mapped range.
    OutOfRange,
}

/// Whole rows for a kernel to decode. It stops early, before a refill, if there may not be a word for every lane.
pub(crate) struct Rows<'a> {
    pub(crate) lanes: &'a mut Lanes,
    pub(crate) words: &'a [u8],
    /// Symbol `i` goes to `buffer[above + i]`, and its context is `buffer[i]`.
    pub(crate) buffer: &'a mut [u8],
    /// A whole number of rows, within the buffer.
    pub(crate) above: usize,
}

impl Rows<'_> {
    /// The number of symbols in the whole rows.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        (self.buffer.len() - self.above) & !(self.lanes.count - 1)
    }

    /// Whether a refill can take a word for every lane after `used` bytes.
    #[inline(always)]
    pub(crate) fn has_words(&self, used: usize) -> bool {
        used + 4 * self.lanes.count <= self.words.len()
    }
}

/// What a kernel did with its [`Rows`]. After a code out of range, only that flag means anything.
pub(crate) struct Progress {
    pub(crate) symbols: usize,
    pub(crate) bytes: usize,
    pub(crate) out_of_range: bool,
}

/// Fills `dst` with symbols of one table, and moves `words` past the words that it takes.
///
/// # Errors
///
/// If the stream is damaged. `dst` and `lanes` then hold nothing of use.
///
/// # Panics
///
/// If `lookup` was prepared for another number of lanes.
pub fn decode(lanes: &mut Lanes, words: &mut &[u8], lookup: &Lookup, dst: &mut [u8]) -> Result<(), Fault> {
    assert_eq!(lookup.lane_count, lanes.count);
    let isa = isa_for(lookup.kernel, lanes);
    drive(lanes, words, dst, 0, &|rows| match (isa, lookup.method) {
        (Isa::Scalar, Method::Slots(slots)) => scalar::lanes::decode(rows, |_, target| slots[target as usize]),
        (Isa::Portable, Method::Slots(slots)) => portable::lanes::decode(rows, |_, target| slots[target as usize]),
        // SAFETY: the kernel proves AVX-512, and a lookup holds classes only for enough lanes.
        #[cfg(target_arch = "x86_64")]
        (_, Method::Classes(classes)) => unsafe { crate::avx512::lanes::decode_classes(rows, classes) },
        // SAFETY: the kernel proves AVX-512, and there are enough lanes.
        #[cfg(target_arch = "x86_64")]
        (Isa::Avx512, method) => unsafe { crate::avx512::lanes::decode(rows, method) },
        // SAFETY: the kernel proves AVX2, and there are enough lanes. Only vector kernels have other methods than
        // slots.
        #[cfg(target_arch = "x86_64")]
        (_, method) => unsafe { crate::avx2::lanes::decode(rows, method) },
        // SAFETY: there are enough lanes. Only vector kernels have other methods than slots.
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        (_, method) => unsafe { crate::neon::lanes::decode(rows, method) },
        #[allow(unreachable_patterns, reason = "only on targets with vector kernels")]
        (_, Method::Scaled(table)) => unreachable!("{} entries to scale without a vector kernel", table.len()),
    })
}

/// Fills `buffer[above..]` with symbols, each decoded with the table that the byte `above` before it selects.
///
/// So with `above` zero the symbols replace their contexts, and with a few rows the context is an earlier symbol of the
/// same lane.
///
/// # Errors
///
/// As [`decode`].
///
/// # Panics
///
/// If `above` is not a whole number of rows within the buffer.
pub fn decode_in_contexts(
    kernel: Kernel,
    lanes: &mut Lanes,
    words: &mut &[u8],
    tables: &ContextSlots,
    buffer: &mut [u8],
    above: usize,
) -> Result<(), Fault> {
    assert!(above <= buffer.len() && above.is_multiple_of(lanes.count));
    let isa = isa_for(kernel, lanes);
    drive(lanes, words, buffer, above, &|rows| match isa {
        Isa::Scalar => scalar::lanes::decode(rows, |context, target| tables.entry(context, target)),
        Isa::Portable => portable::lanes::decode(rows, |context, target| tables.entry(context, target)),
        // SAFETY: the kernel proves AVX-512, and there are enough lanes.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 => unsafe { crate::avx512::lanes::decode_in_contexts(rows, tables) },
        // SAFETY: the kernel proves AVX2, and there are enough lanes.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 => unsafe { crate::avx2::lanes::decode_in_contexts(rows, tables) },
        // SAFETY: there are enough lanes.
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Isa::Neon => unsafe { crate::neon::lanes::decode_in_contexts(rows, tables) },
    })
}

/// The instruction set to run: the kernel's, if there are enough lanes for vectors.
pub(super) fn isa_for(kernel: Kernel, lanes: &Lanes) -> Isa {
    if lanes.count >= VECTOR_LANES { kernel.isa() } else { Isa::Scalar }
}

type RowKernel<'a> = &'a dyn Fn(Rows) -> Progress;

fn drive(lanes: &mut Lanes, words: &mut &[u8], buffer: &mut [u8], above: usize, run: RowKernel) -> Result<(), Fault> {
    let count = lanes.count;
    let active = (buffer.len() - above) & (count - 1);
    let whole = buffer.len() - above - active;
    whole_rows(lanes, words, &mut buffer[..above + whole], above, run)?;
    if active == 0 {
        return Ok(());
    }
    // The idle lanes decode a zero code with all its bits valid, which takes no word, and then get their state back.
    let saved = lanes.clone();
    lanes.high[active..count].fill(0);
    lanes.valid[active..count].fill(63);
    let mut row = [0; MAX_LANES];
    row[..active].copy_from_slice(&buffer[whole..whole + active]);
    whole_rows(lanes, words, &mut row[..count], 0, run)?;
    buffer[above + whole..].copy_from_slice(&row[..active]);
    lanes.high[active..count].copy_from_slice(&saved.high[active..count]);
    lanes.low[active..count].copy_from_slice(&saved.low[active..count]);
    lanes.range[active..count].copy_from_slice(&saved.range[active..count]);
    lanes.valid[active..count].copy_from_slice(&saved.valid[active..count]);
    Ok(())
}

fn whole_rows(
    lanes: &mut Lanes,
    words: &mut &[u8],
    buffer: &mut [u8],
    above: usize,
    run: RowKernel,
) -> Result<(), Fault> {
    if buffer.len() == above {
        return Ok(());
    }
    let done = run(Rows { lanes, words, buffer, above });
    if done.out_of_range {
        return Err(Fault::OutOfRange);
    }
    *words = &words[done.bytes..];
    let buffer = &mut buffer[done.symbols..];
    if buffer.len() == above {
        return Ok(());
    }
    // Less than a word for each lane is left. With exactly that much padding, the kernel stops at the refill after the
    // one that runs out, whichever kernel it is.
    let mut padded = [0; 8 * MAX_LANES];
    padded[..words.len()].copy_from_slice(words);
    let padded = &padded[..words.len() + 4 * lanes.count];
    let done = run(Rows { lanes, words: padded, buffer, above });
    if done.out_of_range {
        return Err(Fault::OutOfRange);
    }
    *words = words.get(done.bytes..).ok_or(Fault::Truncated)?;
    Ok(())
}
