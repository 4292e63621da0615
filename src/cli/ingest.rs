//! What the commands that read records or change an index show on the terminal.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::cli::output::{count, say, warn};
use crate::cli::progress::Bar;
use crate::input::{Event, Format, Ingest, InputError, commit_warnings};
use crate::{Options, Summary, Writer};

/// Gives `work` an [`Ingest`] of the files, whose guesses, warnings and progress go to standard error.
pub fn run<T>(
    files: &[PathBuf],
    format: &Format,
    options: Options,
    work: impl FnOnce(Ingest<'_>) -> Result<T, InputError>,
) -> Result<T> {
    if files.iter().any(|file| file.as_os_str() == "-") && io::stdin().is_terminal() {
        say("reading records from the terminal; Ctrl-D ends them");
    }
    let bar = Bar::counting("records read");
    let watched = bar.watch(options);
    let ingest = Ingest::new(files, format, &watched).listen(|event| match event {
        Event::Choice(choice) => bar.around(|| say(choice)),
        Event::Warning(warning) => bar.around(|| warn(warning)),
        Event::Progress(records) => bar.set(records),
    });
    Ok(work(ingest)?)
}

/// Commits a change that read no records.
pub fn commit(writer: Writer, index: &Path, bar: Bar) -> Result<Summary> {
    let summary = writer.commit()?;
    drop(bar);
    commit_warnings(index, &summary).iter().for_each(warn);
    Ok(summary)
}

/// The end of a summary line.
pub fn now_holds(index: &Path, summary: &Summary) -> String {
    format!("{} now holds {}", index.display(), count(summary.entities, "entity", "entities"))
}
