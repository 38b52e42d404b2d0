//! The operations that an instruction set supplies, and the steps that both directions build from them.

use crate::lanes::format::{CDF_TOTAL, MAX_LANES};
use crate::lanes::state::VECTOR_LANES;

/// Sixteen 32-bit lanes.
///
/// # Safety
///
/// Every method needs the implementer's instruction set, and a pointer must be good for sixteen elements.
pub(crate) trait Vector: Copy {
    /// The index that selects a table's first element. Indices rise from it in equal steps.
    const INDEX_ZERO: u32 = 0;
    /// Whether the instruction set has [`Vector::map_bytes`], at less cost than a scalar load for each lane.
    const MAPS_BYTES: bool = false;

    unsafe fn splat(value: u32) -> Self;
    unsafe fn load(src: *const u32) -> Self;
    unsafe fn store(self, dst: *mut u32);
    /// Stores the top byte of each lane.
    unsafe fn store_symbols(self, dst: *mut u8);
    /// Reads the addresses of `source`, which must be readable. Scalar loads beat the gather instructions on
    /// Zen, and on Intel cores with the Downfall microcode.
    unsafe fn gather(source: impl Addresses) -> Self;
    /// `table[self]`.
    unsafe fn select_of_four(self, table: &[u32; 4]) -> Self;
    unsafe fn select_of_sixteen(self, table: &[u32; 16]) -> Self;
    /// `table[byte]` for sixteen bytes. Only with [`Vector::MAPS_BYTES`].
    unsafe fn map_bytes(_table: &[u8; 256], _bytes: *const u8) -> Self {
        unreachable!("this instruction set looks bytes up one by one")
    }

    unsafe fn and(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn sub(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    /// Shifts by counts below 32. Greater counts give any value, but zero stays zero, here and in the two below.
    unsafe fn shl(self, count: Self) -> Self;
    unsafe fn shr(self, count: Self) -> Self;
    /// The top half of `self:low << count`, for counts below 32.
    unsafe fn shl_from(self, low: Self, count: Self) -> Self;
    /// The bottom half of `high:self >> count`, for counts below 32.
    unsafe fn shr_from(self, high: Self, count: Self) -> Self;
    /// How many of `factors` have `x >= factor * range`, as an index. They are below 2^15 and `x` is below 2^20.
    unsafe fn count_reached(x: Self, range: Self, factors: [Self; 3]) -> Self;

    /// Converts ranges to the form, integer or float, in which the methods below take them.
    unsafe fn to_held(self) -> Self;
    /// Converts held ranges to integers.
    unsafe fn to_integer(self) -> Self;
    /// `x / range` for 20-bit `x`. Held ranges are never below 128, so this is below `MAX_TARGETS`.
    unsafe fn inverse_map(x: Self, held: Self) -> Self;
    /// The shift that brings `freq * range` back to 20 bits, and the held top 8 bits then. A zero frequency gives a
    /// shift of `ZERO_FREQ_SHIFT` or more.
    unsafe fn narrow(freq: Self, held: Self) -> (Self, Self);

    /// Gives the next of `words` to each lane whose `valid` is below 32, and zero to the others. Returns the bytes
    /// taken too.
    unsafe fn take_words(valid: Self, words: *const u8) -> (Self, usize);
    /// The lanes whose `valid` is below 32, in the form that [`Vector::put_words`] takes.
    unsafe fn takers(valid: Self) -> u32;
    /// Writes the lanes of `takers` just before `end`, and returns how many. May overwrite all sixteen places there.
    unsafe fn put_words(self, takers: u32, end: *mut u32) -> usize;
    /// Clears the bits of the code `high:low` past the first `valid`. Where that is 32 or more they are clear already.
    unsafe fn keep_valid(high: Self, low: Self, valid: Self) -> (Self, Self);
}

/// Defines the methods of a [`Vector`], whose bodies are all unsafe for the same reason.
macro_rules! vector_methods {
    ($(fn $name:ident ($($arguments:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "a few methods only pass a value on")]
        unsafe fn $name ($($arguments)*) $(-> $result)? {
            // SAFETY: the trait's contract provides the instruction set and makes the pointers good.
            unsafe { $body }
        }
    )*};
}
pub(crate) use vector_methods;

/// Where each lane of a gather reads.
pub(crate) trait Addresses: Copy {
    /// The addresses of the four lanes from `first`.
    ///
    /// # Safety
    ///
    /// `first` is 0, 4, 8 or 12, and the implementer's pointers are good for sixteen elements.
    unsafe fn quarter(self, first: usize) -> [*const u32; 4];
}

/// The four `bytes` from `first`, by one load. It is volatile so that the compiler does not split it.
///
/// # Safety
///
/// `bytes` must have `first + 4` bytes.
#[inline(always)]
pub(super) unsafe fn four_bytes(bytes: *const u8, first: usize) -> [u8; 4] {
    #[repr(C, packed)]
    struct Unaligned(u32);
    // SAFETY: the caller's promise, and the type needs no alignment.
    unsafe { bytes.add(first).cast::<Unaligned>().read_volatile() }.0.to_le_bytes()
}

/// One value for each lane.
#[repr(C, align(64))]
pub(super) struct Row(pub(super) [u32; MAX_LANES]);

/// Whether any lane has a bit set at or above `limit`, a power of two.
#[inline(always)]
pub(super) unsafe fn any_reaches<V: Vector>(bits: V, limit: u32) -> bool {
    let mut lanes = [0; VECTOR_LANES];
    // SAFETY: the caller provides the instruction set, and the array has sixteen elements.
    unsafe { bits.store(lanes.as_mut_ptr()) };
    lanes.iter().fold(0, |all, lane| all | lane) >= limit
}

/// The first lane of each vector.
#[inline(always)]
pub(super) fn vectors(count: usize) -> impl DoubleEndedIterator<Item = usize> {
    (0..count / VECTOR_LANES).map(|vector| vector * VECTOR_LANES)
}

/// Narrows the `held` ranges to `entries`. Returns `cdf * range << 12`, the shift and the new held ranges.
#[inline(always)]
pub(super) unsafe fn step<V: Vector>(entries: V, held: V) -> (V, V, V) {
    // SAFETY: the caller provides the instruction set.
    unsafe {
        let (shift, narrowed) = V::narrow(entries.and(V::splat(CDF_TOTAL - 1)), held);
        (entries.and(V::splat((CDF_TOTAL - 1) << 12)).mul(held.to_integer()), shift, narrowed)
    }
}
