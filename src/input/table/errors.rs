//! The wording of errors that several kinds of files share.

use crate::input::InputError;
use crate::input::messages::error::printable;

/// A parser's message may quote any amount of the file.
const MAX_PARSER_MESSAGE_CHARS: usize = 200;

/// The error for a row past the limit. `counted` says what `number` counts: "line" or "row".
pub(super) fn overlong_row(file: &str, counted: &str, number: u64) -> InputError {
    InputError::unreadable(file, format!("{counted} {number} is longer than the limit of 1 MiB for a row"))
}

/// The message of another crate's parser, cut short and with its control characters escaped.
pub(super) fn parser_message(error: &impl ToString) -> String {
    let start: String = error.to_string().chars().take(MAX_PARSER_MESSAGE_CHARS).collect();
    printable(&start)
}
