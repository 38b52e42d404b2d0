//! Turns recip's errors into exceptions. Their classes are in `_errors.py`.

use std::io;

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use recip::{Error, ErrorKind};

/// Runs `work` with the GIL released.
pub(crate) fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> recip::Result<T> + Send) -> PyResult<T> {
    py.detach(work).map_err(|error| exception(py, error))
}

/// The same for work on a file object, whose own exceptions come through as they were.
pub(crate) fn detached_io<T: Send>(py: Python<'_>, work: impl FnOnce() -> io::Result<T> + Send) -> PyResult<T> {
    py.detach(work).map_err(|error| error.downcast().map_or_else(PyErr::from, |error| exception(py, error)))
}

pub(crate) fn exception(py: Python<'_>, error: Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::OutOfMemory => return PyMemoryError::new_err(error.to_string()),
        ErrorKind::InvalidArgument(rule) => return PyValueError::new_err(rule),
        ErrorKind::ZeroFrequency => return PyValueError::new_err(error.to_string()),
        ErrorKind::Truncated => "TruncatedError",
        ErrorKind::Damaged(_) | ErrorKind::NotRecip { .. } | ErrorKind::TrailingJunk { .. } => "DamagedError",
        ErrorKind::Unsupported { .. } => "UnsupportedError",
        ErrorKind::OutputLimit { .. } | ErrorKind::WindowLimit { .. } => "LimitError",
        ErrorKind::WrongDictionary { .. } => "DictionaryError",
        _ => "RecipError",
    };
    instance(py, class, error).map_or_else(|failure| failure, PyErr::from_value)
}

fn instance<'py>(py: Python<'py>, class: &str, error: Error) -> PyResult<Bound<'py, PyAny>> {
    let instance = py.import("recip._errors")?.call_method1(class, (error.to_string(),))?;
    instance.setattr("offset", error.offset())?;
    if let ErrorKind::WrongDictionary { needed, .. } = error.kind() {
        instance.setattr("dictionary_id", needed)?;
    }
    Ok(instance)
}
