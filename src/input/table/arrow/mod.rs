//! The rows of a stream of Arrow batches, read only from the columns wanted.

mod block;
mod kind;
mod leaves;
mod values;
mod wanted;

use std::collections::{BTreeMap, VecDeque};
use std::io;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::DataType;

use self::block::Block;
#[cfg(feature = "parquet")]
pub(super) use self::kind::kinds_beyond_parquet;
use self::kind::{kind_of, plain_type};
use self::leaves::{declare_geometries, leaves};
use self::values::ValueWriter;
use self::wanted::{ColumnUse, Wanted};
use super::errors::overlong_row;
use super::head::{Counting, Head};
use super::row::{Cell, MAX_ROW_BYTES, Row};
use super::rows::{Findings, Rows, SAMPLE_ROWS, Selection, Table};
use super::typed::{Kind, geo_metadata, unfit_column};
use crate::input::messages::error::{listed, parser_message, quoted};
use crate::input::messages::message::message;
use crate::input::{Format, InputError, Result};

pub(crate) const FRAME_NAME: &str = "the data frame";
/// A larger batch is taken in slices, which bounds what is kept for each row of a dictionary.
const SLICE_ROWS: usize = 1 << 16;

/// A stream that has not been opened yet.
pub(crate) struct Batches {
    /// What messages call it.
    pub name: String,
    pub reader: Box<dyn RecordBatchReader + Send>,
}

struct BatchRows {
    batches: Batches,
    names: Vec<String>,
    /// The rows that have been fetched and not yet begun.
    fetched: VecDeque<RecordBatch>,
    wanted: Vec<Wanted>,
    /// A writer for each wanted column of the slice that is being read.
    values: Vec<ValueWriter>,
    rows_in_slice: std::ops::Range<usize>,
    is_zone_given: bool,
    findings: Findings,
    row: u64,
    block: Block,
    cells: Vec<Cell>,
    flaw: String,
}

impl Batches {
    pub fn open(self, format: &Format) -> Result<Table> {
        let leaves = leaves(self.reader.schema().fields());
        let mut head = Head::new(&self.name, leaves.iter().map(|leaf| leaf.name.clone()).collect());
        let is_time = |column: &usize| kind_of(&leaves[*column].field).is_ok_and(Kind::is_time);
        head.typed_times = (0..leaves.len()).filter(is_time).collect();
        head.has_typed_numbers = true;
        head.counting = Counting::Rows;
        head.is_columnar = true;
        declare_geometries(&leaves, &mut head);
        geo_metadata::declare(self.reader.schema().metadata().get("geo").map(String::as_str), &mut head);
        let mut rows = BatchRows {
            fetched: VecDeque::from([RecordBatch::new_empty(self.reader.schema())]),
            batches: self,
            names: head.names.clone(),
            wanted: Vec::new(),
            values: Vec::new(),
            rows_in_slice: 0..0,
            is_zone_given: format.tz.is_some(),
            findings: Findings::default(),
            row: 0,
            block: Block::default(),
            cells: vec![(0, 0); leaves.len()],
            flaw: String::new(),
        };
        while rows.fetched.iter().map(RecordBatch::num_rows).sum::<usize>() < SAMPLE_ROWS {
            if !rows.fetch()? {
                break;
            }
        }
        Ok(Table { head, rows: Box::new(rows) })
    }
}

