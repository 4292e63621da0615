//! Some rows of a result, in memory.

use std::iter::Zip;
use std::ops::Range;
use std::slice::{Iter, IterMut};
use std::sync::Arc;

use super::values::Values;
use super::{Column, Field, Kind, Layout, Zone};

/// Some rows of a result, in typed columns.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "shards", derive(serde::Serialize, serde::Deserialize))]
pub struct Table {
    pub(crate) layout: Arc<Layout>,
    /// One for each column.
    pub(super) values: Vec<Values>,
}

/// The columns of a table that are still to be given their fields.
pub(crate) struct Columns<'a>(Zip<IterMut<'a, Values>, Iter<'a, Column>>);

impl Columns<'_> {
    /// Adds fields to the next column. Panics unless they are of its kind.
    #[inline(always)]
    pub fn add<'f>(&mut self, fields: impl IntoIterator<Item = Field<'f>>) {
        let (values, column) = self.0.next().unwrap_or_else(|| unreachable!("a table is given too many columns"));
        fields.into_iter().for_each(|field| values.push(column.kind(), field));
    }
}

impl Table {
    pub(crate) fn new(layout: &Arc<Layout>) -> Self {
        Self::with_capacity(layout, 0)
    }

    pub(crate) fn with_capacity(layout: &Arc<Layout>, rows: usize) -> Self {
        let values = layout.columns.iter().map(|_| Values::with_capacity(rows)).collect();
        Self { layout: layout.clone(), values }
    }

    /// The names and types of its columns.
    pub fn columns(&self) -> &[Column] {
        &self.layout.columns
    }

    /// The zone in which its times are written.
    pub fn zone(&self) -> &Zone {
        &self.layout.zone
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.values.first().map_or(0, |values| values.words.len())
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One value. Panics if there is no such row or column.
    #[inline]
    pub fn field(&self, row: usize, column: usize) -> Field<'_> {
        self.values[column].get(self.layout.columns[column].kind(), row)
    }

    /// The values of one row. Panics if there is no such row.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = Field<'_>> {
        self.values.iter().zip(&self.layout.columns).map(move |(values, column)| values.get(column.kind(), row))
    }

    /// Panics unless the row has a field of the right kind for each column.
    #[inline]
    pub(crate) fn push<'a>(&mut self, row: impl IntoIterator<Item = Field<'a>>) {
        let mut fields = row.into_iter();
        for (values, column) in self.values.iter_mut().zip(&self.layout.columns) {
            let field = fields.next().unwrap_or_else(|| unreachable!("a row lacks its {}", column.name()));
            values.push(column.kind(), field);
        }
        assert!(fields.next().is_none(), "a row has more fields than there are columns");
    }

    /// Spares the next row a copy of this path, if the table has a column of paths.
    #[inline]
    pub(crate) fn share_path(&mut self, path: &Arc<[String]>) {
        if let Some(column) = self.layout.columns.iter().position(|column| column.kind() == Kind::Path) {
            self.values[column].share_path(path);
        }
    }

    /// Adds rows a column at a time, which is much quicker than row by row. `fill` must give every column equally many.
    #[inline]
    pub(crate) fn extend(&mut self, fill: impl FnOnce(&mut Columns<'_>)) {
        fill(&mut Columns(self.values.iter_mut().zip(&self.layout.columns)));
        assert!(self.values.iter().all(|values| values.words.len() == self.len()), "the columns differ in length");
    }

    /// Adds some rows of a table with the same columns.
    pub(crate) fn append(&mut self, other: &Self, rows: Range<usize>) {
        for ((values, more), column) in self.values.iter_mut().zip(&other.values).zip(&self.layout.columns) {
            for row in rows.clone() {
                values.push(column.kind(), more.get(column.kind(), row));
            }
        }
    }

    pub(crate) fn rows_where(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let mut kept = Self::new(&self.layout);
        for row in (0..self.len()).filter(|&row| is_kept(row)) {
            kept.push(self.row(row));
        }
        kept
    }

    /// Its rows in a layout that has one more column in front, with the same field in each.
    pub(crate) fn preceded_by(mut self, field: Field<'_>, layout: &Arc<Layout>) -> Self {
        let mut first = Values::with_capacity(self.len());
        (0..self.len()).for_each(|_| first.push(layout.columns[0].kind(), field));
        self.values.insert(0, first);
        Self { layout: layout.clone(), ..self }
    }

    /// Gives its rows away, and keeps its columns.
    pub(crate) fn take(&mut self) -> Self {
        let empty = Self::new(&self.layout);
        std::mem::replace(self, empty)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::Time;

    fn table_of(kinds: &[Kind]) -> Table {
        Table::new(&Layout::new(kinds.iter().map(|&kind| Column::new("x", kind)).collect(), Zone::default()))
    }

    #[test]
    fn every_kind_of_field_comes_back_as_it_went_in() {
        let (pier, town) = (["Saltwick".to_owned(), "a > b".to_owned()], ["Saltwick".to_owned()]);
        let full = |text, path, time| {
            let (length, count) = (Field::Duration(Duration::from_secs(90)), Field::Count(u64::MAX));
            [Field::Text(text), Field::Path(path), Field::Time(time), length, count, Field::Number(-0.5)]
        };
        let rows = [
            full("Zoë", &pier, Time::MIN),
            [Field::Empty; 6],
            full("", &pier, Time::from_unix_seconds(-1)),
            full("bob", &town, Time::MAX),
        ];
        let mut table = table_of(&[Kind::Text, Kind::Path, Kind::Time, Kind::Duration, Kind::Count, Kind::Number]);
        rows.into_iter().for_each(|row| table.push(row));
        let mut copy = Table::new(&table.layout);
        copy.append(&table, 1..4);

        for (at, row) in rows.iter().enumerate() {
            assert_eq!(table.row(at).collect::<Vec<_>>(), row);
        }
        for (at, row) in rows[1..].iter().enumerate() {
            assert_eq!(copy.row(at).collect::<Vec<_>>(), row);
        }
    }

    #[test]
    #[should_panic(expected = "cannot hold")]
    fn a_field_of_another_kind_is_a_fault_and_not_a_null() {
        table_of(&[Kind::Text]).push([Field::Count(1)]);
    }

    #[test]
    fn columns_of_one_name_are_told_apart() {
        let table = table_of(&[Kind::Text; 3]);
        assert_eq!(table.columns().iter().map(Column::name).collect::<Vec<_>>(), ["x", "x_", "x__"]);
    }
}
