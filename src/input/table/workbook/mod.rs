//! The rows of one sheet of an xlsx workbook.
//!
//! The reader of cells borrows the workbook, so the sheet is first copied to a temporary file, and is read from there.

mod archive;
mod cell;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use self::archive::{MAX_UNPACKED_BYTES, damaged};
use super::bytes::Bytes;
use super::errors::overlong_row;
use super::head::{Counting, Head, Sought};
use super::layout::{Offset, SAMPLE_FIELDS, Sampled, find_first_row, head_of, values_of};
use super::row::{MAX_ROW_BYTES, Row};
use super::row_spool::{RowSpool, SpooledRows};
use super::rows::{Findings, Rows, SAMPLE_ROWS, Selection, Table};
use crate::input::messages::error::{listed, quoted};
use crate::input::messages::message::{Message, message};
use crate::input::{Format, InputError, Result};

/// The columns A to XFD.
const MAX_COLUMNS: usize = 16_384;

type Workbook = Xlsx<BufReader<File>>;

struct SheetRows {
    rows: SpooledRows,
    sample: Vec<Sampled>,
    /// The columns that have both date cells and dates as text. Once columns are selected, only those of times.
    mixed_dates: Vec<usize>,
}

/// A sheet while it is copied.
struct SheetCopy {
    spool: RowSpool,
    bytes: u64,
    sample: Vec<Sampled>,
    sampled_fields: usize,
    /// For each column that has a date cell, the number of the last row with one.
    last_date_cells: BTreeMap<usize, u64>,
    /// The same for dates that are written as text.
    last_dates_as_text: BTreeMap<usize, u64>,
    /// The present row: its number from 1, its filled cells with their columns, and their length.
    line: u64,
    fields: Vec<(usize, String)>,
    row_bytes: usize,
}

pub(super) fn open(bytes: Bytes, format: &Format, sought: &dyn Sought) -> Result<Option<Table>> {
    let (file, memory) = (bytes.file.clone(), bytes.memory);
    let mut content = BufReader::new(bytes.keep()?.content);
    archive::check(&file, &mut content, memory)?;
    let copy_sheet = || {
        let mut workbook = Xlsx::new(content).map_err(|error| damaged(&file, &error))?;
        let (sheet, choice) = choose_sheet(&file, &workbook, format)?;
        Ok((SheetCopy::of(&file, &mut workbook, &sheet)?, choice, workbook.has_1904_epoch()))
    };
    // A panic in the parser means damage that it did not expect.
    let copied =
        catch_unwind(AssertUnwindSafe(copy_sheet)).unwrap_or_else(|_| Err(damaged(&file, &"the parser gave up")));
    let (copy, choice, counts_from_1904) = copied?;
    let SheetCopy { spool, mut sample, last_date_cells, last_dates_as_text, .. } = copy;

    let has_header = format.header != Some(false);
    let Some((first, _)) = find_first_row(&sample, has_header.then_some(sought)) else {
        // The records are likely to be on another sheet, so the workbook is not passed over as an empty file is.
        return choice.map_or(Ok(None), |choice| {
            Err(InputError::unreadable(&file, message!("the sheet is empty ({})", choice)))
        });
    };
    let width = sample[first..].iter().map(Sampled::extent).max().unwrap_or(0);
    sample[first].fields.resize(width, String::new());
    let top_line = sample[first].start.lines + 1;
    let mut head = head_of(&file, has_header.then_some(&sample[first]), width, top_line, first > 0);
    head.choices.extend(choice.clone().map(|choice| message!("{}: {}", &file, choice)));
    head.column_hint = choice;
    head.counting = Counting::Rows;
    head.has_typed_numbers = true;
    head.counts_days_from_1904 = counts_from_1904;

    // A date in a title says nothing about the column below it.
    let first_record_line = top_line + u64::from(has_header);
    let occurs_in_records = |last_lines: &BTreeMap<usize, u64>, column: usize| {
        last_lines.get(&column).is_some_and(|&line| line >= first_record_line)
    };
    head.typed_times = (0..width).filter(|&column| occurs_in_records(&last_date_cells, column)).collect();
    let mut mixed_dates = head.typed_times.clone();
    mixed_dates.retain(|&column| occurs_in_records(&last_dates_as_text, column));

    let mut rows = spool.into_rows(width)?;
    let above_records = first + usize::from(has_header);
    for _ in 0..above_records {
        rows.next()?;
    }
    Ok(Some(Table { head, rows: Box::new(SheetRows { rows, sample: sample.split_off(above_records), mixed_dates }) }))
}

