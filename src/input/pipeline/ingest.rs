//! From files to a commit. The index remembers how its files were read, and later files are read in the same way.

use std::fmt;
use std::path::PathBuf;

use super::files_or_batches::FilesOrBatches;
use super::target::{Target, count_known_in};
use crate::input::messages::commit_warnings::commit_warnings;
use crate::input::messages::message::{Message, message};
use crate::input::rows::recognise::entity_never_repeats;
use crate::input::{Format, Input, InputError, Report, Result};
use crate::{Index, Options, Record, Schema, Store, Summary, Trace, Writer};

/// Progress is reported after so many records.
const PROGRESS_STEP: u64 = 1 << 16;
const NO_COORDINATES: &str = "--positions and --within need coordinates, and the records are read without any; \
    give --lat and --lon, or --x and --y";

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
    origin_names: Vec<String>,
    format: &'a Format,
    options: &'a Options,
    needs_positions: bool,
    listener: Box<dyn FnMut(Event<'_>) + 'a>,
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
        Self { origin, origin_names, format, options, needs_positions: false, listener: Box::new(|_| {}) }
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
        self.change_with(Writer::add, store.into())
    }

    /// As [`add_to`](Self::add_to), but each entity in the files loses its earlier records.
    pub fn replace_in(self, store: impl Into<Store>) -> Result<Summary> {
        self.change_with(Writer::replace, store.into())
    }

    /// Makes one trace of all the records, to ask `index` about. The files need no ids.
    pub fn trace(mut self, index: &Index) -> Result<Trace> {
        let schema = index.schema();
        let format = self.format.clone().over(&Format::from_schema(schema)?)?.anonymous();
        let asked = index.clone();
        let target = Target { store: None, count_known: Some(Box::new(move |names| asked.count_known_names(names))) };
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

    fn build_with(
        mut self,
        start: fn(Store, Schema, &Options) -> crate::Result<Writer>,
        store: Store,
        settings: impl FnOnce(Schema) -> Schema,
    ) -> Result<Summary> {
        let (input, schema) = self.open_for_new_index(Some(store.clone()), settings)?;
        let mut writer = start(store.clone(), schema.clone(), self.options)?;
        let report = self.read(input, &schema, |record| writer.add(record))?;
        report.tally.require_records(&self.origin_names)?;
        writer.set_note(report.format().to_note())?;
        let summary = self.commit(writer, &store)?;
        self.warn(entity_never_repeats(report.format(), report.records(), summary.entities).as_slice());
        Ok(summary)
    }

    fn change_with(
        mut self,
        take: impl Fn(&mut Writer, &Record<'_>) -> crate::Result<()>,
        store: Store,
    ) -> Result<Summary> {
        let mut writer = Writer::open(&store, self.options)?;
        let schema = writer.schema().clone();
        let target = Target { store: Some(store.clone()), count_known: Some(count_known_in(vec![store.clone()])) };
        let input = self.open_for_change(&schema, target)?;
        self.read(input, &schema, |record| take(&mut writer, record))?;
        self.commit(writer, &store)
    }

    pub(crate) fn open_for_new_index(
        &mut self,
        store: Option<Store>,
        settings: impl FnOnce(Schema) -> Schema,
    ) -> Result<(Input, Schema)> {
        let input = self.open(self.format, Target { store, count_known: None })?;
        let positions = input.surface().filter(|_| self.needs_positions);
        let schema = settings(Schema::new(input.levels()).with_positions(positions));
        Ok((input, schema))
    }

    pub(crate) fn open_for_change(&mut self, schema: &Schema, target: Target) -> Result<Input> {
        let format = self.format.clone().over(&Format::from_schema(schema)?)?;
        let input = self.open_for_existing_index(schema, &format, target)?;
        if schema.positions().is_some() && input.surface().is_none() {
            self.warn(&[message!("the records are read without coordinates, so --within will not see them")]);
        }
        Ok(input)
    }

    fn open(&mut self, format: &Format, target: Target) -> Result<Input> {
        let origin = std::mem::replace(&mut self.origin, FilesOrBatches::Paths(&[]));
        let input = Input::open_for(origin, format, self.options, target)?;
        for choice in input.choice_messages() {
            (self.listener)(Event::Choice(choice));
        }
        if self.needs_positions && input.surface().is_none() {
            return Err(InputError::invalid("places", NO_COORDINATES));
        }
        Ok(input)
    }

    /// Opens files whose places must fit an index.
    fn open_for_existing_index(&mut self, schema: &Schema, format: &Format, target: Target) -> Result<Input> {
        let input = self.open(format, target)?;
        let (given, own) = (input.levels(), schema.levels());
        let are_renamed = given.iter().zip(own).any(|(given, own)| !given.eq_ignore_ascii_case(own));
        if given.len() == own.len() && are_renamed {
            let (given_list, own_list) = (format!("{given:?}"), format!("{own:?}"));
            self.warn(&[message!("the records' levels {} are taken as the index's {}", given_list, own_list)]);
        }
        Ok(input)
    }

    fn read(
        &mut self,
        input: Input,
        schema: &Schema,
        mut take: impl FnMut(&Record<'_>) -> crate::Result<()>,
    ) -> Result<Report> {
        let mut records = 0_u64;
        let report = input.read(schema, |record| {
            records += 1;
            if records.is_multiple_of(PROGRESS_STEP) {
                (self.listener)(Event::Progress(records));
            }
            take(record)
        })?;
        for note in report.note_messages() {
            (self.listener)(Event::Choice(&note));
        }
        self.warn(&report.warning_messages());
        Ok(report)
    }

    fn commit(&mut self, writer: Writer, store: &Store) -> Result<Summary> {
        let summary = writer.commit()?;
        self.warn(&commit_warnings(store, &summary));
        Ok(summary)
    }

    fn warn(&mut self, warnings: &[Message]) {
        for warning in warnings {
            (self.listener)(Event::Warning(warning));
        }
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
