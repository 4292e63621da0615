//! Writes an id table.

use zerocopy::IntoBytes;

use super::table::{IdFooter, IdRow};
use crate::error::Result;
use crate::model::EntityNumber;
use crate::segment::name::Name;
use crate::storage::{KeyWriter, NumberSorter, PageWriter, Scratch, Spool};

pub(crate) struct IdTableWriter {
    rows: Spool,
    long_ids: Spool,
    ranks: NumberSorter,
    entities: u32,
    least_number: u32,
    greatest_number: u32,
    are_consecutive: bool,
}

impl IdTableWriter {
    /// `budget` is the memory for sorting.
    pub fn new(scratch: &Scratch, budget: usize) -> Self {
        Self {
            rows: scratch.spool(),
            long_ids: scratch.spool(),
            ranks: NumberSorter::new(scratch, budget),
            entities: 0,
            least_number: u32::MAX,
            greatest_number: 0,
            are_consecutive: true,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.entities == 0
    }

    /// Takes ids in bytewise order.
    pub fn push(&mut self, id: &[u8], number: EntityNumber) -> Result<()> {
        let row = IdRow { id: Name::store(id, &mut self.long_ids)?, number: number.0.into() };
        self.rows.put(row.as_bytes())?;
        self.ranks.push(u128::from(number.0) << 32 | u128::from(self.entities))?;
        self.are_consecutive &= self.entities == 0 || number.0 == self.greatest_number + 1;
        self.entities += 1;
        self.least_number = self.least_number.min(number.0);
        self.greatest_number = self.greatest_number.max(number.0);
        Ok(())
    }

    /// Fills the file, and leaves it to be finished.
    pub fn write(mut self, file: &mut PageWriter) -> Result<()> {
        let rows = self.rows.into_section(file, size_of::<IdRow>())?;
        let long_ids = self.long_ids.into_section(file, 1)?;
        let mut keys = KeyWriter::new(file);
        if !self.are_consecutive {
            self.ranks.drain(|key| keys.push(key as u64))?;
        }
        let footer = IdFooter {
            first_number: self.least_number.into(),
            end_number: (self.greatest_number + 1).into(),
            rows,
            long_ids,
            ranks: keys.finish()?,
        };
        file.section(size_of::<IdFooter>(), footer.as_bytes()).map(drop)
    }
}
