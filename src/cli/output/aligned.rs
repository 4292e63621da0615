//! Aligned columns for a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::table::text::escape;

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

pub struct Aligned {
    /// Each column's alignment and width.
    columns: Vec<(Align, usize)>,
    rows: Vec<Vec<String>>,
}

impl Aligned {
    pub fn new(columns: impl IntoIterator<Item = Align>) -> Self {
        Self { columns: columns.into_iter().map(|align| (align, 0)).collect(), rows: Vec::new() }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        let cells: Vec<_> = cells.into_iter().map(|cell| escape(&cell).into_owned()).collect();
        for ((_, width), cell) in self.columns.iter_mut().zip(&cells) {
            *width = cell.width().max(*width);
        }
        self.rows.push(cells);
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Drops the rows. Later ones are aligned with them, unless they are wider.
    pub fn clear(&mut self) {
        self.rows.clear();
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.rows.iter().map(|row| self.line(row))
    }

    fn line(&self, row: &[String]) -> String {
        let mut padded = Vec::new();
        for (at, (cell, &(align, width))) in row.iter().zip(&self.columns).enumerate() {
            let padding = || " ".repeat(width - cell.width());
            padded.push(match align {
                Align::Left if at + 1 == row.len() => cell.clone(),
                Align::Left => format!("{cell}{}", padding()),
                Align::Right => format!("{}{cell}", padding()),
            });
        }
        padded.join("  ").trim_end().into()
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        self.lines().try_for_each(|line| writeln!(out, "{line}"))
    }
}
