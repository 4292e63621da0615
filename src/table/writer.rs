//! Writes the batches of one result in a format of the caller's choice.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

#[cfg(feature = "arrow")]
use super::arrow_stream::ArrowStreamWriter;
use super::csv::CsvWriter;
use super::json::JsonWriter;
use super::layout::names_of;
#[cfg(feature = "parquet")]
use super::parquet::ParquetWriter;
use super::{Kind, Layout, Table};

const COLLECTION_START: &str = "{\"type\":\"FeatureCollection\",\"features\":[\n";

/// A format in which a table can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// With a header. Text that a spreadsheet would run as a formula gets a leading `'`.
    Csv,
    /// The same with all text as it is.
    RawCsv,
    /// One object for each row, on a line of its own.
    JsonLines,
    /// A collection of points, for rows that end in `lon` and `lat`.
    GeoJson,
    /// With the columns' types.
    #[cfg(feature = "parquet")]
    Parquet,
    /// Arrow's streaming format, with a record batch for each table.
    #[cfg(feature = "arrow")]
    ArrowStream,
}

/// Writes the batches of one result. It has a buffer of its own.
pub struct TableWriter<W: Write + Send> {
    sink: Sink<W>,
    layout: Arc<Layout>,
}

enum Sink<W: Write + Send> {
    Csv(Box<CsvWriter<W>>),
    Json(JsonWriter<W>),
    /// With the number of features so far.
    GeoJson(JsonWriter<W>, u64),
    #[cfg(feature = "parquet")]
    Parquet(Box<ParquetWriter<W>>),
    #[cfg(feature = "arrow")]
    ArrowStream(Box<ArrowStreamWriter<W>>),
}

impl<W: Write + Send> TableWriter<W> {
    /// For tables with the columns of `like`, whose rows are not written.
    pub fn new(out: W, format: TableFormat, like: &Table) -> io::Result<Self> {
        let zone = like.zone().clone();
        let sink = match format {
            TableFormat::Csv | TableFormat::RawCsv => {
                let csv = CsvWriter::new(out, names_of(like.columns())).zone(zone);
                Sink::Csv(csv.raw(format == TableFormat::RawCsv).into())
            }
            TableFormat::JsonLines => Sink::Json(JsonWriter::new(out, like.columns()).zone(zone)),
            TableFormat::GeoJson if !ends_in_degrees(like) => {
                return Err(io::Error::new(io::ErrorKind::InvalidInput, "GeoJSON needs the columns lon and lat"));
            }
            TableFormat::GeoJson => Sink::GeoJson(JsonWriter::new(out, like.columns()).zone(zone), 0),
            #[cfg(feature = "parquet")]
            TableFormat::Parquet => Sink::Parquet(ParquetWriter::new(out, like)?.into()),
            #[cfg(feature = "arrow")]
            TableFormat::ArrowStream => Sink::ArrowStream(ArrowStreamWriter::new(out, like)?.into()),
        };
        Ok(Self { sink, layout: like.layout.clone() })
    }

    /// Writes all the rows of a table. It fails for one with other columns.
    pub fn write(&mut self, table: &Table) -> io::Result<()> {
        if !Arc::ptr_eq(&self.layout, &table.layout) && names_of(&self.layout.columns) != names_of(table.columns()) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "the table has other columns than the output"));
        }
        match &mut self.sink {
            Sink::Csv(csv) => csv.write_table(table),
            Sink::Json(json) => (0..table.len()).try_for_each(|row| json.write_row(table.row(row))),
            Sink::GeoJson(json, features) => (0..table.len()).try_for_each(|row| {
                json.write_text(if *features == 0 { COLLECTION_START } else { ",\n" })?;
                *features += 1;
                json.write_feature(table, row)
            }),
            #[cfg(feature = "parquet")]
            Sink::Parquet(parquet) => parquet.write(table),
            #[cfg(feature = "arrow")]
            Sink::ArrowStream(stream) => stream.write(table),
        }
    }

    /// Writes out the lines that wait in the buffer. Parquet goes on waiting for its row group.
    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Csv(csv) => csv.flush(),
            Sink::Json(json) | Sink::GeoJson(json, _) => json.flush(),
            #[cfg(feature = "parquet")]
            Sink::Parquet(_) => Ok(()),
            #[cfg(feature = "arrow")]
            Sink::ArrowStream(stream) => stream.flush(),
        }
    }

    /// Ends the output, and says how many fields got a leading `'`, which a user should be warned of.
    pub fn finish(self) -> io::Result<u64> {
        match self.sink {
            Sink::Csv(csv) => csv.finish(),
            Sink::Json(mut json) => json.flush().map(|()| 0),
            Sink::GeoJson(mut json, features) => {
                json.write_text(if features == 0 { COLLECTION_START } else { "\n" })?;
                json.write_text("]}\n")?;
                json.flush().map(|()| 0)
            }
            #[cfg(feature = "parquet")]
            Sink::Parquet(parquet) => parquet.finish().map(|()| 0),
            #[cfg(feature = "arrow")]
            Sink::ArrowStream(stream) => stream.finish().map(|()| 0),
        }
    }
}

fn ends_in_degrees(table: &Table) -> bool {
    let last = table.columns().last_chunk().map(|last| last.each_ref().map(|column| (column.name(), column.kind())));
    last == Some([("lon", Kind::Coordinate), ("lat", Kind::Coordinate)])
}

impl<W: Write + Send> fmt::Debug for TableWriter<W> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("TableWriter").finish_non_exhaustive()
    }
}
