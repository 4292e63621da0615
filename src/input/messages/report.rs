//! What was read, and what was left out.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashMap};

use super::message::{Message, message};
use crate::input::{BadRow, Cause, Format, InputError, Result};

pub(crate) const EXAMPLES_PER_CAUSE: usize = 3;
/// No more notes or warnings than these are shown.
const MAX_SHOWN: usize = 20;

/// What is said once for a command, however many of its files give cause for it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Once {
    PathMatchesTwice,
    /// A later file has an end in these columns.
    LaterEnd(Vec<String>),
    TimelessEnd,
    TwoSystems,
    UnreadEnd,
    UnreadGeometry,
    /// A later file has another usual name for the column of this flag.
    Renamed(&'static str),
    UnreadTimeOfDay,
    /// A later file has a better column for this flag.
    UnreadColumn(&'static str),
}

/// The counts and the messages that are gathered while reading.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    skips_bad_rows: bool,
    /// The flags that leave rows out.
    condition_flags: &'static str,
    pub records: u64,
    /// How many of those were interpolated.
    pub fixes_added: u64,
    pub rows_left_out: u64,
    /// How fast entities usually move from one fix to the next, in metres a second.
    pub usual_speed: Option<f64>,
    /// The columns that some file has and that are not read.
    pub unused_columns: Vec<String>,
    /// What was recognised before the first row.
    pub choices: Vec<Message>,
    /// What was recognised or done later.
    pub notes: Vec<Message>,
    pub warnings: Vec<Message>,
    /// The messages that are given only once. Each is among the notes or the warnings too.
    pub said: BTreeMap<Once, Message>,
    /// For each cause, the number of skipped rows and the first few.
    pub skipped: BTreeMap<Cause, (u64, Vec<BadRow>)>,
}

impl Tally {
    pub fn new(format: &Format) -> Self {
        let skips_bad_rows = format.skip_bad_rows == Some(true);
        Self { skips_bad_rows, condition_flags: format.condition_flags(), ..Self::default() }
    }

    pub fn warn_once(&mut self, kind: Once, warning: impl FnOnce() -> Message) {
        if let Entry::Vacant(unsaid) = self.said.entry(kind) {
            self.warnings.push(unsaid.insert(warning()).clone());
        }
    }

    pub fn note_once(&mut self, kind: Once, note: impl FnOnce() -> Message) {
        if let Entry::Vacant(unsaid) = self.said.entry(kind) {
            self.notes.push(unsaid.insert(note()).clone());
        }
    }

    /// Counts a bad row if those are skipped. Any other error is given back.
    pub fn skip(&mut self, error: InputError) -> Result<()> {
        match error {
            InputError::BadRow(row) if self.skips_bad_rows => {
                let (count, examples) = self.skipped.entry(row.cause).or_default();
                *count += 1;
                if examples.len() < EXAMPLES_PER_CAUSE {
                    examples.push(*row);
                }
                Ok(())
            }
            error => Err(error),
        }
    }

    pub fn rows_skipped(&self) -> u64 {
        self.skipped.values().map(|(count, _)| count).sum()
    }

    /// Fails if there are no records. `files` is what the message calls the input.
    pub fn require_records(&self, files: &[String]) -> Result<()> {
        match (self.records, self.rows_left_out) {
            (0, 0) => Err(InputError::NoRecords { files: files.to_vec() }),
            (0, _) => Err(InputError::nothing_left(self.left_out())),
            _ => Ok(()),
        }
    }

    /// What to say of the rows that did not meet the conditions.
    pub fn left_out(&self) -> Message {
        let rows = if self.rows_left_out == 1 { "row" } else { "rows" };
        message!("{} left out {} {}", self.condition_flags, self.rows_left_out, rows)
    }

    /// The skipped rows, in several lines.
    pub fn account(&self) -> Message {
        let by_cause = self.skipped.iter().map(|(cause, (count, examples))| {
            (cause.to_string(), *count, examples.iter().map(BadRow::message).collect())
        });
        account_of_skipped(self.rows_skipped(), by_cause)
    }
}

/// Takes each cause with its number of rows, and with a few of them.
pub(crate) fn account_of_skipped(rows: u64, by_cause: impl Iterator<Item = (String, u64, Vec<Message>)>) -> Message {
    let mut lines = vec![message!("skipped {} bad row{}", rows, if rows == 1 { "" } else { "s" })];
    for (cause, count, examples) in by_cause {
        lines.push(message!("  {}: {}", cause, count));
        lines.extend(examples.into_iter().map(|example| message!("    {}", example)));
    }
    Message::join(lines, "\n")
}

/// The outcome of [`Input::read`](crate::input::Input::read).
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) tally: Tally,
    pub(crate) format: Format,
}

impl Report {
    /// How many records went to the sink.
    pub fn records(&self) -> u64 {
        self.tally.records
    }

    /// How many rows did not meet the conditions of [`Format::only_where`] and [`Format::only_while`].
    pub fn rows_left_out(&self) -> u64 {
        self.tally.rows_left_out
    }

    /// What was recognised or done after the [`choices`](crate::input::Input::choices), and gives no cause for a warning.
    pub fn note_messages(&self) -> Vec<Message> {
        first_few(&self.tally.notes, "notes")
    }

    /// For each cause: how many rows were skipped, and the first few. Those of the table of locations count too.
    pub fn skipped(&self) -> impl Iterator<Item = (Cause, u64, &[BadRow])> {
        self.tally.skipped.iter().map(|(&cause, (count, examples))| (cause, *count, &examples[..]))
    }

    /// What the user should be told, ready to print. The account of skipped rows comes last, and has several lines.
    pub fn warnings(&self) -> Vec<String> {
        self.warning_messages().iter().map(Message::to_string).collect()
    }

    /// The same [`warnings`](Self::warnings), with the settings in them as data.
    pub fn warning_messages(&self) -> Vec<Message> {
        let mut warnings = first_few(&self.tally.warnings, "warnings");
        warnings.extend((self.tally.rows_skipped() > 0).then(|| self.tally.account()));
        warnings
    }

    /// The format with every column filled in, which reads later files the way these were read.
    pub fn format(&self) -> &Format {
        &self.format
    }
}

/// The messages that are shown, and then one that counts the rest. `what` is their kind, in the plural.
///
/// What is said of many files is shown for the first, with the number of the others.
pub(crate) fn first_few(messages: &[Message], what: &'static str) -> Vec<Message> {
    let mut distinct: Vec<(&Message, u64)> = Vec::new();
    let mut first_of_kind = HashMap::new();
    for message in messages {
        let first = *first_of_kind.entry(message.kind()).or_insert(distinct.len());
        match distinct.get_mut(first) {
            Some((shown, others)) if shown.file() != message.file() || *shown == message => *others += 1,
            _ => distinct.push((message, 0)),
        }
    }
    let with_others = |&(shown, others): &(&Message, u64)| match others {
        0 => shown.clone(),
        _ => message!("{} (and {} more like it)", shown.clone(), others),
    };
    let mut lines: Vec<_> = distinct.iter().take(MAX_SHOWN).map(with_others).collect();
    if distinct.len() > MAX_SHOWN {
        lines.push(message!("and {} more {}", (distinct.len() - MAX_SHOWN) as u64, what));
    }
    lines
}
