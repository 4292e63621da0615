//! Turns the rows of one file into records.

use std::sync::Arc;

use super::columns::{Columns, Oddity};
use super::error::quoted;
use super::message::message;
use super::names::{Finder, as_number, named};
use super::place::{Above, Hierarchy};
use super::report::Tally;
use super::spool::Spool;
use super::table::{Head, Row, Rows, Table};
use super::time::{self, Clock, Moment, Order};
use super::{Cause, Format, InputError, Result};
use crate::model::{MAX_LEVELS, MAX_RECORD_SLOTS, MAX_TEXT_BYTES};
use crate::{Record, RecordError, Schema};

const CLOCK_CHANGE: &str = "; if these are local times and the clocks went back, --tz must name their zone \
    (and if they went forward, a start in the skipped hour moves forward with them)";
const ANONYMOUS: &str = "trace";
/// Fifty years. A longer stay most likely starts in 1970 or ends in 2099 for want of a real time.
const LONGEST_LIKELY_SECONDS: i64 = 50 * 365 * 86_400;
const PLACEHOLDER: &str = "a time such as 9999-12-31 is usually a placeholder, which --missing can make an empty field";

/// Takes each record, and the text of the row that it was made from.
pub(super) type Emit<'a> = dyn FnMut(&Record<'_>, &str) -> Result<()> + 'a;

/// A file whose columns have been found.
pub(super) struct Source {
    rows: Box<dyn Rows>,
    converter: Converter,
}

struct Converter {
    columns: Columns,
    used: Vec<usize>,
    entity: Option<usize>,
    anonymous: bool,
    /// One column each, or a date's and a time's. The end may have none.
    start: Vec<usize>,
    end: Vec<usize>,
    above: Above,
    /// The columns of the levels, where a level has one.
    level_columns: Vec<Option<usize>>,
    location: Option<usize>,
    hierarchy: Option<Arc<Hierarchy>>,
    clock: Clock,
    joined: String,
}

/// What became of a row.
enum Outcome {
    Done,
    /// The time in these columns waits on the order of day and month.
    Waits {
        is_end: bool,
    },
}

impl Source {
    /// `format` has every column filled in.
    pub fn new(table: Table, format: &Format, hierarchy: Option<Arc<Hierarchy>>) -> Result<Self> {
        let Table { mut head, mut rows } = table;
        let mut finder = Finder::following(&mut head, format);
        let entity = match &format.entity {
            Some(column) if format.anonymous => finder.one("--entity", column).ok(),
            Some(column) => Some(finder.one("--entity", column)?),
            None => None,
        };
        let start = finder.list("--time", &format.time)?;
        let end = format.end.as_deref().unwrap_or_default();
        let is_there = |column: &String| as_number(column).is_none() && !named(finder.head, column).is_empty();
        let end =
            if format.inherited.end && !end.iter().all(is_there) { Vec::new() } else { finder.list("--end", end)? };
        if let Some((flag, _)) = [("--time", &start), ("--end", &end)].into_iter().find(|found| found.1.len() > 2) {
            return Err(InputError::invalid(flag, "expected one column, or two: a date and a time of day"));
        }
        let above = if hierarchy.is_none() { Above::new(format, &mut finder)? } else { Above::default() };
        let location = format.place.location.as_ref().map(|column| finder.one("--location", column)).transpose()?;
        let used = finder.used;
        if head.header_line.is_some() && start.iter().all(|&column| time::looks_like_time(&head.names[column])) {
            return Err(head.column_error("its header looks like a record; if it is one, give --no-header"));
        }
        rows.select(&head, &used)?;
        let above_columns = (0..format.place.depth_above()).map(|level| above.column(level));
        let converter = Converter {
            level_columns: above_columns.chain(location.map(Some)).collect(),
            columns: Columns::new(head, format),
            anonymous: format.anonymous,
            clock: Clock::new(format)?,
            joined: String::new(),
            used,
            entity,
            start,
            end,
            above,
            location,
            hierarchy,
        };
        Ok(Self { rows, converter })
    }

    /// The names of the levels that are taken from this file's columns.
    pub fn levels(&self) -> impl Iterator<Item = String> {
        self.converter.level_columns.iter().flatten().map(|&column| self.converter.columns.head.level_name(column))
    }

    /// Reads every row, and gives the order of day and month if the file settled it.
    pub fn read(self, schema: &Schema, tally: &mut Tally, emit: &mut Emit<'_>) -> Result<Option<Order>> {
        let Self { mut rows, mut converter } = self;
        let (mut spool, mut first_waiting) = (Spool::new(), None);
        loop {
            // Borrowed where it was written: with `?` it would be copied, which costs a twentieth of the reading.
            let next = rows.next();
            let Ok(Some(row)) = &next else { break next.map(drop)? };
            if let Outcome::Waits { is_end } = converter.take(row, schema, tally, emit)? {
                spool.push(row, &converter.used)?;
                first_waiting.get_or_insert_with(|| converter.unsettled(row, is_end));
            }
        }
        let (settled, file) = (converter.clock.order, converter.columns.head.file.clone());
        if let Some(error) = first_waiting {
            if settled.is_none() {
                let order = converter.clock.inherit_order().ok_or(error)?.name();
                tally.warnings.push(message!(
                    "{}: no row shows whether the day or the month comes first, so it is read {} \
                     like the files before it; --time-format says otherwise",
                    &file,
                    order
                ));
            }
            let used = converter.used.clone();
            spool.replay(&used, |row| converter.take(row, schema, tally, emit).map(|_| ()))?;
        }
        if let Some(problem) = converter.clock.doubt() {
            return Err(InputError::unreadable(&file, problem));
        }
        tally.warnings.extend(rows.finish(&converter.columns.head)?.into_iter().chain(converter.above.finish(&file)?));
        tally.warnings.extend(converter.columns.warnings.into_iter().map(|warning| warning.1));
        Ok(settled)
    }
}

