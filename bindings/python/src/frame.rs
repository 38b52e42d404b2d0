//! Whole frames in memory.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use recip::{ErrorKind, FrameHeader, Options};

use crate::dictionary::Dictionary;
use crate::error::{detached, exception};
use crate::options::{decoder, encoder, max_output};
use crate::output::{Bytes, copied, filled};
use crate::signals::Signals;

/// Content that claims at most this many times the input's length is decoded straight into its `bytes`. recip's own limit
/// allows that much. Memory for a larger claim is taken only as the content verifies, which costs a copy.
const BELIEVED_RATIO: u64 = 64;

#[pyfunction]
pub(crate) fn compress<'py>(
    data: &[u8],
    options: &Bound<'py, PyAny>,
    dictionary: Option<&Dictionary>,
) -> PyResult<Bytes<'py>> {
    let (py, signals) = (options.py(), Signals::new());
    let mut encoder = encoder(Options::new().progress(signals.callback()), options, dictionary)?;
    copied(py, &signals.or(detached(py, move || encoder.compress(data)))?)
}

#[pyfunction]
pub(crate) fn decompress<'py>(
    data: &[u8],
    options: &Bound<'py, PyAny>,
    dictionary: Option<&Dictionary>,
) -> PyResult<Bytes<'py>> {
    let (py, mut decoder) = (options.py(), decoder(options, dictionary)?);
    let believed = BELIEVED_RATIO.saturating_mul(data.len() as u64).min(max_output(options)?.unwrap_or(u64::MAX));
    let claimed = recip::decompressed_len(data).ok().filter(|&len| len <= believed);
    match claimed.and_then(|len| usize::try_from(len).ok()) {
        Some(len) => filled(py, len, move |dst| decoder.decompress_into(data, dst).map(drop)),
        None => copied(py, &detached(py, move || decoder.decompress(data))?),
    }
}

/// The fields of a `FrameInfo`.
#[pyfunction]
pub(crate) fn frame_header<'py>(py: Python<'py>, data: &[u8]) -> PyResult<Bound<'py, PyDict>> {
    let header = FrameHeader::parse(data).map_err(|error| exception(py, error))?;
    let fields = PyDict::new(py);
    fields.set_item("decompressed_size", header.content_size())?;
    fields.set_item("dictionary_id", header.dictionary_id())?;
    fields.set_item("format", header.format())?;
    fields.set_item("chunk_size", header.chunk_size())?;
    fields.set_item("long_window", header.long_window().unwrap_or(0))?;
    fields.set_item("has_checksum", header.has_checksum())?;
    fields.set_item("has_seek_table", header.has_seek_table())?;
    fields.set_item("skippable_kind", header.skippable_kind())?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn frame_size(py: Python<'_>, data: &[u8]) -> PyResult<u64> {
    detached(py, || Ok(recip::frames(data).next().ok_or(ErrorKind::Truncated)??.compressed_size))
}
