//! Opens files, settles their columns on the first one, and reads them in turn.

use std::path::PathBuf;
use std::{fmt, mem};

use super::files_or_batches::FilesOrBatches;
use super::gaps::GapFiller;
use super::handover;
use super::opening::Opening;
use super::queue::FileQueue;
use super::target::Target;
use crate::input::messages::error::listed;
use crate::input::messages::message::Message;
use crate::input::rows::reading::Reading;
use crate::input::rows::record_reader::RecordReader;
use crate::input::rows::sighting::Emit;
use crate::input::rows::time::OrderOfFiles;
use crate::input::{Format, InputError, Report, Result};
use crate::{Options, Record, Schema, Surface};

/// Files of records, ready to be read once.
pub struct Input {
    first: RecordReader,
    later: FileQueue,
    pub(crate) reading: Reading,
    gap_filler: Option<GapFiller>,
    levels: Vec<String>,
    /// The choices in the tally, as text.
    choices: Vec<String>,
    threads: usize,
}

impl Input {
    /// Reads the table of locations and the start of the first file, and settles what the format leaves open.
    ///
    /// A folder stands for the files beneath it, and `-` for standard input. No pipe is opened twice, so any of them
    /// may be a pipe.
    pub fn open(files: &[PathBuf], format: &Format) -> Result<Self> {
        Self::open_with(files, format, &Options::new().threads(2))
    }

    /// As [`open`](Self::open), with these threads and this memory budget.
    ///
    /// Half the budget goes to the sort behind [`Format::until_next`] and [`Format::interpolate`]. The budget also
    /// limits a zstd window and the texts of a workbook.
    pub fn open_with(files: &[PathBuf], format: &Format, options: &Options) -> Result<Self> {
        Self::of(Opening::new(FilesOrBatches::Paths(files), format, options, Target::default())?, options)
    }

    /// Settles the columns on the first table.
    pub(crate) fn of(opening: Opening, options: &Options) -> Result<Self> {
        let Opening { mut table, later, mut reading, mut chosen, store } = opening;
        let location_key = reading.hierarchy.as_ref().map(|hierarchy| hierarchy.key.as_str());
        chosen.settle(&mut reading.format, &table, location_key, &mut reading.tally)?;
        reading.tally.choices.extend(mem::take(&mut table.head.choices).into_iter().chain(chosen.line()));
        let first = RecordReader::new(table, &mut reading, later.files.is_empty())?;

        let gap_filler = GapFiller::new(&reading.format, &store, options)?;
        let from_hierarchy = reading.hierarchy.iter().flat_map(|hierarchy| hierarchy.levels.clone());
        let levels = reading.format.place.cell_levels().chain(from_hierarchy).chain(first.levels()).collect();
        let choices = reading.tally.choices.iter().map(Message::to_string).collect();
        Ok(Self { first, later, reading, gap_filler, levels, choices, threads: options.thread_count() })
    }

    /// The names of the levels, for [`Schema::new`].
    pub fn levels(&self) -> Vec<String> {
        self.levels.clone()
    }

    /// What the records' coordinates mean, if they have any, for [`Schema::with_positions`].
    pub fn surface(&self) -> Option<Surface> {
        self.reading.format.place.surface()
    }

    /// What was recognised or guessed, a line each, ready to print.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// The same [`choices`](Self::choices), with the settings in them as data.
    pub fn choice_messages(&self) -> &[Message] {
        &self.reading.tally.choices
    }

