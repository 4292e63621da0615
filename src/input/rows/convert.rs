//! Turns one row into a record.

use std::sync::Arc;

use super::columns::{Columns, WarningKind};
use super::condition::RowFilter;
#[cfg(feature = "shards")]
use super::number::Numbers;
use super::place::{Above, DegreeWatch, Hierarchy};
use super::reading::Reading;
use super::recognise::is_time;
#[cfg(feature = "shards")]
use super::settled::Settled;
use super::sighting::{Emit, Sighting, position_of};
use super::time::{self, Moment, TimeReader};
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::table::{Head, Row};
use crate::input::{Cause, InputError, Result};
use crate::model::{MAX_LEVELS, MAX_RECORD_SLOTS, MAX_TEXT_BYTES};
use crate::{Record, RecordError, Schema};

const CLOCK_CHANGE: &str = "; if these are local times and the clocks went back, --tz must name their zone \
    (and if they went forward, a start in the skipped hour moves forward with them)";
const ANONYMOUS: &str = "trace";
/// Fifty years. A longer stay most likely starts in 1970 or ends in 2099 for want of a real time.
const LONGEST_LIKELY_SECONDS: i64 = 50 * 365 * 86_400;
const PLACEHOLDER: &str = "a time such as 9999-12-31 is usually a placeholder, which --missing can make an empty field";

/// Where in a file's rows the parts of a record stand.
pub(crate) struct RecordColumns {
    pub entity: Option<usize>,
    /// One column each, or a date's and a time's. The end may have none.
    pub start: Vec<usize>,
    pub end: Vec<usize>,
    /// A column that has a name for an end, and is not read because its first rows hold no times.
    pub timeless_end: Option<usize>,
    pub above: Above,
    pub location: Option<usize>,
    pub filter: Option<RowFilter>,
}

