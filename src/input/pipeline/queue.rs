//! Opens a command's files in turn.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::fs::File;
use std::io;
use std::path::PathBuf;

use encoding_rs::{Encoding, UTF_8};

use super::files::{self, ListedFile};
use super::files_or_batches::FilesOrBatches;
use super::target::CountKnown;
use crate::input::messages::message::message;
use crate::input::rows::reading::Reading;
use crate::input::rows::recognise::{Chosen, HeaderNames};
use crate::input::rows::record_reader::RecordReader;
use crate::input::table::two_encodings::{Encodings, ValidBothWays, in_encoding};
use crate::input::table::{self, Bytes, Table, XmlKind, file_name, is_standard_input, with_path_columns};
use crate::input::{Format, InputError, Result};
use crate::{Error, Schema};

/// So many distinct ids and names outside ASCII are enough to judge an encoding by.
const MAX_TRIAL_NAMES: usize = 1000;

pub(crate) struct FileQueue {
    pub files: VecDeque<ListedFile>,
    /// In place of files.
    #[cfg(feature = "arrow")]
    batches: Option<table::Batches>,
    /// The last pipe that held an archive, with a copy of that.
    piped_archive: Option<(PathBuf, File)>,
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
            piped_archive: None,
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
            let Some(bytes) = self.open_bytes(&file, reading)? else { continue };
            let if_empty = match bytes.xml_kind() {
                Some(XmlKind::Gpx) => "it has no track points; waypoints and routes are not read",
                Some(XmlKind::Kml) => "it has no track, and no placemark with a point and a time",
                None => "it is empty",
            };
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

    /// `None` if a pipe has turned out to hold an archive, whose files then come next.
    fn open_bytes(&mut self, file: &ListedFile, reading: &mut Reading) -> Result<Option<Bytes>> {
        if let Some((archive, entry)) = &file.packed_in {
            let content = match &self.piped_archive {
                Some((pipe, copy)) if pipe == archive => copy.try_clone(),
                _ => File::open(archive),
            };
            let bytes = Bytes::of_entry(&file.path, content, *entry, self.memory)?;
            return Ok(Some(bytes.interrupted_by(&reading.interrupt)));
        }
        let bytes = Bytes::open(&file.path, self.memory)?.interrupted_by(&reading.interrupt);
        let is_pipe = || is_standard_input(&file.path) || !file.path.is_file();
        if !(bytes.is_zip() && is_pipe()) {
            return Ok(Some(bytes));
        }
        let copy = bytes.keep()?;
        let Some(packed) = files::list_piped(&file.path, &copy.content, &reading.format, &mut reading.tally)? else {
            return copy.read().map(Some);
        };
        self.files = packed.into_iter().chain(self.files.drain(..)).collect();
        self.piped_archive = Some((file.path.clone(), copy.content));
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
