//! Turns one row into a record.

mod entity;
mod left_out;
mod refusal;
mod times;

use std::sync::Arc;

pub(super) use self::entity::EntityReader;
pub(super) use self::times::DurationReader;
use self::times::{When, read_time, watch_timeless_end};
use super::columns::{Columns, WarningKind};
use super::condition::RowFilter;
#[cfg(feature = "shards")]
use super::number::Numbers;
use super::place::{Above, Hierarchy};
use super::reading::Reading;
#[cfg(feature = "shards")]
use super::settled::Settled;
use super::sighting::{Emit, Sighting, Standing, position_of};
use super::time::TimeReader;
use super::watch::{Seen, WatchedColumns};
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::table::Row;
use crate::input::{Cause, InputError, Result};
use crate::model::MAX_LEVELS;
use crate::{Record, Schema};

/// Fifty years. A longer stay most likely starts in 1970 or ends in 2099 for want of a real time.
const LONGEST_LIKELY_SECONDS: i64 = 50 * 365 * 86_400;
const PLACEHOLDER: &str = "a time such as 9999-12-31 is usually a placeholder, which --missing can make an empty field";

/// Where in a file's rows the parts of a record stand.
pub(crate) struct RecordColumns {
    pub entity: EntityReader,
    /// One column each, or a date's and a time's. The end may have none.
    pub start: Vec<usize>,
    pub end: Vec<usize>,
    pub duration: Option<DurationReader>,
    /// A column that has a name for an end, and is not read because its first rows hold no times.
    pub timeless_end: Option<usize>,
    pub above: Above,
    pub location: Option<usize>,
    pub where_filter: Option<RowFilter>,
    pub while_filter: Option<RowFilter>,
}

impl RecordColumns {
    pub fn end_or_duration(&self) -> Vec<usize> {
        self.duration.as_ref().map_or_else(|| self.end.clone(), |duration| vec![duration.column])
    }
}

pub(crate) struct Converter {
    pub columns: Columns,
    pub at: RecordColumns,
    /// Every column that is read.
    pub used: Vec<usize>,
    /// The columns of the levels, where a level has one.
    pub level_columns: Vec<Option<usize>>,
    pub time_reader: TimeReader,
    pub watched: WatchedColumns,
    fills_gaps: bool,
    hierarchy: Option<Arc<Hierarchy>>,
    /// A buffer for a date and a time of day that stand in two columns.
    joined: String,
}

/// What became of a row.
pub(crate) enum Outcome {
    Emitted,
    /// It did not meet the conditions.
    LeftOut,
    /// It was a comment, a header or a bad row that is skipped.
    PassedOver,
    /// Its start or its end waits on the order of day and month.
    Waits {
        is_end: bool,
    },
}

impl Converter {
    pub fn new(
        columns: Columns,
        at: RecordColumns,
        used: Vec<usize>,
        time_reader: TimeReader,
        watched: WatchedColumns,
        reading: &Reading,
    ) -> Self {
        let above = (0..reading.format.place.depth_above()).map(|level| at.above.column(level));
        let level_columns = above.chain(at.location.map(Some)).collect();
        let (fills_gaps, hierarchy) = (reading.format.gap_flag().is_some(), reading.hierarchy.clone());
        Self { columns, at, used, level_columns, time_reader, watched, fills_gaps, hierarchy, joined: String::new() }
    }

    /// Converts a row, and counts it.
    #[inline(always)]
    pub fn take(
        &mut self,
        row: &Row<'_>,
        schema: &Schema,
        reading: &mut Reading,
        emit: &mut Emit<'_>,
    ) -> Result<Outcome> {
        match self.convert(row, schema, reading, emit) {
            Ok(outcome) => {
                reading.tally.records += u64::from(matches!(outcome, Outcome::Emitted));
                reading.tally.rows_left_out += u64::from(matches!(outcome, Outcome::LeftOut));
                Ok(outcome)
            }
            Err(InputError::BadRow(_)) if self.columns.is_no_record(row, &self.used)? => Ok(Outcome::PassedOver),
            Err(error) => reading.tally.skip(error).map(|()| Outcome::PassedOver),
        }
    }

