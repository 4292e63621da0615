//! The rows of a question as a person reads them: aligned, and with numbers rounded.

use std::io::{self, BufWriter, Stdout, Write};

use super::aligned::{Align, Aligned};
use super::streams::stdout;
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
        let list = (!like.layout.is_nested()).then(|| headed(like));
        Self { out: stdout(), list, names_subjects, has_begun: false }
    }

    pub fn write(&mut self, subject: &str, table: &Table) -> io::Result<()> {
        let Some(list) = &mut self.list else { return self.write_own_table(subject, table) };
        for row in 0..table.len() {
            list.row(cells(table, row));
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
        (0..table.len()).for_each(|row| lines.row(cells(table, row)));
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

/// The numbers of the columns that are shown.
fn shown(table: &Table) -> impl Iterator<Item = usize> {
    (0..table.columns().len()).filter(|&at| table.columns()[at].nesting != Nesting::Subject)
}

fn headed(like: &Table) -> Aligned {
    let columns = || shown(like).map(|at| &like.columns()[at]);
    let align = |kind| if matches!(kind, Kind::Text | Kind::Path | Kind::Time) { Align::Left } else { Align::Right };
    let mut lines = Aligned::new(columns().map(|column| align(column.kind())));
    lines.row(columns().map(|column| column.title().into()));
    lines
}

fn cells(table: &Table, row: usize) -> impl Iterator<Item = String> {
    shown(table).map(move |column| match table.field(row, column) {
        Field::Text(text) => text.into(),
        Field::Path(names) => names.join(" > "),
        Field::Time(time) => table.zone().show(time),
        Field::Duration(length) => duration(length),
        Field::Count(count) => count.to_string(),
        Field::Metres(metres) => distance(metres),
        Field::Number(number) => score(number),
        Field::Coordinate(number) => number.to_string(),
        Field::Empty => String::new(),
    })
}
