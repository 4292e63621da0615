//! The rows of one sheet of an xlsx workbook.
//!
//! The reader of cells borrows the workbook, so the sheet is first copied to a temporary file, and is read from there.

mod archive;
mod cell;
mod copy;
mod formulas;
mod merges;

use std::collections::BTreeMap;
use std::io::BufReader;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use self::archive::damaged;
use self::copy::{SheetCopy, Workbook};
use self::formulas::UNCOMPUTED;
use super::bytes::Bytes;
use super::head::{Counting, Head, Sought};
use super::layout::{Sampled, find_first_row, head_of, values_of};
use super::row::Row;
use super::row_spool::SpooledRows;
use super::rows::{Findings, Rows, Selection, Table};
use crate::input::messages::error::{listed, quoted};
use crate::input::messages::message::{Message, message};
use crate::input::{Format, InputError, Result};

struct SheetRows {
    rows: SpooledRows,
    sample: Vec<Sampled>,
    /// The columns that have both date cells and dates as text. Once columns are selected, only those of times.
    mixed_dates: Vec<usize>,
    /// The columns that are read, each with what to say if it has a formula without a value.
    selected: Vec<(usize, String)>,
}

pub(super) fn open(bytes: Bytes, format: &Format, sought: &dyn Sought) -> Result<Option<Table>> {
    let (file, memory, interrupt) = (bytes.file.clone(), bytes.memory, bytes.interrupt.clone());
    let mut content = BufReader::new(bytes.keep()?.content);
    let contents = archive::check(&file, &mut content, memory, &interrupt)?;
    let copy_sheet = || {
        let mut workbook = Xlsx::new(content).map_err(|error| damaged(&file, &error))?;
        let (sheet, choice) = choose_sheet(&file, &workbook, format)?;
        Ok((SheetCopy::of(&file, &mut workbook, &sheet, &contents, &interrupt)?, choice, workbook.has_1904_epoch()))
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
    let rows = SheetRows { rows, sample: sample.split_off(above_records), mixed_dates, selected: Vec::new() };
    Ok(Some(Table { head, rows: Box::new(rows) }))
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

impl Rows for SheetRows {
    fn sample(&self, column: usize) -> Vec<String> {
        values_of(&self.sample, column)
    }

    fn select(&mut self, head: &Head, selection: Selection<'_>) -> Result<()> {
        let advice = "open the workbook in a spreadsheet program, and save it again";
        for column in selection.columns {
            let name = quoted(&head.names[column]);
            self.selected.push((column, format!("column {name} has a formula that was never computed; {advice}")));
        }
        self.mixed_dates.retain(|column| selection.times.contains(column));
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        let (flaw, line) = loop {
            let Some(row) = self.rows.next()? else { return Ok(None) };
            let lacking = self.selected.iter().find(|(column, _)| row.get(*column) == UNCOMPUTED);
            // Formulas are often filled down far below the last record.
            let is_only_formulas = row.text.trim_start_matches(UNCOMPUTED).is_empty();
            if lacking.is_some() || !is_only_formulas {
                break (lacking.map(|(_, flaw)| flaw.as_str()), row.line);
            }
        };
        let row = self.rows.last(line);
        Ok(Some(if flaw.is_some() { Row { text: "=", cells: &[], flaw, ..row } } else { row }))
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
