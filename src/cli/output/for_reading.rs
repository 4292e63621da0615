//! The rows of a question as a person reads them: aligned, and with numbers rounded.

use std::io::{self, BufWriter, Stdout, Write};
use std::ops::Range;

use super::aligned::{Align, Aligned};
use super::streams::stdout;
use crate::path_text::path_text;
use crate::table::text::{distance, duration, escape, score};
use crate::table::{Field, Kind, Nesting, Table};

/// A long list is aligned and printed so many lines at a time, which bounds its memory.
const BLOCK_LINES: usize = 1000;

pub struct ForReading {
    out: BufWriter<Stdout>,
    /// The lines of a list that wait for their block. `None` if each subject has a table of its own.
    list: Option<Aligned>,
    names_subjects: bool,
    has_begun: bool,
}

impl ForReading {
    pub fn new(like: &Table, names_subjects: bool) -> Self {
        let list = (!like.layout.is_nested() || has_heading(like)).then(|| headed(like));
        Self { out: stdout(), list, names_subjects, has_begun: false }
    }

    pub fn write(&mut self, subject: &str, table: &Table) -> io::Result<()> {
        let Some(list) = &mut self.list else { return self.write_own_table(subject, table) };
        for rows in rows_of_each_line(table) {
            list.row(cells(table, rows));
            self.has_begun = true;
            if list.len() >= BLOCK_LINES {
                list.write(&mut self.out)?;
                list.clear();
            }
        }
        Ok(())
    }

    fn write_own_table(&mut self, subject: &str, table: &Table) -> io::Result<()> {
        if self.names_subjects {
            writeln!(self.out, "{}query {}", if self.has_begun { "\n" } else { "" }, escape(subject))?;
        }
        self.has_begun = true;
        if table.is_empty() {
            return Ok(());
        }
        let mut lines = headed(table);
        rows_of_each_line(table).for_each(|rows| lines.row(cells(table, rows)));
        lines.write(&mut self.out)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self) -> io::Result<()> {
        if let Some(list) = self.list.filter(|_| self.has_begun) {
            list.write(&mut self.out)?;
        }
        self.out.flush()
    }
}

/// The numbers of the columns that are shown. A group's members come last, since their list may be long.
fn shown(table: &Table) -> impl Iterator<Item = usize> {
    let with = |is_wanted: fn(&Nesting) -> bool| {
        (0..table.columns().len()).filter(move |&at| is_wanted(&table.columns()[at].nesting))
    };
    let is_shown = |&at: &usize| has_heading(table) || table.columns()[at].nesting != Nesting::Subject;
    with(|it| *it != Nesting::Member).filter(is_shown).chain(with(|it| *it == Nesting::Member))
}

/// The answers for many periods make one list.
fn has_heading(table: &Table) -> bool {
    table.columns()[0].nesting == Nesting::Heading
}

/// Each row has a line, unless the rows are the members of groups.
fn rows_of_each_line(table: &Table) -> impl Iterator<Item = Range<usize>> {
    let has_groups = table.columns().iter().any(|column| column.nesting == Nesting::Member);
    let mut first = 0;
    (1..=table.len()).filter_map(move |end| {
        let goes_on = has_groups && end < table.len() && table.field(end, 0) == table.field(first, 0);
        (!goes_on).then(|| std::mem::replace(&mut first, end)..end)
    })
}

fn headed(like: &Table) -> Aligned {
    let columns = || shown(like).map(|at| &like.columns()[at]);
    let align = |kind| if matches!(kind, Kind::Text | Kind::Path | Kind::Time) { Align::Left } else { Align::Right };
    let mut lines = Aligned::new(columns().map(|column| align(column.kind())));
    lines.row(columns().map(|column| column.title().into()));
    lines
}

fn cells(table: &Table, rows: Range<usize>) -> impl Iterator<Item = String> {
    shown(table).map(move |column| match table.columns()[column].nesting {
        Nesting::Member => rows.clone().map(|row| cell(table, row, column)).collect::<Vec<_>>().join(", "),
        _ => cell(table, rows.start, column),
    })
}

fn cell(table: &Table, row: usize, column: usize) -> String {
    match table.field(row, column) {
        Field::Text(text) => text.into(),
        Field::Path(names) => path_text(names),
        Field::Time(time) => table.zone().show(time),
        Field::Duration(length) => duration(length),
        Field::Count(count) => count.to_string(),
        Field::Metres(metres) => distance(metres),
        Field::Number(number) => score(number),
        Field::Coordinate(number) => number.to_string(),
        Field::Empty => String::new(),
    }
}
