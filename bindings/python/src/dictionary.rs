//! Dictionaries, and their training.

use pyo3::prelude::*;

use crate::error::detached;
use crate::options::argument;
use crate::output::{Bytes, copied};

#[pyclass(frozen, module = "recip._native")]
pub(crate) struct Dictionary(pub(crate) recip::Dictionary);

#[pymethods]
impl Dictionary {
    #[new]
    fn new(py: Python<'_>, content: &[u8], is_raw: bool) -> PyResult<Self> {
        let prepare = if is_raw { recip::Dictionary::from_content } else { recip::Dictionary::new };
        detached(py, || {
            let mut owned = Vec::new();
            owned.try_reserve_exact(content.len())?;
            owned.extend_from_slice(content);
            prepare(owned).map(Self)
        })
    }

    fn id(&self) -> u32 {
        self.0.id()
    }

    fn size(&self) -> usize {
        self.0.as_bytes().len()
    }

    fn content<'py>(&self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        copied(py, self.0.as_bytes())
    }
}

#[pyfunction]
pub(crate) fn train<'py>(
    samples: Vec<Bytes<'py>>,
    dict_size: &Bound<'py, PyAny>,
    level: &Bound<'py, PyAny>,
) -> PyResult<Bytes<'py>> {
    let (py, max_len, level) = (level.py(), argument(dict_size, "dict_size")?, argument(level, "level")?);
    let samples: Vec<_> = samples.iter().map(|sample| sample.as_bytes()).collect();
    copied(py, &detached(py, || recip::Dictionary::train(&samples, max_len, level))?)
}
