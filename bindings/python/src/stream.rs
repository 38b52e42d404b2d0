//! Streams that the caller pushes data through.

use pyo3::prelude::*;
use recip::{Options, Status, Step};

use crate::dictionary::Dictionary;
use crate::error::{detached, exception};
use crate::options::{argument, decoder, encoder};
use crate::output::{Bytes, Growing};

#[pyclass(module = "recip._native")]
pub(crate) struct StreamEncoder(recip::StreamEncoder);

#[pymethods]
impl StreamEncoder {
    #[new]
    fn new(options: &Bound<'_, PyAny>, dictionary: Option<&Dictionary>) -> PyResult<Self> {
        Ok(Self(recip::StreamEncoder::new(encoder(Options::new(), options, dictionary)?)))
    }

    /// Declares the size of the next frame, or with `None` takes that back. The frame must have no content yet.
    fn set_content_size(&mut self, size: &Bound<'_, PyAny>) -> PyResult<()> {
        let len: Option<u64> = argument(size, "size")?;
        // This fails in mid-frame, where a reset would lose content.
        self.0.set_content_size(len.unwrap_or(0)).map_err(|error| exception(size.py(), error))?;
        if len.is_none() {
            self.0.reset();
        }
        Ok(())
    }

    fn push<'py>(&mut self, py: Python<'py>, mut data: &[u8]) -> PyResult<Bytes<'py>> {
        all_output(py, |dst| self.0.push(data, dst).inspect(|step| data = &data[step.read..]))
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        all_output(py, |dst| self.0.flush(dst))
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        all_output(py, |dst| self.0.finish(dst))
    }
}

/// Repeats `call` for as long as it has more to give.
fn all_output<'py>(
    py: Python<'py>,
    mut call: impl FnMut(&mut [u8]) -> recip::Result<Step> + Send,
) -> PyResult<Bytes<'py>> {
    let mut output = Growing::default();
    detached(py, || {
        // Most pushes give nothing, so the first call has no room.
        let mut status = call(&mut [])?.status;
        while status == Status::HasOutput {
            let step = call(output.room(usize::MAX)?)?;
            (output.len, status) = (output.len + step.written, step.status);
        }
        Ok(())
    })?;
    output.into_bytes(py)
}

#[pyclass(module = "recip._native")]
pub(crate) struct StreamDecoder(recip::StreamDecoder<'static>);

#[pymethods]
impl StreamDecoder {
    #[new]
    fn new(options: &Bound<'_, PyAny>, dictionary: Option<&Dictionary>) -> PyResult<Self> {
        Ok(Self(recip::StreamDecoder::new(decoder(options, dictionary)?)))
    }

    /// Takes `data` from `start` on, or for `None` the end of the input. Returns at most `limit` bytes of content, the
    /// place reached in `data`, and why it stopped. The content before a fault is given first, and the error next time.
    fn push<'py>(
        &mut self,
        py: Python<'py>,
        data: Option<&[u8]>,
        mut start: usize,
        limit: usize,
    ) -> PyResult<(Bytes<'py>, usize, &'static str)> {
        let mut output = Growing::default();
        let status = detached(py, || {
            loop {
                let dst = output.room(limit)?;
                let outcome = match data {
                    Some(data) => self.0.push(data.get(start..).unwrap_or_default(), dst),
                    None => self.0.finish(dst),
                };
                if outcome.is_err() && output.len > 0 {
                    return Ok(Status::HasOutput);
                }
                let step = outcome?;
                (output.len, start) = (output.len + step.written, start + step.read);
                if step.status != Status::HasOutput || output.len == limit {
                    return Ok(step.status);
                }
            }
        })?;
        let status = match status {
            Status::NeedsInput => "needs_input",
            Status::HasOutput => "has_output",
            Status::FrameEnd => "frame_end",
        };
        Ok((output.into_bytes(py)?, start, status))
    }
}
