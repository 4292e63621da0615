//! From files to a commit: the steps that `build`, `add`, `remove`, `compact` and a query on a file share.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use crate::input::{Format, Input, Report};
use crate::{Options, Record, Schema, Summary, Writer};
use anyhow::{Result, bail};

use crate::cli::flags::{Resources, SchemaFlags};
use crate::cli::output::{count, say};
use crate::cli::progress::Bar;

/// Opens files, and says what was guessed about them.
pub fn open(files: &[PathBuf], format: &Format, resources: &Resources) -> Result<Input> {
    if files.iter().any(|file| file.as_os_str() == "-") && io::stdin().is_terminal() {
        say("reading records from the terminal; Ctrl-D ends them");
    }
    let input = Input::open(files, format)?;
    input.choices().iter().for_each(say);
    Ok(match resources.threads {
        Some(threads) => input.threads(threads.into()),
        None => input,
    })
}

/// Opens files whose places must fit an index.
pub fn open_for(schema: &Schema, files: &[PathBuf], format: &Format, resources: &Resources) -> Result<Input> {
    let input = open(files, format, resources)?;
    let (theirs, ours) = (input.levels(), schema.levels());
    if theirs.len() == ours.len() && theirs.iter().zip(ours).any(|(theirs, ours)| !theirs.eq_ignore_ascii_case(ours)) {
        say(format_args!("warning: the records' levels {theirs:?} are taken as the index's {ours:?}"));
    }
    Ok(input)
}

/// Reads every record, with progress, and then prints the warnings.
pub fn read(
    input: Input,
    schema: &Schema,
    bar: &Bar,
    mut take: impl FnMut(&Record<'_>) -> crate::Result<()>,
) -> Result<Report> {
    let mut records = 0_u64;
    let report = input.read(schema, |record| {
        records += 1;
        if records.is_multiple_of(1 << 16) {
            bar.set(records);
        }
        take(record)
    })?;
    bar.around(|| report.warnings().iter().for_each(|warning| say(format_args!("warning: {warning}"))));
    Ok(report)
}

/// Builds an index. `start` is [`Writer::create`] or [`Writer::recreate`].
pub fn build(
    files: &[PathBuf],
    format: &Format,
    schema: &SchemaFlags,
    resources: &Resources,
    start: impl FnOnce(Schema, &Options) -> crate::Result<Writer>,
) -> Result<Summary> {
    let input = open(files, format, resources)?;
    let (schema, bar) = (schema.schema(input.levels(), format)?, Bar::counting("records read"));
    let mut writer = start(schema.clone(), &bar.watch(resources.options()))?;
    let report = read(input, &schema, &bar, |record| writer.add(record))?;
    if report.records() == 0 {
        let names: Vec<_> = files.iter().map(|file| file.display().to_string()).collect();
        bail!("there are no records in {}", names.join(", "));
    }
    writer.set_note(report.format().to_note())?;
    commit(writer, bar)
}

pub fn commit(writer: Writer, bar: Bar) -> Result<Summary> {
    let summary = writer.commit()?;
    drop(bar);
    if let Some(error) = &summary.cleanup_error {
        say(format_args!("warning: the change is made, but old bytes remain until the next one: {error}"));
    }
    Ok(summary)
}

/// The end of a summary line.
pub fn now_holds(index: &Path, summary: &Summary) -> String {
    format!("{} now holds {}", index.display(), count(summary.entities, "entity", "entities"))
}
