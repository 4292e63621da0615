//! The rows of a Parquet file, read only from the columns wanted.

mod geometry;
mod kind;
mod render;
mod values;

use std::collections::BTreeMap;

use parquet::basic::Type;
use parquet::file::reader::{FileReader, SerializedFileReader};

use self::kind::kinds_of;
use self::values::{ColumnValues, ParquetFile, call_decoder};
use super::bytes::Bytes;
use super::errors::overlong_row;
use super::head::{Counting, Head};
use super::row::{Cell, MAX_ROW_BYTES, Row};
use super::rows::{Findings, Rows, SAMPLE_ROWS, Selection, Table};
use super::typed::{Kind, unfit_column};
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::{Format, InputError, Result};

struct Parquet {
    file: ParquetFile,
    /// For each column its kind, or what it holds instead of one plain value a row.
    kinds: Vec<Result<Kind, &'static str>>,
    wanted: Vec<ColumnValues>,
    /// The columns that no record needs, so that a fault in a value is none.
    watched: Vec<ColumnValues>,
    is_zone_given: bool,
    findings: Findings,
    row: u64,
    text: String,
    cells: Vec<Cell>,
    flaw: String,
}

pub(super) fn open(bytes: Bytes, format: &Format) -> Result<Table> {
    let name = bytes.file.clone();
    let is_named_as_summary = bytes.path.ends_with("_metadata");
    // The table of contents is at the end, so a stream has to be kept somewhere first.
    let content = bytes.keep()?.content;
    let reader = call_decoder(&name, || SerializedFileReader::new(content))?;
    let mut chunks = reader.metadata().row_groups().iter().flat_map(|group| group.columns());
    if is_named_as_summary && chunks.any(|chunk| chunk.file_path().is_some()) {
        return Err(InputError::unreadable(&name, "it only lists the Parquet files beside it; give their folder"));
    }
    let metadata = reader.metadata().file_metadata();
    let columns = metadata.schema_descr().columns();
    let mut head = Head::new(&name, columns.iter().map(|column| column.path().string().trim().into()).collect());
    let mut kinds = kinds_of(metadata, &head.names);
    head.is_columnar = true;
    head.typed_times = (0..kinds.len()).filter(|&column| kinds[column].is_ok_and(Kind::is_time)).collect();
    head.has_typed_numbers = true;
    head.counting = Counting::Rows;
    geometry::declare(metadata, &mut head);
    for &column in &head.geometries {
        kinds[column] = kinds[column].map(|kind| if kind == Kind::Bytes { Kind::Hex } else { kind });
    }
    let rows = Parquet {
        file: ParquetFile { name, reader },
        cells: vec![(0, 0); kinds.len()],
        kinds,
        wanted: Vec::new(),
        watched: Vec::new(),
        is_zone_given: format.tz.is_some(),
        findings: Findings::default(),
        row: 0,
        text: String::new(),
        flaw: String::new(),
    };
    Ok(Table { head, rows: Box::new(rows) })
}

impl Parquet {
    /// Whether every value of a column of bytes is text without control characters. `None` if it has no value.
    fn holds_only_text(&self, column: usize) -> Result<Option<bool>> {
        let mut values = ColumnValues::new(column, Kind::Text);
        let mut text = String::new();
        let mut has_value = false;
        while let Some(rendered) = values.write_next(&self.file, &mut text)? {
            if rendered.is_err() || text.contains(char::is_control) {
                return Ok(Some(false));
            }
            has_value |= !text.is_empty();
            text.clear();
        }
        Ok(has_value.then_some(true))
    }

    /// Chooses whether a column of bytes is read as text or in hexadecimal. The choice holds for the whole column, and
    /// must be the same as in earlier files.
    fn kind_of_bytes(&self, head: &Head, column: usize, are_text: &mut BTreeMap<String, bool>) -> Result<Kind> {
        let name = &head.names[column];
        let earlier = are_text.get(name).copied();
        if earlier == Some(false) {
            return Ok(Kind::Hex);
        }
        let Some(is_text) = self.holds_only_text(column)? else { return Ok(Kind::Text) };
        if earlier == Some(true) && !is_text {
            let problem = format!(
                "column {} holds bytes that are not text, and that of an earlier file was read as text; \
                 build with this file first, so that all are read in hexadecimal",
                quoted(name)
            );
            return Err(InputError::unreadable(&head.file, problem));
        }
        are_text.insert(name.clone(), is_text);
        Ok(if is_text { Kind::Text } else { Kind::Hex })
    }

