//! Finds the columns of one table, and takes its rows through to records.

use super::columns::Columns;
use super::condition::RowFilter;
use super::convert::{Converter, DurationReader, EntityReader, Outcome, RecordColumns};
use super::finder::{Finder, Optional};
use super::place::Above;
use super::reading::Reading;
use super::recognise::{
    End, stand_ins, warn_of_late_columns, warn_of_unread_columns, warn_of_unread_geometry, warn_of_unread_time_of_day,
};
use super::sighting::Emit;
use super::time::{self, Order, TimeReader};
use super::watch::ReadColumns;
use crate::Schema;
use crate::input::messages::message::message;
use crate::input::table::{Row, RowSpool, Rows, Selection, Table};
use crate::input::{InputError, Result};

const WAITING_ROWS: &str = "the rows that wait for the order of day and month (--time-format avoids that)";

/// A table whose columns have been found.
pub(crate) struct RecordReader {
    rows: Box<dyn Rows>,
    converter: Converter,
    optional: Vec<Optional>,
}

impl RecordReader {
    /// The format has every column filled in. `is_last` says that no file follows.
    pub fn new(mut table: Table, reading: &mut Reading, is_last: bool) -> Result<Self> {
        let end = End::of(&mut table, &mut reading.format, &mut reading.tally)?;
        let stand_ins = stand_ins(&table.head, &reading.format, &mut reading.tally);
        let format = &reading.format;
        let mut finder = Finder::following(&mut table.head, format);
        finder.stand_ins = stand_ins;
        let at = find_columns(&mut finder, &end, reading)?;
        let Finder { mut used, mut optional, .. } = finder;
        let head = &table.head;
        if head.header_line.is_some() && at.start.iter().all(|&column| time::looks_like_time(&head.names[column])) {
            return Err(head.column_error("its header looks like a record; if it is one, give --no-header"));
        }
        if is_last {
            reading.optional.check_last_file(&mut optional, head, format)?;
        }
        warn_of_unread_time_of_day(&table, &at.start, &used, &mut reading.tally);
        warn_of_unread_geometry(&table, at.above.coordinate_columns(), format, &mut reading.tally);
        warn_of_unread_columns(head, &used, format, &mut reading.tally);
        used.extend(end.late_key.map(|late| late.column));
        let time_reader = TimeReader::new(format)?.for_file(head);
        let read = ReadColumns { all: &used, entity: &at.entity.columns, start: &at.start, end: &at.end_or_duration() };
        let watched = reading.watch.begin_file(&table, &read, &time_reader, format);

        let Table { head, mut rows } = table;
        let selection = Selection {
            columns: used.iter().copied().chain(end.timeless.filter(|column| !used.contains(column))).collect(),
            times: at.start.iter().chain(&at.end).copied().collect(),
            duration: at.duration.as_ref().map(|duration| duration.column),
            watched: watched.columns(),
            late_key: end.late_key,
            bytes_are_text: &mut reading.format.bytes_are_text,
        };
        rows.select(&head, selection)?;
        reading.format.inherited.columns = true;
        if let Some(system) = at.above.other_system(&head) {
            reading.compare_system(&head.file, system);
        }
        let converter = Converter::new(Columns::new(head, &reading.format), at, used, time_reader, watched, reading);
        Ok(Self { rows, converter, optional })
    }

    /// The names of the levels that are taken from this file's columns.
    pub fn levels(&self) -> impl Iterator<Item = String> {
        self.converter.level_columns.iter().flatten().map(|&column| self.converter.columns.head.level_name(column))
    }

    /// Before the first row: takes over what the other partitions of a data frame have settled.
    #[cfg(feature = "shards")]
    pub fn assume(&mut self, settled: &super::settled::Settled) {
        self.converter.assume(settled);
    }

    /// Reads every row, and gives the order of day and month if the file settled it.
    pub fn read(mut self, schema: &Schema, reading: &mut Reading, emit: &mut Emit<'_>) -> Result<Option<Order>> {
        let converter = &mut self.converter;
        converter.watched.suit(schema);
        let kept_columns = [converter.used.clone(), converter.watched.columns()].concat();
        let mut waiting = RowSpool::new(WAITING_ROWS);
        let mut order_error = None;
        for rows_read in 0_u64.. {
            reading.interrupt.check_now_and_then(rows_read)?;
            // The row is borrowed from the result. With `?` it would be copied, which costs a twentieth of the time.
            let next = self.rows.next();
            let Ok(Some(row)) = &next else {
                next.map(drop)?;
                break;
            };
            if let Outcome::Waits { is_end } = converter.take(row, schema, reading, emit)? {
                waiting.push(row.line, kept_columns.iter().map(|&column| (column, row.get(column))))?;
                order_error.get_or_insert_with(|| converter.order_error(row, is_end));
            }
        }
        #[cfg(feature = "shards")]
        {
            reading.settled = converter.settled();
        }
        let own_order = converter.time_reader.order;
        if let Some(order_error) = order_error {
            self.read_waiting(waiting, order_error, schema, reading, emit)?;
        }
        self.finish(reading)?;
        Ok(own_order)
    }