impl Converter {
    #[inline(always)]
    fn take(&mut self, row: &Row<'_>, schema: &Schema, tally: &mut Tally, emit: &mut Emit<'_>) -> Result<Outcome> {
        match self.convert(row, schema, emit) {
            Ok(outcome) => {
                tally.records += u64::from(matches!(outcome, Outcome::Done));
                Ok(outcome)
            }
            Err(InputError::BadRow(_)) if self.columns.repeats_header(row, &self.used)? => Ok(Outcome::Done),
            Err(error) => tally.skip(error).map(|()| Outcome::Done),
        }
    }

    #[inline]
    fn convert(&mut self, row: &Row<'_>, schema: &Schema, emit: &mut Emit<'_>) -> Result<Outcome> {
        let columns = &mut self.columns;
        columns.well_formed(row)?;
        let start = read_time(columns, row, &self.start, &mut self.clock, &mut self.joined)?;
        let end = read_time(columns, row, &self.end, &mut self.clock, &mut self.joined)?;
        let (times, outcome) = match (start, end) {
            (When::Empty, _) => return Err(columns.head.refuse(row, &self.start, Cause::Time, "the time is missing")),
            (When::At(start), When::At(end)) => ((start, Some(end)), Outcome::Done),
            (When::At(start), When::Empty) => ((start, None), Outcome::Done),
            // The rest of the row is checked now, so that faults are reported in the order of the file.
            (start, _) => (Default::default(), Outcome::Waits { is_end: matches!(start, When::At(_)) }),
        };
        let entity = match self.entity.map(|column| columns.text(row, column)).transpose()? {
            None | Some("") if self.anonymous => ANONYMOUS,
            entity => entity.unwrap_or(""),
        };
        let mut path = [""; MAX_LEVELS];
        let mut depth = self.above.read(columns, row, &mut path)?;
        if let Some(column) = self.location {
            let location = columns.text(row, column)?;
            if let Some(table) = self.hierarchy.as_ref().filter(|_| !location.is_empty()) {
                let absent = || format!("the location is not in column {} of {}", quoted(&table.key), table.file);
                let above = table.above(location);
                let above =
                    above.ok_or_else(|| columns.head.refuse(row, &[column], Cause::UnknownLocation, absent()))?;
                depth = path.iter_mut().zip(above).map(|(name, above)| *name = above).count();
            }
            path[depth] = location;
            depth += 1;
        }
        let (start, end) = times;
        let record = Record::new(entity, &path[..depth], start.time).until(end.map(|end| end.ending(start.time)));
        if let Err(error) = schema.check(&record) {
            let (local, start_fits) = (start.local || end.is_some_and(|end| end.local), start.time.is_in_range());
            return Err(self.refusal(row, &error, local, start_fits));
        }
        if record.end.is_some_and(|end| end.unix_seconds() - record.start.unix_seconds() > LONGEST_LIKELY_SECONDS) {
            columns.warn(Oddity::Placeholder, row, &self.end, || {
                message!("the stay lasts over fifty years; {}", PLACEHOLDER)
            });
        }
        if let Outcome::Done = outcome {
            emit(&record, row.text)?;
        }
        Ok(outcome)
    }

    /// Says which column the engine's refusal of a record is about.
    #[cold]
    fn refusal(&self, row: &Row<'_>, error: &RecordError, local: bool, start_fits: bool) -> InputError {
        let head = &self.columns.head;
        let at_level = |level: usize, problem: String| {
            let column = self.level_columns.iter().skip(level).flatten().next();
            head.refuse(row, column.copied().as_slice(), Cause::Place, problem)
        };
        let last_time = if self.end.is_empty() || !start_fits { &self.start } else { &self.end };
        let start = || quoted(&values(row, &self.start));
        match *error {
            RecordError::EmptyId | RecordError::LongId => {
                head.refuse(row, self.entity.as_slice(), Cause::Entity, error.to_string())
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
            _ => at_level(0, error.to_string()),
        }
    }

    #[cold]
    fn unsettled(&self, row: &Row<'_>, is_end: bool) -> InputError {
        let columns = if is_end { &self.end } else { &self.start };
        self.columns.head.refuse(row, columns, Cause::Time, time::unsettled(&values(row, columns)))
    }
}

fn values(row: &Row<'_>, columns: &[usize]) -> String {
    columns.iter().map(|&column| row.get(column)).collect::<Vec<_>>().join(" ")
}

#[derive(Clone, Copy)]
enum When {
    Empty,
    At(Moment),
    Unsettled,
}

#[inline(always)]
fn read_time(columns: &Columns, row: &Row<'_>, at: &[usize], clock: &mut Clock, joined: &mut String) -> Result<When> {
    let head: &Head = &columns.head;
    let text = match *at {
        [column] => columns.value(row, column),
        [date, time_of_day] => match (columns.value(row, date), columns.value(row, time_of_day)) {
            ("", "") => "",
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
    if let Some(moment) = clock.read_plain(text) {
        return Ok(When::At(moment));
    }
    match clock.read(text, head.typed_times.contains(&at[0])) {
        Ok(moment) => Ok(moment.map_or(When::Unsettled, When::At)),
        Err(problem) => Err(head.refuse(row, at, Cause::Time, problem)),
    }
}
