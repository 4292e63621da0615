//! Why a file was refused. Every message is safe to print: text from a file is escaped and cut short.

use std::{fmt, io};

/// A failure to read records.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// A row is not a record. [`Format::skip_bad_rows`](super::Format::skip_bad_rows) goes on past these.
    #[error("{0} (--skip-bad-rows would leave such rows out)")]
    BadRow(Box<BadRow>),

    /// A row leaves the meaning of other rows open, so that skipping it would not help.
    #[error("{0}")]
    Doubt(Box<BadRow>),

    /// A column is absent, or several fit.
    #[error("{file}: {problem}; its columns are {}", listed(columns))]
    #[non_exhaustive]
    Column {
        /// The file.
        file: String,
        /// What was looked for.
        problem: String,
        /// The columns that the file has.
        columns: Vec<String>,
    },

    /// The file as a whole is of a kind that cannot be read, is damaged, or is past a limit.
    #[error("{file}: {problem}")]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        file: String,
        /// What it is, and what to do.
        problem: String,
    },

    /// Bad rows were skipped, and there were no others.
    #[error("no row is left: {skipped}")]
    #[non_exhaustive]
    NothingLeft {
        /// The account of the skipped rows.
        skipped: String,
    },

    /// A setting is wrong, whatever the files hold.
    #[error("{setting}: {problem}")]
    #[non_exhaustive]
    Invalid {
        /// The setting, such as `--tz`.
        setting: &'static str,
        /// What is wrong with it.
        problem: String,
    },

    /// The operating system reported a failure, or compressed data is damaged.
    #[error("cannot read {file}: {cause}")]
    #[non_exhaustive]
    Io {
        /// The file.
        file: String,
        /// What was reported.
        cause: io::Error,
    },

    /// The sink failed, or the schema is invalid.
    #[error(transparent)]
    Engine(#[from] crate::Error),
}

impl InputError {
    pub(super) fn invalid(setting: &'static str, problem: impl Into<String>) -> Self {
        Self::Invalid { setting, problem: problem.into() }
    }

    pub(super) fn unreadable(file: &str, problem: impl Into<String>) -> Self {
        Self::Unreadable { file: file.into(), problem: problem.into() }
    }

    pub(super) fn io(file: &str, cause: io::Error) -> Self {
        Self::Io { file: file.into(), cause }
    }
}

/// A row that could not be read, and where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BadRow {
    /// The file.
    pub file: String,
    /// The line on which the row starts, counted from 1. In a Parquet file, the number of the row.
    pub line: u64,
    /// The column at fault, unless it is the row as a whole.
    pub column: Option<String>,
    /// What stands there.
    pub value: String,
    /// The kind of fault.
    pub cause: Cause,
    /// What is wrong, and what may mend it.
    pub problem: String,
    pub(super) counts: &'static str,
}

impl fmt::Display for BadRow {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, {} {}", self.file, self.counts, self.line)?;
        match &self.column {
            Some(column) => write!(out, ", column {}, value {}", quoted(column), quoted(&self.value))?,
            None => write!(out, ", {}", quoted(&self.value))?,
        }
        write!(out, ": {}", self.problem)
    }
}

/// The kind of fault in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// Too many or too few fields, a quote out of place, or broken JSON.
    Malformed,
    /// An id or a name is not text in the file's encoding.
    Encoding,
    /// The id is empty or too long.
    Entity,
    /// A name of the place is empty or too long.
    Place,
    /// A coordinate is empty, not a number, or out of range.
    Coordinate,
    /// The location is not in the table of locations.
    UnknownLocation,
    /// A time is empty or cannot be read.
    Time,
    /// The end lies before the start.
    EndBeforeStart,
    /// The record covers more than ten million slots.
    TooLong,
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Malformed => "malformed row",
            Self::Encoding => "undecodable text",
            Self::Entity => "missing or overlong id",
            Self::Place => "missing or overlong place name",
            Self::Coordinate => "missing or bad coordinate",
            Self::UnknownLocation => "location not in the table",
            Self::Time => "missing or bad time",
            Self::EndBeforeStart => "end before start",
            Self::TooLong => "too many slots",
        })
    }
}

/// What is wrong with one value, before it is known where the value stands.
#[derive(Debug)]
pub(super) struct Problem {
    pub text: String,
    /// Whether it casts doubt on other rows too.
    pub doubt: bool,
}

impl Problem {
    pub fn doubt(text: String) -> Self {
        Self { text, doubt: true }
    }
}

impl<S: Into<String>> From<S> for Problem {
    fn from(text: S) -> Self {
        Self { text: text.into(), doubt: false }
    }
}

/// Text from a file, as it may stand in a message.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The text with its control characters escaped.
pub(super) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

pub(super) fn listed(texts: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 100;
    let shown: Vec<_> = texts.iter().take(SHOWN).map(|text| quoted(text.as_ref())).collect();
    match texts.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
