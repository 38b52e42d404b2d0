//! Reading ranges of the content from a file object.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::dictionary::Dictionary;
use crate::error::detached_io;
use crate::options::decoder;
use crate::output::{Bytes, copied};

/// An object whose `read` gives `bytes` and whose `seek` gives the position. Each call takes the GIL again.
struct File(Py<PyAny>);

impl Read for File {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        Ok(Python::attach(|py| {
            let piece = self.0.bind(py).call_method1("read", (dst.len(),))?;
            let piece: &[u8] = piece.extract()?;
            let dst =
                dst.get_mut(..piece.len()).ok_or_else(|| PyOSError::new_err("read() gave more than was asked"))?;
            dst.copy_from_slice(piece);
            PyResult::Ok(piece.len())
        })?)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let arguments: (i128, u8) = match to {
            SeekFrom::Start(position) => (position.into(), 0),
            SeekFrom::Current(step) => (step.into(), 1),
            SeekFrom::End(step) => (step.into(), 2),
        };
        Ok(Python::attach(|py| self.0.bind(py).call_method1("seek", arguments)?.extract::<u64>())?)
    }
}

#[pyclass(module = "recip._native")]
pub(crate) struct SeekReader(recip::SeekReader<'static, File>);

#[pymethods]
impl SeekReader {
    /// Opens the frames from the position of `file` to its end.
    #[new]
    fn new(file: Py<PyAny>, options: &Bound<'_, PyAny>, dictionary: Option<&Dictionary>) -> PyResult<Self> {
        let decoder = decoder(options, dictionary)?;
        detached_io(options.py(), || recip::SeekReader::new(File(file), decoder)).map(Self)
    }

    fn content_size(&mut self, py: Python<'_>) -> PyResult<u64> {
        detached_io(py, || self.0.content_size())
    }

    /// At most `limit` bytes from `position` on, all of one chunk.
    fn read_at<'py>(&mut self, py: Python<'py>, position: u64, limit: usize) -> PyResult<Bytes<'py>> {
        let reader = &mut self.0;
        let content = detached_io(py, move || {
            reader.seek(SeekFrom::Start(position))?;
            BufRead::fill_buf(reader)
        })?;
        copied(py, &content[..limit.min(content.len())])
    }
}
