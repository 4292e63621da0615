//! Why a file was refused. Every message is safe to print: text from a file is escaped and cut short.

use std::{fmt, io};

use super::message::{Argument, Message, message};
use crate::table::text::escape;

/// A failure to read records.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// A row is not a record. [`Format::skip_bad_rows`](crate::input::Format::skip_bad_rows) goes on past these.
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
        /// The same, with the settings in it as data.
        message: Message,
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
        /// The same, with the settings in it as data.
        message: Message,
    },

    /// Rows were skipped as bad or left out by a condition, and there were no others.
    #[error("no row is left: {skipped}")]
    #[non_exhaustive]
    NothingLeft {
        /// The account of the skipped rows.
        skipped: String,
        /// The same, with the settings in it as data.
        message: Message,
    },

    /// A new index or a trace was to be made, and the files hold no record.
    #[error("there are no records in {}", files.join(", "))]
    #[non_exhaustive]
    NoRecords {
        /// The files.
        files: Vec<String>,
    },

    /// A setting is wrong, whatever the files hold.
    #[error("{setting}: {problem}")]
    #[non_exhaustive]
    Invalid {
        /// The setting, such as `--tz`.
        setting: &'static str,
        /// What is wrong with it.
        problem: String,
        /// The same, with the settings in it as data.
        message: Message,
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
    /// The whole message, with its settings as data. For a failure of the engine it adds the setting that mends it.
    pub fn message(&self) -> Message {
        match self {
            Self::BadRow(row) => message!("{} (--skip-bad-rows would leave such rows out)", row.message()),
            Self::Doubt(row) => row.message(),
            Self::Column { file, message, columns, .. } => {
                message!("{}: {}; its columns are {}", file, message.clone(), listed(columns))
            }
            Self::Unreadable { file, message, .. } => message!("{}: {}", file, message.clone()),
            Self::NothingLeft { message, .. } => message!("no row is left: {}", message.clone()),
            Self::Invalid { setting, message, .. } => message!("{}: {}", *setting, message.clone()),
            Self::NoRecords { .. } | Self::Io { .. } => self.to_string().into_message(),
            Self::Engine(error) => error.into(),
        }
    }

    pub(crate) fn invalid(setting: &'static str, problem: impl Argument) -> Self {
        let message = problem.into_message();
        Self::Invalid { setting, problem: message.to_string(), message }
    }

    pub(crate) fn unreadable(file: &str, problem: impl Argument) -> Self {
        let message = problem.into_message();
        Self::Unreadable { file: file.into(), problem: message.to_string(), message }
    }

    pub(crate) fn column(file: &str, problem: impl Argument, columns: &[String]) -> Self {
        let message = problem.into_message();
        Self::Column { file: file.into(), problem: message.to_string(), message, columns: columns.to_vec() }
    }

    /// A failure to keep something in the system's folder for temporary files.
    pub(crate) fn temporary(what: impl Argument, cause: &io::Error) -> Self {
        let folder = format!("the temporary folder {}", escape(&std::env::temp_dir().to_string_lossy()));
        let variable = if cfg!(windows) { "TMP" } else { "TMPDIR" };
        let cause = cause.to_string();
        Self::unreadable(&folder, message!("cannot keep {} there: {}; {} names another folder", what, cause, variable))
    }

    pub(crate) fn nothing_left(message: Message) -> Self {
        Self::NothingLeft { skipped: message.to_string(), message }
    }

    pub(crate) fn io(file: &str, cause: io::Error) -> Self {
        Self::Io { file: file.into(), cause }
    }
}

/// A row that could not be read, and where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BadRow {
    /// The file.
    pub file: String,
    /// The line on which the row starts, counted from 1. In Parquet, a workbook or JSON on one line, its number.
    pub line: u64,
    /// The column at fault, unless it is the row as a whole.
    pub column: Option<String>,
    /// What stands there.
    pub value: String,
    /// The kind of fault.
    pub cause: Cause,
    /// What is wrong, and what may mend it.
    pub problem: String,
    pub(crate) problem_message: Message,
    /// What `line` counts: `line`, `row` or `segment`.
    pub(crate) counts: &'static str,
}

impl BadRow {
    /// What it displays, with the settings in it as data.
    pub fn message(&self) -> Message {
        let column = self.column.as_ref().map(|column| format!("column {}, value ", quoted(column)));
        let value = column.unwrap_or_default() + &quoted(&self.value);
        message!("{}, {} {}, {}: {}", &self.file, self.counts, self.line, value, self.problem_message.clone())
    }
}

impl fmt::Display for BadRow {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(out)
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
    /// A field that a condition compares with a number is not one.
    Condition,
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
            Self::Condition => "no number to compare",
        })
    }
}

/// What is wrong with one value, before it is known where the value stands.
#[derive(Debug)]
pub(crate) struct Problem {
    pub text: Message,
    /// Whether it casts doubt on other rows too.
    pub doubt: bool,
}

impl Problem {
    pub fn doubt(text: impl Argument) -> Self {
        Self { text: text.into_message(), doubt: true }
    }
}

impl<S: Argument> From<S> for Problem {
    fn from(text: S) -> Self {
        Self { text: text.into_message(), doubt: false }
    }
}

/// Text from a file, as it may stand in a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The message of another crate's parser, which may quote any amount of a file, cut short and made printable.
pub(crate) fn parser_message(error: &impl ToString) -> String {
    const SHOWN: usize = 300;
    let text = error.to_string();
    match text.char_indices().nth(SHOWN) {
        Some((cut, _)) => format!("{}...", escape(&text[..cut])),
        None => escape(&text).into(),
    }
}

pub(crate) fn listed(texts: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 100;
    if texts.is_empty() {
        return "none".into();
    }
    let shown: Vec<_> = texts.iter().take(SHOWN).map(|text| quoted(text.as_ref())).collect();
    match texts.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
