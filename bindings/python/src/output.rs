//! Buffers for output. A lack of memory for them is a `MemoryError`, and does not end the process.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::detached;

pub(crate) type Bytes<'py> = Bound<'py, PyBytes>;

/// Small enough to cost nothing beside a call, and doubled from there.
const FIRST_ROOM: usize = 16 << 10;

/// Makes `len` bytes, which `fill` writes with the GIL released. No other thread can reach them yet.
pub(crate) fn filled<'py>(
    py: Python<'py>,
    len: usize,
    fill: impl FnOnce(&mut [u8]) -> recip::Result<()> + Send,
) -> PyResult<Bytes<'py>> {
    if isize::try_from(len).is_err() {
        return Err(pyo3::exceptions::PyMemoryError::new_err(()));
    }
    PyBytes::new_with(py, len, |dst| detached(py, || fill(dst)))
}

pub(crate) fn copied<'py>(py: Python<'py>, src: &[u8]) -> PyResult<Bytes<'py>> {
    PyBytes::new_with(py, src.len(), |dst| {
        dst.copy_from_slice(src);
        Ok(())
    })
}

/// Output whose length is not known ahead.
#[derive(Default)]
pub(crate) struct Growing {
    buffer: Vec<u8>,
    pub(crate) len: usize,
}

impl Growing {
    /// Room after the output, within `limit` bytes in all. It is empty only at that limit.
    pub(crate) fn room(&mut self, limit: usize) -> recip::Result<&mut [u8]> {
        if self.len == self.buffer.len() {
            let more = self.len.max(FIRST_ROOM).min(limit - self.len);
            self.buffer.try_reserve_exact(more)?;
            self.buffer.resize(self.len + more, 0);
        }
        Ok(&mut self.buffer[self.len..])
    }

    pub(crate) fn into_bytes(self, py: Python<'_>) -> PyResult<Bytes<'_>> {
        copied(py, &self.buffer[..self.len])
    }
}
