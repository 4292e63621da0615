//! Words the engine's errors for a user, with the settings that mend them.

use super::message::{Argument, Message, message};
use crate::Error;

/// The engine's settings that are flags, by their names in [`Error::Invalid`].
const ENGINE_FLAGS: [(&str, &str); 13] = [
    ("slot", "--slot"),
    ("dwell", "--dwell"),
    ("origin", "--origin"),
    ("hashes", "--hashes"),
    ("weights", "--weights"),
    ("level exponent", "--level-exponent"),
    ("overlap exponent", "--overlap-exponent"),
    ("min score", "--min-score"),
    ("strategy", "--strategy"),
    ("level", "--level"),
    ("within", "--within"),
    ("min size", "--min-size"),
    ("max size", "--max-size"),
];

/// A failure of the engine, with the setting that mends it.
impl From<&Error> for Message {
    fn from(error: &Error) -> Self {
        let text = error.to_string();
        match error {
            Error::AlreadyExists { .. } => message!("{}; --force replaces it, and `add` adds to it", text),
            Error::NoIndex { location } if std::path::Path::new(location).is_file() => {
                message!("{}: it is a file, and an index is the folder that `build` makes", text)
            }
            Error::NoPositions => message!("{}; build it with --positions, from records with coordinates", text),
            Error::TooManyConvoys { .. } => {
                message!("{}; leave out crowds with --max-size, or passers-by with a longer --min-duration", text)
            }
            Error::OverBudget { .. } => message!("{}; raise --memory", text),
            Error::Invalid { setting: "window", problem } => {
                message!("--from and --to: the window is empty; {}", problem)
            }
            Error::Invalid { setting, problem } => match ENGINE_FLAGS.iter().find(|(name, _)| name == setting) {
                Some(&(_, flag)) => message!("{}: {}", flag, problem),
                None => text.into_message(),
            },
            _ => text.into_message(),
        }
    }
}
