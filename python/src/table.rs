//! A result in memory.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchIterator};
use minsigtree::Time;
use minsigtree::report::Explained;
use minsigtree::request::{self, FailureKind};
use minsigtree::shards::wire;
use minsigtree::table::{self, Field, Kind, TableFile, TableFormat};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyIterator};

use crate::arrow_stream::{stream_capsule, unreadable};
use crate::call::guarded;
use crate::failure::{Failure, Result};
use crate::held_frame::Frame;

/// A pickled table starts with this. It must change whenever the serialised form of a table does.
const PICKLE_FORM: &[u8] = b"table 2\n";

#[pyclass(frozen, module = "minsigtree._native")]
pub struct Table {
    /// There is at least one.
    batches: Vec<Arc<table::Table>>,
}

impl From<table::Table> for Table {
    fn from(batch: table::Table) -> Self {
        Self { batches: vec![batch.into()] }
    }
}

impl Table {
    pub fn push(&mut self, batch: table::Table) {
        self.batches.push(batch.into());
    }
}

#[pymethods]
impl Table {
    /// Takes what `__getnewargs__` gives, for pickling.
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        let of_other_version = || PyValueError::new_err("this table was pickled by another version of minsigtree");
        let bytes = bytes.strip_prefix(PICKLE_FORM).ok_or_else(of_other_version)?;
        Ok(guarded(|| Ok(Self { batches: wire::decode(bytes)? }))?)
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        Ok(guarded(|| Ok(([PICKLE_FORM, &wire::encode(&self.batches)?].concat(),)))?)
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer keep its own schema.
        drop(requested_schema);
        let batches = self.batches.clone().into_iter().filter(|batch| !batch.is_empty());
        let reader = RecordBatchIterator::new(batches.map(|batch| batch.to_arrow()), self.batches[0].arrow_schema());
        stream_capsule(py, reader)
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(|batch| batch.len()).sum()
    }

    /// The same instants in another zone, which a library can name where it cannot name the table's own.
    fn in_zone(&self, name: &str) -> PyResult<Frame> {
        let retyped = |column: &ArrayRef| match column.as_primitive_opt::<TimestampMicrosecondType>() {
            Some(times) => Arc::new(times.clone().with_timezone(name)),
            None => column.clone(),
        };
        let in_zone = |batch: &Arc<table::Table>| {
            let batch = batch.to_arrow()?;
            let names = batch.schema_ref().fields().iter().map(|field| field.name());
            RecordBatch::try_from_iter_with_nullable(
                names.zip(batch.columns()).map(|(name, it)| (name, retyped(it), true)),
            )
        };
        let batches: Vec<_> = self.batches.iter().map(in_zone).collect::<Result<_, _>>().map_err(unreadable)?;
        Ok(Frame { schema: batches[0].schema(), batches })
    }

    /// A time in the table's zone as ISO 8601, by the built-in rules.
    fn shown_time(&self, microseconds: i64) -> String {
        self.batches[0].zone().show(Time::from_unix_nanos(i128::from(microseconds) * 1000))
    }

    /// Each column's name and kind, and its zone if it holds times.
    fn columns(&self) -> Vec<(&str, &'static str, Option<String>)> {
        let like = &self.batches[0];
        let described = like.columns().iter().map(|column| match column.kind() {
            Kind::Time => (column.name(), "time", Some(like.zone().standard_name())),
            Kind::Text | Kind::Path => (column.name(), "text", None),
            Kind::Count | Kind::Duration => (column.name(), "integer", None),
            _ => (column.name(), "float", None),
        });
        described.collect()
    }

    /// One column's values in the rows from `start` to `stop`. Times are microseconds since 1970.
    fn values(&self, py: Python<'_>, column: usize, start: usize, stop: usize) -> PyResult<Vec<Py<PyAny>>> {
        Ok(guarded(|| {
            let mut values = Vec::new();
            let mut rows_before = 0;
            for batch in &self.batches {
                let [from, to] = [start, stop].map(|row| row.saturating_sub(rows_before).min(batch.len()));
                for row in from..to {
                    values.push(object(py, batch.field(row, column))?);
                }
                rows_before += batch.len();
            }
            Ok(values)
        })?)
    }
}

fn object(py: Python<'_>, field: Field<'_>) -> Result<Py<PyAny>> {
    Ok(match field {
        Field::Text(text) => text.into_py_any(py),
        Field::Path(names) => table::path_text(names).into_py_any(py),
        Field::Time(time) => (time.unix_seconds() * 1_000_000 + i64::from(time.subsec_nanos() / 1000)).into_py_any(py),
        Field::Duration(duration) => duration.as_secs().into_py_any(py),
        Field::Count(count) => count.into_py_any(py),
        Field::Metres(number) | Field::Number(number) | Field::Coordinate(number) => number.into_py_any(py),
        Field::Empty => Ok(py.None()),
        other => return Err(Failure::internal(format!("a result holds {other:?}"))),
    }?)
}

/// Writes some tables with the columns of `like` to one file, and says how many fields got a leading `'`.
#[pyfunction]
pub fn write_tables(
    py: Python<'_>,
    path: PathBuf,
    format: &str,
    like: &Table,
    tables: Bound<'_, PyIterator>,
) -> PyResult<u64> {
    let format = match format {
        "parquet" => TableFormat::Parquet,
        "raw_csv" => TableFormat::RawCsv,
        _ => TableFormat::Csv,
    };
    let cannot_write = |error: std::io::Error| {
        Failure(request::Failure::of_text(FailureKind::File, format!("cannot write {}: {error}", path.display())))
    };
    let mut file = TableFile::create(&path, format, &like.batches[0]).map_err(cannot_write)?;
    for table in tables {
        for batch in &table?.cast_into::<Table>()?.get().batches {
            py.detach(|| guarded(|| file.write(batch).map_err(cannot_write)))?;
            py.check_signals()?;
        }
    }
    Ok(py.detach(|| guarded(|| file.finish().map_err(cannot_write)))?)
}

/// The score, the levels, the meetings, the counts and the test against chance, and the page.
#[derive(IntoPyObject)]
pub struct Evidence(f64, Table, Table, Table, String);

impl From<Explained> for Evidence {
    fn from(Explained { score, levels, meetings, evidence, page }: Explained) -> Self {
        Self(score, levels.into(), meetings.into(), evidence.into(), page)
    }
}
