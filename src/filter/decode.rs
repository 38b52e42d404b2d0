//! One interface over the decoders of all the families.

use crate::format::{Decoding, Version};
use crate::scratch::{Scratch, largest};
use crate::{Filter, Result};

macro_rules! decoders {
    ($($family:ident in $folder:ident = $block_type:literal since $version:ident $names:tt)*) => {
        /// A family of filters. Its value is its block type.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Family {
            $($family = $block_type,)*
        }

        impl Family {
            /// The family that has this block type in `version`.
            pub(crate) fn of_block_type(number: u8, version: Version) -> Option<Self> {
                match number {
                    $($block_type if version >= Version::$version => Some(Self::$family),)*
                    _ => None,
                }
            }

            /// The layout of the payload `src` of a block of `len` bytes, as a caller would name it.
            pub(crate) fn describe(self, src: &[u8], len: usize) -> Result<Filter> {
                match self {
                    $(Self::$family => super::$folder::decode::describe(src, len),)*
                }
            }

            /// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
            pub(crate) fn decode_block(
                self,
                decoding: Decoding,
                src: &[u8],
                window: &mut [u8],
                start: usize,
                scratch: Scratch,
            ) -> Result<()> {
                match self {
                    $(Self::$family => super::$folder::decode::decode_block(decoding, src, window, start, scratch),)*
                }
            }
        }

        /// The scratch that any family takes to decode a block of at most `len` bytes.
        pub(crate) const fn scratch_size(len: usize) -> usize {
            largest(&[$(super::$folder::decode::scratch_size(len),)*])
        }
    };
}

families!(decoders);
