//! Gives every row of a file the columns that its path holds.

use super::head::{Head, PathOrigin};
use super::row::{Cell, Row, push_field};
use super::rows::{Findings, Rows, Selection, Table};
use crate::input::Result;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct PathColumn {
    pub name: String,
    pub value: String,
    pub origin: PathOrigin,
}

struct WithPathColumns {
    rows: Box<dyn Rows>,
    /// Each column with its value.
    values: Vec<(usize, String)>,
    text: String,
    cells: Vec<Cell>,
}

/// Adds the columns to the table. Where the file has a column of the same name, a column from the pattern replaces it,
/// and a column from a partition is left out.
pub(crate) fn with_path_columns(table: Table, columns: &[PathColumn]) -> Table {
    let Table { mut head, rows } = table;
    let mut values = Vec::new();
    for PathColumn { name, value, origin } in columns {
        let same_name = head.names.iter().position(|other| other.to_lowercase() == name.to_lowercase());
        let column = match (same_name, origin) {
            (None, _) => head.add_column(name),
            (Some(column), PathOrigin::Pattern) => column,
            (Some(_), PathOrigin::Partition) => continue,
        };
        head.typed_times.retain(|&typed| typed != column);
        head.from_path.push((column, *origin));
        values.push((column, value.clone()));
    }
    if values.is_empty() {
        return Table { head, rows };
    }
    Table { head, rows: Box::new(WithPathColumns { rows, values, text: String::new(), cells: Vec::new() }) }
}

impl Rows for WithPathColumns {
    fn sample(&self, column: usize) -> Vec<String> {
        match self.values.iter().find(|(other, _)| *other == column) {
            Some((_, value)) if value.is_empty() => Vec::new(),
            Some((_, value)) => vec![value.clone()],
            None => self.rows.sample(column),
        }
    }

    fn glimpse(&self, column: usize) -> Vec<String> {
        let is_from_path = self.values.iter().any(|(other, _)| *other == column);
        if is_from_path { self.sample(column) } else { self.rows.glimpse(column) }
    }

    fn select(&mut self, head: &Head, mut selection: Selection<'_>) -> Result<()> {
        self.values.retain(|(column, _)| selection.columns.contains(column) || selection.watched.contains(column));
        for columns in [&mut selection.columns, &mut selection.times, &mut selection.watched] {
            columns.retain(|&column| head.path_origin(column).is_none());
        }
        self.rows.select(head, selection)
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        let Some(row) = self.rows.next()? else { return Ok(None) };
        if row.flaw.is_some() || self.values.is_empty() {
            return Ok(Some(row));
        }
        row.text.clone_into(&mut self.text);
        row.cells.clone_into(&mut self.cells);
        for (column, value) in &self.values {
            if self.cells.len() <= *column {
                self.cells.resize(column + 1, (0, 0));
            }
            self.cells[*column] = push_field(&mut self.text, value);
        }
        Ok(Some(Row { text: &self.text, cells: &self.cells, may_have_controls: true, ..row }))
    }

    fn finish(&mut self, head: &Head) -> Result<Findings> {
        self.rows.finish(head)
    }
}
