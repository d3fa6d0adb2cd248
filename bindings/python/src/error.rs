//! Errors of the library as Python's own exceptions.

use precode::ErrorKind;
use pyo3::PyErr;
use pyo3::exceptions::{PyBufferError, PyRuntimeError, PyValueError};

pub type Result<T> = std::result::Result<T, Error>;

/// An exception. Neither side's error type is ours, so `?` needs this one between them.
pub struct Error(PyErr);

impl Error {
    pub fn value(message: impl ToString) -> Self {
        Self(PyValueError::new_err(message.to_string()))
    }
}

impl From<precode::Error> for Error {
    fn from(error: precode::Error) -> Self {
        match error.kind() {
            ErrorKind::Unavailable => Self(PyRuntimeError::new_err(error.to_string())),
            _ => Self::value(error),
        }
    }
}

impl From<precode::UnknownName> for Error {
    fn from(error: precode::UnknownName) -> Self {
        Self::value(error)
    }
}

impl From<numpy::AsSliceError> for Error {
    fn from(error: numpy::AsSliceError) -> Self {
        Self::value(error)
    }
}

impl From<numpy::BorrowError> for Error {
    fn from(_: numpy::BorrowError) -> Self {
        Self(PyBufferError::new_err("an array is in use by another thread's call"))
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        error.0
    }
}