/// The name of the sheet to read, and what to say if it was chosen from several.
fn choose_sheet(file: &str, workbook: &Workbook, format: &Format) -> Result<(String, Option<Message>)> {
    let sheets: Vec<_> = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
    let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    if let Some(wanted) = format.sheet.as_deref().filter(|name| !name.is_empty()) {
        // A workbook cannot have two names that differ only in case.
        let found = names.iter().find(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase());
        let absent = || message!("there is no sheet {} for --sheet; its sheets are {}", quoted(wanted), listed(&names));
        return Ok((found.ok_or_else(|| InputError::unreadable(file, absent()))?.clone(), None));
    }
    let first = sheets.iter().find(|sheet| sheet.visible == SheetVisible::Visible).or(sheets.first());
    let name = &first.ok_or_else(|| InputError::unreadable(file, "the workbook has no sheet of cells"))?.name;
    let choice = message!("of the sheets {}, {} is read; --sheet names another", listed(&names), quoted(name));
    Ok((name.clone(), (names.len() > 1).then_some(choice)))
}

impl SheetCopy {
    fn of(file: &str, workbook: &mut Workbook, sheet: &str) -> Result<Self> {
        let mut copy = Self {
            spool: RowSpool::new("the rows of a workbook"),
            bytes: 0,
            sample: Vec::new(),
            sampled_fields: 0,
            last_date_cells: BTreeMap::new(),
            last_dates_as_text: BTreeMap::new(),
            line: 0,
            fields: Vec::new(),
            row_bytes: 0,
        };
        let counts_from_1904 = workbook.has_1904_epoch();
        let mut cells = workbook.worksheet_cells_reader(sheet).map_err(|error| damaged(file, &error))?;
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(|error| damaged(file, &error))? {
            let (row, column) = cell.get_position();
            let (line, column) = (u64::from(row) + 1, column as usize);
            if column >= MAX_COLUMNS {
                return Err(damaged(file, &"a cell lies past the last column"));
            }
            if line != copy.line {
                copy.end_row()?;
                copy.line = line;
            }
            let text = cell::as_text(cell.get_value(), cells.styles().get(style), counts_from_1904);
            if matches!(cell.get_value(), DataRef::DateTime(_) | DataRef::DateTimeIso(_)) {
                copy.last_date_cells.insert(column, line);
            } else if cell::starts_with_day_and_month(&text) {
                copy.last_dates_as_text.insert(column, line);
            }
            copy.push(file, column, text)?;
        }
        copy.end_row()?;
        Ok(copy)
    }

    fn push(&mut self, file: &str, column: usize, text: String) -> Result<()> {
        self.row_bytes += text.len();
        self.bytes += text.len() as u64;
        if self.row_bytes > MAX_ROW_BYTES {
            return Err(overlong_row(file, "row", self.line));
        }
        // A text that is stored once may stand in any number of cells.
        if self.bytes > MAX_UNPACKED_BYTES {
            return Err(archive::too_large(file));
        }
        if !text.trim().is_empty() {
            self.fields.push((column, text));
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        let is_comment = matches!(&self.fields[..], [(0, text)] if text.starts_with('#'));
        if let Some(last) = self.fields.iter().map(|field| field.0).max().filter(|_| !is_comment) {
            self.spool.push(self.line, self.fields.iter().map(|(column, text)| (*column, text.as_str())))?;
            if self.sample.len() < SAMPLE_ROWS && self.sampled_fields < SAMPLE_FIELDS {
                let mut fields = vec![String::new(); last + 1];
                for (column, text) in &self.fields {
                    fields[*column] = text.trim().into();
                }
                // A long text counts as several fields, so that the sample stays small.
                self.sampled_fields += fields.len() + self.row_bytes / size_of::<String>();
                let start = Offset { bytes: 0, lines: self.line - 1 };
                let end = Offset { bytes: 0, lines: self.line };
                self.sample.push(Sampled { fields, start, end, broken: false });
            }
        }
        self.fields.clear();
        self.row_bytes = 0;
        Ok(())
    }
}

impl Rows for SheetRows {
    fn sample(&self, column: usize) -> Vec<String> {
        values_of(&self.sample, column)
    }

    fn select(&mut self, _: &Head, selection: Selection<'_>) -> Result<()> {
        self.mixed_dates.retain(|column| selection.times.contains(column));
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        self.rows.next()
    }

    fn finish(&mut self, head: &Head) -> Result<Findings> {
        let warn = |&column: &usize| {
            message!(
                "{}: column {} has both date cells and dates as text. A spreadsheet does that when it takes the day \
                 for the month, and its date cells are then wrong; check them",
                &head.file,
                quoted(&head.names[column])
            )
        };
        Ok(Findings { warnings: self.mixed_dates.iter().map(warn).collect(), ..Findings::default() })
    }
}