impl BatchRows {
    /// Fetches the next batch that has rows, and says whether there was one.
    fn fetch(&mut self) -> Result<bool> {
        let name = &self.batches.name;
        for batch in &mut self.batches.reader {
            let batch = batch.map_err(|error| InputError::io(name, io::Error::other(parser_message(&error))))?;
            let names: Vec<_> = leaves(batch.schema_ref().fields()).into_iter().map(|leaf| leaf.name).collect();
            if names != self.names {
                let problem =
                    format!("later rows have the columns {}, and not {}", listed(&names), listed(&self.names));
                return Err(InputError::unreadable(name, problem));
            }
            if batch.num_rows() > 0 {
                self.fetched.push_back(batch);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves on to the next slice of rows, and says whether there is one.
    fn begin_slice(&mut self) -> Result<bool> {
        self.values.clear();
        if self.fetched.is_empty() {
            self.fetch()?;
        }
        let Some(batch) = self.fetched.pop_front() else { return Ok(false) };
        let slice = batch.slice(0, batch.num_rows().min(SLICE_ROWS));
        if batch.num_rows() > SLICE_ROWS {
            self.fetched.push_front(batch.slice(SLICE_ROWS, batch.num_rows() - SLICE_ROWS));
        }
        let leaves = leaves(slice.schema_ref().fields());
        for wanted in &self.wanted {
            let leaf = &leaves[wanted.column];
            let unfit = |what| InputError::column(&self.batches.name, unfit_column(&leaf.name, what), &self.names);
            let values = wanted.kind(leaf).map(|kind| values::of_leaf(&slice, leaf, kind));
            self.values.push(match wanted.purpose {
                ColumnUse::Watching => values::without_faults(values.ok()),
                _ => values.map_err(unfit)?,
            });
        }
        self.rows_in_slice = 0..slice.num_rows();
        Ok(true)
    }

    /// A column's values in the first rows. Bytes that are not text give `None`, unless they are `as_hex`.
    fn first_values(&self, column: usize, as_hex: bool) -> Vec<Option<String>> {
        let wanted = Wanted { column, purpose: ColumnUse::Watching, bytes_are_text: !as_hex };
        let mut texts = Vec::new();
        for batch in &self.fetched {
            let slice = batch.slice(0, batch.num_rows().min(SAMPLE_ROWS - texts.len()));
            let leaves = leaves(slice.schema_ref().fields());
            let Some((leaf, Ok(kind))) = leaves.get(column).map(|leaf| (leaf, wanted.kind(leaf))) else { break };
            let values = values::of_leaf(&slice, leaf, kind);
            for row in 0..slice.num_rows() {
                let mut text = String::new();
                texts.push(values(row, &mut text).ok().map(|()| text));
            }
        }
        texts
    }

    /// Whether a column of bytes is read as text: as in earlier files, or else if its first rows all are text.
    fn holds_text(&self, head: &Head, column: usize, are_text: &mut BTreeMap<String, bool>) -> bool {
        if head.geometries.contains(&column) {
            return false;
        }
        let is_text = || self.first_values(column, false).iter().all(Option::is_some);
        *are_text.entry(head.names[column].clone()).or_insert_with(is_text)
    }
}

impl Rows for BatchRows {
    fn sample(&self, column: usize) -> Vec<String> {
        let as_text: Option<Vec<String>> = self.first_values(column, false).into_iter().collect();
        let texts = as_text.unwrap_or_else(|| self.first_values(column, true).into_iter().flatten().collect());
        texts.iter().map(|text| text.trim().to_owned()).filter(|text| !text.is_empty()).collect()
    }

    fn select(&mut self, head: &Head, selection: Selection<'_>) -> Result<()> {
        let leaves = leaves(self.batches.reader.schema().fields());
        for column in selection.columns.into_iter().filter(|&column| head.is_own(column)) {
            let leaf = &leaves[column];
            let (is_time, is_duration) = (selection.times.contains(&column), selection.duration == Some(column));
            let kind = kind_of(&leaf.field).and_then(|kind| kind.fit_for(is_duration));
            let kind = kind.map_err(|what| head.column_error(unfit_column(&leaf.name, what)))?;
            let is_short_float = matches!(plain_type(leaf.field.data_type()), DataType::Float16 | DataType::Float32);
            if let Some(doubt) = kind.doubt_as_time(is_short_float, self.is_zone_given).filter(|_| is_time) {
                self.findings.warnings.push(message!("{}: column {} {}", &head.file, quoted(&leaf.name), doubt));
            }
            let bytes_are_text = match kind {
                Kind::Bytes => self.holds_text(head, column, selection.bytes_are_text),
                _ => true,
            };
            let purpose = match (is_time, is_duration) {
                (true, _) => ColumnUse::Time,
                (_, true) => ColumnUse::Duration,
                _ => ColumnUse::Other,
            };
            self.wanted.push(Wanted { column, purpose, bytes_are_text });
        }
        let watched = selection.watched.into_iter().filter(|&column| head.is_own(column));
        self.wanted.extend(watched.map(|column| Wanted { column, purpose: ColumnUse::Watching, bytes_are_text: true }));
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        while self.block.is_empty() {
            if self.rows_in_slice.is_empty() && !self.begin_slice()? {
                return Ok(None);
            }
            self.block.fill(&self.values, &mut self.rows_in_slice);
        }
        self.row += 1;
        let (mut row, flaw) = self.block.take(self.wanted.iter().map(|it| it.column), &mut self.cells, self.row);
        if row.text.len() > MAX_ROW_BYTES {
            return Err(overlong_row(&self.batches.name, "row", self.row));
        }
        if let Some((number, what)) = flaw {
            self.flaw = format!("column {} has {what}", quoted(&self.names[self.wanted[number].column]));
            row.flaw = Some(&self.flaw);
        }
        Ok(Some(row))
    }

    fn finish(&mut self, _: &Head) -> Result<Findings> {
        Ok(std::mem::take(&mut self.findings))
    }
}
