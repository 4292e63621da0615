//! Keeps the rows that wait for a later row to settle the order of day and month, on disk once they are many.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use byteorder::{LE, ReadBytesExt, WriteBytesExt};
use tempfile::SpooledTempFile;

use super::message::message;
use super::table::{Row, Trust, file_name};
use super::{InputError, Result};

const IN_MEMORY_BYTES: usize = 1 << 20;

pub(super) struct Spool {
    out: BufWriter<SpooledTempFile>,
    rows: u64,
}

fn failed(cause: io::Error) -> InputError {
    let problem = message!(
        "cannot keep the rows that wait for the order of day and month (--time-format avoids it): {}",
        cause.to_string()
    );
    InputError::unreadable(&format!("the temporary folder {}", file_name(&std::env::temp_dir())), problem)
}

impl Spool {
    pub fn new() -> Self {
        Self { out: BufWriter::new(SpooledTempFile::new(IN_MEMORY_BYTES)), rows: 0 }
    }

    /// Keeps these columns of a row.
    pub fn push(&mut self, row: &Row<'_>, columns: &[usize]) -> Result<()> {
        self.rows += 1;
        self.out.write_u64::<LE>(row.line).map_err(failed)?;
        for field in columns.iter().map(|&column| row.get(column)) {
            self.out.write_u32::<LE>(field.len() as u32).map_err(failed)?;
            self.out.write_all(field.as_bytes()).map_err(failed)?;
        }
        Ok(())
    }

    /// Gives the rows back. `columns` are those that were kept.
    pub fn replay(self, columns: &[usize], mut take: impl FnMut(&Row<'_>) -> Result<()>) -> Result<()> {
        let mut file = self.out.into_inner().map_err(|error| failed(error.into_error()))?;
        file.rewind().map_err(failed)?;
        let (mut file, mut text) = (BufReader::new(file), String::new());
        let mut cells = vec![(0, 0); columns.iter().max().map_or(0, |last| last + 1)];
        for _ in 0..self.rows {
            let line = file.read_u64::<LE>().map_err(failed)?;
            text.clear();
            for &column in columns {
                let (from, length) = (text.len() as u32, file.read_u32::<LE>().map_err(failed)?);
                file.by_ref().take(length.into()).read_to_string(&mut text).map_err(failed)?;
                cells[column] = (from, text.len() as u32);
            }
            // Its ids and names were examined when it first came.
            take(&Row { text: &text, cells: &cells, line, trust: Trust::Sure, flaw: None })?;
        }
        Ok(())
    }
}
