//! The decoder's working memory, which the caller may own.

use alloc::vec::Vec;

use bytemuck::Pod;

use crate::{ErrorKind, Result};

/// Every piece starts on a cache line, so each [`Scratch::take`] may use up to this many bytes more than it asks for.
pub(crate) const SCRATCH_ALIGN: usize = 64;

/// The most scratch that one worker needs, as promised to callers.
pub(crate) const MAX_SCRATCH: usize = 1 << 20;

/// The largest of `sizes`, for constants.
pub(crate) const fn largest(sizes: &[usize]) -> usize {
    match *sizes {
        [] => 0,
        [first, ref rest @ ..] => {
            let rest = largest(rest);
            if first > rest { first } else { rest }
        }
    }
}

/// Hands out pieces of a byte buffer. They hold whatever was there, so no result may depend on their contents.
#[derive(Debug)]
pub(crate) struct Scratch<'a> {
    free: &'a mut [u8],
}

impl<'a> Scratch<'a> {
    pub(crate) fn new(memory: &'a mut [u8]) -> Self {
        Self { free: memory }
    }

    /// Takes `len` values, for as long as the buffer is lent.
    pub(crate) fn take<T: Pod>(&mut self, len: usize) -> Result<&'a mut [T]> {
        let padding = self.free.as_ptr().addr().wrapping_neg() % SCRATCH_ALIGN;
        let size = len.saturating_mul(size_of::<T>()).saturating_add(padding);
        let piece = self.free.split_off_mut(..size).ok_or(ErrorKind::ScratchTooSmall)?;
        Ok(bytemuck::cast_slice_mut(&mut piece[padding..]))
    }

    /// Lends what is free. Whatever the borrower takes is free again afterwards.
    pub(crate) fn lend(&mut self) -> Scratch<'_> {
        Scratch { free: self.free }
    }
}

/// Scratch memory that a decoder allocates for itself.
///
/// Clearing a fresh buffer takes longer than decoding a few kilobytes. So with `std`, the last one to be dropped is
/// kept for the next decoder, if it is no larger than one worker needs.
#[derive(Debug)]
pub(crate) struct OwnedScratch(pub(crate) Vec<u8>);

#[cfg(feature = "std")]
static SPARE: std::sync::Mutex<Vec<u8>> = std::sync::Mutex::new(Vec::new());

impl OwnedScratch {
    pub(crate) fn new() -> Self {
        #[cfg(feature = "std")]
        if let Ok(mut spare) = SPARE.try_lock() {
            return Self(core::mem::take(&mut spare));
        }
        Self(Vec::new())
    }

    /// Frees the buffer that is kept, if there is one.
    pub(crate) fn free_spare() {
        #[cfg(feature = "std")]
        if let Ok(mut spare) = SPARE.try_lock() {
            *spare = Vec::new();
        }
    }
}

#[cfg(feature = "std")]
impl Drop for OwnedScratch {
    fn drop(&mut self) {
        if let Ok(mut spare) = SPARE.try_lock()
            && (spare.len()..=MAX_SCRATCH).contains(&self.0.capacity())
        {
            core::mem::swap(&mut *spare, &mut self.0);
        }
    }
}
