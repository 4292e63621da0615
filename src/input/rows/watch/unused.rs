//! Chooses the unused columns of a file that may change what its records mean, and shows them each record.

use super::Seen;
use super::ends::Ends;
use super::evidence::{Signs, SuspectColumn};
use super::split_ids::SplitIds;
use crate::Schema;
use crate::input::Format;
use crate::input::rows::column_names::{folded, label};
use crate::input::rows::columns::says_no_value;
use crate::input::rows::recognise::{first_with_digit, hints, is_time};
use crate::input::rows::time::{self, TimeReader, duration};
use crate::input::table::{Head, Table};

/// Each column that is watched costs time in every row.
const MAX_WATCHED: usize = 16;
/// Epoch seconds are larger from 1973 on.
const SMALL_NUMBER: u128 = 100_000_000;

/// The columns of a file that make its records.
pub(crate) struct ReadColumns<'a> {
    pub all: &'a [usize],
    pub entity: &'a [usize],
    pub start: &'a [usize],
    /// Those of the end, or that of the duration.
    pub end: &'a [usize],
}

impl ReadColumns<'_> {
    pub fn unused(&self, head: &Head) -> impl Iterator<Item = usize> {
        (0..head.names.len()).filter(|column| !self.all.contains(column))
    }
}

pub(crate) struct WatchedColumns(Vec<(usize, SuspectColumn)>);

/// What is known of a file before its unused columns are judged.
struct Judge<'a> {
    table: &'a Table,
    time_reader: &'a TimeReader,
    format: &'a Format,
    lacks_end: bool,
    /// Whether the entity is a column called `id`, which was only recognised.
    has_guessed_id: bool,
    start: Start,
}

#[derive(PartialEq)]
enum Start {
    SmallNumber,
    /// In a column for the date, with this label, and one for the time of day.
    TwoColumns(String),
    DateAlone,
    Other,
}

impl WatchedColumns {
    /// What `earlier` files have shown of these columns is taken out of that list, and is added to.
    pub(super) fn choose(
        table: &Table,
        read: &ReadColumns<'_>,
        time_reader: &TimeReader,
        format: &Format,
        earlier: &mut Vec<SuspectColumn>,
    ) -> Self {
        let head = &table.head;
        let lacks_end = !format.wants_no_end() && read.end.iter().all(|&column| column >= head.own_columns);
        let is_id = matches!(read.entity, &[column] if folded(&head.names[column]) == "id");
        let has_guessed_id = is_id && format.guessed.entity && !format.anonymous;
        let judge =
            Judge { table, time_reader, format, lacks_end, has_guessed_id, start: Start::of(table, read.start) };
        let mut chosen: Vec<_> =
            read.unused(head).filter_map(|column| Some((column, judge.suspect(column)?))).collect();
        chosen.sort_by_key(|(_, (_, is_likely))| !is_likely);
        chosen.truncate(MAX_WATCHED);
        let with_earlier = |(column, (evidence, _)): (usize, (Signs, bool))| {
            let new = SuspectColumn { file: head.file.clone(), column: label(head, column), evidence };
            let position = earlier.iter().position(|old| old.is_about_the_same(&new));
            (column, position.map_or(new, |position| earlier.remove(position)))
        };
        Self(chosen.into_iter().map(with_earlier).collect())
    }

    pub fn columns(&self) -> Vec<usize> {
        self.0.iter().map(|(column, _)| *column).collect()
    }

    /// Heights matter only to distances.
    pub fn suit(&mut self, schema: &Schema) {
        self.0.retain(|(_, finding)| schema.positions().is_some() || !matches!(finding.evidence, Signs::Heights(_)));
    }

    #[inline(always)]
    pub fn see(&mut self, seen: &Seen<'_>) {
        for (column, finding) in &mut self.0 {
            let value = seen.columns.value(seen.row, *column);
            if !value.is_empty() {
                finding.evidence.see(value, *column, seen);
            }
        }
    }

    pub(super) fn into_findings(self) -> impl Iterator<Item = SuspectColumn> {
        self.0.into_iter().map(|(_, finding)| finding)
    }
}

