//! From files to a commit. The index remembers how its files were read, and later files are read in the same way.

pub(crate) mod steps;

use std::fmt;
use std::path::PathBuf;

use super::files_or_batches::FilesOrBatches;
use super::target::{CountKnown, Target};
use crate::input::messages::message::Message;
use crate::input::rows::watch::Purpose;
use crate::input::{Format, Result};
use crate::{Index, Options, Schema, Store, Summary, Trace, Writer};

/// What an [`Ingest`] has to tell its user on the way.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something was recognised or guessed about the files, or done with their rows.
    Choice(&'a Message),
    /// Something looks wrong, and the work goes on.
    Warning(&'a Message),
    /// So many records have been read.
    Progress(u64),
}

/// Takes the records of some files into an index, in one commit. After an error the index is as it was.
///
/// ```
/// use minsigtree::input::{Format, Ingest};
/// use minsigtree::{Options, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let (monday, tuesday) = (folder.path().join("monday.csv"), folder.path().join("tuesday.csv"));
/// std::fs::write(&monday, "who,time,room\nann,2024-01-01 10:00,lab\n")?;
/// std::fs::write(&tuesday, "who,time,room\nbob,2024-01-02 10:00,lab\n")?;
/// let (store, options) = (Store::memory(), Options::new());
/// Ingest::new(&[monday], &Format::new().entity("who"), &options).build(&store, |schema| schema)?;
/// let summary = Ingest::new(&[tuesday], &Format::new(), &options).add_to(&store)?;
/// assert_eq!(summary.entities, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Ingest<'a> {
    /// Opening takes it, and leaves an empty list of paths.
    pub(crate) origin: FilesOrBatches<'a>,
    pub(crate) origin_names: Vec<String>,
    pub(crate) format: &'a Format,
    pub(crate) options: &'a Options,
    needs_positions: bool,
    /// Whether a new index keeps coordinates that are not needed, if the records have any.
    pub(crate) welcomes_positions: bool,
    pub(crate) listener: Box<dyn FnMut(Event<'_>) + 'a>,
}

impl<'a> Ingest<'a> {
    /// For an index that exists, what `format` sets applies on top of what the index remembers, this once.
    pub fn new(files: &'a [PathBuf], format: &'a Format, options: &'a Options) -> Self {
        Self::of(FilesOrBatches::Paths(files), format, options)
    }

    /// Takes Arrow batches in place of files. They are read one at a time, by the rules for a Parquet file.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::{ArrayRef, RecordBatch, RecordBatchIterator, StringArray};
    /// use minsigtree::input::{Format, Ingest};
    /// use minsigtree::{Options, Store};
    ///
    /// let column = |text: &str| Arc::new(StringArray::from(vec![text])) as ArrayRef;
    /// let columns = [("user", column("ann")), ("time", column("2024-01-01 10:00")), ("room", column("lab"))];
    /// let batch = RecordBatch::try_from_iter(columns)?;
    /// let batches = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    /// let summary = Ingest::of_batches(batches, &Format::new(), &Options::new()).build(&Store::memory(), |it| it)?;
    /// assert_eq!(summary.entities, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "arrow")]
    pub fn of_batches(
        batches: impl arrow_array::RecordBatchReader + Send + 'static,
        format: &'a Format,
        options: &'a Options,
    ) -> Self {
        use crate::input::table::{Batches, FRAME_NAME};
        Self::of(
            FilesOrBatches::Batches(Batches { name: FRAME_NAME.into(), reader: Box::new(batches) }),
            format,
            options,
        )
    }

    fn of(origin: FilesOrBatches<'a>, format: &'a Format, options: &'a Options) -> Self {
        let origin_names = origin.names();
        let listener = Box::new(|_: Event<'_>| {});
        Self { origin, origin_names, format, options, needs_positions: false, welcomes_positions: false, listener }
    }

    /// Says whether positions are needed, for questions [by distance](crate::Query::within). Files without coordinates
    /// are then an error, and a new index keeps the coordinates. An index that keeps positions gets them in any case.
    pub fn positions(self, needs_positions: bool) -> Self {
        Self { needs_positions, ..self }
    }

    /// Has choices, warnings and progress reported, on the calling thread.
    pub fn listen(self, listener: impl FnMut(Event<'_>) + 'a) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    /// Makes a new index. `settings` gets a schema with the files' levels, and may set its slot and the rest.
    pub fn build(self, store: impl Into<Store>, settings: impl FnOnce(Schema) -> Schema) -> Result<Summary> {
        self.build_with(Writer::create, store.into(), settings)
    }

    /// As [`build`](Self::build), but an index that is there is replaced at the commit.
    pub fn rebuild(self, store: impl Into<Store>, settings: impl FnOnce(Schema) -> Schema) -> Result<Summary> {
        self.build_with(Writer::recreate, store.into(), settings)
    }

    /// Merges the records into an index.
    pub fn add_to(self, store: impl Into<Store>) -> Result<Summary> {
        self.change(store.into(), false)
    }

    /// As [`add_to`](Self::add_to), but each entity in the files loses its earlier records.
    pub fn replace_in(self, store: impl Into<Store>) -> Result<Summary> {
        self.change(store.into(), true)
    }

    /// Makes one trace of all the records, to ask `index` about. The files need no ids.
    pub fn trace(mut self, index: &Index) -> Result<Trace> {
        let schema = index.schema();
        let format = self.format.clone().over(&Format::from_schema(schema)?)?.anonymous();
        let asked = index.clone();
        let count_known: CountKnown = Box::new(move |names| asked.count_known_names(names));
        let target = Target { store: None, count_known: Some(count_known), purpose: Purpose::Trace };
        let input = self.open_for_existing_index(schema, &format, target)?;
        let mut trace = Trace::new();
        let report = self.read(input, schema, |record| {
            if let Some(position) = record.position {
                trace.add_position(position, record.start, record.end)?;
            }
            Ok(trace.add(record.place, record.start, record.end)?)
        })?;
        report.tally.require_records(&self.origin_names)?;
        Ok(trace)
    }
}

impl fmt::Debug for Ingest<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Ingest")
            .field("files", &self.origin_names)
            .field("format", self.format)
            .finish_non_exhaustive()
    }
}
