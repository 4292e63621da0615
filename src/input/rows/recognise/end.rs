//! Finds each file's end. Where that was left open, any file may bring a column for it, whatever the first one had.

use super::known::{END, candidates, candidates_among, is_known, only, with_date};
use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};
use crate::input::messages::report::{Once, Tally};
use crate::input::rows::column_names::{as_number, is_absent, named, rejoined};
use crate::input::rows::columns::says_no_value;
use crate::input::rows::time::{TimeReader, looks_like_time};
use crate::input::table::{LateKey, Table};
use crate::input::{Format, Result};

/// How one file gives the ends of its records.
#[derive(Default)]
pub(crate) struct End {
    /// No column, one column, or those of a date and a time of day. The file may lack them.
    pub columns: Vec<String>,
    /// For JSON whose first rows have no end: a column that takes any later key with a usual name for an end.
    pub late_key: Option<LateKey>,
    /// A column that has a name for an end, but no time in its first rows.
    pub timeless: Option<usize>,
}

impl End {
    /// A column that is found here for the first time goes into `format`.
    pub fn of(table: &mut Table, format: &mut Format, tally: &mut Tally) -> Result<Self> {
        if format.duration_column().is_some() {
            return Ok(Self::default());
        }
        let mut columns = rejoined(&table.head, format.end.as_deref().unwrap_or_default());
        if format.inherited.end_goes_by_name
            && columns.iter().any(|c| as_number(c).is_some() || is_absent(&table.head, c))
        {
            columns.clear();
        }
        let is_there = !columns.is_empty() && !columns.iter().any(|column| is_absent(&table.head, column));
        if is_there || format.wants_no_end() {
            return Ok(Self { columns, ..Self::default() });
        }
        if let Some(column) = table.head.roles.end {
            return Ok(Self { columns: vec![table.head.names[column].clone()], ..Self::default() });
        }
        if !format.guessed.end {
            warn_of_unread_end(table, format, tally)?;
            return Ok(Self { columns, ..Self::default() });
        }
        if let Some(guessed) = guess_end(table, format)? {
            let setting = Message::setting("--end", &guessed.join(","));
            tally.note_once(Once::LaterEnd(guessed.clone()), || {
                message!("{}: reading as {}", &table.head.file, setting)
            });
            format.end.get_or_insert_with(|| guessed.clone());
            return Ok(Self { columns: guessed, ..Self::default() });
        }
        let head = &mut table.head;
        if let Some(&column) = candidates(head, END).first() {
            tally.note_once(Once::TimelessEnd, || {
                message!("{}: column {} holds no times, so it is not the end", &head.file, quoted(&head.names[column]))
            });
            return Ok(Self { timeless: Some(column), ..Self::default() });
        }
        if head.open_ended {
            let fits = |name: &str, value: &str| is_known(name, END) && looks_like_time(value);
            return Ok(Self { late_key: Some(LateKey { column: head.add_column("end"), fits }), ..Self::default() });
        }
        Ok(Self { columns, ..Self::default() })
    }
}

/// The columns of the end, by a well-known name over values that may be times.
pub(super) fn guess_end(table: &Table, format: &Format) -> Result<Option<Vec<String>>> {
    let column = only(&table.head, "--end", &end_candidates(table, format)?)?;
    Ok(column.map(|column| with_date(table, column)))
}

fn end_candidates(table: &Table, format: &Format) -> Result<Vec<usize>> {
    let time_reader = TimeReader::new(format)?;
    let may_hold_times = |column| {
        let mut values = table.rows.sample(column);
        values.retain(|value| !says_no_value(value) && !format.is_missing(value));
        values.is_empty() || values.iter().any(|value| is_time(value, &time_reader))
    };
    Ok(candidates_among(&table.head, END, may_hold_times))
}

/// Whether a value is a time, if perhaps one that is malformed or needs a format.
pub(crate) fn is_time(value: &str, time_reader: &TimeReader) -> bool {
    let separators = value.matches([':', '-', '/', '.']).count();
    time_reader.can_read(value) || ((value.contains(':') || separators > 1) && looks_like_time(value))
}

fn warn_of_unread_end(table: &Table, format: &Format, tally: &mut Tally) -> Result<()> {
    let head = &table.head;
    let is_used = |column: usize| {
        format.columns().any(|given| named(head, given) == [column] || as_number(given) == Some(column + 1))
    };
    if let Some(column) = end_candidates(table, format)?.into_iter().find(|&column| !is_used(column)) {
        tally.warn_once(Once::UnreadEnd, || unread_end(&head.file, &head.names[column]));
    }
    Ok(())
}

pub(super) fn unread_end(file: &str, column: &str) -> Message {
    let setting = Message::setting("--end", column);
    message!(
        "{}: column {} looks like an end, and is not read; give {}, or --no-end",
        file.to_owned(),
        quoted(column),
        setting
    )
}
