//! Decoding a short stream on a few lanes, whose whole state stays in registers.
//!
//! A stream of a few dozen symbols is mostly ends: its first words, its last words and its last part of a row. The vector
//! kernels leave those to slower code, which this one loop does without.

use core::hint::select_unpredictable;

use super::decode::Fault;
use super::format::{CDF_BITS, CDF_TOTAL, WORD_BITS};
use super::state::Lanes;
use super::table::{ContextSlots, Entry, Slots};
use crate::dispatch::{Kernel, dispatch};

/// The most lanes that [`decode_few`] takes.
pub const FEW_LANES: usize = 4;

/// The shift of the tables that training makes.
const COARSE_SHIFT: u32 = 3;

/// `ceil(2^32 / range)` for each range from 128, which a byte indexes with no mask.
static RECIPROCALS: [u32; 256] = {
    let (mut table, mut range) = ([0; 256], 128);
    while range < 256 {
        table[range] = (1u64 << 32).div_ceil(range as u64) as u32;
        range += 1;
    }
    table
};

/// Where the symbols of a run go, and what their contexts are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// In rows, over their contexts.
    Given,
    /// Each lane's together, one lane after another. A symbol's context is its lane's symbol before, or 0.
    Segments,
}

/// The tables of a run, and its symbols' contexts.
#[derive(Clone, Copy)]
pub(crate) enum Run<'a> {
    Plain(Slots<'a>),
    /// The run fills the buffer from this place on, and each symbol's context is that far before it.
    Above(&'a ContextSlots<'a>, usize),
    Segments(&'a ContextSlots<'a>),
}

/// Fills `buffer` with a run of symbols, each decoded with the table that its context selects.
///
/// # Errors
///
/// If the stream is damaged. `buffer` and `lanes` then hold nothing of use.
///
/// # Panics
///
/// If there are more than [`FEW_LANES`].
pub fn decode_few(
    kernel: Kernel,
    lanes: &mut Lanes,
    words: &mut &[u8],
    tables: &ContextSlots,
    order: Order,
    buffer: &mut [u8],
) -> Result<(), Fault> {
    let run = if order == Order::Given { Run::Above(tables, 0) } else { Run::Segments(tables) };
    decode_run(kernel, lanes, words, run, buffer)
}

/// As [`decode_few`], for any run.
#[inline]
pub(super) fn decode_run(
    kernel: Kernel,
    lanes: &mut Lanes,
    words: &mut &[u8],
    run: Run,
    buffer: &mut [u8],
) -> Result<(), Fault> {
    let used = dispatch!(kernel, lanes::decode_few(lanes, words, run, buffer), Scalar | Portable => on_baseline(lanes, words, run, buffer))?;
    *words = words.get(used..).ok_or(Fault::Truncated)?;
    Ok(())
}

/// [`decode`] with the instructions that the whole target has.
#[inline(never)]
pub(crate) fn on_baseline(lanes: &mut Lanes, words: &[u8], run: Run, buffer: &mut [u8]) -> Result<usize, Fault> {
    decode(lanes, words, run, buffer)
}

/// Returns the bytes that the lanes took, which may be more than there are. Each instruction set compiles its own copy.
#[inline(always)]
pub(crate) fn decode<'a>(lanes: &mut Lanes, words: &[u8], run: Run<'a>, buffer: &mut [u8]) -> Result<usize, Fault> {
    /// Every context of a run with one table selects the first.
    static ONE_TABLE: [u8; 256] = [0; 256];
    assert!(lanes.count <= FEW_LANES);
    // The usual cases get loops of their own. With a dictionary's shift known, two more values stay out of registers.
    let is_full = lanes.count == FEW_LANES;
    let coarse = |tables: &ContextSlots<'a>| ContextSlots { shift: COARSE_SHIFT, ..*tables };
    let is_coarse = |tables: &ContextSlots| is_full && tables.shift == COARSE_SHIFT;
    let (tables, above, order) = match run {
        Run::Plain(slots) if is_full => return decode_on(lanes, words, slots, (FEW_LANES, Order::Given), 0, buffer),
        Run::Above(tables, 0) if is_coarse(tables) => {
            return decode_on(lanes, words, coarse(tables), (FEW_LANES, Order::Given), 0, buffer);
        }
        Run::Segments(tables) if is_coarse(tables) => {
            return decode_on(lanes, words, coarse(tables), (FEW_LANES, Order::Segments), 0, buffer);
        }
        Run::Plain(slots) => {
            (ContextSlots { slots: slots.entries, shift: slots.shift, table_of: &ONE_TABLE }, 0, Order::Given)
        }
        Run::Above(tables, above) => (*tables, above, Order::Given),
        Run::Segments(tables) => (*tables, 0, Order::Segments),
    };
    decode_on(lanes, words, tables, (lanes.count, order), above, buffer)
}

/// The slots of one table, or of several.
trait Tables: Copy {
    /// The entry for a target times 2^32. The time is that of the chain from one slot to the next, so the inverse map and
    /// the slot's shift are one step.
    fn entry(self, context: u8, scaled: u64) -> Entry;
}

impl Tables for Slots<'_> {
    #[inline(always)]
    fn entry(self, _context: u8, scaled: u64) -> Entry {
        // SAFETY: a code's top 20 bits times a reciprocal of 128 or more are below `MAX_TARGETS << 32`.
        unsafe { *self.entries.get_unchecked(scaled.wrapping_shr(u32::BITS + self.shift) as usize) }
    }
}

