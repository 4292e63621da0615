//! Prints the rows of a question in the format that was asked for.

use std::io::{self, IsTerminal, Stdout};

use anyhow::{Result, bail};

use super::for_reading::ForReading;
use super::streams::{say, warn_of_formulas, widen_pipe};
use crate::Stats;
use crate::cli::failure::Usage;
use crate::request::Ask;
use crate::request::part::Rows;
use crate::request::settings::Settings;
use crate::request::settings::questions::{COORDINATES, WITHIN};
use crate::table::json::JsonWriter;
use crate::table::{Table, TableFormat, TableWriter};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum OutputFormat {
    Table,
    Csv,
    Json,
    Geojson,
    Parquet,
}

#[derive(clap::Args)]
pub struct FormatFlags {
    /// How to print the rows; json is one object a line, and geojson is for contacts and groups [default: table]
    #[arg(long, value_enum)]
    pub format: Option<OutputFormat>,
    /// In CSV, put no ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
}

impl FormatFlags {
    /// To be called before any work is done. It adds the settings that the format implies.
    pub fn check(&self, ask: Ask, settings: &mut Settings) -> Result<()> {
        if self.format == Some(OutputFormat::Geojson) {
            if !matches!(ask, Ask::Contacts | Ask::Groups) || !settings.has(&WITHIN) {
                bail!(Usage("--format geojson is for contacts and groups, with --within".into()));
            }
            settings.set(COORDINATES.about.keyword, [true]);
        }
        if self.format == Some(OutputFormat::Parquet) && io::stdout().is_terminal() {
            bail!(Usage("--format parquet is not for a terminal; send it to a file, as in > rows.parquet".into()));
        }
        Ok(())
    }

    /// For tables like this one. In a batch, a table for reading names each subject.
    pub fn printer(&self, like: &Table, is_batch: bool) -> Result<Printer> {
        widen_pipe();
        let file = |format| TableWriter::new(io::stdout(), format, like).map(Sink::File);
        let sink = match self.format.unwrap_or(OutputFormat::Table) {
            OutputFormat::Table => Sink::ForReading(ForReading::new(like, is_batch)),
            OutputFormat::Json if like.layout.is_nested() => {
                Sink::Answers(JsonWriter::new(io::stdout(), like.columns()).zone(like.zone().clone()))
            }
            OutputFormat::Json => file(TableFormat::JsonLines)?,
            OutputFormat::Geojson if like.columns().last().is_some_and(|last| last.name() == "y") => {
                bail!(Usage(
                    "GeoJSON is in degrees, and the index has x and y; use --coordinates with --format csv".into()
                ))
            }
            OutputFormat::Geojson => file(TableFormat::GeoJson)?,
            OutputFormat::Csv => file(if self.raw { TableFormat::RawCsv } else { TableFormat::Csv })?,
            OutputFormat::Parquet => file(TableFormat::Parquet)?,
        };
        Ok(Printer { sink, with_stats: false, is_terminal: io::stdout().is_terminal() })
    }
}

pub struct Printer {
    sink: Sink,
    pub with_stats: bool,
    is_terminal: bool,
}

enum Sink {
    ForReading(ForReading),
    /// One JSON object for each subject.
    Answers(JsonWriter<Stdout>),
    File(TableWriter<Stdout>),
}

impl Printer {
    pub fn print(&mut self, rows: &Rows) -> io::Result<()> {
        let subject = rows.subject.as_deref().unwrap_or_default();
        let mut stats = rows.stats.filter(|_| self.with_stats);
        match &mut self.sink {
            Sink::ForReading(text) => text.write(subject, &rows.table)?,
            Sink::Answers(json) => json.write_answer(subject, &rows.table, stats.take().as_ref())?,
            // A command that fails before its first row prints nothing, not even a header.
            Sink::File(_) if rows.table.is_empty() => {}
            Sink::File(file) => file.write(&rows.table)?,
        }
        if self.is_terminal {
            self.flush()?;
        }
        if let Some(stats) = stats {
            let Stats { strategy, entities_checked, pages_read, bytes_read, pool_hits, elapsed, .. } = stats;
            let percent = 100.0 * stats.passed_over();
            say(format_args!(
                "{subject:?}: strategy {strategy}, {entities_checked} entities checked, {pages_read} pages read \
                 ({bytes_read} bytes), {pool_hits} pool hits, {elapsed:.1?}, {percent:.1}% of the entities passed over"
            ));
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::ForReading(text) => text.flush(),
            Sink::Answers(json) => json.flush(),
            Sink::File(file) => file.flush(),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self.sink {
            Sink::ForReading(text) => text.finish(),
            Sink::Answers(mut json) => json.flush(),
            Sink::File(file) => file.finish().map(warn_of_formulas),
        }
    }
}
