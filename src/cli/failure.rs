//! Turns an error into a message that names the flag which mends it, and into an exit status.

use std::path::Path;
use std::{fmt, io};

use crate::input::InputError;
use crate::{Error, Index};

use crate::cli::output::say;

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

pub fn report(error: anyhow::Error) -> u8 {
    // Whoever reads the output has seen enough.
    if error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|it| it.kind() == io::ErrorKind::BrokenPipe)
    {
        return DONE;
    }
    let engine = match error.downcast_ref::<InputError>() {
        Some(InputError::Engine(error)) => Some(error),
        _ => error.downcast_ref::<Error>(),
    };
    let (message, is_usage) = match engine {
        Some(Error::AlreadyExists { .. }) => (format!("{error}; --force replaces it, and `add` adds to it"), false),
        Some(Error::NoIndex { location, .. }) if Path::new(location).is_file() => {
            (format!("{error}: it is a file, and an index is the folder that `build` makes"), false)
        }
        Some(Error::OverBudget { .. }) => (format!("{error}; raise --memory"), false),
        Some(Error::Invalid { setting, problem, .. }) if FLAGS.contains(setting) => {
            (format!("--{}: {problem}", setting.replace(' ', "-")), true)
        }
        Some(Error::Invalid { setting: "window", problem, .. }) => {
            (format!("--from and --to: the window is empty; {problem}"), true)
        }
        _ => (
            format!("{error:#}"),
            error.is::<Usage>() || matches!(error.downcast_ref(), Some(InputError::Invalid { .. })),
        ),
    };
    say(format_args!("error: {message}"));
    if is_usage { WRONG_USAGE } else { FAILED }
}

/// The library's settings that are flags of the same name.
const FLAGS: [&str; 9] =
    ["slot", "dwell", "origin", "hashes", "weights", "level exponent", "overlap exponent", "min score", "strategy"];

/// Adds the ids that an unknown one may have been meant for.
pub fn with_suggestions(index: &Index, error: Error) -> anyhow::Error {
    let Error::UnknownEntity { id, .. } = &error else { return error.into() };
    let similar: Vec<_> = index.similar_ids(id).unwrap_or_default().iter().map(|id| format!("{id:?}")).collect();
    if similar.is_empty() { error.into() } else { anyhow::anyhow!("{error}; did you mean {}?", similar.join(" or ")) }
}
