//! Preparing a table for the decoder.

use super::few::FEW_LANES;
use super::format::CDF_BITS;
use super::table::{CLASS_SPACE, Entry, MAX_TARGETS, Method, Prepared, Slots};
use crate::dispatch::{Kernel, dispatch};

/// Writes each entry of `table` to the slots that its interval covers, where one slot stands for `2^shift` CDF values.
///
/// # Panics
///
/// If `slots` lacks [`SLOT_SLACK`](super::SLOT_SLACK) spare slots after the table.
pub fn fill_slots(kernel: Kernel, table: &[Entry], shift: u32, slots: &mut [Entry]) {
    dispatch!(kernel, lanes::fill_slots(table, shift, slots));
}

/// One table, ready for one kernel to decode with on one number of lanes.
#[derive(Clone, Copy, Debug)]
pub struct Lookup<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) lane_count: usize,
    pub(crate) table: Prepared<'a>,
}

impl<'a> Lookup<'a> {
    /// The space that [`Lookup::new`] needs.
    pub const SPACE: usize = MAX_TARGETS;
    /// The space that [`Lookup::with_slots`] needs.
    pub const SMALL_SPACE: usize = CLASS_SPACE;

    /// Prepares `table` in whichever form is fastest, building in `space` what that form needs. It is ready sooner if
    /// its frequencies are all multiples of a power of two, since it then needs fewer slots.
    ///
    /// # Panics
    ///
    /// If `space` is shorter than [`Lookup::SPACE`].
    pub fn new(kernel: Kernel, lane_count: usize, table: &'a [Entry], space: &'a mut [Entry]) -> Self {
        let method = choose_method(kernel, lane_count, table, space);
        let mut shift = 0;
        if method == Method::Slots {
            shift = table.iter().fold(1 << (CDF_BITS - 1), |all, entry| all | entry.0).trailing_zeros();
            fill_slots(kernel, table, shift, space);
        }
        Self { kernel, lane_count, table: prepared(method, table, (space, shift), space) }
    }

    /// As [`Lookup::new`], for a table whose `slots` have been filled before, with a shift of zero.
    ///
    /// # Panics
    ///
    /// If there are fewer than [`MAX_TARGETS`] slots, or `space` is shorter than [`Lookup::SMALL_SPACE`].
    pub fn with_slots(
        kernel: Kernel,
        lane_count: usize,
        table: &'a [Entry],
        slots: &'a [Entry],
        space: &'a mut [Entry],
    ) -> Self {
        let method = choose_method(kernel, lane_count, table, space);
        Self { kernel, lane_count, table: prepared(method, table, (slots, 0), space) }
    }
}

/// The kernel's fastest method for `table`. If that is the class search, its tables are now in `space`.
fn choose_method(kernel: Kernel, lane_count: usize, table: &[Entry], space: &mut [Entry]) -> Method {
    if lane_count <= FEW_LANES {
        return Method::Slots;
    }
    dispatch!(kernel, lanes::choose_method(lane_count, table, space))
}

fn prepared<'a>(
    method: Method,
    table: &'a [Entry],
    (slots, shift): (&'a [Entry], u32),
    space: &'a [Entry],
) -> Prepared<'a> {
    match method {
        Method::Slots => {
            Prepared::Slots(Slots { entries: slots.first_chunk().expect("a whole table of slots"), shift })
        }
        Method::Scaled => Prepared::Scaled(table),
        Method::Classes => Prepared::Classes(space.first_chunk().expect("the classes were built there")),
    }
}