pub(crate) struct Converter {
    pub columns: Columns,
    pub at: RecordColumns,
    /// Every column that is read.
    pub used: Vec<usize>,
    /// The columns of the levels, where a level has one.
    pub level_columns: Vec<Option<usize>>,
    pub time_reader: TimeReader,
    anonymous: bool,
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
        reading: &Reading,
    ) -> Self {
        let above = (0..reading.format.place.depth_above()).map(|level| at.above.column(level));
        let level_columns = above.chain(at.location.map(Some)).collect();
        let (anonymous, hierarchy) = (reading.format.anonymous, reading.hierarchy.clone());
        Self { columns, at, used, level_columns, time_reader, anonymous, hierarchy, joined: String::new() }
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
        match self.convert(row, schema, &mut reading.degrees, emit) {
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
        degrees: &mut DegreeWatch,
        emit: &mut Emit<'_>,
    ) -> Result<Outcome> {
        let Self { columns, at, time_reader, joined, .. } = self;
        columns.well_formed(row)?;
        if let Some(filter) = &mut at.filter
            && !filter.keeps(columns, row)?
        {
            let is_header = filter.may_be_header(columns, row) && columns.repeats_header(row, &self.used)?;
            return Ok(if is_header { Outcome::PassedOver } else { Outcome::LeftOut });
        }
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
        let entity = match at.entity.map(|column| columns.text(row, column)).transpose()? {
            None | Some("") if self.anonymous => ANONYMOUS,
            entity => entity.unwrap_or(""),
        };
        let mut path = [""; MAX_LEVELS];
        let (mut depth, mut coordinates) = at.above.read(columns, row, degrees, &mut path)?;
        if let Some(column) = at.location {
            let location = columns.text(row, column)?;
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
        let end_time = end.map(|end| end.ending(start.time));
        let record = Record::new(entity, &path[..depth], start.time).until(end_time).at(position);
        if let Err(error) = schema.check(&record) {
            let (local, start_fits) = (start.local || end.is_some_and(|end| end.local), start.time.is_in_range());
            return Err(self.refusal(row, &error, local, start_fits));
        }
        if record.end.is_some_and(|end| end.unix_seconds() - record.start.unix_seconds() > LONGEST_LIKELY_SECONDS) {
            columns.warn(WarningKind::Placeholder, row, &at.end, || {
                message!("the stay lasts over fifty years; {}", PLACEHOLDER)
            });
        }
        if let Outcome::Emitted = outcome {
            emit(&Sighting { record, coordinates, row: row.text })?;
        }
        Ok(outcome)
    }

    /// Says which column the engine's refusal of a record is about.
    ///
    /// `local` says that a time carried no zone, and `start_fits` that the start lies in the years that are allowed.
    #[cold]
    fn refusal(&self, row: &Row<'_>, error: &RecordError, local: bool, start_fits: bool) -> InputError {
        let head = &self.columns.head;
        let at_level = |level: usize, problem: String| {
            let column = self.level_columns.iter().skip(level).flatten().next();
            head.refuse(row, column.copied().as_slice(), Cause::Place, problem)
        };
        let last_time = if self.at.end.is_empty() || !start_fits { &self.at.start } else { &self.at.end };
        let start = || quoted(&row.joined(&self.at.start));
        match *error {
            RecordError::EmptyId | RecordError::LongId => {
                head.refuse(row, self.at.entity.as_slice(), Cause::Entity, error.to_string())
            }
            RecordError::EmptyName { level } => {
                at_level(level, "the name is empty, though a finer level is filled".into())
            }
            RecordError::LongName { level } => {
                at_level(level, format!("the name is longer than {MAX_TEXT_BYTES} bytes"))
            }
            RecordError::EndBeforeStart => {
                let hint = if local { CLOCK_CHANGE } else { "" };
                head.refuse(
                    row,
                    last_time,
                    Cause::EndBeforeStart,
                    message!("{}, {}{}", error.to_string(), start(), hint),
                )
            }
            RecordError::TooLong { slots } => {
                let limit = format!("from {} it covers {slots} slots, and the limit is {MAX_RECORD_SLOTS}", start());
                head.refuse(row, last_time, Cause::TooLong, message!("{}; {}", limit, PLACEHOLDER))
            }
            RecordError::TimeOutOfRange => head.refuse(row, last_time, Cause::Time, error.to_string()),
            RecordError::PositionOutOfRange => {
                let own = self.at.above.coordinate_columns();
                let columns = if own.is_empty() { self.at.location.as_slice() } else { own };
                head.refuse(row, columns, Cause::Coordinate, error.to_string())
            }
            _ => at_level(0, error.to_string()),
        }
    }

    /// The error for a row that waits, in case no row settles the order of day and month.
    #[cold]
    pub fn order_error(&self, row: &Row<'_>, is_end: bool) -> InputError {
        let columns = if is_end { &self.at.end } else { &self.at.start };
        self.columns.head.refuse(row, columns, Cause::Time, time::unsettled(&row.joined(columns)))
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

    /// The reader of the coordinates, and then that of each condition on a number.
    fn number_readers(&mut self) -> impl Iterator<Item = &mut Numbers> {
        let of_conditions = self.at.filter.iter_mut().flat_map(RowFilter::numbers);
        self.at.above.numbers().into_iter().chain(of_conditions)
    }
}

#[cold]
fn watch_timeless_end(columns: &mut Columns, row: &Row<'_>, column: usize, time_reader: &TimeReader) {
    let value = columns.value(row, column);
    if value.contains(|letter: char| letter.is_ascii_digit()) && is_time(value, time_reader) {
        columns.warn(WarningKind::TimeInTimelessEnd, row, &[column], || {
            message!("it is a time, but the column is not read, since its first rows hold none; give --end or --no-end")
        });
    }
}

#[derive(Clone, Copy)]
enum When {
    Empty,
    At(Moment),
    Unsettled,
}

/// Reads the time in the columns `at`.
///
/// An end may share its date's column with the start, whose columns are then `shared`. Such a date without a time of
/// day means that there is no end.
#[inline(always)]
fn read_time(
    columns: &Columns,
    row: &Row<'_>,
    at: &[usize],
    shared: &[usize],
    time_reader: &mut TimeReader,
    joined: &mut String,
) -> Result<When> {
    let head: &Head = &columns.head;
    let text = match *at {
        [column] => columns.value(row, column),
        [date, time_of_day] => match (columns.value(row, date), columns.value(row, time_of_day)) {
            ("", "") => "",
            (_, "") if shared.contains(&date) => "",
            ("", _) | (_, "") => {
                return Err(head.refuse(row, at, Cause::Time, "the date or the time of day is missing"));
            }
            (date, time_of_day) => {
                time::join(date, time_of_day, joined);
                joined
            }
        },
        _ => "",
    };
    if text.is_empty() {
        return Ok(When::Empty);
    }
    if let Some(moment) = time_reader.read_plain(text) {
        return Ok(When::At(moment));
    }
    match time_reader.read(text, head.typed_times.contains(&at[0])) {
        Ok(moment) => Ok(moment.map_or(When::Unsettled, When::At)),
        Err(problem) => Err(head.refuse(row, at, Cause::Time, problem)),
    }
}