    #[inline]
    fn convert(
        &mut self,
        row: &Row<'_>,
        schema: &Schema,
        reading: &mut Reading,
        emit: &mut Emit<'_>,
    ) -> Result<Outcome> {
        self.columns.well_formed(row)?;
        if (self.at.where_filter.is_some() || self.at.while_filter.is_some())
            && let Some(outcome) = self.leave_out(row, emit)?
        {
            return Ok(outcome);
        }
        let Self { columns, at, time_reader, watched, joined, .. } = self;
        if let Some(column) = at.timeless_end {
            watch_timeless_end(columns, row, column, time_reader);
        }
        let start = read_time(columns, row, &at.start, &[], time_reader, joined)?;
        let end = read_time(columns, row, &at.end, &at.start, time_reader, joined)?;
        let ((start, end), outcome) = match (start, end) {
            (When::Empty, _) => return Err(columns.head.refuse(row, &at.start, Cause::Time, "the time is missing")),
            (When::At(start), When::At(end)) => ((start, Some(end)), Outcome::Emitted),
            (When::At(start), When::Empty) => ((start, None), Outcome::Emitted),
            // The rest of the row is checked now, so that faults are reported in the order of the file.
            (start, _) => (Default::default(), Outcome::Waits { is_end: matches!(start, When::At(_)) }),
        };
        let entity = at.entity.read(columns, row)?;
        let mut path = [""; MAX_LEVELS];
        let (mut depth, mut coordinates) = at.above.read(columns, row, &mut reading.degrees, &mut path)?;
        if let Some(column) = at.location {
            let location = columns.text(row, column, Cause::Place)?;
            if let Some(table) = self.hierarchy.as_ref().filter(|_| !location.is_empty()) {
                let Some((names, own_coordinates)) = table.above(location) else {
                    let problem = format!("the location is not in column {} of {}", quoted(&table.key), table.file);
                    return Err(columns.head.refuse(row, &[column], Cause::UnknownLocation, problem));
                };
                for (place, name) in path.iter_mut().zip(names) {
                    *place = name;
                }
                (depth, coordinates) = (names.len(), own_coordinates);
            }
            path[depth] = location;
            depth += 1;
        }
        let position = match position_of(coordinates, schema) {
            Ok(position) => position,
            Err(error) => return Err(self.refusal(row, &error, false, true)),
        };
        let end_time = match &mut at.duration {
            Some(duration) => duration.end(columns, row, start.time)?,
            None => end.map(|end| end.ending(start.time)),
        };
        let record = Record::new(entity, &path[..depth], start.time).until(end_time).at(position);
        if let Err(error) = schema.check(&record) {
            let (local, start_fits) = (start.local || end.is_some_and(|end| end.local), start.time.is_in_range());
            return Err(self.refusal(row, &error, local, start_fits));
        }
        if record.end.is_some_and(|end| end.unix_seconds() - record.start.unix_seconds() > LONGEST_LIKELY_SECONDS) {
            let end_columns = at.duration.as_ref().map_or(&at.end[..], |it| std::slice::from_ref(&it.column));
            columns.warn(WarningKind::Placeholder, row, end_columns, || {
                message!("the stay lasts over fifty years; {}", PLACEHOLDER)
            });
        }
        if let Outcome::Emitted = outcome {
            let sighting = Sighting { record, coordinates, row: row.text, standing: Standing::Kept };
            watched.see(&Seen { row, record: &record, columns, time_reader });
            reading.watch.see(&sighting);
            emit(&sighting)?;
        }
        Ok(outcome)
    }
}

#[cfg(feature = "shards")]
impl Converter {
    /// What the rows so far have settled.
    pub fn settled(&mut self) -> Settled {
        let marks = self.number_readers().map(|numbers| numbers.settled()).collect();
        Settled { times: self.time_reader.settled(), marks }
    }

    /// Before the first row: takes over what the other partitions of a data frame have settled.
    pub fn assume(&mut self, settled: &Settled) {
        self.time_reader.assume(&settled.times);
        for (numbers, &marks) in self.number_readers().zip(&settled.marks) {
            numbers.assume(marks);
        }
    }

    /// The reader of the coordinates, that of the duration, and then that of each condition on a number.
    fn number_readers(&mut self) -> impl Iterator<Item = &mut Numbers> {
        let RecordColumns { above, duration, where_filter, while_filter, .. } = &mut self.at;
        let of_conditions = where_filter.iter_mut().chain(while_filter).flat_map(RowFilter::numbers);
        above.numbers().into_iter().chain(duration.as_mut().map(|it| &mut it.numbers)).chain(of_conditions)
    }
}
