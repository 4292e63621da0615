//! Turns failures into the package's exceptions, which `_errors.py` defines.

use std::any::Any;
use std::fmt::Display;

use minsigtree::input::InputError;
use minsigtree::request::settings::spelled_as_keywords;
use minsigtree::request::{self, FailureKind};
use pyo3::prelude::*;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// The library's failure, which may carry an exception of Python's.
pub struct Failure(pub request::Failure);

impl Failure {
    /// A wrong value, with the whole message.
    pub fn of_value(text: String) -> Self {
        Self(request::Failure::of_text(FailureKind::Unsuitable, text))
    }

    /// A fault of this package.
    pub fn internal(text: impl Display) -> Self {
        Self(request::Failure::of_text(FailureKind::Other, format!("a fault in minsigtree itself: {text}")))
    }

    pub fn of_panic(payload: &(dyn Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
        Self::internal(text.unwrap_or("a panic"))
    }

    /// The message, with settings spelled as keywords.
    pub fn text(&self) -> String {
        spelled_as_keywords(self.0.message())
    }
}

impl From<request::Failure> for Failure {
    fn from(failure: request::Failure) -> Self {
        Self(failure)
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self(error.into())
    }
}

impl From<minsigtree::Error> for Failure {
    fn from(error: minsigtree::Error) -> Self {
        Self(error.into())
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(request::Failure::foreign(error))
    }
}

impl From<arrow_schema::ArrowError> for Failure {
    fn from(error: arrow_schema::ArrowError) -> Self {
        Self::internal(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::of_value(format!("a step cannot be passed between processes: {error}"))
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        Python::attach(|py| exception(py, &failure).unwrap_or_else(|error| error))
    }
}

fn exception(py: Python<'_>, failure: &Failure) -> PyResult<PyErr> {
    let cause = failure.0.cause();
    if let Some(error) = cause.and_then(|cause| cause.downcast_ref::<PyErr>()) {
        return Ok(error.clone_ref(py));
    }
    let exception = py.import("minsigtree._errors")?.call_method1(class_of(failure.0.kind()), (failure.text(),))?;
    if let Some(InputError::BadRow(row) | InputError::Doubt(row)) = cause.and_then(|cause| cause.downcast_ref()) {
        exception.setattr("file", &row.file)?;
        exception.setattr("line", row.line)?;
        exception.setattr("column", &row.column)?;
        exception.setattr("value", &row.value)?;
    }
    Ok(PyErr::from_value(exception))
}

fn class_of(kind: FailureKind) -> &'static str {
    match kind {
        FailureKind::WrongSetting | FailureKind::Unsuitable => "InvalidValueError",
        FailureKind::BadRow => "BadRowError",
        FailureKind::UnknownEntity => "UnknownEntityError",
        FailureKind::UnknownPlace => "UnknownPlaceError",
        FailureKind::NotFound => "NotFoundError",
        FailureKind::Exists => "ExistsError",
        FailureKind::Locked => "LockedError",
        FailureKind::Damaged => "DamagedError",
        FailureKind::UnfinishedChange => "UnfinishedChangeError",
        FailureKind::File => "FileError",
        _ => "Error",
    }
}