impl Start {
    fn of(table: &Table, columns: &[usize]) -> Self {
        let &[column] = columns else { return Self::TwoColumns(label(&table.head, columns[0])) };
        let first = first_with_digit(table, column).unwrap_or_default();
        match time::size_of_number(&first) {
            Some(size) if size < SMALL_NUMBER => Self::SmallNumber,
            None if table.rows.sample(column).iter().all(|value| time::is_date_alone(value)) => Self::DateAlone,
            _ => Self::Other,
        }
    }
}

impl Judge<'_> {
    /// What to find out about a column, if anything, and whether more than the lack of any value speaks for it.
    fn suspect(&self, column: usize) -> Option<(Signs, bool)> {
        let name = &self.table.head.names[column];
        let may_be_the_end = self.lacks_end && !hints::is_usual_end(name);
        // Such as `valid_to` and `stay_end`, whose names alone suggest something else.
        if may_be_the_end && hints::is_end(name) && self.has_whole_times(column) {
            return self.suspect_by_values(column);
        }
        if let Some(mark) = hints::mark_of_invalid(name) {
            return Some((Signs::marks(mark), true));
        }
        if self.lacks_end && hints::is_duration(name) {
            return Some((Signs::Durations { is_seen: false }, true));
        }
        if self.format.place.surface().is_some() && hints::is_height(name) {
            return Some((Signs::Heights(None), true));
        }
        if self.counts_from_nothing() && hints::is_day(name) {
            return Some((Signs::Days { is_seen: false }, true));
        }
        if let Some(id_of) = hints::id_of(name).filter(|_| self.has_guessed_id) {
            return Some((Signs::SplitIds(SplitIds::new(id_of)), true));
        }
        if may_be_the_end { self.suspect_by_values(column) } else { None }
    }

    fn has_whole_times(&self, column: usize) -> bool {
        let is_whole_time = |value: &String| !time::is_time_of_day(value) && self.may_be_end(value);
        self.table.head.typed_times.contains(&column) || self.table.rows.glimpse(column).iter().any(is_whole_time)
    }

    /// Whether the time is a small number that is read as an epoch time, and so lies in 1970 or near it.
    fn counts_from_nothing(&self) -> bool {
        self.start == Start::SmallNumber && self.format.time_format.as_ref().is_some_and(|it| it.starts_with("epoch"))
    }

    fn suspect_by_values(&self, column: usize) -> Option<(Signs, bool)> {
        let head = &self.table.head;
        let is_named_as_end = hints::is_end(&head.names[column]);
        let mut values = self.table.rows.glimpse(column);
        values.retain(|value| !value.is_empty() && !says_no_value(value) && !self.format.is_missing(value));
        if !values.is_empty() && values.iter().all(|value| is_duration_with_unit(value)) {
            return Some((Signs::Durations { is_seen: false }, true));
        }
        let has_clocks = values.iter().any(|value| time::is_time_of_day(value));
        let is_likely =
            is_named_as_end || head.typed_times.contains(&column) || values.iter().any(|value| self.may_be_end(value));
        // A column that begins without values may have ends further down.
        let is_possible = is_likely || (values.is_empty() && !head.is_columnar);
        // A path gives one value for a whole file. A time of day beside a bare date is rather the start's.
        if !is_possible || !head.is_own(column) || (has_clocks && self.start == Start::DateAlone) {
            return None;
        }
        let setting = match &self.start {
            Start::TwoColumns(date) if has_clocks => format!("{date},{}", label(head, column)),
            _ => label(head, column),
        };
        let may_be_number = is_named_as_end || !self.counts_from_nothing();
        Some((Signs::Ends(Ends::new(setting, is_named_as_end, may_be_number)), is_likely))
    }

    fn may_be_end(&self, value: &str) -> bool {
        let is_spreadsheet_day = self.format.time_format.as_deref() == Some("excel");
        let is_too_small = time::size_of_number(value).is_some_and(|size| size < SMALL_NUMBER && !is_spreadsheet_day);
        time::is_time_of_day(value) || (!is_too_small && is_time(value, self.time_reader))
    }
}

/// A single letter after a number may be anything: metres, a floor, a class.
fn is_duration_with_unit(value: &str) -> bool {
    let has_clear_unit = value.matches(char::is_alphabetic).count() > 1 || value.ends_with(" s");
    has_clear_unit && duration::parse(value).is_ok()
}
