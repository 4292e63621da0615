//! Why a request has failed, in a form that every front end can pass on.

use std::error::Error as StdError;
use std::{fmt, io};

use super::suggestions::suggestion;
use crate::input::messages::message::{Argument, message};
use crate::input::{InputError, Message};
use crate::{Error, Index};

/// What kind of thing has gone wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// A setting has a wrong value, or does not go with another.
    WrongSetting,
    /// The records, or the index, do not allow what was asked.
    Unsuitable,
    /// A row is not a record.
    BadRow,
    /// The index does not hold an id.
    UnknownEntity,
    /// The index does not know a place.
    UnknownPlace,
    /// There is no index or no file at a path.
    NotFound,
    /// A folder that should be new holds files.
    Exists,
    /// Another writer is changing the index.
    Locked,
    /// Stored bytes are not what was written.
    Damaged,
    /// A change has reached only some shards.
    UnfinishedChange,
    /// The operating system has reported a failure.
    File,
    /// Anything else, such as an interruption.
    Other,
}

/// A failed request. It displays with its settings spelled as flags.
#[derive(Debug)]
pub struct Failure {
    kind: FailureKind,
    message: Message,
    cause: Option<Box<dyn StdError + Send + Sync>>,
}

impl Failure {
    pub(crate) fn new(kind: FailureKind, message: impl Argument) -> Self {
        Self { kind, message: message.into_message(), cause: None }
    }

    /// For a front end's own checks.
    #[doc(hidden)]
    pub fn of_text(kind: FailureKind, text: String) -> Self {
        Self::new(kind, text)
    }

    /// Carries a front end's own error through the library.
    #[doc(hidden)]
    pub fn foreign(cause: impl StdError + Send + Sync + 'static) -> Self {
        Self { kind: FailureKind::Other, message: cause.to_string().into_message(), cause: Some(cause.into()) }
    }

    /// What kind of thing has gone wrong.
    pub fn kind(&self) -> FailureKind {
        self.kind
    }

    /// What to tell the user.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The error behind it, if there is one. For the engine and for input, that is an [`InputError`].
    pub fn cause(&self) -> Option<&(dyn StdError + Send + Sync + 'static)> {
        self.cause.as_deref()
    }

    /// Adds the ids or the places that an unknown one may have been meant for.
    #[doc(hidden)]
    #[must_use]
    pub fn with_suggestions(self, index: &Index) -> Self {
        let Some(InputError::Engine(error)) = self.cause().and_then(|cause| cause.downcast_ref()) else { return self };
        let advice = suggestion(index, error);
        self.with_advice(advice)
    }

    pub(crate) fn with_advice(self, advice: Option<String>) -> Self {
        match advice {
            Some(advice) => Self { message: message!("{}; {}", self.message, advice), ..self },
            None => self,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(out)
    }
}

/// The message says all that the cause would, so there is no source.
impl StdError for Failure {}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        let kind = match &error {
            InputError::Engine(error) => kind_of_engine_error(error),
            InputError::Invalid { .. } => FailureKind::WrongSetting,
            InputError::BadRow(_) | InputError::Doubt(_) => FailureKind::BadRow,
            InputError::Io { cause, .. } => kind_of_io_error(cause),
            _ => FailureKind::Unsuitable,
        };
        Self { kind, message: error.message(), cause: Some(error.into()) }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        InputError::from(error).into()
    }
}

fn kind_of_engine_error(error: &Error) -> FailureKind {
    match error {
        Error::Invalid { .. } if Message::from(error).starts_with_setting() => FailureKind::WrongSetting,
        Error::PartOfSlot { .. } => FailureKind::WrongSetting,
        Error::Record(_) | Error::Invalid { .. } | Error::NoPositions | Error::TooManyConvoys { .. } => {
            FailureKind::Unsuitable
        }
        Error::UnknownEntity { .. } => FailureKind::UnknownEntity,
        Error::UnknownPlace { .. } => FailureKind::UnknownPlace,
        Error::NoIndex { .. } => FailureKind::NotFound,
        Error::AlreadyExists { .. } | Error::Occupied { .. } => FailureKind::Exists,
        Error::Locked { .. } => FailureKind::Locked,
        Error::Damaged { .. } => FailureKind::Damaged,
        Error::Io { cause, .. } => kind_of_io_error(cause),
        Error::InDoubt { .. } => FailureKind::File,
        _ => FailureKind::Other,
    }
}

fn kind_of_io_error(cause: &io::Error) -> FailureKind {
    if cause.kind() == io::ErrorKind::NotFound { FailureKind::NotFound } else { FailureKind::File }
}
