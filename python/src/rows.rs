//! Collects the rows of a result in Arrow columns.

use std::sync::Arc;

use arrow_array::builder::{Float64Builder, Int64Builder, StringBuilder, TimestampMicrosecondBuilder};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Schema, SchemaRef, TimeUnit};
use minsigtree::Time;
use minsigtree::report::{Field, Listing, Zone};

use crate::failure::Result;
use crate::table::Table;

/// Few enough that a column's text stays far below the 2 GiB that its offsets can address.
pub const BATCH_ROWS: usize = 1 << 16;
/// Most results are the ten rows of one query.
const FIRST_CAPACITY: usize = 16;

#[derive(Clone, Copy)]
pub enum Type {
    Text,
    Integer,
    Float,
    Time,
}

/// One value of a row.
#[derive(Clone, Copy)]
pub enum Value<'a> {
    Text(&'a str),
    Integer(u64),
    Float(f64),
    Time(Time),
    Null,
}

enum Column {
    Text(StringBuilder),
    Integer(Int64Builder),
    Float(Float64Builder),
    Time(TimestampMicrosecondBuilder),
}

pub struct Rows {
    schema: SchemaRef,
    columns: Vec<Column>,
    rows_in_columns: usize,
    batches: Vec<RecordBatch>,
    /// The value that new rows get in the column `turn`, if there is such a column.
    turn: Option<u64>,
}

pub fn micros(time: Time) -> i64 {
    time.unix_seconds() * 1_000_000 + i64::from(time.subsec_nanos() / 1000)
}

impl Rows {
    /// If there are more names than types, the further columns all have the last type.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>, types: &[Type], zone: &Zone) -> Self {
        let types = types.iter().chain(types.last().into_iter().cycle());
        let (mut fields, mut columns) = (Vec::new(), Vec::new());
        for (name, &kind) in names.into_iter().zip(types) {
            let (data_type, column) = Column::new(kind, zone);
            fields.push(arrow_schema::Field::new(name, data_type, true));
            columns.push(column);
        }
        Self { schema: Schema::new(fields).into(), columns, rows_in_columns: 0, batches: Vec::new(), turn: None }
    }

    pub fn of_listing(listing: Listing, zone: &Zone) -> Self {
        let type_of = |name: &&str| match *name {
            "start" | "end" | "time" => Type::Time,
            "seconds" | "depth" => Type::Integer,
            "distance" => Type::Float,
            _ => Type::Text,
        };
        Self::new(listing.columns().iter().copied(), &listing.columns().iter().map(type_of).collect::<Vec<_>>(), zone)
    }

    /// Adds the column `turn`: the number of the subject that a row is about. The rows of shards are merged by it.
    pub fn with_turns(mut self) -> Self {
        let (data_type, column) = Column::new(Type::Integer, &Zone::default());
        let turn = Arc::new(arrow_schema::Field::new("turn", data_type, true));
        self.schema = Schema::new(self.schema.fields().iter().cloned().chain([turn]).collect::<Vec<_>>()).into();
        self.columns.push(column);
        Self { turn: Some(0), ..self }
    }

    /// It does nothing if there is no column `turn`.
    pub fn set_turn(&mut self, turn: u64) {
        self.turn = self.turn.map(|_| turn);
    }

    pub fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    pub fn count(&self) -> usize {
        self.batches.len() * BATCH_ROWS + self.rows_in_columns
    }

    pub fn push<'a>(&mut self, row: impl IntoIterator<Item = Value<'a>>) -> Result<()> {
        for (column, value) in self.columns.iter_mut().zip(row.into_iter().chain(self.turn.map(Value::Integer))) {
            column.push(value);
        }
        self.rows_in_columns += 1;
        if self.rows_in_columns == BATCH_ROWS { self.finish_batch() } else { Ok(()) }
    }

    pub fn push_fields(&mut self, fields: &[Field<'_>]) -> Result<()> {
        let path =
            fields.iter().find_map(|field| if let Field::Path(names) = field { Some(names.join(" > ")) } else { None });
        self.push(fields.iter().map(|&field| match field {
            Field::Text(text) => Value::Text(text),
            Field::Time(time) => Value::Time(time),
            Field::Duration(duration) => Value::Integer(duration.as_secs()),
            Field::Count(count) => Value::Integer(count),
            Field::Metres(metres) => Value::Float(metres),
            _ => path.as_deref().map_or(Value::Null, Value::Text),
        }))
    }

    pub fn finish(mut self) -> Result<Table> {
        if self.rows_in_columns > 0 {
            self.finish_batch()?;
        }
        Ok(Table { schema: self.schema, batches: self.batches })
    }

    fn finish_batch(&mut self) -> Result<()> {
        let arrays = self.columns.iter_mut().map(Column::finish).collect();
        self.batches.push(RecordBatch::try_new(self.schema(), arrays)?);
        self.rows_in_columns = 0;
        Ok(())
    }
}

impl Column {
    fn new(kind: Type, zone: &Zone) -> (DataType, Self) {
        match kind {
            Type::Text => {
                (DataType::Utf8, Self::Text(StringBuilder::with_capacity(FIRST_CAPACITY, 16 * FIRST_CAPACITY)))
            }
            Type::Integer => (DataType::Int64, Self::Integer(Int64Builder::with_capacity(FIRST_CAPACITY))),
            Type::Float => (DataType::Float64, Self::Float(Float64Builder::with_capacity(FIRST_CAPACITY))),
            Type::Time => {
                let data_type = DataType::Timestamp(TimeUnit::Microsecond, Some(zone.standard_name().into()));
                let times =
                    TimestampMicrosecondBuilder::with_capacity(FIRST_CAPACITY).with_data_type(data_type.clone());
                (data_type, Self::Time(times))
            }
        }
    }

    fn push(&mut self, value: Value<'_>) {
        match (self, value) {
            (Self::Text(column), Value::Text(text)) => column.append_value(text),
            (Self::Integer(column), Value::Integer(number)) => column.append_value(number.cast_signed()),
            (Self::Float(column), Value::Float(number)) => column.append_value(number),
            (Self::Time(column), Value::Time(time)) => column.append_value(micros(time)),
            (Self::Text(column), _) => column.append_null(),
            (Self::Integer(column), _) => column.append_null(),
            (Self::Float(column), _) => column.append_null(),
            (Self::Time(column), _) => column.append_null(),
        }
    }

    fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Text(column) => Arc::new(column.finish()),
            Self::Integer(column) => Arc::new(column.finish()),
            Self::Float(column) => Arc::new(column.finish()),
            Self::Time(column) => Arc::new(column.finish()),
        }
    }
}
