//! One interface over the encoders of all the families.

use alloc::vec::Vec;
use core::fmt::Debug;
use core::ops::Range;

use recip_kernels::Kernel;

use super::decode::Family;
use crate::entropy::encode::BundleWriter;
use crate::format::Version;
use crate::tuning::Tuning;
use crate::tuning::settings::Level;
use crate::{Filter, Result, lz};

/// Analysis looks at the data in cells of this many bytes.
pub(crate) const CELL_LEN: usize = 16 << 10;

/// A family's opinion of one cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess<L> {
    /// Equal for all the cells of one asset. Phases count from the start of the window.
    pub(crate) layout: L,
    /// The estimated size of the cell's payload, in bytes.
    pub(crate) size: usize,
}

/// What a filter encodes its streams with.
pub(crate) struct Tools<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) tuning: Tuning,
    pub(crate) bundle: &'a mut BundleWriter,
    /// For LZ over filtered bytes, in a window of the filter's own: reset it before use.
    pub(crate) lz: &'a mut lz::encode::Encoder,
}

/// The encoder of one family. It keeps its buffers from one block to the next.
pub(crate) trait FamilyEncoder: Debug + Default {
    /// What the family knows about an asset.
    type Layout: Copy + Debug + Eq;

    /// An upper bound on the heap bytes held for windows of at most `window_len` bytes.
    fn memory_bound(level: &Level, window_len: usize) -> usize;

    /// The layout that the caller names, if it is one of this family's. `window` may start with a header.
    fn named(filter: Filter, window: &[u8]) -> Option<Self::Layout>;

    /// Says whether `window[cell]` is of this family. `previous` is its answer for the cell before. Arrays have no probe,
    /// since they are found by their strides. It must not offer a layout that came after `tuning.version`.
    fn probe(
        _tuning: Tuning,
        _window: &[u8],
        _cell: Range<usize>,
        _previous: Option<Self::Layout>,
    ) -> Result<Option<Guess<Self::Layout>>> {
        Ok(None)
    }

    /// The bytes from one element of an array to the next.
    fn stride(_layout: Self::Layout) -> Option<usize> {
        None
    }

    /// The last position at or before `position` at which a block may best start.
    fn align(_layout: Self::Layout, position: usize) -> usize {
        position
    }

    /// Forgets everything, ready for a new window.
    fn reset(&mut self, _window_len: usize) {}

    /// Appends the payload for `window[block]`. Returns an estimate of the cycles that it takes to decode, or `None` if the
    /// family cannot code the block or sees early that it would cost over `limit`.
    fn encode(
        &mut self,
        tools: &mut Tools,
        layout: Self::Layout,
        window: &[u8],
        block: Range<usize>,
        limit: u64,
        out: &mut Vec<u8>,
    ) -> Result<Option<u64>>;
}

macro_rules! encoders {
    ($($family:ident in $folder:ident = $block_type:literal since $version:ident $names:tt)*) => {
        /// The encoder of each family, under the family's name.
        mod of {
            $(pub(super) use crate::filter::$folder::encode::Encoder as $family;)*
        }

        /// The number of families.
        pub(crate) const FAMILIES: usize = [$(Family::$family),*].len();

        /// A family, and what it knows about an asset.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Layout {
            $($family(<of::$family as FamilyEncoder>::Layout),)*
        }

        impl Layout {
            /// The layout that the caller names, if it is one that blocks are coded by.
            pub(crate) fn named(filter: Filter, window: &[u8]) -> Option<Self> {
                None$(.or_else(|| of::$family::named(filter, window).map(Self::$family)))*
            }

            pub(crate) fn family(self) -> Family {
                match self {
                    $(Self::$family(_) => Family::$family,)*
                }
            }

            /// See [`FamilyEncoder::stride`].
            pub(crate) fn stride(self) -> Option<usize> {
                match self {
                    $(Self::$family(layout) => of::$family::stride(layout),)*
                }
            }

            /// See [`FamilyEncoder::align`].
            pub(crate) fn align(self, position: usize) -> usize {
                match self {
                    $(Self::$family(layout) => of::$family::align(layout, position),)*
                }
            }
        }

        /// Asks every family about one cell after another, and remembers their last answers.
        #[derive(Debug, Default)]
        pub(crate) struct Probes {
            $($folder: Option<<of::$family as FamilyEncoder>::Layout>,)*
        }

        impl Probes {
            /// Each family's opinion of the next cell. One that the format to write lacks has none.
            pub(crate) fn probe(
                &mut self,
                tuning: Tuning,
                window: &[u8],
                cell: Range<usize>,
            ) -> Result<[Option<Guess<Layout>>; FAMILIES]> {
                Ok([$({
                    let guess = match tuning.version >= Version::$version {
                        true => of::$family::probe(tuning, window, cell.clone(), self.$folder)?,
                        false => None,
                    };
                    self.$folder = guess.map(|guess| guess.layout);
                    guess.map(|Guess { layout, size }| Guess { layout: Layout::$family(layout), size })
                },)*])
            }
        }

        /// The encoders of all the families.
        #[derive(Debug, Default)]
        pub(crate) struct Encoders {
            $(pub(super) $folder: of::$family,)*
        }

        impl Encoders {
            /// See [`FamilyEncoder::memory_bound`].
            pub(crate) fn memory_bound(level: &Level, window_len: usize) -> usize {
                [$(of::$family::memory_bound(level, window_len)),*].iter().sum()
            }

            /// See [`FamilyEncoder::reset`].
            pub(crate) fn reset(&mut self, window_len: usize) {
                $(self.$folder.reset(window_len);)*
            }

            /// See [`FamilyEncoder::encode`].
            pub(crate) fn encode(
                &mut self,
                tools: &mut Tools,
                layout: Layout,
                window: &[u8],
                block: Range<usize>,
                limit: u64,
                out: &mut Vec<u8>,
            ) -> Result<Option<u64>> {
                match layout {
                    $(Layout::$family(layout) => self.$folder.encode(tools, layout, window, block, limit, out),)*
                }
            }
        }
    };
}

families!(encoders);