    /// The kind for a column that is read as a time, with a warning if it may not be the time that was meant.
    fn kind_of_times(&mut self, head: &Head, column: usize, kind: Kind) -> Kind {
        let physical = self.file.reader.metadata().file_metadata().schema_descr().column(column).physical_type();
        let doubt = kind.doubt_as_time(physical == Type::FLOAT || kind == Kind::Half, self.is_zone_given);
        let warning = doubt.map(|doubt| message!("{}: column {} {}", &head.file, quoted(&head.names[column]), doubt));
        self.findings.warnings.extend(warning);
        if matches!(physical, Type::FLOAT | Type::DOUBLE) { Kind::ExactFloat } else { kind }
    }
}

impl Rows for Parquet {
    fn sample(&self, column: usize) -> Vec<String> {
        let Some(&Ok(kind)) = self.kinds.get(column) else { return Vec::new() };
        let mut values = ColumnValues::new(column, kind);
        let mut sample = Vec::new();
        for _ in 0..SAMPLE_ROWS {
            let mut text = String::new();
            match values.write_next(&self.file, &mut text) {
                Ok(Some(_)) if text.trim().is_empty() => {}
                Ok(Some(_)) => sample.push(text.trim().into()),
                // Damage is reported when the rows are read.
                Ok(None) | Err(_) => break,
            }
        }
        sample
    }

    /// A sample costs a page, so the statistics are taken where there are any.
    fn glimpse(&self, column: usize) -> Vec<String> {
        let Some(&Ok(kind)) = self.kinds.get(column) else { return Vec::new() };
        let groups = self.file.reader.metadata().row_groups().iter();
        let mut statistics = groups.filter_map(|group| group.columns().get(column)?.statistics()).peekable();
        if statistics.peek().is_none() {
            return self.sample(column);
        }
        statistics.map(|it| render::extremes(it, kind)).find(|values| !values.is_empty()).unwrap_or_default()
    }

    fn select(&mut self, head: &Head, selection: Selection<'_>) -> Result<()> {
        for column in selection.columns.into_iter().filter(|&column| head.is_own(column)) {
            let unfit = |what| head.column_error(unfit_column(&head.names[column], what));
            let kind = self.kinds[column].and_then(|kind| kind.fit_for(selection.duration == Some(column)));
            let kind = match kind.map_err(unfit)? {
                Kind::Bytes => self.kind_of_bytes(head, column, selection.bytes_are_text)?,
                kind if selection.times.contains(&column) => self.kind_of_times(head, column, kind),
                kind => kind,
            };
            self.wanted.push(ColumnValues::new(column, kind));
        }
        for column in selection.watched.into_iter().filter(|&column| head.is_own(column)) {
            self.watched.extend(self.kinds[column].map(|kind| ColumnValues::new(column, kind)));
        }
        if self.wanted.is_empty() {
            // All that is read comes from the path. Any column counts the rows.
            self.wanted
                .extend(self.kinds.iter().position(Result::is_ok).map(|column| ColumnValues::new(column, Kind::Hex)));
        }
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        self.row += 1;
        self.text.clear();
        self.flaw.clear();
        for values in &mut self.wanted {
            let from = self.text.len() as u32;
            let Some(rendered) = values.write_next(&self.file, &mut self.text)? else { return Ok(None) };
            if let Err(what) = rendered {
                let column = self.file.reader.metadata().file_metadata().schema_descr().column(values.column);
                self.flaw = format!("column {} has {what}", quoted(&column.path().string()));
            }
            if self.text.len() > MAX_ROW_BYTES {
                return Err(overlong_row(&self.file.name, "row", self.row));
            }
            self.cells[values.column] = (from, self.text.len() as u32);
        }
        // A fault in a column that is only watched ends the watching.
        self.watched.retain_mut(|values| {
            let from = self.text.len();
            let is_sound = values.write_next(&self.file, &mut self.text).is_ok();
            if !is_sound || self.text.len() > MAX_ROW_BYTES {
                self.text.truncate(from);
            }
            self.cells[values.column] = if is_sound { (from as u32, self.text.len() as u32) } else { (0, 0) };
            is_sound
        });
        let flaw = Some(self.flaw.as_str()).filter(|flaw| !flaw.is_empty());
        Ok((!self.wanted.is_empty()).then(|| Row { flaw, ..Row::new(&self.text, &self.cells, self.row) }))
    }

    fn finish(&mut self, _: &Head) -> Result<Findings> {
        Ok(std::mem::take(&mut self.findings))
    }
}
