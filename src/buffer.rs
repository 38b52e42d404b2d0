//! Growing vectors without ending the process when the allocator refuses.
//!
//! Every vector whose size depends on the input or the level grows through here or through `try_reserve`. A loop that
//! pushes reserves its worst case first.

use alloc::vec::Vec;

use bytemuck::Zeroable;

use crate::{ErrorKind, Result};

/// The forms of `Vec`'s methods that report a refusal.
pub(crate) trait Grow<T> {
    /// Empties the vector, and makes room for `capacity` items.
    fn try_restart(&mut self, capacity: usize) -> Result<()>;

    /// As [`Vec::push`].
    fn try_push(&mut self, item: T) -> Result<()>;

    /// As [`Vec::extend`]. The iterator must know an upper bound on its length.
    fn try_extend(&mut self, items: impl IntoIterator<Item = T>) -> Result<()>;

    /// As [`Vec::extend_from_slice`].
    fn try_append(&mut self, items: &[T]) -> Result<()>
    where
        T: Clone;

    /// As [`Vec::resize`].
    fn try_resize(&mut self, len: usize, value: T) -> Result<()>
    where
        T: Clone;

    /// Replaces the contents with `len` copies of `value`.
    fn try_refill(&mut self, len: usize, value: T) -> Result<()>
    where
        T: Clone;

    /// Replaces the contents with `len` zeros. If the vector must grow, it comes zeroed from the allocator, which touches
    /// no page.
    fn try_zero(&mut self, len: usize) -> Result<()>
    where
        T: Zeroable + Clone;
}

impl<T> Grow<T> for Vec<T> {
    #[inline]
    fn try_restart(&mut self, capacity: usize) -> Result<()> {
        self.clear();
        if self.capacity() < capacity {
            // Freed first, so that the old and the new never add up, and nothing is copied.
            *self = Self::new();
            self.try_reserve_exact(capacity)?;
        }
        Ok(())
    }

    #[inline]
    fn try_push(&mut self, item: T) -> Result<()> {
        self.try_reserve(1)?;
        self.push(item);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, items: impl IntoIterator<Item = T>) -> Result<()> {
        let items = items.into_iter();
        self.try_reserve(items.size_hint().1.expect("the iterator is bounded"))?;
        self.extend(items);
        Ok(())
    }

    #[inline]
    fn try_append(&mut self, items: &[T]) -> Result<()>
    where
        T: Clone,
    {
        self.try_reserve(items.len())?;
        self.extend_from_slice(items);
        Ok(())
    }

    #[inline]
    fn try_resize(&mut self, len: usize, value: T) -> Result<()>
    where
        T: Clone,
    {
        self.try_reserve(len.saturating_sub(self.len()))?;
        self.resize(len, value);
        Ok(())
    }

    #[inline]
    fn try_refill(&mut self, len: usize, value: T) -> Result<()>
    where
        T: Clone,
    {
        self.try_restart(len)?;
        self.resize(len, value);
        Ok(())
    }

    fn try_zero(&mut self, len: usize) -> Result<()>
    where
        T: Zeroable + Clone,
    {
        if self.capacity() >= len {
            return self.try_refill(len, T::zeroed());
        }
        *self = Self::new();
        *self = bytemuck::try_zeroed_vec(len).map_err(|()| ErrorKind::OutOfMemory)?;
        Ok(())
    }
}

/// As [`Iterator::collect`]. The iterator must know an upper bound on its length.
pub(crate) fn try_collect<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut all = Vec::new();
    all.try_extend(items)?;
    Ok(all)
}

/// Makes `buffer` at least `len` bytes long, and returns that many. What it held may be lost.
pub(crate) fn room(buffer: &mut Vec<u8>, len: usize) -> Result<&mut [u8]> {
    if len > buffer.len() {
        buffer.try_zero(len)?;
    }
    Ok(&mut buffer[..len])
}

/// The first `len` items, which are made if need be. Out of line, so that the stack which that takes is free again before
/// the encoding starts.
#[inline(never)]
pub(crate) fn first_of<T: Default>(items: &mut Vec<T>, len: usize) -> Result<&mut [T]> {
    items.try_reserve_exact(len.saturating_sub(items.len()))?;
    items.resize_with(len.max(items.len()), T::default);
    Ok(&mut items[..len])
}
