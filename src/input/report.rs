//! What was read, and what was left out.

use std::collections::BTreeMap;

use super::message::{Message, message};
use super::{BadRow, Cause, Format, InputError, Result};

const EXAMPLES_PER_CAUSE: usize = 3;
/// A thousand files of one source would each say the same.
const MAX_WARNINGS: usize = 20;

/// The account that is kept while reading.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub skips: bool,
    pub records: u64,
    pub choices: Vec<Message>,
    pub warnings: Vec<Message>,
    skipped: BTreeMap<Cause, (u64, Vec<BadRow>)>,
}

impl Tally {
    pub fn new(format: &Format) -> Self {
        Self { skips: format.skip_bad_rows == Some(true), ..Self::default() }
    }

    /// Counts a bad row if those are skipped. Any other error is given back.
    pub fn skip(&mut self, error: InputError) -> Result<()> {
        match error {
            InputError::BadRow(row) if self.skips => {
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

    /// The skipped rows, in several lines.
    pub fn account(&self) -> Message {
        let rows = self.rows_skipped();
        let mut lines = vec![message!("skipped {} bad row{}", rows, if rows == 1 { "" } else { "s" })];
        for (cause, (count, examples)) in &self.skipped {
            lines.push(message!("  {}: {}", cause.to_string(), *count));
            lines.extend(examples.iter().map(|example| message!("    {}", example.message())));
        }
        Message::join(lines, "\n")
    }
}

/// The outcome of [`Input::read`](super::Input::read).
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) tally: Tally,
    pub(super) format: Format,
}

impl Report {
    /// How many records went to the sink.
    pub fn records(&self) -> u64 {
        self.tally.records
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
        let all = &self.tally.warnings;
        let more =
            (all.len() > MAX_WARNINGS).then(|| message!("and {} more warnings", (all.len() - MAX_WARNINGS) as u64));
        let skipped = (self.tally.rows_skipped() > 0).then(|| self.tally.account());
        all.iter().take(MAX_WARNINGS).cloned().chain(more).chain(skipped).collect()
    }

    /// The format with every column filled in, which reads later files the way these were read.
    pub fn format(&self) -> &Format {
        &self.format
    }
}
