//! Runs a question and prints its rows. Standard error says which answers were empty, and which ids unknown.

use std::io::{self, IsTerminal};

use anyhow::{Result, bail};

use crate::cli::failure::with_suggestions;
use crate::cli::output::{FormatFlags, Printer, count, say, warn};
use crate::cli::progress::Bar;
use crate::cli::source::Opened;
use crate::request::asking::Asking;
use crate::request::part::{Lack, Part, Rows};
use crate::request::settings::questions::{BY, SKIP_UNKNOWN};
use crate::table::Table;
use crate::{Error, Index};

/// In a batch, only so many results say why they are empty, and only so many unknown ids get suggestions.
const MAX_REMARKS: u64 = 5;

/// Counts one command's subjects.
pub struct Remarks<'a> {
    index: &'a Index,
    asking: &'a Asking,
    bar: &'a Bar,
    /// In a batch, an unknown id does not keep the others from being answered.
    is_batch: bool,
    asked: u64,
    empty: u64,
    unknown: u64,
}

/// Hands over all the rows. The remarks are still to be finished.
pub fn answer<'a>(
    opened: &'a mut Opened,
    is_batch: bool,
    bar: &'a Bar,
    mut take: impl FnMut(&Rows) -> Result<()> + Send,
) -> Result<Remarks<'a>> {
    let Opened { index, asking, subjects, .. } = opened;
    let counts_on_bar = subjects.more_ids.is_some();
    let run = asking.run(index, std::mem::take(subjects))?;
    let mut remarks = Remarks { index, asking, bar, is_batch, asked: 0, empty: 0, unknown: 0 };
    let is_terminal = io::stdout().is_terminal();
    run.for_each_part(|part| {
        if counts_on_bar {
            bar.set(remarks.asked);
        }
        match part {
            Part::Unknown(id) => remarks.note_unknown(id),
            Part::Rows(rows) => {
                if is_terminal { bar.around(|| take(&rows)) } else { take(&rows) }?;
                remarks.note(&rows);
                Ok(())
            }
        }
    })?;
    bar.clear();
    Ok(remarks)
}

/// Answers with nothing but the printed rows.
pub fn print(opened: &mut Opened, is_batch: bool, bar: &Bar, mut printer: Printer) -> Result<()> {
    let remarks = answer(opened, is_batch, bar, |rows| Ok(printer.print(rows)?))?;
    printer.finish()?;
    remarks.finish()
}

/// Shows each table to a page that is being made. The rows are printed too if a format was asked for.
pub fn for_page(
    opened: &mut Opened,
    is_batch: bool,
    bar: &Bar,
    output: &FormatFlags,
    mut show: impl FnMut(&Table) + Send,
) -> Result<()> {
    let mut printer = output.format.map(|_| output.printer(&opened.asking.no_rows(), is_batch)).transpose()?;
    let remarks = answer(opened, is_batch, bar, |rows| {
        show(&rows.table);
        Ok(printer.iter_mut().try_for_each(|printer| printer.print(rows))?)
    })?;
    printer.map(Printer::finish).transpose()?;
    remarks.finish()
}

impl Remarks<'_> {
    fn note(&mut self, rows: &Rows) {
        self.asked += u64::from(rows.subject.is_some());
        if let Some(lack) = rows.lack {
            self.empty += 1;
            if self.empty <= MAX_REMARKS {
                self.say_why_empty(rows.subject.as_deref(), lack);
            }
        }
    }

    fn say_why_empty(&self, subject: Option<&str>, lack: Lack) {
        let definition = self.asking.ask.definition();
        let why = (definition.why_empty)(&self.asking.settings, self.index.schema(), lack);
        self.bar.around(|| match subject {
            Some(id) => say(format_args!("no {} for {id:?}: {why}", definition.noun)),
            None => say(why),
        });
    }

    fn note_unknown(&mut self, id: String) -> Result<()> {
        self.asked += 1;
        self.unknown += 1;
        let error = Error::UnknownEntity { id };
        let error = if self.unknown <= MAX_REMARKS { with_suggestions(self.index, error) } else { error.into() };
        if self.skips_unknown() {
            self.bar.around(|| warn(error));
        } else if self.is_batch {
            self.bar.around(|| say(format_args!("error: {error}")));
        } else {
            return Err(error);
        }
        Ok(())
    }

    fn skips_unknown(&self) -> bool {
        self.asking.settings.has(&SKIP_UNKNOWN)
    }

    pub fn has_results(&self) -> bool {
        self.asked > self.empty + self.unknown
    }

    /// Fails if any id was unknown.
    pub fn finish(self) -> Result<()> {
        if self.empty > MAX_REMARKS {
            let noun = self.asking.ask.definition().noun;
            say(format_args!("no {noun} for {} in all", count(self.empty, "query", "queries")));
        }
        if self.unknown > 0 && !self.skips_unknown() {
            if self.asking.settings.has(&BY) {
                bail!("{} unknown; the others were answered", count(self.unknown, "id was", "ids were"));
            }
            bail!("{} of {} unknown; the others were answered", self.unknown, count(self.asked, "id was", "ids were"));
        }
        Ok(())
    }
}
