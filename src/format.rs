//! What every part of the format shares: its versions, and the limits of a block.

use recip_kernels::Kernel;

use crate::{Error, Result};

/// The most bytes in one block, however it is coded.
pub(crate) const MAX_BLOCK_LEN: usize = 256 << 10;

/// The fewest bytes in a block that is not the last of its chunk, so that no stream is a storm of tiny blocks.
pub(crate) const MIN_BLOCK_LEN: usize = 512;

/// A version of the format. Each allows all that the earlier ones do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    #[default]
    V1 = 1,
    V2 = 2,
}

impl Version {
    pub(crate) const NEWEST: Self = Self::V2;

    pub(crate) fn parse(number: u8) -> Result<Self> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            _ => Err(Error::unsupported("format version", number)),
        }
    }
}

/// What every decoder is told: which instructions to use, and which version's rules hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decoding {
    pub(crate) kernel: Kernel,
    pub(crate) version: Version,
}

#[cfg(test)]
impl From<Kernel> for Decoding {
    fn from(kernel: Kernel) -> Self {
        Self { kernel, version: Version::NEWEST }
    }
}
