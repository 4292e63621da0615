//! Opens a command's files in turn.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::io;

use encoding_rs::{Encoding, UTF_8};

use super::files::{self, ListedFile};
use super::files_or_batches::FilesOrBatches;
use super::target::CountKnown;
use crate::input::messages::message::message;
use crate::input::rows::reading::Reading;
use crate::input::rows::recognise::{Chosen, HeaderNames};
use crate::input::rows::record_reader::RecordReader;
use crate::input::table::two_encodings::{Encodings, ValidBothWays, in_encoding};
use crate::input::table::{self, Bytes, Table, file_name, with_path_columns};
use crate::input::{Format, InputError, Result};
use crate::{Error, Schema};

/// So many distinct ids and names outside ASCII are enough to judge an encoding by.
const MAX_TRIAL_NAMES: usize = 1000;
const NO_TRACK_POINTS: &str = "it has no track points; waypoints and routes are not read";

pub(crate) struct FileQueue {
    pub files: VecDeque<ListedFile>,
    /// In place of files.
    #[cfg(feature = "arrow")]
    batches: Option<table::Batches>,
    memory: u64,
    /// For the index that the records are meant for, if it exists.
    count_known: Option<CountKnown>,
    /// Names the last file that was passed over for having no records.
    pub last_empty: Option<InputError>,
}

impl FileQueue {
    pub fn new(
        origin: FilesOrBatches<'_>,
        reading: &mut Reading,
        memory: u64,
        count_known: Option<CountKnown>,
    ) -> Result<Self> {
        let mut queue = Self::of_files(Vec::new(), memory, count_known);
        match origin {
            FilesOrBatches::Paths(paths) => {
                queue.files = files::list(paths, &reading.format, &mut reading.tally)?.into()
            }
            #[cfg(feature = "arrow")]
            FilesOrBatches::Batches(batches) => queue.batches = Some(batches),
        }
        Ok(queue)
    }

    pub fn of_files(files: Vec<ListedFile>, memory: u64, count_known: Option<CountKnown>) -> Self {
        Self {
            files: files.into(),
            #[cfg(feature = "arrow")]
            batches: None,
            memory,
            count_known,
            last_empty: None,
        }
    }

    /// Opens the next file that is not empty.
    pub fn next_table(&mut self, reading: &mut Reading) -> Result<Option<Table>> {
        #[cfg(feature = "arrow")]
        if let Some(batches) = self.batches.take() {
            return batches.open(&reading.format).map(Some);
        }
        while let Some(file) = self.files.pop_front() {
            let bytes = Bytes::open(&file.path, self.memory)?;
            let if_empty = if bytes.is_gpx() { NO_TRACK_POINTS } else { "it is empty" };
            let table = match Encodings::of(bytes, &reading.format)? {
                Encodings::Settled(bytes, format) => open(&file, bytes, &format)?,
                Encodings::Both(both) => {
                    let encoding = self.choose_encoding(&file, &both, reading)?;
                    open(&file, both.bytes.read()?, &in_encoding(&reading.format, encoding))?
                }
            };
            if table.is_some() {
                return Ok(table);
            }
            let name = file_name(&file.path);
            self.last_empty = Some(InputError::unreadable(&name, if_empty));
            reading.tally.warnings.push(message!("{}: {}", name, if_empty));
        }
        Ok(None)
    }

    /// The encoding that gives more names which the index knows; or else fewer bad rows; or else UTF-8.
    fn choose_encoding(
        &self,
        file: &ListedFile,
        both: &ValidBothWays,
        reading: &mut Reading,
    ) -> Result<&'static Encoding> {
        let merit = |encoding| -> Result<_> {
            let (names, bad_rows) = try_encoding(file, both.bytes.read()?, encoding, reading)?;
            let known = self.count_known.as_ref().map_or(Ok(0), |count| count(&names))?;
            Ok((known, Reverse(bad_rows)))
        };
        let (as_utf8, as_named) = (merit(UTF_8)?, merit(both.named)?);
        if as_named > as_utf8 {
            return Ok(both.named);
        }
        if as_named == as_utf8 && both.likelier() != UTF_8 {
            let why = "since the index knows its names in neither; if that is wrong, give --encoding";
            reading.tally.warnings.push(both.note(UTF_8, why));
        }
        Ok(UTF_8)
    }
}

fn open(file: &ListedFile, bytes: Bytes, format: &Format) -> Result<Option<Table>> {
    let table = table::open(bytes, format, &HeaderNames::of_records(format, &file.columns))?;
    Ok(table.map(|table| with_path_columns(table, &file.columns)))
}

/// Reads a file without keeping its records. Gives its ids and names outside ASCII, and how many rows were bad.
fn try_encoding(
    file: &ListedFile,
    bytes: Bytes,
    encoding: &'static Encoding,
    real: &Reading,
) -> Result<(BTreeSet<String>, u64)> {
    let mut trial = Reading::new(in_encoding(&real.format, encoding).skip_bad_rows(true), real.hierarchy.clone());
    trial.interrupt = real.interrupt.clone();
    let mut names = BTreeSet::new();
    let bad_rows = match collect_names(file, bytes, &mut trial, &mut names) {
        Err(error @ InputError::Engine(Error::Interrupted)) => return Err(error),
        // A file that cannot be read to its end is worse than one with any number of bad rows.
        Err(_) if names.len() < MAX_TRIAL_NAMES => u64::MAX,
        _ => trial.tally.rows_skipped(),
    };
    Ok((names, bad_rows))
}

/// Stops with an error once it has enough names.
fn collect_names(file: &ListedFile, bytes: Bytes, trial: &mut Reading, names: &mut BTreeSet<String>) -> Result<()> {
    let Some(table) = open(file, bytes, &trial.format)? else { return Ok(()) };
    let location_key = trial.hierarchy.as_ref().map(|hierarchy| hierarchy.key.as_str());
    Chosen::default().settle(&mut trial.format, &table, location_key, &mut trial.tally)?;
    let schema = Schema::new(vec![""; trial.format.place.depth()]);
    let source = RecordReader::new(table, trial, false)?;
    let outcome = source.read(&schema, trial, &mut |sighting| {
        for &name in sighting.record.place.iter().chain([&sighting.record.entity]) {
            if !name.is_ascii() && !names.contains(name) {
                names.insert(name.into());
            }
        }
        if names.len() < MAX_TRIAL_NAMES { Ok(()) } else { Err(InputError::io("", io::ErrorKind::Interrupted.into())) }
    });
    outcome.map(drop)
}
