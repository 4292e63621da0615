//! Words the engine's errors for a user, with the settings that mend them.

use super::message::{Argument, Message, message};
use crate::Error;
use crate::input::settings::quantity::duration_text;

/// The engine's settings that are flags, by their names in [`Error::Invalid`].
const ENGINE_FLAGS: [(&str, &str); 19] = [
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
    ("lag", "--lag"),
    ("tolerance", "--tolerance"),
    ("chance", "--chance"),
    ("by", "--by"),
    ("at least", "--at-least"),
    ("hours and days", "--hours and --days"),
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
            Error::Invalid { setting, problem } => match flag_of(setting) {
                Some(flag) => message!("{}: {}", flag, problem),
                None => text.into_message(),
            },
            &Error::PartOfSlot { setting, length, slot } => message!(
                "{}: {} is not a whole number of the index's slots of {}; --slot sets those when it is built",
                flag_of(setting).unwrap_or(setting),
                if length.subsec_nanos() == 0 { duration_text(length.as_secs()) } else { format!("{length:?}") },
                duration_text(slot.as_secs()),
            ),
            _ => text.into_message(),
        }
    }
}

fn flag_of(setting: &str) -> Option<&'static str> {
    ENGINE_FLAGS.iter().find(|(name, _)| *name == setting).map(|&(_, flag)| flag)
}
