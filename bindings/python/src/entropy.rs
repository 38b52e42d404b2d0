//! Entropy coding without frames.

use pyo3::prelude::*;
use recip::ErrorKind;
use recip::entropy::{self, Coder};

use crate::error::{detached, exception};
use crate::options::{argument, model};
use crate::output::{Bytes, copied, filled};

#[pyfunction]
pub(crate) fn encode_blob<'py>(py: Python<'py>, data: &[u8], model_name: &str) -> PyResult<Bytes<'py>> {
    let model = model(model_name)?;
    copied(py, &detached(py, || entropy::encode(data, model))?)
}

#[pyfunction]
pub(crate) fn decoded_len(py: Python<'_>, blob: &[u8]) -> PyResult<u64> {
    entropy::decoded_len(blob).map_err(|error| exception(py, error))
}

#[pyfunction]
pub(crate) fn decode_blob<'py>(blob: &[u8], max_output: &Bound<'py, PyAny>) -> PyResult<Bytes<'py>> {
    let (py, limit) = (max_output.py(), argument(max_output, "max_output")?);
    let len = decoded_len(py, blob)?;
    if len > limit {
        return Err(exception(py, ErrorKind::OutputLimit { limit }.into()));
    }
    filled(py, usize::try_from(len).unwrap_or(usize::MAX), |dst| entropy::decode_into(blob, dst).map(drop))
}

#[pyclass(frozen, module = "recip._native")]
pub(crate) struct Table(entropy::Table);

#[pymethods]
impl Table {
    #[staticmethod]
    fn from_counts(counts: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (py, counts): (_, Vec<u32>) = (counts.py(), argument(counts, "a count")?);
        detached(py, || entropy::Table::from_counts(&counts)).map(Self)
    }

    #[staticmethod]
    fn from_context_counts(counts: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (py, counts): (_, Vec<[u32; 256]>) = (counts.py(), argument(counts, "a count")?);
        detached(py, || entropy::Table::from_context_counts(&counts)).map(Self)
    }

    fn encode<'py>(&self, py: Python<'py>, symbols: &[u8], contexts: Option<&[u8]>) -> PyResult<Bytes<'py>> {
        let mut coded = Vec::new();
        detached(py, || match contexts {
            Some(contexts) => Coder::new()?.encode_in_contexts(&self.0, contexts, symbols, &mut coded),
            None => Coder::new()?.encode_symbols(&self.0, symbols, &mut coded),
        })?;
        copied(py, &coded)
    }

    fn decode<'py>(&self, data: &[u8], count: &Bound<'py, PyAny>, contexts: Option<&[u8]>) -> PyResult<Bytes<'py>> {
        filled(count.py(), argument(count, "count")?, |dst| match contexts {
            Some(contexts) => Coder::new()?.decode_in_contexts(&self.0, contexts, data, dst),
            None => Coder::new()?.decode_symbols(&self.0, data, dst),
        })
    }
}
