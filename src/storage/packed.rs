//! A table of whole numbers in which each column is only as wide as its largest value needs.

use std::ops::Range;

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::{Cursor, PageWriter, PagedFile, Reader, Section};
use crate::error::{Error, Result};

pub(crate) const MAX_COLUMNS: usize = 24;

/// The bytes of each column, from 0 to 8. A column of no bytes holds zeros.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Widths(pub [u8; MAX_COLUMNS]);

impl Widths {
    /// The narrowest columns that hold these values. A row takes at least one byte.
    pub fn holding(largest: &[u64]) -> Self {
        let mut widths = [0; MAX_COLUMNS];
        for (width, value) in widths.iter_mut().zip(largest) {
            *width = (u64::BITS - value.leading_zeros()).div_ceil(8) as u8;
        }
        widths[0] = widths[0].max(1);
        Self(widths)
    }

    pub fn row_bytes(self) -> usize {
        self.0.iter().map(|&width| usize::from(width)).sum()
    }

    /// Replaces the contents of `row`.
    #[inline]
    pub fn pack(self, values: &[u64], row: &mut Vec<u8>) {
        row.clear();
        for (value, width) in values.iter().zip(self.0) {
            let end = row.len() + usize::from(width);
            row.extend_from_slice(&value.to_le_bytes());
            row.truncate(end);
        }
    }
}

/// Where such a table lies in its file, as it is stored.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct PackedTable {
    pub section: Section,
    pub widths: Widths,
}

impl PackedTable {
    /// Goes over the rows twice: to find the widths, and to write.
    pub fn write<R: AsRef<[u64]>>(file: &mut PageWriter, rows: impl Iterator<Item = R> + Clone) -> Result<Self> {
        let mut largest = [0; MAX_COLUMNS];
        for row in rows.clone() {
            for (largest, &value) in largest.iter_mut().zip(row.as_ref()) {
                *largest = value.max(*largest);
            }
        }
        let widths = Widths::holding(&largest);
        let mut bytes = Vec::new();
        file.begin(widths.row_bytes());
        for row in rows {
            widths.pack(row.as_ref(), &mut bytes);
            file.put(&bytes)?;
        }
        Ok(Self { section: file.end()?, widths })
    }

    pub fn rows(self) -> u64 {
        self.section.rows()
    }
}

pub(crate) struct PackedReader<'a> {
    cursor: Cursor<'a>,
    widths: Widths,
}

impl<'a> PackedReader<'a> {
    pub fn new(reader: &'a Reader<'a>, file: &'a PagedFile, table: PackedTable) -> Result<Self> {
        let widths = table.widths;
        if widths.row_bytes() == 0 || widths.0.iter().any(|&width| width > 8) {
            return Err(file.damaged(None, "a table has a column of an impossible width"));
        }
        Ok(Self { cursor: Cursor::new(reader, file, table.section, widths.row_bytes())?, widths })
    }

    pub fn rows(&self) -> u64 {
        self.cursor.rows()
    }

    /// Announces that every row will be read, in order.
    pub fn expect_all(&mut self) {
        self.cursor.expect_all();
    }

    /// The cursor over its rows, for reading ahead.
    pub fn cursor(&self) -> &Cursor<'a> {
        &self.cursor
    }

    /// The first columns of a row.
    #[inline]
    pub fn get<const COLUMNS: usize>(&mut self, row: u64) -> Result<[u64; COLUMNS]> {
        let mut values = [0; COLUMNS];
        self.read_columns(row, 0, &mut values)?;
        Ok(values)
    }

    /// Visits the first columns of some rows.
    #[inline]
    pub fn for_each<const COLUMNS: usize>(
        &mut self,
        rows: Range<u64>,
        mut visit: impl FnMut([u64; COLUMNS]),
    ) -> Result<()> {
        let (widths, row_bytes) = (self.widths.0, self.widths.row_bytes());
        self.cursor.for_each_slice(rows.start, rows.end - rows.start, |bytes| {
            for mut at in (0..bytes.len()).step_by(row_bytes) {
                visit(std::array::from_fn(|column| {
                    let value = unpack(&bytes[at..], widths[column]);
                    at += usize::from(widths[column]);
                    value
                }));
            }
        })
    }

    /// Fills `values` with the columns of a row from `first_column` on.
    #[inline]
    pub fn read_columns(&mut self, row: u64, first_column: usize, values: &mut [u64]) -> Result<()> {
        let (skipped, wanted) = self.widths.0.split_at(first_column);
        let bytes = self.cursor.rest_of_page(row)?;
        let mut at = skipped.iter().map(|&width| usize::from(width)).sum();
        for (value, &width) in values.iter_mut().zip(wanted) {
            *value = unpack(&bytes[at..], width);
            at += usize::from(width);
        }
        Ok(())
    }

    /// An error that names the page last read.
    #[cold]
    pub fn damaged(&self, problem: &str) -> Error {
        self.cursor.damaged(problem)
    }
}

/// The little-endian number in the first `width` bytes.
#[inline(always)]
pub(crate) fn unpack(bytes: &[u8], width: u8) -> u64 {
    match bytes.first_chunk() {
        Some(&eight) => u64::from_le_bytes(eight) & ((1_u128 << (8 * width)) - 1) as u64,
        None => bytes[..usize::from(width)].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::{Pool, Store};

    #[test]
    fn values_of_every_width_read_back_across_pages() {
        let rows: Vec<_> = (0..1000_u64).map(|row| [row % 256, 0, row * 70, u64::MAX - row, row]).collect();
        let (store, pool) = (Store::memory(), Pool::new(1 << 20, 1));
        let mut file = PageWriter::create(&store, "file", 1).unwrap();
        let table = PackedTable::write(&mut file, rows.iter()).unwrap();
        assert_eq!(table.widths.0[..6], [1, 0, 3, 8, 2, 0]);
        let file = PagedFile::open(&store, "file", file.finish().unwrap(), false).unwrap();
        let reader = pool.reader();
        let mut table = PackedReader::new(&reader, &file, table).unwrap();
        for (row, expected) in (0..).zip(rows) {
            assert_eq!(table.get(row).unwrap(), expected);
        }
    }
}