    /// With 1, everything is done on the calling thread. Otherwise a second thread parses the rows.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Gives every record to `sink`, on the calling thread. Each has passed the checks of `schema`, and has its
    /// position if that keeps positions.
    ///
    /// Records come in the order of the files, except that those whose date a later row settles come at the end of
    /// their file. Where gaps are filled, they come entity by entity after the last file. An error may come after any
    /// number of them, and then none should be kept.
    pub fn read(self, schema: &Schema, mut sink: impl FnMut(&Record<'_>) -> crate::Result<()>) -> Result<Report> {
        self.check_suits(schema)?;
        if self.threads == 1 {
            return self.read_all(schema, None, &mut |sighting| Ok(sink(&sighting.record)?));
        }
        let schema = schema.clone();
        handover::pipe(move |emit| self.read_all(&schema, None, emit), sink)
    }

    pub(crate) fn check_suits(&self, schema: &Schema) -> Result<()> {
        schema.validate()?;
        check_levels(&self.levels, schema.levels())?;
        self.check_positions(schema)
    }

    /// Refuses coordinates that the index could not keep, or that would go unused.
    fn check_positions(&self, schema: &Schema) -> Result<()> {
        let problem = match (schema.positions(), self.surface()) {
            (None, _) if self.reading.format.place.has_coordinates_beside_names() => {
                "coordinates beside --levels are only positions, which an index keeps if it is built with --positions"
            }
            (None, _) | (_, None) => return Ok(()),
            (Some(kept), Some(given)) if kept == given => {
                return self.reading.hierarchy.as_ref().map_or(Ok(()), |hierarchy| hierarchy.check_positions());
            }
            (Some(Surface::Sphere), _) => "the index's positions are in degrees; give --lat and --lon",
            (Some(Surface::Plane), _) => "the index's positions are projected; give --x and --y",
        };
        Err(InputError::invalid("places", problem))
    }

    /// `before_filling` gets the records as the rows have them, where gaps are filled.
    pub(crate) fn read_all(
        self,
        schema: &Schema,
        mut before_filling: Option<&mut Emit<'_>>,
        emit: &mut Emit<'_>,
    ) -> Result<Report> {
        let Self { first, later, mut reading, mut gap_filler, .. } = self;
        let skipped_locations = reading.tally.rows_skipped();
        match &mut gap_filler {
            Some(filler) => read_files(first, later, &mut reading, schema, &mut |sighting| {
                if let Some(tap) = &mut before_filling {
                    tap(sighting)?;
                }
                filler.push(sighting)
            })?,
            None => read_files(first, later, &mut reading, schema, emit)?,
        }
        let (format, mut tally) = reading.finish(schema)?;
        if tally.records == 0 && tally.rows_skipped() > skipped_locations {
            return Err(InputError::nothing_left(tally.account()));
        }
        if let Some(filler) = gap_filler {
            filler.finish(schema, emit)?.report(&format, &mut tally);
        }
        Ok(Report { tally, format })
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Input");
        fields.field("format", &self.reading.format).field("levels", &self.levels).finish_non_exhaustive()
    }
}

fn read_files(
    first: RecordReader,
    mut later: FileQueue,
    reading: &mut Reading,
    schema: &Schema,
    emit: &mut Emit<'_>,
) -> Result<()> {
    let mut source = first;
    let mut order_of_files = OrderOfFiles::new(reading.format.date_order);
    loop {
        let order_of_this_file = source.read(schema, reading, emit)?;
        reading.format.date_order = order_of_files.add(order_of_this_file);
        let Some(mut table) = later.next_table(reading)? else { return Ok(()) };
        reading.tally.warnings.append(&mut table.head.choices);
        source = RecordReader::new(table, reading, later.files.is_empty())?;
    }
}

/// Refuses files whose levels are not the index's own.
fn check_levels(given: &[String], own: &[String]) -> Result<()> {
    let problem = if given.len() != own.len() {
        format!("the index has {} levels ({}), and the files are read with {}", own.len(), listed(own), given.len())
    } else if given.iter().zip(own).any(|(given, level)| is_another_level(given, level, own)) {
        let [own, given] = [own, given].map(listed);
        format!("the index's levels are {own}, and the files are read as {given}; their places would never meet")
    } else {
        return Ok(());
    };
    Err(InputError::invalid("places", problem))
}

/// A column may have been renamed. But one named for another of the index's levels, or cells of another size, is a slip
/// that no later command could undo.
fn is_another_level(given: &str, own: &str, levels: &[String]) -> bool {
    let are_both = |kind| given.starts_with(kind) && own.starts_with(kind);
    !given.eq_ignore_ascii_case(own)
        && (are_both("h3_") || are_both("grid_") || levels.iter().any(|level| level.eq_ignore_ascii_case(given)))
}
