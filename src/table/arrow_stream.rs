//! Arrow's streaming format.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_ipc::writer::StreamWriter;
use arrow_schema::ArrowError;

use super::Table;

pub struct ArrowStreamWriter<W: Write>(StreamWriter<W>);

impl<W: Write> ArrowStreamWriter<W> {
    /// For tables with the columns of `like`.
    pub fn new(out: W, like: &Table) -> io::Result<Self> {
        StreamWriter::try_new(out, &like.arrow_schema()).map(Self).map_err(as_io)
    }

    pub fn write(&mut self, table: &Table) -> io::Result<()> {
        Arc::new(table.clone()).to_arrow().and_then(|batch| self.0.write(&batch)).map_err(as_io)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.0.get_mut().flush()
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.finish().map_err(as_io)
    }
}

fn as_io(error: ArrowError) -> io::Error {
    match error {
        ArrowError::IoError(_, cause) => cause,
        other => io::Error::other(other),
    }
}
