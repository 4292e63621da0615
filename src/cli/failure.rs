//! Turns an error into a message that names the flag which mends it, and into an exit status.

use std::{fmt, io};

use crate::cli::output::say;
use crate::input::{InputError, Message};
use crate::request::{Failure, FailureKind};
use crate::{Error, Index};

pub const DONE: u8 = 0;
const FAILED: u8 = 1;
pub const WRONG_USAGE: u8 = 2;

/// Arguments that make no sense together. The status is 2, as for those that the parser refuses.
#[derive(Debug)]
pub struct Usage(pub String);

impl fmt::Display for Usage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Prints an error, and gives the exit status for it.
pub fn report(error: anyhow::Error) -> u8 {
    let mut io_causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    if io_causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        // Whoever reads the output has seen enough.
        return DONE;
    }
    let mut message = format!("{error:#}");
    let is_usage = match engine_error(&error) {
        Some(cause) => {
            let with_advice = Message::from(cause);
            // Only the engine's own words are replaced, so that the context which the command added stays in front.
            message = message.replacen(&cause.to_string(), &with_advice.to_string(), 1);
            with_advice.starts_with_setting()
        }
        None => {
            error.is::<Usage>()
                || matches!(error.downcast_ref::<InputError>(), Some(InputError::Invalid { .. }))
                || error.downcast_ref::<Failure>().is_some_and(|failure| failure.kind() == FailureKind::WrongSetting)
        }
    };
    say(format_args!("error: {message}"));
    if is_usage { WRONG_USAGE } else { FAILED }
}

fn engine_error(error: &anyhow::Error) -> Option<&Error> {
    match error.downcast_ref::<InputError>() {
        Some(InputError::Engine(cause)) => Some(cause),
        _ => error.downcast_ref::<Error>(),
    }
}

/// Adds the ids or the places that an unknown one may have been meant for.
pub fn with_suggestions(index: &Index, error: Error) -> anyhow::Error {
    Failure::from(error).with_suggestions(index).into()
}
