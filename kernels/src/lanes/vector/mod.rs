//! The lane stream, written once over sixteen 32-bit lanes: one AVX-512 register, two of AVX2 or four of NEON.
//!
//! Everything here is inlined into a function that enables the instruction set, so it uses no closure: one would not
//! inherit that set.

pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod operations;
mod resident;
pub(crate) mod search;

/// Instantiates the passes of this folder for one [`Vector`](operations::Vector), with its instruction set enabled.
macro_rules! lane_kernels {
    ($vector:ty, $features:literal) => {
        use core::ops::Range;

        use $crate::lanes::rows::{Progress, Rows};
        use $crate::lanes::state::Lanes;
        use $crate::lanes::table::{ContextSlots, Entry, Prepared};

        $crate::lanes::vector::lane_kernels! { $vector, $features,
            decode::decode(rows: Rows, table: Prepared) -> Progress;
            decode::decode_in_contexts(rows: Rows, tables: &ContextSlots) -> Progress;
            encode::forward(lanes: &mut Lanes, log: &mut [Entry]) -> bool;
            encode::forward_symbols(lanes: &mut Lanes, entry_of: &[Entry; 256], symbols: &[u8], log: &mut [Entry])
                -> bool;
            encode::backward(lanes: &mut Lanes, log: &mut [Entry], rows: Range<usize>, end: usize) -> usize;
        }
    };
    ($vector:ty, $features:literal,
        $($side:ident::$name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        /// # Safety
        ///
        /// As the function of this name in `lanes::vector`.
        #[target_feature(enable = $features)]
        pub(crate) unsafe fn $name($($argument: $type),*) -> $result {
            // SAFETY: the caller's promises, passed on.
            unsafe { $crate::lanes::vector::$side::$name::<$vector>($($argument),*) }
        }
    )*};
}
pub(crate) use lane_kernels;
