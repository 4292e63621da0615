//! Turns failures into the package's exceptions, which `_errors.py` defines.

use std::any::Any;
use std::io;

use arrow_schema::ArrowError;
use minsigtree::input::{InputError, Message, suggestion};
use minsigtree::{Error, Index};
use pyo3::prelude::*;

use crate::keywords::spelled;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

pub enum Failure {
    Input(Box<InputError>),
    /// With words to put after its message.
    Advised(Box<Error>, String),
    /// A wrong value, with the whole message.
    Value(String),
    /// A fault of this package.
    Internal(String),
    Python(PyErr),
}

impl Failure {
    pub fn of_keyword(keyword: &str, problem: impl std::fmt::Display) -> Self {
        Self::Value(format!("{keyword}=: {problem}"))
    }

    pub fn of_panic(payload: &(dyn Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
        Self::Internal(text.unwrap_or("a panic").into())
    }

    /// The message, with settings spelled as keywords. It takes the GIL only for an error that came from Python.
    pub fn text(&self) -> String {
        match self {
            Self::Input(error) => spelled(&error.message()),
            Self::Advised(error, advice) => format!("{}; {advice}", spelled(&Message::from(&**error))),
            Self::Value(text) => text.clone(),
            Self::Internal(text) => format!("a fault in minsigtree itself: {text}"),
            Self::Python(error) => error.to_string(),
        }
    }

    /// Adds the ids or the places that an unknown one may have been meant for.
    pub fn with_suggestions(self, index: &Index) -> Self {
        let Self::Input(error) = self else { return self };
        let InputError::Engine(cause) = *error else { return Self::Input(error) };
        match suggestion(index, &cause) {
            Some(advice) => Self::Advised(cause.into(), advice),
            None => cause.into(),
        }
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Input(error.into())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        InputError::from(error).into()
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<ArrowError> for Failure {
    fn from(error: ArrowError) -> Self {
        Self::Internal(error.to_string())
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::Value(format!("a step cannot be passed between processes: {error}"))
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        Python::attach(|py| exception(py, failure).unwrap_or_else(|error| error))
    }
}

fn exception(py: Python<'_>, failure: Failure) -> PyResult<PyErr> {
    let class = match &failure {
        Failure::Python(error) => return Ok(error.clone_ref(py)),
        Failure::Value(_) => "InvalidValueError",
        Failure::Internal(_) => "Error",
        Failure::Advised(error, _) => engine_class(error),
        Failure::Input(error) => input_class(error),
    };
    let exception = py.import("minsigtree._errors")?.call_method1(class, (failure.text(),))?;
    if let Failure::Input(error) = failure
        && let InputError::BadRow(row) | InputError::Doubt(row) = *error
    {
        exception.setattr("file", row.file)?;
        exception.setattr("line", row.line)?;
        exception.setattr("column", row.column)?;
        exception.setattr("value", row.value)?;
    }
    Ok(PyErr::from_value(exception))
}

fn input_class(error: &InputError) -> &'static str {
    match error {
        InputError::Engine(error) => engine_class(error),
        InputError::BadRow(_) | InputError::Doubt(_) => "BadRowError",
        InputError::Io { cause, .. } => io_class(cause),
        _ => "InvalidValueError",
    }
}

fn engine_class(error: &Error) -> &'static str {
    match error {
        Error::Record(_) | Error::Invalid { .. } | Error::NoPositions => "InvalidValueError",
        Error::UnknownEntity { .. } => "UnknownEntityError",
        Error::UnknownPlace { .. } => "UnknownPlaceError",
        Error::NoIndex { .. } => "NotFoundError",
        Error::AlreadyExists { .. } | Error::Occupied { .. } => "ExistsError",
        Error::Locked { .. } => "LockedError",
        Error::Damaged { .. } => "DamagedError",
        Error::Io { cause, .. } => io_class(cause),
        Error::InDoubt { .. } => "FileError",
        _ => "Error",
    }
}

fn io_class(cause: &io::Error) -> &'static str {
    if cause.kind() == io::ErrorKind::NotFound { "NotFoundError" } else { "FileError" }
}
