//! Copies the cells of a sheet into rows of text.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;

use calamine::{DataRef, Xlsx};

use super::archive::{self, Contents, MAX_UNPACKED_BYTES, damaged};
use super::cell;
use super::formulas::{UNCOMPUTED, Uncomputed};
use super::merges::Merges;
use crate::input::Result;
use crate::input::table::errors::overlong_row;
use crate::input::table::layout::{Offset, SAMPLE_FIELDS, Sampled};
use crate::input::table::row::MAX_ROW_BYTES;
use crate::input::table::row_spool::RowSpool;
use crate::input::table::rows::SAMPLE_ROWS;
use crate::interrupt::Interrupt;

/// The columns A to XFD.
const MAX_COLUMNS: usize = 16_384;

pub(super) type Workbook = Xlsx<BufReader<File>>;

pub(super) struct SheetCopy {
    pub spool: RowSpool,
    bytes: u64,
    pub sample: Vec<Sampled>,
    sampled_fields: usize,
    /// For each column that has a date cell, the number of the last row with one.
    pub last_date_cells: BTreeMap<usize, u64>,
    /// The same for dates that are written as text.
    pub last_dates_as_text: BTreeMap<usize, u64>,
    merges: Merges,
    /// The present row: its number from 1, its filled cells with their columns, and their length.
    line: u64,
    fields: Vec<(usize, String)>,
    row_bytes: usize,
}

impl SheetCopy {
    pub fn of(
        file: &str,
        workbook: &mut Workbook,
        sheet: &str,
        contents: &Contents,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let broken = |error| damaged(file, &error);
        let merged = (contents.merges > 0).then(|| workbook.merge_cells_by_sheet_name(sheet));
        let uncomputed = match contents.has_formulas {
            true => Uncomputed::of(file, workbook, sheet, contents.wants_calculation, interrupt)?,
            false => Uncomputed::default(),
        };
        let mut copy = Self::new(Merges::new(merged.transpose().map_err(broken)?.unwrap_or_default()));
        let counts_from_1904 = workbook.has_1904_epoch();
        let mut cells = workbook.worksheet_cells_reader(sheet).map_err(broken)?;
        for number in 0.. {
            interrupt.check_now_and_then(number as u64)?;
            let Some((cell, style)) = cells.next_cell_with_style_id().map_err(broken)? else { break };
            let (row, column) = cell.get_position();
            let (line, column) = (u64::from(row) + 1, column as usize);
            if column >= MAX_COLUMNS {
                return Err(damaged(file, &"a cell lies past the last column"));
            }
            if line != copy.line {
                copy.end_row(file)?;
                copy.line = line;
            }
            if uncomputed.has(number) {
                copy.push(file, column, UNCOMPUTED.into())?;
                continue;
            }
            let text = cell::as_text(cell.get_value(), cells.styles().get(style), counts_from_1904);
            if matches!(cell.get_value(), DataRef::DateTime(_) | DataRef::DateTimeIso(_)) {
                copy.last_date_cells.insert(column, line);
            } else if cell::starts_with_day_and_month(&text) {
                copy.last_dates_as_text.insert(column, line);
            }
            copy.push(file, column, text)?;
        }
        copy.end_row(file)?;
        Ok(copy)
    }

    fn new(merges: Merges) -> Self {
        Self {
            spool: RowSpool::new("the rows of a workbook"),
            bytes: 0,
            sample: Vec::new(),
            sampled_fields: 0,
            last_date_cells: BTreeMap::new(),
            last_dates_as_text: BTreeMap::new(),
            merges,
            line: 0,
            fields: Vec::new(),
            row_bytes: 0,
        }
    }

    fn push(&mut self, file: &str, column: usize, text: String) -> Result<()> {
        self.row_bytes += text.len();
        if self.row_bytes > MAX_ROW_BYTES {
            return Err(overlong_row(file, "row", self.line));
        }
        if !text.trim().is_empty() {
            self.fields.push((column, text));
        }
        Ok(())
    }

    fn end_row(&mut self, file: &str) -> Result<()> {
        let is_comment = matches!(&self.fields[..], [(0, text)] if text.starts_with('#'));
        if !self.fields.is_empty() && !is_comment {
            self.merges.fill(self.line, &mut self.fields);
            self.keep_row(file)?;
        }
        self.fields.clear();
        self.row_bytes = 0;
        Ok(())
    }

    fn keep_row(&mut self, file: &str) -> Result<()> {
        let row_bytes: usize = self.fields.iter().map(|(_, text)| text.len()).sum();
        if row_bytes > MAX_ROW_BYTES {
            return Err(overlong_row(file, "row", self.line));
        }
        // A text that is stored once may stand in any number of cells.
        self.bytes += row_bytes as u64;
        if self.bytes > MAX_UNPACKED_BYTES {
            return Err(archive::too_large(file));
        }
        self.spool.push(self.line, self.fields.iter().map(|(column, text)| (*column, text.as_str())))?;
        if self.sample.len() < SAMPLE_ROWS && self.sampled_fields < SAMPLE_FIELDS {
            let mut fields = vec![String::new(); self.fields.iter().map(|field| field.0 + 1).max().unwrap_or(0)];
            for (column, text) in self.fields.iter().filter(|(_, text)| text != UNCOMPUTED) {
                fields[*column] = text.trim().into();
            }
            // A long text counts as several fields, so that the sample stays small.
            self.sampled_fields += fields.len() + row_bytes / size_of::<String>();
            let start = Offset { bytes: 0, lines: self.line - 1 };
            let end = Offset { bytes: 0, lines: self.line };
            self.sample.push(Sampled { fields, start, end, broken: false });
        }
        Ok(())
    }
}