    /// Reads the rows that waited for the order of day and month. Fails with `order_error` if that is still open.
    fn read_waiting(
        &mut self,
        waiting: RowSpool,
        order_error: InputError,
        schema: &Schema,
        reading: &mut Reading,
        emit: &mut Emit<'_>,
    ) -> Result<()> {
        let converter = &mut self.converter;
        if converter.time_reader.order.is_none() {
            let order = converter.time_reader.inherit_order().ok_or(order_error)?;
            reading.tally.warnings.push(message!(
                "{}: no row shows whether the day or the month comes first, so it is read {} \
                 like the files before it; --time-format says otherwise",
                &converter.columns.head.file,
                order.name()
            ));
        }
        let mut rows = waiting.into_rows(converter.columns.head.names.len())?;
        for rows_read in 0_u64.. {
            reading.interrupt.check_now_and_then(rows_read)?;
            let Some(row) = rows.next()? else { break };
            // Its ids and names were examined when it first came.
            converter.take(&Row { may_have_controls: false, ..row }, schema, reading, emit)?;
        }
        Ok(())
    }

    /// Reports what only the whole file shows.
    fn finish(mut self, reading: &mut Reading) -> Result<()> {
        let Converter { columns, at, time_reader, watched, .. } = self.converter;
        let (head, tally) = (&columns.head, &mut reading.tally);
        if let Some(problem) = time_reader.doubt() {
            return Err(InputError::unreadable(&head.file, problem));
        }
        let findings = self.rows.finish(head)?;
        at.above.check_systems(head, &findings.other_systems)?;
        tally.notes.extend(findings.notes);
        tally.warnings.extend(findings.warnings);
        tally.warnings.extend(at.above.finish(&head.file)?);
        for filter in at.where_filter.iter().chain(&at.while_filter) {
            tally.warnings.extend(filter.finish(&head.file)?);
        }
        if let Some(duration) = &at.duration {
            tally.warnings.extend(duration.numbers.finish(&head.file)?);
        }
        reading.watch.end_file(watched);
        let has_end = !at.end_or_duration().is_empty() || at.timeless_end.is_some();
        warn_of_late_columns(head, &findings.late_names, has_end, &reading.format, tally);
        reading.optional.add_file(self.optional, head, &findings.late_columns);
        tally.warnings.extend(columns.into_warnings());
        Ok(())
    }
}

fn find_columns(finder: &mut Finder<'_>, end: &End, reading: &Reading) -> Result<RecordColumns> {
    let format = &reading.format;
    let entity = match &format.entity {
        Some(columns) if format.anonymous => finder.entity(columns).unwrap_or_default(),
        Some(columns) => finder.entity(columns)?,
        None => Vec::new(),
    };
    let start = finder.start(&format.time)?;
    let end_columns = match end.late_key {
        Some(late) => vec![late.column],
        None => finder.end(&end.columns)?,
    };
    let duration = format.duration_column().map(|column| finder.optional("--duration", column)).transpose()?;
    let above = if reading.hierarchy.is_none() { Above::new(format, finder)? } else { Above::default() };
    let is_below_others = format.place.depth_above() > 0 && reading.hierarchy.is_none();
    let location = match &format.place.location {
        Some(column) if is_below_others => Some(finder.perhaps_omitted("--location", column)?),
        Some(column) => Some(finder.one("--location", column)?),
        None => None,
    };
    Ok(RecordColumns {
        entity: EntityReader::new(entity, format),
        start,
        end: end_columns,
        duration: duration.map(|column| DurationReader::new(column, format, finder.head)),
        timeless_end: end.timeless,
        above,
        location,
        where_filter: RowFilter::new("--where", &format.conditions, format, finder)?,
        while_filter: RowFilter::new("--only-while", &format.while_conditions, format, finder)?,
    })
}
