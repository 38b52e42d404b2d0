//! Decoding a short stream on a few lanes, whose whole state stays in registers.
//!
//! A stream of a few dozen symbols is mostly ends: its first words, its last words and its last part of a row. The vector
//! kernels leave those to slower code, which this one loop does without.

use core::hint::select_unpredictable;

use super::decode::Fault;
use super::format::{CDF_BITS, CDF_TOTAL, WORD_BITS};
use super::state::Lanes;
use super::table::ContextSlots;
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
    let used = dispatch!(kernel, lanes::decode_few(lanes, words, tables, order, buffer), Scalar | Portable => decode(lanes, words, tables, order, buffer))?;
    *words = words.get(used..).ok_or(Fault::Truncated)?;
    Ok(())
}

/// Returns the bytes that the lanes took, which may be more than there are. Each instruction set compiles its own copy.
#[inline(always)]
pub(crate) fn decode(
    lanes: &mut Lanes,
    words: &[u8],
    tables: &ContextSlots,
    order: Order,
    buffer: &mut [u8],
) -> Result<usize, Fault> {
    // With its shift known, the usual case keeps two more values out of registers.
    let coarse = ContextSlots { shift: COARSE_SHIFT, ..*tables };
    match (lanes.count, order) {
        (FEW_LANES, Order::Given) if tables.shift == COARSE_SHIFT => {
            run::<FEW_LANES, false>(lanes, words, &coarse, buffer)
        }
        (FEW_LANES, Order::Segments) if tables.shift == COARSE_SHIFT => {
            run::<FEW_LANES, true>(lanes, words, &coarse, buffer)
        }
        (1, Order::Given) => run::<1, false>(lanes, words, tables, buffer),
        (1, Order::Segments) => run::<1, true>(lanes, words, tables, buffer),
        (2, Order::Given) => run::<2, false>(lanes, words, tables, buffer),
        (2, Order::Segments) => run::<2, true>(lanes, words, tables, buffer),
        (FEW_LANES, Order::Given) => run::<FEW_LANES, false>(lanes, words, tables, buffer),
        (FEW_LANES, Order::Segments) => run::<FEW_LANES, true>(lanes, words, tables, buffer),
        _ => panic!("too many lanes"),
    }
}

/// One lane. A set bit just below the valid ones of its code stands for their number.
#[derive(Clone, Copy)]
struct Lane {
    code: u64,
    range: u8,
    previous: u8,
}

/// What the lanes share.
struct Stream<'a> {
    /// At least one word.
    words: &'a [u8],
    used: usize,
    tables: ContextSlots<'a>,
    /// From a target times 2^32 to its slot.
    slot_shift: u32,
    all_scaled: u64,
}

impl Stream<'_> {
    /// Gives `lane` a word if it has room. Past the end that is the last word again, and `used` tells.
    #[inline(always)]
    fn refill(&mut self, lane: &mut Lane) {
        let at = self.used.min(self.words.len() - size_of::<u32>());
        // SAFETY: there is a word from `at` on.
        let word = u32::from_le(unsafe { self.words.as_ptr().add(at).cast::<u32>().read_unaligned() });
        let (takes, marked) = (lane.code as u32 == 0, u64::from(word) << 1 | 1);
        let filled =
            lane.code & lane.code.wrapping_sub(1) | marked.wrapping_shl(lane.code.trailing_zeros() ^ WORD_BITS);
        lane.code = select_unpredictable(takes, filled, lane.code);
        self.used += size_of::<u32>() * usize::from(takes);
    }

    #[inline(always)]
    fn symbol(&mut self, lane: &mut Lane, context: u8) -> u8 {
        // The time is that of the chain from one slot to the next, so the inverse map and the slot's shift are one step.
        let scaled = (lane.code >> 44) * u64::from(RECIPROCALS[usize::from(lane.range)]);
        self.all_scaled |= scaled;
        let slot = (scaled % (u64::from(CDF_TOTAL) << u32::BITS)).wrapping_shr(self.slot_shift) as usize;
        // SAFETY: `ContextSlots` holds a whole table at each start.
        let entry = unsafe { *self.tables.slots.as_ptr().add(self.tables.start(context)).add(slot) };
        let (range, product) = (u32::from(lane.range), entry.freq() * u32::from(lane.range));
        let top = (product | 1).ilog2();
        // In a valid stream the bits that a shift would drop are zero.
        lane.code =
            lane.code.wrapping_sub(u64::from(entry.cdf() * range) << 44).rotate_left(CDF_BITS + 7).rotate_right(top);
        (lane.range, lane.previous) = ((product << 7 >> top) as u8, entry.symbol());
        lane.previous
    }
}

#[inline(always)]
fn run<const COUNT: usize, const SEGMENTS: bool>(
    state: &mut Lanes,
    words: &[u8],
    tables: &ContextSlots,
    buffer: &mut [u8],
) -> Result<usize, Fault> {
    let words = if words.len() < size_of::<u32>() { &[0; size_of::<u32>()] } else { words };
    let mut stream = Stream { words, used: 0, tables: *tables, slot_shift: u32::BITS + tables.shift, all_scaled: 0 };
    let mut lanes = [Lane { code: 0, range: 0, previous: 0 }; COUNT];
    for (index, lane) in lanes.iter_mut().enumerate() {
        (lane.code, lane.range) =
            (state.code(index) | (1u64 << 63).wrapping_shr(state.valid[index]), state.range[index] as u8);
    }
    let (rows, longer) = (buffer.len() / COUNT, buffer.len() % COUNT);
    let place =
        |row: usize, lane: usize| if SEGMENTS { lane * rows + lane.min(longer) + row } else { row * COUNT + lane };
    let mut step = |stream: &mut Stream, lane: &mut Lane, at: usize| {
        // SAFETY: `place` maps the whole rows, and the first `longer` lanes of one more, onto the buffer.
        let byte = unsafe { buffer.get_unchecked_mut(at) };
        *byte = stream.symbol(lane, if SEGMENTS { lane.previous } else { *byte });
    };
    for row in 0..rows {
        if row % 2 == 0 {
            lanes.iter_mut().for_each(|lane| stream.refill(lane));
        }
        for (index, lane) in lanes.iter_mut().enumerate() {
            step(&mut stream, lane, place(row, index));
        }
    }
    for (index, lane) in lanes.iter_mut().enumerate() {
        if index < longer {
            stream.refill(lane);
            step(&mut stream, lane, place(rows, index));
        }
        state.set_code(index, lane.code & lane.code.wrapping_sub(1));
        // The other kernels rely on these ranges, whatever the tables hold.
        (state.range[index], state.valid[index]) =
            (u32::from(lane.range | 0x80), 63 - lane.code.trailing_zeros().min(63));
    }
    if stream.all_scaled >> u32::BITS < CDF_TOTAL.into() { Ok(stream.used) } else { Err(Fault::OutOfRange) }
}
