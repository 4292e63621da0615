//! Reading files: each form gives the same records as a clean CSV file, or a message that names the doubt.

#![cfg(feature = "input")]
#![allow(clippy::unwrap_used)]

mod aligned;
mod archives;
mod columns;
mod conditions;
mod durations;
mod encodings;
mod ends;
mod folders;
mod gaps;
#[cfg(feature = "h3")]
mod geometry;
#[cfg(all(feature = "gpx", feature = "h3"))]
mod gpx;
mod guesses;
mod ids;
mod interruptions;
mod json;
mod json_documents;
#[cfg(all(feature = "gpx", feature = "h3"))]
mod kml;
mod later_encodings;
mod later_files;
#[cfg(feature = "parquet")]
mod parquet;
mod patterns;
#[cfg(feature = "h3")]
mod phones;
mod places;
mod rhythms;
mod streams;
mod tables;
mod times;
mod unused_columns;
#[cfg(feature = "xlsx")]
mod workbooks;

use std::path::PathBuf;

use minsigtree::input::{Event, Format, Ingest, Input, InputError, Message, Report};
use minsigtree::{Options, Schema, Store, Summary};
use tempfile::TempDir;

const CLEAN: &str = "entity,start,end,l1,l2\n\
    ann,2024-01-31T10:00:00Z,2024-01-31T11:30:00Z,north,café\n\
    Zoë,2024-02-01T18:05:00Z,,south,\n";
const CLEAN_RECORDS: [&str; 2] =
    ["ann|north/café|2024-01-31T10:00:00Z|2024-01-31T11:30:00Z", "Zoë|south/|2024-02-01T18:05:00Z|"];

#[derive(Debug)]
struct Read {
    /// `entity|path|start|end`.
    records: Vec<String>,
    levels: Vec<String>,
    choices: String,
    notes: String,
    warnings: String,
    report: Report,
}

impl Read {
    fn entities(&self) -> Vec<&str> {
        self.field_of_each_record(0)
    }

    fn paths(&self) -> Vec<&str> {
        self.field_of_each_record(1)
    }

    fn starts(&self) -> Vec<&str> {
        self.field_of_each_record(2)
    }

    fn ends(&self) -> Vec<&str> {
        self.field_of_each_record(3)
    }

    fn field_of_each_record(&self, field: usize) -> Vec<&str> {
        self.records.iter().map(|record| record.split('|').nth(field).unwrap()).collect()
    }
}

fn write(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(&path, content).unwrap();
    path
}

/// Python spells flags as keywords, so a message must not have a flag in its plain text. Every reading checks that.
fn assert_no_flag_in_text(message: &Message) {
    let spelled = message.spell(|name, _| name.replace('-', "_") + "=");
    let has_flag = spelled.split("--").skip(1).any(|after| after.starts_with(|c: char| c.is_ascii_lowercase()));
    assert!(!has_flag, "{spelled}");
}

fn read_paths(paths: &[PathBuf], format: &Format, threads: usize) -> Result<Read, InputError> {
    let outcome = Input::open(paths, format).and_then(|input| read_input(input.threads(threads), |schema| schema));
    outcome.inspect_err(|error| assert_no_flag_in_text(&error.message()))
}

fn read_input(input: Input, settings: impl FnOnce(Schema) -> Schema) -> Result<Read, InputError> {
    input.choice_messages().iter().for_each(assert_no_flag_in_text);
    let levels = input.levels();
    let choices = input.choices().join("\n");
    let mut records = Vec::new();
    let report = input.read(&settings(Schema::new(&levels)), |record| {
        let end = record.end.map(|end| end.to_string()).unwrap_or_default();
        records.push(format!("{}|{}|{}|{end}", record.entity, record.place.join("/"), record.start));
        Ok(())
    })?;
    assert_eq!(report.records(), records.len() as u64);
    report.warning_messages().iter().chain(&report.note_messages()).for_each(assert_no_flag_in_text);
    let notes = report.note_messages().iter().map(Message::to_string).collect::<Vec<_>>().join("\n");
    Ok(Read { records, levels, choices, notes, warnings: report.warnings().join("\n"), report })
}

/// Reads files called `0.txt`, `1.txt` and so on.
fn try_files(contents: &[impl AsRef<[u8]>], format: &Format) -> Result<Read, InputError> {
    let folder = TempDir::new().unwrap();
    let paths: Vec<_> =
        contents.iter().enumerate().map(|(n, text)| write(&folder, &format!("{n}.txt"), text)).collect();
    read_paths(&paths, format, 2)
}

#[track_caller]
fn read(content: impl AsRef<[u8]>, format: &Format) -> Read {
    match try_files(&[&content], format) {
        Ok(read) => read,
        Err(error) => panic!("{error}"),
    }
}

/// The file gives the records of [`CLEAN`] with no settings, and no warning.
#[track_caller]
fn reads_as_clean(content: impl AsRef<[u8]>) {
    let read = read(content, &Format::new());
    assert_eq!(read.records, CLEAN_RECORDS);
    assert_eq!(read.warnings, "");
}

#[track_caller]
fn mentions(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "expected {words:?} in: {message}");
}

#[track_caller]
fn refuses(content: impl AsRef<[u8]>, format: &Format, words: &[&str]) -> InputError {
    let error = try_files(&[content], format).unwrap_err();
    mentions(&error.to_string(), words);
    assert_eq!(error.message().to_string(), error.to_string());
    error
}

/// The warnings of a build or an add of one file.
fn warnings_of(content: &str, format: &Format, work: impl FnOnce(Ingest<'_>) -> Result<Summary, InputError>) -> String {
    let folder = TempDir::new().unwrap();
    let mut warnings = String::new();
    let listener = |event: Event<'_>| {
        if let Event::Warning(warning) = event {
            assert_no_flag_in_text(warning);
            warnings += &warning.to_string();
        }
    };
    work(Ingest::new(&[write(&folder, "a.csv", content)], format, &Options::new()).listen(listener)).unwrap();
    warnings
}

fn warnings_of_build(content: &str, format: &Format) -> String {
    warnings_of(content, format, |ingest| ingest.build(Store::memory(), |schema| schema))
}

/// A header, and a line for each number.
fn table_of(header: &str, rows: i64, line: impl Fn(i64) -> String) -> String {
    (0..rows).fold(format!("{header}\n"), |text, number| text + &line(number) + "\n")
}

/// So many seconds after 2024 began.
fn time_at(seconds: i64) -> String {
    minsigtree::Time::from_unix_seconds(1_704_067_200 + seconds).to_string()
}

fn skipping() -> Format {
    Format::new().skip_bad_rows(true)
}

/// The format that an index would remember after it was built from this file.
fn stored(content: impl AsRef<[u8]>, format: &Format) -> Format {
    Format::from_note(&read(content, format).report.format().to_note()).unwrap()
}
