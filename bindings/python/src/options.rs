//! Reads the dataclasses of `_options.py`.

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use recip::entropy::Model;
use recip::{DecodeOptions, Decoder, Encoder, Options};

use crate::dictionary::Dictionary;
use crate::error::{detached, exception};

/// Converts the argument `name`. A number that is out of range is a `ValueError`, however far out it is.
pub(crate) fn argument<'py, T: FromPyObjectOwned<'py>>(value: &Bound<'py, PyAny>, name: &str) -> PyResult<T> {
    value.extract::<T>().map_err(|error| {
        let (py, error): (_, PyErr) = (value.py(), error.into());
        if error.is_instance_of::<PyOverflowError>(py) {
            PyValueError::new_err(format!("{name} is out of range"))
        } else if error.is_instance_of::<PyTypeError>(py) {
            PyTypeError::new_err(format!("{name}: {}", error.value(py)))
        } else {
            error
        }
    })
}

fn field<'py, T: FromPyObjectOwned<'py>>(options: &Bound<'py, PyAny>, name: &str) -> PyResult<T> {
    argument(&options.getattr(name)?, name)
}

pub(crate) fn model(name: &str) -> PyResult<Model> {
    match name {
        "static" => Ok(Model::Static),
        "context" => Ok(Model::Context),
        "adaptive" => Ok(Model::Adaptive),
        _ => Err(PyValueError::new_err("the model must be 'static', 'context' or 'adaptive'")),
    }
}

/// Makes an encoder with the options of `from`, on top of `base`.
pub(crate) fn encoder(base: Options, from: &Bound<'_, PyAny>, dictionary: Option<&Dictionary>) -> PyResult<Encoder> {
    let filter = field::<String>(from, "filter")?.parse().map_err(|error| exception(from.py(), error))?;
    let mut options = base
        .level(field(from, "level")?)
        .filter(filter)
        .checksum(field(from, "checksum")?)
        .seekable(field(from, "seekable")?)
        .rsyncable(field(from, "rsyncable")?)
        .long_window(field(from, "long_window")?)
        .format(field(from, "format")?)
        .threads(field(from, "threads")?);
    if let Some(name) = field::<Option<String>>(from, "entropy")? {
        options = options.entropy_only(model(&name)?);
    }
    if let Some(price) = field(from, "space_speed")? {
        options = options.space_speed(price);
    }
    if let Some(size) = field(from, "chunk_size")? {
        options = options.chunk_size(size);
    }
    let Some(Dictionary(dictionary)) = dictionary else {
        return Encoder::new(&options).map_err(|error| exception(from.py(), error));
    };
    // The first encoder for a dictionary indexes it, which takes time.
    detached(from.py(), || Encoder::new(&options.dictionary(dictionary)))
}

pub(crate) fn max_output(from: &Bound<'_, PyAny>) -> PyResult<Option<u64>> {
    field(from, "max_output")
}

pub(crate) fn decoder(from: &Bound<'_, PyAny>, dictionary: Option<&Dictionary>) -> PyResult<Decoder<'static>> {
    let mut options =
        DecodeOptions::new().ignore_checksums(field(from, "ignore_checksums")?).threads(field(from, "threads")?);
    if let Some(len) = max_output(from)? {
        options = options.max_output(len);
    }
    if let Some(len) = field(from, "max_window")? {
        options = options.max_window(len);
    }
    if let Some(Dictionary(dictionary)) = dictionary {
        options = options.dictionary(dictionary);
    }
    Decoder::new(&options).map_err(|error| exception(from.py(), error))
}

#[pyfunction]
pub(crate) fn check_options(options: &Bound<'_, PyAny>) -> PyResult<()> {
    encoder(Options::new(), options, None).map(drop)
}

#[pyfunction]
pub(crate) fn check_decode_options(options: &Bound<'_, PyAny>) -> PyResult<()> {
    decoder(options, None).map(drop)
}