impl Tables for ContextSlots<'_> {
    #[inline(always)]
    fn entry(self, context: u8, scaled: u64) -> Entry {
        let slot = (scaled % (u64::from(CDF_TOTAL) << u32::BITS)).wrapping_shr(u32::BITS + self.shift) as usize;
        // SAFETY: `ContextSlots` holds a whole table at each start.
        unsafe { *self.slots.as_ptr().add(self.start(context)).add(slot) }
    }
}

/// One lane. A set bit just below the valid ones of its code stands for their number.
#[derive(Clone, Copy)]
struct Lane {
    code: u64,
    range: u8,
    previous: u8,
}

impl Lane {
    /// Takes the word at `at` if there is room for it, and moves `at` past it.
    ///
    /// # Safety
    ///
    /// Four bytes must be readable at `at`.
    #[inline(always)]
    unsafe fn refill(&mut self, at: &mut *const u8) {
        // SAFETY: the caller's promise.
        let word = u32::from_le(unsafe { at.cast::<u32>().read_unaligned() });
        let (takes, marked) = (self.code as u32 == 0, u64::from(word) << 1 | 1);
        let filled =
            self.code & self.code.wrapping_sub(1) | marked.wrapping_shl(self.code.trailing_zeros() ^ WORD_BITS);
        self.code = select_unpredictable(takes, filled, self.code);
        *at = select_unpredictable(takes, at.wrapping_add(size_of::<u32>()), *at);
    }

    /// Decodes a symbol, and sets the bits of its scaled target in `all_scaled`.
    #[inline(always)]
    fn symbol(&mut self, tables: impl Tables, context: u8, all_scaled: &mut u64) -> u8 {
        let scaled = (self.code >> 44) * u64::from(RECIPROCALS[usize::from(self.range)]);
        *all_scaled |= scaled;
        let entry = tables.entry(context, scaled);
        let (range, product) = (u32::from(self.range), entry.freq() * u32::from(self.range));
        let top = (product | 1).ilog2();
        // In a valid stream the bits that a shift would drop are zero.
        self.code =
            self.code.wrapping_sub(u64::from(entry.cdf() * range) << 44).rotate_left(CDF_BITS + 7).rotate_right(top);
        (self.range, self.previous) = ((product << 7 >> top) as u8, entry.symbol());
        self.previous
    }
}

/// The most bytes that one refill of the lanes takes.
const REACH: usize = FEW_LANES * size_of::<u32>();

/// The last words, with zeros after them.
#[cold]
fn padded(words: &[u8]) -> [u8; REACH] {
    let mut padded = [0; REACH];
    padded[..words.len()].copy_from_slice(words);
    padded
}

/// `count` is that of `state`. Where it and `order` are constants, their branches fall away.
#[inline(always)]
fn decode_on(
    state: &mut Lanes,
    words: &[u8],
    tables: impl Tables,
    (count, order): (usize, Order),
    above: usize,
    buffer: &mut [u8],
) -> Result<usize, Fault> {
    let mut lanes = [Lane { code: 0, range: 0, previous: 0 }; FEW_LANES];
    for (index, lane) in lanes.iter_mut().enumerate() {
        (lane.code, lane.range) =
            (state.code(index) | (1u64 << 63).wrapping_shr(state.valid[index]), state.range[index] as u8);
    }
    let len = buffer[above..].len();
    let (rows, longer, buffer) = (len >> count.ilog2(), len & (count - 1), buffer.as_mut_ptr());
    let (mut used, mut all_scaled) = (0, 0);
    let verdict = |used: usize, all_scaled: u64| {
        if all_scaled >> u32::BITS < CDF_TOTAL.into() { Ok(used) } else { Err(Fault::OutOfRange) }
    };
    macro_rules! refill {
        ($active:expr) => {
            let last_words;
            let first = match words.get(used..) {
                None => return verdict(used, all_scaled),
                Some(rest) if rest.len() >= REACH => rest.as_ptr(),
                Some(rest) => {
                    last_words = padded(rest);
                    last_words.as_ptr()
                }
            };
            let mut at = first;
            for (index, lane) in lanes.iter_mut().enumerate() {
                if index < $active {
                    // SAFETY: there is a word for every lane from `first` on.
                    unsafe { lane.refill(&mut at) };
                }
            }
            used += at.addr() - first.addr();
        };
    }
    macro_rules! take_row {
        ($row:expr, $active:expr) => {
            for (index, lane) in lanes.iter_mut().enumerate() {
                if index < $active {
                    let at = match order {
                        Order::Segments => index * rows + index.min(longer) + $row,
                        Order::Given => $row * count + index,
                    };
                    // SAFETY: `at` maps the whole rows, and the first `longer` lanes of one more, onto the `len` bytes.
                    unsafe {
                        let context = if order == Order::Segments { lane.previous } else { *buffer.add(at) };
                        *buffer.add(above + at) = lane.symbol(tables, context, &mut all_scaled);
                    }
                }
            }
        };
    }
    for row in 0..rows {
        if row % 2 == 0 {
            refill!(count);
        }
        take_row!(row, count);
    }
    if longer > 0 {
        refill!(longer);
        take_row!(rows, longer);
    }
    // Any lanes past `count` get back what they had.
    for (index, lane) in lanes.iter().enumerate() {
        state.set_code(index, lane.code & lane.code.wrapping_sub(1));
        // The other kernels rely on these ranges, whatever the tables hold.
        (state.range[index], state.valid[index]) =
            (u32::from(lane.range | 0x80), 63 - lane.code.trailing_zeros().min(63));
    }
    verdict(used, all_scaled)
}
